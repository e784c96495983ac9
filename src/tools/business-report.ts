import { z } from 'zod';
import { WEIGHTS } from '../common/finding.js';
import { reportUri } from '../common/uris.js';
import { VERDICT_LEVELS } from '../diagnostics/verdict.js';
import { businessReport as report } from '../report/business/report.js';
import { defineTool } from './support/tool.js';
import * as arg from './support/arguments.js';
import * as out from './support/outputs.js';

const phrase = z.string().trim().min(1).max(200).optional();
const span = out.effect.pick({ estimate: true, ci_lower: true, ci_upper: true });
const eventEffect = z.object({ event_time: z.number(), estimate: z.number() }).nullable();
const trendFinding = z.object({
  status: out.status,
  summary: z.string(),
  details: out.openObject,
  result_id: z.string(),
});
const cohortEffect = z.object({ cohort: out.label, estimate: z.number() }).nullable();

export const businessReport = defineTool({
  name: 'business_report',
  title: 'Report to a decision maker',
  description:
    'Use this last. It writes a result up for a decision maker: a verdict from its own probes of the rows, the effect with its percentage and total, and caveats. Pass the verdict on with the number.',
  input: z.strictObject({
    result_id: arg.resultId,
    outcome_label: phrase.describe('The outcome in plain words.'),
    outcome_unit: phrase.describe(
      'The unit of the outcome, such as $, % or visits. With log_points, effects are told as percentages.',
    ),
    outcome_direction: z
      .enum(['higher_is_better', 'lower_is_better'])
      .optional()
      .describe('Whether a rise or a fall in the outcome is good.'),
    treatment_label: phrase.describe('The treatment in plain words.'),
    unit_label: phrase.describe('What one unit is, such as store.'),
    additive: z.boolean().optional().describe('The outcome adds up over rows (sales do, rates do not): gives a total.'),
    analyst_notes: z
      .array(z.string().trim().min(1).max(500))
      .max(8)
      .optional()
      .describe('Your own findings, printed as such.'),
    business_question: z.string().trim().min(1).max(1000).optional().describe('The question being answered.'),
    smallest_effect: z.number().gt(0).optional().describe("The least effect that would matter, on the fit's scale."),
    format: z
      .enum(['summary', 'brief', 'markdown', 'html'])
      .default('summary')
      .describe('brief is one page of Markdown. Only html has charts, and it comes as a resource.'),
  }),
  output: z.object({
    schema_version: z.string(),
    text: z.string(),
    resource_uri: z.string().optional(),
    verdict: z.object({
      level: z.enum(VERDICT_LEVELS),
      summary: z.string(),
      effect: out.effect,
      confidence_set: z.array(z.object({ lower: out.maybeNumber, upper: out.maybeNumber })).optional(),
      reasons: z.array(out.notices.element.omit({ severity: true })),
    }),
    impact: z.object({ baseline: z.number(), relative: span.nullable(), total: span.optional() }).optional(),
    headline: out.effect.extend({
      ci_level: z.number(),
      is_significant: z.boolean(),
      percent_change: span.optional(),
    }),
    target_parameter: out.targetParameter,
    assumptions: z.array(z.object({ name: z.string(), statement: z.string() })),
    pre_trends: trendFinding,
    sensitivity: z.object({
      status: z.string(),
      summary: z.string(),
      honest_did: trendFinding,
      alternatives: z.array(
        out.effect.extend({ label: z.string(), result_id: z.string(), outside_interval: z.boolean() }),
      ),
    }),
    heterogeneity: z.object({
      summary: z.string(),
      first: eventEffect,
      last: eventEffect,
      lowest_cohort: cohortEffect,
      highest_cohort: cohortEffect,
    }),
    sample: out.sample.extend({ n_periods: out.maybeNumber, n_cohorts: out.maybeNumber, summary: z.string() }),
    sanity_checks: z.array(z.object({ check: z.string(), status: out.status, summary: z.string() })),
    mismatch_warnings: out.notices,
    caveats: z.array(z.object({ topic: z.string(), weight: z.enum(WEIGHTS), message: z.string() })),
    next_steps: out.nextSteps,
    n_open_steps: z.number(),
    references: z.array(z.string()),
    reproduce: z.object({
      result_id: z.string(),
      dataset_id: z.string(),
      data_sha256: z.string(),
      source: out.reading.optional(),
      tables: z.array(z.object({ name: z.string(), dataset_id: z.string(), sha256: z.string() })).optional(),
      calls: z.array(out.call),
    }),
  }),

  async run({ result_id, ...options }, workspace, { attach, showView }) {
    const study = await workspace.study(result_id);
    await workspace.recordReport(result_id);
    const { page, ...written } = await report(study, options, showView);
    if (page === undefined) return written;
    const uri = reportUri(await workspace.keepPage(page));
    attach({ mimeType: 'text/html', bytes: Buffer.from(page) });
    return { ...written, resource_uri: uri };
  },

  text: ({ text, reproduce, resource_uri }) =>
    `${text.trimEnd()}\n\n${resource_uri ? `The page, with its charts, is the resource ${resource_uri}.\n` : ''}(result_id: ${reproduce.result_id})`,
});
