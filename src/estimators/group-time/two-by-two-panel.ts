/**
 * The 2x2 estimators of Sant'Anna and Zhao (2020) on a panel, where the outcome is each unit's change dY.
 *
 *   w1 is proportional to D, and w0 to (1 - D) p(X) / (1 - p(X)); each sums to 1.
 *   m0(X) is the controls' regression of dY on X.
 *
 * Each influence function has the signs of its estimand: a term for each mean, and one for each model that was fitted.
 */
import { difference, sumOfProducts } from '../../numerics/row-products.js';
import {
  type EffectOf,
  type Groups,
  normalised,
  OutcomeRegression,
  type PropensityScore,
  weightedGap,
  weightedMean,
} from './working-models.js';

/** ATT = E[w1 (dY - m0(X))] */
export function outcomeRegression(groups: Groups): EffectOf {
  const w1 = normalised(groups.treated);
  const m0 = new OutcomeRegression(groups, groups.controls);
  const effectOfM0 = m0.estimationEffect(w1);

  return (change) => {
    const residuals = m0.residuals(change);
    const treated = weightedMean(w1, residuals);

    const att = treated.mean;
    const influence = sumOfProducts(groups.design, { plus: [treated], minus: [effectOfM0(residuals)] });
    return { att, influence };
  };
}

/** ATT = E[(w1 - w0) dY] */
export function inverseProbabilityWeighting(groups: Groups, propensity: PropensityScore): EffectOf {
  return weightedGap(groups, propensity.controlOdds, propensity);
}

/** ATT = E[(w1 - w0)(dY - m0(X))], the paper's equation (3.1). */
export function doublyRobust(groups: Groups, propensity: PropensityScore): EffectOf {
  const m0 = new OutcomeRegression(groups, groups.controls);
  const w1 = normalised(groups.treated);
  const w0 = normalised(propensity.controlOdds);
  const effectOfM0 = m0.estimationEffect(difference(w1, w0));
  const effectOfPropensity = propensity.estimationEffect(w0);

  return (change) => {
    const residuals = m0.residuals(change);
    const treated = weightedMean(w1, residuals);
    const controls = weightedMean(w0, residuals);

    const att = treated.mean - controls.mean;
    const influence = sumOfProducts(groups.design, {
      plus: [treated],
      minus: [controls, effectOfPropensity(controls), effectOfM0(residuals)],
    });
    return { att, influence };
  };
}
