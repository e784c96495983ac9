import { expect, test } from 'vitest';
import { innerProducts } from '../../src/inference/covariance.js';
import { asGrid } from '../../src/numerics/grid.js';
import { LinearModel } from '../../src/numerics/linear-model.js';
import { createRandom } from '../../src/numerics/random.js';
import { sumByGroup } from '../../src/numerics/grouping.js';
import { ones, product, weightedDot } from '../../src/numerics/vectors.js';

/** Two effects of `size` levels, crossed at random, whose levels and slopes are known exactly. */
function crossedProblem(size, indicatorOf) {
  const { uniform, normal } = createRandom(size);
  const n = 8 * size;
  const first = { codes: Int32Array.from({ length: n }, (_, row) => row % size), size };
  const second = {
    codes: Int32Array.from({ length: n }, (_, row) => (row < size ? row : Math.floor(uniform() * size))),
    size,
  };
  const indicators = {
    codes: Int32Array.from({ length: n }, (_, row) => indicatorOf(second.codes[row], uniform())),
    size: 2,
  };
  const x = Float64Array.from({ length: n }, normal);
  const outcome = x.map(
    (value, row) =>
      2 * value + ([3, -1][indicators.codes[row]] ?? 0) + Math.sin(first.codes[row]) + Math.cos(second.codes[row]),
  );
  return {
    outcome,
    weights: x.map(() => 0.5 + uniform()),
    effects: [first, second],
    indicators: [indicators],
    columns: [x],
  };
}

const anywhere = (_, draw) => Math.floor(3 * draw) - 1;

// The smaller is factored, and the larger solved by conjugate gradients.
test.each([50, 3100])('recovers exact coefficients beside two effects of %i levels', (size) => {
  const model = new LinearModel(crossedProblem(size, anywhere));
  [3, -1, 2].forEach((truth, term) => expect(model.coefficients[term]).toBeCloseTo(truth, 9));
  expect(model.droppedTerms).toEqual([]);
});

test.each([50, 3100])('meets the normal equations, and its loadings give the estimate (%i levels)', (size) => {
  const problem = crossedProblem(size, anywhere);
  const outcome = problem.outcome.map((value, row) => value + Math.sin(row * row));
  const model = new LinearModel({ ...problem, outcome });
  for (const effect of problem.effects) {
    expect(Math.max(...sumByGroup(effect, product(model.residuals, problem.weights)).map(Math.abs))).toBeLessThan(1e-9);
  }
  const contrast = [
    [0, 0.5],
    [2, -2],
  ];
  const loadings = model.rowLoadings(contrast);
  expect(weightedDot(loadings, outcome, problem.weights)).toBeCloseTo(model.estimate(contrast), 9);
  expect(weightedDot(loadings, loadings, problem.weights)).toBeCloseTo(model.unscaledVariance(contrast), 9);
});

test.each([50, 3100])('names the terms that the effects span (%i levels)', (size) => {
  const problem = crossedProblem(size, (level, draw) => (level < 5 ? 1 : draw < 0.5 ? 0 : -1));
  const spanned = Float64Array.from(
    problem.effects[0].codes,
    (code, row) => 1e6 + code - 3 * problem.effects[1].codes[row],
  );
  expect(new LinearModel({ ...problem, columns: [spanned, ...problem.columns] }).droppedTerms).toEqual([1, 2]);
});

test('inner products are the same when the vectors cannot all be held', () => {
  const fill = (index, into) => into.set([index, 1, 2 * index]);
  const byHand = Array.from({ length: 7 }, (_, i) => Array.from({ length: 7 }, (_, j) => 5 * i * j + 1));
  expect(innerProducts(7, 3, fill)).toEqual(byHand);
  expect(innerProducts(7, 3, fill, 6)).toEqual(byHand);
});

test.each([
  ['a grid', 1],
  ['a weighted panel with gaps', 0.8],
])('a slope from sums is that from rows, in %s', (_, keptShare) => {
  const { uniform } = createRandom(5);
  const [nUnits, nPeriods] = [900, 6];
  const cells = [...Array(nUnits * nPeriods).keys()].filter((cell) => cell % nPeriods < 2 || uniform() < keptShare);
  const major = { codes: Int32Array.from(cells, (cell) => Math.floor(cell / nPeriods)), size: nUnits };
  const minor = { codes: Int32Array.from(cells, (cell) => cell % nPeriods), size: nPeriods };
  const { major: units, minor: periods } = asGrid(major, minor) ?? { major, minor };
  const column = Float64Array.from(cells, () => uniform());
  const weights = keptShare === 1 ? ones(cells.length) : column.map(() => 0.5 + uniform());
  const outcome = column.map((x, row) => 2 * x + units.codes[row] + uniform());
  const problem = { outcome, weights, effects: [units, periods], columns: [column] };
  const byRows = new LinearModel(problem);
  const bySums = new LinearModel({ ...problem, wantsGroupScores: true });
  expect(bySums.coefficients[0]).toBeCloseTo(byRows.coefficients[0], 11);
  const scores = sumByGroup(units, weights, byRows.residuals, byRows.directions[0].values);
  const largestGap = (a, b) => Math.max(...a.map((value, index) => Math.abs(value - b[index])));
  expect(largestGap(scores, bySums.groupScores)).toBeLessThan(1e-12);
  expect(largestGap(byRows.residuals, bySums.residuals)).toBeLessThan(1e-12);
  expect(bySums.rowLoadings([[0, 1]])[7]).toBeCloseTo(byRows.rowLoadings([[0, 1]])[7], 14);

  const spanned = new LinearModel({ ...problem, columns: [Float64Array.from(periods.codes)], wantsGroupScores: true });
  expect(spanned.droppedTerms).toEqual([0]);
});
