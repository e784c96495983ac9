/** Had the series already left its course just before the start? */
import { formatNumber, formatPValue } from '../../common/text.js';
import { partOf } from '../../estimators/interrupted-series/series.js';
import { mean } from '../../numerics/vectors.js';
import { defineCheck, notApplicable } from '../check.js';
import { describeMove, movesOverHalf } from '../probes/probe.js';
import {
  adjustedForLooks,
  DECIDES,
  forecastOf,
  mostStriking,
  OBJECTS,
  SERIES_PROBE,
  studiedSeries,
  testContrast,
} from './probe.js';

/** The last two periods, the last four, and the last tenth where that is longer. */
const runUpLengths = (nPre: number): number[] => [...new Set([2, 4, Math.max(4, Math.round(nPre / 10))])];

export const runUp = defineCheck({
  ...SERIES_PROBE,
  name: 'run_up',
  code: 'moved_before_start',
  title: 'A move just before the start',
  assumption: 'no_anticipation',
  question: 'Had the series already left its course just before the start?',
  needs: 'An interrupted time series, with two more periods before the start than its forecast needs.',
  verdicts: `It forecasts the last 2, the last 4 and the last tenth of the earlier periods from those before them. \`warn\` if they miss at an adjusted p-value under ${OBJECTS}, and either leaving them out moves the estimate by over half, or their gap is over half of the one after the start and on its side; \`fail\` if the latter holds under ${DECIDES}.`,
  returns:
    '`n_periods`, `gap`, `se` and the adjusted `p_value` of the most striking stretch, and `adjusted_estimate`, the estimate from a forecast that is learnt without it.',
  run(evidence) {
    const { result } = evidence;
    const { series, model } = studiedSeries(evidence);
    const stretches = runUpLengths(series.nPre).flatMap((length) => {
      const forecast = forecastOf(partOf(series, 0, series.nPre - length), model);
      return forecast
        ? [
            {
              length,
              later: mean(forecast.effects.subarray(length)),
              ...testContrast(forecast, forecast.meanOver(0, length)),
            },
          ]
        : [];
    });
    if (stretches.length === 0)
      return notApplicable('There are too few periods before the start to forecast the last of them.');

    const { length, later, estimate: gap, se, p_value } = mostStriking(stretches);
    const pValue = adjustedForLooks(p_value, stretches.length);
    const details = { n_periods: length, gap, se, p_value: pValue, adjusted_estimate: later };
    const found = `The last ${length} periods before the start lie ${formatNumber(gap, 3)} from their forecast (adjusted p ${formatPValue(pValue)}).`;
    const hadBegun = gap / later > 0.5;
    if (pValue >= OBJECTS || !(hadBegun || movesOverHalf(result, later))) {
      const reader = 'Just before the start, the outcome made no clear move large enough to change the answer.';
      return {
        status: 'pass',
        summary: `${found} That is within chance, or small beside the estimate.`,
        reader,
        details,
      };
    }
    const move = describeMove(result, later);
    const meaning = hadBegun
      ? 'Most of the change was there before the treatment began: either it was foreseen, or the start date is wrong, or something else caused it.'
      : 'A return to normal after such a spell would pass for an effect.';
    return {
      status: hadBegun && pValue < DECIDES ? 'fail' : 'warn',
      summary: `${found} ${meaning} With a forecast learnt without them, ${move.agent}.`,
      reader: `In the last ${length} {periods} before the start, the outcome was already ${gap > 0 ? 'above' : 'below'} its usual course. ${meaning} Without those {periods}, ${move.reader}.`,
      details,
    };
  },
});
