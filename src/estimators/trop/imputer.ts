/**
 * The estimator of Athey, Imbens, Qu and Viviano (2025). For the cell (i, t), unit effects alpha, period effects beta and
 * a low-rank matrix L minimise, over the other untreated cells (j, s),
 *
 *   the sum of theta(s) omega(j) (Y(j, s) - alpha(j) - beta(s) - L(j, s))^2  +  lambda_nn |L|,
 *
 * where |L| is the nuclear norm, and weights.ts gives theta and omega. The cell's effect is its residual,
 *
 *   tau(i, t) = Y(i, t) - alpha(i) - beta(t) - L(i, t).
 */
import { fitLowRank, type Triple } from '../../numerics/low-rank.js';
import { type Table, tableOf } from '../../numerics/table.js';
import { mean } from '../../numerics/vectors.js';
import { WeightedTwoWay } from '../../numerics/weighted-two-way.js';
import { type Cell, isEverTreated, isSeenUntreated, type Unit } from './cells.js';
import { type Lambdas, NO_FACTORS } from './lambdas.js';
import type { TropOptions } from './options.js';
import { type Distances, fillWeights, globalDistances, localDistances } from './weights.js';

/** A unit's level is absorbed by alpha anyway, and would only cost digits. Missing cells become 0, and have no weight. */
function centredOutcome({ outcome }: Unit): Float64Array {
  const level = mean(outcome.filter((value) => !Number.isNaN(value)));
  return outcome.map((value) => (Number.isNaN(value) ? 0 : value - level));
}

export class Imputer {
  private readonly outcome: Table;
  /** 1 in the untreated cells that have a row, and else 0. */
  private readonly isSeen: Float64Array;
  /** Every fit writes its weights here. */
  private readonly weights: Table;
  private readonly effects: WeightedTwoWay;
  /** Every fit without factors writes its residuals here. */
  private readonly residuals: Float64Array;
  /** Present under the global method. */
  private readonly sharedDistances?: Distances;
  /** The residuals of the global method's one fit, which serves all treated cells. */
  private sharedResiduals?: Float64Array;
  /** The last fit's L, from which the next fit starts. */
  private lowRank: Triple[] = [];

  constructor(
    private readonly units: readonly Unit[],
    method: TropOptions['method'],
    private readonly lambdas: Lambdas,
    private readonly tolerance: number,
  ) {
    this.outcome = tableOf(units.map(centredOutcome));
    this.isSeen = tableOf(units.map((unit) => unit.outcome.map((_, s) => Number(isSeenUntreated(unit, s))))).cells;
    this.weights = { ...this.outcome, cells: this.isSeen.slice() };
    this.effects = new WeightedTwoWay(this.weights, 0);
    this.residuals = new Float64Array(this.isSeen.length);
    this.sharedDistances = method === 'global' ? globalDistances(units) : undefined;
  }

  /** tau(i, t); NaN when the other untreated cells do not predict it. For an untreated cell it is a prediction error. */
  effect(cell: Cell): number {
    const [unit, period] = cell;
    const place = unit * this.outcome.nColumns + period;
    const isTreated = period >= this.units[unit].start;
    if (this.sharedDistances && isTreated) {
      this.sharedResiduals ??= this.residualsWithout(cell);
      return this.sharedResiduals?.[place] ?? NaN;
    }
    return this.residualsWithout(cell)?.[place] ?? NaN;
  }

  /** Y - alpha - beta - L in every cell, from the fit that predicts this one. */
  private residualsWithout(cell: Cell): Float64Array | undefined {
    const { units, outcome, weights, effects, residuals, lambdas, tolerance } = this;
    const [unit, period] = cell;
    fillWeights(weights, this.isSeen, this.sharedDistances ?? localDistances(units, cell, lambdas), lambdas);
    weights.cells[unit * weights.nColumns + period] = 0;
    effects.reweigh(period);
    if (!effects.isConnected || !this.hasUnitEffectsFor(unit)) return undefined;

    if (lambdas.lambda_nn >= NO_FACTORS) {
      residuals.set(outcome.cells);
      effects.removeFrom(residuals);
      return residuals;
    }
    const fit = fitLowRank({ outcome, weights, effects, penalty: lambdas.lambda_nn, tolerance }, this.lowRank);
    this.lowRank = fit?.triples ?? [];
    return fit?.residuals.cells;
  }

  /** A unit's alpha needs a cell with weight. The global fit needs that of every treated unit too. */
  private hasUnitEffectsFor(unit: number): boolean {
    const { nColumns, cells } = this.weights;
    const hasWeight = (j: number): boolean =>
      cells.subarray(j * nColumns, (j + 1) * nColumns).some((weight) => weight > 0);
    if (!hasWeight(unit)) return false;
    return !this.sharedDistances || this.units.every((other, j) => !isEverTreated(other) || hasWeight(j));
  }
}
