/**
 * The hat matrix of a model's full design, fixed effects included, without writing either out. With M the demeaning by
 * one effect and U = M X for all the other columns, H = (I - M) + U G U'W, where G inverts U'WU. When that effect is
 * nested in the clusters, M acts on each cluster by itself, so a cluster's part of H needs only its own rows.
 */
import { ToolError } from '../common/errors.js';
import { formatCount } from '../common/text.js';
import { factorSemidefinite } from './cholesky.js';
import { noEffect } from './fixed-effects.js';
import { enclosingGroups, type Grouping, membersByGroup } from './grouping.js';
import type { LinearModel } from './linear-model.js';
import { rowsOf } from './table.js';
import { dot, gatherCodes, gatherNumbers, product } from './vectors.js';
import { SparseSums, withinCrossProducts } from './within-cross-products.js';
import { type Block, WithinDesign } from './within-design.js';

/** G is dense, and takes the cube of this to find. */
const MAX_COLUMNS = 1500;

/** A symmetric matrix, by its rows. */
export type Symmetric = readonly Float64Array[];

export function times(matrix: Symmetric, vector: Float64Array): Float64Array {
  const image = new Float64Array(matrix.length);
  for (let i = 0; i < matrix.length; i++) image[i] = dot(matrix[i], vector);
  return image;
}

/** U'W U */
export function crossProductRows(design: WithinDesign): Float64Array[] {
  const { size } = design;
  const cells = withinCrossProducts(design);
  for (let i = 1; i < size; i++) for (let j = 0; j < i; j++) cells[j * size + i] = cells[i * size + j];
  return rowsOf({ nRows: size, nColumns: size, cells });
}

export class HatMatrix {
  readonly design: WithinDesign;
  /** G */
  readonly inverse: Symmetric;

  /** With `clusters`, only an effect nested in them is swept out. */
  constructor(model: LinearModel, clusters?: Grouping) {
    const { absorbed, blocks, weights, trend } = model.design;
    const canSweep = (effect: Grouping): boolean => !clusters || enclosingGroups(effect, clusters) !== undefined;
    const swept =
      [absorbed, ...model.problem.effects].find((effect) => effect.size > 0 && canSweep(effect)) ??
      noEffect(weights.length);
    const everyRow = new Int32Array(weights.length);
    const directions = model.directions.map(({ values }): Block => ({ codes: everyRow, size: 1, values }));
    // Slopes that cannot be swept out with their effect are columns like any other.
    const slopes = trend && swept !== absorbed ? [{ codes: absorbed.codes, size: absorbed.size, values: trend }] : [];
    this.design = new WithinDesign(
      swept,
      [...[absorbed, ...blocks].filter((block) => block !== swept), ...slopes, ...directions],
      weights,
      swept === absorbed ? trend : undefined,
    );

    const { size } = this.design;
    if (size > MAX_COLUMNS) {
      const cause = `this variance needs the hat matrix, and the model has ${formatCount(size)} terms and levels beside its largest ${clusters ? 'nested ' : ''}effect; the limit is ${formatCount(MAX_COLUMNS)}`;
      throw new ToolError('too_large', cause, 'Use vcov "cr1" or "hc1", or fewer fixed effects.');
    }
    const solver = factorSemidefinite(withinCrossProducts(this.design), this.design.squaredNorms());
    this.inverse = Array.from({ length: size }, (_, column) =>
      solver.solve(new Float64Array(size).fill(1, column, column + 1)),
    );
  }

  /** The design on each cluster's rows. */
  byCluster(clusters: Grouping): { rows: Int32Array; design: WithinDesign }[] {
    const { absorbed, blocks, weights, trend } = this.design;
    const localCode = new Int32Array(absorbed.size).fill(-1);
    return membersByGroup(clusters).map((rows) => {
      let size = 0;
      const codes = gatherCodes(absorbed.codes, rows).map((code) =>
        code < 0 ? -1 : localCode[code] < 0 ? (localCode[code] = size++) : localCode[code],
      );
      const parts = blocks.map((block) => ({
        codes: gatherCodes(block.codes, rows),
        size: block.size,
        values: block.values && gatherNumbers(block.values, rows),
      }));
      const ownTrend = trend && gatherNumbers(trend, rows);
      return { rows, design: new WithinDesign({ codes, size }, parts, gatherNumbers(weights, rows), ownTrend) };
    });
  }

  /**
   * The diagonal of H: w (1 / the group's weight + t^2 + u'G u). Here u = x - m - t s, where m and s are the mean and
   * the slope of x in the row's group, and t is the row's standardised trend, or 0.
   */
  leverages(): Float64Array {
    const { design, inverse } = this;
    const { weights, groupWeights, trend } = design;
    const leverages = new Float64Array(weights.length);
    const [means, slopes, own] = [0, 1, 2].map(() => new SparseSums(design.size));
    const [pulled, pulledSlopes] = [0, 1].map(() => new Float64Array(design.size));
    const inner = ({ touched, values, count }: SparseSums, vector: Float64Array): number => {
      let total = 0;
      for (let i = 0; i < count; i++) total += values[touched[i]] * vector[touched[i]];
      return total;
    };
    membersByGroup(design.absorbed).forEach((rows, group) => {
      for (const row of rows) {
        means.addRow(design, row, weights[row] / groupWeights[group]);
        if (trend) slopes.addRow(design, row, weights[row] * trend[row]);
      }
      for (const column of means.touched.subarray(0, means.count)) {
        pulled[column] = inner(means, inverse[column]);
        pulledSlopes[column] = inner(slopes, inverse[column]);
      }
      const shared = 1 / groupWeights[group] + inner(means, pulled);
      const crossed = inner(slopes, pulled);
      const sloped = 1 + inner(slopes, pulledSlopes);
      for (const row of rows) {
        own.addRow(design, row, 1);
        let form = shared - 2 * inner(own, pulled);
        if (trend) form += trend[row] * (trend[row] * sloped + 2 * (crossed - inner(own, pulledSlopes)));
        for (let i = 0; i < own.count; i++) form += own.values[own.touched[i]] * inner(own, inverse[own.touched[i]]);
        leverages[row] = weights[row] * form;
        own.clear();
      }
      means.clear();
      slopes.clear();
    });
    return leverages;
  }

  /** U'W^2 U */
  squaredWeightProducts(): Symmetric {
    const { design } = this;
    const { size, weights, absorbed } = design;
    const squared = new WithinDesign(absorbed, design.blocks, product(weights, weights), design.trend);
    const matrix = crossProductRows(squared);
    if (absorbed.size === 0) return matrix;
    // That is net of each group's fit under w^2, and U is net of its fit under w. For each q of a basis of those fits
    // that is orthonormal under w^2, the difference adds the square of q'W^2 U, which is (M W q)'W X.
    const level = weights.map((_, row) => 1 / Math.sqrt(squared.groupWeights[absorbed.codes[row]]));
    const uneven = membersByGroup(absorbed).filter((rows) => rows.some((row) => weights[row] !== weights[rows[0]]));
    const shift = new SparseSums(size);
    for (const basis of squared.trend ? [level, squared.trend] : [level]) {
      const gaps = design.demean(weights.map((weight, row) => weight * basis[row]));
      for (const rows of uneven) {
        for (const row of rows) shift.addRow(design, row, weights[row] * gaps[row]);
        const columns = shift.touched.subarray(0, shift.count);
        for (const i of columns) for (const j of columns) matrix[i][j] += shift.values[i] * shift.values[j];
        shift.clear();
      }
    }
    return matrix;
  }
}
