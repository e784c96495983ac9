import type { Label } from '../../common/text.js';
import type { Effect } from '../../inference/effects.js';
import { mean } from '../../numerics/vectors.js';
import type { ResultWith } from '../presentation.js';
import type { Forecast } from './forecast.js';
import type { SeriesFacts } from './sample.js';
import type { Series } from './series.js';

export interface SeriesRow {
  period: Label;
  observed: number;
  counterfactual: number;
  ci_lower: number | null;
  ci_upper: number | null;
}

export interface SeriesDetails {
  cumulative: Effect;
  level_change: Effect | null;
  slope_change: Effect | null;
  counterfactual_mean: number;
  relative: { estimate: number; ci_lower: number; ci_upper: number } | null;
  autocorrelation: number;
  n_pre: number;
  n_post: number;
  season: number;
  harmonics: number | null;
  series: SeriesRow[];
}

export type SeriesResult = ResultWith<SeriesDetails, SeriesFacts>;

function relativeOf({ estimate, ci_lower, ci_upper }: Effect, observed: number): SeriesDetails['relative'] {
  if (estimate === null || ci_lower === null || ci_upper === null || observed <= ci_upper) return null;
  const share = (effect: number): number => effect / (observed - effect);
  return { estimate: share(estimate), ci_lower: share(ci_lower), ci_upper: share(ci_upper) };
}

/** What would have been without the treatment. `effects` has one for each period from the start on. */
export function describeCounterfactual(
  { labels, outcome, nPre }: Series,
  forecast: Forecast,
  overall: Effect,
  effects: readonly Effect[],
): Pick<SeriesDetails, 'counterfactual_mean' | 'relative' | 'series'> {
  const observedMean = mean(outcome.subarray(nPre));
  const series = labels.map((period, t): SeriesRow => {
    const observed = outcome[t];
    if (t < nPre) return { period, observed, counterfactual: forecast.fitted[t], ci_lower: null, ci_upper: null };
    const { ci_lower, ci_upper } = effects[t - nPre];
    return {
      period,
      observed,
      counterfactual: observed - forecast.effects[t - nPre],
      ci_lower: ci_upper === null ? null : observed - ci_upper,
      ci_upper: ci_lower === null ? null : observed - ci_lower,
    };
  });
  return {
    counterfactual_mean: observedMean - mean(forecast.effects),
    relative: relativeOf(overall, observedMean),
    series,
  };
}
