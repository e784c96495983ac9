/** What follows from a result's estimator and options, for those who must not know either by name. */
import { type Finding, info } from '../common/finding.js';
import type { Assumption } from './assumptions.js';
import { designMismatches } from './cautions.js';
import { doubtsInterval } from './interval-cautions.js';
import { type Framing, hasWarning, type Presentation } from './presentation.js';
import type { FitRequest, Result } from './run.js';
import { findEstimator } from './table.js';

/** The one that identifies the effect comes first. */
export function assumptionsOf({ request, design }: Result): Assumption[] {
  return findEstimator(request.estimator).assumptions({ ...request, design });
}

/** In any of its forms, such as the stronger one that a dose needs. */
export function assumesParallelTrends(result: Result): boolean {
  return assumptionsOf(result).some(({ name }) => name.includes('parallel_trends'));
}

/** The name, in words, of the assumption that identifies the effect. */
export function mainAssumptionOf(result: Result): string {
  if (assumesParallelTrends(result)) return 'parallel trends';
  const main = assumptionsOf(result).at(0);
  return main ? `the assumption of ${main.name.replaceAll('_', ' ')}` : 'its assumptions';
}

/** Weights that were fitted to the earlier periods leave the groups' plain trends beside the point. */
export function weighsDonors({ request }: Result): boolean {
  return findEstimator(request.estimator).advice?.trendCheck === 'placebo_timing';
}

/** Its interval rests on independent rows or clusters. That of a single series rests on a model of its noise. */
export function takesClusters({ request }: Result): boolean {
  return findEstimator(request.estimator).sample.roles.includes('cluster');
}

export function presentationOf({ request }: Result): Presentation {
  return findEstimator(request.estimator).presentation ?? {};
}

export function framingOf(result: Result): Framing | undefined {
  return presentationOf(result).framing?.(result);
}

/** Its interval has no ends because its test rejects the estimate itself, and not because that rejects nothing. */
export function rejectsOwnEstimate(result: Result): boolean {
  return hasWarning(result, 'constant_effect_rejected');
}

/** Its survey's weights were made to match known totals. */
export function isCalibrated({ details }: Result): boolean {
  return details.calibration !== undefined;
}

/** Its event study averages over the same cohorts at every time from the start on. */
export function keepsSameCohorts({ request, details }: Result): boolean {
  return request.options.balance_event_time !== undefined || details.n_sub_experiments !== undefined;
}

export function optionsBeyondDefaults({ estimator, options }: FitRequest): Record<string, unknown> {
  const defaults: Record<string, unknown> = findEstimator(estimator).options.safeParse({}).data ?? {};
  return Object.fromEntries(Object.entries(options).filter(([name, value]) => value !== defaults[name]));
}

/** A count that never falls below this is not held up by its bound of 0. */
const FAR_FROM_ZERO = 10;

function boundedOutcomeNotes(result: Result, hasOutcomeUnder?: (bound: number) => boolean): Finding[] {
  const { outcomeKind } = result.design;
  const isLinear = (result.request.options.family ?? 'linear') === 'linear';
  if (outcomeKind === 'real' || !isLinear || !assumesParallelTrends(result)) return [];
  if (outcomeKind === 'count' && hasOutcomeUnder?.(FAR_FROM_ZERO) === false) return [];
  const message = `The outcome ${outcomeKind === 'binary' ? 'is 0 or 1' : 'is a count'}, and the fit assumes parallel trends in its level, which is harder to believe near a bound.`;
  return [info('bounded_outcome', message, outcomeKind)];
}

/** Where the sample and the estimator disagree. `measured` has what the checks found of that, and `hasOutcomeUnder` is absent once the data is gone. */
export function mismatchWarnings(
  result: Result,
  measured: readonly Finding[],
  hasOutcomeUnder?: (bound: number) => boolean,
): Finding[] {
  return [
    ...designMismatches(findEstimator(result.request.estimator), result.design),
    ...measured,
    ...boundedOutcomeNotes(result, hasOutcomeUnder),
    ...result.warnings.filter((warning) => warning.code === 'time_varying_covariates' || doubtsInterval(warning)),
  ];
}
