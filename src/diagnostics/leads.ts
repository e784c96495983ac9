/** An event study as the checks of parallel trends see it. */
import type { Result } from '../estimators/run.js';
import { inverseQuadraticForm } from '../numerics/quadratic-form.js';
import { mean } from '../numerics/vectors.js';

export interface Leads {
  eventTimes: number[];
  estimates: number[];
  /** x' V^-1 x for the leads' covariance V. */
  weigh: (x: readonly number[]) => number;
  /** The plain mean of the coefficients from event time 0 on. */
  effect: number;
  /**
   * A linear trend of slope s makes the leads s x `gaps`, and biases `effect` by s x `reach`.
   * Absent when the rows do not share one reference period.
   */
  trend?: { gaps: number[]; reach: number };
}

/** The coefficients before treatment and its anticipation, or why there are none to test. */
export function leadsOf({ eventStudy, tables, request }: Result): Leads | string {
  if (!eventStudy || !tables.event_study) {
    return `This ${request.estimator} fit has no event study, so it shows nothing of the trends before treatment.`;
  }
  const { eventTimes, estimates, matrix, reference, anticipation } = eventStudy;
  const isLead = (time: number): boolean => time < -anticipation;
  if (tables.event_study.some((row) => isLead(row.event_time) && row.se === null && Boolean(row.estimate))) {
    return 'Some coefficients before treatment have no standard error, so they cannot be tested.';
  }
  const indices = eventTimes.flatMap((time, index) => (isLead(time) ? [index] : []));
  if (indices.length === 0) {
    return 'The event study has no estimated period before treatment beside its reference, so earlier trends cannot be compared.';
  }
  const weigh = inverseQuadraticForm(indices.map((i) => indices.map((j) => matrix[i][j])));
  if (!weigh) {
    return `The covariance of the ${indices.length} coefficients before treatment is singular, as happens when clusters or treated units are too few for so many, so they have no joint test.`;
  }

  const post = tables.event_study.flatMap(({ event_time, estimate }) =>
    event_time >= 0 && estimate !== null ? [{ event_time, estimate }] : [],
  );
  const leadTimes = indices.map((index) => eventTimes[index]);
  const hasTrend = reference !== null && post.length > 0;
  return {
    eventTimes: leadTimes,
    estimates: indices.map((index) => estimates[index]),
    weigh,
    effect: mean(post.map(({ estimate }) => estimate)),
    trend: hasTrend
      ? {
          gaps: leadTimes.map((time) => time - reference),
          reach: mean(post.map(({ event_time }) => event_time - reference)),
        }
      : undefined,
  };
}
