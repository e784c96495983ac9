/**
 * The variance of an influence that is a few columns plus a combination of influences that many estimates share.
 * With o the draws' totals of those columns, Z those of the shared influences and l their loadings, it is
 * |o + Z l|^2 = o'o + 2 o'Z l + l'(Z'Z) l. Z'Z is found once, and o is zero outside the columns' own blocks.
 */
import { nonzeroPlaces, productOn, sparseQuadraticForm, symmetricRows } from '../numerics/sparse-products.js';
import { crossProducts } from '../numerics/vectors.js';
import { MAX_HELD } from './covariance.js';
import type { Estimate, InfluenceTerms } from './fit.js';
import type { Expansion, ScoreBlock } from './score-blocks.js';

/** A sum that is less than this share of its parts has lost too many digits, and may be an exact zero. */
const LEAST_SHARE_LEFT = 1e-5;

/** Z, and the rows of Z'Z. */
interface SharedTotals {
  totals: Float64Array[];
  products: Float64Array[];
}

export class TermVariance {
  private readonly columns: Float64Array[];
  private readonly membersOf: ScoreBlock['members'][];
  private readonly shared = new Map<readonly Estimate[], SharedTotals>();
  /** o by draw. It is zero between calls. */
  private readonly own: Float64Array;
  /** The draws at which the latest o is not zero, and its values there. */
  private readonly draws: Int32Array;
  private readonly values: Float64Array;
  private nDraws = 0;

  /** `fill` writes an estimate's totals by draw. */
  constructor(
    { blocks, size }: Expansion,
    private readonly fill: (estimate: Estimate, into: Float64Array) => void,
  ) {
    this.columns = [];
    this.membersOf = [];
    for (const { members, columns } of blocks) {
      for (const column of columns) {
        this.columns.push(column);
        this.membersOf.push(members);
      }
    }
    this.own = new Float64Array(size);
    this.draws = new Int32Array(size);
    this.values = new Float64Array(size);
  }

  /** Undefined where only the whole vector of deviations will do. */
  of(terms: InfluenceTerms): number | undefined {
    if (!terms.shared) return this.ownVariance(terms);
    const { estimates, loadings } = terms.shared;
    if (estimates.length * this.own.length > MAX_HELD) return undefined;
    const { totals, products } = this.totalsOf(estimates);
    const ofOwn = this.ownVariance(terms);
    const draws = this.draws.subarray(0, this.nDraws);
    const loaded = nonzeroPlaces(loadings);
    let magnitude = 0;
    let covariance = 0;
    for (let i = 0; i < loaded.length; i++) {
      const k = loaded[i];
      magnitude += loadings[k] ** 2 * products[k][k];
      covariance += loadings[k] * productOn(draws, totals[k], this.values);
    }
    const variance = ofOwn + 2 * covariance + sparseQuadraticForm(products, loadings, loaded);
    return variance > LEAST_SHARE_LEFT * (ofOwn + magnitude) ? variance : undefined;
  }

  private totalsOf(estimates: readonly Estimate[]): SharedTotals {
    let known = this.shared.get(estimates);
    if (!known) {
      const totals = estimates.map(() => new Float64Array(this.own.length));
      estimates.forEach((estimate, k) => this.fill(estimate, totals[k]));
      known = { totals, products: symmetricRows(crossProducts(totals), totals.length) };
      this.shared.set(estimates, known);
    }
    return known;
  }

  /** Finds o, and gives o'o. */
  private ownVariance(terms: InfluenceTerms): number {
    const { columns, coefficients } = terms;
    const { own, membersOf } = this;
    for (let term = 0; term < columns.length;) {
      const members = membersOf[columns[term]];
      const hasThree =
        term + 2 < columns.length &&
        members === membersOf[columns[term + 1]] &&
        members === membersOf[columns[term + 2]];
      if (hasThree) this.addThree(members, terms, term);
      else addAt(own, members, this.columns[columns[term]], coefficients[term]);
      term += hasThree ? 3 : 1;
    }
    let variance = 0;
    this.nDraws = 0;
    for (let term = 0; term < columns.length; term++) {
      const members = membersOf[columns[term]];
      if (term === 0 || members !== membersOf[columns[term - 1]]) variance += this.collect(members);
    }
    return variance;
  }

  /** A cohort's mean change has three terms in one block, and taking them together saves most of the writes. */
  private addThree(members: Int32Array, { columns, coefficients }: InfluenceTerms, first: number): void {
    const { own } = this;
    const a = coefficients[first],
      b = coefficients[first + 1],
      c = coefficients[first + 2];
    const x = this.columns[columns[first]],
      y = this.columns[columns[first + 1]],
      z = this.columns[columns[first + 2]];
    for (let i = 0; i < members.length; i++) own[members[i]] += a * x[i] + b * y[i] + c * z[i];
  }

  /** Moves o at these draws into the list, so that a draw in two blocks counts once. It gives their sum of squares. */
  private collect(members: Int32Array): number {
    const { own, draws, values } = this;
    let count = this.nDraws;
    let squares = 0;
    for (let i = 0; i < members.length; i++) {
      const draw = members[i];
      const value = own[draw];
      if (value === 0) continue;
      own[draw] = 0;
      draws[count] = draw;
      values[count++] = value;
      squares += value * value;
    }
    this.nDraws = count;
    return squares;
  }
}

function addAt(into: Float64Array, places: Int32Array, values: Float64Array, scale: number): void {
  for (let i = 0; i < places.length; i++) into[places[i]] += scale * values[i];
}
