import { type Grouping, groupStarts, orderByGroup, sumByGroup } from './grouping.js';

/**
 * Blocks of indicator columns Z, seen through M, the weighted demeaning by one absorbed effect.
 * A block gives each row at most one of its columns (code -1: none), so Z is never written out.
 */
export class WithinDesign {
  /** The number of columns of Z. */
  readonly size: number;
  /** The first column of each block. */
  readonly offsets: readonly number[];
  private readonly groupWeights: Float64Array;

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
    const { weights, groupWeights } = this;
    const means = new Float64Array(size);
    for (let i = 0; i < values.length; i++) means[codes[i]] += weights[i] * values[i];
    for (let group = 0; group < size; group++) means[group] /= groupWeights[group];
    for (let i = 0; i < values.length; i++) values[i] -= means[codes[i]];
    return values;
  }

  /** Adds scale x Z a to `values`. */
  addTimes(values: Float64Array, coefficients: Float64Array, scale = 1): Float64Array {
    this.blocks.forEach(({ codes }, block) => {
      const offset = this.offsets[block];
      for (let i = 0; i < codes.length; i++) if (codes[i] >= 0) values[i] += scale * coefficients[offset + codes[i]];
    });
    return values;
  }

  /** M Z a */
  times(coefficients: Float64Array): Float64Array {
    return this.demean(this.addTimes(new Float64Array(this.weights.length), coefficients));
  }

  /** Z'W v */
  transposeTimes(values: Float64Array): Float64Array {
    const { weights } = this;
    const totals = new Float64Array(this.size);
    this.blocks.forEach(({ codes }, block) => {
      const offset = this.offsets[block];
      for (let i = 0; i < codes.length; i++) if (codes[i] >= 0) totals[offset + codes[i]] += weights[i] * values[i];
    });
    return totals;
  }

  /** The diagonal of Z'W Z. */
  squaredNorms(): Float64Array {
    return this.transposeTimes(new Float64Array(this.weights.length).fill(1));
  }

  /** The lower triangle of Z'W M Z = Z'W Z - sum over absorbed groups of s s' / (the group's weight), s its sums of W Z. */
  crossProducts(): Float64Array {
    const { size, weights, offsets } = this;
    const blockCodes = this.blocks.map(({ codes }) => codes);
    const matrix = new Float64Array(size * size);
    if (size === 0) return matrix;
    const order = orderByGroup(this.absorbed);
    const starts = groupStarts(this.absorbed);
    const sums = new Float64Array(size);
    const touched = new Int32Array(size);

    for (let group = 0; group < this.absorbed.size; group++) {
      let nTouched = 0;
      for (let block = 0; block < blockCodes.length; block++) {
        for (let position = starts[group]; position < starts[group + 1]; position++) {
          const row = order[position];
          if (blockCodes[block][row] < 0) continue;
          const column = offsets[block] + blockCodes[block][row];
          if (sums[column] === 0) touched[nTouched++] = column;
          sums[column] += weights[row];
          for (let other = 0; other <= block; other++) {
            const code = blockCodes[other][row];
            if (code >= 0) matrix[column * size + offsets[other] + code] += weights[row];
          }
        }
      }
      // Each pair lands in one triangle or the other; they are folded together below.
      for (let a = 0; a < nTouched; a++) {
        const share = sums[touched[a]] / this.groupWeights[group];
        const matrixRow = touched[a] * size;
        for (let b = 0; b <= a; b++) matrix[matrixRow + touched[b]] -= share * sums[touched[b]];
      }
      for (let a = 0; a < nTouched; a++) sums[touched[a]] = 0;
    }
    for (let i = 0; i < size; i++) for (let j = 0; j < i; j++) matrix[i * size + j] += matrix[j * size + i];
    return matrix;
  }
}
