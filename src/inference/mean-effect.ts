/** The plain mean of some of a fit's effects as one more target, so that every variance scheme measures it. */
import { addScaled, mean } from '../numerics/vectors.js';
import { waldEffects } from './effects.js';
import {
  combine,
  type Fit,
  type Numbered,
  REFERENCE,
  type RegressionFit,
  type RegressionTarget,
  type Targets,
} from './fit.js';
import type { VarianceScheme } from './scheme.js';

/** The place of the mean, which is none of the estimator's own. */
const MEAN_INDEX = -1;

function meanContrast({ model }: RegressionFit, parts: readonly RegressionTarget[]): RegressionTarget {
  const weights = new Map<number, number>();
  for (const [term, weight] of parts.flatMap((part) => ('value' in part ? part.gradient : part)))
    weights.set(term, (weights.get(term) ?? 0) + weight / parts.length);
  const gradient = [...weights];
  if (parts.every((part) => !('value' in part))) return gradient;
  return { value: mean(parts.map((part) => ('value' in part ? part.value : model.estimate(part)))), gradient };
}

/** The mean's deviations are the mean of its parts'. */
function measuringMean(
  scheme: VarianceScheme<Numbered>,
  parts: readonly Numbered[],
  alpha: number,
): VarianceScheme<Numbered> {
  const { deviations, formula, test } = scheme;
  const partsOf = (quantity: Numbered): readonly Numbered[] => (quantity.index === MEAN_INDEX ? parts : [quantity]);
  const scratch = new Float64Array(scheme.size);
  return {
    ...scheme,
    isMeasured: (quantity) => partsOf(quantity).every((part) => scheme.isMeasured?.(part) !== false),
    noiseLevel: (quantity) => mean(partsOf(quantity).map((part) => scheme.noiseLevel(part))),
    quickVariance: (quantity) => (quantity.index === MEAN_INDEX ? undefined : scheme.quickVariance?.(quantity)),
    formula: formula && {
      ...formula,
      varianceOfMean: (quantities) => formula.varianceOfMean(quantities.flatMap(partsOf)),
    },
    deviations:
      deviations &&
      ((quantity, into) => {
        if (quantity.index !== MEAN_INDEX) return deviations(quantity, into);
        into.fill(0);
        for (const part of parts) {
          deviations(part, scratch);
          addScaled(into, scratch, 1 / parts.length);
        }
      }),
    test:
      test &&
      ((quantity, estimate, se) => {
        if (quantity.index !== MEAN_INDEX) return test(quantity, estimate, se);
        // A scheme that corrects for bias centres its intervals off the estimates.
        const centres = parts.map((part) => {
          const { ci_lower, ci_upper } = test(part, part.value, se);
          return ci_lower === null || ci_upper === null ? part.value : (ci_lower + ci_upper) / 2;
        });
        return { ...waldEffects(alpha, scheme.facts.df)(mean(centres), se), estimate };
      }),
  };
}

function effectsFromStart<Quantity>({ eventStudy = [] }: Targets<Quantity>): Quantity[] {
  return eventStudy.flatMap(({ eventTime, target }) =>
    eventTime < 0 || target === null || target === REFERENCE ? [] : [target as Quantity],
  );
}

function withMean<Quantity>(targets: Targets<Quantity>, meanOf: (parts: Quantity[]) => Quantity): Targets<Quantity> {
  const parts = effectsFromStart(targets);
  return { ...targets, averages: { ...targets.averages, event_study: parts.length ? meanOf(parts) : null } };
}

/** The fit, with the plain mean of its event study's rows from 0 on as `averages.event_study`. */
export function withEventStudyMean(fit: Fit, alpha: number): Fit {
  if (fit.kind === 'influence')
    return {
      ...fit,
      targets: withMean(fit.targets, (parts) => combine(parts.map((part) => [part, 1 / parts.length]))),
    };
  if (fit.kind === 'regression') return { ...fit, targets: withMean(fit.targets, (parts) => meanContrast(fit, parts)) };
  return {
    ...fit,
    targets: withMean(fit.targets, (parts) => ({ value: mean(parts.map(({ value }) => value)), index: MEAN_INDEX })),
    scheme: () => measuringMean(fit.scheme(), effectsFromStart(fit.targets), alpha),
  };
}
