/** Does the estimate survive a freer trend or season? */
import { effectInUnits } from '../../common/finding.js';
import { formatNumber, formatPValue } from '../../common/text.js';
import { CALENDAR_CYCLES, type SeriesModel, spanBefore } from '../../estimators/interrupted-series/regressors.js';
import { partOf, type Series } from '../../estimators/interrupted-series/series.js';
import { twoSidedPValue } from '../../numerics/distributions.js';
import { range } from '../../numerics/vectors.js';
import { defineCheck, notApplicable } from '../check.js';
import { describeMove, movesOverHalf, removesOverHalf } from '../probes/probe.js';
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

const DAYS_IN_YEAR = 365.2425;
/**
 * Each fit measures its own noise, and a fit that misses a bend takes it for noise, so the difference of their variances
 * can be near 0 or below. It counts as at least this share of the freer fit's variance.
 */
const LEAST_VARIANCE_SHARE = 0.5;

interface Alternative {
  /** It completes "With ...". */
  name: string;
  series: Series;
  model: SeriesModel;
}

function withYearlyWaves(series: Series): Series {
  const waves = [1, 2].flatMap((order) =>
    [Math.cos, Math.sin].map((wave) => ({
      name: 'year',
      values: Float64Array.from(series.steps, (step) => wave((2 * Math.PI * order * step) / DAYS_IN_YEAR)),
    })),
  );
  return { ...series, covariates: [...series.covariates, ...waves] };
}

/** Each assumes less than the fit, so it is right whenever the fit is, and only noisier. */
function alternativesTo(series: Series, model: SeriesModel): Alternative[] {
  const { nPre, timeStep } = series;
  const { season, harmonics } = model;
  const span = spanBefore(series);
  const cycle = CALENDAR_CYCLES[timeStep];
  const changed = (name: string, changes: Partial<SeriesModel>): Alternative => ({
    name,
    series,
    model: { ...model, ...changes },
  });
  const alternatives = [
    model.trend === 'none'
      ? changed('a straight-line trend', { trend: 'linear' })
      : changed('a trend that may bend', { trend: 'curved' }),
  ];
  if (span / 2 >= season)
    alternatives.push({
      name: 'only the later half of the history',
      series: partOf(series, Math.floor(nPre / 2), nPre),
      model,
    });
  if (season === 0 && cycle !== undefined && span >= cycle)
    alternatives.push(changed('a seasonal pattern', { season: cycle, harmonics: timeStep === 'day' ? null : 2 }));
  if (harmonics !== null && 6 * harmonics <= season)
    alternatives.push(changed('a finer seasonal pattern', { harmonics: 3 * harmonics }));
  if (timeStep === 'day' && season < DAYS_IN_YEAR / 2 && span >= DAYS_IN_YEAR)
    alternatives.push({ name: 'a yearly pattern', series: withYearlyWaves(series), model });
  return alternatives;
}

export const forecastModel = defineCheck({
  ...SERIES_PROBE,
  name: 'forecast_model',
  code: 'depends_on_forecast_model',
  title: 'Other ways to forecast',
  assumption: 'stable_pattern',
  question: 'Does the estimate survive a freer trend or season?',
  needs: 'An interrupted time series, with more periods before the start than its forecast needs.',
  verdicts: `It refits with a freer trend, with the later half of the history, and with a season that is added or finer. \`warn\` if one moves the estimate by over half, and by more than its added noise explains, at an adjusted p-value under ${OBJECTS}; \`fail\` if it removes over half, under ${DECIDES}.`,
  returns:
    '`alternatives` (each `model`, `estimate`, `se`, and the `p_value` of its difference from the fit), and `adjusted_estimate`, that of the one objected to, or null.',
  run(evidence) {
    const { result } = evidence;
    const { series, model } = studiedSeries(evidence);
    const own = { estimate: result.tables.overall.estimate ?? 0, variance: (result.tables.overall.se ?? 0) ** 2 };
    const alternatives = alternativesTo(series, model).flatMap((alternative) => {
      const forecast = forecastOf(alternative.series, alternative.model);
      if (!forecast) return [];
      const { estimate, se } = testContrast(forecast, forecast.meanOver());
      // As in Hausman's test, the variance of the difference is the difference of the variances.
      const variance = Math.max(se ** 2 - own.variance, LEAST_VARIANCE_SHARE * se ** 2);
      return [
        {
          model: alternative.name,
          estimate,
          se,
          p_value: twoSidedPValue((estimate - own.estimate) / Math.sqrt(variance), forecast.df),
        },
      ];
    });
    if (alternatives.length === 0)
      return notApplicable('There are too few periods before the start for a freer forecast.');

    const moved = alternatives.filter(({ estimate }) => movesOverHalf(result, estimate));
    const worst = moved.length ? mostStriking(moved) : undefined;
    const pValue = adjustedForLooks(worst?.p_value ?? 1, alternatives.length);
    if (!worst || pValue >= OBJECTS) {
      const [least, most] = range([own.estimate, ...alternatives.map(({ estimate }) => estimate)]);
      const reader = `Across other ways to forecast, the estimate runs from ${effectInUnits(least)} to ${effectInUnits(most)}.`;
      return {
        status: 'pass',
        summary: `With freer forecasts the estimate runs from ${formatNumber(least, 3)} to ${formatNumber(most, 3)}. None moves it both by over half and beyond chance.`,
        reader,
        ...(worst && { limit: `${reader} The history is too noisy to say which is right.` }),
        details: { alternatives, adjusted_estimate: null as number | null },
      };
    }
    const move = describeMove(result, worst.estimate);
    return {
      status: pValue < DECIDES && removesOverHalf(result, worst.estimate) ? 'fail' : 'warn',
      summary: `With ${worst.model}, ${move.agent}, which is more than chance explains (adjusted p ${formatPValue(pValue)}).`,
      reader: `The answer depends on how the past is carried forward. With ${worst.model}, ${move.reader}.`,
      details: { alternatives, adjusted_estimate: worst.estimate },
    };
  },
});
