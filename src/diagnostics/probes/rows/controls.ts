/** How the never treated change across a date, from each one's own path. */
import type { Grouping } from '../../../numerics/grouping.js';
import { dot, indicesWhere, mean, quantileOfSorted } from '../../../numerics/vectors.js';
import { selectRows } from '../../../sample/sample.js';
import type { Comparison } from '../comparison.js';
import { controlDates } from '../control-dates.js';
import { estimateOn } from '../probe.js';
import type { ControlChanges, Controls } from '../probed-study.js';
import type { RowStudy } from './study.js';

/** Each control's outcome by period; NaN where it has no row. */
function controlPaths({ panel, periods, dose, isReached }: Comparison, units: Grouping): Map<number, Float64Array> {
  const paths = new Map<number, Float64Array>();
  units.codes.forEach((unit, row) => {
    if (dose[row] !== 0 || isReached?.[row]) return;
    const path = paths.get(unit) ?? new Float64Array(periods.size).fill(NaN);
    path[periods.codes[row]] = panel.outcome[row];
    paths.set(unit, path);
  });
  return paths;
}

function meanPresent(values: Float64Array): number {
  return mean(values.filter(Number.isFinite));
}

/** Each control's change across a date, less what a shock in proportion to its level would give; NaN where it has none. */
function changesAcross(paths: readonly Float64Array[], date: number, window: number): Float64Array {
  const levels = Float64Array.from(paths, meanPresent);
  const changes = Float64Array.from(
    paths,
    (path) => meanPresent(path.subarray(date, date + window)) - meanPresent(path.subarray(date - window, date)),
  );
  const isKnown = (_: number, control: number): boolean => Number.isFinite(changes[control]);
  const meanLevel = mean(levels.filter(isKnown));
  const meanChange = meanPresent(changes);
  const gaps = levels.filter(isKnown).map((level) => level - meanLevel);
  const slope = dot(gaps, changes.filter(isKnown)) / dot(gaps, gaps) || 0;
  return changes.map((change, control) => change - meanChange - slope * (levels[control] - meanLevel));
}

/**
 * Noise grows with the level of a count or an amount. So changes at an earlier date are enlarged by the controls' growth
 * from then to the start, where they grew and their outcome is never negative.
 */
function growthBetween(paths: readonly Float64Array[], earlier: number, start: number, window: number): number {
  if (paths.some((path) => path.some((value) => value < 0))) return 1;
  const levelAround = (date: number): number =>
    meanPresent(Float64Array.from(paths, (path) => meanPresent(path.subarray(date - window, date + window))));
  const growth = levelAround(start) / levelAround(earlier);
  return Number.isFinite(growth) ? Math.max(1, growth) : 1;
}

function spreadOf(changes: Float64Array): number {
  return Math.sqrt(meanPresent(changes.map((change) => change ** 2)));
}

function excessOf(atStart: Float64Array, earlier: readonly Float64Array[]): ControlChanges['excess'] {
  const usual = (control: number): number => meanPresent(Float64Array.from(earlier, (each) => Math.abs(each[control])));
  const excess = atStart.map((change, control) => Math.abs(change) - usual(control)).filter(Number.isFinite);
  const centre = mean(excess);
  return { count: excess.length, mean: centre, spread: spreadOf(excess.map((value) => value - centre)) };
}

function estimatesByHalf(
  { result, panel }: RowStudy,
  units: Grouping,
  controls: number[],
  changes: Float64Array,
): number[] {
  const median = quantileOfSorted(changes.filter(Number.isFinite).sort(), 0.5);
  return [true, false].flatMap((keepsRisers) => {
    const leftOut = new Set(controls.filter((_, at) => changes[at] > median !== keepsRisers));
    const rows = indicesWhere(panel.nRows, (row) => !leftOut.has(units.codes[row]));
    return estimateOn(selectRows(panel, rows), result) ?? [];
  });
}

export function controlsOf(study: RowStudy, units: Grouping): Controls {
  const pathOf = controlPaths(study.comparison, units);
  const paths = [...pathOf.values()];
  return {
    size: paths.length,
    dates: controlDates(study.comparison),
    widest({ starts, earlier: earlierDates, window }) {
      const [{ date, changes }] = starts
        .map((start) => ({ date: start, changes: changesAcross(paths, start, window) }))
        .sort((a, b) => spreadOf(b.changes) - spreadOf(a.changes));
      const earlier = earlierDates.map((earlierDate) => {
        const growth = growthBetween(paths, earlierDate, date, window);
        return changesAcross(paths, earlierDate, window).map((change) => change * growth);
      });
      return {
        date,
        spread: spreadOf(changes),
        earlierSpreads: earlier.map(spreadOf),
        excess: excessOf(changes, earlier),
        estimatesByHalf: () => estimatesByHalf(study, units, [...pathOf.keys()], changes),
      };
    },
  };
}
