/** The report's sections. Each has the numbers, and a summary that follows from them. */
import { clip, counted, formatCount, formatPercent, listSome } from '../../common/text.js';
import type { CheckOutcome } from '../../diagnostics/check.js';
import { isWorse } from '../../diagnostics/check-log.js';
import { outcomeOf } from '../../diagnostics/reporting.js';
import { isPanelResult, type Result, type SampleCounts } from '../../estimators/run.js';
import type { Effect } from '../../inference/effects.js';
import { sum } from '../../numerics/vectors.js';
import type { Design } from '../../panel/design.js';
import { alternativesOf, isComparable } from '../alternatives.js';
import type { Study } from '../study.js';
import type { Judged } from './answer.js';
import type { ReportedCheck } from './checks.js';

export interface TrendSection extends Pick<CheckOutcome, 'status' | 'summary' | 'details'> {
  /** The result whose event study was used. */
  result_id: string;
}

export function trendSection(run: ReportedCheck): TrendSection {
  return { ...outcomeOf(run), result_id: run.resultId };
}

export interface OtherFits {
  status: 'not_run' | 'pass' | 'warn';
  summary: string;
  alternatives: ({ label: string; result_id: string; outside_interval: boolean } & Effect)[];
}

/** What the other fits that were run found. One whose own estimator is in doubt is told, but does not count against. */
export function otherFits(study: Study, { verdict, wording: { amounts } }: Judged): OtherFits {
  // A fit that only adds leads or changes the variance has the same estimate, and one on another scale cannot be set beside it.
  const isOther = ({ tables, target }: Result): boolean =>
    tables.overall.estimate !== study.result.tables.overall.estimate && isComparable(study.result, target);
  const fits = alternativesOf(study, verdict.effect).filter(
    ({ step, known }) => step !== 'estimation' && isOther(known.result),
  );
  const alternatives = fits.map(({ label, known, disagrees }) => ({
    label,
    result_id: known.id,
    outside_interval: disagrees,
    ...known.result.tables.overall,
  }));
  const counting = fits.filter(
    ({ isSuited, request }) => isSuited || request.estimator === study.result.request.estimator,
  );
  const nDoubted = fits.filter((fit) => fit.disagrees && !counting.includes(fit)).length;
  const doubted = nDoubted
    ? ` ${counted(nDoubted, 'fit')} by a method that does not suit this design fell outside the interval.`
    : '';
  const estimates = counting.flatMap(({ known }) => known.result.tables.overall.estimate ?? []);
  if (estimates.length === 0) {
    const summary = `The estimate has not been refitted under other assumptions that suit this design.${doubted}`;
    return { status: 'not_run', summary, alternatives };
  }
  const least = Math.min(...estimates);
  const greatest = Math.max(...estimates);
  const found =
    estimates.length === 1
      ? `One other way of fitting the same data gave ${amounts.signed(least)}`
      : `${estimates.length} other ways of fitting the same data gave ${amounts.range(least, greatest)}`;
  const nOutside = counting.filter(({ disagrees }) => disagrees).length;
  if (verdict.effect.ci_lower === null) return { status: 'warn', summary: `${found}.`, alternatives };
  const placing = nOutside ? `with ${nOutside} outside the interval` : 'inside the interval';
  return {
    status: nOutside ? 'warn' : 'pass',
    summary: `${found}, ${placing}.${doubted} These vary the method, and do not test its main assumption.`,
    alternatives,
  };
}

export interface SensitivitySection extends Omit<OtherFits, 'status'> {
  /** The worse of `honest_did` and the other fits. */
  status: OtherFits['status'] | 'fail';
  honest_did: TrendSection;
}

export function sensitivitySection(bounds: ReportedCheck, others: OtherFits): SensitivitySection {
  const honest_did = trendSection(bounds);
  if (bounds.status === 'not_applicable') return { ...others, honest_did };
  const status = others.status !== 'not_run' && isWorse(others.status, bounds.status) ? others.status : bounds.status;
  return { ...others, status, summary: `${bounds.summary} ${others.summary}`, honest_did };
}

export interface SampleSection extends SampleCounts {
  /** These two are null for a sample that is not a panel. */
  n_periods: number | null;
  n_cohorts: number | null;
  summary: string;
}

/** The share of the data's rows that the fit left out. */
export function droppedShare({ n_obs, dropped }: SampleCounts): number {
  const nDropped = sum(dropped.map(({ n_rows }) => n_rows));
  return nDropped / (n_obs + nDropped);
}

export function describeDrops(sample: SampleCounts): string {
  const reasons = sample.dropped.map(({ reason, n_rows }) => `${counted(n_rows, 'row')}: ${reason}`);
  return `${formatPercent(droppedShare(sample), 2)} of the rows were left out (${listSome(reasons, 3)}).`;
}

/** It ends the sentence on the sample's size. */
function describeTiming({ periodRange, cohorts }: Design): string {
  const span = periodRange
    ? `from ${periodRange.map((label) => clip(String(label))).join(' to ')}`
    : 'before and after';
  const waves = cohorts.length > 1 ? ` Treatment began in ${cohorts.length} waves.` : '';
  return `, ${span}.${waves}`;
}

/** The rows that were left out are a caveat. */
export function sampleSection({ result, wording }: Judged): SampleSection {
  const { sample } = result;
  const panel = isPanelResult(result) ? result.design : undefined;
  const { n_obs, n_units, n_treated_units, n_control_units } = sample;
  // Outside a panel, a unit may be on both sides, or the treatment an amount.
  const isSplit =
    panel !== undefined || (!result.target.isPerUnit && (n_treated_units ?? 0) + (n_control_units ?? 0) === n_units);
  const split = isSplit
    ? ` (${formatCount(n_treated_units ?? 0)} treated, ${formatCount(n_control_units ?? 0)} not)`
    : '';
  const rows = panel || n_units !== n_obs ? [counted(n_obs, 'observation')] : [];
  const units = n_units === null ? [] : [counted(n_units, wording.unit, wording.units) + split];
  return {
    ...sample,
    n_periods: panel?.nPeriods ?? null,
    n_cohorts: panel?.cohorts.length ?? null,
    summary: `It uses ${[...rows, ...units].join(' of ')}${panel ? describeTiming(panel) : '.'}`,
  };
}
