/**
 * What the probes of an interrupted time series share. Each tests the forecast. None can test that nothing else changed
 * at the start, so none is a main probe, and a series is at best untested.
 */
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import { isAffordable } from '../../common/work.js';
import { Forecast } from '../../estimators/interrupted-series/forecast.js';
import { seriesOptions } from '../../estimators/interrupted-series/options.js';
import {
  forecastMilliseconds,
  modelOf,
  regressorsOf,
  type SeriesModel,
} from '../../estimators/interrupted-series/regressors.js';
import { SERIES, type SeriesFacts, type SeriesSample } from '../../estimators/interrupted-series/sample.js';
import { type Series, seriesOf } from '../../estimators/interrupted-series/series.js';
import type { Result } from '../../estimators/run.js';
import { twoSidedPValue } from '../../numerics/distributions.js';
import { dot } from '../../numerics/vectors.js';
import type { TypedEvidence } from '../evidence.js';
import type { CheckSample } from '../samples.js';

/** The p-values, adjusted for a probe's several looks, under which it objects and under which that is decisive. */
export const OBJECTS = 0.02;
export const DECIDES = 0.001;

/** No probe fits the series more often than this. */
const MOST_REFITS = 5;

const A_SERIES: CheckSample<SeriesSample, SeriesFacts> = {
  description: 'an interrupted time series',
  isOfKind: (result): result is Result<SeriesFacts> => result.design.kind === SERIES.name,
  hasShape: (sample): sample is SeriesSample => sample.kind.name === SERIES.name,
};

export function obstacleToSeriesProbes({
  design,
  inference,
  request,
  tables,
}: Result<SeriesFacts>): string | undefined {
  if (tables.overall.se === null)
    return 'The forecast fits the earlier periods exactly, so there is no noise to judge by.';
  const nColumns = design.nPre - (inference.df ?? 0);
  const each = forecastMilliseconds(
    design.nPre + design.nPost,
    nColumns,
    seriesOptions.shape.errors.parse(request.options.errors),
  );
  return isAffordable('check', MOST_REFITS * each)
    ? undefined
    : 'Fitting so large a forecast several times would take minutes.';
}

export const SERIES_PROBE = {
  takes: A_SERIES,
  step: 'assumptions',
  probe: { isMain: false },
  concerns: {},
  options: z.strictObject({}),
  needsRows: true,
  isCheap: true,
  citations: ['bernal2017'],
  obstacle: obstacleToSeriesProbes,
  // The verdict runs it, and next steps follow from what it found.
  suggest: (): undefined => undefined,
} as const;

/** The series, and the model that the fit settled on, which a refit on fewer periods must keep. */
export function studiedSeries({ sample, result }: TypedEvidence<SeriesSample, SeriesFacts>): {
  series: Series;
  model: SeriesModel;
} {
  const series = seriesOf(sample);
  const { trend, season, harmonics, errors } = seriesOptions.loose().parse(result.request.options);
  return { series, model: modelOf(series, { trend, season, harmonics, errors }) };
}

/** Undefined where these periods cannot carry the model. */
export function forecastOf(series: Series, model: SeriesModel): Forecast | undefined {
  const regressors = ToolError.catching(() => regressorsOf(series, model));
  return regressors instanceof ToolError ? undefined : new Forecast(series, regressors.columns, model.errors);
}

export function testContrast(
  forecast: Forecast,
  contrast: Float64Array,
): { estimate: number; se: number; p_value: number } {
  const estimate = dot(contrast, forecast.effects);
  const se = Math.sqrt(forecast.varianceOf(contrast));
  return { estimate, se, p_value: estimate === 0 ? 1 : twoSidedPValue(estimate / se, forecast.df) };
}

/** Bonferroni's bound, for the most striking of several looks. */
export function adjustedForLooks(pValue: number, nLooks: number): number {
  return Math.min(1, pValue * nLooks);
}

/** The row with the least p-value. */
export function mostStriking<Row extends { p_value: number }>(rows: readonly Row[]): Row {
  return rows.reduce((best, row) => (row.p_value < best.p_value ? row : best));
}
