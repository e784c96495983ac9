/**
 * The 2x2 estimators of Sant'Anna and Zhao (2020) on repeated cross-sections. Each takes the gap between the treated
 * and the controls in one period t, and ATT = gap(later) - gap(earlier).
 *
 *   w1 is proportional to D, over both periods. On the rows of period t alone, w1t is proportional to D, and w0t to
 *   (1 - D) p(X) / (1 - p(X)). Each sums to 1, and p(X) is fitted on both periods.
 *   m0t(X) and m1t(X) are the regressions of Y on X among that period's controls and treated.
 *
 * Each influence function has the signs of its estimand: a term for each mean, and one for each model that was fitted.
 */
import { difference, sumOfProducts } from '../../numerics/row-products.js';
import { product } from '../../numerics/vectors.js';
import {
  type EffectOf,
  type Groups,
  normalised,
  OutcomeRegression,
  type PropensityScore,
  weightedGap,
  weightedMean,
} from './working-models.js';

/** For each period, 1 in its rows and 0 in the others. */
export interface Periods {
  later: Float64Array;
  earlier: Float64Array;
}

/** ATT = gap(later) - gap(earlier) */
function changeInGap(periods: Periods, gapIn: (period: Float64Array) => EffectOf): EffectOf {
  const laterGap = gapIn(periods.later);
  const earlierGap = gapIn(periods.earlier);
  return (outcome) => {
    const later = laterGap(outcome);
    const earlier = earlierGap(outcome);
    return { att: later.att - earlier.att, influence: difference(later.influence, earlier.influence) };
  };
}

/** gap(t) = E[w1t Y] - E[w1 m0t(X)] */
export function outcomeRegression(groups: Groups, periods: Periods): EffectOf {
  const w1 = normalised(groups.treated);

  return changeInGap(periods, (period) => {
    const w1t = normalised(product(groups.treated, period));
    const m0t = new OutcomeRegression(groups, product(groups.controls, period));
    const effectOfM0 = m0t.estimationEffect(w1);

    return (outcome) => {
      const residuals = m0t.residuals(outcome);
      const observed = weightedMean(w1t, outcome);
      const predicted = weightedMean(w1, difference(outcome, residuals));

      const gap = observed.mean - predicted.mean;
      const influence = sumOfProducts(groups.design, {
        plus: [observed],
        minus: [predicted, effectOfM0(residuals)],
      });
      return { att: gap, influence };
    };
  });
}

/** gap(t) = E[(w1t - w0t) Y] */
export function inverseProbabilityWeighting(groups: Groups, periods: Periods, propensity: PropensityScore): EffectOf {
  return changeInGap(periods, (period) => {
    const inPeriod = { design: groups.design, treated: product(groups.treated, period) };
    return weightedGap(inPeriod, product(propensity.controlOdds, period), propensity);
  });
}

/**
 * gap(t) = E[(w1t - w0t)(Y - m0t(X))] + E[(w1 - w1t)(m1t(X) - m0t(X))], from the paper's equation (3.4).
 * The second part makes it locally efficient, by averaging the modelled gap over the treated of both periods.
 */
export function doublyRobust(groups: Groups, periods: Periods, propensity: PropensityScore): EffectOf {
  const w1 = normalised(groups.treated);

  return changeInGap(periods, (period) => {
    const treatedInPeriod = product(groups.treated, period);
    const m0t = new OutcomeRegression(groups, product(groups.controls, period));
    const w1t = normalised(treatedInPeriod);
    const w0t = normalised(product(propensity.controlOdds, period));
    const m1t = new OutcomeRegression(groups, treatedInPeriod, 'unmatched_across_periods');
    // Gathered from both parts, m0t(X) is subtracted with the weights w1 - w0t.
    const effectOfM0 = m0t.estimationEffect(difference(w1, w0t));
    const effectOfM1 = m1t.estimationEffect(difference(w1, w1t));
    const effectOfPropensity = propensity.estimationEffect(w0t);

    return (outcome) => {
      const residuals0 = m0t.residuals(outcome);
      const residuals1 = m1t.residuals(outcome);
      // (Y - m0t(X)) - (Y - m1t(X)) = m1t(X) - m0t(X)
      const modelledGap = difference(residuals0, residuals1);
      const treated = weightedMean(w1t, residuals0);
      const controls = weightedMean(w0t, residuals0);
      const modelledOverall = weightedMean(w1, modelledGap);
      const modelledInPeriod = weightedMean(w1t, modelledGap);

      const gap = treated.mean - controls.mean + (modelledOverall.mean - modelledInPeriod.mean);
      const influence = sumOfProducts(groups.design, {
        plus: [treated, modelledOverall, effectOfM1(residuals1)],
        minus: [controls, modelledInPeriod, effectOfPropensity(controls), effectOfM0(residuals0)],
      });
      return { att: gap, influence };
    };
  });
}
