/** Does one period from the start on make the estimate? */
import { formatPValue, quote } from '../../common/text.js';
import { mean, sum } from '../../numerics/vectors.js';
import { defineCheck, notApplicable } from '../check.js';
import { describeMove, removesOverHalf } from '../probes/probe.js';
import {
  adjustedForLooks,
  forecastOf,
  OBJECTS,
  obstacleToSeriesProbes,
  SERIES_PROBE,
  studiedSeries,
  testContrast,
} from './probe.js';

const LEAST_PERIODS = 3;

export const oneSpike = defineCheck({
  ...SERIES_PROBE,
  name: 'one_spike',
  code: 'driven_by_one_spike',
  title: 'One exceptional period',
  assumption: 'no_other_change',
  question: 'Does one period from the start on make the estimate?',
  needs: `An interrupted time series, with ${LEAST_PERIODS} periods from the start on.`,
  verdicts: `\`warn\` if leaving out one period removes over half of the estimate, and its gap differs from the others' at an adjusted p-value under ${OBJECTS}. It never fails, since a real effect may be brief.`,
  returns:
    '`period`, the one that adds most to the estimate, its `effect`, the adjusted `p_value`, and `adjusted_estimate`, the mean of the others.',
  obstacle: (result) =>
    result.design.nPost < LEAST_PERIODS
      ? `It needs ${LEAST_PERIODS} periods from the start on.`
      : obstacleToSeriesProbes(result),
  run(evidence) {
    const { series, model } = studiedSeries(evidence);
    const forecast = forecastOf(series, model);
    if (!forecast) return notApplicable('The forecast could not be fitted again.');
    const { effects } = forecast;
    const sign = mean(effects) < 0 ? -1 : 1;
    const spike = effects.reduce((best, effect, j) => (sign * effect > sign * effects[best] ? j : best), 0);
    const nOthers = effects.length - 1;
    const againstOthers = effects.map((_, j) => (j === spike ? 1 : -1 / nOthers));
    const pValue = adjustedForLooks(testContrast(forecast, againstOthers).p_value, effects.length);
    const others = (sum(effects) - effects[spike]) / nOthers;

    const period = series.labels[series.nPre + spike];
    const details = { period, effect: effects[spike], p_value: pValue, adjusted_estimate: others };
    const move = describeMove(evidence.result, others);
    const summary = `Without ${quote(period)}, which adds most, ${move.agent} (adjusted p ${formatPValue(pValue)} for its difference from the rest).`;
    if (pValue >= OBJECTS || !removesOverHalf(evidence.result, others))
      return { status: 'pass', summary, reader: 'No single exceptional {period} makes the result.', details };
    const reader = `Most of the result comes from one {period}, ${quote(period)}, which may be a one-off event or an error in the data. Without it, ${move.reader}.`;
    return { status: 'warn', summary, reader, details };
  },
});
