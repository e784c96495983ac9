/**
 * The factor part L of Y = alpha_i + xi_t + x'beta + L_it. A fixed rank with missing cells has local optima, so the fit
 * takes the path of Liu, Wang and Xu (2024) from L = 0: fill the other cells with L, and keep the leading triples. That
 * crawls near its end, so alternating least squares takes over. A penalised L has one optimum, and needs no such path.
 */
import { leadingTriples } from '../../numerics/leading-triples.js';
import { fitLowRank, type LowRankProblem, type Triple } from '../../numerics/low-rank.js';
import { rowsOf } from '../../numerics/table.js';
import { addScaled } from '../../numerics/vectors.js';
import type { AdditivePart } from './additive-part.js';

export interface Precision {
  /** The fit ends when no prediction moves by more than this share of the noise. */
  tolerance: number;
  nFillingSteps: number;
  maxSweeps: number;
}

/** A spread of draws needs fewer digits than an estimate, and the jackknife multiplies its errors by the root of n. */
export const PRECISIONS = {
  estimate: { tolerance: 1e-9, nFillingSteps: 1000, maxSweeps: 5000 },
  tuning: { tolerance: 1e-6, nFillingSteps: 50, maxSweeps: 600 },
  /** The default penalties lie far apart, so a few digits rank them. */
  roughTuning: { tolerance: 1e-3, nFillingSteps: 0, maxSweeps: 600 },
  jackknife: { tolerance: 1e-6, nFillingSteps: 20, maxSweeps: 1000 },
  placebo: { tolerance: 1e-6, nFillingSteps: 20, maxSweeps: 1000 },
  bootstrap: { tolerance: 3e-3, nFillingSteps: 5, maxSweeps: 300 },
} satisfies Record<string, Precision>;

export interface Factors {
  /** Y less the whole model, in every cell. */
  residuals: Float64Array[];
  triples: Triple[];
}

function addMasked(target: Float64Array, source: Float64Array, mask: Float64Array): void {
  for (let t = 0; t < target.length; t++) target[t] += mask[t] * source[t];
}

/** Copies `now` into `before`, and gives the most that a cell moved. */
function catchUp(before: Float64Array, now: Float64Array): number {
  let change = 0;
  for (let at = 0; at < now.length; at++) change = Math.max(change, Math.abs(now[at] - before[at]));
  before.set(now);
  return change;
}

function fitFrom(
  additive: AdditivePart,
  settings: Omit<LowRankProblem, 'outcome' | 'weights' | 'effects'>,
  start: readonly Triple[],
): Factors | undefined {
  const fit = fitLowRank(
    { outcome: additive.residuals, weights: additive.weights, effects: additive, ...settings },
    start,
  );
  return fit && { residuals: rowsOf(fit.residuals), triples: fit.triples };
}

export function fitFixedRank(additive: AdditivePart, rank: number, precision: Precision): Factors | undefined {
  const outcome = rowsOf(additive.residuals);
  const weights = rowsOf(additive.weights);
  if (rank === 0) return { residuals: outcome, triples: [] };
  const tolerance = precision.tolerance * additive.noise;
  const decompose = leadingTriples(rank);
  const cells = additive.residuals.cells.slice();
  const residuals = rowsOf({ ...additive.residuals, cells });
  const before = cells.slice();
  const filled = outcome.map((row) => new Float64Array(row.length));
  const isComplete = additive.periodCounts.every((count) => count === outcome.length);
  let triples: Triple[] = [];
  for (let step = 0; step < precision.nFillingSteps; step++) {
    // The fitted cells' residuals sum to 0 in each row and column, as L does, so there are no means to remove.
    filled.forEach((row, i) => addMasked(row, residuals[i], weights[i]));
    triples = decompose(filled);
    filled.forEach((row, i) => {
      row.fill(0);
      for (const { size, left, right } of triples) addScaled(row, right, size * left[i]);
      residuals[i].set(outcome[i]);
      addScaled(residuals[i], row, -1);
    });
    additive.removeFrom(cells);
    // With no cell to fill and no slope to move, the first decomposition is the answer.
    if (isComplete && additive.slopes.length === 0) return { residuals, triples };
    if (catchUp(before, cells) <= tolerance) return { residuals, triples };
  }
  const { maxSweeps } = precision;
  return fitFrom(additive, { penalty: 0, maxRank: rank, maxSweeps, tolerance }, triples);
}

/** `start` is a nearby problem's solution. */
export function fitPenalised(
  additive: AdditivePart,
  penalty: number,
  { tolerance, maxSweeps }: Precision,
  start: readonly Triple[],
): Factors | undefined {
  return fitFrom(additive, { penalty, maxSweeps, tolerance: tolerance * additive.noise }, start);
}
