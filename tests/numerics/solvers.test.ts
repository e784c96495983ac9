// Both problems are convex, so their first-order conditions prove an optimum.
import fc from 'fast-check';
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { expect, test } from 'vitest';
import { fitLowRank } from '../../src/numerics/low-rank.js';
import { rowsOf, tableOf } from '../../src/numerics/table.js';
import { createRandom } from '../../src/numerics/random.js';
import { simplexWeights } from '../../src/numerics/simplex-weights.js';
import { dot, sum } from '../../src/numerics/vectors.js';
import { WeightedTwoWay } from '../../src/numerics/weighted-two-way.js';
import { expectClose } from '../support/panels.js';

const table = (nRows, nColumns, at) =>
  Array.from({ length: nRows }, (_, j) => Float64Array.from({ length: nColumns }, (_, s) => at(j, s)));
const size = fc.integer({ min: 2, max: 45 });

test('simplex weights leave no column a lower gradient than those that have weight', () => {
  fc.assert(
    fc.property(
      fc.nat(),
      size,
      size,
      fc.constantFrom(0, 1e-4, 5),
      fc.constantFrom(0, 1),
      (seed, nColumns, nRows, ridge, offset) => {
        const { normal } = createRandom(seed);
        const columns = table(nColumns, nRows, () => offset + normal());
        columns.push(columns[0]);
        const weights = simplexWeights(columns, ridge, seed % 2 ? [0, 1] : []);
        const [fitted] = table(1, nRows, (_, s) => sum(columns.map((column, j) => weights[j] * column[s])));
        const gradients = weights.map((weight, j) => dot(columns[j], fitted) + ridge * weight);
        expectClose(sum(weights), 1);
        expect(Math.min(...weights)).toBeGreaterThanOrEqual(0);
        expect(dot(weights, gradients) - Math.min(...gradients)).toBeLessThan(1e-5);
      },
    ),
    { seed: 1, numRuns: 400 },
  );
});

test('a low-rank fit has weighted residuals that are a subgradient of the nuclear norm', () => {
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(0.2, 1, 4), fc.constantFrom(0, 0.5), (seed, penalty, decay) => {
      const { normal } = createRandom(seed);
      const outcome = table(12, 9, (j, s) => j + 3 * Math.sin(j * s) + normal());
      const weights = table(12, 9, (j, s) => (j < 2 && s > 6 ? 0 : Math.exp(-decay * (j / 2 + Math.abs(s - 7)))));
      const { residuals, triples } = fitLowRank({
        outcome: tableOf(outcome),
        weights: tableOf(weights),
        effects: new WeightedTwoWay(tableOf(weights), 7),
        penalty,
        tolerance: 1e-10,
      });
      const gradient = new Matrix(
        rowsOf(residuals).map((row, j) => [...row].map((value, s) => 2 * weights[j][s] * value)),
      );
      expect(Math.max(...[...gradient.sum('row'), ...gradient.sum('column')].map(Math.abs))).toBeLessThan(1e-8);
      expect(new SingularValueDecomposition(gradient).diagonal[0]).toBeLessThan(penalty * (1 + 1e-4));
      for (const { left, right } of triples)
        expectClose(
          Matrix.rowVector([...left])
            .mmul(gradient)
            .mmul(Matrix.columnVector([...right]))
            .get(0, 0),
          penalty,
          1e-4,
        );
    }),
    { seed: 1, numRuns: 40 },
  );
});
