import { z } from 'zod';
import { csvText } from '../common/csv.js';
import { ToolError } from '../common/errors.js';
import type { Finding } from '../common/finding.js';
import { formatNumber, listSome, quote } from '../common/text.js';
import { cellAt, type Table } from '../data/table.js';
import { describedPanels, type PanelSource } from '../planning/simulation/draw.js';
import { plantedPanels } from '../planning/simulation/planting.js';
import {
  describedSettings,
  type PlantedSettings,
  plantedSettings,
  type Scenario,
  scenariosOf,
} from '../planning/simulation/settings.js';
import { drawSeed, runStudy } from '../planning/simulation/study.js';
import { studyPlot } from '../report/plots/planning.js';
import { pickRoles } from '../sample/roles.js';
import type { Workspace } from '../workspace/workspace.js';
import { optionsArgument } from './support/json-schema.js';
import { lines, renderFields, renderNotices, renderOmitted } from './support/render.js';
import { sized } from './support/summary.js';
import { type Caller, defineTool } from './support/tool.js';
import * as arg from './support/arguments.js';
import * as out from './support/outputs.js';

const { maybeNumber } = out;
const ownColumn = z.string().min(1).optional().describe('A role.');

const input = z.strictObject({
  estimators: z.array(z.string()).min(1).max(30).describe('The estimators to compare.'),
  design: optionsArgument(
    [{ options: describedSettings }, { options: plantedSettings }],
    'Settings such as n_units, n_periods and effect. The full guide lists them.',
  ),
  sweep: out.openObject.optional().describe('Maps a setting to a list of values to try.'),
  options: out.openObject.optional().describe('Maps an estimator to its options.'),
  data: z.string().min(1).optional().describe('Data in whose untreated rows the effect is planted.'),
  outcome: ownColumn,
  unit: ownColumn,
  time: ownColumn,
  treatment: ownColumn,
  first_treat: ownColumn,
  cluster: ownColumn,
  weights: ownColumn,
  covariates: z.array(z.string().min(1)).optional().describe('A role.'),
  n_simulations: z.number().int().min(1).max(100_000).default(200).describe('The number of panels to draw.'),
  keep_draw: z.boolean().optional().describe('Returns one drawn panel as a dataset_id.'),
  alpha: arg.alpha,
  seed: arg.seed,
  detail: arg.detail,
});

const row = z.object({
  scenario: out.openObject,
  estimator: z.string(),
  target: z.string().nullable(),
  n_fitted: z.number(),
  n_failed: z.number(),
  n_without_interval: z.number(),
  true_effect: maybeNumber,
  mean_estimate: maybeNumber,
  bias: maybeNumber,
  bias_mcse: maybeNumber,
  rmse: maybeNumber,
  rmse_mcse: maybeNumber,
  coverage: maybeNumber,
  coverage_mcse: maybeNumber,
  rejection_rate: maybeNumber,
  rejection_rate_mcse: maybeNumber,
  empirical_se: maybeNumber,
  mean_se: maybeNumber,
  warned: z.record(z.string(), z.number()),
});

const output = z.object({
  result_id: z.string(),
  n_simulations: z.number(),
  alpha: z.number(),
  design: out.openObject,
  rows: z.array(row),
  dataset_id: z.string().optional(),
  warnings: out.notices,
  omitted: out.omitted,
});

type Arguments = z.output<typeof input>;
type Output = z.output<typeof output>;

function text({ result_id, n_simulations, design, rows, dataset_id, warnings, omitted }: Output): string {
  const describe = (each: z.output<typeof row>): string => {
    const measures = (['bias', 'rmse', 'coverage', 'rejection_rate'] as const).map(
      (name) => `${name} ${formatNumber(each[name], 3)} (${formatNumber(each[`${name}_mcse`], 1)})`,
    );
    const codes = Object.keys(each.warned);
    const place = [renderFields(each.scenario), each.estimator].filter(Boolean).join(', ');
    return `- ${place}: true effect ${formatNumber(each.true_effect)}, ${measures.join(', ')}, ${each.n_failed} failed${codes.length ? `; warned of ${codes.join(', ')}` : ''}`;
  };
  return lines(
    `result_id: ${result_id}. ${n_simulations} draws of: ${renderFields(design)}.`,
    "Each is judged against its own target; brackets hold Monte Carlo errors. The rejection rate is the power, or with no effect the test's size.",
    rows.map(describe),
    renderOmitted(omitted),
    dataset_id &&
      `The first draw is ${dataset_id}, with the columns unit, period, first_treat, treatment, outcome and true_effect.`,
    renderNotices('Warnings', warnings),
  );
}

function tableCsv({ nRows, columns }: Table): string {
  const rows = Array.from({ length: nRows }, (_, at) => columns.map((column) => cellAt(column, at)));
  return csvText([columns.map(({ name }) => name), ...rows]);
}

async function simulate<Settings extends PlantedSettings>(
  source: PanelSource<Settings> & { notices?: Set<Finding> },
  scenarios: Scenario<Settings>[],
  { estimators: names, options = {}, n_simulations, alpha, seed, keep_draw, detail }: Arguments,
  workspace: Workspace,
  { progress }: Caller,
): Promise<Output> {
  const stray = Object.keys(options).find((name) => !names.includes(name));
  if (stray !== undefined)
    throw new ToolError(
      'invalid_argument',
      `options has ${quote(stray)}, which is not among estimators`,
      'Write options as {"estimator": {"option": value}}.',
    );
  const estimators = [...new Set(names)].map((name) => ({ name, options: options[name] }));
  const { rows, warnings } = await runStudy(
    { source, scenarios, estimators, nSimulations: n_simulations, alpha, seed },
    progress,
  );
  const [first] = scenarios;
  const kept = keep_draw
    ? await workspace.datasets.fromText(tableCsv(source.draw(first.settings, drawSeed(seed, first, 0)).table), {})
    : undefined;
  const result_id = await workspace.keepAnalysis({ tool: 'simulate_study', plot: studyPlot(rows, alpha) });
  return sized(
    detail,
    (shorten) => ({
      result_id,
      n_simulations,
      alpha,
      design: Object.fromEntries(Object.entries(first.settings).filter(([name]) => !(name in first.label))),
      rows: shorten.rows('rows', rows),
      dataset_id: kept?.origin.datasetId,
      warnings: shorten.notices('warnings', [...warnings, ...(source.notices ?? [])]),
      omitted: shorten.omitted,
    }),
    text,
  );
}

export const simulateStudy = defineTool({
  name: 'simulate_study',
  title: 'Simulate a study',
  description:
    'Use this to compare estimators, or to find power where no formula applies. It measures bias, RMSE, coverage and power on panels with a known effect, which you describe or which come from your own data. Roles go with data, as in fit_estimator.',
  input,
  output,

  async run(args, workspace, caller) {
    const { data, design, sweep, outcome, unit, time } = args;
    const roles = pickRoles(args);
    if (data === undefined) {
      const given = Object.keys(roles);
      if (given.length)
        throw new ToolError(
          'invalid_argument',
          `${listSome(given)} given without data`,
          'Add data, or describe the panel in design.',
        );
      return simulate(
        describedPanels,
        scenariosOf(describedSettings, 'a described design', design, sweep),
        args,
        workspace,
        caller,
      );
    }
    if (outcome === undefined || unit === undefined || time === undefined)
      throw new ToolError(
        'invalid_argument',
        'data needs outcome, unit and time',
        'Add them, and treatment or first_treat if some rows are treated.',
      );
    const scenarios = scenariosOf(plantedSettings, 'a design on data', design, sweep);
    const { table } = await workspace.datasets.openRows(data, 'simulate_study', roles);
    return simulate(plantedPanels(table, { ...roles, outcome }), scenarios, args, workspace, caller);
  },
  text,
});
