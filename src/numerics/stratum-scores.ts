/** A stratum's scores: for each independent draw, the sum over its rows of s (M Z), s being a row's score. */
import { choleskyRows } from './cholesky.js';
import { noEffect } from './fixed-effects.js';
import { type Grouping, membersByGroup } from './grouping.js';
import { crossProducts, product } from './vectors.js';
import { SparseSums, withinCrossProducts } from './within-cross-products.js';
import { WithinDesign } from './within-design.js';

/**
 * Within an absorbed group, a row of M Z is Z less the sum over some b of b (Z'W b), the b being orthonormal: a constant,
 * and the trend if there is one. It visits each group and b, with Z'W b.
 */
function forEachProjection(
  design: WithinDesign,
  visit: (rows: Int32Array, basisAt: (row: number) => number, loadings: SparseSums) => void,
): void {
  const { absorbed, groupWeights, weights, trend } = design;
  if (absorbed.size === 0) return;
  const loadings = new SparseSums(design.size);
  membersByGroup(absorbed).forEach((rows, group) => {
    const constant = 1 / Math.sqrt(groupWeights[group]);
    for (const basisAt of [(): number => constant, ...(trend ? [(row: number): number => trend[row]] : [])]) {
      for (const row of rows) loadings.addRow(design, row, weights[row] * basisAt(row));
      visit(rows, basisAt, loadings);
      loadings.clear();
    }
  });
}

function addSparse(target: Float64Array, { values, touched, count }: SparseSums, scale: number): void {
  for (let i = 0; i < count; i++) target[touched[i]] += scale * values[touched[i]];
}

/** For each cluster, a number for each of the design's columns. */
export function scoresOfClusters(design: WithinDesign, scores: Float64Array, clusters: Grouping): Float64Array[] {
  const totals = Array.from({ length: clusters.size }, () => new Float64Array(design.size));
  design.blocks.forEach(({ codes, values }, block) => {
    const offset = design.offsets[block];
    for (let row = 0; row < codes.length; row++)
      if (codes[row] >= 0) totals[clusters.codes[row]][offset + codes[row]] += scores[row] * (values ? values[row] : 1);
  });
  const byCluster = new SparseSums(clusters.size);
  forEachProjection(design, (rows, basisAt, loadings) => {
    for (const row of rows) byCluster.add(clusters.codes[row], scores[row] * basisAt(row));
    for (const cluster of byCluster.touched.subarray(0, byCluster.count))
      addSparse(totals[cluster], loadings, -byCluster.values[cluster]);
    byCluster.clear();
  });
  return totals;
}

/** Vectors whose outer products total the given matrix: the columns of its Cholesky factor that are not 0. */
function drawsWithProducts(products: Float64Array, size: number): Float64Array[] {
  const factor = choleskyRows(products, size);
  return factor.flatMap((row, at) => (row[at] > 0 ? [Float64Array.from(factor, (each) => each[at])] : []));
}

/** Draws with the same cross-products, and no more of them than they have columns. They serve variances, not resampling. */
export function condensed(draws: Float64Array[]): Float64Array[] {
  const size = draws[0].length;
  if (draws.length <= 2 * size) return draws;
  const columns = Array.from({ length: size }, () => new Float64Array(draws.length));
  draws.forEach((draw, at) => draw.forEach((value, column) => (columns[column][at] = value)));
  return drawsWithProducts(crossProducts(columns), size);
}

/**
 * Condensed draws that stand for the rows, each its own cluster, of a design without a trend. With m a group's Z'W b and
 * q its sum of s^2 b (Z - b m / 2), their cross-products are the sum of s^2 Z Z', less each group's q m' + m q'.
 */
export function scoresOfRows(design: WithinDesign, scores: Float64Array): Float64Array[] {
  const { size } = design;
  const squares = product(scores, scores);
  const products = withinCrossProducts(new WithinDesign(noEffect(scores.length), design.blocks, squares));
  const pulls = new SparseSums(size);
  forEachProjection(design, (rows, basisAt, { values: loadings }) => {
    let total = 0;
    for (const row of rows) {
      pulls.addRow(design, row, squares[row] * basisAt(row));
      total += squares[row] * basisAt(row) ** 2;
    }
    const halved = pulls.values.map((pull, column) => pull - (total * loadings[column]) / 2);
    for (let i = 0; i < size; i++)
      for (let j = 0; j <= i; j++) products[i * size + j] -= halved[i] * loadings[j] + loadings[i] * halved[j];
    pulls.clear();
  });
  return drawsWithProducts(products, size);
}
