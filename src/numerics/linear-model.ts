import { FixedEffects } from './fixed-effects.js';
import { enclosingGroups, type Grouping } from './grouping.js';
import { addScaled, dot, scaleInPlace, weightedDot } from './vectors.js';

/** A column is collinear when the earlier ones leave less than this share of its norm (R's `lm` has the same). */
const COLLINEAR_SHARE = 1e-7;

export interface LinearProblem {
  outcome: Float64Array;
  weights: Float64Array;
  /** Absorbed effects. With none, the model has an intercept. */
  effects: readonly Grouping[];
  /** Mutually exclusive indicators, as one code a row (-1: none). */
  indicators?: Grouping;
  /** Further regressors. Of two collinear ones the later is dropped. */
  columns: readonly Float64Array[];
}

/** A linear combination of coefficients. Terms are numbered indicators first, then columns. */
export type Contrast = readonly (readonly [term: number, weight: number])[];

/** A kept column, net of the effects, the indicators and the earlier columns, with weighted norm 1. */
interface Direction {
  values: Float64Array;
  /** `values` as a combination of the terms, up to fixed effects. */
  terms: Float64Array;
}

/**
 * Weighted least squares with absorbed effects. Indicators are handled by their sums, and the other columns are
 * orthogonalised one by one (modified Gram-Schmidt), which finds collinearity without squaring the condition number.
 */
export class LinearModel {
  /** One for each term; 0 for a dropped one. */
  readonly coefficients: Float64Array;
  readonly residuals: Float64Array;
  /** The terms that the effects and the earlier terms span, in ascending order. */
  readonly droppedTerms: number[];
  readonly nIndicators: number;
  private readonly fixedEffects: FixedEffects;
  private readonly directions: Direction[] = [];

  constructor(readonly problem: LinearProblem) {
    const { outcome, weights, effects, indicators, columns } = problem;
    this.fixedEffects = new FixedEffects(effects, weights, indicators);
    this.nIndicators = indicators?.size ?? 0;
    this.droppedTerms = [...this.fixedEffects.redundantIndicators];

    columns.forEach((column, index) => {
      const term = this.nIndicators + index;
      const { residuals, coefficients } = this.regress(column);
      const norm = Math.sqrt(weightedDot(residuals, residuals, weights));
      if (norm <= COLLINEAR_SHARE * Math.sqrt(weightedDot(column, column, weights))) {
        this.droppedTerms.push(term);
        return;
      }
      const terms = scaleInPlace(coefficients, -1 / norm);
      terms[term] = 1 / norm;
      this.directions.push({ values: scaleInPlace(residuals, 1 / norm), terms });
    });

    const { residuals, coefficients } = this.regress(outcome);
    this.residuals = residuals;
    this.coefficients = coefficients;
  }

  /** The number of terms kept; the intercept and the effects are not terms. */
  get nSlopes(): number {
    return this.coefficients.length - this.droppedTerms.length;
  }

  /** Regresses any vector on the model's right-hand side. */
  regress(values: Float64Array): { residuals: Float64Array; coefficients: Float64Array } {
    const projection = this.fixedEffects.project(values);
    const coefficients = new Float64Array(this.nIndicators + this.problem.columns.length);
    coefficients.set(projection.coefficients.subarray(this.fixedEffects.indicatorOffset));
    for (const direction of this.directions) {
      const loading = weightedDot(projection.residuals, direction.values, this.problem.weights);
      addScaled(projection.residuals, direction.values, -loading);
      addScaled(coefficients, direction.terms, loading);
    }
    return { residuals: projection.residuals, coefficients };
  }

  estimate(contrast: Contrast): number {
    return contrast.reduce((total, [term, weight]) => total + weight * this.coefficients[term], 0);
  }

  /** c'(X'WX)^-1 c: the contrast's variance for an error variance of 1. */
  unscaledVariance(contrast: Contrast): number {
    const { rightSide, levels, loadings } = this.solveContrast(contrast);
    return dot(rightSide, levels) + dot(loadings, loadings);
  }

  /** h = X (X'WX)^-1 c for the full design X, effects included, so that the estimate is the sum of w h y. */
  rowLoadings(contrast: Contrast): Float64Array {
    const { levels, loadings } = this.solveContrast(contrast);
    const values = this.fixedEffects.design.times(levels);
    this.directions.forEach((direction, index) => addScaled(values, direction.values, loadings[index]));
    return values;
  }

  /**
   * A function that totals w e h over each cluster, for any contrast. The residuals e sum to zero in each level of the
   * swept effect, so when its levels lie within clusters, h needs no demeaning and the rows are read only once a block.
   */
  clusterScores(clusters: Grouping): (contrast: Contrast) => Float64Array {
    const { design } = this.fixedEffects;
    const { codes, size } = clusters;
    const { residuals } = this;
    const { weights } = this.problem;
    const totalsOf = (values: Float64Array): Float64Array => {
      const totals = new Float64Array(size);
      for (let i = 0; i < codes.length; i++) totals[codes[i]] += weights[i] * residuals[i] * values[i];
      return totals;
    };
    const directionTotals = this.directions.map(({ values }) => totalsOf(values));
    const isNested = enclosingGroups(design.absorbed, clusters) !== undefined;
    const scratch = new Float64Array(this.nIndicators ? codes.length : 0);

    return (contrast) => {
      const { levels, loadings, hasIndicators } = this.solveContrast(contrast);
      let totals: Float64Array = new Float64Array(size);
      if (hasIndicators) {
        design.addTimes(scratch.fill(0), levels);
        totals = totalsOf(isNested ? scratch : design.demean(scratch));
      }
      directionTotals.forEach((values, index) => addScaled(totals, values, loadings[index]));
      return totals;
    };
  }

  /** h = M Z `levels` + the directions times `loadings`; the two parts are orthogonal. */
  private solveContrast(contrast: Contrast): {
    rightSide: Float64Array;
    levels: Float64Array;
    loadings: Float64Array;
    hasIndicators: boolean;
  } {
    const { design, indicatorOffset, solve } = this.fixedEffects;
    const rightSide = new Float64Array(design.size);
    const loadings = new Float64Array(this.directions.length);
    for (const [term, weight] of contrast) {
      if (term < this.nIndicators) rightSide[indicatorOffset + term] += weight;
      this.directions.forEach(({ terms }, index) => (loadings[index] += weight * terms[term]));
    }
    const hasIndicators = contrast.some(([term]) => term < this.nIndicators);
    return { rightSide, levels: hasIndicators ? solve(rightSide) : rightSide, loadings, hasIndicators };
  }
}
