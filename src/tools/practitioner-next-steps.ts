import { z } from 'zod';
import { context, warn } from '../common/finding.js';
import { STEPS } from '../common/steps.js';
import { CHECK_NAMES } from '../diagnostics/table.js';
import type { VerdictLevel } from '../diagnostics/verdict.js';
import { Amounts } from '../report/business/amounts.js';
import { nextSteps } from '../report/next-steps/next-steps.js';
import { verdictOfStudy } from '../report/study.js';
import { lines, renderCall, renderNotices } from './support/render.js';
import { defineTool } from './support/tool.js';
import * as arg from './support/arguments.js';
import * as out from './support/outputs.js';

/** A step goes by its name, or by its `baker_step`. The tool list leaves out the names, which each reply gives. */
const completedStep = z.preprocess(
  (value) => (typeof value === 'number' || typeof value === 'string' ? (STEPS[Number(value) - 1] ?? value) : value),
  z.enum([...STEPS, ...CHECK_NAMES]).meta({ enum: undefined }),
);

const DATA_GONE = warn(
  'data_unavailable',
  "This result's data is gone and cannot be read again unchanged, so steps that refit are left out. Loading the same data again restores them.",
  null,
  context('data_as_meant'),
);

const MEANINGS: Record<string, string> = {
  negligible: 'Any effect is too small to matter.',
  inconclusive: 'The interval holds zero. Say which sizes it rules out, and not that there is no effect.',
  not_credible:
    'The data contradicts what the estimate rests on, or something else accounts for most of it. Do not report it as the effect.',
  fragile: 'The estimate may not be the effect. Pass on each reason with it.',
  untested: 'The data cannot test the main assumption, so outside reasons must carry it.',
  supported: 'The probes found nothing that would overturn it.',
} satisfies Record<VerdictLevel, string>;

/** `steps` are those done and those left. Only a study with trends to check has that step among them. */
function meaningOf(level: string, steps: readonly string[]): string {
  if (level !== 'supported') return MEANINGS[level];
  const limit = steps.includes('parallel_trends')
    ? 'A failed pre_trends or honest_did is context, and needs no answer.'
    : 'They cannot test all that it assumes, so pass the assumption on with the estimate.';
  return `${MEANINGS[level]} ${limit}`;
}

export const practitionerNextSteps = defineTool({
  name: 'practitioner_next_steps',
  title: 'What to do next',
  description:
    'Use this after a fit, and again after following its advice. It gives the verdict, the calls that answer its reasons, and what is left of the eight steps, most pressing first. Calls run as they stand. Fits and checks that were run drop out.',
  input: z.strictObject({
    result_id: arg.resultId,
    completed_steps: z
      .array(completedStep)
      .optional()
      .describe('The names of steps or checks that you have done by reasoning or elsewhere.'),
    outcome_unit: z.string().optional().describe('log_points if the outcome is a log.'),
  }),
  output: z.object({
    result_id: z.string(),
    verdict: z.object({ level: z.string(), reasons: z.array(z.string()) }),
    completed: z.array(z.string()),
    next_steps: out.nextSteps,
    warnings: out.notices,
  }),

  async run({ result_id, completed_steps, outcome_unit }, workspace) {
    const study = await workspace.study(result_id);
    const verdict = await verdictOfStudy(study, { isOutcomeInLogs: new Amounts(outcome_unit).isOutcomeInLogs });
    return {
      result_id,
      verdict: { level: verdict.level, reasons: verdict.reasons.map(({ code }) => code) },
      ...nextSteps(study, verdict, completed_steps),
      warnings: study.data === undefined ? [study.staleness?.warning ?? DATA_GONE] : [],
    };
  },

  text: ({ result_id, verdict, completed, next_steps, warnings }) =>
    lines(
      `Result ${result_id}. Verdict: ${verdict.level}${verdict.reasons.length ? ` (${verdict.reasons.join(', ')})` : ''}. ${meaningOf(verdict.level, [...completed, ...next_steps.map(({ step }) => step)])}`,
      `Completed: ${completed.join(', ') || 'nothing yet'}.`,
      next_steps.length === 0 && 'Nothing is left to do.',
      next_steps.map(({ priority, baker_step, step, label, why, call }) => {
        const action = call ? renderCall(call) : `No call; when done, add "${step}" to completed_steps.`;
        return `- [${priority}] Step ${baker_step}, ${label}. ${why}\n  ${action}`;
      }),
      warnings.length > 0 && renderNotices('Warnings', warnings),
    ),
});
