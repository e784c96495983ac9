/** The forecast's gaps as the effects that a result reports. */
import type { FitSettings, Numbered, OwnSchemeFit } from '../../inference/fit.js';
import { outcomeMagnitude, type VarianceScheme } from '../../inference/scheme.js';
import { dot, mean, sum } from '../../numerics/vectors.js';
import { describeCounterfactual, type SeriesDetails } from './details.js';
import { Forecast } from './forecast.js';
import { covariateNotices, intervalNotices, NO_CONTROL_SERIES, rowNotices, seasonNotices } from './notices.js';
import type { SeriesOptions } from './options.js';
import { modelOf, regressorsOf } from './regressors.js';
import type { SeriesSample } from './sample.js';
import { seriesOf } from './series.js';

/** An event study with more rows than this keeps their variances, but no covariance. */
const MAX_COVARIANCE_ROWS = 500;
/** A standard error under this share of the outcome's size is rounding error. */
const NOISE_SHARE = 1e-12;

/** The intercept and slope of the least-squares line through the effects, as contrasts. */
function lineContrasts(steps: readonly number[]): Float64Array[] {
  if (steps.length < 2) return [];
  const centre = mean(steps);
  const squares = sum(steps.map((step) => (step - centre) ** 2));
  const slope = Float64Array.from(steps, (step) => (step - centre) / squares);
  return [slope.map((weight) => 1 / steps.length - centre * weight), slope];
}

/** The first quantities are the periods' own effects, and the rest are the `contrasts` of those. */
function forecastScheme(
  forecast: Forecast,
  contrasts: readonly Float64Array[],
  sample: SeriesSample,
): VarianceScheme<Numbered> {
  const nPost = forecast.effects.length;
  const variances = [...forecast.variances(), ...contrasts.map((contrast) => forecast.varianceOf(contrast))];
  const noiseLevel = NOISE_SHARE * outcomeMagnitude(sample);

  function varianceOfMean(quantities: readonly Numbered[]): number {
    if (quantities.length === 1) return variances[quantities[0].index];
    const contrast = new Float64Array(nPost);
    for (const { index } of quantities) contrast[index] = 1 / quantities.length;
    return forecast.varianceOf(contrast);
  }
  return {
    facts: { method: 'forecast', cluster: null, n_clusters: null, df: forecast.df },
    notices: [],
    size: 0,
    value: ({ value }) => value,
    noiseLevel: () => noiseLevel,
    formula: {
      varianceOfMean,
      covariance: (quantities) =>
        quantities.length > MAX_COVARIANCE_ROWS
          ? undefined
          : forecast.covarianceOf(quantities.map(({ index }) => index)),
    },
  };
}

export function fitSeries(sample: SeriesSample, options: SeriesOptions, { onProgress }: FitSettings): OwnSchemeFit {
  const series = seriesOf(sample);
  const { nPre, labels } = series;
  const model = modelOf(series, options);
  const regressors = regressorsOf(series, model);
  const forecast = new Forecast(series, regressors.columns, model.errors, onProgress);

  const steps = series.steps.slice(nPre);
  const nPost = steps.length;
  const contrasts = [forecast.meanOver(), new Float64Array(nPost).fill(1), ...lineContrasts(steps)];
  const effects = Array.from(forecast.effects, (value, index) => ({ value, index }));
  const summaries = contrasts.map((contrast, index) => ({
    value: dot(contrast, forecast.effects),
    index: nPost + index,
  }));
  const hasControl = sample.isControl.includes(1);
  return {
    kind: 'own_scheme',
    sample,
    targets: {
      overall: summaries[0],
      eventStudy: effects.map((target, j) => ({ eventTime: steps[j], target })),
      byPeriod: effects.map((target, j) => ({ period: labels[nPre + j], target })),
      others: [...effects, ...summaries],
    },
    scheme: () => forecastScheme(forecast, contrasts, sample),
    details: {},
    detailsFrom({ others }) {
      const [overall, cumulative, ...line] = others.slice(nPost);
      return {
        cumulative,
        level_change: line.at(0) ?? null,
        slope_change: line.at(1) ?? null,
        autocorrelation: forecast.autocorrelation,
        n_pre: nPre,
        n_post: nPost,
        season: model.season,
        harmonics: model.harmonics,
        ...describeCounterfactual(series, forecast, overall, others),
      } satisfies SeriesDetails;
    },
    notices: [
      ...(hasControl ? [] : [NO_CONTROL_SERIES]),
      ...seasonNotices(series, model, options),
      ...covariateNotices(regressors),
      ...intervalNotices(series, model, forecast.autocorrelation),
      ...rowNotices(sample),
    ],
  };
}
