import { z } from 'zod';
import { profilePanel as profile } from '../panel/profile/profile.js';
import { profileRemote } from '../panel/remote/profile/profile.js';
import * as arg from './support/arguments.js';
import * as out from './support/outputs.js';
import { lines, renderFields, renderNotices, renderOmitted } from './support/render.js';
import { sized } from './support/summary.js';
import { defineTool } from './support/tool.js';

const { outcome, unit, time, period_order, treatment, first_treat, first_treat_zero } = arg.roles;
const { maybeNumber } = out;

export const profileOutput = z.object({
  dataset_id: z.string().describe('The data that was profiled.'),
  n_units: maybeNumber.describe('The number of distinct units, or null without `unit`.'),
  n_periods: z.number().describe('The number of distinct periods that have a row.'),
  n_obs: z
    .number()
    .describe('The number of rows with both a unit and a time, including duplicates and missing outcomes.'),
  is_balanced: z.boolean().describe('Every unit has a row in every period.'),
  observation_coverage: maybeNumber.describe('The share of unit-periods that have a row.'),
  treatment_type: z
    .enum(['binary_absorbing', 'binary_non_absorbing', 'continuous', 'categorical'])
    .describe(
      'In that order: it is 0/1 and never switches off; it is 0/1 and switches off in some unit; it has other numbers; it is text, or all missing.',
    ),
  is_staggered: z.boolean().describe('There are two cohorts or more.'),
  n_cohorts: z
    .number()
    .describe('The number of distinct first treated periods. It is 0 unless the treatment is binary_absorbing.'),
  cohort_sizes: z
    .record(z.string(), z.number())
    .describe('The number of units for each first treated period. The never treated have no key.'),
  has_never_treated: z.boolean().describe('Some unit is 0 in all its rows.'),
  has_always_treated: z.boolean().describe('Some unit is 1 in all its rows.'),
  treatment_varies_within_unit: z
    .boolean()
    .describe('Some unit has two treatment values. False for a dose that is fixed for each unit.'),
  first_treatment_period: out.label.nullable().describe('The earliest cohort; null without one.'),
  last_treatment_period: out.label.nullable().describe('The latest cohort; null without one.'),
  min_pre_periods: maybeNumber.describe('The fewest periods that a treated unit has before its start.'),
  min_post_periods: maybeNumber.describe('The fewest periods that a treated unit has from its start on.'),
  treatment_dose: z
    .object({
      n_distinct_doses: z.number(),
      has_zero_dose: z.boolean(),
      dose_min: z.number(),
      dose_max: z.number(),
      dose_mean: z.number(),
    })
    .nullable()
    .describe(
      'It is present only for a continuous treatment. The count of doses includes 0; the least, greatest and mean are over rows whose dose is not 0.',
    ),
  treatment_switches: z
    .object({
      n_switchers: z.number(),
      n_stayers: z.number(),
      n_switching_again: z.number(),
      n_first_switch_periods: z.number(),
      n_first_treatments: z.number(),
      n_switchers_with_control: z.number(),
    })
    .nullable()
    .describe(
      'It is present only for a dose or a reversible treatment. A stayer never changes. A switcher has a control if some unit with its first treatment keeps that longer.',
    ),
  outcome_dtype: z.string().describe("The column's type, as load_data names it."),
  outcome_is_binary: z.boolean().describe('Both 0 and 1 occur, and nothing else.'),
  outcome_has_zeros: z.boolean().describe('Some value is 0, so a log would lose rows.'),
  outcome_has_negatives: z.boolean().describe('Some value is below 0.'),
  outcome_missing_fraction: z.number().describe('The share of rows with no outcome. A fit drops them.'),
  outcome_summary: z
    .object({ min: maybeNumber, max: maybeNumber, mean: maybeNumber, std: maybeNumber })
    .describe('The standard deviation has divisor n - 1.'),
  outcome_shape: z
    .object({
      n_distinct_values: z.number(),
      pct_zeros: z.number(),
      value_min: z.number(),
      value_max: z.number(),
      skewness: maybeNumber,
      excess_kurtosis: maybeNumber,
      is_integer_valued: z.boolean(),
      is_count_like: z.boolean(),
      is_bounded_unit: z.boolean(),
    })
    .nullable()
    .describe(
      'pct_zeros is a share from 0 to 1. The moments need 3 distinct values. An outcome is count-like if its values are whole, none is negative, some are 0 and the skewness is above 0.5. It is bounded if all lie in [0, 1].',
    ),
  alerts: out.notices,
  omitted: out.omitted,
});

function text({ alerts, omitted, ...facts }: z.output<typeof profileOutput>): string {
  const fieldsLike = (pattern: RegExp): string =>
    renderFields(Object.fromEntries(Object.entries(facts).filter(([name]) => pattern.test(name))));
  return lines(
    `Panel: ${fieldsLike(/^(dataset_id|n_units|n_periods|n_obs|is_balanced|observation_)/)}`,
    `Treatment: ${fieldsLike(/treat|cohort|staggered|^min_/)}`,
    `Outcome: ${fieldsLike(/^outcome_/)}`,
    renderOmitted(omitted),
    renderNotices('Alerts', alerts),
  );
}

export const profilePanel = defineTool({
  name: 'profile_panel',
  title: 'Profile a panel',
  description:
    'Use this before fitting. It describes a long panel or one series: its size, balance, treatment type, cohorts, never-treated units and outcome, with alerts. Give treatment or first_treat. It states facts, and the autonomous guide says what they mean for each estimator.',
  input: z.strictObject({
    data: arg.data,
    outcome,
    unit,
    time: time.unwrap().describe(time.description ?? ''),
    period_order,
    treatment,
    first_treat,
    first_treat_zero,
    detail: arg.detail,
  }),
  output: profileOutput,

  async run({ data, detail, ...roles }, workspace) {
    const dataset = await workspace.datasets.open(data);
    const { cohorts, alerts, ...facts } = dataset.remote
      ? profileRemote(dataset.remote, roles)
      : profile(dataset.table, roles);
    await workspace.datasets.recordProfile(dataset.origin, roles);
    return sized(
      detail,
      (shorten) => ({
        dataset_id: dataset.origin.datasetId,
        ...facts,
        cohort_sizes: Object.fromEntries(shorten.rows('cohort_sizes', cohorts).map(({ label, size }) => [label, size])),
        alerts: shorten.notices('alerts', alerts),
        omitted: shorten.omitted,
      }),
      text,
    );
  },
  text,
});
