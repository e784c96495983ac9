/**
 * Z'W M Z by kernels, for a design with few columns whose absorbed groups lie in order. It is Z'W Z less S S', where S
 * has a column for each group: its sums of W Z, over the root of its weight. Unlike patterns, this suits any weights.
 */
import type { Grouping } from './grouping.js';
import type { Address, Kernels, Pass } from './kernels/pass.js';
import type { Block } from './within-design.js';

const MAX_COLUMNS = 256;
/** S is written out, zeros and all. That pays while it has at most so many entries for each row of the data. */
const MAX_ENTRIES_PER_ROW = 6;

/** A block's lanes in a pass, and its first column. With no `codes` it is a single column, and with no `values` indicators. */
export interface BlockLanes {
  first: number;
  codes?: Address;
  values?: Address;
}

export function suitsDenseSums({ codes, size }: Grouping, nColumns: number): boolean {
  return codes[0] >= 0 && nColumns <= MAX_COLUMNS && nColumns * size <= MAX_ENTRIES_PER_ROW * codes.length;
}

/** The lanes of the blocks, and then of some further columns. */
export function blockLanes(pass: Pass, blocks: readonly Block[], columns: readonly Float64Array[] = []): BlockLanes[] {
  const lanes: BlockLanes[] = [];
  let first = 0;
  for (const { codes, size, values } of blocks) {
    lanes.push({ first, codes: pass.reads(codes), values: values && pass.reads(values) });
    first += size;
  }
  return [...lanes, ...columns.map((column, index) => ({ first: first + index, values: pass.reads(column) }))];
}

/** The lane that holds `lane` times the block's values: `spare`, or for indicators `lane` itself. */
export function timesValues(kernels: Kernels, n: number, lane: Address, block: BlockLanes, spare: Address): Address {
  if (!block.values) return lane;
  kernels.multiply(n, lane, block.values, spare);
  return spare;
}

/** Sums Z'W M Z over the pieces of a pass. Each piece holds whole groups, and every group has some weight. */
export class DenseCrossProducts {
  /** Z'W Z and S S'. */
  private readonly plain: Float64Array;
  private readonly between: Float64Array;
  private readonly at: Record<'plain' | 'between' | 'groups' | 'groupWeights' | 'sums' | 'weighted' | 'part', Address>;

  constructor(
    private readonly pass: Pass,
    private readonly absorbed: Grouping,
    groupWeights: Float64Array,
    private readonly blocks: readonly BlockLanes[],
    private readonly size: number,
  ) {
    this.plain = new Float64Array(size * size);
    this.between = new Float64Array(size * size);
    this.at = {
      plain: pass.accumulator(this.plain),
      between: pass.accumulator(this.between),
      groups: pass.reads(absorbed.codes),
      groupWeights: pass.table(groupWeights),
      sums: pass.scratch(8 * size * (Math.min(pass.piece, absorbed.size) + 3)),
      weighted: pass.scratch(),
      part: pass.scratch(),
    };
  }

  /** In a step: adds the piece, whose weights are in a lane. */
  add(kernels: Kernels, n: number, start: number, weights: Address): void {
    const { at, size, blocks } = this;
    const firstGroup = this.absorbed.codes[start];
    const nGroups = this.absorbed.codes[start + n - 1] + 1 - firstGroup;
    // Kernels take four numbers at a time, so each row of S is padded with zeros.
    const width = 4 * Math.ceil(nGroups / 4);
    kernels.clear(size * width, at.sums);
    blocks.forEach((block, index) => {
      const weighted = timesValues(kernels, n, weights, block, at.weighted);
      const sums = at.sums + 8 * (block.first * width - firstGroup);
      if (block.codes) kernels.addPairTotals(n, block.codes, at.groups, weighted, width, sums);
      else kernels.addTotals(n, at.groups, weighted, sums);
      for (let other = 0; other <= index; other++) this.addPlain(kernels, n, weighted, block, blocks[other]);
    });
    kernels.divideByRoots(nGroups, at.groupWeights + 8 * firstGroup, size, width, at.sums);
    kernels.addCrossProducts(width, at.sums, 8 * width, size, at.between);
  }

  /** After the pass: the diagonal of Z'W Z. */
  squaredNorms(): Float64Array {
    return Float64Array.from({ length: this.size }, (_, column) => this.plain[column * (this.size + 1)]);
  }

  /** After the pass: the lower triangle, row-major. */
  matrix(): Float64Array {
    return this.plain.map((value, index) => value - this.between[index]);
  }

  /** The part of Z'W Z for a block and one that is no later. `weighted` holds the weights times the former's values. */
  private addPlain(kernels: Kernels, n: number, weighted: Address, block: BlockLanes, earlier: BlockLanes): void {
    const corner = this.at.plain + 8 * (block.first * this.size + earlier.first);
    if (!earlier.codes) {
      this.pass.view(8, corner, 1)[0] += kernels.dot(n, weighted, earlier.values as Address);
      return;
    }
    const products = timesValues(kernels, n, weighted, earlier, this.at.part);
    if (block.codes) kernels.addPairTotals(n, block.codes, earlier.codes, products, this.size, corner);
    else kernels.addTotals(n, earlier.codes, products, corner);
  }
}
