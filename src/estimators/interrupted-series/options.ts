import { z } from 'zod';

export const seriesOptions = z.strictObject({
  start: z
    .union([z.string(), z.number()])
    .optional()
    .describe(
      'The first treated period, written as time is. Give it in place of treatment or first_treat. It has no default.',
    ),
  trend: z
    .enum(['linear', 'none'])
    .default('linear')
    .describe('Whether the forecast carries on the straight line of the earlier periods, or only their level.'),
  season: z
    .number()
    .refine((length) => length === 0 || length >= 2, 'must be 0, or at least 2')
    .optional()
    .describe(
      "The cycle's length in steps, or 0 for none. The default is 12 for months, 4 for quarters, 7 for days and 52.1775 for weeks, if the periods before the start span two cycles, and else 0.",
    ),
  harmonics: z
    .number()
    .int()
    .min(1)
    .optional()
    .describe(
      'The number of pairs of sines and cosines that draw the season, at most half its length. By default each position in the cycle has an indicator instead, but a season that is not whole gets 2.',
    ),
  errors: z
    .enum(['correlated', 'independent'])
    .default('correlated')
    .describe(
      'With correlated, the errors are an AR(1) plus white noise, and the fit averages over how persistent they are. With independent it is the least-squares forecast, whose interval is too short if they do persist.',
    ),
});

export type SeriesOptions = z.output<typeof seriesOptions>;
