import { z } from 'zod';
import { csvText } from '../common/csv.js';
import { ToolError } from '../common/errors.js';
import { counted, formatNumber } from '../common/text.js';
import { parseRequest } from '../estimators/run.js';
import { ANY_OUTCOME } from '../planning/screen/prepare.js';
import { screenOutcomes as screen } from '../planning/screen/screen.js';
import { screenPlot } from '../report/plots/planning.js';
import { tableUri } from '../common/uris.js';
import * as arg from './support/arguments.js';
import { optionsArgument } from './support/json-schema.js';
import * as out from './support/outputs.js';
import { lines, renderEffect, renderLabel, renderNotices, renderOmitted } from './support/render.js';
import { sized } from './support/summary.js';
import { defineTool } from './support/tool.js';

const MAX_ENTRIES = 100_000;
const TOP_ROWS = 30;

const COLLAPSE_MEANING = 'Averages the rows of each unit and period first.';
const ownOptions = z.strictObject({ collapse: z.boolean().describe(COLLAPSE_MEANING) });

const row = z.object({
  outcome: z.string(),
  by: z.string().nullable(),
  ...out.effect.shape,
  q_value: out.maybeNumber,
  q_value_within: out.maybeNumber,
  standardized_effect: out.maybeNumber,
  n_obs: out.maybeNumber,
  note: z.string().optional(),
});

const output = z.object({
  result_id: z.string(),
  dataset_id: z.string(),
  estimator: z.string(),
  target_parameter: out.targetParameter.optional(),
  alpha: z.number(),
  n_tests: z.number(),
  n_discoveries: z.number(),
  rows: z.array(row),
  warnings: out.notices,
  omitted: out.omitted,
  resource: z.string(),
});

function text({
  result_id,
  estimator,
  target_parameter: target,
  alpha,
  n_tests,
  n_discoveries,
  rows,
  warnings,
  omitted,
  resource,
}: z.output<typeof output>): string {
  const hasLevels = rows.some(({ by }) => by !== null);
  const describe = (each: z.output<typeof row>): string => {
    const place = renderLabel(each.outcome) + (each.by === null ? '' : ` in ${renderLabel(each.by)}`);
    if (each.p_value === null) return `  ${place}: ${renderEffect(each)}; ${each.note}`;
    const within = hasLevels ? `, q within ${formatNumber(each.q_value_within, 3)}` : '';
    return `  ${place}: ${renderEffect(each)}, q ${formatNumber(each.q_value, 3)}${within}, standardized ${formatNumber(each.standardized_effect, 3)}`;
  };
  return lines(
    `result_id: ${result_id}. ${estimator}, ${counted(n_tests, 'test')}: ${n_discoveries} with q_value below ${alpha}, which holds the expected share of false discoveries to that.`,
    target && `Target: ${target.name}. ${target.definition}`,
    hasLevels &&
      'q_value_within corrects within one level only, and does not control the false discovery rate of the whole table.',
    renderNotices('Warnings', warnings),
    'Rows by p-value (intervals are not corrected):',
    rows.map(describe),
    renderOmitted(omitted),
    `All rows, as CSV: ${resource}. plot_result draws the first; fit_estimator gives one outcome a result to check.`,
  );
}

export const screenOutcomes = defineTool({
  name: 'screen_outcomes',
  title: 'Screen many outcomes',
  description:
    'Use this in place of many fits. It fits one design to many outcomes, within each level of by, and controls the false discovery rate. Roles are those of fit_estimator.',
  input: z.strictObject({
    data: arg.data,
    estimator: z.string().describe('As in fit_estimator.'),
    outcomes: z
      .array(z.string().min(1))
      .min(1)
      .max(MAX_ENTRIES)
      .meta({ description: 'The outcome columns; * stands for any text.' }),
    by: z.string().min(1).optional().describe('A column whose levels are fitted separately.'),
    ...arg.briefly(z.object(arg.roles).omit({ outcome: true }).shape),
    alpha: arg.alpha,
    seed: arg.seed,
    detail: arg.detail,
    options: optionsArgument([{ options: ownOptions }], "The estimator's options, and collapse.", {
      collapse: COLLAPSE_MEANING,
    }),
  }),
  output,

  async run(
    { data, outcomes, by, detail, options: { collapse, ...options } = {}, ...args },
    workspace,
    { progress, attach },
  ) {
    if (typeof (collapse ?? false) !== 'boolean')
      throw new ToolError('invalid_argument', 'the option collapse is not true or false', 'Correct it.');
    const request = parseRequest({ ...args, outcome: ANY_OUTCOME, options });
    const { table, origin } = await workspace.datasets.openRows(data, 'screen_outcomes', args);
    const { rows, target, warnings } = await screen(
      table,
      { outcomes, by, collapse: collapse === true, request },
      progress,
    );

    const fields = Object.keys(row.shape) as (keyof typeof row.shape)[];
    const csv = csvText([fields, ...rows.map((each) => fields.map((field) => each[field]))]);
    const id = await workspace.keepAnalysis({ tool: 'screen_outcomes', plot: screenPlot(rows, request.alpha), csv });
    attach({ mimeType: 'text/csv', bytes: Buffer.from(csv) });
    return sized(
      detail,
      (shorten) => ({
        result_id: id,
        dataset_id: origin.datasetId,
        estimator: request.estimator,
        target_parameter: target,
        alpha: request.alpha,
        n_tests: rows.filter(({ p_value }) => p_value !== null).length,
        n_discoveries: rows.filter(({ q_value }) => q_value !== null && q_value < request.alpha).length,
        rows: shorten.top('rows', rows, TOP_ROWS),
        warnings: shorten.notices('warnings', warnings),
        omitted: shorten.omitted,
        resource: tableUri(id),
      }),
      text,
    );
  },
  text,
});
