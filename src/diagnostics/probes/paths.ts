/** The numbers that the plots of a study draw, beyond those in the probes' runs. */
import type { Result } from '../../estimators/run.js';
import { type Effect, waldEffects } from '../../inference/effects.js';
import { crossGroupings, sumByGroup, withoutEmptyGroups } from '../../numerics/grouping.js';
import { dot, mean, range, sum } from '../../numerics/vectors.js';
import { type Comparison, outcomeWithout } from './comparison.js';
import { N_DIP_BASELINE } from './earlier-gap.js';
import type { ProbedStudy } from './probed-study.js';
import { proportionalFit } from './row-effects.js';

/** A time is drawn only if it has this share of the weight that the best observed time has. */
const WELL_OBSERVED = 0.5;

/** Weighted totals for each period. */
class Totals {
  readonly weights: Float64Array;
  private readonly values: Float64Array;

  constructor(size: number) {
    this.weights = new Float64Array(size);
    this.values = new Float64Array(size);
  }

  add(at: number, weight: number, value: number): void {
    this.weights[at] += weight;
    this.values[at] += weight * value;
  }

  /** NaN where nothing was added. */
  mean(at: number): number {
    return this.values[at] / this.weights[at];
  }
}

export interface Timed {
  period: number;
  start: number;
  onset: number;
  weight: number;
  level: number;
}

type MemberPeriod = Timed & { member: number };

/** `cell` is where the change ends. */
export type VisitChange = (cell: Timed, period: number, change: number) => void;

/** In order of member, and then of period. */
function memberPeriods({ panel, members, periods, start, onset }: Comparison): MemberPeriod[] {
  const { grouping } = withoutEmptyGroups(crossGroupings(members, periods));
  const weights = sumByGroup(grouping, panel.weights);
  const totals = sumByGroup(grouping, panel.weights, panel.outcome);
  const rowOf = new Int32Array(grouping.size);
  grouping.codes.forEach((cell, row) => (rowOf[cell] = row));
  return Array.from(rowOf, (row, cell) => ({
    member: members.codes[row],
    period: periods.codes[row],
    start: start[row],
    onset: onset[row],
    weight: weights[cell],
    level: totals[cell] / weights[cell],
  })).filter(({ weight }) => weight > 0);
}

/** Visits each member's change into each period. A change across missing periods is spread evenly over them. */
function forEachChange(cells: MemberPeriod[], visit: VisitChange): void {
  cells.forEach((cell, at) => {
    const previous = cells[at - 1] as MemberPeriod | undefined;
    if (previous?.member !== cell.member) return;
    const change = (cell.level - previous.level) / (cell.period - previous.period);
    for (let period = previous.period + 1; period <= cell.period; period++) visit(cell, period, change);
  });
}

export interface AlignedMeans {
  /** False where the controls are those that are not yet treated. */
  hasNeverTreated: boolean;
  /** Event time counts periods. */
  points: { event_time: number; treated: number; control: number }[];
}

/**
 * The mean outcome of the treated, and of the controls in the same calendar periods. Both start from their means in the
 * last period before the start, and move by the mean change of the members that are seen on both sides of each step. So
 * a member that enters or leaves the mix moves neither line.
 */
export function alignedMeans(comparison: Comparison): AlignedMeans {
  const cells = memberPeriods(comparison);
  return alignedMeansOf(comparison.periods.size, cells, (visit) => forEachChange(cells, visit));
}

/** A cell may stand for many members, and a change for their mean, with their total weight. */
export function alignedMeansOf(
  size: number,
  cells: readonly Timed[],
  eachChange: (visit: VisitChange) => void,
): AlignedMeans {
  const hasNeverTreated = cells.some(({ onset }) => onset >= size);
  const isControl = ({ onset, period }: Timed): boolean => (hasNeverTreated ? onset >= size : period < onset);
  const isAligned = ({ start }: Timed): boolean => start > 0 && start < size;

  const controlLevels = new Totals(size);
  const controlChanges = new Totals(size);
  for (const cell of cells.filter(isControl)) controlLevels.add(cell.period, cell.weight, cell.level);
  eachChange((cell, period, change) => {
    if (isControl(cell)) controlChanges.add(period, cell.weight, change);
  });

  // Event time e is kept at size + e.
  const treatedSteps = new Totals(2 * size);
  const controlSteps = new Totals(2 * size);
  eachChange((cell, period, change) => {
    if (!isAligned(cell) || controlChanges.weights[period] === 0) return;
    treatedSteps.add(size + period - cell.start, cell.weight, change);
    controlSteps.add(size + period - cell.start, cell.weight, controlChanges.mean(period));
  });
  const bases = cells.filter(
    (cell) => isAligned(cell) && cell.period === cell.start - 1 && controlLevels.weights[cell.period] > 0,
  );
  if (bases.length === 0) return { hasNeverTreated, points: [] };
  const weights = Float64Array.from(bases, ({ weight }) => weight);
  const meanOf = (levelOf: (cell: Timed) => number): number =>
    dot(weights, Float64Array.from(bases, levelOf)) / sum(weights);
  const points = [
    {
      event_time: -1,
      treated: meanOf(({ level }) => level),
      control: meanOf(({ period }) => controlLevels.mean(period)),
    },
  ];

  const least = WELL_OBSERVED * range(treatedSteps.weights)[1];
  const isDrawn = (at: number): boolean => least > 0 && treatedSteps.weights[at] >= least;
  const extend = (at: number, direction: number): void => {
    const { event_time, treated, control } = points[points.length - 1];
    points.push({
      event_time: event_time + direction,
      treated: treated + direction * treatedSteps.mean(at),
      control: control + direction * controlSteps.mean(at),
    });
  };
  for (let at = size - 1; isDrawn(at); at--) extend(at, -1);
  points.reverse();
  for (let at = size; isDrawn(at); at++) extend(at, 1);
  return { hasNeverTreated, points };
}

export interface GapPoint {
  event_time: number;
  gap: number;
  /** The part of the gap that the shape accounts for. */
  expected: number;
}

/** What is left of the treated members' outcome by event time, once `size` times a shape and the fit's effects are taken out. */
function remainders(study: ProbedStudy, shape: Float64Array, size: number): [number, number][] {
  const { comparison } = study;
  const { fitted: panel, periods, start, dose, isMultiplicative } = comparison;
  const outcome = outcomeWithout(comparison, shape, size);
  const effects = study.effectsWithout(shape, size);
  const fitted = isMultiplicative ? proportionalFit({ ...comparison, panel: { ...panel, outcome } }).fitted : undefined;
  const { residuals } = effects;
  const byTime = new Map<number, { weight: number; total: number; fitted: number }>();
  effects.rows.forEach((row, at) => {
    if (dose[row] === 0 || start[row] >= periods.size) return;
    const time = periods.positions[periods.codes[row]] - periods.positions[start[row]];
    const sums = byTime.get(time) ?? { weight: 0, total: 0, fitted: 0 };
    const weight = effects.weights[at];
    sums.weight += weight;
    sums.total += weight * (fitted ? outcome[row] : Math.sign(dose[row]) * residuals[at]);
    sums.fitted += weight * (fitted?.[row] ?? 0);
    byTime.set(time, sums);
  });
  // Half of that share, so that the few earlier periods of a short panel stay in view.
  const least = (WELL_OBSERVED / 2) * range(Float64Array.from(byTime.values(), ({ weight }) => weight))[1];
  return [...byTime]
    .filter(([, { weight }]) => weight >= least)
    .map(([time, sums]): [number, number] => [
      time,
      fitted ? Math.log(sums.total / sums.fitted) : sums.total / sums.weight,
    ])
    .filter(([, remainder]) => Number.isFinite(remainder))
    .sort(([a], [b]) => a - b);
}

/** Of those values that are not NaN. */
function meanOverRows({ rowCounts }: ProbedStudy, values: Float64Array): number {
  const counts = rowCounts.filter((_, row) => Number.isFinite(values[row]));
  return dot(counts, values.filter(Number.isFinite)) / sum(counts);
}

/** The partial residuals of the slope's own regression, so that the line through the earlier ones has the tested slope. */
export function gapWithSlope(study: ProbedStudy, slope: number): GapPoint[] {
  const { periods, dose, start } = study.comparison;
  const { values } = study.earlierGap.slope;
  const elapsed = (row: number): number => periods.positions[periods.codes[row]] - periods.positions[0];
  const sides = values.map((value, row) => (dose[row] !== 0 && start[row] > 0 ? Math.abs(value) / elapsed(row) : NaN));
  const rate = slope * meanOverRows(study, sides);
  const points = remainders(study, values, slope);
  const origin = points.findLast(([time]) => time < 0)?.[0] ?? 0;
  return points.map(([time, remainder]) => {
    const expected = rate * (time - origin);
    return { event_time: time, gap: expected + remainder, expected };
  });
}

/** The gap as a departure from the dip's baseline. `expected` is the dip in the last untreated period, and else 0. */
export function gapWithDip(study: ProbedStudy, dip: number): GapPoint[] {
  const { periods, onset, start } = study.comparison;
  const { values } = study.earlierGap.dip;
  const row = values.findIndex((value, at) => value !== 0 && start[at] < periods.size);
  if (row < 0) return [];
  const dipTime = periods.positions[onset[row] - 1] - periods.positions[start[row]];
  const depth =
    dip *
    meanOverRows(
      study,
      values.map((value) => Math.abs(value) || NaN),
    );
  const points = remainders(study, values, dip);
  const baseline = points.filter(([time]) => time < dipTime).slice(-N_DIP_BASELINE);
  const usual = mean(Float64Array.from(baseline, ([, remainder]) => remainder)) || 0;
  return points.map(([time, remainder]) => {
    const expected = time === dipTime ? depth : 0;
    return { event_time: time, gap: expected + remainder - usual, expected };
  });
}

/** An estimate with the interval that goes with a probe's test of it. */
export function withInterval({ request, inference }: Result, estimate: number, se: number): Effect {
  return waldEffects(request.alpha, inference.df)(estimate, se);
}
