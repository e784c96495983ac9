/** What a forecast of one series leaves in doubt. */
import { type Finding, info, major, minor, warn } from '../../common/finding.js';
import { counted, formatNumber, quote, quoteSome } from '../../common/text.js';
import { CALENDAR_CYCLES, type Regressors, type SeriesModel, spanBefore } from './regressors.js';
import type { SeriesOptions } from './options.js';
import type { SeriesSample } from './sample.js';
import type { Series } from './series.js';

/** Past these, the interval covered less than it claims in simulations. */
const HIGH_AUTOCORRELATION = 0.7;
const SHORT_SERIES = 24;

export const NOTHING_ELSE_CHANGED = 'no_other_change';

export const NO_CONTROL_SERIES = warn(
  'no_control_series',
  'There is no control series. The estimate is the gap from a forecast, so it is the effect only if nothing else changed at the start or after it, which the data cannot test. Ask the user what else happened then.',
  null,
  major(
    NOTHING_ELSE_CHANGED,
    'With nothing untreated to compare with, the interval covers only the ups and downs that the past has shown, and not a new event.',
  ),
);

function countUnitPeriods({ units, periods, nRows }: SeriesSample): number {
  if (!units) return periods.size;
  let count = 1;
  for (let row = 1; row < nRows; row++)
    count += Number(units.codes[row] !== units.codes[row - 1] || periods.codes[row] !== periods.codes[row - 1]);
  return count;
}

export function rowNotices(sample: SeriesSample): Finding[] {
  const { units, periods, nRows, isControl } = sample;
  const notices: Finding[] = [];
  if (nRows > periods.size) {
    const control = isControl.includes(1) ? ' The never treated are averaged apart, into the covariate "control".' : '';
    const message = `${counted(nRows, 'row')} were averaged into ${counted(periods.size, 'period')}, so the effect is on a period's mean and not on its total.${control}`;
    notices.push(info('rows_averaged', message, nRows));
  }
  const nAbsent = (units?.size ?? 1) * periods.size - countUnitPeriods(sample);
  if (nAbsent > 0) {
    const message = `The set of units changes between periods: there is no row for ${counted(nAbsent, 'unit-period')}. A unit that joins or leaves moves the mean, as an effect would.`;
    const reader =
      'Not the same {units} are in every {period}. One that joins or leaves moves the average, and can pass for an effect.';
    notices.push(warn('changing_units', message, nAbsent, major('stable_composition', reader)));
  }
  const nGaps = periods.positions[periods.size - 1] - periods.positions[0] + 1 - periods.size;
  if (nGaps > 0) {
    const message = `The series has no value in ${counted(nGaps, 'step')} between its first period and its last. Each is a gap, and not a zero.`;
    notices.push(info('gaps_in_series', message, nGaps));
  }
  return notices;
}

const NO_YEARLY_SEASON = info(
  'no_yearly_season',
  'The season of daily data is the week. Holidays and the time of year are not in the forecast, unless covariates hold them.',
  null,
  minor(
    'model',
    'The forecast knows the days of the week. A holiday or a yearly high season that it was not told of can pass for an effect.',
  ),
);

export function seasonNotices(series: Series, model: SeriesModel, options: SeriesOptions): Finding[] {
  const cycle = CALENDAR_CYCLES[series.timeStep];
  if (series.timeStep === 'day' && model.season === cycle) return [NO_YEARLY_SEASON];
  if (options.season !== undefined || model.season > 0) return [];
  if (cycle === undefined) {
    const message =
      'The time column shows no calendar cycle, so no season is fitted. If the outcome has one, give season, its length in steps.';
    return series.timeStep === 'year' ? [] : [info('no_season_assumed', message)];
  }
  const span = spanBefore(series);
  const message = `The periods before the start span ${counted(span, series.timeStep)}, which is under two cycles of ${cycle}, so no season is fitted. Any seasonal swing is then taken for trend or effect. The option season fits one regardless.`;
  const reader =
    'The history is too short to learn the usual seasonal pattern, so a seasonal rise or fall would be counted as an effect.';
  return [warn('season_not_fitted', message, span, major('model', reader))];
}

export function covariateNotices({ dropped }: Regressors): Finding[] {
  if (dropped.length === 0) return [];
  const later = dropped.filter(({ differsLater }) => differsLater).map(({ name }) => name);
  const names = quoteSome(dropped.map(({ name }) => name));
  const message = `Dropped ${names}: constant, or collinear with the other terms, before the start.`;
  const reader = `The earlier {periods} cannot show what ${quoteSome(later)} does to the outcome, so whatever its later change did is counted as part of the effect.`;
  return [
    later.length
      ? warn(
          'collinear_columns_dropped',
          `${message} What ${quote(later[0])} does afterwards stays in the estimate.`,
          dropped.length,
          major(NOTHING_ELSE_CHANGED, reader),
        )
      : warn(
          'collinear_columns_dropped',
          message,
          dropped.length,
          minor('model', `The forecast leaves out ${names}, which added nothing to its other terms.`),
        ),
  ];
}

export function intervalNotices({ nPre }: Series, { errors }: SeriesModel, autocorrelation: number): Finding[] {
  const notices: Finding[] = [];
  if (autocorrelation > HIGH_AUTOCORRELATION) {
    const message = `The errors' autocorrelation is ${formatNumber(autocorrelation, 2)}. A series that wanders like this can drift far by itself, so the interval may be too short.`;
    const reader = 'The outcome wanders for long stretches by itself, so the interval may be too narrow.';
    notices.push(warn('high_autocorrelation', message, autocorrelation, major('measured_error', reader)));
  }
  if (nPre < SHORT_SERIES) {
    const message = `The forecast is learnt from ${counted(nPre, 'period')}. With fewer than ${SHORT_SERIES}, the interval may be too short.`;
    const reader = `The forecast is learnt from only ${nPre} {periods}, so the interval may be too narrow.`;
    notices.push(warn('short_series', message, nPre, major('measured_error', reader)));
  }
  if (errors === 'independent') {
    const message =
      'errors is "independent". If a high period tends to follow a high one, as in most series, the interval is much too short.';
    const reader =
      'The interval takes each {period} as independent of the last. If good and bad {periods} come in runs, it is too narrow.';
    notices.push(warn('independent_errors_assumed', message, null, major('measured_error', reader)));
  }
  return notices;
}
