/**
 * The balancing weights of Li, Morgan and Zaslavsky (2018). With the tilt g(p), which says whose effect is wanted:
 *
 *   u1 = w D g / p        u0 = w (1 - D) g / (1 - p)        tau = w D for the treated's effect, and else w g
 */
import { dot, sum } from '../../numerics/vectors.js';
import { normalised } from '../group-time/working-models.js';
import { type Arms, compareArms } from './balance.js';
import type { Term, TreatmentModel } from './model.js';
import type { Estimand } from './options.js';

/** The usual rule of thumb: a standardised difference within this is small. */
export const CLOSE_BALANCE = 0.1;

/** A row's weight before w, and the derivative of its logarithm in the log odds of p. */
type Rule = (p: number) => readonly [weight: number, slope: number];

/** g is cancelled by hand, so that a propensity which rounds to 0 or 1 gives no 0 / 0. */
const RULES: Record<Estimand, { treated: Rule; controls: Rule; target?: Rule }> = {
  att: { treated: () => [1, 0], controls: (p) => [p / (1 - p), 1] },
  ate: { treated: (p) => [1 / p, p - 1], controls: (p) => [1 / (1 - p), p], target: () => [1, 0] },
  overlap: { treated: (p) => [1 - p, -p], controls: (p) => [p, 1 - p], target: (p) => [p * (1 - p), 1 - 2 * p] },
};

export interface Weighting {
  /** They sum to 1. */
  shares: Float64Array;
  /** Each share times the derivative of its weight's logarithm in the log odds. */
  slopes: Float64Array;
}

export type BalancingWeights = Record<'treated' | 'controls' | 'target', Weighting>;

function weighting(base: Float64Array, probabilities: Float64Array, rule: Rule): Weighting {
  const shares = normalised(base.map((weight, row) => weight && weight * rule(probabilities[row])[0]));
  return { shares, slopes: shares.map((share, row) => share * rule(probabilities[row])[1]) };
}

export function balancingWeights({ sample, groups, propensity }: TreatmentModel, estimand: Estimand): BalancingWeights {
  const rules = RULES[estimand];
  const { probabilities } = propensity;
  const treated = weighting(groups.treated, probabilities, rules.treated);
  const controls = weighting(groups.controls, probabilities, rules.controls);
  const target = rules.target ? weighting(sample.weights, probabilities, rules.target) : treated;
  return { treated, controls, target };
}

/** Kish's effective number of rows. */
export function effectiveRows({ shares }: Weighting): number {
  return sum(shares) ** 2 / dot(shares, shares);
}

export interface BalanceRow {
  covariate: string;
  std_difference: number | null;
  std_difference_weighted: number | null;
}

export function balanceOf(
  { name, values }: Pick<Term, 'name' | 'values'>,
  samplingWeights: Float64Array,
  arms: Arms,
  { treated, controls }: BalancingWeights,
): BalanceRow {
  const { meanTreated, meanControl, standardise } = compareArms(values, samplingWeights, arms);
  return {
    covariate: name,
    std_difference: standardise(meanTreated - meanControl),
    std_difference_weighted: standardise(dot(treated.shares, values) - dot(controls.shares, values)),
  };
}
