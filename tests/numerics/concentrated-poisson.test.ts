/** The Poisson kernels and the dense cross-products, against plain loops and the likelihood's first-order conditions. */
import { describe, expect, test } from 'vitest';
import { concentratedIndex } from '../../src/numerics/concentrated-poisson.js';
import { Pass, PIECE } from '../../src/numerics/kernels/pass.js';
import { fitLikelihood } from '../../src/numerics/likelihood.js';
import { createRandom } from '../../src/numerics/random.js';
import { withinCrossProducts } from '../../src/numerics/within-cross-products.js';
import { WithinDesign } from '../../src/numerics/within-design.js';

const { uniform } = createRandom(11);
const N_PERIODS = 7;

/** Unbalanced, weighted, and longer than two pieces. */
function countPanel() {
  const nUnits = Math.ceil(PIECE / 2);
  const cells = Array.from({ length: nUnits * N_PERIODS }, (_, cell) => cell).filter(
    (cell) => cell % N_PERIODS < 2 || uniform() < 0.7,
  );
  const units = { codes: Int32Array.from(cells, (cell) => Math.floor(cell / N_PERIODS)), size: nUnits };
  const periods = { codes: Int32Array.from(cells, (cell) => cell % N_PERIODS), size: N_PERIODS };
  const draw = (shift) => Float64Array.from(cells, () => shift + uniform());
  const slopes = { codes: Int32Array.from(cells, () => Math.floor(4 * uniform()) - 1), size: 3, values: draw(0) };
  const columns = [draw(0), draw(5)];
  const outcome = columns[0].map(
    (x, row) => Math.floor(uniform() * Math.exp(1 + x)) + Number(periods.codes[row] === 0),
  );
  return { outcome, weights: draw(0.1), offset: draw(2), effects: [units, periods], indicators: [slopes], columns };
}

const columnsOf = ({ codes, size, values }) =>
  Array.from({ length: size }, (_, level) =>
    Float64Array.from(codes, (code, row) => (code === level ? (values?.[row] ?? 1) : 0)),
  );

function exponentials(values) {
  const result = Float64Array.from(values);
  const pass = new Pass(result.length);
  const lane = pass.updates(result);
  pass.run((kernels, n) => kernels.exponentiate(n, lane, lane));
  return result;
}

test('the vector exponential is Math.exp to rounding, and overflows as that does', () => {
  const values = Array.from({ length: PIECE + 3 }, (_, i) => (uniform() - 0.5) * (i % 2 ? 1400 : 4));
  const errors = exponentials(values).map((value, i) => Math.abs(value / Math.exp(values[i]) - 1));
  expect(Math.max(...errors)).toBeLessThanOrEqual(2 * Number.EPSILON);
  const edges = [0, 710, -750, 1e300, Infinity, -Infinity, NaN];
  expect([...exponentials(edges)]).toEqual(edges.map(Math.exp));
});

test('dense cross-products are those of the demeaned columns', () => {
  const { effects, indicators, weights } = countPanel();
  const blocks = [effects[1], ...indicators];
  const design = new WithinDesign(effects[0], blocks, weights);
  const demeaned = blocks.flatMap(columnsOf).map((column) => design.demean(column));
  const matrix = withinCrossProducts(design);
  demeaned.forEach((a, i) =>
    demeaned.slice(0, i + 1).forEach((b, j) => {
      const expected = a.reduce((total, value, row) => total + weights[row] * value * b[row], 0);
      expect(matrix[i * design.size + j]).toBeCloseTo(expected, 9);
    }),
  );
});

describe('the concentrated Poisson', () => {
  const problem = countPanel();
  const { outcome, weights, effects, indicators, columns } = problem;

  test('has a score of zero in every term', () => {
    const gaps = concentratedIndex(problem).map((index, row) => weights[row] * (outcome[row] - Math.exp(index)));
    for (const column of [...columns, ...[effects[1], ...indicators].flatMap(columnsOf)])
      expect(gaps.reduce((total, gap, row) => total + gap * column[row], 0)).toBeCloseTo(0, 7);
    const byUnit = new Float64Array(effects[0].size);
    gaps.forEach((gap, row) => (byUnit[effects[0].codes[row]] += gap));
    expect(Math.max(...byUnit.map(Math.abs))).toBeLessThan(1e-10);
  });

  test('agrees with the general method, which takes the rows in reverse', () => {
    const reverse = (block) => ({ ...block, codes: block.codes.toReversed(), values: block.values?.toReversed() });
    const reversed = {
      outcome: outcome.toReversed(),
      weights: weights.toReversed(),
      offset: problem.offset.toReversed(),
      effects: effects.map(reverse),
      indicators: indicators.map(reverse),
      columns: columns.map((column) => column.toReversed()),
    };
    expect(concentratedIndex(reversed)).toBeUndefined();
    const general = fitLikelihood(reversed, 'poisson').index.toReversed();
    const gaps = concentratedIndex(problem).map((index, row) => Math.abs(index - general[row]));
    expect(Math.max(...gaps)).toBeLessThan(1e-9);
  });

  test('leaves separated rows to the general method', () => {
    const marksZeros = outcome.map((y, row) => Number(y === 0 && row % 5 === 0));
    const separated = { ...problem, columns: [...columns, marksZeros] };
    expect(concentratedIndex(separated)).toBeUndefined();
    const [{ rows }] = fitLikelihood(separated, 'poisson').separations;
    expect([...rows]).toEqual([...marksZeros.keys()].filter((row) => marksZeros[row]));
  });
});
