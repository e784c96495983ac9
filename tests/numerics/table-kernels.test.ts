import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { expect, test } from 'vitest';
import { fitLowRank } from '../../src/numerics/low-rank.js';
import { downdatedRoot, inverseRoot } from '../../src/numerics/matrix-root.js';
import { createRandom } from '../../src/numerics/random.js';
import { rowsOf, tableOf } from '../../src/numerics/table.js';
import { dot, sum } from '../../src/numerics/vectors.js';
import { WeightedTwoWay } from '../../src/numerics/weighted-two-way.js';

// The kernels take two numbers at a time, so odd and even sides differ.
const SHAPES = [
  [2, 3],
  [7, 4],
  [8, 9],
  [13, 11],
];

const rowsBy = (nRows, nColumns, cell) =>
  Array.from({ length: nRows }, (_, j) => Float64Array.from({ length: nColumns }, (_, s) => cell(j, s)));

function expectSame(actual, expected) {
  expect(actual.length).toBe(expected.length);
  expected.forEach((value, at) => expect(actual[at]).toBeCloseTo(value, 7));
}

/** Takes out the rows' and the columns' weighted means in turn. */
function demeaned(outcome, weights) {
  const rows = outcome.map((row) => row.slice());
  for (let round = 0; round < 2000; round++) {
    rows.forEach((row, j) => {
      const centre = dot(row, weights[j]) / sum(weights[j]);
      for (let s = 0; s < row.length; s++) row[s] -= centre;
    });
    for (let s = 0; s < rows[0].length; s++) {
      const centre = sum(rows.map((row, j) => row[s] * weights[j][s])) / sum(weights.map((row) => row[s]));
      for (const row of rows) row[s] -= centre;
    }
  }
  return rows;
}

test.each(SHAPES)('two-way effects on %i by %i are those of a plain loop, after a change of weights too', (n, m) => {
  const { normal, uniform } = createRandom(n);
  const outcome = rowsBy(n, m, (j, s) => j - s + normal());
  const weights = tableOf(rowsBy(n, m, () => 1));
  const effects = new WeightedTwoWay(weights, 0);
  for (const weightAt of [(j, s) => (j === 1 && s === 1 ? 0 : Math.exp(-0.2 * (j + s))), () => 0.1 + uniform()]) {
    weights.cells.set(tableOf(rowsBy(n, m, weightAt)).cells);
    effects.reweigh(m - 1);
    const { cells } = tableOf(outcome);
    effects.removeFrom(cells);
    expect(effects.isConnected).toBe(true);
    expectSame(cells, tableOf(demeaned(outcome, rowsOf(weights))).cells);
  }
});

test('weights in two blocks that share no row or column are not connected', () => {
  const weights = tableOf(rowsBy(5, 5, (j, s) => Number(j < 2 === s < 3)));
  expect(new WeightedTwoWay(weights, 0).isConnected).toBe(false);
});

test.each(SHAPES)(
  'under even weights, a low-rank fit of %i by %i caps the singular values of its residuals',
  (n, m) => {
    const { normal } = createRandom(m);
    const outcome = rowsBy(n, m, () => 2 * normal());
    const even = rowsBy(n, m, () => 1);
    const weights = tableOf(even);
    const penalty = 3;
    const effects = new WeightedTwoWay(weights, 0);
    const fit = fitLowRank({ outcome: tableOf(outcome), weights, effects, penalty, tolerance: 1e-12 });

    const centred = new Matrix(demeaned(outcome, even).map((row) => [...row]));
    const svd = new SingularValueDecomposition(centred, { autoTranspose: true });
    const capped = Matrix.diag(svd.diagonal.map((value) => Math.min(value, penalty / 2)));
    const expected = svd.leftSingularVectors.mmul(capped).mmul(svd.rightSingularVectors.transpose());
    expectSame(fit.residuals.cells, expected.to1DArray());
    expectSame(
      fit.triples.map(({ size }) => size),
      svd.diagonal.map((value) => value - penalty / 2).filter((size) => size > 0),
    );
  },
);

test("the root for I - V V' from V'V is that from the whole matrix, with a zero eigenvalue and a repeated column", () => {
  const { normal } = createRandom(1);
  const [first, second, vector] = rowsBy(3, 9, (_, s) => (s === 0 ? 0 : 0.1 * normal()));
  vector[0] = 1;
  const columns = [new Float64Array(9).fill(1, 0, 1), first, second, second];
  const onColumns = (given) => Float64Array.from(columns, (column) => dot(column, given));
  const plusColumns = (given, loadings, sign) =>
    given.map((value, s) => value + sign * sum(columns.map((column, k) => loadings[k] * column[s])));
  const whole = inverseRoot((given) => plusColumns(given, onColumns(given), -1), 9);
  expectSame(plusColumns(vector, downdatedRoot(columns.map(onColumns))(onColumns(vector)), 1), whole(vector));
});
