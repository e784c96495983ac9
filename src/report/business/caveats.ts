/** What could make the answer wrong, weightiest first. The critical ones are the verdict's reasons, and no others. */
import { type Finding, type Weight, WEIGHTS } from '../../common/finding.js';
import { type CheckedFindings, findingsBeside } from '../../diagnostics/findings.js';
import { compareEstimators } from '../../diagnostics/refitting/compare-estimators.js';

import { doubtsInterval } from '../../estimators/interval-cautions.js';
import type { Judged } from './answer.js';
import type { ReportedCheck } from './checks.js';
import { describeDrops, droppedShare, type OtherFits } from './sections.js';
import { inStudyWords } from './wording.js';

/** From this share of rows left out, the sample may no longer be the population that the reader has in mind. */
const LARGE_DROP = 0.1;

export interface Caveat {
  topic: string;
  /** A critical one also opens the report. */
  weight: Weight;
  message: string;
}

function caveatOf(finding: Finding, { verdict, wording }: Judged): Caveat[] {
  if (finding.weight === 'context') return [];
  const hasInterval = verdict.effect.ci_lower !== null || verdict.pieces !== undefined;
  // The fit's interval cannot be too narrow for a reader who is given another, or none.
  const isReplaced = verdict.intervalNote !== undefined && verdict.pieces === undefined;
  if (doubtsInterval(finding) && (!hasInterval || isReplaced)) return [];
  const explainsAbsence = !hasInterval && finding.assumption === 'measured_error';
  const weight = explainsAbsence || finding.weight === 'critical' ? 'major' : finding.weight;
  return [{ topic: finding.code, weight, message: inStudyWords(finding.reader, wording) }];
}

function dropCaveats({ result: { sample }, wording }: Judged): Caveat[] {
  if (sample.dropped.length === 0) return [];
  const weight = droppedShare(sample) >= LARGE_DROP ? 'major' : 'minor';
  const message = `${inStudyWords(describeDrops(sample), wording)} The estimate speaks only for the rest.`;
  return [{ topic: 'rows_dropped', weight, message }];
}

function otherFitCaveats(checks: readonly ReportedCheck[], { status, summary }: OtherFits): Caveat[] {
  if (status === 'warn') return [{ topic: 'sensitivity', weight: 'major', message: summary }];
  const wasCompared = checks.some((run) => run.check === compareEstimators.name && run.status !== 'not_applicable');
  if (status !== 'not_run' || wasCompared) return [];
  const message = 'The estimate has not been tried under other assumptions or methods that suit this design.';
  return [{ topic: 'sensitivity', weight: 'minor', message }];
}

/** `checks` are those of this result alone, and `findings` follow from them. */
export function caveatsOf(
  judged: Judged,
  { findings, checks, others }: { findings: CheckedFindings; checks: readonly ReportedCheck[]; others: OtherFits },
): Caveat[] {
  const { verdict, wording } = judged;
  const reasons = verdict.reasons.map((reason): Caveat => ({
    topic: reason.code,
    weight: 'critical',
    message: inStudyWords(reason.reader, wording),
  }));
  const lesser = findingsBeside(verdict, findings, checks).flatMap((finding) => caveatOf(finding, judged));
  return [...reasons, ...lesser, ...otherFitCaveats(checks, others), ...dropCaveats(judged)]
    .filter(({ message }, index, all) => index === all.findIndex((other) => other.message === message))
    .sort((a, b) => WEIGHTS.indexOf(a.weight) - WEIGHTS.indexOf(b.weight));
}
