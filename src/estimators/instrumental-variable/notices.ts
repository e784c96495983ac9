/** What an instrumented fit warns of. */
import { context, type Finding, major, warn } from '../../common/finding.js';
import { counted, formatNumber } from '../../common/text.js';
import { FEW_IN_A_GROUP } from '../../inference/scheme.js';
import { sumByGroup } from '../../numerics/grouping.js';
import { addScaled, sum } from '../../numerics/vectors.js';
import { areWeak, type InstrumentDetails, WEAK_BELOW } from './details.js';
import type { FirstStage } from './first-stage.js';

export const WEAK_READER =
  'The outside influences that the estimate rests on barely move the treatment. It can then be far off, and leans towards the plain comparison that it was meant to correct.';

function weaknessNotices(details: InstrumentDetails): Finding[] {
  if (!areWeak(details)) return [];
  const message = `The effective first-stage F is ${formatNumber(details.effective_f, 3)}, under ${WEAK_BELOW}. The estimate leans towards least squares, and the interval of overall may not cover. The set in details.anderson_rubin holds however weak the instruments are.`;
  return [warn('weak_instruments', message, details.effective_f, major('relevance', WEAK_READER))];
}

/** The report writes out an empty or unbounded set itself, so those warnings are for the agent. */
function setNotices({ anderson_rubin: test, first_stage }: InstrumentDetails): Finding[] {
  if (!test) {
    const message = `The Anderson-Rubin test does not exist, because the covariance of ${counted(first_stage.length, 'instrument')} is singular, as with too few clusters or rows, or an exact fit. details.anderson_rubin is null.`;
    const reader = 'The data is too thin for the interval that holds even when the outside influences are weak.';
    return [warn('no_anderson_rubin', message, first_stage.length, major('measured_error', reader))];
  }
  if (test.intervals.length === 0) {
    const message =
      'The Anderson-Rubin set is empty: no one effect fits all the instruments. Some of them act on the outcome in another way, or they move units whose effects differ.';
    return [warn('empty_confidence_set', message, test.p_value, context('exclusion'))];
  }
  if (test.intervals.every(({ lower, upper }) => lower !== null && upper !== null)) return [];
  const message =
    'The Anderson-Rubin set is unbounded, because the data cannot rule out that the instruments do not move the treatment. Its open ends are null.';
  return [warn('unbounded_interval', message, test.intervals.length, context('relevance'))];
}

/** An offer made in three regions is three draws, however many regions have treated rows. */
function fewClusterNotices({ sample, instruments }: FirstStage): Finding[] {
  const { clusters, nRows } = sample;
  if (!clusters) return [];
  const sizes = new Float64Array(nRows);
  for (const { values } of instruments) addScaled(sizes, values.map(Math.abs), 1);
  const count = sum(sumByGroup(clusters, sizes).map(Math.sign));
  if (count >= Math.min(FEW_IN_A_GROUP, clusters.size)) return [];
  const message = `The instruments differ from 0 in only ${counted(count, 'cluster')}. Standard errors, the first-stage F and the Anderson-Rubin set rest on these few, and tend to be too sure, however many others there are.`;
  const reader = `The outside influence reached only ${counted(count, 'independent group')}, so the true uncertainty may be wider than the interval.`;
  return [warn('few_instrumented_clusters', message, count, major('enough_clusters', reader))];
}

export function instrumentNotices(stage: FirstStage, details: InstrumentDetails): Finding[] {
  return [...weaknessNotices(details), ...setNotices(details), ...fewClusterNotices(stage), ...stage.notices];
}
