import { z } from 'zod';
import { counted, formatNumber, formatPercent, quote } from '../common/text.js';
import type { DomainFigure } from '../planning/describe/notices.js';
import { MEDIAN, STATISTICS } from '../planning/describe/request.js';
import { parseSurvey } from '../sample/survey/roles.js';
import * as arg from './support/arguments.js';
import * as out from './support/outputs.js';
import { lines, renderFields, renderLabel, renderNotices, renderOmitted } from './support/render.js';
import { sized } from './support/summary.js';
import { defineTool } from './support/tool.js';

const MAX_DOMAIN_COLUMNS = 10;

const column = z.string().min(1);

const row = z.object({
  domain: z.string(),
  level: z.string().optional(),
  estimate: out.maybeNumber,
  se: out.maybeNumber,
  ci_lower: out.maybeNumber,
  ci_upper: out.maybeNumber,
  df: z.number(),
  n_obs: z.number(),
  sum_weights: z.number(),
  deff: out.maybeNumber.optional(),
});

const output = z.object({
  dataset_id: z.string(),
  outcome: z.string(),
  statistic: z.enum(STATISTICS),
  denominator: z.string().optional(),
  probability: z.number().optional(),
  domains: z.array(z.string()),
  alpha: z.number(),
  rows: z.array(row),
  inference: z.object({
    method: z.string(),
    cluster: z.string().nullable(),
    n_clusters: out.maybeNumber,
    df: out.maybeNumber,
  }),
  sample: out.sample.pick({ n_obs: true, dropped: true }),
  details: z.object({ calibration: z.object({ min_factor: z.number(), max_factor: z.number() }) }).optional(),
  warnings: out.notices,
  omitted: out.omitted,
});

type Row = z.output<typeof row>;
type Output = z.output<typeof output>;

function rowOf(figure: DomainFigure): Row {
  const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);
  return {
    domain: figure.domain,
    ...(figure.level !== undefined && { level: figure.level }),
    estimate: orNull(figure.estimate),
    se: orNull(figure.se),
    ci_lower: orNull(figure.lower),
    ci_upper: orNull(figure.upper),
    df: figure.df,
    n_obs: figure.nRows,
    sum_weights: figure.sumOfWeights,
    ...(figure.deff !== undefined && { deff: orNull(figure.deff) }),
  };
}

function renderRow({ domain, level, estimate, se, ci_lower, ci_upper, ...counts }: Row): string {
  const place = renderLabel(domain) + (level === undefined ? '' : `, level ${renderLabel(level)}`);
  const interval = `[${formatNumber(ci_lower, 5)}, ${formatNumber(ci_upper, 5)}]`;
  return `  ${place}: ${formatNumber(estimate, 5)} (se ${formatNumber(se)}, CI ${interval}), ${renderFields(counts)}`;
}

function text(view: Output): string {
  const { statistic, denominator, probability, domains, inference, sample } = view;
  const figure = probability === undefined ? statistic : `${probability} quantile`;
  const divisor = denominator === undefined ? '' : ` to ${quote(denominator)}`;
  const split = domains.length ? `, by ${domains.map((name) => quote(name)).join('/')}` : '';
  const psus = inference.cluster === null ? ', each a row' : ` of ${quote(inference.cluster)}`;
  const draws = inference.n_clusters === null ? 'by replicate weights' : counted(inference.n_clusters, 'PSU') + psus;
  return lines(
    `The population's ${figure} of ${quote(view.outcome)}${divisor}${split}, from ${counted(sample.n_obs, 'row')} of ${view.dataset_id}.`,
    `Inference: ${inference.method}, ${draws}. ${formatPercent(1 - view.alpha)} intervals use t on each domain's own df.`,
    renderNotices('Warnings', view.warnings),
    'Rows:',
    view.rows.map(renderRow),
    view.rows.some(({ deff }) => deff !== undefined) &&
      'deff is the variance over that of a simple random sample of as many rows.',
    renderOmitted(view.omitted),
    domains.length > 0 &&
      'These are descriptions, not effects. Domains can share PSUs, so their errors are not independent.',
  );
}

export const describeSurvey = defineTool({
  name: 'describe_survey',
  title: 'Describe a population',
  description: "Estimates a population's figures, not effects, from a survey.",
  input: z.strictObject({
    data: arg.data,
    outcome: column.describe('The column to describe.'),
    survey: arg.roles.survey.unwrap().describe('The design; see survey_designs in the full guide.'),
    statistic: z.enum(STATISTICS).default('mean').describe('The figure.'),
    domains: z.array(column).max(MAX_DOMAIN_COLUMNS).optional().describe('Columns to split by.'),
    denominator: column.optional().describe("A ratio's divisor."),
    probability: z.number().gt(0).lt(1).optional().describe("A quantile's; 0.5 by default."),
    alpha: arg.alpha,
    detail: arg.detail,
  }),
  output,

  async run({ data, detail, ...args }, workspace, { progress }) {
    const survey = parseSurvey(args.survey, {});
    const { table, origin } = await workspace.datasets.openRows(data, 'describe_survey');
    const { describe } = await import('../planning/describe/describe.js');
    const { figures, inference, calibration, nRows, drops, notices } = await describe(
      table,
      { ...args, survey },
      progress,
    );
    const { outcome, statistic, denominator, probability = MEDIAN, domains = [], alpha } = args;
    const rows = figures.map(rowOf);
    return sized(
      detail,
      (shorten): Output => ({
        dataset_id: origin.datasetId,
        outcome,
        statistic,
        denominator,
        probability: statistic === 'quantile' ? probability : undefined,
        domains,
        alpha,
        rows: shorten.rows('rows', rows, ({ sum_weights }) => -sum_weights),
        inference,
        sample: { n_obs: nRows, dropped: drops.map((drop) => ({ reason: drop.reason, n_rows: drop.nRows })) },
        details: calibration && { calibration },
        warnings: shorten.notices('warnings', notices),
        omitted: shorten.omitted,
      }),
      text,
    );
  },
  text,
});
