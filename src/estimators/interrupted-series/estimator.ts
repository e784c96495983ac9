import { quoteSome } from '../../common/text.js';
import { type Assumption, noAnticipation } from '../assumptions.js';
import { defineEstimator, type FitContext, type Variation } from '../estimator.js';
import { fitSeries } from './fit.js';
import { NOTHING_ELSE_CHANGED } from './notices.js';
import { type SeriesOptions, seriesOptions } from './options.js';
import { SERIES_PRESENTATION } from './presentation.js';
import { type SeriesFacts, seriesSample } from './sample.js';

type Context = FitContext<SeriesOptions, SeriesFacts>;

function assumptions({ roles, options, design }: Context): Assumption[] {
  const predictors = [
    ...(roles.covariates ? [quoteSome(roles.covariates)] : []),
    ...(design.hasControl ? ['the untreated comparison'] : []),
  ].join(' or ');
  const course = options.trend === 'linear' ? 'straight-line trend' : 'level';
  const unaffected = {
    name: 'no_spillover',
    statement: `The treatment did not move ${predictors}, on which the forecast rests.`,
  };
  return [
    {
      name: NOTHING_ELSE_CHANGED,
      statement: `Nothing else that moves the outcome changed ${design.hasControl ? 'for the treated alone ' : ''}at the start or after it. The data cannot test this.`,
    },
    {
      name: 'stable_pattern',
      statement: `Without the treatment, the outcome would have kept to its earlier ${course} and any seasonal pattern.`,
    },
    noAnticipation(),
    ...(predictors ? [unaffected] : []),
  ];
}

function variations({ options }: Context): Variation<SeriesOptions>[] {
  const correlated: Variation<SeriesOptions> = {
    step: 'estimation',
    label: 'Allow for errors that persist',
    why: 'Taking the periods as independent makes the interval much too short for most series.',
    options: { errors: 'correlated' },
    isUrgent: true,
  };
  const withTrend: Variation<SeriesOptions> = {
    step: 'robustness',
    label: 'Let the forecast follow a trend',
    why: 'Without one, any steady growth or decline is counted as an effect.',
    options: { trend: 'linear' },
  };
  return [...(options.errors === 'independent' ? [correlated] : []), ...(options.trend === 'none' ? [withTrend] : [])];
}

export const interruptedTimeSeries = defineEstimator({
  name: 'interrupted_time_series',
  title: 'an interrupted time series, which compares the outcome with a forecast from its own past',
  summary:
    'For one series, or units that all start at once: it forecasts from the trend and season before the start, and takes the gap. It needs no control group, and so assumes that nothing else changed then.',
  sample: seriesSample,
  supports: {},
  options: seriesOptions,
  target: () => ({
    name: 'ATT',
    definition:
      'The average gap, over the periods from the start on, between the outcome and its forecast from the earlier ones. It is the effect if nothing else changed then.',
  }),
  assumptions,
  citations: ['bernal2017', 'harvey1989'],
  fit: fitSeries,
  effects: { hasEventStudy: true, countsPeriods: true },
  advice: { variations },
  presentation: SERIES_PRESENTATION,
});
