/** How the estimate varies with time since the start, and between the waves that started at different times. */
import { counted, type Label } from '../../common/text.js';
import { detailsOf } from '../../diagnostics/check.js';
import { heterogeneity } from '../../diagnostics/heterogeneity.js';
import { keepsOwnInterval } from '../../diagnostics/verdict.js';
import { keepsSameCohorts, presentationOf } from '../../estimators/result-facts.js';
import { isPanelResult } from '../../estimators/run.js';
import type { Effect } from '../../inference/effects.js';
import { binEventStudy, type EventBin, pathShape } from '../../diagnostics/event-bins.js';
import { joinSentences, type Judged } from './answer.js';
import type { ReportedCheck } from './checks.js';
import type { Wording } from './wording.js';

/** A wave with fewer independent groups than this has too noisy an estimate to be singled out. */
const MIN_WAVE_SIZE = 5;
/** Where the verdict widened the fit's interval by more than this, the fit's own errors cannot judge its path. */
const MAX_WIDENING = 1.25;

export interface Stretch extends Pick<Effect, 'estimate' | 'ci_lower' | 'ci_upper'> {
  /** "weeks 0 to 3", where week 0 is that of the start. */
  name: string;
}

export interface HeterogeneitySection {
  summary: string;
  first: { event_time: number; estimate: number } | null;
  last: { event_time: number; estimate: number } | null;
  lowest_cohort: { cohort: Label; estimate: number } | null;
  highest_cohort: { cohort: Label; estimate: number } | null;
}

const hasSoundIntervals = ({ verdict, result }: Judged): boolean => keepsOwnInterval(verdict, result);

/** One treated unit has swings of its own, which would pass for a shape. */
function canJudgeShape({ verdict: { effect }, result }: Judged): boolean {
  const { se } = result.tables.overall;
  return result.design.nTreatedClusters > 1 && effect.se !== null && se !== null && effect.se <= MAX_WIDENING * se;
}

/** Times count from 0, as on the charts. */
function nameOf({ from, to }: EventBin, { step }: Wording): string {
  return from === to ? `${step} ${from}` : `${step}s ${from} to ${to}`;
}

/** Undefined where the reader is given another estimator's estimate, whose path this is not. */
function binsOf({ result, verdict }: Judged): ReturnType<typeof binEventStudy> {
  return verdict.effect.estimate === result.tables.overall.estimate ? binEventStudy(result) : undefined;
}

export function namedStretches(judged: Judged): Stretch[] {
  return (binsOf(judged)?.after ?? []).map((bin) => ({
    ...(hasSoundIntervals(judged) ? bin : { estimate: bin.estimate, ci_lower: null, ci_upper: null }),
    name: nameOf(bin, judged.wording),
  }));
}

/** It completes "the estimate ...". It builds or fades only where the change is beyond chance. */
function describePath(judged: Judged, bins: NonNullable<ReturnType<typeof binEventStudy>>): string {
  const { result, wording } = judged;
  const size = ({ estimate }: EventBin): string => wording.effect(estimate ?? 0);
  const at = (bin: EventBin): string => `${size(bin)} in ${nameOf(bin, wording)}`;
  const { after } = bins;
  const ends = `${at(after[0])} and ${at(after[after.length - 1])}`;
  if (after.every((bin) => size(bin) === size(after[0]))) return `stays at ${size(after[0])} throughout`;
  const shape = canJudgeShape(judged) ? pathShape(result, bins) : undefined;
  const last = after[after.length - 1];
  switch (shape?.kind) {
    case 'steady':
      return `shows no clear change over time: it is ${ends}`;
    case 'builds':
      // A level that holds for less than half of the time seen may be no level at all.
      if (2 * shape.until > last.to + 1) return `grows from ${at(shape.first)} to ${at(last)}`;
      return `builds from ${at(shape.first)} to about ${size(shape.level)} from ${wording.step} ${shape.until} on`;
    case 'keeps_growing':
      return `grows from ${at(shape.first)} to ${at(shape.last)}, and has not levelled off`;
    case 'grows':
      return `grows from ${at(shape.first)} to ${at(shape.last)}`;
    case 'fades':
      return `fades from a peak of ${at(shape.peak)} to ${at(shape.last)}`;
    case 'reverses':
      return `changes sign, from ${at(shape.first)} to ${at(shape.last)}`;
    default:
      return `is ${ends}, but the data cannot tell whether it truly changes over time`;
  }
}

export function describeShape(judged: Judged): string {
  const { result, wording } = judged;
  const bins = binsOf(judged);
  if (!bins || bins.after.length < 2) return '';
  const wavesChange = isPanelResult(result) && result.design.cohorts.length > 1 && !keepsSameCohorts(result);
  const nThin = bins.thin.after.length;
  return joinSentences(
    `Counting the start as ${wording.step} 0, the estimate ${describePath(judged, bins)}.`,
    wavesChange && 'The later figures come only from those that started early.',
    nThin > 0 &&
      `This leaves out ${counted(nThin, wording.step)} in which few of the treated ${wording.units} are seen.`,
  );
}

function describeWaves(
  judged: Judged,
  waves: readonly { cohort: Label; estimate: number }[],
  test?: ReportedCheck,
): string {
  const { result, wording } = judged;
  if (waves.length < 2 || !isPanelResult(result)) return '';
  const isSmall = result.design.cohorts.some(({ size, clusters }) => (clusters?.count ?? size) < MIN_WAVE_SIZE);
  if (isSmall) return `Some of the ${counted(waves.length, 'wave')} are too small to say whether the waves differ.`;
  const [lowest, highest] = [waves[0], waves[waves.length - 1]];
  const [low, high] = [lowest, highest].map(({ estimate }) => wording.amounts.signed(estimate));
  if (low === high) return `It is ${low} in every wave.`;
  const details = hasSoundIntervals(judged) ? detailsOf(heterogeneity, test) : undefined;
  const tested = details?.by === 'cohort' ? details : undefined;
  const judgement = tested?.rejected ? 'a wider spread than chance would give' : 'a spread that may be chance';
  return `Between waves, it runs from ${low} for those that started in ${lowest.cohort} to ${high} for those that started in ${highest.cohort}, ${judgement}.`;
}

/** `test` is this result's own run of the heterogeneity check. */
export function heterogeneitySection(judged: Judged, shape: string, test?: ReportedCheck): HeterogeneitySection {
  const { result, wording } = judged;
  const { event_study = [], by_cohort = [] } = result.tables;
  const path = event_study.flatMap(({ event_time, estimate }) =>
    event_time >= 0 && estimate !== null ? [{ event_time, estimate }] : [],
  );
  const waves = by_cohort
    .flatMap(({ cohort, estimate }) => (estimate === null ? [] : [{ cohort, estimate }]))
    .sort((a, b) => a.estimate - b.estimate);
  const ends = <Row>(rows: Row[]): [Row, Row] | [null, null] =>
    rows.length > 1 ? [rows[0], rows[rows.length - 1]] : [null, null];
  const [first, last] = ends(path);
  const [lowest_cohort, highest_cohort] = ends(waves);
  const own = presentationOf(result).describeVariation?.(result, (effect) => wording.effect(effect)) ?? [];
  const summary =
    joinSentences(...own, shape, describeWaves(judged, waves, test)) ||
    `This report gives one number, and does not show how it differs between ${wording.units}${isPanelResult(result) ? ' or over time' : ''}.`;
  return { summary, first, last, lowest_cohort, highest_cohort };
}
