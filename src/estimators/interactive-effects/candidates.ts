/** The numbers of factors, or the penalties, among which a fit chooses. */
import { ToolError } from '../../common/errors.js';
import { counted, quote } from '../../common/text.js';
import { leadingTriples } from '../../numerics/leading-triples.js';
import { rowsOf } from '../../numerics/table.js';
import { product } from '../../numerics/vectors.js';
import { sortedDistinct } from '../../panel/time/scale.js';
import { isEverTreated } from '../trop/cells.js';
import type { AdditivePart } from './additive-part.js';
import { type FactorOptions, MAX_DEFAULT_FACTORS } from './options.js';
import { type Member, type UnitPanel, untreatedPeriods } from './sample.js';

export const N_DEFAULT_PENALTIES = 6;
/** About as many factors as the least default penalty leaves. */
export const MAX_PENALISED_FACTORS = 10;
/** Of the penalty that leaves no factor. */
const LEAST_PENALTY_SHARES = { atLeast: 1e-3, atMost: 0.5 };

/** The smallest come first. */
export function factorCounts(
  { units }: UnitPanel,
  members: readonly Member[],
  given: FactorOptions['n_factors'],
): number[] {
  const histories = members.filter(isEverTreated).map((member) => ({ ...member, n: untreatedPeriods(member).length }));
  const shortest = histories.reduce((least, each) => (each.n < least.n ? each : least));
  const nControls = members.length - histories.length;
  // A unit's own regression has a constant, and must keep a row to spare.
  const most = Math.min(shortest.n - 2, nControls - 1);
  if (!given) return Array.from({ length: Math.min(most, MAX_DEFAULT_FACTORS) + 1 }, (_, count) => count);
  const largest = Math.max(...given);
  if (largest <= most) return sortedDistinct(given);
  const limit =
    most === shortest.n - 2
      ? `the treated unit ${quote(units.labels[shortest.unit])} has ${counted(shortest.n, 'untreated row')}`
      : `the data has ${counted(nControls, 'never-treated unit')}`;
  throw new ToolError(
    'not_identified',
    `n_factors has ${largest}, but ${limit}, enough for ${counted(most, 'factor')} at most`,
    `Keep n_factors to ${most} or less, or leave it out.`,
  );
}

/**
 * The largest come first. A penalty removes the singular values below its half, so the default ones fall in equal
 * ratios from twice the residuals' first singular value to twice a later one.
 */
export function penalties({ residuals, weights }: AdditivePart, given: FactorOptions['lambda_nn']): number[] {
  if (given) return sortedDistinct(given).reverse();
  const nValues = Math.min(MAX_PENALISED_FACTORS + 1, residuals.nRows, residuals.nColumns);
  const fitted = rowsOf({ ...residuals, cells: product(residuals.cells, weights.cells) });
  const sizes = leadingTriples(nValues)(fitted).map(({ size }) => size);
  // Where the effects fit exactly, every penalty gives the same answer.
  if (sizes.length === 0) return [1];
  const { atLeast, atMost } = LEAST_PENALTY_SHARES;
  const share = Math.min(atMost, Math.max(atLeast, sizes[sizes.length - 1] / sizes[0]));
  return Array.from({ length: N_DEFAULT_PENALTIES }, (_, k) => 2 * sizes[0] * share ** (k / (N_DEFAULT_PENALTIES - 1)));
}
