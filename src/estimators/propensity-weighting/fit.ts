import { ToolError } from '../../common/errors.js';
import { type Finding, info, major, minor, warn } from '../../common/finding.js';
import { counted, formatNumber, formatPercent, quoteSome } from '../../common/text.js';
import { denseEstimate, type FitSettings, type InfluenceFit } from '../../inference/fit.js';
import { range, sequence } from '../../numerics/vectors.js';
import { expandCovariates } from '../../sample/column-values.js';
import type { CrossSection } from '../../sample/cross-section.js';
import { dropRows } from '../../sample/drops.js';
import { ComparisonFailure } from '../group-time/working-models.js';
import { armsOf, type PropensityRanges, propensityRanges } from './balance.js';
import { type WeightedEffect, weightedEffect } from './effect.js';
import { fitTreatmentModel, type TreatmentModel } from './model.js';
import type { WeightingOptions } from './options.js';
import { balanceOf, type BalanceRow, type BalancingWeights, balancingWeights, effectiveRows } from './weights.js';

/** One row with more of its arm's weight than this is warned of. */
const LARGE_SHARE = 0.1;
const N_BINS = 20;

export interface WeightingDetails extends Record<string, unknown> {
  balance: BalanceRow[];
  propensity: PropensityRanges;
  /** The rows of each arm, in equal bins of the propensity from 0 to 1. */
  propensity_counts: Record<'treated' | 'control', number[]>;
  effective_n_treated: number;
  effective_n_control: number;
}

/** The model of the rows that are kept. They then count as fixed. */
function trimmed(first: TreatmentModel, trim: number): TreatmentModel {
  const { probabilities } = first.propensity;
  const bounds = `${formatNumber(trim)} to ${formatNumber(1 - trim)}`;
  const rule = { code: 'propensity_trimmed', reason: `propensity outside ${bounds}, by the option trim` };
  const kept = dropRows(first.sample, rule, (row) => probabilities[row] < trim || probabilities[row] > 1 - trim);
  return kept === first.sample ? first : fitTreatmentModel(kept);
}

function trimNotices(nGiven: number, nKept: number): Finding[] {
  if (nKept === nGiven) return [];
  const share = 1 - nKept / nGiven;
  const message = `The effect is that of the rows that trim kept, and says nothing of the other ${formatPercent(share, 2)}.`;
  const reader = `The estimate leaves out the ${formatPercent(share, 2)} of {units} that were very likely or very unlikely to be treated, and says nothing of the effect on them.`;
  return [info('target_trimmed', message, share, minor('whole_sample', reader))];
}

function extremeWeightNotices(weights: BalancingWeights, { method }: WeightingOptions): Finding[] {
  const [ofTreated, ofControls] = [weights.treated, weights.controls].map(({ shares }) => range(shares)[1]);
  const largest = Math.max(ofTreated, ofControls);
  // Ten equal weights may each round to just over a tenth.
  if (largest <= LARGE_SHARE + 1e-12) return [];
  const [arm, heaviest] = ofTreated > ofControls ? ['treated', weights.treated] : ['untreated', weights.controls];
  const share = formatPercent(largest, 2);
  const worth = counted(Math.round(effectiveRows(heaviest)), 'row');
  const message = `One ${arm} row holds ${share} of its arm's weight, and that arm is worth about ${worth}. ${method === 'reg' ? 'The regression extrapolates where such rows are rare.' : 'The estimate leans on that row, and the interval may be too short.'}`;
  const reader = `A single ${arm} {unit} stands for ${share} of its side of the comparison, so the estimate is less sure than its interval suggests.`;
  return [warn('extreme_propensity', message, largest, major('overlap', reader))];
}

function effectOrRefusal(model: TreatmentModel, weights: BalancingWeights, options: WeightingOptions): WeightedEffect {
  try {
    return weightedEffect(model, weights, options.method);
  } catch (error) {
    if (!(error instanceof ComparisonFailure)) throw error;
    // The design's first column is the intercept.
    const names = new Set(error.columns.map((column) => model.terms[column - 1].source));
    throw new ToolError(
      'not_identified',
      `within one arm ${quoteSome([...names], 10)} cannot be told from a constant or the other covariates, so that arm's regression cannot predict for the other arm`,
      'Leave out what is named, or set method to "ipw", which fits no regression.',
    );
  }
}

function countByBin(probabilities: Float64Array, rows: Int32Array): number[] {
  const counts = new Array<number>(N_BINS).fill(0);
  for (const row of rows) counts[Math.min(N_BINS - 1, Math.floor(N_BINS * probabilities[row]))]++;
  return counts;
}

function detailsOf(
  { sample, propensity: { probabilities } }: TreatmentModel,
  weights: BalancingWeights,
): WeightingDetails {
  const arms = armsOf(sample.treatment);
  return {
    balance: expandCovariates(sample.covariates).map((term) => balanceOf(term, sample.weights, arms, weights)),
    propensity: propensityRanges(probabilities, arms),
    propensity_counts: {
      treated: countByBin(probabilities, arms.treated),
      control: countByBin(probabilities, arms.controls),
    },
    effective_n_treated: effectiveRows(weights.treated),
    effective_n_control: effectiveRows(weights.controls),
  };
}

export function fitWeighting(
  given: CrossSection,
  options: WeightingOptions,
  { onProgress }: FitSettings,
): InfluenceFit<CrossSection> {
  const first = fitTreatmentModel(given);
  onProgress?.(1, 3);
  const model = trimmed(first, options.trim);
  onProgress?.(2, 3);
  const { sample } = model;
  const weights = balancingWeights(model, options.estimand);
  const { value, influence } = effectOrRefusal(model, weights, options);
  return {
    kind: 'influence',
    sample,
    basis: { level: 'row', order: sequence(sample.nRows) },
    targets: { overall: denseEstimate(value, influence) },
    details: detailsOf(model, weights),
    notices: [...extremeWeightNotices(weights, options), ...trimNotices(given.nRows, sample.nRows), ...model.notices],
  };
}
