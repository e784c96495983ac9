/** Parts of results that several tools return. */
import { z } from 'zod';
import { PRIORITIES } from '../../common/steps.js';
import { CHECK_STATUSES } from '../../diagnostics/check.js';

export const maybeNumber = z.number().nullable();

export const label = z.union([z.number(), z.string()]);

export const openObject = z.record(z.string(), z.unknown());

export const notices = z.array(
  z.object({
    code: z.string(),
    severity: z.enum(['info', 'warn']),
    message: z.string(),
    observed: z.union([z.number(), z.string(), z.boolean(), z.null()]),
  }),
);

export const effect = z.object({
  estimate: maybeNumber,
  se: maybeNumber,
  p_value: maybeNumber,
  ci_lower: maybeNumber,
  ci_upper: maybeNumber,
  df: z.number().optional(),
});

export const targetParameter = z.object({ name: z.string(), definition: z.string(), scale: z.string().optional() });

export const sample = z.object({
  n_obs: z.number(),
  n_units: maybeNumber,
  n_treated_units: maybeNumber,
  n_control_units: maybeNumber,
  dropped: z.array(z.object({ reason: z.string(), n_rows: z.number() })),
});

/** When a remote table was read, and what it held. */
export const reading = z.object({ source: z.string(), read_at: z.string(), n_rows: z.number(), checksum: z.string() });

export const status = z.enum(CHECK_STATUSES);

export const call = z.object({ tool: z.string(), arguments: openObject });

export const nextSteps = z.array(
  z.object({
    baker_step: z.number(),
    step: z.string(),
    label: z.string(),
    why: z.string(),
    priority: z.enum(PRIORITIES),
    call: call.optional(),
  }),
);

/** What a summary left out. */
export const omitted = z.array(z.object({ table: z.string(), n_rows: z.number() })).optional();

export type Omitted = NonNullable<z.output<typeof omitted>>;
