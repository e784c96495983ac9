import { describe, expect, it } from 'vitest';
import { PIECE } from '../../src/numerics/kernels/pass.js';
import { logitRows, weightedCrossProducts } from '../../src/numerics/small-regression.js';
import { sum } from '../../src/numerics/vectors.js';

describe.each([1, 7, 2 * PIECE + 3])('on %i rows, a plain loop agrees with', (length) => {
  const column = (valueOf) => Float64Array.from({ length }, (_, i) => valueOf(i));
  const weights = column((i) => (i < PIECE ? 1 : 1 + (Math.floor(i / 3) % 4)));

  it.each([0, 3, 40])("the logit's log likelihood, at log odds up to %i", (size) => {
    const rows = logitRows(new Float64Array(length), weights);
    rows.index.set(column((i) => -size * (0.8 + 0.2 * Math.sin(i))));
    const expected = -sum(column((i) => weights[i] * Math.log1p(Math.exp(rows.index[i]))));
    expect(rows.evaluate() / expected).toBeCloseTo(1, 11);
  });

  it('weightedCrossProducts', () => {
    const design = [column(() => 1), column(Math.sin), column(Math.cos)];
    const matrix = weightedCrossProducts(design, weights);
    for (let i = 0; i < 3; i++)
      for (let j = 0; j <= i; j++)
        expect(matrix[3 * i + j]).toBeCloseTo(sum(column((k) => weights[k] * design[i][k] * design[j][k])), 8);
  });
});
