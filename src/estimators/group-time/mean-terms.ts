/**
 * A signed sum of weighted means of an outcome and of fitted values, with its influence: the exact derivative
 * w dATT/dw, by the chain rule through those means, the regressions and the propensity score.
 *
 * Both are linear in the outcome, so all else is worked out once, and each outcome takes two passes.
 */
import { Pass } from '../../numerics/kernels/pass.js';
import { type Columns, crossWith, type Inverse, predict, predictLane } from '../../numerics/small-regression.js';
import { addScaled, dot, product, sum } from '../../numerics/vectors.js';

/** A regression of the outcome on the covariates, among the observations that have weight. */
export interface OutcomeModel {
  weights: Float64Array;
  inverse: Inverse;
}

/** `sign` times the weighted mean of: the outcome (if `hasOutcome`) plus multiples of models' fitted values. */
export interface MeanTerm {
  sign: number;
  /** They sum to 1. */
  shares: Float64Array;
  /** The shares are proportional to the odds of treatment, so they move with the logit's coefficients. */
  usesOdds?: boolean;
  hasOutcome: boolean;
  models: [OutcomeModel, number][];
}

export interface Logit {
  /** w (D - p) */
  scores: Float64Array;
  inverse: Inverse;
}

/** Row by row, `factors` times X b. A single coefficient is the intercept's. */
type ScaledFit = readonly [factors: Float64Array, coefficients: Float64Array];

/** X'(v y) for each vector v, on that many of the first columns. */
function crossWithEach(
  design: Columns,
  outcome: Float64Array,
  vectors: readonly (readonly [Float64Array, nColumns: number])[],
): Float64Array[] {
  const [pass, products] = [new Pass(outcome.length), vectors.map(([, nColumns]) => new Float64Array(nColumns))];
  const [columns, outcomes, part] = [design.map((column) => pass.reads(column)), pass.reads(outcome), pass.scratch()];
  const lanes = vectors.map(([vector]) => pass.reads(vector));
  pass.run((kernels, n) => {
    products.forEach((totals, index) => {
      if (totals.length) kernels.multiply(n, lanes[index], outcomes, part);
      for (let k = 0; k < totals.length; k++) totals[k] += kernels.dot(n, columns[k], part);
    });
  });
  return products;
}

function sumOfProducts(
  design: Columns,
  outcome: Float64Array,
  onOutcome: Float64Array,
  fits: readonly ScaledFit[],
): Float64Array {
  const [pass, result] = [new Pass(outcome.length), new Float64Array(outcome.length)];
  const [columns, total, part] = [design.map((column) => pass.reads(column)), pass.writes(result), pass.scratch()];
  const [outcomes, factor, ...lanes] = [outcome, onOutcome, ...fits.map(([factors]) => factors)].map((values) =>
    pass.reads(values),
  );
  pass.run((kernels, n) => {
    kernels.multiply(n, outcomes, factor, total);
    fits.forEach(([, coefficients], index) => {
      if (coefficients.length === 1) return kernels.addScaled(n, total, lanes[index], coefficients[0]);
      predictLane(kernels, n, columns, coefficients, part);
      kernels.multiply(n, part, lanes[index], part);
      kernels.addScaled(n, total, part, 1);
    });
  });
  return result;
}

/** What each observation's outcome, and its fitted value from each model, are multiplied by in its influence. */
function influenceFactors(
  design: Columns,
  terms: readonly MeanTerm[],
  models: readonly OutcomeModel[],
): { onOutcome: Float64Array; onFitted: Float64Array[] } {
  const zeros = (): Float64Array => new Float64Array(design[0].length);
  const [onOutcome, onFitted] = [zeros(), models.map(zeros)];
  for (const { sign, shares, hasOutcome, models: used } of terms) {
    if (hasOutcome) addScaled(onOutcome, shares, sign);
    for (const [model, multiple] of used) addScaled(onFitted[models.indexOf(model)], shares, sign * multiple);
  }
  models.forEach(({ weights, inverse }, index) => {
    // w x'(X'WX)^-1 dATT/dbeta, which multiplies the model's residual.
    const onResidual = product(weights, predict(design, inverse(crossWith(design, onFitted[index]))));
    addScaled(onOutcome, onResidual, 1);
    addScaled(onFitted[index], onResidual, -1);
  });
  return { onOutcome, onFitted };
}

export function estimatorOf(
  design: Columns,
  terms: readonly MeanTerm[],
  logit: Logit | undefined,
): (outcome: Float64Array) => { value: number; influence: Float64Array } {
  const models = [...new Set(terms.flatMap((term) => term.models.map(([model]) => model)))];
  const { onOutcome, onFitted } = influenceFactors(design, terms, models);
  // Of X'SX, for a term's shares S: the intercept's row gives its mean, and all rows how that moves with the logit.
  const moments = terms.map(({ shares, usesOdds }) =>
    design.slice(0, usesOdds ? design.length : 1).map((column) => crossWith(design, column, shares)),
  );
  const vectors = [
    ...models.map(({ weights }) => [weights, design.length] as const),
    ...terms.map(({ shares, hasOutcome }, index) => [shares, hasOutcome ? moments[index].length : 0] as const),
  ];
  return (outcome) => {
    const products = crossWithEach(design, outcome, vectors);
    const coefficients = models.map(({ inverse }, index) => inverse(products[index]));
    const logitGradient = new Float64Array(design.length);
    const parts = terms.map(({ sign, hasOutcome, usesOdds, models: used }, index) => {
      const totals = moments[index].map((row, k) =>
        used.reduce(
          (total, [model, multiple]) => total + multiple * dot(row, coefficients[models.indexOf(model)]),
          hasOutcome ? products[models.length + index][k] : 0,
        ),
      );
      if (usesOdds)
        totals.forEach((total, k) => (logitGradient[k] += sign * (total - totals[0] * moments[index][0][k])));
      return sign * totals[0];
    });
    const fits: ScaledFit[] = [
      ...onFitted.map((factors, index) => [factors, coefficients[index]] as const),
      ...terms.map(({ shares }, index) => [shares, Float64Array.of(-parts[index])] as const),
      ...(logit ? [[logit.scores, logit.inverse(logitGradient)] as const] : []),
    ];
    return { value: sum(parts), influence: sumOfProducts(design, outcome, onOutcome, fits) };
  };
}
