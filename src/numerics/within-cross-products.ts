/** The cross-products Z'W M Z of a `WithinDesign`. Groups with the same pattern of rows are summed only once. */
import { axisOf } from './grid.js';
import { membersByGroup } from './grouping.js';
import { Pass } from './kernels/pass.js';
import { variesWithin } from './neighbours.js';
import { indicesWhere, isOnes, sequence } from './vectors.js';
import { blockLanes, DenseCrossProducts, suitsDenseSums } from './within-dense.js';
import type { WithinDesign } from './within-design.js';

/** The longer a piece, the more of its groups repeat another. */
const PATTERN_PIECE = 2 ** 15;

/** An absorbed group's rows, standing for `multiple` times their own weight. */
interface Pattern {
  rows: Int32Array;
  multiple: number;
}

function haveSameCodes(codes: Int32Array, rows: Int32Array, others: Int32Array): boolean {
  for (let i = 0; i < rows.length; i++) if (codes[rows[i]] !== codes[others[i]]) return false;
  return true;
}

/** A hash of the rows' codes; undefined when their weights or values may differ. */
function patternKey({ blocks, weights }: WithinDesign, rows: Int32Array): number | undefined {
  for (let i = 1; i < rows.length; i++) if (weights[rows[i]] !== weights[rows[0]]) return undefined;
  let key = rows.length;
  for (const { codes, values } of blocks) {
    if (values) return undefined;
    for (let i = 0; i < rows.length; i++) key = Math.imul(key ^ codes[rows[i]], 0x01000193);
  }
  return key >> 2;
}

/** Without the rows of zero weight, which are moved out in place. */
function weightedRows(rows: Int32Array, weights: Float64Array): Int32Array {
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (weights[rows[i]] > 0) rows[count++] = rows[i];
  return count === rows.length ? rows : rows.subarray(0, count);
}

/** The absorbed groups. Where they lie in order, a kernel first folds those that exactly repeat a near one. */
function groupPatterns({ absorbed, blocks, weights, wholeGroups }: WithinDesign): Pattern[] {
  const axis = axisOf(absorbed);
  if (axis?.isMajor && isOnes(weights) && blocks.every(({ codes, values }) => codes === axis.partner && !values))
    return [{ rows: sequence(axis.width), multiple: absorbed.size }];
  const nKeys = blocks.reduce((count, { size }) => count * (size + 1), 1);
  if (!wholeGroups || nKeys >= 2 ** 31 || blocks.some(({ values }) => values))
    return membersByGroup(absorbed).map((rows) => ({ rows, multiple: 1 }));
  const pass = new Pass(weights.length, PATTERN_PIECE);
  const groups = pass.reads(absorbed.codes);
  const lanes = blocks.map(({ codes }) => pass.reads(codes));
  const keys = pass.scratch();
  const list = pass.scratch(12 * pass.piece);
  const rowWeights = isOnes(weights) ? 0 : pass.reads(weights);
  const patterns: Pattern[] = [];
  pass.run((kernels, n, first) => {
    // Codes run from -1, so a block has one more than its size.
    for (let i = 1; i < lanes.length; i++)
      kernels.crossCodes(n, i > 1 ? keys : lanes[0], blocks[i].size + 1, lanes[i], keys);
    const found = pass.view(
      4,
      list,
      3 * kernels.listPatterns(n, groups, lanes.length > 1 ? keys : lanes[0], rowWeights, list),
    );
    for (let at = 0; at < found.length; at += 3)
      patterns.push({ rows: sequence(found[at + 1], first + found[at]), multiple: found[at + 2] });
  }, wholeGroups);
  return patterns;
}

/** Groups with the same columns and one weight each add the same matrix, up to scale: in a balanced panel, a whole cohort. */
function distinctPatterns(design: WithinDesign): Pattern[] {
  const { absorbed, blocks, weights } = design;
  if (absorbed.size === 0) return [{ rows: indicesWhere(weights.length, (row) => weights[row] > 0), multiple: 1 }];
  // Rows with the same columns may still lie at different times.
  if (design.trend) return membersByGroup(absorbed).map((rows) => ({ rows, multiple: 1 }));
  const patterns: Pattern[] = [];
  const byKey = new Map<number | undefined, Pattern>();
  for (const { rows: members, multiple } of groupPatterns(design)) {
    const rows = weightedRows(members, weights);
    const key = patternKey(design, rows);
    const known = byKey.get(key);
    if (known?.rows.length === rows.length && blocks.every(({ codes }) => haveSameCodes(codes, rows, known.rows))) {
      known.multiple += (multiple * weights[rows[0]]) / weights[known.rows[0]];
      continue;
    }
    patterns.push({ rows, multiple });
    if (key !== undefined) byKey.set(key, patterns[patterns.length - 1]);
  }
  return patterns;
}

/** Sums over some rows, kept only for the columns that those rows have. */
export class SparseSums {
  readonly values: Float64Array;
  readonly touched: Int32Array;
  count = 0;
  private readonly isTouched: Uint8Array;

  constructor(size: number) {
    this.values = new Float64Array(size);
    this.touched = new Int32Array(size);
    this.isTouched = new Uint8Array(size);
  }

  add(column: number, value: number): void {
    if (!this.isTouched[column]) {
      this.isTouched[column] = 1;
      this.touched[this.count++] = column;
    }
    this.values[column] += value;
  }

  /** Adds `scale` times one row of Z. */
  addRow({ blocks, offsets }: WithinDesign, row: number, scale: number): void {
    for (let block = 0; block < blocks.length; block++) {
      const { codes, values } = blocks[block];
      if (codes[row] >= 0) this.add(offsets[block] + codes[row], scale * (values ? values[row] : 1));
    }
  }

  clear(): void {
    for (let i = 0; i < this.count; i++) {
      const column = this.touched[i];
      this.values[column] = 0;
      this.isTouched[column] = 0;
    }
    this.count = 0;
  }
}

function addPattern(
  { size, weights, offsets, blocks }: WithinDesign,
  { rows, multiple }: Pattern,
  sums: SparseSums,
  matrix: Float64Array,
): void {
  for (let block = 0; block < blocks.length; block++) {
    const { codes, values } = blocks[block];
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (codes[row] < 0) continue;
      const column = offsets[block] + codes[row];
      const weighted = values ? weights[row] * values[row] : weights[row];
      sums.add(column, weighted);
      for (let other = 0; other <= block; other++) {
        const code = blocks[other].codes[row];
        if (code >= 0)
          matrix[column * size + offsets[other] + code] += multiple * weighted * (blocks[other].values?.[row] ?? 1);
      }
    }
  }
}

/** Each pair lands in one triangle or the other. */
function subtractOuterProduct({ values, touched, count }: SparseSums, scale: number, matrix: Float64Array): void {
  for (let a = 0; a < count; a++) {
    const share = scale * values[touched[a]];
    const matrixRow = touched[a] * values.length;
    for (let b = 0; b <= a; b++) matrix[matrixRow + touched[b]] -= share * values[touched[b]];
  }
}

/** Patterns win where many groups repeat one: in an unweighted grid, and among cohorts whose units keep their weights. */
function prefersDenseSums({
  absorbed,
  blocks,
  weights,
  groupWeights,
  wholeGroups,
  trend,
  size,
}: WithinDesign): boolean {
  if (!wholeGroups || trend || !suitsDenseSums(absorbed, size) || groupWeights.includes(0)) return false;
  if (blocks.some(({ values }) => values)) return true;
  if (isOnes(weights)) return blocks.length === 1 && !axisOf(absorbed);
  return blocks.length === 1 || variesWithin(absorbed, weights);
}

function denseCrossProducts({
  absorbed,
  blocks,
  weights,
  groupWeights,
  wholeGroups,
  size,
}: WithinDesign): Float64Array {
  const pass = new Pass(weights.length);
  const products = new DenseCrossProducts(pass, absorbed, groupWeights, blockLanes(pass, blocks), size);
  const lane = pass.reads(weights);
  pass.run((kernels, n, start) => products.add(kernels, n, start, lane), wholeGroups);
  return products.matrix();
}

/**
 * The lower triangle of Z'W M Z, row-major. It is Z'W Z less, for each absorbed group, s s' over the group's weight,
 * s being its column sums of W Z. A trend takes off the square of the group's slopes too.
 */
export function withinCrossProducts(design: WithinDesign): Float64Array {
  const { size, absorbed, groupWeights, weights, trend } = design;
  if (size > 0 && prefersDenseSums(design)) return denseCrossProducts(design);
  const matrix = new Float64Array(size * size);
  if (size === 0) return matrix;
  const sums = new SparseSums(size);
  for (const pattern of distinctPatterns(design)) {
    addPattern(design, pattern, sums, matrix);
    if (absorbed.size)
      subtractOuterProduct(sums, pattern.multiple / groupWeights[absorbed.codes[pattern.rows[0]]], matrix);
    sums.clear();
    if (!trend) continue;
    for (const row of pattern.rows) sums.addRow(design, row, weights[row] * trend[row]);
    subtractOuterProduct(sums, 1, matrix);
    sums.clear();
  }
  for (let i = 0; i < size; i++) for (let j = 0; j < i; j++) matrix[i * size + j] += matrix[j * size + i];
  return matrix;
}
