import { z } from 'zod';
import { counted, formatCount, formatNumber, formatPercent, quote } from '../common/text.js';
import { POWER_DESIGNS, type PowerDesign } from '../planning/power/designs.js';
import { SAMPLING_DESIGNS, solvePrecision } from '../planning/power/precision/solve.js';
import { QUESTIONS, solvePower } from '../planning/power/solve.js';
import { marginPlot, powerPlot } from '../report/plots/planning.js';
import { optionsArgument } from './support/json-schema.js';
import * as out from './support/outputs.js';
import { lines, renderNotices } from './support/render.js';
import { defineTool } from './support/tool.js';

const DESIGNS = [...POWER_DESIGNS, ...SAMPLING_DESIGNS];

/** A plan for one survey tests nothing and has no arms. */
const NO_TEST = {
  effect: null,
  power: null,
  target_power: null,
  mde: null,
  df: null,
  n_treated: null,
  n_control: null,
};

const MOST_STRATA_LISTED = 50;

const optionalNumber = z.number().optional();

const output = z.object({
  result_id: z.string(),
  design: z.string(),
  solve_for: z.string(),
  effect: out.maybeNumber,
  power: out.maybeNumber,
  power_at_effect: optionalNumber,
  target_power: out.maybeNumber,
  alpha: z.number(),
  mde: out.maybeNumber,
  se: z.number(),
  df: out.maybeNumber,
  n_treated: out.maybeNumber,
  n_control: out.maybeNumber,
  curve: z.array(z.object({ effect: z.number(), power: z.number() })),
  n: optionalNumber,
  n_exact: optionalNumber,
  margin: optionalNumber,
  cv: optionalNumber,
  cost: optionalNumber,
  deff: optionalNumber,
  n_clusters: optionalNumber,
  cluster_size: optionalNumber,
  cluster_size_exact: optionalNumber,
  strata: z.array(z.object({ name: z.string(), n: z.number(), n_exact: z.number() })).optional(),
  warnings: out.notices,
});

type Output = z.output<typeof output>;

function powerText(result: Output, nTreated: number): string {
  const { design, effect, power, power_at_effect, target_power, alpha, mde, se, df, n_control, curve } = result;
  return lines(
    `${design} with ${formatCount(nTreated)} treated${n_control === null ? '' : ` and ${formatCount(n_control)} control`} units: se ${formatNumber(se)}, ${df === null ? 'normal' : `t(${df})`} test at alpha ${alpha}.`,
    `Least effect found with power ${target_power} (mde): ${formatNumber(mde)}.`,
    effect !== null && `Power against an effect of ${formatNumber(effect)}: ${formatNumber(power_at_effect ?? power)}.`,
    `Curve (effect: power): ${curve.map((point) => `${formatNumber(point.effect, 3)}: ${formatNumber(point.power, 2)}`).join(', ')}`,
  );
}

function surveyText(result: Output): string {
  const { design, n = 0, n_exact, alpha, se, margin = null, cv, cost, strata = [] } = result;
  const { n_clusters, cluster_size, cluster_size_exact = null, deff = null } = result;
  const listed = strata.slice(0, MOST_STRATA_LISTED);
  return lines(
    `${design}: invite ${formatCount(n)}${n_exact === undefined ? '' : ` (${formatNumber(n_exact, 6)} before rounding up)`}${cost === undefined ? '' : `, at a cost of ${formatNumber(cost, 6)}`}.`,
    `Margin of the ${formatPercent(1 - alpha, 6)} interval: ${formatNumber(margin)} (se ${formatNumber(se)}${cv === undefined ? '' : `, cv ${formatNumber(cv)}`}). It counts sampling error alone, and no bias from who does not answer.`,
    n_clusters !== undefined &&
      `${counted(n_clusters, 'cluster')} of ${cluster_size}, with deff ${formatNumber(deff)}. If fractions could be sampled, the best cluster size would be ${formatNumber(cluster_size_exact)}.`,
    listed.map(
      (stratum) => `- ${quote(stratum.name)}: ${formatCount(stratum.n)} (exactly ${formatNumber(stratum.n_exact, 6)})`,
    ),
    strata.length > listed.length && `The structured result has all ${formatCount(strata.length)} strata.`,
  );
}

export const powerAnalysis = defineTool({
  name: 'power_analysis',
  title: 'Plan a sample',
  description:
    "Use this before any data exists. It finds the power, the minimum detectable effect (mde) or the sample size of a design, or a survey's precision, by formula.",
  input: z.strictObject({
    design: z.enum(DESIGNS.map(({ name }) => name)).describe('The planned design; paired has no controls.'),
    solve_for: z.enum(QUESTIONS).describe('The quantity to find.'),
    options: optionsArgument(DESIGNS, "The design's options. Its section of the full guide lists the rest.", {
      effect: "The effect, in the outcome's units.",
      n_treated: 'The number of treated units.',
      sd: "The outcome's standard deviation; for panel, that of its noise.",
    }),
  }),
  output,

  async run({ design, solve_for, options }, workspace) {
    const survey = SAMPLING_DESIGNS.find(({ name }) => name === design);
    if (survey) {
      const result = solvePrecision(survey, solve_for, options);
      const result_id = await workspace.keepAnalysis({ tool: 'power_analysis', plot: marginPlot(result) });
      return { result_id, design, solve_for, ...NO_TEST, curve: [], ...result.plan };
    }
    const result = solvePower(POWER_DESIGNS.find(({ name }) => name === design) as PowerDesign, solve_for, options);
    const result_id = await workspace.keepAnalysis({ tool: 'power_analysis', plot: powerPlot(result) });
    return { result_id, design, solve_for, ...result };
  },

  text: (result) =>
    lines(
      result.n_treated === null ? surveyText(result) : powerText(result, result.n_treated),
      renderNotices('Warnings', result.warnings),
      `plot_result {"result_id":"${result.result_id}"} draws it.`,
    ),
});
