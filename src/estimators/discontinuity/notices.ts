/** What a discontinuity's own numbers give reason to doubt. */
import { context, critical, effectInUnits, type Finding, info, major, minor, warn } from '../../common/finding.js';
import { counted, formatCount, formatNumber, quote, quoteSome } from '../../common/text.js';
import type { Effect } from '../../inference/effects.js';
import { sum } from '../../numerics/vectors.js';
import { hasMassPoints } from './bandwidths.js';
import type { Discontinuity } from './jump.js';
import type { DiscontinuityOptions } from './options.js';
import { type CutoffSample, runningName } from './sample.js';

/** With fewer independent points than this on a side, a local fit's standard error is itself too rough to trust. */
const FEW_NEAR_CUTOFF = 20;

export const BIAS_CORRECTED = info(
  'interval_bias_corrected',
  'The interval and the p-value are those of details.bias_corrected, so the interval is not centred on the estimate.',
);

/** The interval is centred elsewhere, and here so far off that it misses the estimate. */
export function largeCorrectionNotices({ estimate, ci_lower, ci_upper }: Effect, biasCorrected: number): Finding[] {
  if (estimate === null || ci_lower === null || ci_upper === null) return [];
  if (ci_lower <= estimate && estimate <= ci_upper) return [];
  const message = `The bias correction moves the estimate from ${formatNumber(estimate, 3)} to ${formatNumber(biasCorrected, 3)}, so the estimate lies outside its own interval. The outcome bends within the bandwidth more than the polynomials follow.`;
  const reader = `The estimate lies outside its interval, because the outcome bends near the cutoff and only the interval allows for that. With that allowance the estimate is ${effectInUnits(biasCorrected)}.`;
  return [warn('large_bias_correction', message, biasCorrected, major('model', reader))];
}

export function massPointNotices(periods: readonly Discontinuity[], { roles }: CutoffSample): Finding[] {
  const sides = periods.find((period) => hasMassPoints(period.sides))?.sides;
  if (!sides) return [];
  const nDistinct = sum(sides.map(({ distinct }) => distinct.length));
  const nPoints = sum(sides.map(({ distances }) => distances.length));
  const message = `${runningName(roles)} has only ${formatCount(nDistinct)} distinct values in ${counted(nPoints, 'observation')}. The fit must bridge the gap between the nearest of them and the cutoff.`;
  const reader = `Many {units} share each value of ${runningName(roles)}, so the outcome at the cutoff is extended from values some way off.`;
  return [warn('mass_points', message, nDistinct, minor('continuity', reader))];
}

/** Where scores are whole numbers, "up to 50" and "under 50" are different rules, and the call cannot show which was meant. */
export function atCutoffNotices({ running, cutoff, isTreatedAbove, roles }: CutoffSample): Finding[] {
  const count = running.reduce((total, value) => total + Number(value === cutoff), 0);
  if (count === 0) return [];
  const message = `${counted(count, 'row has', 'rows have')} ${runningName(roles)} exactly at the cutoff. That counts as above it, on the ${isTreatedAbove ? 'treated' : 'untreated'} side. If the rule put that value on the other side, the cutoff lies between it and the next.`;
  return [info('rows_at_cutoff', message, count)];
}

export function fewNearNotices(periods: readonly Discontinuity[]): Finding[] {
  const counts = periods.flatMap(({ sides, fits }) =>
    sides.map((side, index) => side.countClusters(fits[index].weights.length)),
  );
  const fewest = Math.min(...counts);
  if (fewest >= FEW_NEAR_CUTOFF) return [];
  const noun = periods[0].points.clusters ? 'cluster' : 'observation';
  const message = `One side of the cutoff has only ${counted(fewest, noun)} within the bandwidth, so the standard error tends to be too small.`;
  const reader = `On one side of the cutoff the estimate rests on only ${fewest} independent ${periods[0].points.clusters ? 'groups' : 'observations'}, so the true uncertainty may be wider than the interval.`;
  return [warn('few_near_cutoff', message, fewest, major('measured_error', reader))];
}

export function redundantNotices(periods: readonly Discontinuity[]): Finding[] {
  const names = [...new Set(periods.flatMap(({ redundantCovariates }) => redundantCovariates))];
  if (names.length === 0) return [];
  const message = `Dropped ${counted(names.length, 'covariate')} that the polynomials and the earlier covariates already span within the bandwidth: ${quoteSome(names, 10)}.`;
  const reader = `The estimate could not allow for ${quoteSome(names)}, which the other terms of the model already account for near the cutoff.`;
  return [warn('collinear_columns_dropped', message, names.length, minor('model', reader))];
}

export function firstStageNotices(
  firstStage: Effect | undefined,
  { roles }: CutoffSample,
  options: DiscontinuityOptions,
): Finding[] {
  if (!firstStage) return [];
  const { estimate, ci_lower, ci_upper } = firstStage;
  const change = `The ${options.kink ? 'change in the slope of' : 'jump in'} ${quote(roles.treatment ?? '')} at the cutoff is ${formatNumber(estimate, 3)}`;
  if (ci_lower !== null && ci_upper !== null && ci_lower <= 0 && ci_upper >= 0) {
    const message = `${change}, and its interval holds 0. The estimate divides by it, so neither it nor its interval is reliable.`;
    const reader =
      'The data does not show that the cutoff changed the treatment at all. The estimate divides by that change, so neither it nor its interval can be relied on.';
    return [warn('weak_first_stage', message, estimate, critical('first_stage', reader))];
  }
  if (options.kink || (estimate ?? 0) > 0) return [];
  const message = `${change}: the side ${options.treated_side} it, which treated_side names, gets less of the treatment. The estimate is the same whichever side is named.`;
  return [warn('first_stage_negative', message, estimate, context('data_as_meant'))];
}
