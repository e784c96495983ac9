/**
 * The parts from which the 2x2 estimators are built: weighted means, the outcome regression m(X) and the propensity
 * score p(X). Each comes with its term of the influence function.
 *
 * An observation's influence is the derivative w dATT/dw in its own sampling weight w. That is the paper's influence
 * function divided by the number of observations, so a variance is a plain sum of squares.
 */
import { type RowProduct, sumOfProducts, writeResiduals } from '../../numerics/row-products.js';
import { type Columns, crossWith, fitLogit, type Inverse, invertOnSpan } from '../../numerics/small-regression.js';
import { addScaled, dot, range, scaleInPlace, sum } from '../../numerics/vectors.js';
import type { CovariateFault } from './failures.js';

export const CERTAIN_PROPENSITY = 1 - 1e-6;

/** The two groups of a comparison. D is 1 for the treated, and w is the sampling weight. */
export interface Groups {
  /** X: an intercept, and then the covariates. */
  design: Columns;
  /** w D */
  treated: Float64Array;
  /** w (1 - D) */
  controls: Float64Array;
}

export interface Effect {
  att: number;
  influence: Float64Array;
}

/** Whatever does not depend on the outcome has been worked out already, so that many outcomes can share it. */
export type EffectOf = (outcome: Float64Array) => Effect;

/** The fault lies with these columns of the design, or with any of them when none is given. */
export class ComparisonFailure extends Error {
  constructor(
    readonly fault: CovariateFault,
    readonly columns: readonly number[] = [],
  ) {
    super(fault);
  }
}

/** The weights, scaled so that they sum to 1. */
export function normalised(weights: Float64Array): Float64Array {
  const total = sum(weights);
  // Both groups are known to be there, so only trimming can have left no weight.
  if (total === 0) throw new ComparisonFailure('no_overlap');
  return scaleInPlace(weights.slice(), 1 / total);
}

/** It is also its own term of the influence function, which is weights * (values - mean). */
export interface WeightedMean {
  weights: Float64Array;
  values: Float64Array;
  mean: number;
}

/** E[weights * values], for weights that sum to 1. */
export function weightedMean(weights: Float64Array, values: Float64Array): WeightedMean {
  return { weights, values, mean: dot(weights, values) };
}

/** Of the columns that are `redundant` on the rows with `weights`, those that are not once the rows with `others` join. */
function unmatchedColumns(
  design: Columns,
  redundant: readonly number[],
  weights: Float64Array,
  others: Float64Array,
): number[] {
  if (redundant.length === 0) return [];
  const both = weights.slice();
  addScaled(both, others, 1);
  const stillRedundant = invertOnSpan(design, both).redundant;
  return redundant.filter((column) => !stillRedundant.includes(column));
}

/** m(X) = X beta, by weighted least squares on the observations that have weight. */
export class OutcomeRegression {
  /** (X'WX)^-1 */
  private readonly inverse: Inverse;
  private readonly lastResiduals: Float64Array;

  /** A singular regression will do, so long as it has just one prediction for each of the treated. */
  constructor(
    private readonly groups: Groups,
    private readonly weights: Float64Array,
    fault: CovariateFault = 'unmatched',
  ) {
    const { inverse, redundant } = invertOnSpan(groups.design, weights);
    const unmatched = unmatchedColumns(groups.design, redundant, weights, groups.treated);
    if (unmatched.length) throw new ComparisonFailure(fault, unmatched);
    this.inverse = inverse;
    this.lastResiduals = new Float64Array(weights.length);
  }

  /** Y - m(X), for the observations of both groups. The next call overwrites them. */
  residuals(outcome: Float64Array): Float64Array {
    const { design } = this.groups;
    const beta = this.inverse(crossWith(design, outcome, this.weights));
    writeResiduals(design, outcome, beta, this.lastResiduals);
    return this.lastResiduals;
  }

  /**
   * What estimating beta adds to the influence of E[a m(X)], given the residuals:
   * w (Y - m(X)) X' (X'WX)^-1 E[a X].
   */
  estimationEffect(a: Float64Array): (residuals: Float64Array) => RowProduct {
    const { design } = this.groups;
    const coefficients = this.inverse(crossWith(design, a));
    const weights = sumOfProducts(design, { plus: [{ weights: this.weights, coefficients }], minus: [] });
    return (residuals) => ({ weights, values: residuals });
  }
}

function overlapFailure({ design, treated, controls }: Groups): ComparisonFailure {
  const { redundant } = invertOnSpan(design, controls);
  const unmatched = unmatchedColumns(design, redundant, controls, treated);
  return new ComparisonFailure(unmatched.length ? 'unmatched' : 'no_overlap', unmatched);
}

/** p(X) = 1 / (1 + exp(-X gamma)), by weighted maximum likelihood. */
export class PropensityScore {
  /** w (1 - D) p(X) / (1 - p(X)), and 0 for a control whose propensity reaches the trimming level. */
  readonly controlOdds: Float64Array;
  readonly probabilities: Float64Array;
  readonly highest: number;
  /** The covariates tell the group of some observations for certain. */
  readonly isSeparated: boolean;
  private readonly design: Columns;
  /** w (D - p(X)) */
  private readonly scores: Float64Array;
  /** The inverse of the information matrix H. */
  private readonly inverse: Inverse;

  constructor(groups: Groups, isTreated: Float64Array, weights: Float64Array, trimmingLevel: number) {
    const logit = fitLogit(groups.design, isTreated, weights);
    if (!logit) throw new ComparisonFailure('collinear');
    const { probabilities, scores, inverse, isSeparated } = logit;
    const [, highest] = range(probabilities);
    // Treated units that the covariates identify for certain have no control to be compared with.
    if (isSeparated && highest > CERTAIN_PROPENSITY) throw overlapFailure(groups);

    const controlOdds = new Float64Array(weights.length);
    for (let i = 0; i < weights.length; i++) {
      const p = probabilities[i];
      if (!isTreated[i] && p < trimmingLevel) controlOdds[i] = (weights[i] * p) / (1 - p);
    }
    this.controlOdds = controlOdds;
    this.probabilities = probabilities;
    this.highest = highest;
    this.isSeparated = isSeparated;
    this.design = groups.design;
    this.scores = scores;
    this.inverse = inverse;
  }

  /**
   * What estimating gamma adds to the influence of a mean E[w0 V], whose weights w0 are proportional to the odds:
   * w (D - p(X)) X' H^-1 E[w0 (V - E[w0 V]) X]. For other weights, pass their derivative in the log odds as `w0`.
   */
  estimationEffect(w0: Float64Array): (controls: WeightedMean) => RowProduct {
    const meanCovariates = crossWith(this.design, w0);
    return ({ values, mean }) => {
      const gradient = crossWith(this.design, values, w0);
      addScaled(gradient, meanCovariates, -mean);
      return { weights: this.scores, coefficients: this.inverse(gradient) };
    };
  }
}

/** E[(w1 - w0) Y], where w1 is proportional to `treated`, and w0 to `controlOdds`: some or all of the propensity's. */
export function weightedGap(
  { design, treated }: Pick<Groups, 'design' | 'treated'>,
  controlOdds: Float64Array,
  propensity: PropensityScore,
): EffectOf {
  const w1 = normalised(treated);
  const w0 = normalised(controlOdds);
  const effectOfPropensity = propensity.estimationEffect(w0);

  return (outcome) => {
    const ofTreated = weightedMean(w1, outcome);
    const ofControls = weightedMean(w0, outcome);

    const att = ofTreated.mean - ofControls.mean;
    const influence = sumOfProducts(design, { plus: [ofTreated], minus: [ofControls, effectOfPropensity(ofControls)] });
    return { att, influence };
  };
}
