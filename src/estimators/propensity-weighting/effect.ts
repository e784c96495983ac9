/**
 * The three estimates, with M[u] a weighted mean, and m1 and m0 the regressions of Y on X in each arm:
 *
 *   ipw = M[u1](Y) - M[u0](Y)        reg = M[tau](m1 - m0)        dr = reg + M[u1](Y - m1) - M[u0](Y - m0)
 *
 * The influence has a term for each mean, one for what the logit does to that mean's weights, and one for each regression.
 */
import { difference, type RowProduct, sumOfProducts } from '../../numerics/row-products.js';
import type { Columns } from '../../numerics/small-regression.js';
import { OutcomeRegression, weightedMean } from '../group-time/working-models.js';
import type { TreatmentModel } from './model.js';
import type { WeightingOptions } from './options.js';
import type { BalancingWeights, Weighting } from './weights.js';

export interface WeightedEffect {
  value: number;
  influence: Float64Array;
}

interface Part {
  value: number;
  terms: RowProduct[];
}

const NOTHING: Part = { value: 0, terms: [] };

function meanPart({ propensity }: TreatmentModel, { shares, slopes }: Weighting, values: Float64Array): Part {
  const mean = weightedMean(shares, values);
  return { value: mean.mean, terms: [mean, propensity.estimationEffect(slopes)(mean)] };
}

/** The target's mean outcome under one arm's treatment. */
function armMean(
  model: TreatmentModel,
  weights: BalancingWeights,
  arm: 'treated' | 'controls',
  method: WeightingOptions['method'],
  regressors: Columns,
): Part {
  const { outcome } = model.sample;
  const { [arm]: own, target } = weights;
  // An arm that is itself the target needs no model: its regression has the same mean as its outcomes.
  if (method === 'ipw' || own === target) return meanPart(model, own, outcome);

  const ownRows = model.groups[arm];
  const otherRows = difference(model.sample.weights, ownRows);
  const regression = new OutcomeRegression({ design: regressors, treated: otherRows, controls: ownRows }, ownRows);
  const residuals = regression.residuals(outcome);
  const predicted = meanPart(model, target, difference(outcome, residuals));
  const correction = method === 'dr' ? meanPart(model, own, residuals) : NOTHING;
  const weightOfPrediction = method === 'dr' ? difference(target.shares, own.shares) : target.shares;
  return {
    value: predicted.value + correction.value,
    terms: [...predicted.terms, ...correction.terms, regression.estimationEffect(weightOfPrediction)(residuals)],
  };
}

/** It throws a `ComparisonFailure` where one arm's regression cannot predict for the other arm. */
export function weightedEffect(
  model: TreatmentModel,
  weights: BalancingWeights,
  method: WeightingOptions['method'],
  regressors = model.groups.design,
): WeightedEffect {
  const treated = armMean(model, weights, 'treated', method, regressors);
  const untreated = armMean(model, weights, 'controls', method, regressors);
  return {
    value: treated.value - untreated.value,
    influence: sumOfProducts(model.groups.design, { plus: treated.terms, minus: untreated.terms }),
  };
}
