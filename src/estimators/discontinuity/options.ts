import { z } from 'zod';

export const discontinuityOptions = z
  .strictObject({
    cutoff: z
      .number()
      .describe('The treatment changes at this value of running. A row exactly at it counts as above. It is required.'),
    treated_side: z
      .enum(['above', 'below'])
      .default('above')
      .describe('The rows on this side of the cutoff get the treatment. With below, the sign of each jump is turned.'),
    kink: z
      .boolean()
      .default(false)
      .describe(
        "If true, the effect is the change in the outcome's slope at the cutoff, and not the jump in its level.",
      ),
    degree: z
      .number()
      .int()
      .min(0)
      .max(4)
      .optional()
      .describe('Each side is fitted by a polynomial of this degree. The default is 1, or 2 for a kink.'),
    kernel: z
      .enum(['triangular', 'epanechnikov', 'uniform'])
      .default('triangular')
      .describe('This kernel weighs the rows by their distance from the cutoff.'),
    bandwidth: z
      .number()
      .positive()
      .optional()
      .describe(
        'The estimate and its bias correction both use the rows within this distance of the cutoff, in the units of running. By default each has the bandwidth of least mean squared error.',
      ),
  })
  .refine(({ kink, degree }) => !kink || degree !== 0, {
    path: ['degree'],
    message: 'a kink is a change of slope, so it needs a degree of 1 or more',
  });

export type DiscontinuityOptions = z.output<typeof discontinuityOptions>;

export function degreeOf({ degree, kink }: DiscontinuityOptions): number {
  return degree ?? (kink ? 2 : 1);
}

/** The power of the running variable whose coefficient jumps. */
export function powerOf({ kink }: DiscontinuityOptions): number {
  return Number(kink);
}
