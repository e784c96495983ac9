import { type Grouping, sumByGroup } from './grouping.js';

/**
 * Blocks of indicator columns Z, seen through M, the weighted demeaning by one absorbed effect.
 * A block gives each row at most one of its columns (code -1: none), so Z is never written out.
 */
export class WithinDesign {
  /** The number of columns of Z. */
  readonly size: number;
  /** The first column of each block. */
  readonly offsets: readonly number[];
  readonly groupWeights: Float64Array;

  constructor(
    readonly absorbed: Grouping,
    readonly blocks: readonly Grouping[],
    readonly weights: Float64Array,
  ) {
    let size = 0;
    this.offsets = blocks.map((block) => (size += block.size) - block.size);
    this.size = size;
    this.groupWeights = sumByGroup(absorbed, weights);
  }

  /** Replaces v by M v. */
  demean(values: Float64Array): Float64Array {
    const { codes, size } = this.absorbed;
    const means = new Float64Array(size);
    totalByCode(means, codes, values, this.weights);
    for (let group = 0; group < size; group++) means[group] /= this.groupWeights[group];
    addByCode(values, codes, means, -1);
    return values;
  }

  /** Adds scale x Z a to `values`. */
  addTimes(values: Float64Array, coefficients: Float64Array, scale = 1): Float64Array {
    this.blocks.forEach(({ codes }, block) =>
      addByCode(values, codes, coefficients.subarray(this.offsets[block]), scale),
    );
    return values;
  }

  /** One row of Z a. */
  valueAt(row: number, coefficients: Float64Array): number {
    return this.blocks.reduce(
      (total, { codes }, block) => (codes[row] < 0 ? total : total + coefficients[this.offsets[block] + codes[row]]),
      0,
    );
  }

  /** M Z a */
  times(coefficients: Float64Array): Float64Array {
    return this.demean(this.addTimes(new Float64Array(this.weights.length), coefficients));
  }

  /** Z'W v */
  transposeTimes(values: Float64Array): Float64Array {
    const totals = new Float64Array(this.size);
    this.blocks.forEach(({ codes }, block) =>
      totalByCode(totals.subarray(this.offsets[block]), codes, values, this.weights),
    );
    return totals;
  }

  /** The diagonal of Z'W Z. */
  squaredNorms(): Float64Array {
    const norms = new Float64Array(this.size);
    this.blocks.forEach(({ codes }, block) => totalByCode(norms.subarray(this.offsets[block]), codes, this.weights));
    return norms;
  }
}

function addByCode(values: Float64Array, codes: Int32Array, addends: Float64Array, scale: number): void {
  for (let i = 0; i < codes.length; i++) if (codes[i] >= 0) values[i] += scale * addends[codes[i]];
}

function totalByCode(totals: Float64Array, codes: Int32Array, values: Float64Array, weights?: Float64Array): void {
  for (let i = 0; i < codes.length; i++)
    if (codes[i] >= 0) totals[codes[i]] += weights ? weights[i] * values[i] : values[i];
}
