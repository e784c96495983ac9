/** The kernels that describe a column, against plain loops. */
import { expect, test } from 'vitest';
import { PIECE } from '../../src/numerics/kernels/pass.js';
import { createRandom } from '../../src/numerics/random.js';
import { countDecimals, sumPresent, summariseNumbers } from '../../src/numerics/scans.js';

const { uniform } = createRandom(3);

function count(values) {
  const { least, greatest } = summariseNumbers(values);
  return countDecimals(values, least, greatest);
}

const decimals = (length, nDigits) =>
  Float64Array.from({ length }, (_, row) => [NaN, 0, -0][row % 50] ?? Number((6 * uniform() - 3).toFixed(nDigits)));

test.each([0, 1, 2, 3, 4])('sums and counts numbers with %i decimals', (nDigits) => {
  const values = decimals(2 * PIECE + 3, nDigits);
  const present = values.filter((value) => !Number.isNaN(value));
  expect(count(values)).toBe(new Set(present).size);
  expect(sumPresent(values)).toBe(present.reduce((total, value) => total + value, 0));
});

test.each([0.1 + 0.2, Math.PI, 1e300, Infinity])('gives no count of decimals with %d among them', (value) => {
  const values = decimals(2 * PIECE + 3, 1);
  values[PIECE + 1] = value;
  expect(count(values)).toBeUndefined();
});

test('gives no count of decimals where all are missing', () => {
  expect(count(Float64Array.of(NaN, NaN))).toBeUndefined();
});
