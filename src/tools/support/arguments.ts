/** Arguments that several tools take. Every byte here is paid for in each of them, in every conversation. */
import { z } from 'zod';
import { textOrNumber } from '../../common/validate.js';
import { DEFAULT_SETTINGS } from '../../estimators/run.js';
import { EXAMPLE_SOURCES } from '../../planning/examples.js';
import type { RoleName } from '../../sample/roles.js';

const MAX_COLUMNS_IN_A_ROLE = 500;

const column = z.string().min(1);
const columns = z.array(column).max(MAX_COLUMNS_IN_A_ROLE);

export const data = z.string().min(1).describe(`A file's path, a dataset_id, or a demo like ${EXAMPLE_SOURCES[0]}.`);

export const resultId = z.string().describe('The id that fit_estimator returned.');

export const alpha = z.number().gt(0).lt(1).default(DEFAULT_SETTINGS.alpha).describe('Significance level.');

export const seed = z.number().int().default(DEFAULT_SETTINGS.seed).describe('Seeds random draws.');

export const detail = z.enum(['summary', 'full']).default('summary').describe('Use full to get every row.');

export const roles = {
  outcome: column.describe('The numeric outcome column.'),
  unit: column.optional().describe('The column of unit ids. Omit it for repeated cross-sections.'),
  time: column.optional().describe('The column of periods: numbers, dates or labels.'),
  period_order: z.array(textOrNumber).optional().describe('The labels of time in order, if that is not evident.'),
  treatment: column.optional().describe("The row's treatment: 0/1 or a dose."),
  first_treat: column.optional().describe("The unit's first treated period; 0 or empty if never."),
  first_treat_zero: z
    .enum(['never', 'period'])
    .optional()
    .describe('What 0 means in first_treat, if 0 is a period too.'),
  group: column.optional().describe('In a 2x2, the 0/1 column of the treated group.'),
  post: column.optional().describe('In a 2x2, the 0/1 column of the later period.'),
  partition: column.optional().describe('In a triple difference, 0/1 eligibility.'),
  dose: column.optional().describe("A unit's dose, with first_treat."),
  running: column.optional().describe('The score whose cutoff decides treatment.'),
  instruments: columns.optional().describe('Columns that move only the treatment.'),
  covariates: columns.optional().describe('Columns to adjust for.'),
  fixed_effects: columns.optional().describe('Columns of further fixed effects.'),
  cluster: column.optional().describe('The column to cluster by; by default unit.'),
  weights: column.optional().describe('The column of sampling weights.'),
  survey: z
    .record(z.string(), z.unknown())
    .optional()
    .describe('A survey design; see survey_designs in the full guide.'),
} satisfies Record<RoleName, z.ZodType>;

/** The same arguments, for a tool whose description points to another's. */
export function briefly<Shape extends Record<string, z.ZodType>>(shape: Shape): Shape {
  return Object.fromEntries(Object.entries(shape).map(([name, field]) => [name, field.describe('A role.')])) as Shape;
}
