/**
 * The sums and predictions of the regression, without its matrix. All units of a group share the columns' patterns, so a
 * few sums of each group give every cross-product, and the rows are read once however many columns there are.
 */
import type { NormalEquations } from '../../numerics/bridge-path.js';
import { factorSemidefinite, type SemidefiniteSolver } from '../../numerics/cholesky.js';
import { addScaled, dot, gatherNumbers, mean } from '../../numerics/vectors.js';
import type { Unit } from './sample.js';
import type { Pattern, Term, Terms } from './terms.js';

/** What is done to each unit's series over the periods, of the outcome and of every column alike. It must be linear. */
export type Transform = (series: Float64Array) => Float64Array;

export function lessMean(share: number): Transform {
  return (series) => {
    const shift = share * mean(series);
    return series.map((value) => value - shift);
  };
}

/** The sums over one group's units. */
interface GroupSums {
  /** Of each factor times each factor. */
  factors: Float64Array[];
  /** Of each factor times the outcome in each period. */
  outcomes: Float64Array[];
}

function zeros(nRows: number, nColumns: number): Float64Array[] {
  return Array.from({ length: nRows }, () => new Float64Array(nColumns));
}

export class Regression {
  private readonly terms: readonly Term[];
  private readonly patterns: readonly Pattern[];
  /** For each group, the inner products of the patterns. */
  private readonly overlaps: Float64Array[][];
  private readonly nFactors: number;
  private readonly nPeriods: number;

  /** `units` have their outcomes transformed already. */
  constructor(
    { terms, patterns }: Pick<Terms, 'terms' | 'patterns'>,
    transform: Transform,
    readonly units: readonly Unit[],
  ) {
    this.nFactors = units[0].factors.length;
    this.nPeriods = units[0].outcome.length;
    const transformed = patterns.map((pattern) => pattern.map(transform));
    // The intercept is fitted after the transform, so it gets a pattern of its own that stays 1.
    this.patterns = [...transformed, patterns[terms[0].pattern]];
    this.terms = terms.with(0, { ...terms[0], pattern: transformed.length });
    this.overlaps = patterns[0].map((_, group) =>
      this.patterns.map((a) => Float64Array.from(this.patterns, (b) => dot(a[group], b[group]))),
    );
  }

  private sumsByGroup(units: readonly Unit[]): GroupSums[] {
    const { nFactors, nPeriods } = this;
    const sums = this.overlaps.map(() => ({ factors: zeros(nFactors, nFactors), outcomes: zeros(nFactors, nPeriods) }));
    for (const { group, factors, outcome } of units) {
      factors.forEach((factor, k) => {
        addScaled(sums[group].factors[k], factors, factor);
        addScaled(sums[group].outcomes[k], outcome, factor);
      });
    }
    return sums;
  }

  equations(units: readonly Unit[] = this.units): NormalEquations {
    const { terms, patterns } = this;
    const gram = zeros(terms.length, terms.length);
    const cross = new Float64Array(terms.length);
    this.sumsByGroup(units).forEach(({ factors, outcomes }, group) => {
      terms.forEach(({ pattern, factor, offsets }, j) => {
        const series = patterns[pattern][group];
        const overlaps = this.overlaps[group][pattern];
        if (overlaps[pattern] === 0) return;
        cross[j] += dot(series, outcomes[factor]) + offsets[group] * dot(series, outcomes[0]);
        const withFactors = factors[factor].map((total, k) => total + offsets[group] * factors[0][k]);
        const row = gram[j];
        for (let l = 0; l < terms.length; l++) {
          const other = terms[l];
          row[l] += overlaps[other.pattern] * (withFactors[other.factor] + other.offsets[group] * withFactors[0]);
        }
      });
    });
    return { gram, cross, squares: units.reduce((total, { outcome }) => total + dot(outcome, outcome), 0) };
  }

  /** For each group and factor, the series that the factor multiplies in a unit's prediction. */
  slopes(coefficients: Float64Array): Float64Array[][] {
    return this.overlaps.map((_, group) => {
      const slopes = zeros(this.nFactors, this.nPeriods);
      this.terms.forEach(({ pattern, factor, offsets }, j) => {
        if (coefficients[j] === 0) return;
        addScaled(slopes[factor], this.patterns[pattern][group], coefficients[j]);
        addScaled(slopes[0], this.patterns[pattern][group], coefficients[j] * offsets[group]);
      });
      return slopes;
    });
  }

  /** Each unit's series. */
  residuals(coefficients: Float64Array): Float64Array[] {
    const slopes = this.slopes(coefficients);
    return this.units.map(({ group, factors, outcome }) => {
      const residuals = outcome.slice();
      factors.forEach((factor, k) => addScaled(residuals, slopes[group][k], -factor));
      return residuals;
    });
  }
}

export function withOutcomes(units: readonly Unit[], change: (outcome: Float64Array) => Float64Array): Unit[] {
  return units.map((unit) => ({ ...unit, outcome: change(unit.outcome) }));
}

/** Least squares on some of the columns, with the intercept first among them. */
export class LeastSquares {
  readonly rank: number;
  private readonly solver: SemidefiniteSolver;

  constructor(
    private readonly equations: NormalEquations,
    private readonly columns: Int32Array,
  ) {
    const diagonal = Float64Array.from(columns, (j) => equations.gram[j][j]);
    this.solver = factorSemidefinite(this.matrix(), diagonal);
    this.rank = columns.length - this.solver.redundant.length;
  }

  /** X'X of these columns, row-major. */
  matrix(): Float64Array {
    const { columns, equations } = this;
    const matrix = new Float64Array(columns.length ** 2);
    columns.forEach((j, at) => matrix.set(gatherNumbers(equations.gram[j], columns), at * columns.length));
    return matrix;
  }

  /** Both the right side and the solution have a place for every column. By default it gives the coefficients. */
  solve(rightSide = this.equations.cross): Float64Array {
    const solution = new Float64Array(rightSide.length);
    this.solver
      .solve(gatherNumbers(rightSide, this.columns))
      .forEach((value, at) => (solution[this.columns[at]] = value));
    return solution;
  }
}
