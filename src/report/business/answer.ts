/** What every format opens with: the verdict in plain words, the effect, and its size. */
import { capitalise, formatNumber, uncapitalise } from '../../common/text.js';
import type { Impact, Span } from '../../diagnostics/impact.js';
import { isProbed, probesNotRun, type Verdict, type VerdictLevel } from '../../diagnostics/verdict.js';
import { framingOf, presentationOf, rejectsOwnEstimate } from '../../estimators/result-facts.js';
import { isPanelResult, type Result } from '../../estimators/run.js';
import type { Effect } from '../../inference/effects.js';
import { signedPercent } from './amounts.js';
import { describePiece, describePieces } from './ranges.js';
import { inStudyWords, type Wording } from './wording.js';

export interface Judged {
  result: Result;
  verdict: Verdict;
  impact?: Impact;
  wording: Wording;
  smallestEffect?: number;
  /** Why there is no total, where one was asked for. */
  whyNoTotal?: string;
}

export interface Answer {
  /** The verdict, in one short sentence. */
  lead: string;
  /** The effect, and why the verdict is what it is. */
  finding: string;
  /** The baseline, the percentage and the total. It may be empty. */
  size: string;
  /** For a design with its own framing: what was compared, for whom, and what no data can test. It may be empty. */
  design: string;
  /** What the treatment did to others than the treated, and to the whole. It may be empty. */
  others: string;
  /** What the finding cannot rule out, and how its interval was found. It may be empty. */
  limits: string;
}

const LEADS: Record<VerdictLevel, string> = {
  supported: 'The data supports an effect.',
  untested: 'There is a difference, but whether it is an effect could not be tested.',
  fragile: 'This result is fragile: do not act on it alone.',
  not_credible: 'This result should not be relied on.',
  inconclusive: 'The result is inconclusive.',
  negligible: 'Any effect is too small to matter.',
};

/** Where the assumption that matters most is beyond any test, the checks that passed say little for it. */
const FRAMED_LEADS: Record<VerdictLevel, string> = {
  ...LEADS,
  supported: 'The data points to an effect, if an assumption that no data can test is true.',
  untested: 'There is a difference, but calling it an effect rests on an assumption that this data cannot test.',
};

/** The outcome's name is the user's text, so it goes in after the product's own words have been replaced. */
const OUTCOME_PLACE = '{outcome}';

export function joinSentences(...sentences: (string | false | undefined)[]): string {
  return sentences.filter(Boolean).join(' ');
}

export function intervalName({ request }: Result): string {
  return `${formatNumber(100 * (1 - request.alpha), 6)}% interval`;
}

function treatmentOf({ result, wording }: Judged): string {
  const cause = framingOf(result)?.cause;
  if (cause) return cause;
  return result.target.isPerUnit ? `one more unit of ${wording.treatment}` : wording.treatment;
}

/** " (95% interval: +1 to +2)", or nothing where there is no interval. */
function intervalOf(
  { result, verdict, wording: { amounts } }: Judged,
  effect: Pick<Effect, 'ci_lower' | 'ci_upper'> = verdict.effect,
): string {
  const { ci_lower: lower, ci_upper: upper } = effect;
  const name = intervalName(result);
  if (verdict.pieces && effect === verdict.effect) return ` (${name}: ${describePieces(verdict.pieces, amounts)})`;
  return lower === null && upper === null ? '' : ` (${name}: ${describePiece({ lower, upper }, amounts)})`;
}

/** Only a supported result says what the treatment did. */
function describeEffect(judged: Judged, estimate: number): string {
  const { outcome, amounts, direction } = judged.wording;
  const isRise = estimate > 0;
  const size = amounts.size(estimate) + intervalOf(judged);
  if (judged.verdict.level !== 'supported')
    return `Taken at face value, ${treatmentOf(judged)} goes with a ${isRise ? 'rise' : 'fall'} in ${outcome} of ${size}.`;
  const judgement = direction
    ? `, a change for the ${isRise === (direction === 'higher_is_better') ? 'better' : 'worse'}`
    : '';
  const subject = framingOf(judged.result)
    ? `On that assumption, ${treatmentOf(judged)}`
    : capitalise(treatmentOf(judged));
  return `${subject} is estimated to have ${isRise ? 'raised' : 'lowered'} ${outcome} by ${size}${judgement}.`;
}

function describeRuledOut({ result, verdict, wording: { amounts }, smallestEffect }: Judged): string {
  const { effect, reasons, pieces } = verdict;
  const { ci_lower: lower, ci_upper: upper } = effect;
  const beyond = [
    ...(lower === null ? [] : [`a fall of more than ${amounts.size(lower)}`]),
    ...(upper === null ? [] : [`a rise of more than ${amounts.size(upper)}`]),
  ];
  if (beyond.length === 0) {
    if (pieces && pieces.length > 1) return 'That allows an effect of zero, and very large ones either way.';
    if (rejectsOwnEstimate(result))
      return 'The test cannot tell it from no effect, and gives no interval, since one effect for all periods does not fit the data.';
    return 'The data rules out no size of effect.';
  }
  const canMatter = smallestEffect !== undefined && Math.max(-(lower ?? -Infinity), upper ?? Infinity) > smallestEffect;
  return joinSentences(
    `${reasons.length ? 'Taken at face value, that' : 'That'} rules out ${beyond.join(' and ')}, but does not show the effect to be zero.`,
    canMatter && `An effect large enough to matter (${amounts.size(smallestEffect)}) remains possible.`,
  );
}

function describeFinding(judged: Judged, reasons: readonly string[]): string {
  const { verdict, wording, smallestEffect = 0 } = judged;
  const { outcome, amounts } = wording;
  const { estimate } = verdict.effect;
  const treatment = treatmentOf(judged);
  if (estimate === null)
    return joinSentences(`There is no overall estimate for ${treatment} and ${outcome}.`, ...reasons);
  const quoted = amounts.signed(estimate) + intervalOf(judged);
  const doubtsComparison = verdict.reasons.some(({ assumption }) => assumption !== 'measured_error');
  switch (verdict.level) {
    case 'negligible':
      return `The estimate for ${treatment} is a change in ${outcome} of ${quoted}. The whole interval is within the ${amounts.size(smallestEffect)} that was set as the least that would matter.`;
    case 'inconclusive':
      return joinSentences(
        `The data does not settle whether ${treatment} raised or lowered ${outcome}. The estimate is ${quoted}.`,
        describeRuledOut(judged),
        doubtsComparison && 'There is also cause to doubt the comparison itself.',
        ...reasons,
      );
    default:
      return joinSentences(...reasons, describeEffect(judged, estimate));
  }
}

function withRange({ estimate, ci_lower, ci_upper }: Span, write: (value: number) => string): string | undefined {
  if (estimate === null) return undefined;
  const range = ci_lower === null || ci_upper === null ? '' : ` (${write(ci_lower)} to ${write(ci_upper)})`;
  return write(estimate) + range;
}

/** The logarithm of a trillion is under this. */
const MAX_LOG = 28;

/** A number that is not to be relied on is not dressed up as a total. */
function describeSize({ result, verdict: { level, effect }, impact, wording }: Judged): string {
  if (!impact || level === 'not_credible' || (effect.estimate === 0 && effect.se === null)) return '';
  const isOverTime = isPanelResult(result) || result.tables.event_study !== undefined;
  const { amounts, outcome, unit, units, period, periods, treatment } = wording;
  const isOneSeries = isOverTime && !isPanelResult(result) && !result.sample.n_control_units;
  const among = result.sample.n_treated_units === 1 ? `in the treated ${unit}` : 'among the treated';
  const treated = isOneSeries ? 'since the start' : among;
  const isFollowed = isPanelResult(result) && result.sample.n_units !== null;
  const baseline = amounts.level(impact.baseline) + (impact.total && isFollowed ? ` per ${unit} and ${period}` : '');
  // A share of a baseline that may be 0 has no upper limit, and would mislead.
  const isBounded = effect.ci_upper === null || impact.relative?.ci_upper !== null;
  const relative = !amounts.isLog && isBounded && impact.relative && withRange(impact.relative, signedPercent);
  const total = impact.total && withRange(impact.total, (value) => amounts.signedQuantity(value));
  const isSeveral = isFollowed && result.sample.n_treated_units !== 1;
  const rows = isSeveral ? `all treated ${units} and ${periods}` : 'all treated observations';
  const couldBeLog = wording.mayBeLog && result.design.outcomeKind === 'real' && Math.abs(impact.baseline) < MAX_LOG;
  const ifLogged = couldBeLog && withRange(effect, (value) => signedPercent(Math.expm1(value)));
  const share = relative ? `, so the change is ${relative}` : '';
  return joinSentences(
    level === 'supported'
      ? `Without ${treatment}, ${outcome} ${treated} would have averaged about ${baseline}${share}.`
      : `${level === 'inconclusive' ? 'At face value' : 'On that estimate'}, the baseline ${treated} is about ${baseline}${share}.`,
    ifLogged && `But if ${outcome} is a natural logarithm, the change in what was logged is ${ifLogged}.`,
    total &&
      `Summed over ${rows}${isOverTime ? ' since the start' : ''}, the change ${level === 'supported' ? 'comes' : 'would come'} to ${total}.`,
  );
}

/** These are the fit's own figures, so they are no surer than its verdict. */
function describeOthers(judged: Judged): string {
  const { result, verdict, wording } = judged;
  const { direction, amounts } = wording;
  const sentences = presentationOf(result).describeOthers?.(result, {
    outcome: OUTCOME_PLACE,
    isHigherBetter: direction && direction === 'higher_is_better',
    withInterval: (effect) => amounts.signed(effect.estimate ?? 0) + intervalOf(judged, effect),
  });
  if (!sentences?.length || verdict.level === 'not_credible') return '';
  const isInDoubt = verdict.reasons.length > 0 || verdict.level === 'untested';
  const isWidened = verdict.effect.ci_lower !== result.tables.overall.ci_lower;
  return joinSentences(
    isInDoubt && 'The same doubt holds for what follows.',
    inStudyWords(sentences.join(' '), wording).replaceAll(OUTCOME_PLACE, () => wording.outcome),
    isWidened && 'These intervals may be too narrow.',
  );
}

function describeDesign({ result, wording }: Judged): string {
  const framing = framingOf(result);
  return framing ? inStudyWords(joinSentences(framing.comparison, framing.scope, framing.untestable), wording) : '';
}

/** For a design with no framing of its own. `hasTrends` where it assumes parallel trends. */
function describeUntestable({ result, verdict, wording }: Judged, hasTrends: boolean): string | undefined {
  if (!isProbed(verdict)) {
    if (verdict.effect.estimate === null) return undefined;
    return hasTrends
      ? 'Whether the groups would have moved together anyway could not be checked, and the estimate rests wholly on that.'
      : 'The main assumption could not be checked against this data, and the estimate rests wholly on it.';
  }
  const treated = result.sample.n_treated_units === 1 ? `that ${wording.unit}` : 'the treated';
  const rival = `something else that changed for ${treated} alone at the same time`;
  if (verdict.level === 'negligible') return `No data can rule out that an effect was offset by ${rival}.`;
  return verdict.level === 'supported'
    ? `The checks found no other explanation, but no data can rule out ${rival}.`
    : undefined;
}

function describeNotRun({ verdict, wording }: Judged): string | undefined {
  const titles = probesNotRun(verdict).map(({ title }) => uncapitalise(inStudyWords(title, wording)));
  if (titles.length === 0) return undefined;
  return `These checks were not run, because they need rows that stay in the database: ${titles.join('; ')}.`;
}

function describeLimits(judged: Judged, hasTrends: boolean): string {
  const { result, verdict, wording, whyNoTotal } = judged;
  const isFramed = framingOf(result) !== undefined;
  const hasPassed = verdict.level === 'supported' || (isFramed && verdict.level === 'untested');
  const weakTests = hasPassed ? verdict.probes.flatMap(({ run }) => run.limit ?? []) : [];
  return joinSentences(
    result.sample.n_treated_units === 1 &&
      `The result rests on one treated ${wording.unit}, and may not carry over to others.`,
    !isFramed && describeUntestable(judged, hasTrends),
    describeNotRun(judged),
    ...weakTests.map((limit) => inStudyWords(limit, wording)),
    verdict.intervalNote && inStudyWords(verdict.intervalNote, wording),
    whyNoTotal && `No total is given, because ${whyNoTotal}.`,
  );
}

/** `hasTrends` where the estimate assumes parallel trends. */
export function answerOf(judged: Judged, hasTrends: boolean): Answer {
  const { level } = judged.verdict;
  const reasons = judged.verdict.reasons.map(({ reader }) => inStudyWords(reader, judged.wording));
  return {
    lead: (framingOf(judged.result) ? FRAMED_LEADS : LEADS)[level],
    finding: describeFinding(judged, [...new Set(reasons)]),
    size: describeSize(judged),
    design: describeDesign(judged),
    others: describeOthers(judged),
    limits: describeLimits(judged, hasTrends),
  };
}
