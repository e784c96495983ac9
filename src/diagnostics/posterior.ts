/** A fit's sampling distribution, read as the likelihood of one effect. Nothing is sampled. */
import { z } from 'zod';
import { ToolError } from '../common/errors.js';
import { type Finding, info } from '../common/finding.js';
import { counted, formatNumber, formatPercent, quoteSome } from '../common/text.js';
import type { Table } from '../data/table.js';
import { SERIES } from '../estimators/interrupted-series/sample.js';
import { doubtsInterval } from '../estimators/interval-cautions.js';
import { presentationOf } from '../estimators/result-facts.js';
import { type Result, runEstimator } from '../estimators/run.js';
import { criticalValue, upperTail } from '../numerics/distributions.js';
import { mean, sum } from '../numerics/vectors.js';
import { type CheckOutcome, defineCheck, notApplicable } from './check.js';
import { Evidence } from './evidence.js';
import { ANY_SAMPLE } from './samples.js';
import { treatedMean } from './treated-mean.js';

const posteriorOptions = z
  .strictObject({
    prior_mean: z
      .number()
      .optional()
      .describe(
        "The mean of a normal prior for the effect, on the fit's scale. It needs prior_sd, and is 0 by default.",
      ),
    prior_sd: z
      .number()
      .gt(0)
      .optional()
      .describe('The standard deviation of that prior. By default there is none, and the prior is flat.'),
    rope: z
      .number()
      .gt(0)
      .optional()
      .describe('Half the width of the region around 0 that counts as no effect. By default there is no such region.'),
    window: z
      .array(z.number().min(0))
      .length(2)
      .optional()
      .describe(
        'The first and the last event time, from 0 on, whose plain mean is the effect. By default the effect is `overall`.',
      ),
  })
  .refine(({ prior_mean, prior_sd }) => prior_mean === undefined || prior_sd !== undefined, {
    path: ['prior_mean'],
    message: 'needs prior_sd, since a flat prior has no mean',
  });

type Options = z.output<typeof posteriorOptions>;

/** centre + scale T, where T is t on `df`, or normal where that is null. */
interface Distribution {
  centre: number;
  scale: number;
  df: number | null;
}

interface Span {
  mean: number;
  hdi_lower: number;
  hdi_upper: number;
}

export interface PosteriorDetails extends Span, Record<string, unknown> {
  scale: number;
  df: number | null;
  prob_positive: number;
  prob_negative: number;
  rope?: number;
  prob_below_rope?: number;
  prob_in_rope?: number;
  prob_above_rope?: number;
  cumulative?: Span;
  relative?: { median: number; lower: number; upper: number } | null;
}

/** The event times in the window that have an estimate, and a note of those that have none. */
function eventTimesIn({ tables }: Result, [from, to]: number[]): { eventTimes: number[]; notices: Finding[] } {
  const all = tables.event_study ?? [];
  const inside = all.filter(({ event_time }) => event_time >= from && event_time <= to);
  const eventTimes = inside.filter(({ estimate }) => estimate !== null).map(({ event_time }) => event_time);
  if (eventTimes.length === 0) {
    const remedy = all.length
      ? `Give the earlier end first. The fit's event times run from ${all[0].event_time} to ${all[all.length - 1].event_time}.`
      : 'This fit has no event study, so leave window out.';
    throw new ToolError('invalid_argument', `the window from ${from} to ${to} holds no estimated event time`, remedy);
  }
  const blank = inside.filter(({ estimate }) => estimate === null).map(({ event_time }) => event_time);
  const message = `The window's mean leaves out the event times that have no estimate: ${quoteSome(blank)}.`;
  return { eventTimes, notices: blank.length ? [info('window_rows_left_out', message, blank.length)] : [] };
}

/** Undefined where some of the rows have no covariance. */
function likelihoodOfMean({ eventStudy, tables, inference }: Result, eventTimes: number[]): Distribution | undefined {
  const places = eventTimes.map((eventTime) => eventStudy?.eventTimes.indexOf(eventTime) ?? -1);
  if (!eventStudy || places.includes(-1)) return undefined;
  const total = sum(places.map((row) => sum(places.map((column) => eventStudy.matrix[row][column]))));
  if (!(total > 0)) return undefined;
  const centre = mean(places.map((place) => eventStudy.estimates[place]));
  return { centre, scale: Math.sqrt(total) / places.length, df: tables.overall.df ?? inference.df };
}

const isOfSeries = ({ design }: Result): boolean => design.kind === SERIES.name;

/** A long series keeps no covariance of its effects, so it is fitted again for the mean of just these. */
function likelihoodOfWindow(result: Result, eventTimes: number[], table: () => Table): Distribution | undefined {
  if (result.eventStudy || !isOfSeries(result)) return likelihoodOfMean(result, eventTimes);
  const { request, inference } = result;
  const window = [eventTimes[0], eventTimes[eventTimes.length - 1]];
  const refit = runEstimator(table(), { ...request, options: { ...request.options, window } });
  const { estimate = null, se = null } = refit.tables.averages?.event_study ?? {};
  return estimate === null || se === null ? undefined : { centre: estimate, scale: se, df: inference.df };
}

/** It is read from the interval, which need not be the estimate plus and minus some standard errors. */
function likelihoodOfOverall({ tables, inference, request }: Result): Distribution | undefined {
  const { ci_lower: lower, ci_upper: upper, df = inference.df } = tables.overall;
  if (lower === null || upper === null || upper <= lower) return undefined;
  return { centre: (lower + upper) / 2, scale: (upper - lower) / 2 / criticalValue(request.alpha, df), df };
}

function updated(likelihood: Distribution, { prior_mean = 0, prior_sd }: Options, alpha: number): Distribution {
  if (prior_sd === undefined) return likelihood;
  // The normal that has the same interval as the t.
  const widened = (likelihood.scale * criticalValue(alpha, likelihood.df)) / criticalValue(alpha, null);
  const spread = Math.hypot(widened, prior_sd);
  const shareOfData = (prior_sd / spread) ** 2;
  const centre = shareOfData * likelihood.centre + (1 - shareOfData) * prior_mean;
  return { centre, scale: widened * (prior_sd / spread), df: null };
}

function summarise({ centre, scale, df }: Distribution, alpha: number, rope?: number): PosteriorDetails {
  const above = (value: number): number => upperTail((value - centre) / scale, df);
  const below = (value: number): number => upperTail((centre - value) / scale, df);
  const halfWidth = scale * criticalValue(alpha, df);
  return {
    mean: centre,
    hdi_lower: centre - halfWidth,
    hdi_upper: centre + halfWidth,
    scale,
    df,
    prob_positive: above(0),
    prob_negative: below(0),
    ...(rope !== undefined && {
      rope,
      prob_below_rope: below(-rope),
      // A difference of the two small tails keeps its digits.
      prob_in_rope: centre > 0 ? below(rope) - below(-rope) : above(-rope) - above(rope),
      prob_above_rope: above(rope),
    }),
  };
}

function relativeTo(level: number, span: Span, { target }: Result): PosteriorDetails['relative'] {
  const isLog = target.scale === 'log';
  if (!isLog && level <= span.hdi_upper) return null;
  const share = (effect: number): number => (isLog ? Math.expm1(effect) : effect / (level - effect));
  // Where the treated's own mean is negative, the share falls as the effect grows.
  const ends = [share(span.hdi_lower), share(span.hdi_upper)];
  return { median: share(span.mean), lower: Math.min(...ends), upper: Math.max(...ends) };
}

/** An approximation never earns a flat 0% or 100%. */
export function describeChance(probability: number): string {
  if (probability > 0.999) return 'over 99.9%';
  return probability < 0.001 ? 'under 0.1%' : formatPercent(probability);
}

function isIntervalInDoubt(result: Result): boolean {
  return result.warnings.some(doubtsInterval) || presentationOf(result).confidenceSet?.(result) !== undefined;
}

function describe(details: PosteriorDetails, options: Options, result: Result, nEventTimes?: number): string {
  const [centre, lower, upper] = [details.mean, details.hdi_lower, details.hdi_upper].map((each) =>
    formatNumber(each, 3),
  );
  const { prior_mean = 0, prior_sd } = options;
  const prior =
    prior_sd === undefined ? 'a flat prior' : `a normal prior (mean ${prior_mean}, standard deviation ${prior_sd})`;
  const effect = nEventTimes ? `the mean effect over ${counted(nEventTimes, 'event time')}` : 'the effect';
  const sign = details.mean < 0 ? 'negative' : 'positive';
  const sentences = [
    `Under ${prior}, ${effect} is about ${centre}, with a ${formatPercent(1 - result.request.alpha, 6)} highest-density interval (HDI) of ${lower} to ${upper}.`,
    `The probability that it is ${sign} is ${describeChance(details[`prob_${sign}`])}.`,
    details.prob_in_rope !== undefined &&
      `The probability that it is within ${details.rope} of 0 is ${describeChance(details.prob_in_rope)}.`,
    prior_sd === undefined && 'With a flat prior the HDI is the confidence interval, and adds no evidence to it.',
    "This is an approximation: no model was sampled, and the design's assumptions are taken as certain.",
    isIntervalInDoubt(result) &&
      'The fit warns that its interval may be too short, and then these probabilities are too sure.',
  ];
  return sentences.filter(Boolean).join(' ');
}

function isDecided({ hdi_lower, hdi_upper, rope }: PosteriorDetails): boolean {
  const isOutside = hdi_lower > (rope ?? 0) || hdi_upper < -(rope ?? 0);
  return isOutside || (rope !== undefined && hdi_lower >= -rope && hdi_upper <= rope);
}

export const approximatePosterior = defineCheck({
  name: 'approximate_posterior',
  title: 'How probable each size of effect is',
  step: 'estimation',
  takes: ANY_SAMPLE,
  assumption: 'measured_error',
  question:
    "Taking the design's assumptions as certain, how probable is it that the effect is positive, or large enough to matter?",
  needs: 'An interval with two ends.',
  verdicts:
    '`pass` if the HDI excludes 0 or, with `rope`, lies wholly inside or outside that region; else `warn`. That is no verdict on the design.',
  returns:
    "`mean`, `hdi_lower`, `hdi_upper`, the posterior's `scale` and `df` (null: normal), `prob_positive` and `prob_negative`. With `rope`: `prob_below_rope`, `prob_in_rope` and `prob_above_rope`. `cumulative`, with a `window` or for a time series. `relative`, as a fraction of the treated's outcome without the effect, where the target is an average over the treated; it is null unless that outcome is positive.",
  concerns: {},
  options: posteriorOptions,
  citations: ['kruschke2018'],
  obstacle: (result) => (likelihoodOfOverall(result) ? undefined : 'The fit has no interval with two ends.'),
  suggest: () => ({ priority: 'low' }),

  run({ result, table, remote }, options): CheckOutcome<PosteriorDetails> {
    const { alpha } = result.request;
    const { eventTimes, notices = [] } = options.window ? eventTimesIn(result, options.window) : {};
    const likelihood = eventTimes ? likelihoodOfWindow(result, eventTimes, table) : likelihoodOfOverall(result);
    if (!likelihood)
      return notApplicable("The fit has no covariance for the window's rows, so their mean has no interval.");
    const details = summarise(updated(likelihood, options, alpha), alpha, options.rope);

    const nPeriods = eventTimes?.length ?? (isOfSeries(result) ? result.tables.by_period?.length : undefined);
    if (nPeriods !== undefined) {
      const { mean: centre, hdi_lower, hdi_upper } = details;
      details.cumulative = {
        mean: nPeriods * centre,
        hdi_lower: nPeriods * hdi_lower,
        hdi_upper: nPeriods * hdi_upper,
      };
    }
    const level = ToolError.catching(() =>
      treatedMean(new Evidence(result, table, undefined, undefined, remote), eventTimes),
    );
    if (level instanceof ToolError) {
      notices.push(info('relative_left_out', `relative needs the rows, and is left out: ${level.reason}.`));
    } else if (level !== undefined) {
      details.relative = relativeTo(level, details, result);
    }
    return {
      status: isDecided(details) ? 'pass' : 'warn',
      summary: describe(details, options, result, eventTimes?.length),
      details,
      warnings: notices,
    };
  },
});
