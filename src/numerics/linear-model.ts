/** Weighted least squares with absorbed fixed effects, which every regression estimator fits. */
import type { SemidefiniteSolver } from './cholesky.js';
import { FixedEffects } from './fixed-effects.js';
import type { Grouping } from './grouping.js';
import { addScaled, dot, scaleInPlace, sum, weightedDot } from './vectors.js';
import type { Block, WithinDesign } from './within-design.js';

/** A column is collinear when the earlier ones leave less than this share of its norm (R's `lm` has the same). */
export const COLLINEAR_SHARE = 1e-7;
const INESTIMABLE_SHARE = 1e-6;

export interface LinearProblem {
  outcome: Float64Array;
  /** A row of weight 0 is left out of the fit, and still gets a residual. */
  weights: Float64Array;
  /** Absorbed effects. With none, the model has an intercept. */
  effects: readonly Grouping[];
  /** The effect to sweep out by demeaning; by default that with the most levels. */
  swept?: Grouping;
  /** Each level of the first effect gets its own absorbed slope on this variable. That effect is then the swept one. */
  trend?: Float64Array;
  indicators?: readonly Block[];
  /** Factors the effects' and indicators' cross-products, where they have a structure that a dense solver would waste. */
  factor?: (design: WithinDesign) => SemidefiniteSolver;
  /** Further regressors. Of two collinear ones the later is dropped. */
  columns: readonly Float64Array[];
  /** The caller expects to need `groupScores` and no single row. Where it can, the model then stores rows only on demand. */
  wantsGroupScores?: boolean;
}

/** A linear combination of coefficients. Terms are numbered indicators first, then columns. */
export type Contrast = readonly (readonly [term: number, weight: number])[];

/** A kept column, net of the effects, the indicators and the earlier columns, with weighted norm 1. */
export interface Direction {
  values: Float64Array;
  /** `values` as a combination of the terms, up to fixed effects. */
  terms: Float64Array;
}

interface OutcomeFit {
  coefficients: Float64Array;
  squaresBefore: number;
  residuals?: Float64Array;
  groupScores?: Float64Array;
}

interface SolvedContrast {
  readonly levels?: Float64Array;
  readonly loadings: Float64Array;
}

/** Values that share this many times their spread lose three digits or more to it when they are averaged. */
const FAR_FROM_ZERO = 1e3;

/** Values far from zero, less the first of them. The subtraction is exact there, and every model absorbs a constant. */
function nearZero(values: Float64Array): Float64Array {
  const [first, last] = [values[0], values[values.length - 1]];
  return Math.abs(first) > FAR_FROM_ZERO * Math.abs(last - first) ? values.map((value) => value - first) : values;
}

/**
 * Weighted least squares with absorbed effects. Indicators are handled by their sums, and the other columns are
 * orthogonalised one by one (modified Gram-Schmidt), which finds collinearity without squaring the condition number.
 */
export class LinearModel {
  /** One for each term; 0 for a dropped one. */
  readonly coefficients: Float64Array;
  /** For a model with one direction, each swept group's sum of w e times it. See `wantsGroupScores`. */
  readonly groupScores?: Float64Array;
  /** The terms that the effects and the earlier terms span, in ascending order. */
  readonly droppedTerms: number[];
  /** The outcome's weighted sum of squares. */
  readonly outcomeSquares: number;
  readonly nIndicators: number;
  readonly directions: Direction[] = [];
  private readonly fixedEffects: FixedEffects;
  private knownResiduals?: Float64Array;
  /** A plain cache of this model's own solves. It holds no fact about the data, and a miss only repeats a solve. */
  private readonly solved = new WeakMap<Contrast, SolvedContrast>();

  constructor(readonly problem: LinearProblem) {
    const { outcome, weights, effects, indicators, columns, trend } = problem;
    const intercept = (): Grouping => ({ codes: new Int32Array(weights.length), size: 1 });
    const largest = effects.toSorted((a, b) => b.size - a.size).at(0);
    const swept = (trend ? effects.at(0) : (problem.swept ?? largest)) ?? intercept();
    this.fixedEffects = new FixedEffects(
      swept,
      effects.filter((effect) => effect !== swept),
      weights,
      indicators,
      trend,
      problem.factor,
    );
    this.nIndicators = this.design.size - this.fixedEffects.indicatorOffset;
    this.droppedTerms = [...this.fixedEffects.redundantIndicators];

    const shifted = nearZero(outcome);
    const canSum = columns.length === 1 && this.nIndicators === 0 && this.design.wholeGroups !== undefined;
    const fit = (problem.wantsGroupScores && canSum ? this.fitBySums(shifted) : undefined) ?? this.fitByRows(shifted);
    this.outcomeSquares = shifted === outcome ? fit.squaresBefore : weightedDot(outcome, outcome, weights);
    this.coefficients = fit.coefficients;
    this.knownResiduals = fit.residuals;
    this.groupScores = fit.groupScores;
  }

  get residuals(): Float64Array {
    this.knownResiduals ??= this.regress(nearZero(this.problem.outcome)).residuals;
    return this.knownResiduals;
  }

  /** The effects and indicators. */
  get design(): WithinDesign {
    return this.fixedEffects.design;
  }

  /** Absent where the effects are solved by iterating. */
  get solver(): SemidefiniteSolver | undefined {
    return this.fixedEffects.solver;
  }

  /** The number of terms kept; the intercept and the effects are not terms. */
  get nSlopes(): number {
    return this.coefficients.length - this.droppedTerms.length;
  }

  /** The number of slopes absorbed with the first effect. They count as parameters even when nested in the clusters. */
  get nTrends(): number {
    return this.design.trend ? this.design.absorbed.size : 0;
  }

  /** Regresses any vector on the model's right-hand side. `squares` is the residuals' weighted sum of squares, where that came free. */
  regress(values: Float64Array): {
    residuals: Float64Array;
    coefficients: Float64Array;
    squaresBefore: number;
    squares?: number;
  } {
    const projection = this.fixedEffects.project(values);
    const coefficients = new Float64Array(this.nIndicators + this.problem.columns.length);
    coefficients.set(projection.coefficients.subarray(this.fixedEffects.indicatorOffset));
    for (const direction of this.directions) {
      const loading = weightedDot(projection.residuals, direction.values, this.problem.weights);
      addScaled(projection.residuals, direction.values, -loading);
      addScaled(coefficients, direction.terms, loading);
    }
    return { ...projection, coefficients, squares: this.directions.length ? undefined : projection.squares };
  }

  estimate(contrast: Contrast, coefficients = this.coefficients): number {
    return contrast.reduce((total, [term, weight]) => total + weight * coefficients[term], 0);
  }

  /** c'(X'WX)^-1 c: the contrast's variance for an error variance of 1. */
  unscaledVariance(contrast: Contrast): number {
    const { levels, loadings } = this.solveContrast(contrast);
    return dot(loadings, loadings) + (levels ? dot(this.onIndicators(contrast), levels) : 0);
  }

  /** h = X (X'WX)^-1 c for the full design X, effects included, so that the estimate is the sum of w h y. */
  rowLoadings(contrast: Contrast): Float64Array {
    const { levels, loadings } = this.solveContrast(contrast);
    const values = levels ? this.design.times(levels) : new Float64Array(this.problem.weights.length);
    this.directions.forEach((direction, index) => addScaled(values, direction.values, loadings[index]));
    return values;
  }

  /** h in two orthogonal parts: `design` times `levels` (absent when that is zero), and the directions times `loadings`. */
  solveContrast(contrast: Contrast): SolvedContrast {
    const known = this.solved.get(contrast);
    if (known) return known;
    const loadings = Float64Array.from(this.directions, ({ terms }) =>
      contrast.reduce((total, [term, weight]) => total + weight * terms[term], 0),
    );
    const hasIndicators = contrast.some(([term]) => term < this.nIndicators);
    const solved = {
      levels: hasIndicators ? this.fixedEffects.solve(this.onIndicators(contrast)) : undefined,
      loadings,
    };
    this.solved.set(contrast, solved);
    return solved;
  }

  /** Solves the normal equations of the design's columns, the swept effect taken out, for another right side. */
  solveLevels(rightSide: Float64Array): Float64Array {
    return this.fixedEffects.solve(rightSide);
  }

  /** Which of these contrasts on the indicators depend on which collinear terms were dropped. The others have one value. */
  inestimable(contrasts: readonly Contrast[]): number[] {
    const isEstimable = (contrast: Contrast): boolean => {
      const wanted = this.onIndicators(contrast);
      const gap = this.design.transposeTimes(this.design.times(this.solveLevels(wanted)));
      addScaled(gap, wanted, -1);
      return dot(gap, gap) <= INESTIMABLE_SHARE ** 2 * dot(wanted, wanted);
    };
    // Under weights that cannot cancel by design, one pass clears them all.
    const mixed = contrasts.flatMap((contrast, index) =>
      contrast.map(([term, weight]) => [term, weight * (2 + Math.sin(index))] as const),
    );
    return this.droppedTerms.length === 0 || isEstimable(mixed)
      ? []
      : contrasts.flatMap((contrast, index) => (isEstimable(contrast) ? [] : [index]));
  }

  private fitByRows(outcome: Float64Array): OutcomeFit {
    const { columns, weights } = this.problem;
    columns.forEach((column, index) => {
      const term = this.nIndicators + index;
      const { residuals, coefficients, squaresBefore, squares } = this.regress(column);
      const norm = Math.sqrt(squares ?? weightedDot(residuals, residuals, weights));
      if (norm <= COLLINEAR_SHARE * Math.sqrt(squaresBefore)) {
        this.droppedTerms.push(term);
        return;
      }
      const terms = scaleInPlace(coefficients, -1 / norm);
      terms[term] = 1 / norm;
      this.directions.push({ values: scaleInPlace(residuals, 1 / norm), terms });
    });
    return this.regress(outcome);
  }

  /** The slope on a single column, by Frisch, Waugh and Lovell's theorem. Undefined if the effects span that column. */
  private fitBySums(outcome: Float64Array): OutcomeFit | undefined {
    const { fixedEffects } = this;
    const [column] = this.problem.columns;
    const { xx, xy, squaresBefore } = fixedEffects.projectedProducts(column, outcome);
    const squares = sum(xx);
    const norm = Math.sqrt(squares);
    if (norm <= COLLINEAR_SHARE * Math.sqrt(squaresBefore[0])) return undefined;
    const slope = sum(xy) / squares;
    let values: Float64Array | undefined;
    this.directions.push({
      terms: Float64Array.of(1 / norm),
      get values(): Float64Array {
        values ??= scaleInPlace(fixedEffects.project(column).residuals, 1 / norm);
        return values;
      },
    });
    addScaled(xy, xx, -slope);
    return {
      coefficients: Float64Array.of(slope),
      squaresBefore: squaresBefore[1],
      groupScores: scaleInPlace(xy, 1 / norm),
    };
  }

  /** The contrast's weights on the indicators, laid out as the design's columns. */
  private onIndicators(contrast: Contrast): Float64Array {
    const weights = new Float64Array(this.design.size);
    for (const [term, weight] of contrast)
      if (term < this.nIndicators) weights[this.fixedEffects.indicatorOffset + term] += weight;
    return weights;
  }
}
