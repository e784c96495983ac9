/** The business report: findings as data, and the same told as text. */
import { CITATIONS } from '../../common/citations.js';
import type { Finding } from '../../common/finding.js';
import { checkedFindings } from '../../diagnostics/findings.js';
import { heterogeneity } from '../../diagnostics/heterogeneity.js';
import { honestDid } from '../../diagnostics/honest-did/honest-did.js';
import { type Impact, impactOf } from '../../diagnostics/impact.js';
import { preTrends } from '../../diagnostics/pre-trends.js';
import { type VerdictLevel, verdictOf } from '../../diagnostics/verdict.js';
import type { Assumption } from '../../estimators/assumptions.js';
import type { TargetParameter } from '../../estimators/estimator.js';
import { clusterCount } from '../../estimators/interval-basis.js';
import { citationsOf } from '../../estimators/papers.js';
import type { SanityCheck } from '../../estimators/presentation.js';
import {
  assumesParallelTrends,
  assumptionsOf,
  mismatchWarnings,
  presentationOf,
  takesClusters,
} from '../../estimators/result-facts.js';
import { isPanelResult } from '../../estimators/run.js';
import { findEstimator } from '../../estimators/table.js';
import type { Piece } from '../../inference/confidence-set.js';
import type { Effect } from '../../inference/effects.js';
import { alternativesOf } from '../alternatives.js';
import { type NextStep, nextSteps } from '../next-steps/next-steps.js';
import { checkCall, fitCall, type Study, type ToolCall } from '../study.js';
import { type Answer, answerOf, joinSentences, type Judged } from './answer.js';
import { type Caveat, caveatsOf } from './caveats.js';
import { type ReportedCheck, reportedChecks, runOf } from './checks.js';
import { renderMarkdown } from './document.js';
import { drawFigures, printedFigure } from './figures.js';
import { type Headline, headlineOf } from './headline.js';
import { renderHtml } from './html.js';
import { briefText, fullDocument, type ReportContent, summaryText } from './layouts.js';
import {
  otherFits,
  sampleSection,
  type SampleSection,
  sensitivitySection,
  type SensitivitySection,
  type TrendSection,
  trendSection,
} from './sections.js';
import { describeShape, heterogeneitySection, type HeterogeneitySection, namedStretches } from './variation.js';
import { reportView, type ReportView } from './view.js';
import { inStudyWords, type Labels, type Wording, wordingOf } from './wording.js';

export const REPORT_SCHEMA_VERSION = '1';

const MAX_NEXT_STEPS = 4;

export interface ReportOptions extends Labels {
  business_question?: string;
  additive?: boolean;
  smallest_effect?: number;
  analyst_notes?: string[];
  format: 'summary' | 'brief' | 'markdown' | 'html';
}

export interface ReportFields {
  verdict: {
    level: VerdictLevel;
    summary: string;
    effect: Effect;
    /** Where the text quotes a confidence set in place of an interval. */
    confidence_set?: Piece[];
    reasons: Pick<Finding, 'code' | 'message' | 'observed'>[];
  };
  impact?: Impact;
  headline: Headline;
  target_parameter: TargetParameter;
  assumptions: Assumption[];
  pre_trends: TrendSection;
  sensitivity: SensitivitySection;
  heterogeneity: HeterogeneitySection;
  sample: SampleSection;
  sanity_checks: SanityCheck[];
  mismatch_warnings: Finding[];
  caveats: Caveat[];
  /** The most pressing of the `n_open_steps`. */
  next_steps: NextStep[];
  n_open_steps: number;
  references: string[];
  reproduce: {
    result_id: string;
    dataset_id: string;
    data_sha256: string;
    source?: Study['origin']['reading'];
    tables?: { name: string; dataset_id: string; sha256: string }[];
    calls: ToolCall[];
  };
}

/** Ids follow from content, so these calls give the same ones on a new server. */
function reproduction(study: Study, checks: readonly ReportedCheck[]): ReportFields['reproduce'] {
  const { id, result, origin } = study;
  // A report runs the probes by itself.
  const run = checks.filter(({ status, definition }) => status !== 'not_applicable' && !definition.probe);
  const checkedFits = alternativesOf(study).filter(({ known }) => run.some(({ resultId }) => resultId === known.id));
  const load = origin.loads
    .filter(({ data }) => data !== undefined)
    .map((each) => ({ tool: 'load_data', arguments: each }));
  const calls = [
    ...load,
    fitCall(origin.datasetId, result.request),
    ...checkedFits.map(({ request }) => fitCall(origin.datasetId, request)),
    ...run.map(({ resultId, check, given }) => checkCall(resultId, check, given)),
  ];
  const tables = origin.tables?.map(({ name, datasetId, sha256 }) => ({ name, dataset_id: datasetId, sha256 }));
  return {
    result_id: id,
    dataset_id: origin.datasetId,
    data_sha256: origin.sha256,
    source: origin.reading,
    tables,
    calls,
  };
}

function obstacleToTotal(impact: Impact | undefined, hasRows: boolean): string | undefined {
  if (!hasRows) return 'the data is no longer at hand';
  if (!impact) return 'the estimate is not an average amount over all treated observations';
  return impact.total ? undefined : 'the observations are weighted';
}

async function judge(study: Study, options: ReportOptions): Promise<Judged> {
  const { result } = study;
  const wording = wordingOf(result, options);
  const { isLog, isOutcomeInLogs } = wording.amounts;
  const smallestEffect = options.smallest_effect;
  const evidence = study.evidence();
  const hasRows = study.data !== undefined;
  const verdict = await verdictOf(evidence, study.checks, { smallestEffect, isOutcomeInLogs: isLog, hasRows });
  const settings = { isOutcomeInLogs, isAdditive: options.additive === true };
  const impact = hasRows ? impactOf(evidence, verdict.effect, settings) : undefined;
  const whyNoTotal = options.additive ? obstacleToTotal(impact, hasRows) : undefined;
  return { result, verdict, impact, wording, smallestEffect, whyNoTotal };
}

async function fieldsOf(study: Study, judged: Judged, answer: Answer, shape: string): Promise<ReportFields> {
  const { verdict, impact, wording } = judged;
  const checks = await reportedChecks(study, verdict);
  // The fields may show a check of another fit of the same rows, but what the reader is told follows from this one.
  const ownChecks = checks.filter(({ resultId }) => resultId === study.id);
  const findings = checkedFindings(study.result, ownChecks);
  const others = otherFits(study, judged);
  const wavesTest = ownChecks.find(({ check }) => check === heterogeneity.name);
  const { result } = study;
  const hasOutcomeUnder =
    study.data === undefined ? undefined : (bound: number): boolean => study.evidence().hasOutcomeUnder(bound);
  const cited = [
    ...citationsOf(result),
    ...checks.flatMap(({ status, definition }) => (status === 'not_applicable' ? [] : definition.citations)),
    // The practitioner's guide to difference in differences has nothing to say of other kinds of sample.
    ...(isPanelResult(result) ? (['baker2025'] as const) : []),
  ];
  const { next_steps } = nextSteps(study, verdict);
  return {
    verdict: {
      level: verdict.level,
      summary: joinSentences(answer.lead, answer.finding, answer.design, answer.others, answer.limits),
      effect: verdict.effect,
      ...(verdict.pieces && { confidence_set: [...verdict.pieces] }),
      reasons: verdict.reasons.map((reason) => ({
        code: reason.code,
        message: inStudyWords(reason.reader, wording),
        observed: reason.observed,
      })),
    },
    ...(impact && { impact }),
    headline: headlineOf(result, wording.amounts),
    target_parameter: result.target,
    assumptions: assumptionsOf(result),
    pre_trends: trendSection(runOf(checks, preTrends)),
    sensitivity: sensitivitySection(runOf(checks, honestDid), others),
    heterogeneity: heterogeneitySection(judged, shape, wavesTest),
    sample: sampleSection(judged),
    sanity_checks: [
      ...checks
        .filter(({ definition }) => definition.takes(result))
        .map(({ check, status, summary }) => ({ check, status, summary })),
      ...(presentationOf(result).sanityChecks?.(result) ?? []),
      ...(takesClusters(result) ? [clusterCount(result)] : []),
    ],
    mismatch_warnings: mismatchWarnings(result, findings.mismatches, hasOutcomeUnder),
    caveats: caveatsOf(judged, { findings, checks: ownChecks, others }),
    next_steps: next_steps.slice(0, MAX_NEXT_STEPS),
    n_open_steps: next_steps.length,
    references: [...new Set(cited)].map((key) => CITATIONS[key]),
    reproduce: reproduction(study, checks),
  };
}

/** What the reader calls another fit of the same rows. */
function describeOtherFit(study: Study, resultId: string, wording: Wording): string {
  const request = alternativesOf(study).find(({ known }) => known.id === resultId)?.request;
  if (!request || request.estimator === study.result.request.estimator) return 'the same method, with other settings';
  return inStudyWords(findEstimator(request.estimator).title, wording);
}

function textOf(content: ReportContent, format: ReportOptions['format']): string {
  if (format === 'markdown') return renderMarkdown(fullDocument(content));
  return format === 'brief' ? briefText(content) : summaryText(content);
}

/** With format `html` the page comes apart from the text, which is then the summary. */
export async function businessReport(
  study: Study,
  options: ReportOptions,
  showView?: (view: ReportView) => void,
): Promise<ReportFields & { schema_version: string; text: string; page?: string }> {
  const judged = await judge(study, options);
  const answer = answerOf(judged, assumesParallelTrends(study.result));
  const stretches = namedStretches(judged);
  const shape = describeShape(judged);
  const fields = await fieldsOf(study, judged, answer, shape);
  const content: ReportContent = {
    ...judged,
    fields,
    answer,
    stretches,
    shape,
    question: options.business_question,
    notes: options.analyst_notes ?? [],
    methodOf: (resultId) => describeOtherFit(study, resultId, judged.wording),
  };
  const report = { schema_version: REPORT_SCHEMA_VERSION, text: textOf(content, options.format), ...fields };
  if (showView) showView(await reportView(study, options, content));
  if (options.format !== 'html') return report;
  const figures = await drawFigures(study, options, judged.verdict, printedFigure);
  return { ...report, page: renderHtml(fullDocument(content, figures)) };
}
