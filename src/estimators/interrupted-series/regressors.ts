/** What the forecast is made of: an intercept, a trend, a season and the covariates. */
import { ToolError } from '../../common/errors.js';
import { counted, quote } from '../../common/text.js';
import { requireAffordable } from '../../common/work.js';
import { OPERATIONS_PER_MILLISECOND } from '../../inference/scheme.js';
import { factorSemidefinite } from '../../numerics/cholesky.js';
import { crossProducts, dot, mean } from '../../numerics/vectors.js';
import type { SeriesStep } from '../../panel/time/series-steps.js';
import type { NumericCovariate } from '../../sample/column-values.js';
import type { SeriesOptions } from './options.js';
import type { Series } from './series.js';

export const CALENDAR_CYCLES: Partial<Record<SeriesStep, number>> = { day: 7, week: 52.1775, month: 12, quarter: 4 };

/** The periods before the start must outnumber the coefficients by this many. */
export const LEAST_DF = 6;

/** A column whose spread is under this share of its size is a constant with rounding error. */
const CONSTANT_SHARE = 1e-12;

/** The options, with the defaults that depend on the series filled in. Only a probe asks for a curved trend. */
export interface SeriesModel {
  trend: SeriesOptions['trend'] | 'curved';
  season: number;
  harmonics: number | null;
  errors: SeriesOptions['errors'];
}

export interface Regressors {
  columns: Float64Array[];
  /** Covariates that the other columns span before the start. One that `differsLater` leaves their span after it. */
  dropped: { name: string; differsLater: boolean }[];
}

/** The number of steps from the first period before the start to the last, both included. */
export function spanBefore({ steps, nPre }: Series): number {
  return nPre === 0 ? 0 : steps[nPre - 1] - steps[0] + 1;
}

export function modelOf(series: Series, options: Omit<SeriesOptions, 'start'>): SeriesModel {
  const cycle = CALENDAR_CYCLES[series.timeStep] ?? 0;
  const { trend, errors, season = spanBefore(series) >= 2 * cycle ? cycle : 0, harmonics } = options;
  const most = Math.floor(season / 2);
  if (harmonics !== undefined && harmonics > most) {
    throw new ToolError(
      'invalid_argument',
      season === 0
        ? 'harmonics is given, but the fit has no season'
        : `harmonics is ${harmonics}, and a season of ${season} steps has at most ${most}`,
      season === 0 ? "Give season, the cycle's length in steps, or leave harmonics out." : 'Give fewer.',
    );
  }
  return { trend, season, harmonics: harmonics ?? (Number.isInteger(season) ? null : Math.min(2, most)), errors };
}

/** An estimate for a slow machine. Each of up to 150 points takes the cross-products of all the columns. */
export function forecastMilliseconds(nPeriods: number, nColumns: number, errors: SeriesModel['errors']): number {
  const nPoints = errors === 'independent' ? 1 : 150;
  return (nPoints * nPeriods * (10 * nColumns + nColumns ** 2 / 4)) / OPERATIONS_PER_MILLISECOND;
}

function checkLength({ nPre }: Series, nColumns: number): void {
  if (nPre >= nColumns + LEAST_DF) return;
  throw new ToolError(
    'not_identified',
    `the series has ${counted(nPre, 'period')} before the start, and a forecast with ${counted(nColumns, 'coefficient')} needs at least ${nColumns + LEAST_DF}`,
    'Add earlier periods, or fit fewer coefficients: fewer covariates, harmonics in place of an indicator for each position in the season, season 0, or trend "none".',
  );
}

/** Each column as a function of the step, so that they can be counted before any is built. */
type Term = (step: number) => number;

function seasonTerms({ steps }: Series, { season, harmonics }: SeriesModel): Term[] {
  if (season === 0) return [];
  if (harmonics === null) {
    const positionOf = (step: number): number => ((step % season) + season) % season;
    // A position that never occurs, such as a Sunday among working days, needs no indicator.
    const positions = [...new Set(steps.map(positionOf))];
    return positions.slice(1).map((position) => (step) => Number(positionOf(step) === position));
  }
  return Array.from({ length: Math.min(harmonics, steps.length) }, (_, index) => index + 1).flatMap((order) => {
    const waves = 2 * order === season ? [Math.cos] : [Math.cos, Math.sin];
    return waves.map((wave) => (step: number) => wave((2 * Math.PI * order * step) / season));
  });
}

const TREND_TERMS: Record<SeriesModel['trend'], Term[]> = {
  none: [],
  linear: [(step) => step],
  curved: [(step) => step, (step) => step ** 2],
};

/** Centred and scaled on the periods before the start, which changes no forecast and keeps the sums well conditioned. */
function standardised(values: Float64Array, nPre: number): Float64Array {
  const centre = mean(values.subarray(0, nPre));
  const centred = values.map((value) =>
    Math.abs(value - centre) <= CONSTANT_SHARE * Math.abs(centre) ? 0 : value - centre,
  );
  const size = centred.subarray(0, nPre).reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  return size > 0 ? centred.map((value) => value / size) : centred;
}

function redundantAmong(columns: readonly Float64Array[], length: number): readonly number[] {
  const parts = columns.map((column) => column.subarray(0, length));
  return factorSemidefinite(
    crossProducts(parts),
    Float64Array.from(parts, (part) => dot(part, part)),
  ).redundant;
}

export function regressorsOf(series: Series, model: SeriesModel): Regressors {
  const { steps, nPre, covariates } = series;
  const terms = [...TREND_TERMS[model.trend], ...seasonTerms(series, model)];
  const nColumns = 1 + terms.length + covariates.length;
  // Covariates may yet be dropped, so they count only once it is known which are.
  if (nPre <= nColumns) checkLength(series, nColumns);
  requireAffordable(
    'fit',
    forecastMilliseconds(steps.length, nColumns, model.errors),
    `a forecast with ${counted(nColumns, 'coefficient')} on ${counted(steps.length, 'period')}`,
    'Draw the season with a few harmonics, or use fewer covariates or longer periods.',
  );

  const values = [
    ...terms.map((term) => Float64Array.from(steps, term)),
    ...covariates.map((covariate) => covariate.values),
  ];
  const all = [new Float64Array(steps.length).fill(1), ...values.map((column) => standardised(column, nPre))];
  const redundantBefore = redundantAmong(all, nPre);
  const redundantThroughout = redundantBefore.length ? redundantAmong(all, steps.length) : [];
  const dropped = redundantBefore.flatMap((column) => {
    const covariate: NumericCovariate | undefined =
      column > terms.length ? covariates[column - terms.length - 1] : undefined;
    const differsLater = !redundantThroughout.includes(column);
    if (covariate) return [{ name: covariate.name, differsLater }];
    if (!differsLater) return [];
    throw new ToolError(
      'not_identified',
      `the periods before the start (from ${quote(series.labels[0])}) do not show every part of the season of ${model.season} steps that comes after it`,
      'Add earlier periods, draw the season with fewer harmonics, or set season to 0.',
    );
  });
  const columns = all.filter((_, column) => !redundantBefore.includes(column));
  checkLength(series, columns.length);
  return { columns, dropped };
}
