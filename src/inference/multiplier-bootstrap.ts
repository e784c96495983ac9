/** The multiplier bootstrap and its uniform bands (Callaway and Sant'Anna 2021, Algorithm 1). */
import { ToolError } from '../common/errors.js';
import { counted } from '../common/text.js';
import { affordableSteps } from '../common/work.js';
import { criticalValue } from '../numerics/distributions.js';
import { createRandom } from '../numerics/random.js';
import { quantileOfSorted, sequence } from '../numerics/vectors.js';
import type { Sample } from '../sample/sample.js';
import { OPERATIONS_PER_MILLISECOND } from './scheme.js';

const MAX_SIGN_BYTES = 1e9;
const BLOCK = 8;
/** A look-up at a random place takes longer than a multiplication. */
const LOOKUPS_PER_MILLISECOND = (2 / 3) * OPERATIONS_PER_MILLISECOND;

/** Rows by their content, so that the sign that each gets does not depend on the order of the file. */
export function rowsByContent(sample: Sample): Int32Array {
  const { nRows, outcome, weights, treatment, covariates } = sample;
  const covariateKeys = covariates.map((covariate) => ('values' in covariate ? covariate.values : covariate.codes));
  const keys = [...sample.kind.sortKeys(sample), treatment, outcome, weights, ...covariateKeys].filter(
    (key) => key !== undefined,
  );
  return sequence(nRows).sort((a, b) => {
    for (const key of keys) if (key[a] !== key[b]) return key[a] - key[b];
    return 0;
  });
}

export function checkBootstrapSize(nGroups: number, nDraws: number, nQuantities: number): void {
  const nBlocks = Math.ceil(nGroups / BLOCK);
  // A draw is one look-up for each block and quantity, and filling the tables costs as much as one draw an entry.
  const mostInTime = affordableSteps('fit', (nBlocks * nQuantities) / LOOKUPS_PER_MILLISECOND) - 2 ** BLOCK;
  const most = Math.min(mostInTime, Math.floor(MAX_SIGN_BYTES / nBlocks));
  if (nDraws <= most) return;
  throw new ToolError(
    'too_large',
    `${counted(nDraws, 'bootstrap draw')} over ${counted(nGroups, 'cluster')} and ${counted(nQuantities, 'effect')} would take minutes`,
    most >= 100
      ? `Set n_bootstrap to ${most} or less, or to 0 for analytic standard errors.`
      : 'Set n_bootstrap to 0, or cluster at a coarser level.',
  );
}

/**
 * A function from a vector of deviations to its draws: their sum under random signs, the same signs for every vector.
 * Eight groups share a byte of signs, so a draw looks their signed sum up in a table of the 256 possible ones.
 */
export function createMultiplierDraws(
  order: Int32Array,
  nDraws: number,
  seed: number,
): (deviations: Float64Array) => Float64Array {
  const random = createRandom(seed);
  const nBlocks = Math.ceil(order.length / BLOCK);
  const signs = new Uint8Array(nBlocks * nDraws);
  for (let i = 0; i < signs.length; i++) signs[i] = random.bits() >>> 24;
  const signedSums = new Float64Array(2 ** BLOCK);

  return (deviations) => {
    const draws = new Float64Array(nDraws);
    for (let block = 0; block < nBlocks; block++) {
      signedSums[0] = 0;
      for (let bit = 0, filled = 1; bit < BLOCK; bit++, filled *= 2) {
        const position = block * BLOCK + bit;
        const deviation = position < order.length ? deviations[order[position]] : 0;
        for (let pattern = 0; pattern < filled; pattern++) {
          signedSums[pattern + filled] = signedSums[pattern] - deviation;
          signedSums[pattern] += deviation;
        }
      }
      const offset = block * nDraws;
      for (let draw = 0; draw < nDraws; draw++) draws[draw] += signedSums[signs[offset + draw]];
    }
    return draws;
  };
}

const NORMAL_INTERQUARTILE_RANGE = 2 * criticalValue(0.5, null);

export function interquartileSe(draws: Float64Array): number {
  const sorted = draws.toSorted();
  return (quantileOfSorted(sorted, 0.75) - quantileOfSorted(sorted, 0.25)) / NORMAL_INTERQUARTILE_RANGE;
}

/** The 1 - alpha quantile of the largest |draw| / se over the rows. */
export function uniformCriticalValue(rows: readonly { draws: Float64Array; se: number }[], alpha: number): number {
  const largest = new Float64Array(rows[0].draws.length);
  for (const { draws, se } of rows)
    draws.forEach((draw, i) => (largest[i] = Math.max(largest[i], Math.abs(draw) / se)));
  return quantileOfSorted(largest.sort(), 1 - alpha);
}
