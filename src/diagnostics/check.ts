/** What an entry of the check table holds. */
import type { z } from 'zod';
import type { CitationKey } from '../common/citations.js';
import type { Notice } from '../common/notice.js';
import type { Step } from '../common/steps.js';
import type { Result } from '../estimators/run.js';

export const CHECK_STATUSES = ['pass', 'warn', 'fail', 'not_applicable'] as const;

export interface CheckOutcome {
  status: (typeof CHECK_STATUSES)[number];
  summary: string;
  details: Record<string, unknown>;
  warnings?: Notice[];
}

export interface CheckDefinition<Schema extends z.ZodObject> {
  name: string;
  step: Step;
  /** The question that it answers, for guides and next steps. */
  question: string;
  /** What a result must have for it to apply. */
  needs: string;
  /** How its status is decided. */
  verdicts: string;
  options: Schema;
  citations: readonly CitationKey[];
  run(context: { result: Result; seed: number }, options: z.output<Schema>): CheckOutcome;
}

export type Check = CheckDefinition<z.ZodObject>;

export function defineCheck<Schema extends z.ZodObject>(definition: CheckDefinition<Schema>): Check {
  return definition;
}

export function notApplicable(summary: string): CheckOutcome {
  return { status: 'not_applicable', summary, details: {} };
}
