/** What an estimator shows of its own `details`. The report orders and renders these, and never looks inside them. */
import type { Chart } from '../charts/chart.js';
import type { ChartWords } from '../charts/words.js';
import type { RowRanks } from '../common/row-ranks.js';
import type { Step } from '../common/steps.js';
import type { ConfidenceSet } from '../inference/confidence-set.js';
import type { Effect } from '../inference/effects.js';
import type { SampleFacts } from '../sample/facts.js';
import type { Result } from './run.js';

/** A result whose details have the type that its estimator gives them. */
export type ResultWith<Details, Facts extends SampleFacts = SampleFacts> = Result<Facts> & { details: Details };

/** A row of the report's table of checks that follows from the result alone. */
export interface SanityCheck {
  check: string;
  status: 'pass' | 'warn' | 'fail' | 'not_applicable';
  summary: string;
}

export interface OwnPlot<Own extends Result = Result> {
  /** Its `kind` in `plot_result`. */
  name: string;
  /** For the guide. */
  shows: string;
  /** Completes "the fit has no ...", which is the answer for another estimator's result. */
  subject: string;
  /** Where a report's page has it: with what was measured, or with how the effect varies. */
  section: 'data' | 'effect';
  /** It is the plot to see first. In the section `data`, it takes the place of the raw trends. */
  isMain?: boolean;
  /** Where a choice rests on it, next steps ask for it in these words. */
  nextStep?: { step: Step; label: string; why: string };
  /** Import the drawing code in here, so that start-up does not load it. */
  draw(result: Own, words: ChartWords): Chart | Promise<Chart>;
}

/** How a report writes the outcome and effects on it. */
export interface EffectWords {
  outcome: string;
  /** Undefined where nobody said. */
  isHigherBetter?: boolean;
  withInterval(effect: Effect): string;
}

/**
 * How a design that does not rest on parallel trends is told. Each part is whole sentences for a reader, with no name of a
 * tool or an option, and may keep places for the study's words as a finding's sentence does. Quote the names of columns.
 */
export interface Framing {
  /** What was compared with what. */
  comparison: string;
  /** For whom the effect holds, where that is not simply the treated. */
  scope?: string;
  /** The assumption that no data can test, and what would break it. Every format opens with it, whatever the verdict. */
  untestable: string;
  /** What has the effect, in the place of "one more unit of the treatment". It is a phrase, not a sentence. */
  cause?: string;
  /** For the agent: what to ask the user, in order to judge that assumption. */
  toAsk: string;
}

/** The observations that the overall effect is the plain average over. */
export interface AffectedOutcomes {
  outcomes: readonly number[];
  /** How many rows of the data they stand for, which is what a total sums over. */
  nRows: number;
}

export interface Presentation<Own extends Result = Result> {
  plots?: readonly OwnPlot<Own>[];
  framing?(result: Own): Framing;
  /** Where the usual interval cannot be trusted: the set that the verdict follows, and the report quotes, in its place. */
  confidenceSet?(result: Own): ConfidenceSet | undefined;
  /** What the baseline, percentage and total rest on, where that is not the treated rows. Null where they mean nothing. */
  affectedOutcomes?(result: Own): AffectedOutcomes | null;
  /** Which rows of the lists in its `details` a summary keeps. */
  rowRanks?: RowRanks;
  /** A row that is not a pass should have a warning of the fit behind it, since caveats come from those. */
  sanityChecks?(result: Own): SanityCheck[];
  /** Sentences on what the treatment did to others than the treated. Every format has them beside the answer. */
  describeOthers?(result: Own, words: EffectWords): string[];
  /** Sentences on how the effect varies, other than by time or cohort. `signed` writes an effect in the reader's units. */
  describeVariation?(result: Own, signed: (effect: number) => string): string[];
}

export function hasWarning({ warnings }: Result, code: string): boolean {
  return warnings.some((warning) => warning.code === code);
}
