import { z } from 'zod';
import { type Chart, specOf } from '../charts/chart.js';
import { renderSvg } from '../charts/svg.js';
import { ToolError } from '../common/errors.js';
import { context, type Finding, warn } from '../common/finding.js';
import type { Progress } from '../common/progress.js';
import type { Labels } from '../report/business/wording.js';
import { PLANNING_PLOTS } from '../report/plots/planning.js';
import { chooseKind, PLOT_KINDS } from '../report/plots/table.js';
import { plotData } from '../report/plots/unfitted.js';
import { chartWords } from '../report/plots/words.js';
import type { Workspace } from '../workspace/workspace.js';
import * as arg from './support/arguments.js';
import { renderPng, UNDRAWABLE } from './support/png.js';
import { lines, renderFields, renderNotices } from './support/render.js';
import { sized } from './support/summary.js';
import { defineTool } from './support/tool.js';
import * as out from './support/outputs.js';

const LETTERS_MISSING = warn(
  'letters_missing',
  'The bundled font lacks some letters of the labels, so the PNG shows boxes for them. Format svg keeps them.',
  null,
  context('data_as_meant'),
);

const phrase = z.string().trim().min(1).max(200).optional();

const roles = z
  .object(arg.roles)
  .omit({ covariates: true, fixed_effects: true, cluster: true, survey: true, running: true, instruments: true })
  .partial();

const input = z.strictObject({
  result_id: z.string().optional().describe('The id of a fit, a screen, a power analysis or a simulation.'),
  data: arg.data.optional().describe("In its place, with fit_estimator's roles, for trends or rollout with no fit."),
  ...arg.briefly(roles.shape),
  kind: z
    .enum([...PLOT_KINDS, ...PLANNING_PLOTS].map(({ name }) => name))
    .optional()
    .describe('The kind of plot; by default the first that applies.'),
  format: z
    .enum(['png', 'svg', 'vega_lite'])
    .default('png')
    .describe('The form of the plot. Few clients show a model an svg.'),
  outcome_label: phrase.describe('The outcome in plain words.'),
  outcome_unit: phrase.describe('Its unit. With log_points, percentages are drawn.'),
  outcome_direction: z.enum(['higher_is_better', 'lower_is_better']).optional().describe('Which way is good.'),
  treatment_label: phrase.describe('The treatment in plain words.'),
  unit_label: phrase.describe('What a unit is, such as store.'),
});

const DIRECTIONS = { higher_is_better: 'A higher outcome is better.', lower_is_better: 'A lower outcome is better.' };

const output = z.object({
  result_id: z.string().optional(),
  dataset_id: z.string().optional(),
  kind: z.string(),
  format: z.string(),
  title: z.string(),
  note: z.string(),
  rows: z.array(out.openObject),
  drawn_rows: z.array(out.openObject).optional(),
  spec: out.openObject.optional(),
  other_kinds: z.array(z.string()),
  warnings: out.notices,
  omitted: out.omitted,
});

function text({
  result_id,
  dataset_id,
  kind,
  title,
  note,
  rows,
  drawn_rows,
  spec,
  other_kinds,
  warnings,
  omitted,
}: z.output<typeof output>): string {
  const left = omitted?.find(({ table }) => table === (drawn_rows ? 'drawn_rows' : 'rows'));
  return lines(
    `${kind} plot of ${result_id ?? dataset_id}: ${title}. ${note}`,
    spec ? `Vega-Lite: ${JSON.stringify(spec)}` : (drawn_rows ?? rows).map((row) => `- ${renderFields(row)}`),
    !spec && left && `${left.n_rows} more rows are drawn but not listed; format vega_lite has them all.`,
    `Other kinds: ${other_kinds.join(', ') || 'none'}.`,
    warnings.length > 0 && renderNotices('Warnings', warnings),
  );
}

interface Plot {
  kind: string;
  chart: Chart;
  otherKinds: string[];
  datasetId?: string;
  notices?: Finding[];
}

async function plotOfResult(
  workspace: Workspace,
  id: string,
  name: string | undefined,
  labels: Labels,
  progress: Progress,
): Promise<Plot> {
  const analysis = await workspace.analysis(id);
  if (analysis) {
    const { tool, plot } = analysis;
    const label = Object.keys(labels).at(0);
    if (label) throw new ToolError('invalid_argument', `${label} applies only to the plots of a fit`, 'Leave it out.');
    if (name === undefined || name === plot.kind) return { ...plot, otherKinds: [] };
    throw new ToolError('invalid_argument', `a result of ${tool} has no ${name} plot`, `Its kind is ${plot.kind}.`);
  }
  const study = await workspace.study(id, progress);
  const { staleness } = study;
  const chosen = ToolError.catching(() => chooseKind(study, name));
  if (chosen instanceof ToolError) {
    if (!staleness) throw chosen;
    const { code, reason, remedy } = staleness.error;
    throw new ToolError(code, `${chosen.reason}; ${reason}`, remedy);
  }
  const { kind, others } = chosen;
  await workspace.recordPlot(id, kind.name);
  const otherKinds = others.map((other) => other.name);
  return {
    kind: kind.name,
    chart: await kind.draw(study, chartWords(study.result, labels)),
    otherKinds,
    notices: staleness && [staleness.warning],
  };
}

async function plotOf(
  { result_id, data, kind, ...others }: Omit<z.output<typeof input>, 'format'>,
  workspace: Workspace,
  progress: Progress,
): Promise<Plot> {
  const given = roles.parse(others);
  const labels: Labels = Object.fromEntries(Object.entries(others).filter(([name]) => !(name in roles.shape)));
  if (data !== undefined && result_id === undefined) {
    const dataset = await workspace.datasets.open(data);
    return { ...plotData(dataset.remote ?? dataset.table, given, kind, labels), datasetId: dataset.origin.datasetId };
  }
  if (data !== undefined || result_id === undefined) {
    const cause = data === undefined ? 'neither result_id nor data is given' : 'both result_id and data are given';
    throw new ToolError('invalid_argument', cause, 'Give a result_id, or else data with its roles.');
  }
  const role = Object.keys(given).at(0);
  if (role)
    throw new ToolError(
      'invalid_argument',
      `${role} applies only with data`,
      'Leave it out: a result has its own roles.',
    );
  return plotOfResult(workspace, result_id, kind, labels, progress);
}

export const plotResult = defineTool({
  name: 'plot_result',
  title: 'Plot a result',
  description: 'Use this to show data, a result or a check of it. It returns an image and the plotted numbers.',
  input,
  output,

  async run({ format, ...args }, workspace, { progress, attach }) {
    const { kind, chart: drawn, otherKinds, datasetId, notices = [] } = await plotOf(args, workspace, progress);
    const direction = args.outcome_direction;
    const chart = direction ? { ...drawn, note: `${drawn.note} ${DIRECTIONS[direction]}` } : drawn;
    const spec = specOf(chart);
    const svg = format === 'vega_lite' ? '' : await renderSvg(spec);
    if (format === 'png') attach({ mimeType: 'image/png', bytes: await renderPng(svg) });
    else if (format === 'svg') attach({ mimeType: 'image/svg+xml', bytes: Buffer.from(svg) });
    else attach({ mimeType: 'application/json', bytes: Buffer.from(JSON.stringify(spec)) });

    const sourceRows = chart.sourceRows?.();
    const fromStart = ({ event_time }: Chart['rows'][number]): number => Math.abs(Number(event_time ?? 0));
    const summary = sized(
      'summary',
      (shorten) => ({
        ...(datasetId ? { dataset_id: datasetId } : { result_id: args.result_id }),
        kind,
        format,
        title: chart.title,
        note: chart.note,
        rows: shorten.rows('rows', sourceRows ?? chart.rows, fromStart),
        ...(sourceRows && { drawn_rows: shorten.rows('drawn_rows', chart.rows, fromStart) }),
        other_kinds: otherKinds,
        warnings: shorten.notices('warnings', [
          ...notices,
          ...(format === 'png' && UNDRAWABLE.test(svg) ? [LETTERS_MISSING] : []),
        ]),
        omitted: shorten.omitted,
      }),
      text,
    );
    return format === 'vega_lite' ? { ...summary, spec } : summary;
  },
  text,
});
