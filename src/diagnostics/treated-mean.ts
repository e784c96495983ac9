/** Y of the relative effect a / (Y - a): the mean outcome of a fit's treated rows, in a window of event times or in all. */
import { eventWindow } from '../estimators/event-window.js';
import { SERIES, type SeriesSample } from '../estimators/interrupted-series/sample.js';
import { seriesOf } from '../estimators/interrupted-series/series.js';
import { isPanelResult } from '../estimators/run.js';
import { findEstimator } from '../estimators/table.js';
import { bareEffect } from '../inference/effects.js';
import { dot, mean, sum } from '../numerics/vectors.js';
import { isPanel } from '../panel/kind.js';
import type { Sample } from '../sample/sample.js';
import type { Evidence } from './evidence.js';
import { impactOf } from './impact.js';
import { comparisonOf, isTreated } from './probes/comparison.js';

const isSeries = (sample: Sample): sample is SeriesSample => sample.kind === SERIES;

/** Every period of a series counts once, whatever its rows weigh. */
function meanOfSeries(sample: SeriesSample, eventTimes?: readonly number[]): number {
  const { outcome, steps, nPre } = seriesOf(sample);
  const wanted = new Set(eventTimes ?? steps.slice(nPre));
  return mean(outcome.filter((_, period) => wanted.has(steps[period])));
}

function meanOfPanel(evidence: Evidence, eventTimes: readonly number[]): number | undefined {
  const { result } = evidence;
  const rows = evidence.averagedRows();
  if (!isPanelResult(result) || !isPanel(rows)) return undefined;
  const comparison = comparisonOf(rows, result);
  if (!comparison) return undefined;
  const { periods, start } = comparison;
  const { cohorts } = rows;
  const { effects, options } = findEstimator(result.request.estimator);
  // An estimator's own window gathers all later rows into its last event time, or else has dropped them.
  const isBinned = options.shape.window !== eventWindow && result.request.options.window !== undefined;
  const last = isBinned ? (result.tables.event_study?.at(-1)?.event_time ?? Infinity) : Infinity;

  function eventTimeOf(row: number): number {
    const period = periods.codes[row];
    if (effects?.countsPeriods) return period - start[row];
    const begins = cohorts ? cohorts.positions[cohorts.codes[row]] : periods.positions[start[row]];
    return periods.positions[period] - begins;
  }

  // Event times may be fractions, with rounding error.
  const keyOf = (eventTime: number): number => Math.round(1e6 * Math.min(eventTime, last));
  const wanted = new Set(eventTimes.map(keyOf));
  const weights = rows.weights.map((weight, row) =>
    isTreated(comparison, row) && wanted.has(keyOf(eventTimeOf(row))) ? weight : 0,
  );
  return sum(weights) > 0 ? dot(weights, rows.outcome) / sum(weights) : undefined;
}

/** Undefined unless the target is an average over the treated of a 0/1 treatment. It may read the rows. */
export function treatedMean(evidence: Evidence, eventTimes?: readonly number[]): number | undefined {
  const { result } = evidence;
  if (result.design.kind === SERIES.name && isSeries(evidence.sample)) return meanOfSeries(evidence.sample, eventTimes);
  if (isPanelResult(result) && !result.design.treatmentType.startsWith('binary')) return undefined;
  // Without an effect, the baseline is the treated's mean itself.
  const overAll = impactOf(evidence, bareEffect(0), { isOutcomeInLogs: false, isAdditive: false })?.baseline;
  return overAll === undefined || !eventTimes ? overAll : meanOfPanel(evidence, eventTimes);
}
