/** The business report: findings as data, and the same told as text. */
import { type CitationKey, CITATIONS } from '../../common/citations.js';
import type { Notice } from '../../common/notice.js';
import { quote } from '../../common/text.js';
import { preTrends } from '../../diagnostics/pre-trends.js';
import type { Assumption } from '../../estimators/assumptions.js';
import { designMismatches } from '../../estimators/cautions.js';
import type { TargetParameter } from '../../estimators/estimator.js';
import { findEstimator } from '../../estimators/table.js';
import { type NextStep, nextSteps } from '../next-steps/next-steps.js';
import { checkCall, fitCall, type Study, type ToolCall } from '../study.js';
import { Amounts } from './amounts.js';
import { type Caveat, caveatsOf } from './caveats.js';
import { renderMarkdown } from './document.js';
import * as find from './findings.js';
import { type Headline, headlineOf, type Wording } from './headline.js';
import { fullDocument, summaryText } from './layouts.js';

export const REPORT_SCHEMA_VERSION = '1';

const METHOD_CITATIONS: Partial<Record<string, CitationKey[]>> = {
  cr2: ['pustejovsky2018'],
  wild_bootstrap: ['roodman2019'],
};

export interface ReportOptions {
  outcome_label?: string;
  outcome_unit?: string;
  outcome_direction?: Wording['direction'];
  treatment_label?: string;
  business_question?: string;
  format: 'summary' | 'markdown';
}

export interface Findings {
  headline: Headline;
  target_parameter: TargetParameter;
  assumptions: Assumption[];
  pre_trends: find.TrendFinding;
  sensitivity: find.SensitivityFinding;
  heterogeneity: find.HeterogeneityFinding;
  sample: find.SampleFinding;
  sanity_checks: find.SanityCheck[];
  mismatch_warnings: Notice[];
  caveats: Caveat[];
  next_steps: NextStep[];
  references: string[];
  reproduce: { result_id: string; dataset_id: string; data_sha256: string; calls: ToolCall[] };
}

/** Ids follow from content, so these calls give the same ones on a new server. */
function reproduction({ id, result, origin, checks }: Study): Findings['reproduce'] {
  const load = origin.loads
    .filter(({ data }) => data !== undefined)
    .map((each) => ({ tool: 'load_data', arguments: each }));
  const calls = [
    ...load,
    fitCall(origin.datasetId, result.request),
    ...[...checks.keys()].map((check) => checkCall(id, check)),
  ];
  return { result_id: id, dataset_id: origin.datasetId, data_sha256: origin.sha256, calls };
}

function findingsOf(study: Study, amounts: Amounts): Findings {
  const { result } = study;
  const estimator = findEstimator(result.request.estimator);
  const trends = find.trendFinding(study);
  const sensitivity = find.sensitivityFinding(study, amounts);
  const cited = [
    ...estimator.citations,
    ...(METHOD_CITATIONS[result.inference.method] ?? []),
    ...(trends.status === 'not_applicable' ? [] : preTrends.citations),
    'baker2025' as const,
  ];
  return {
    headline: headlineOf(result, amounts),
    target_parameter: result.target,
    assumptions: estimator.assumptions({ ...result.request, design: result.design }),
    pre_trends: trends,
    sensitivity,
    heterogeneity: find.heterogeneityFinding(result, amounts),
    sample: find.sampleFinding(result),
    sanity_checks: [
      { check: preTrends.name, status: trends.status, summary: trends.summary },
      find.clusterCount(result),
    ],
    mismatch_warnings: designMismatches(estimator, result.design),
    caveats: caveatsOf(result, trends, sensitivity),
    next_steps: nextSteps(study).next_steps,
    references: cited.map((key) => CITATIONS[key]),
    reproduce: reproduction(study),
  };
}

export function businessReport(
  study: Study,
  options: ReportOptions,
): Findings & { schema_version: string; text: string } {
  const { result } = study;
  const wording = {
    outcome: options.outcome_label ?? quote(result.request.roles.outcome),
    treatment: options.treatment_label ?? 'the treatment',
    direction: options.outcome_direction,
    amounts: new Amounts(options.outcome_unit, result.target.scale),
  };
  const findings = findingsOf(study, wording.amounts);
  const telling = { findings, result, wording, question: options.business_question };
  const text = options.format === 'markdown' ? renderMarkdown(fullDocument(telling)) : summaryText(telling);
  return { schema_version: REPORT_SCHEMA_VERSION, text, ...findings };
}
