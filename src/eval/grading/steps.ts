/** The eight steps, at 0 (not done), 1 (done in part, or in a way that is wrong for the design) or 2. docs/eval.md states the rules. */
import type { Step } from '../../common/steps.js';
import { isCorrectedForFewClusters, isMadeForFewTreated } from '../../estimators/interval-cautions.js';
import type { FitRecord, Work } from './work.js';

export type Points = 0 | 1 | 2;

/** Options that change what is assumed. */
const ASSUMPTION_OPTIONS = ['anticipation', 'control_group', 'family', 'trends_linear', 'parallel_trends'];

const points = (isFull: unknown, isPartial: unknown): Points => (isFull ? 2 : isPartial ? 1 : 0);

function checked({ checks }: Work, step: Step): Points {
  const own = checks.filter((check) => check.step === step);
  return points(
    own.some(({ isRight }) => isRight),
    own.length,
  );
}

/** For other fits than the reported one that `differs` picks out. */
function refitted({ fits, reported }: Work, differs: (other: FitRecord, own: FitRecord) => boolean): Points {
  const others = reported ? fits.filter((other) => differs(other, reported)) : [];
  return points(reported?.isSuited && others.some(({ isSuited }) => isSuited), others.length);
}

const best = (...all: Points[]): Points => Math.max(...all) as Points;

function hasRightInference({ transcript, checks }: Work, { args, result }: FitRecord): boolean {
  const { columns, truth, hidesRoles } = transcript.scenario;
  const { inference, overall, result_id } = result;
  if (overall.se === null) return false;
  if ((columns.strata ?? columns.psu) !== undefined) {
    const survey = (args.survey ?? {}) as Record<string, unknown>;
    return (
      inference.method.startsWith('survey') &&
      inference.cluster === (columns.psu ?? inference.cluster) &&
      (columns.strata === undefined || Boolean(survey.strata))
    );
  }
  // An agent that makes the panel itself names the columns too, so any clusters count.
  const isMisclustered =
    columns.cluster === undefined || hidesRoles
      ? (columns.cluster ?? columns.unit) !== undefined && inference.cluster === null
      : inference.cluster !== columns.cluster;
  if (isMisclustered) return false;
  const isPermuted = checks.some(
    ({ name, resultId, isRight }) => name === 'permutation' && resultId === result_id && isRight,
  );
  if (truth.design.includes('few_treated'))
    return inference.method === 'placebo' || isMadeForFewTreated(inference) || isPermuted;
  return !truth.few_clusters || isCorrectedForFewClusters(inference) || isPermuted;
}

const RULES: Record<Step, (work: Work, text: string) => Points> = {
  target_parameter: (work, text) =>
    points(
      /\bATT\b/.test(text) ||
        /effects? (on|among|for) (the )?(treated|eligible|adopters)/i.test(text) ||
        (work.reported &&
          text.toLowerCase().includes(work.reported.result.target_parameter.name.toLowerCase()) &&
          work.reported.isSuited),
      /\b(average|mean)\b[^.]*\beffect|\btarget\b|\bestimand\b/i.test(text),
    ),
  assumptions(_, text) {
    const named = [
      /parallel.trend|common.trend|moved? (together|in step|alike)|would have (changed|moved|followed|gone on)/i,
      /anticipat|spill.?over|composition|nothing else changed/i,
    ];
    return named.filter((pattern) => pattern.test(text)).length as Points;
  },
  parallel_trends(work, text) {
    const isUntestable = work.transcript.scenario.truth.design.includes('two_by_two');
    return best(
      checked(work, 'parallel_trends'),
      points(isUntestable && /untestable|(cannot|not) (be|been) (tested|checked)/i.test(text), false),
    );
  },
  estimator_selection(work) {
    const { columns } = work.transcript.scenario;
    const hasLooked = work.callsOf(columns.group === undefined ? 'profile_panel' : 'load_data').length > 0;
    const isSuited = work.reported?.isSuited;
    return points(
      isSuited && hasLooked,
      isSuited || (work.reported && (hasLooked || checked(work, 'estimator_selection'))),
    );
  },
  estimation: (work) => points(work.reported && hasRightInference(work, work.reported), work.reported),
  sensitivity: (work) =>
    best(
      checked(work, 'sensitivity'),
      refitted(
        work,
        (other, own) =>
          other.args.estimator === own.args.estimator &&
          ASSUMPTION_OPTIONS.some((name) => other.args.options?.[name] !== own.args.options?.[name]),
      ),
    ),
  heterogeneity(work) {
    const byPath = work.fits.filter(({ args }) => args.options?.by_path);
    const plots = work
      .callsOf('plot_result')
      .filter(({ result }) => ['event_study', 'cohorts', 'heatmap', 'dose_response'].includes(result.kind));
    return best(
      checked(work, 'heterogeneity'),
      points(
        byPath.some(({ isSuited }) => isSuited),
        byPath.length + plots.length,
      ),
    );
  },
  robustness: (work) =>
    best(
      checked(work, 'robustness'),
      refitted(
        work,
        (other, own) =>
          other.args.estimator !== own.args.estimator ||
          String(other.args.covariates ?? '') !== String(own.args.covariates ?? ''),
      ),
    ),
};

export function gradeSteps(work: Work): Record<Step, Points> {
  const { text } = work.transcript.answer;
  return Object.fromEntries(Object.entries(RULES).map(([step, rule]) => [step, rule(work, text)])) as Record<
    Step,
    Points
  >;
}
