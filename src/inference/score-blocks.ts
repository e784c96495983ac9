/**
 * Influences as combinations of a few columns. On a large sample, hundreds of effects are all linear in the same few
 * numbers a unit, so the units are read once, for the columns' cross-products, and not once for each effect.
 */
import { choleskyRows } from '../numerics/cholesky.js';
import type { Grouping } from '../numerics/grouping.js';
import { crossProducts, gatherCodes, sequence } from '../numerics/vectors.js';
import type { Factor } from '../sample/factor.js';

/** Columns over some units or rows, and zero elsewhere. No unit or row is in two blocks. */
export interface ScoreBlock {
  readonly members: Int32Array;
  readonly columns: readonly Float64Array[];
}

/** The cross-products of one block's columns: the lower triangle of a row-major matrix, which is overwritten. */
export interface BlockProducts {
  readonly nColumns: number;
  readonly products: Float64Array;
}

/** Blocks whose members are clusters, each with the totals of its units or rows. A cluster may be in several blocks. */
export interface ClusterTotals {
  readonly nClusters: number;
  readonly blocks: readonly ScoreBlock[];
}

/** All that a variance needs to know of the blocks' columns. */
export interface ScoreSums {
  readonly nColumns: number;
  /** For members that are each their own cluster. A block with few members may stand for its own cross-products. */
  crossProducts(): readonly (BlockProducts | ScoreBlock)[];
  /** Without clusters, each row is one. */
  clusterTotals(clusters: Factor | undefined): ClusterTotals;
}

/** From coefficients on all blocks' columns, in order, to the total influence of each independent draw. */
export interface Expansion {
  readonly size: number;
  /** Their members are the draws. */
  readonly blocks: readonly ScoreBlock[];
  readonly expand: (coefficients: Float64Array, into: Float64Array) => void;
}

/** Adds the columns times their coefficients, which start at `first`. Taking four at a time saves most of the writes. */
function addBlock(
  { members, columns }: ScoreBlock,
  coefficients: Float64Array,
  first: number,
  into: Float64Array,
): void {
  let k = 0;
  for (; k + 4 <= columns.length; k += 4) {
    const at = first + k;
    const a = coefficients[at],
      b = coefficients[at + 1],
      c = coefficients[at + 2],
      d = coefficients[at + 3];
    if (a === 0 && b === 0 && c === 0 && d === 0) continue;
    const w = columns[k],
      x = columns[k + 1],
      y = columns[k + 2],
      z = columns[k + 3];
    for (let i = 0; i < members.length; i++) into[members[i]] += a * w[i] + b * x[i] + (c * y[i] + d * z[i]);
  }
  for (; k < columns.length; k++) {
    const coefficient = coefficients[first + k];
    const column = columns[k];
    if (coefficient !== 0) for (let i = 0; i < members.length; i++) into[members[i]] += coefficient * column[i];
  }
}

export function clusteredExpansion({ blocks, nClusters }: ClusterTotals): Expansion {
  return {
    size: nClusters,
    blocks,
    expand(coefficients, into) {
      into.fill(0);
      let next = 0;
      for (const block of blocks) {
        addBlock(block, coefficients, next, into);
        next += block.columns.length;
      }
    },
  };
}

/** `clusters` has the cluster of each unit or row. */
export function totalsByCluster(blocks: readonly ScoreBlock[], clusters: Grouping): ClusterTotals {
  const placeOf = new Int32Array(clusters.size).fill(-1);
  const collapsed = blocks.map(({ members, columns }) => {
    const present: number[] = [];
    const places = gatherCodes(clusters.codes, members).map((cluster) => {
      if (placeOf[cluster] < 0) {
        placeOf[cluster] = present.length;
        present.push(cluster);
      }
      return placeOf[cluster];
    });
    for (const cluster of present) placeOf[cluster] = -1;
    const totalsOf = (column: Float64Array): Float64Array => {
      const totals = new Float64Array(present.length);
      for (let i = 0; i < places.length; i++) totals[places[i]] += column[i];
      return totals;
    };
    return {
      members: Int32Array.from(present),
      columns: present.length === members.length ? columns : columns.map(totalsOf),
    };
  });
  return { nClusters: clusters.size, blocks: collapsed };
}

/** A block with few members is left as it is, since its cross-products would be no smaller. */
export function productsOfBlock(block: ScoreBlock): BlockProducts | ScoreBlock {
  const { members, columns } = block;
  const isTall = members.length > 2 * columns.length;
  return isTall ? { nColumns: columns.length, products: crossProducts(columns) } : block;
}

/**
 * For members that are each their own cluster. The Cholesky factor of a block's cross-products has the block's inner
 * products, in as many rows as there are columns. The rows are then no longer real draws, so this serves variances but
 * not resampling.
 */
export function condensedExpansion(blocks: readonly (BlockProducts | ScoreBlock)[]): Expansion {
  let nRows = 0;
  const condensed = blocks.map((given) => {
    const block = 'products' in given ? given : productsOfBlock(given);
    const height = 'products' in block ? block.nColumns : block.members.length;
    const members = sequence(height, nRows);
    nRows += height;
    return { members, columns: 'products' in block ? choleskyRows(block.products, height) : block.columns };
  });
  return clusteredExpansion({ nClusters: nRows, blocks: condensed });
}
