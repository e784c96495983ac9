/** The part of the model without factors, alpha_i + xi_t + x'beta, by least squares on the untreated cells. */
import { factorSemidefinite, type SemidefiniteSolver } from '../../numerics/cholesky.js';
import { COLLINEAR_SHARE } from '../../numerics/linear-model.js';
import { type Table, tableOf } from '../../numerics/table.js';
import { addScaled, crossProducts, dot, product, range, sum } from '../../numerics/vectors.js';
import { WeightedTwoWay } from '../../numerics/weighted-two-way.js';
import { isSeenUntreated } from '../trop/cells.js';
import type { Member } from './sample.js';

/** Of a covariate's squares within units and periods: the earlier covariates must leave more than this share. */
const REDUNDANT_SHARE = 1e-11;
/** Of the outcome's size. Where the effects fit exactly, a tolerance must still lie above the rounding error. */
const LEAST_NOISE = 1e-9;

function zeroFilled(rows: readonly Float64Array[]): Table {
  return tableOf(rows.map((row) => row.map((value) => value || 0)));
}

export class AdditivePart {
  /** 1 for a fitted cell, and else 0. */
  readonly weights: Table;
  /** The number of fitted cells in each period. */
  readonly periodCounts: Float64Array;
  /** The outcome less this part, in every cell. A missing cell's outcome and covariates count as 0. */
  readonly residuals: Table;
  /** The root mean square of the fitted cells' residuals. */
  readonly noise: number;
  private readonly twoWay: WeightedTwoWay;
  /** Each covariate less its unit and period effects, in every cell. */
  private readonly within: Float64Array[];
  /** The same with 0 outside the fitted cells. */
  private readonly fittedWithin: Float64Array[];
  private readonly solver: SemidefiniteSolver;
  private readonly plainSlopes: Float64Array;
  private lastSlopes: Float64Array;

  constructor(members: readonly Member[]) {
    const weights = members.map((member) => member.outcome.map((_, period) => Number(isSeenUntreated(member, period))));
    this.weights = tableOf(weights);
    this.periodCounts = new Float64Array(members[0].outcome.length);
    for (const row of weights) addScaled(this.periodCounts, row, 1);
    this.twoWay = new WeightedTwoWay(this.weights, this.periodCounts.indexOf(range(this.periodCounts)[1]));

    this.within = members[0].covariates.map(
      (_, term) => zeroFilled(members.map(({ covariates }) => covariates[term])).cells,
    );
    const rawSquares = this.within.map((table) => this.squares(table));
    for (const table of this.within) this.twoWay.removeFrom(table);
    this.fittedWithin = this.within.map((table) => this.fittedCells(table));
    const floors = Float64Array.from(this.fittedWithin, (cells, term) =>
      Math.max(COLLINEAR_SHARE ** 2 * rawSquares[term], REDUNDANT_SHARE * dot(cells, cells)),
    );
    this.solver = factorSemidefinite(crossProducts(this.fittedWithin), floors, 1);

    this.residuals = zeroFilled(members.map(({ outcome }) => outcome));
    const outcomeSquares = this.squares(this.residuals.cells);
    this.lastSlopes = new Float64Array(floors.length);
    this.removeFrom(this.residuals.cells);
    this.plainSlopes = this.lastSlopes;
    this.lastSlopes = new Float64Array(floors.length);
    const squares = Math.max(this.squares(this.residuals.cells), LEAST_NOISE ** 2 * outcomeSquares);
    this.noise = Math.sqrt(squares / sum(this.periodCounts));
  }

  /** False when the fitted cells fall into parts that share no unit or period. */
  get isConnected(): boolean {
    return this.twoWay.isConnected;
  }

  /** The covariates that the effects and the earlier covariates span. */
  get redundant(): readonly number[] {
    return this.solver.redundant;
  }

  /** Beta, given that the last table passed to `removeFrom` was `residuals` less the factors. */
  get slopes(): Float64Array {
    return this.plainSlopes.map((slope, term) => slope + this.lastSlopes[term]);
  }

  /** Regresses a table on this part over the fitted cells, and takes the prediction out of every cell. */
  removeFrom(table: Float64Array): void {
    this.twoWay.removeFrom(table);
    if (this.within.length === 0) return;
    const cells = this.fittedCells(table);
    const slopes = this.solver.solve(Float64Array.from(this.fittedWithin, (covariate) => dot(covariate, cells)));
    this.within.forEach((covariate, term) => addScaled(table, covariate, -slopes[term]));
    this.lastSlopes = slopes;
  }

  private fittedCells(table: Float64Array): Float64Array {
    return product(this.weights.cells, table);
  }

  private squares(table: Float64Array): number {
    const cells = this.fittedCells(table);
    return dot(cells, cells);
  }
}
