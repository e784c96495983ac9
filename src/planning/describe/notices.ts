/** What the reader of a survey's figures must know of them. */
import type { Notice } from '../../common/notice.js';
import { counted, formatNumber, quoteSome } from '../../common/text.js';
import { mean } from '../../numerics/vectors.js';
import type { Statistic } from './request.js';
import type { Figure } from './statistics.js';

/** Weights whose mean is no more than this were scaled to the sample, and count no population. */
const SCALED_MEAN = 1.01;
const FEW_DF = 10;

export interface DomainFigure extends Figure {
  domain: string;
  level?: string;
  df: number;
  nRows: number;
  sumOfWeights: number;
}

export function scaleNotices(weights: Float64Array, statistic: Statistic): Notice[] {
  const average = mean(weights.filter((weight) => weight > 0));
  if (statistic !== 'total' || average > SCALED_MEAN) return [];
  const message = `The weights have a mean of ${formatNumber(average, 3)}, so they seem scaled to the sample. Unless this is a census, these totals are not the population's. survey.calibrate can scale them to a known count.`;
  return [{ code: 'weights_not_population_scale', severity: 'warn', message, observed: average }];
}

export function figureNotices(figures: readonly DomainFigure[], statistic: Statistic): Notice[] {
  const about = (code: string, holds: (figure: DomainFigure) => boolean, fact: string): Notice[] => {
    const domains = [...new Set(figures.filter(holds).map(({ domain }) => domain))];
    const message = `In ${counted(domains.length, 'domain')} (${quoteSome(domains)}), ${fact}`;
    return domains.length ? [{ code, severity: 'warn', message, observed: domains.length }] : [];
  };
  const failed = [...new Set(figures.flatMap((figure) => figure.failed))];
  const whyNoInterval: Partial<Record<Statistic, string>> = {
    proportion: 'a proportion is 0 or 1 in the sample. It has no interval, and its se of 0 does not make it certain.',
    quantile:
      "the quantile lies too near the end of the data for Woodruff's interval, so an end of it and se are null.",
    ratio: 'the denominator adds up to 0, so the ratio or its interval is null.',
  };
  return [
    ...about(
      'no_residual_degrees_of_freedom',
      ({ df }) => df === 0,
      'the design has no degrees of freedom, so intervals are null.',
    ),
    ...about(
      'few_degrees_of_freedom',
      ({ df }) => df > 0 && df < FEW_DF,
      `the variance rests on under ${FEW_DF} degrees of freedom, so standard errors are rough.`,
    ),
    ...about(
      'no_interval',
      ({ df, lower, upper }) => df > 0 && Number.isNaN(lower + upper),
      whyNoInterval[statistic] ?? 'too few replicates have an estimate to give an interval.',
    ),
    ...about(
      'zero_variance',
      ({ se, lower, upper }) => se === 0 && lower === upper,
      'a standard error is 0. That is right for a census or for a total that calibrate fixed, and otherwise comes of tied or too few values.',
    ),
    ...about(
      'replicates_failed',
      (figure) => figure.failed.length > 0,
      `some replicate weights (${quoteSome(failed, 3)}) give no estimate. As in R they are left out, so standard errors there may be much too small.`,
    ),
  ];
}
