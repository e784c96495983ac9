/** Options that mean the same in every estimator that has them. */
import { z } from 'zod';

/** Fewer draws have no quartiles to speak of. */
const MIN_DRAWS = 20;
const MAX_DRAWS = 100_000;

export const anticipation = z
  .number()
  .min(0)
  .default(0)
  .describe('Periods before the start, in event time, that may already show an effect.');

export const bandDraws = z
  .number()
  .int()
  .min(0)
  .max(MAX_DRAWS)
  .refine((draws) => draws === 0 || draws >= MIN_DRAWS, `must be 0, or ${MIN_DRAWS} or more`)
  .default(0)
  .describe('Bootstrap draws; above 0, the event study gets uniform bands.');
