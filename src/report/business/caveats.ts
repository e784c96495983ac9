/** What could make the headline wrong, weightiest first, in words for a reader who is not an econometrician. */
import type { Notice } from '../../common/notice.js';
import { counted } from '../../common/text.js';
import { INTERVAL_WARNINGS } from '../../estimators/cautions.js';
import type { Result } from '../../estimators/run.js';
import { describeDrops, droppedShare, type SensitivityFinding, type TrendFinding } from './findings.js';

export const CAVEAT_WEIGHTS = ['critical', 'major', 'minor'] as const;

/** From this share of rows left out, the sample may no longer be the population that the reader has in mind. */
const LARGE_DROP = 0.1;

export interface Caveat {
  topic: string;
  /** A critical one also opens the report. */
  weight: (typeof CAVEAT_WEIGHTS)[number];
  message: string;
}

type Translation = (notice: Notice, result: Result) => Omit<Caveat, 'topic'>;

const major = (message: string): Omit<Caveat, 'topic'> => ({ weight: 'major', message });

const tooFew =
  (group: string): Translation =>
  ({ observed }) => ({
    weight: observed === 1 ? 'critical' : 'major',
    message:
      observed === 1
        ? `Only one independent group is ${group}. Anything else that happened to it looks like the effect, and the interval does not allow for that.`
        : `Only ${String(observed)} independent groups are ${group}, so the true uncertainty may be wider than the interval.`,
  });

/** The fit's warnings are written for the agent. Those not listed here pass through as they are. */
const TRANSLATIONS: Record<string, Translation> = {
  staggered_design: ({ observed }) => ({
    weight: 'critical',
    message: `Treatment began in ${String(observed)} waves, and this regression also compares later adopters with units that were already treated. If the effect changes over time or between waves, its number is biased, and can even have the wrong sign.`,
  }),
  no_never_treated_design: () => major('No unit stayed untreated, so the latest periods have no untreated comparison.'),
  reversible_design: () =>
    major(
      'The treatment switches on and off. The estimate assumes that its effect ends when it does, and is alike for all.',
    ),
  dose_design: () =>
    major(
      'The treatment comes in different amounts. The estimate assumes that each further unit of it has the same effect for everyone.',
    ),
  few_treated_clusters: tooFew('treated'),
  few_control_clusters: tooFew('untreated'),
  few_clusters: ({ observed }) =>
    major(`The data has only ${String(observed)} independent groups, so the interval is probably too narrow.`),
  not_clustered: () =>
    major(
      'The interval takes every row as independent evidence. If rows of one unit or group move together, it is too narrow.',
    ),
  cohort_of_one: ({ observed }) =>
    major(
      `${counted(Number(observed), 'wave consists', 'waves consist')} of a single unit, whose own ups and downs the interval cannot allow for.`,
    ),
  no_residual_degrees_of_freedom: () =>
    major('The data has too few rows to measure how much of the estimate is chance.'),
  cohorts_trimmed: ({ observed }) =>
    major(
      `${counted(Number(observed), 'wave', 'waves')} of treated units could not be followed long enough, and the estimate leaves them out.`,
    ),
  incidental_parameters: () => major('This kind of model is biased when each unit is seen only a few times, as here.'),
  noisy_weights: () => major('The groups are small for this method, so its interval is probably too narrow.'),
  leverage_of_one: () =>
    major('Some rows alone decide part of the estimate, so the method asked for cannot measure how much is chance.'),
  zero_variance: () => major('For some effects the data cannot measure how much is chance, so they have no interval.'),
  time_varying_covariates: ({ message }) => ({ weight: 'minor', message }),
};

function trendCaveat({ status }: TrendFinding): Caveat {
  const topic = 'parallel_trends';
  const caveats: Record<TrendFinding['status'], Omit<Caveat, 'topic'>> = {
    fail: {
      weight: 'critical',
      message:
        "The groups' trends already differed before the treatment began, so the estimate may reflect that and not the treatment.",
    },
    warn: major(
      'The check of earlier trends found no drift, but is not known to be sensitive enough to see one as large as the effect.',
    ),
    not_applicable: major(
      'Whether the groups moved together before the treatment has not been checked, and the whole estimate rests on their doing so.',
    ),
    pass: {
      weight: 'minor',
      message:
        'Similar trends before the start cannot rule out something else changing for the treated at the same time.',
    },
  };
  return { topic, ...caveats[status] };
}

function warningCaveats(result: Result): Caveat[] {
  const hasInterval = result.tables.overall.ci_lower !== null;
  const isTold = (code: string): boolean =>
    (code.endsWith('_dropped') && code !== 'collinear_columns_dropped') ||
    (code === 'cohort_of_one' && result.design.nTreatedUnits === 1);
  return result.warnings.flatMap((notice): Caveat[] => {
    if (isTold(notice.code) || (!hasInterval && INTERVAL_WARNINGS.includes(notice.code))) return [];
    if (notice.code === 'few_clusters' && notice.severity === 'info') return [];
    if (notice.code in TRANSLATIONS) return [{ topic: notice.code, ...TRANSLATIONS[notice.code](notice, result) }];
    return notice.severity === 'warn' ? [{ topic: notice.code, weight: 'minor', message: notice.message }] : [];
  });
}

export function caveatsOf(result: Result, trends: TrendFinding, sensitivity: SensitivityFinding): Caveat[] {
  const caveats = [trendCaveat(trends), ...warningCaveats(result)];
  if (sensitivity.status === 'warn') caveats.push({ topic: 'sensitivity', ...major(sensitivity.summary) });
  if (result.sample.dropped.length) {
    const weight = droppedShare(result.sample) >= LARGE_DROP ? 'major' : 'minor';
    caveats.push({
      topic: 'rows_dropped',
      weight,
      message: `${describeDrops(result.sample)} The estimate speaks only for the rest.`,
    });
  }
  if (sensitivity.status === 'not_run')
    caveats.push({ topic: 'sensitivity', weight: 'minor', message: sensitivity.summary });
  return caveats.sort((a, b) => CAVEAT_WEIGHTS.indexOf(a.weight) - CAVEAT_WEIGHTS.indexOf(b.weight));
}
