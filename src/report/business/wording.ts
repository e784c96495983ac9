/** What one study calls its outcome, its treatment, its units and its periods. */
import { inReaderWords, type ReaderWords } from '../../common/finding.js';
import { capitalise, quote } from '../../common/text.js';
import { isPanelResult, type Result } from '../../estimators/run.js';
import { findEstimator } from '../../estimators/table.js';
import { type Design, periodGapOf } from '../../panel/design.js';
import type { Roles } from '../../sample/roles.js';
import { Amounts } from './amounts.js';

export interface Labels {
  outcome_label?: string;
  outcome_unit?: string;
  outcome_direction?: 'higher_is_better' | 'lower_is_better';
  treatment_label?: string;
  unit_label?: string;
}

export interface Wording extends ReaderWords {
  outcome: string;
  treatment: string;
  direction?: Labels['outcome_direction'];
  amounts: Amounts;
  /** What one step of event time is called. */
  step: string;
  /** Nobody said what the outcome is measured in, and its name may be that of a logarithm, as "lwage" is. */
  mayBeLog: boolean;
}

/** A unit column with one of these names says what a unit is. Other names, such as "fips", are no nouns. */
const UNIT_NOUNS =
  /^(store|shop|branch|cafe|restaurant|hotel|school|student|hospital|clinic|patient|state|county|country|city|district|region|province|village|market|firm|company|plant|site|team|employee|worker|person|household|customer|user|account|product)(?:[ _]?(?:id|no|name|code))?$/i;
const LOG_PREFIX = /^(?:log|ln)[ _](?=\p{L})/iu;
const LOG_LIKE = /^l|[ _.](log|ln)$/i;
/** Quoted text is the user's, and "a unit of" is an amount. */
const GENERIC_WORDS = /"(?:[^"\\]|\\.)*"|\{[^}]*\}|\b(?:[Uu]nits\b|unit\b(?! of)|cohorts?\b)/g;

function pluralOf(noun: string): string {
  if (/\bperson$/.test(noun)) return noun.replace(/person$/, 'people');
  if (/\bchild$/.test(noun)) return `${noun}ren`;
  if (/[^aeiou]y$/.test(noun)) return `${noun.slice(0, -1)}ies`;
  if (/(ss|us|x|ch|sh)$/.test(noun)) return `${noun}es`;
  return noun.endsWith('s') ? noun : `${noun}s`;
}

/** What the words for a study rest on. Rows that no estimator was fitted to have these too. */
export interface Subject {
  roles: Pick<Roles, 'outcome' | 'unit'>;
  target?: Result['target'];
  isShare: boolean;
  /** What one step of event time is called, and how many of them lie between periods. */
  step: string;
  periodGap?: number;
}

export function stepName({ timeStep, periodRange }: Pick<Design, 'timeStep' | 'periodRange'>): string {
  if (timeStep !== 'unit') return timeStep ?? 'period';
  const areYears = periodRange?.every((label) => /^(1[89]|2[01])\d\d$/.test(String(label)));
  return areYears ? 'year' : 'period';
}

export function subjectOf(result: Result): Subject {
  const { request, target, design } = result;
  const subject = { roles: request.roles, target, isShare: design.outcomeKind === 'binary', step: 'period' };
  // A single series names its own step, and has a period at each.
  if (!isPanelResult(result))
    return 'timeStep' in design ? { ...subject, step: String(design.timeStep), periodGap: 1 } : subject;
  if (findEstimator(request.estimator).effects?.countsPeriods) return subject;
  return { ...subject, step: stepName(result.design), periodGap: periodGapOf(result.design) };
}

export function wordingOf(result: Result, labels: Labels): Wording {
  const { treatment } = result.request.roles;
  // "One more unit of the treatment" would not say of what, where the treatment is any column of amounts.
  const isAmount = result.target.isPerUnit && treatment !== undefined && !isPanelResult(result);
  const treatment_label = labels.treatment_label ?? (isAmount ? quote(treatment) : undefined);
  return wordingFor(subjectOf(result), { ...labels, treatment_label });
}

export function wordingFor({ roles, target, isShare, step, periodGap }: Subject, labels: Labels): Wording {
  const amounts = new Amounts(labels.outcome_unit, target?.scale, isShare);
  // A percentage is a change in what was logged, and not in its log.
  const column = amounts.isOutcomeInLogs ? roles.outcome.replace(LOG_PREFIX, '') : roles.outcome;
  const unit = labels.unit_label ?? UNIT_NOUNS.exec(roles.unit ?? '')?.[1].toLowerCase() ?? 'unit';
  const period = periodGap === 1 ? step : 'period';
  return {
    outcome: labels.outcome_label ?? quote(column),
    treatment: labels.treatment_label ?? 'the treatment',
    direction: labels.outcome_direction,
    amounts,
    unit,
    units: pluralOf(unit),
    period,
    periods: `${period}s`,
    step,
    mayBeLog: labels.outcome_unit === undefined && !amounts.isLog && LOG_LIKE.test(roles.outcome),
    effect: (value) => amounts.signed(value),
  };
}

/** One of the product's own sentences, in the study's words. Those that agents also read say "units" and "cohorts". */
export function inStudyWords(sentence: string, wording: Wording): string {
  const placed = sentence.replace(GENERIC_WORDS, (word) => {
    if (/^["{]/.test(word)) return word;
    if (word === 'Units') return capitalise(wording.units);
    return word.startsWith('cohort') ? word.replace('cohort', 'wave') : `{${word}}`;
  });
  const needsAn = /^(?:[aeio]|u(?!ni|s[ae]|ti))/i.test(wording.unit);
  return inReaderWords(needsAn ? placed.replace(/\b([Aa]) (?=\{unit\})/g, '$1n ') : placed, wording);
}
