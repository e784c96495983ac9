/** What a simulated study can be told, and the scenarios of a sweep. */
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import { suggestName } from '../../common/nearest.js';
import { formatCount, quote } from '../../common/text.js';
import { parseFields } from '../../common/validate.js';

export const MAX_SCENARIOS = 100;
const amount = z.number().min(-1e9).max(1e9);

/** Who is treated when, and to what effect. They serve both a described panel and the user's own. */
const planted = z.strictObject({
  cohorts: z
    .array(z.number().int().min(2))
    .min(1)
    .max(100)
    .optional()
    .describe('Start periods, from 1; default three.'),
  treated_share: z.number().gt(0).max(1).default(0.6).describe('Of units.'),
  treatment: z.enum(['permanent', 'temporary', 'dose', 'triple']).default('permanent').describe('Its kind.'),
  effect: amount.default(1).describe('At the start.'),
  effect_growth: amount.default(0).describe('Added each period.'),
  effect_step: amount.default(0).describe('Added each later cohort.'),
  trend_gap: amount.default(0).describe("The treated's own trend."),
  concurrent_effect: amount.default(0).describe('Of another policy.'),
});

export const describedSettings = planted.extend({
  n_units: z.number().int().min(2).max(1e6).default(100).describe('Units.'),
  n_periods: z.number().int().min(2).max(1000).default(8).describe('Periods.'),
  noise_sd: z.number().min(0).max(1e9).optional().describe('Default 1.'),
  ar1: z.number().gt(-1).lt(1).default(0).describe('Serial correlation.'),
  confounding: amount.default(0).describe('Trend per unit of x.'),
  adjust: z.boolean().default(false).describe('Fit with x.'),
  attrition: z.number().min(0).lt(1).default(0).describe('Leaving each period.'),
  counts: z.boolean().default(false).describe('Poisson; effects in logs.'),
});

export const plantedSettings = planted.extend({
  never_treated_only: z.boolean().default(false).describe('With data.'),
});

export type PlantedSettings = z.output<typeof planted>;

export interface Scenario<Settings> {
  /** The swept settings alone. */
  label: Record<string, unknown>;
  settings: Settings;
}

/** Every combination of the swept values, the last setting changing fastest. */
export function scenariosOf<Schema extends z.ZodObject>(
  schema: Schema,
  owner: string,
  design: Record<string, unknown> = {},
  sweep: Record<string, unknown> = {},
): Scenario<z.output<Schema>>[] {
  let labels: Record<string, unknown>[] = [{}];
  for (const [name, values] of Object.entries(sweep)) {
    const known = Object.keys(schema.shape);
    if (!known.includes(name))
      throw new ToolError(
        'invalid_argument',
        `${owner} has no setting ${quote(name)} to sweep`,
        suggestName(name, known),
      );
    if (!Array.isArray(values) || values.length === 0)
      throw new ToolError(
        'invalid_argument',
        `the sweep of ${name} is not a list of values`,
        `Write it as {"${name}": [...]}.`,
      );
    if ((design[name] ?? undefined) !== undefined)
      throw new ToolError('invalid_argument', `${name} is both in design and in sweep`, 'Give it in one.');
    if (labels.length * values.length > MAX_SCENARIOS)
      throw new ToolError(
        'too_large',
        `the sweep has over ${formatCount(MAX_SCENARIOS)} scenarios`,
        'Sweep fewer values.',
      );
    labels = labels.flatMap((label) => values.map((value: unknown) => ({ ...label, [name]: value })));
  }
  return labels.map((label) => ({ label, settings: parseFields(schema, { ...design, ...label }, 'setting', owner) }));
}
