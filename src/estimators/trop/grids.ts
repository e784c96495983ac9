/** The default grids of the lambdas, and the scale of the noise. Both follow the outcome's scale. */
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { rowsOf, tableOf } from '../../numerics/table.js';
import { dot, interpolatedQuantile, product, sum } from '../../numerics/vectors.js';
import { WeightedTwoWay } from '../../numerics/weighted-two-way.js';
import { isEverTreated, isSeenUntreated, type Unit, untreatedCells } from './cells.js';
import { type Grids, NO_FACTORS } from './lambdas.js';
import type { TropOptions } from './options.js';
import { unitDistance } from './weights.js';

const TIME_DECAYS = [0, 0.1, 0.3, 1];
/** Per median distance between a treated unit and a donor. */
const UNIT_DECAYS = [0, 1, 3];
/** The default penalties leave about this many factors, which also bounds the time that a fit takes. */
const RANKS = [2, 6];
/** The median distance is taken from no more treated units than this. */
const MOST_TREATED = 200;

/** So that a default prints as it was used. */
const rounded = (value: number): number => Number(value.toPrecision(6));

/** The untreated cells less their unit and period effects, and 0 elsewhere. */
export function twoWayResiduals(units: readonly Unit[]): Float64Array[] {
  const weights = units.map((unit) => unit.outcome.map((_, period) => Number(isSeenUntreated(unit, period))));
  const residuals = tableOf(units.map(({ outcome }) => outcome.map((value) => value || 0)));
  new WeightedTwoWay(tableOf(weights), 0).removeFrom(residuals.cells);
  return rowsOf(residuals).map((row, unit) => product(row, weights[unit]));
}

/** The root mean square of the two-way residuals. */
export function noiseLevel(units: readonly Unit[], residuals: readonly Float64Array[]): number {
  const sumOfSquares = sum(residuals.map((row) => dot(row, row)));
  return Math.sqrt(sumOfSquares / untreatedCells(units).length);
}

function defaultUnitDecays(units: readonly Unit[]): number[] {
  const treated = units.filter(isEverTreated).slice(0, MOST_TREATED);
  const donors = units.filter((unit) => !isEverTreated(unit));
  const distances = Float64Array.from(treated.flatMap((unit) => donors.map((donor) => unitDistance(unit, donor))));
  const median = interpolatedQuantile(distances.filter(Number.isFinite).sort(), 0.5);
  return median > 0 ? UNIT_DECAYS.map((decay) => rounded(decay / median)) : [0];
}

/** Under even weights, a factor stays if its singular value is above half the penalty. */
function defaultPenalties(residuals: readonly Float64Array[]): number[] {
  const valuesOnly = { computeLeftSingularVectors: false, computeRightSingularVectors: false, autoTranspose: true };
  const matrix = new Matrix(residuals.map((row) => [...row]));
  const singularValues = new SingularValueDecomposition(matrix, valuesOnly).diagonal;
  const ranks = RANKS.filter((rank) => singularValues[rank] > 1e-8 * singularValues[0]);
  return [NO_FACTORS, ...ranks.map((rank) => rounded(2 * singularValues[rank]))];
}

export function gridsOf(units: readonly Unit[], residuals: readonly Float64Array[], options: TropOptions): Grids {
  return {
    lambda_time: options.lambda_time ?? TIME_DECAYS,
    lambda_unit: options.lambda_unit ?? defaultUnitDecays(units),
    lambda_nn: options.lambda_nn ?? defaultPenalties(residuals),
  };
}
