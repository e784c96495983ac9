/** One cohort's part of the normal equations of a regression with unit and period effects. */
import { factorSemidefinite, type SemidefiniteSolver } from './cholesky.js';
import { innerProduct } from './sparse-products.js';
import { inverseRows } from './stratum.js';
import { addScaled, sum } from './vectors.js';

/** Sums over a cohort's units, w being a unit's weights by period, and 0 outside the cells that are fitted. */
export interface CohortSums {
  /** The sums of w. */
  readonly weights: Float64Array;
  /** The sums of diag(w) - w w' / sum(w): a whole row-major matrix. */
  readonly products: Float64Array;
  /** The sums of w (y - the unit's weighted mean of y). */
  readonly outcomeTotals: Float64Array;
}

/** The `products` of a cohort that is one unit, or whose units all share out their weight alike. */
export function productsOfShares(weights: Float64Array): Float64Array {
  const size = weights.length;
  const total = sum(weights);
  const links = new Float64Array(size * size);
  if (total > 0) links.forEach((_, at) => (links[at] = (weights[Math.floor(at / size)] * weights[at % size]) / total));
  return productsOfLinks(links, size);
}

/** The `products`, from the lower triangle of the sums of w w' / sum(w). A row totals 0, which gives its diagonal without cancelling. */
export function productsOfLinks(links: Float64Array, size: number): Float64Array {
  const products = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < row; column++) {
      const link = links[row * size + column];
      products[row * size + column] = -link;
      products[column * size + row] = -link;
      products[row * size + row] += link;
      products[column * size + column] += link;
    }
  }
  return products;
}

/** One cohort, with its own terms eliminated. Columns of the model are numbered periods first, then terms. */
export class CohortBlock {
  /** The model's columns that are this cohort's own terms. */
  readonly ownColumns: number[];
  /** The places among the shared columns of those that this cohort has. */
  readonly sharedPlaces: number[];
  readonly solver: SemidefiniteSolver;
  /** For each of `sharedPlaces`, its regression on the own terms. */
  readonly couplings: Float64Array[];
  /** For each period, the place of its term in `ownColumns`, or -1. */
  private readonly ownOf: Int32Array;
  private readonly periodsOfShared: number[][];
  /** The inverse of the own terms' cross-products, by rows. */
  private readonly inverse: Float64Array[];

  /** `terms` has each period's term, or -1. `placeOf` has each column's place among the shared ones, or -1. */
  constructor(
    private readonly sums: CohortSums,
    terms: Int32Array,
    placeOf: Int32Array,
  ) {
    const nPeriods = terms.length;
    const own = new Map<number, number[]>();
    const shared = new Map<number, number[]>();
    terms.forEach((term, period) => {
      if (sums.weights[period] === 0) return;
      shared.set(period, [period]);
      if (term < 0) return;
      const column = nPeriods + term;
      const [columns, key] = placeOf[column] < 0 ? [own, column] : [shared, placeOf[column]];
      columns.set(key, [...(columns.get(key) ?? []), period]);
    });
    this.ownColumns = [...own.keys()];
    this.sharedPlaces = [...shared.keys()];
    this.periodsOfShared = [...shared.values()];
    const periodsOfOwn = [...own.values()];
    this.ownOf = new Int32Array(nPeriods).fill(-1);
    periodsOfOwn.forEach((periods, at) => periods.forEach((period) => (this.ownOf[period] = at)));

    const matrix = new Float64Array(own.size * own.size);
    periodsOfOwn.forEach((periods, at) => matrix.set(this.onOwn(this.productsWith(periods)), at * own.size));
    this.solver = factorSemidefinite(matrix, this.onOwn(sums.weights));
    this.inverse = inverseRows(this.solver, own.size);
    this.couplings = this.periodsOfShared.map((periods) => this.solveOwn(this.onOwn(this.productsWith(periods))));
  }

  /** For a right side's entry on an own term: adds its solution there to `own`, and takes what that accounts for from `sharedSide`. */
  addEntry(at: number, value: number, own: Float64Array, sharedSide: Float64Array): void {
    const { couplings, sharedPlaces } = this;
    addScaled(own, this.inverse[at], value);
    for (let i = 0; i < couplings.length; i++) sharedSide[sharedPlaces[i]] -= value * couplings[i][at];
  }

  private solveOwn(rightSide: Float64Array): Float64Array {
    return rightSide.length ? this.solver.solve(rightSide) : rightSide;
  }

  /** Adds its part of the Schur complement, which has `size` rows. */
  addComplement(matrix: Float64Array, size: number): void {
    const { sharedPlaces, periodsOfShared, couplings } = this;
    periodsOfShared.forEach((periods, i) => {
      const products = this.productsWith(periods);
      const onOwn = this.onOwn(products);
      sharedPlaces.forEach((place, j) => {
        if (place > sharedPlaces[i]) return;
        let entry = -innerProduct(onOwn, couplings[j]);
        for (const period of periodsOfShared[j]) entry += products[period];
        matrix[sharedPlaces[i] * size + place] += entry;
      });
    });
  }

  /** Takes from `own` what these coefficients of the shared columns already account for. */
  removeShared(own: Float64Array, shared: Float64Array): void {
    this.couplings.forEach((coupling, at) => {
      const coefficient = shared[this.sharedPlaces[at]];
      if (coefficient !== 0) for (let i = 0; i < own.length; i++) own[i] -= coefficient * coupling[i];
    });
  }

  /** Adds each period's own coefficient to its cell. */
  addOwn(own: Float64Array, cells: Float64Array): void {
    this.ownOf.forEach((at, period) => (cells[period] += at < 0 ? 0 : own[at]));
  }

  /** The products of every period with the indicator of some periods. */
  private productsWith(periods: readonly number[]): Float64Array {
    const size = this.ownOf.length;
    const totals = new Float64Array(size);
    for (const period of periods) for (let i = 0; i < size; i++) totals[i] += this.sums.products[period * size + i];
    return totals;
  }

  private onOwn(byPeriod: Float64Array): Float64Array {
    const totals = new Float64Array(this.ownColumns.length);
    this.ownOf.forEach((at, period) => {
      if (at >= 0) totals[at] += byPeriod[period];
    });
    return totals;
  }
}
