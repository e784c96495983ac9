/**
 * In predicting the cell (i, t), an untreated cell (j, s) has the weight theta(s) omega(j), where
 *
 *   theta(s) = exp(-lambda_time |s - t|)  and  omega(j) = exp(-lambda_unit dist(j, i)).
 *
 * The global method has one set of weights for all cells: the treated units' mean stands for i, and the middle of the
 * treated periods for t.
 */
import type { Table } from '../../numerics/table.js';
import { meanRow } from '../synthetic/weights.js';
import { type Cell, isEverTreated, type Unit } from './cells.js';
import type { Lambdas } from './lambdas.js';

/** The period that is to be predicted, and how far each unit is from the one predicted. */
export interface Distances {
  centre: number;
  units: number[];
}

/** The root mean square gap over the periods, but one, in which both are seen untreated. Infinity when there is none. */
export function unitDistance(a: Unit, b: Unit, exceptPeriod = -1): number {
  let squares = 0;
  let count = 0;
  for (let period = Math.min(a.start, b.start) - 1; period >= 0; period--) {
    const gap = a.outcome[period] - b.outcome[period];
    if (period === exceptPeriod || Number.isNaN(gap)) continue;
    squares += gap * gap;
    count++;
  }
  return count ? Math.sqrt(squares / count) : Infinity;
}

/** Whether `unitDistance` is finite, which is all that matters when weights do not fall with it. */
function hasDistance(a: Unit, b: Unit, exceptPeriod: number): boolean {
  for (let period = Math.min(a.start, b.start) - 1; period >= 0; period--)
    if (period !== exceptPeriod && !Number.isNaN(a.outcome[period] - b.outcome[period])) return true;
  return false;
}

export function localDistances(units: readonly Unit[], [i, t]: Cell, { lambda_unit }: Lambdas): Distances {
  const distanceTo = (other: Unit): number => {
    if (lambda_unit > 0) return unitDistance(units[i], other, t);
    return hasDistance(units[i], other, t) ? 0 : Infinity;
  };
  return { centre: t, units: units.map((other, j) => (j === i ? 0 : distanceTo(other))) };
}

/** The treated units all start together. */
export function globalDistances(units: readonly Unit[]): Distances {
  const treated = units.filter(isEverTreated);
  const treatedMean = { outcome: meanRow(treated.map(({ outcome }) => outcome)), start: treated[0].start };
  return {
    centre: (treatedMean.start + treatedMean.outcome.length) / 2,
    units: units.map((other) => unitDistance(treatedMean, other)),
  };
}

/** `isSeen` is 1 in the untreated cells, and 0 in the treated and missing ones, which get no weight. */
export function fillWeights(
  { nRows, nColumns, cells }: Table,
  isSeen: Float64Array,
  distances: Distances,
  { lambda_time, lambda_unit }: Lambdas,
): void {
  const theta: number[] = [];
  for (let s = 0; s < nColumns; s++) theta.push(Math.exp(-lambda_time * Math.abs(s - distances.centre)));
  for (let j = 0, at = 0; j < nRows; j++) {
    const distance = distances.units[j];
    const omega = distance === Infinity ? 0 : Math.exp(-lambda_unit * distance);
    for (let s = 0; s < nColumns; s++, at++) cells[at] = isSeen[at] * omega * theta[s];
  }
}
