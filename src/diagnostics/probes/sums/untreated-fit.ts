/** The regression on untreated rows, with unit and period effects and a few terms that are constant within cells, from sums. */
import { factorSemidefinite } from '../../../numerics/cholesky.js';
import { dot, product, sum } from '../../../numerics/vectors.js';
import type { CohortTiming } from './unit-terms.js';

export interface UntreatedFit {
  /** For each cell, its period's effect and its terms. */
  fitted: Float64Array;
  /** Of the last term; absent where the rows do not identify it. The estimate is the sum of w `loadings` (y less its unit's mean). */
  last?: { estimate: number; unscaledVariance: number; loadings: Float64Array };
}

/** How the units of each cohort are spread over the periods. It is all that taking out their effects needs. */
export class UnitLinks {
  /** `links` has for each cohort, at `t * nPeriods + s`, the sum of w(t) times the share of s in the unit's untreated weight. */
  constructor(
    private readonly timing: CohortTiming,
    private readonly links: readonly Float64Array[],
  ) {}

  /** Where all of a cohort's units share out their weight alike, or the cohort is one member. */
  static ofCells(timing: CohortTiming, weights: Float64Array): UnitLinks {
    const { nPeriods, nCohorts } = timing;
    const untreated = product(weights, timing.untreated);
    const links = Array.from({ length: nCohorts }, (_, cohort) => {
      const own = timing.ofCohort(weights, cohort);
      const before = timing.ofCohort(untreated, cohort);
      const total = sum(before);
      const linkAt = (at: number): number => (own[Math.floor(at / nPeriods)] * before[at % nPeriods]) / total || 0;
      return Float64Array.from({ length: nPeriods * nPeriods }, (_, at) => linkAt(at));
    });
    return new UnitLinks(timing, links);
  }

  /** For each cell, the weight of the units that have an untreated row. */
  get weights(): Float64Array {
    return this.timing.eachCell((cohort, period) => sum(this.linksOf(cohort, period)));
  }

  /** For each cell, the sum of w (value less its unit's untreated mean of it). */
  within(values: Float64Array): Float64Array {
    const { timing } = this;
    return timing.eachCell((cohort, period, cell) => {
      const own = timing.ofCohort(values, cohort);
      return this.linksOf(cohort, period).reduce((total, link, other) => total + link * (values[cell] - own[other]), 0);
    });
  }

  /** `outcome` is as `within` would give it, and each term has a value for each cell. */
  fit(outcome: Float64Array, terms: readonly Float64Array[] = []): UntreatedFit {
    const { timing } = this;
    const { nPeriods, untreated } = timing;
    const size = nPeriods + terms.length;
    const crossWith = (byCell: Float64Array): Float64Array => {
      const kept = product(byCell, untreated);
      return Float64Array.from([...timing.totalsByPeriod(kept), ...terms.map((term) => dot(term, kept))]);
    };
    const onCells = (coefficients: Float64Array): Float64Array =>
      timing.eachCell((_, period, cell) =>
        terms.reduce((total, term, at) => total + coefficients[nPeriods + at] * term[cell], coefficients[period]),
      );

    const matrix = this.periodProducts(size);
    terms.forEach((term, at) => matrix.set(crossWith(this.within(term)), (nPeriods + at) * size));
    const weights = product(this.weights, untreated);
    const norms = [...timing.totalsByPeriod(weights), ...terms.map((term) => dot(product(term, term), weights))];
    const solver = factorSemidefinite(matrix, Float64Array.from(norms));
    const coefficients = solver.solve(crossWith(outcome));
    const fitted = onCells(coefficients);
    if (terms.length === 0 || solver.redundant.includes(size - 1)) return { fitted };
    const inverse = solver.solve(coefficients.map((_, at) => Number(at === size - 1)));
    const last = { estimate: coefficients[size - 1], unscaledVariance: inverse[size - 1], loadings: onCells(inverse) };
    return { fitted, last };
  }

  /** The periods' cross-products, in the corner of a matrix with `size` rows. Each row totals 0, which gives its diagonal. */
  private periodProducts(size: number): Float64Array {
    const matrix = new Float64Array(size * size);
    this.timing.onset.forEach((onset, cohort) => {
      for (let period = 0; period < onset; period++) {
        this.linksOf(cohort, period).forEach((link, other) => {
          if (other === period) return;
          matrix[period * size + other] -= link;
          matrix[period * size + period] += link;
        });
      }
    });
    return matrix;
  }

  private linksOf(cohort: number, period: number): Float64Array {
    const { nPeriods } = this.timing;
    return this.links[cohort].subarray(period * nPeriods, (period + 1) * nPeriods);
  }
}
