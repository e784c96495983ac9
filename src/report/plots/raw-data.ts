/** Plots of a panel's own rows, with or without a fit. */
import {
  BLUE,
  type Chart,
  checkSize,
  distinctLabels,
  GREY,
  heightFor,
  levelAxis,
  numberAxis,
  PALETTE,
  shown,
  thinned,
} from '../../charts/chart.js';
import { type Line, linesSinceStart } from '../../charts/lines.js';
import { type ChartWords, levelScale } from '../../charts/words.js';
import { counted, type Label } from '../../common/text.js';
import { type Comparison, comparisonOf } from '../../diagnostics/probes/comparison.js';
import { type AlignedMeans, alignedMeans } from '../../diagnostics/probes/paths.js';
import { isPanelResult } from '../../estimators/run.js';
import {
  countByGroup,
  crossGroupings,
  type Grouping,
  sumByGroup,
  withoutEmptyGroups,
} from '../../numerics/grouping.js';
import { interpolatedQuantile, mean, product } from '../../numerics/vectors.js';
import { everTreated } from '../../panel/design.js';
import { isPanel } from '../../panel/kind.js';
import { type Panel, treatmentOf } from '../../panel/panel.js';
import { perUnit } from '../../sample/per-unit.js';
import type { Study } from '../study.js';
import type { PlotKind } from './kind.js';
import { plottedFromSums } from './remote-data.js';

const NEVER = 'Never treated';
const DOSE_HALVES = ['lower doses', 'higher doses'];
/** More lines than this hide the controls. */
const MAX_COHORT_LINES = 4;

interface Levels extends Grouping {
  labels: readonly Label[];
}

export interface Plotted {
  panel: Panel;
  /** Where each of its rows stands for many in a database: how many, and how many units each cohort has. */
  counts?: { rows: Float64Array; units?: readonly number[] };
  /** Where those rows are split by dose, 1 for each that stands for the higher doses. */
  isHigher?: Int32Array;
  /** The treated against the controls; undefined where the cohorts cannot be lined up on their starts. */
  aligned(): AlignedMeans | undefined;
  /** The lines to draw, where no treatment sorts the rows into cohorts. */
  series?: Levels & { title: string | null };
}

/** Units by when they were first treated. Where that cannot be told, by whether they ever are. */
function groupsOf(panel: Panel): Levels {
  const { cohorts, units, periods, nRows } = panel;
  if (cohorts)
    return {
      ...cohorts,
      labels: cohorts.labels.map((label, code) => (cohorts.positions[code] === Infinity ? NEVER : label)),
    };
  let whole: Levels = { ...everTreated(panel, false), labels: [NEVER, 'Treated'] };
  if (units && periods) {
    const treatment = treatmentOf(panel);
    const firsts = new Int32Array(units.size).fill(periods.size);
    for (let row = nRows - 1; row >= 0; row--) if (treatment[row] !== 0) firsts[units.codes[row]] = periods.codes[row];
    whole = {
      codes: units.codes.map((unit) => firsts[unit]),
      size: periods.size + 1,
      labels: [...periods.labels, NEVER],
    };
  }
  const { grouping, kept } = withoutEmptyGroups(whole);
  return { ...grouping, labels: Array.from(kept, (code) => whole.labels[code]) };
}

/** Sets the eligible apart in a triple difference, and the higher doses where all start together. */
function subgroupsOf({ panel, isHigher }: Plotted, treatment: Float64Array): Levels {
  const groups = groupsOf(panel);
  const { partition, units, periods } = panel;
  const split = (flags: ArrayLike<number>, names: readonly string[]): Levels => {
    const { grouping, kept } = withoutEmptyGroups(crossGroupings(groups, { codes: Int32Array.from(flags), size: 2 }));
    const labelOf = (code: number): Label =>
      groups.labels[code >> 1] === NEVER && !partition ? NEVER : `${groups.labels[code >> 1]}, ${names[code & 1]}`;
    return { ...grouping, labels: Array.from(kept, labelOf) };
  };
  if (partition) return split(partition, ['ineligible', 'eligible']);
  if (isHigher) return split(isHigher, DOSE_HALVES);
  if (
    !units ||
    !periods ||
    groups.labels.filter((label) => label !== NEVER).length > 1 ||
    treatment.every((value) => value === 0 || value === 1)
  )
    return groups;
  const totals = sumByGroup(units, treatment);
  const median = interpolatedQuantile(totals.filter((total) => total !== 0).sort(), 0.5);
  return split(
    units.codes.map((unit) => Number(totals[unit] !== 0 && totals[unit] > median)),
    DOSE_HALVES,
  );
}

interface Cell {
  group: number;
  period: number;
  n_obs: number;
  mean_outcome: number;
  mean_treatment: number;
}

interface Cells {
  panel: Panel;
  groups: Levels;
  periods: Levels;
  cells: Cell[];
}

export function plottedFromRows(panel: Panel, compare: () => Comparison | undefined): Plotted {
  return {
    panel,
    aligned() {
      const comparison = compare();
      return comparison && alignedMeans(comparison);
    },
  };
}

function plottedOf(study: Study): Plotted {
  const { result } = study;
  const { remotePanel } = study.evidence();
  if (remotePanel && isPanelResult(result)) return plottedFromSums(remotePanel, (cells) => comparisonOf(cells, result));
  const panel = study.evidence().sample;
  if (!isPanel(panel)) throw new Error('a plot of a panel was drawn despite its obstacle');
  return plottedFromRows(panel, () => study.evidence().probed?.comparison);
}

function cellsOf(plotted: Plotted): Cells {
  const { panel, counts, series } = plotted;
  const treatment = [panel.partition, panel.dose].reduce<Float64Array>(
    (values, factor) => (factor ? product(values, factor) : values),
    treatmentOf(panel),
  );
  const groups = series ?? subgroupsOf(plotted, treatment);
  const periods: Levels = panel.periods ?? {
    codes: Int32Array.from(panel.post ?? []),
    size: 2,
    labels: ['Before', 'After'],
  };
  const crossed = crossGroupings(groups, periods);
  const [weights, outcomes, treatments] = [
    panel.weights,
    product(panel.weights, panel.outcome),
    product(panel.weights, treatment),
  ].map((values) => sumByGroup(crossed, values));
  const cells = Array.from(counts ? sumByGroup(crossed, counts.rows) : countByGroup(crossed), (n_obs, cell) => ({
    group: Math.floor(cell / periods.size),
    period: cell % periods.size,
    n_obs,
    mean_outcome: outcomes[cell] / weights[cell],
    mean_treatment: treatments[cell] / weights[cell],
  }));
  return { panel, groups, periods, cells: cells.filter(({ n_obs }) => n_obs > 0) };
}

function rowsOf({ groups, periods, cells }: Cells, field: 'mean_outcome' | 'mean_treatment'): Chart['rows'] {
  return cells.map((cell) => ({
    group: groups.labels[cell.group],
    period: periods.labels[cell.period],
    [field]: cell[field],
    n_obs: cell.n_obs,
  }));
}

function obstacle({ result, data }: Study): string | undefined {
  if (!isPanelResult(result)) return 'its sample is not a panel';
  return data === undefined ? 'its data is no longer here' : undefined;
}

/** From dark to light blue, for more cohorts than there are distinct colours. */
function ramp(share: number): string {
  return `rgb(${[
    [8, 120],
    [29, 200],
    [88, 230],
  ]
    .map(([from, to]) => Math.round(from + share * (to - from)))
    .join(',')})`;
}

/** Undefined where the rows cannot be lined up. */
function alignedTrends(plotted: Plotted, words: ChartWords): Chart | undefined {
  const { points = [], hasNeverTreated } = plotted.aligned() ?? {};
  if (points.length < 2) return undefined;
  const before = points.filter(({ event_time }) => event_time < 0);
  const scale = levelScale(words, mean(Float64Array.from(before, ({ treated }) => treated)));
  const pointsOf = (side: 'treated' | 'control'): Line['points'] =>
    points.map((point) => ({ time: point.event_time, value: scale.drawn(point[side]) }));
  const controls = plotted.panel.partition ? 'All others' : hasNeverTreated ? 'Untreated' : 'Not yet treated';
  const lines = [
    { name: `Treated ${words.units}`, colour: BLUE, points: pointsOf('treated') },
    { name: `${controls}, at the same dates`, colour: GREY, points: pointsOf('control') },
  ];
  return {
    title: `Average ${words.outcome}, before and after the start`,
    note: `Each treated ${words.unit} is lined up on its own start. The lines follow the changes of the same ${words.units} from one ${words.period} to the next, as far as half of the treated are seen.${scale.note}`,
    rows: points.flatMap(({ event_time, treated, control }) => [
      { group: 'Treated', event_time, mean_outcome: treated },
      { group: controls, event_time, mean_outcome: control },
    ]),
    view: { layer: linesSinceStart(lines, scale.title, { ...words, step: words.period }) },
  };
}

export function drawTrends(plotted: Plotted, words: ChartWords): Chart {
  const { series } = plotted;
  const nCohorts = series ? 0 : groupsOf(plotted.panel).labels.filter((label) => label !== NEVER).length;
  const aligned = nCohorts > MAX_COHORT_LINES ? alignedTrends(plotted, words) : undefined;
  if (aligned) return { ...aligned, sourceRows: () => rowsOf(cellsOf(plotted), 'mean_outcome') };
  const all = cellsOf(plotted);
  const { panel, groups, periods, cells } = all;
  checkSize(groups.size * periods.size);
  const [names, times] = [groups.labels, periods.labels].map(distinctLabels);
  const treated = names.filter((_, code) => groups.labels[code] !== NEVER);
  const isMany = treated.length > PALETTE.length;
  const colourOf = (name: string): string => {
    const index = treated.indexOf(name);
    return index < 0 ? (isMany ? PALETTE[1] : GREY) : isMany ? ramp(index / (treated.length - 1)) : PALETTE[index];
  };
  const before = cells.filter((cell) => groups.labels[cell.group] !== NEVER && cell.mean_treatment === 0);
  const scale = levelScale(words, mean(Float64Array.from(before.length ? before : cells, (cell) => cell.mean_outcome)));
  const values = cells.map((cell) => ({
    group: names[cell.group],
    period: times[cell.period],
    order: cell.period,
    mean: scale.drawn(cell.mean_outcome),
    is_treated: cell.mean_treatment !== 0,
  }));
  const legend = {
    title: series ? series.title && shown(series.title) : panel.periods ? 'First treated' : 'Group',
    values: [...thinned(treated, 12), ...names.filter((name) => !treated.includes(name))],
  };
  const dots = values.some(({ is_treated }) => is_treated) ? ` Dots mark treated ${words.periods}.` : '';
  return {
    title: `Average ${words.outcome} over time`,
    note: `${(panel.roles.weights ?? panel.roles.survey) ? 'Weighted' : 'Plain'} averages, with no adjustment.${dots}${scale.note}`,
    rows: rowsOf(all, 'mean_outcome'),
    view: {
      data: { values },
      encoding: {
        x: levelAxis('x', 'period', panel.roles.time ?? null, times),
        y: numberAxis('mean', scale.title, { scale: { zero: false } }),
        color: {
          field: 'group',
          type: 'nominal',
          scale: { domain: names, range: names.map(colourOf) },
          legend: series?.size === 1 ? null : legend,
        },
      },
      layer: [
        {
          mark: { type: 'line', strokeWidth: isMany ? 1.2 : 2, ...(times.length === 1 && { point: true }) },
          encoding: { order: { field: 'order', type: 'quantitative' } },
        },
        {
          transform: [{ filter: 'datum.is_treated' }],
          mark: { type: 'circle', opacity: 1, size: times.length > 24 ? 12 : 50 },
        },
      ],
    },
  };
}

/** Each group's units, or its rows where no unit is followed. */
function sizesOf({ panel, counts }: Plotted, groups: Levels): { sizes: ArrayLike<number>; areUnits: boolean } {
  if (counts) return { sizes: counts.units ?? sumByGroup(groups, counts.rows), areUnits: counts.units !== undefined };
  const units = panel.periods && panel.units;
  return { sizes: countByGroup(units ? perUnit(units, groups) : groups), areUnits: units !== undefined };
}

export function drawRollout(plotted: Plotted, words: ChartWords): Chart {
  const all = cellsOf(plotted);
  const { panel, groups, periods, cells } = all;
  checkSize(groups.size * periods.size);
  const { sizes, areUnits } = sizesOf(plotted, groups);
  const names = distinctLabels(groups.labels).map(
    (name, code) =>
      `${name} (${areUnits ? counted(sizes[code], shown(words.unit), shown(words.units)) : counted(sizes[code], 'row')})`,
  );
  const times = distinctLabels(periods.labels);
  const isBinary = cells.every(({ mean_treatment }) => mean_treatment === 0 || mean_treatment === 1);
  const values = cells.map(({ group, period, mean_treatment }) => ({
    group: names[group],
    period: times[period],
    treatment: isBinary ? ['Untreated', 'Treated'][mean_treatment] : mean_treatment,
  }));
  const range = ['#dde3e9', BLUE];
  const color = isBinary
    ? { type: 'nominal', scale: { domain: ['Untreated', 'Treated'], range }, legend: { title: null } }
    : { type: 'quantitative', scale: { range, interpolate: 'lab' }, legend: { title: 'Mean treatment' } };
  return {
    title: 'Who is treated when',
    note: `White cells have no data.${names.length > 40 ? ` There are ${names.length} rows, and only some are labelled.` : ''}`,
    rows: rowsOf(all, 'mean_treatment'),
    view: {
      height: heightFor(names.length),
      data: { values },
      mark: { type: 'rect', stroke: 'white', strokeWidth: times.length > 80 ? 0 : 1 },
      encoding: {
        x: levelAxis('x', 'period', panel.roles.time ?? null, times),
        y: levelAxis(
          'y',
          'group',
          plotted.series ? plotted.series.title : panel.periods ? 'First treated' : null,
          names,
        ),
        color: { field: 'treatment', ...color },
      },
    },
  };
}

export const trends: PlotKind = {
  name: 'trends',
  shows:
    'The mean outcome of each cohort in each period; with over four cohorts, of the treated and the controls, aligned on the start.',
  obstacle,
  draw: (study, words) => drawTrends(plottedOf(study), words),
};

export const rollout: PlotKind = {
  name: 'rollout',
  shows: 'Who is treated when: the mean treatment of each cohort in each period.',
  obstacle,
  draw: (study, words) => drawRollout(plottedOf(study), words),
};
