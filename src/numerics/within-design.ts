import type { Grouping } from './grouping.js';

/**
 * Columns of which each row has at most one (code -1: none), so that they are never written out. They are indicators,
 * or with `values` the interactions of indicators with a variable.
 */
export interface Block extends Grouping {
  readonly values?: Float64Array;
}

/** The first column of each block, and at the end their number. */
export function blockOffsets(blocks: readonly Block[]): number[] {
  return blocks.reduce((offsets, { size }) => [...offsets, offsets[offsets.length - 1] + size], [0]);
}

/** target += scale x the block times `coefficients` */
export function addBlockTimes(
  target: Float64Array,
  { codes, values }: Block,
  coefficients: Float64Array,
  scale: number,
): void {
  if (values)
    for (let i = 0; i < codes.length; i++) target[i] += codes[i] < 0 ? 0 : scale * coefficients[codes[i]] * values[i];
  else for (let i = 0; i < codes.length; i++) if (codes[i] >= 0) target[i] += scale * coefficients[codes[i]];
}

/** totals += the block's transpose times w v */
function addBlockTotals(
  totals: Float64Array,
  { codes, values }: Block,
  weights: Float64Array,
  vector?: Float64Array,
): void {
  for (let i = 0; i < codes.length; i++) {
    if (codes[i] >= 0) totals[codes[i]] += (vector ? weights[i] * vector[i] : weights[i]) * (values ? values[i] : 1);
  }
}

/** Blocks Z, seen through M, the weighted demeaning by one absorbed effect. An effect with no levels absorbs nothing. */
export class WithinDesign {
  /** The number of columns of Z. */
  readonly size: number;
  readonly offsets: readonly number[];
  readonly groupWeights: Float64Array;

  constructor(
    readonly absorbed: Grouping,
    readonly blocks: readonly Block[],
    readonly weights: Float64Array,
  ) {
    this.offsets = blockOffsets(blocks);
    this.size = this.offsets[blocks.length];
    this.groupWeights = new Float64Array(absorbed.size);
    addBlockTotals(this.groupWeights, absorbed, weights);
  }

  /** Replaces v by M v. */
  demean(vector: Float64Array): Float64Array {
    const means = new Float64Array(this.absorbed.size);
    addBlockTotals(means, this.absorbed, this.weights, vector);
    for (let group = 0; group < means.length; group++) means[group] /= this.groupWeights[group];
    addBlockTimes(vector, this.absorbed, means, -1);
    return vector;
  }

  /** Adds scale x Z a to `vector`. */
  addTimes(vector: Float64Array, coefficients: Float64Array, scale = 1): Float64Array {
    this.blocks.forEach((block, index) =>
      addBlockTimes(vector, block, coefficients.subarray(this.offsets[index]), scale),
    );
    return vector;
  }

  /** One row of Z a. */
  valueAt(row: number, coefficients: Float64Array): number {
    const part = ({ codes, values }: Block, index: number): number =>
      codes[row] < 0 ? 0 : coefficients[this.offsets[index] + codes[row]] * (values?.[row] ?? 1);
    return this.blocks.reduce((total, block, index) => total + part(block, index), 0);
  }

  /** M Z a */
  times(coefficients: Float64Array): Float64Array {
    return this.demean(this.addTimes(new Float64Array(this.weights.length), coefficients));
  }

  /** Z'W v */
  transposeTimes(vector: Float64Array): Float64Array {
    return this.totals(() => vector);
  }

  /** The diagonal of Z'W Z. */
  squaredNorms(): Float64Array {
    return this.totals(({ values }) => values);
  }

  private totals(vectorFor: (block: Block) => Float64Array | undefined): Float64Array {
    const totals = new Float64Array(this.size);
    this.blocks.forEach((block, index) =>
      addBlockTotals(totals.subarray(this.offsets[index]), block, this.weights, vectorFor(block)),
    );
    return totals;
  }
}
