/** For estimators that have an effect in each cohort and period, and weigh these by the rows in them. */
import { ToolError } from '../common/errors.js';
import { type EventStudyLayout, REFERENCE, type Target, type Targets } from '../inference/fit.js';
import { groupedBy, type Grouping, recode, sumByGroup } from '../numerics/grouping.js';
import type { Contrast } from '../numerics/linear-model.js';
import { NEVER } from '../panel/cohorts.js';
import { type CohortPanel, type CohortPeriod, cohortPeriodCells } from '../panel/panel.js';
import { eventTime } from '../panel/time/scale.js';
import { afterDrops } from '../sample/sample.js';
import { nameCells } from './group-time/failures.js';
import type { Cell, CohortAxes } from './sums/panel-sums.js';

export interface WeightedCell extends CohortPeriod {
  /** Its place among the panel's cells. */
  index: number;
  /** Minus infinity for the never treated. */
  eventTime: number;
  /** The sum of its rows' weights. */
  weight: number;
}

export interface WeightedCells {
  /** Each row's cell. */
  grouping: Grouping;
  cells: WeightedCell[];
}

/** Minus infinity for the never treated. */
export function eventTimeIn({ cohorts, periods }: CohortAxes, { cohort, period }: Cell): number {
  const start = cohorts.positions[cohort];
  return start === NEVER ? -Infinity : eventTime(periods.positions[period], start);
}

export function describeCells(axes: CohortAxes, cells: readonly (Cell & { weight: number })[]): WeightedCell[] {
  return cells.map(({ cohort, period, weight }, index) => ({
    cohort,
    period,
    start: axes.cohorts.positions[cohort],
    position: axes.periods.positions[period],
    index,
    eventTime: eventTimeIn(axes, { cohort, period }),
    weight,
  }));
}

export function weightedCells(panel: CohortPanel): WeightedCells {
  const { grouping, cells } = cohortPeriodCells(panel);
  const weights = sumByGroup(grouping, panel.weights);
  const weighted = cells.map(({ cohort, period }, index) => ({ cohort, period, weight: weights[index] }));
  return { grouping, cells: describeCells(panel, weighted) };
}

/** For each cohort and period, the weight of that one of the `cells`, or else 0. */
export function weightsByCohort({ cohorts, periods }: CohortAxes, cells: readonly WeightedCell[]): Float64Array[] {
  const weights = cohorts.labels.map(() => new Float64Array(periods.size));
  for (const { cohort, period, weight } of cells) weights[cohort][period] = weight;
  return weights;
}

export function totalWeight(cells: readonly WeightedCell[]): number {
  return cells.reduce((total, { weight }) => total + weight, 0);
}

/** Each treated cohort's last cell before its start and anticipation. */
export function baseCells(cells: readonly WeightedCell[], anticipation: number): WeightedCell[] {
  const clean = cells.filter(({ start, eventTime: time }) => start !== NEVER && time < -anticipation);
  return [...new Map(clean.map((cell) => [cell.cohort, cell])).values()];
}

/** One indicator for each of the `chosen` cells, in their order. */
export function cellIndicators({ grouping }: WeightedCells, chosen: readonly WeightedCell[]): Grouping {
  const termOf = new Int32Array(grouping.size).fill(-1);
  chosen.forEach(({ index }, term) => (termOf[index] = term));
  return { codes: recode(grouping.codes, termOf), size: chosen.length };
}

/** The mean by weight of some cells' effects, in a model whose terms are the indicators of the `estimated` cells. */
export function cellMeanContrast(estimated: readonly WeightedCell[]): (cells: readonly WeightedCell[]) => Contrast {
  const termOf = new Map(estimated.map((cell, term) => [cell, term]));
  return (cells) => {
    const total = totalWeight(cells);
    return cells.map((cell) => [termOf.get(cell) ?? 0, cell.weight / total]);
  };
}

export function cellsNotIdentified(panel: CohortPanel, cells: readonly WeightedCell[]): ToolError {
  return new ToolError(
    'not_identified',
    `no comparison with control units identifies the effect of ${nameCells(panel, cells)}`,
    `${afterDrops(panel)}Each period needs observed controls${panel.covariates.length ? ' whose covariates vary' : ''}, and each cohort units that are seen both before and after; leave out the periods or cohorts that lack them.`,
  );
}

export function layoutOf(bases: readonly WeightedCell[], anticipation: number): EventStudyLayout {
  const times = new Set(bases.map((cell) => cell.eventTime));
  return { reference: times.size === 1 ? [...times][0] : null, anticipation };
}

/**
 * Every table, from the `estimated` cells and from `meanOf`, their mean by weight. `bases` are the reference cells. The
 * `nulls` among the estimated are left out of every mean, and must not be all those after treatment.
 */
export function summariseCells<Quantity>(
  { cohorts, periods }: CohortAxes,
  estimated: readonly WeightedCell[],
  bases: readonly WeightedCell[],
  meanOf: (cells: readonly WeightedCell[]) => Quantity,
  nulls: readonly WeightedCell[] = [],
): Targets<Quantity> & { overall: Quantity } {
  const post = estimated.filter((cell) => cell.eventTime >= 0);
  const isBase = new Set(bases);
  const isNull = new Set(nulls);
  const all = [...estimated, ...bases].sort((a, b) => a.index - b.index);
  const targetOf = (cells: readonly WeightedCell[]): Target<Quantity> => {
    const own = cells.filter((cell) => !isBase.has(cell));
    if (own.length === 0) return REFERENCE;
    const known = own.filter((cell) => !isNull.has(cell));
    return known.length ? meanOf(known) : null;
  };
  return {
    overall: meanOf(post.filter((cell) => !isNull.has(cell))),
    eventStudy: groupedBy(all, (cell) => cell.eventTime).map(([time, cells]) => ({
      eventTime: time,
      target: targetOf(cells),
    })),
    byCohort: groupedBy(post, (cell) => cell.cohort).map(([cohort, cells]) => ({
      cohort: cohorts.labels[cohort],
      target: targetOf(cells),
    })),
    byPeriod: groupedBy(post, (cell) => cell.period).map(([period, cells]) => ({
      period: periods.labels[period],
      target: targetOf(cells),
    })),
    groupTime: all.map((cell) => ({
      cohort: cohorts.labels[cell.cohort],
      period: periods.labels[cell.period],
      target: targetOf([cell]),
    })),
  };
}
