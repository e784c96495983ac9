/** What an entry of the check table holds. */
import type { RowRanks } from '../common/row-ranks.js';
import type { z } from 'zod';
import type { CitationKey } from '../common/citations.js';
import type { AssumptionName, Concern, Finding } from '../common/finding.js';
import type { Priority, Step } from '../common/steps.js';
import type { Result } from '../estimators/run.js';
import type { SampleFacts } from '../sample/facts.js';
import type { Sample } from '../sample/sample.js';
import { Evidence, type TypedEvidence } from './evidence.js';
import type { CheckSample } from './samples.js';

export const CHECK_STATUSES = ['pass', 'warn', 'fail', 'not_applicable'] as const;

export type CheckStatus = (typeof CHECK_STATUSES)[number];

export interface CheckOutcome<Details = Record<string, unknown>> {
  status: CheckStatus;
  summary: string;
  /** What a probe found, for the reader. It may keep places for the study's own words, as a finding's sentence does. */
  reader?: string;
  /** What a pass leaves open because the test was weak. It is told beside the answer. */
  limit?: string;
  /** Empty when it does not apply. */
  details: Details | Record<string, never>;
  warnings?: Finding[];
  /** Its `warn` is for want of anything to judge, so the concern does not follow. */
  isInconclusive?: boolean;
  /** It would apply to the same rows in a file, so its silence is no comfort. */
  isNotRun?: boolean;
}

/** What a check may know of the others, when its verdict is put to a reader. */
export interface Review {
  result: Result;
  /** The run that speaks for the trends before treatment. */
  trendRun: CheckOutcome | undefined;
}

type StatusOf = (check: string) => CheckStatus | undefined;

interface Suggestion<Schema extends z.ZodObject> {
  priority: Priority;
  options?: Partial<z.output<Schema>>;
}

/** What guides, next steps and reports say of a check. */
interface CheckDescription<Schema extends z.ZodObject> {
  name: string;
  /** For a reader who is not an econometrician. */
  title: string;
  step: Step;
  /** The question that it answers, for guides and next steps. */
  question: string;
  /** What a result must have for it to apply. */
  needs: string;
  /** How its status is decided. */
  verdicts: string;
  /** Its fields, for the full guide. */
  returns: string;
  /**
   * What a status means for a decision, in a sentence for the reader. That of `fail` is critical, that of `warn` is
   * major, and that of `not_applicable` is minor. A status without one is left to the table of checks.
   */
  concerns: Partial<Record<Exclude<CheckStatus, 'pass'>, string>>;
  /** What a report says in place of running it, on a result that it does not bear on. */
  whyNoBearing?: string;
  /** Another fit of the same rows can take it in the place of a result that cannot. */
  isOfEventStudy?: boolean;
  /** It reads the data, and not the result alone. */
  needsRows?: boolean;
  /** It is quick enough for every report to run. */
  isCheap?: boolean;
  /** Which rows of the lists in its `details` a summary keeps. */
  rowRanks?: RowRanks;
  /** The verdict rests on it: a `warn` or a `fail` is a reason. Where no main probe applies, a study is untested. */
  probe?: { isMain: boolean };
  options: Schema;
  citations: readonly CitationKey[];
}

/** A check as its author writes it. Its functions are only given results and rows of the kind that it `takes`. */
export interface CheckRules<
  Schema extends z.ZodObject,
  Details,
  Rows extends Sample,
  Facts extends SampleFacts,
> extends CheckDescription<Schema> {
  takes: CheckSample<Rows, Facts>;
  /** What a bad verdict threatens. */
  assumption: AssumptionName;
  /** The code of its verdict's finding; by default its name. */
  code?: string;
  /** Whether its verdict bears on this result; by default it does. */
  bearsOn?(result: Result<Facts>): boolean;
  /** Why it does not apply, where that can be seen without the rows. */
  obstacle(result: Result<Facts>, evidence: Pick<Evidence, 'leads'>): string | undefined;
  /** Whether to suggest it, given the status of each check so far. */
  suggest(result: Result<Facts>, statusOf: StatusOf): Suggestion<Schema> | undefined;
  /** It is only called when there is no obstacle. */
  run(
    evidence: TypedEvidence<Rows, Facts>,
    options: z.output<Schema>,
  ): CheckOutcome<Details> | Promise<CheckOutcome<Details>>;
  /** Whether another finding already tells the reader what its verdict would. */
  isRepeat?(review: Review): boolean;
  /**
   * What a finding of the fit, or of a check, means in the light of this run; undefined if it means the same as before.
   * A lighter weight softens the finding, and `context` settles it.
   */
  revise?(
    finding: Finding,
    run: { status: CheckStatus; reader?: string; details: NoInfer<Details> },
  ): Concern | undefined;
  /** Warnings for the agent, where the run measured a disagreement between the estimator and the design. */
  mismatches?(details: NoInfer<Details>, result: Result<Facts>): Finding[];
}

/** A check as others use it: on a result of any kind. */
export interface CheckDefinition<Schema extends z.ZodObject, Details> extends CheckDescription<Schema> {
  assumption: AssumptionName;
  code: string;
  /** Whether the result is of the kind of sample that it is for. */
  takes(result: Result): boolean;
  bearsOn?(result: Result): boolean;
  /** Why it does not apply. Pass the result's `Evidence` where there is one, so that its leads are found only once. */
  obstacle(evidence: Evidence | Result): string | undefined;
  suggest(result: Result, statusOf: StatusOf): Suggestion<Schema> | undefined;
  run(evidence: Evidence, options: z.output<Schema>): CheckOutcome<Details> | Promise<CheckOutcome<Details>>;
  isRepeat(review: Review): boolean;
  revise(finding: Finding, run: CheckOutcome): Concern | undefined;
  mismatches(run: CheckOutcome, result: Result): Finding[];
}

export type Check = CheckDefinition<z.ZodObject, Record<string, unknown>>;

/** The rows stay unread until the check asks for them. */
function typedEvidence<Rows extends Sample, Facts extends SampleFacts>(
  evidence: Evidence,
  result: Result<Facts>,
  takes: CheckSample<Rows, Facts>,
): TypedEvidence<Rows, Facts> {
  function typed(sample: Sample): Rows {
    if (takes.hasShape(sample)) return sample;
    throw new Error('the rows do not have the shape that their result describes');
  }
  return {
    result,
    table: evidence.table,
    remote: evidence.remote,
    seed: evidence.seed,
    progress: evidence.progress,
    get sample() {
      return typed(evidence.sample);
    },
    get rowsUsed() {
      return typed(evidence.rowsUsed);
    },
    get probed() {
      return evidence.probed;
    },
    get leads() {
      return evidence.leads;
    },
  };
}

function noTable(): never {
  throw new Error('an obstacle reads no rows');
}

export function defineCheck<
  Schema extends z.ZodObject,
  Details extends Record<string, unknown>,
  Rows extends Sample,
  Facts extends SampleFacts,
>(rules: CheckRules<Schema, Details, Rows, Facts>): CheckDefinition<Schema, Details> {
  const { takes } = rules;

  function otherKind({ request }: Result): string {
    return `This check is for ${takes.description}, and a ${request.estimator} fit has another kind of sample.`;
  }

  function obstacle(given: Evidence | Result): string | undefined {
    const evidence = given instanceof Evidence ? given : new Evidence(given, noTable);
    const { result } = evidence;
    if (!takes.isOfKind(result)) return otherKind(result);
    return takes.obstacle?.(result.design) ?? rules.obstacle(result, evidence);
  }

  const check: CheckDefinition<Schema, Details> = {
    ...rules,
    code: rules.code ?? rules.name,
    takes: (result) => takes.isOfKind(result),
    bearsOn: (result) => !takes.isOfKind(result) || (rules.bearsOn?.(result) ?? true),
    obstacle,
    suggest: (result, statusOf) => (takes.isOfKind(result) ? rules.suggest(result, statusOf) : undefined),
    run(evidence, options) {
      const { result } = evidence;
      if (!takes.isOfKind(result)) return notApplicable(otherKind(result));
      const reason = obstacle(evidence);
      return reason === undefined ? rules.run(typedEvidence(evidence, result, takes), options) : notApplicable(reason);
    },
    isRepeat: (review) => rules.isRepeat?.(review) ?? false,
    revise(finding, run) {
      const details = detailsOf(check, run);
      return details && rules.revise?.(finding, { status: run.status, reader: run.reader, details });
    },
    mismatches(run, result) {
      const details = detailsOf(check, run);
      return details && takes.isOfKind(result) ? (rules.mismatches?.(details, result) ?? []) : [];
    },
  };
  return check;
}

/** The probes have a way to work on a database's sums. No other check that reads rows has. */
export function needsFetchedRows(check: Check, result: Result): boolean {
  return result.isRemote === true && check.needsRows === true && !check.probe && check.takes(result);
}

export function notApplicable(summary: string): {
  status: 'not_applicable';
  summary: string;
  details: Record<string, never>;
} {
  return { status: 'not_applicable', summary, details: {} };
}

/** An outcome's details in the check's own type; undefined when it was not run or did not apply. */
export function detailsOf<Details>(
  _: CheckDefinition<z.ZodObject, Details>,
  outcome: CheckOutcome | undefined,
): Details | undefined {
  return outcome && outcome.status !== 'not_applicable' ? (outcome.details as Details) : undefined;
}
