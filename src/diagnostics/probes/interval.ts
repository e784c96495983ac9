/** The interval that a reader is given, where the fit's own is known not to cover. */
import { z } from 'zod';
import { formatNumber } from '../../common/text.js';
import {
  coveringInterval,
  type CoveringMethod,
  intervalDataOf,
  isKnownNotToCover,
} from '../../estimators/covering-interval.js';
import { presentationOf } from '../../estimators/result-facts.js';
import { findEstimator } from '../../estimators/table.js';
import { bareEffect, type Effect } from '../../inference/effects.js';
import { defineCheck } from '../check.js';
import { ANY_SAMPLE } from '../samples.js';
import { remoteIntervalData } from './sums/interval-data.js';

/** Each completes "The usual interval would be too narrow here, so this one ...". */
const METHOD_WORDS: Record<Exclude<CoveringMethod, 'other_estimator'>, string> = {
  few_treated: 'measures chance by the ups and downs of the untreated groups',
  jackknife: 'comes from leaving out each independent group in turn (a jackknife)',
  pooled_cohorts: 'also counts how much the small waves differ from each other',
  clustered: 'allows for the rows of one {unit} moving together',
};

export const NO_COVERING_INTERVAL =
  'With so few independent groups, the data cannot measure how much of the estimate is chance, so it is given without an interval.';

const NEEDS_ROWS = {
  summary:
    "The fit's own interval is too narrow. The jackknife and few_treated were not run, because the rows stay in the database; load them with remote false.",
  reader:
    'With so few independent groups, the usual interval would be too narrow. The methods that allow for that were not run, because they need rows that stay in the database, so the estimate is given without an interval.',
};

export type IntervalDetails = Pick<Effect, keyof Effect> & { method: CoveringMethod | null; estimator: string };

export const coveringIntervalCheck = defineCheck({
  name: 'covering_interval',
  code: 'unreliable_interval',
  takes: ANY_SAMPLE,
  probe: { isMain: false },
  title: 'The margin of error',
  step: 'estimation',
  assumption: 'enough_clusters',
  question: 'What is the interval, by a method that covers with so few clusters?',
  needs:
    'A fit whose interval is known not to cover: few treated clusters, cohorts of one cluster, or concentrated weights.',
  verdicts: '`pass` if some method that covers can be run within seconds; else `warn`.',
  returns:
    "The effect, the `method` of its interval, and the `estimator` whose estimate it is. That is the fit's own wherever some variance suits it.",
  concerns: {},
  options: z.strictObject({}),
  needsRows: true,
  isCheap: true,
  citations: ['conley2011', 'mackinnon2023'],
  obstacle(result) {
    if (presentationOf(result).confidenceSet?.(result)) return "The fit's confidence set stands in for its interval.";
    return result.tables.overall.estimate !== null && isKnownNotToCover(result)
      ? undefined
      : "Nothing shows that the fit's own interval fails to cover.";
  },
  suggest: () => undefined,

  run(evidence) {
    const { result, remote, table } = evidence;
    const data = remote ? remoteIntervalData(remote, result) : intervalDataOf(evidence.sample, table());
    const found = coveringInterval(result, data);
    if (!found) {
      const details: IntervalDetails = {
        ...bareEffect(result.tables.overall.estimate),
        method: null,
        estimator: result.request.estimator,
      };
      if (!data.sample()) return { status: 'warn', ...NEEDS_ROWS, details };
      const summary =
        "The fit's own interval is too narrow, and no method that covers here both applies and runs within seconds.";
      return { status: 'warn', summary, reader: NO_COVERING_INTERVAL, details };
    }
    const { effect, method, estimator, findings } = found;
    const details: IntervalDetails = { ...effect, method, estimator };
    const reader =
      method === 'other_estimator'
        ? `The first method cannot measure chance with so few independent groups, so the estimate and its interval come from ${findEstimator(estimator).title}.`
        : `The usual interval would be too narrow here, so this one ${METHOD_WORDS[method]}.`;
    const summary = `The fit's own interval is too narrow. By ${method === 'other_estimator' ? estimator : method}, the estimate of ${formatNumber(effect.estimate, 3)} has the interval from ${formatNumber(effect.ci_lower, 3)} to ${formatNumber(effect.ci_upper, 3)}.`;
    return { status: 'pass', summary, reader, details, warnings: findings };
  },
});
