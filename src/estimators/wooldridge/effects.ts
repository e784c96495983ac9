/** A row's effect is h(index) - h(index without the cell terms), with h the family's mean function. */
import { membersByGroup, sumByGroup } from '../../numerics/grouping.js';
import { meanOf, slopeOf } from '../../numerics/likelihood.js';
import type { Contrast } from '../../numerics/linear-model.js';
import { type Block, blockOffsets } from '../../numerics/within-design.js';
import type { WeightedCell, WeightedCells } from '../cell-summaries.js';

/** The blocks from `firstTreated` on are the cell terms: the indicators, and their interactions with each covariate. */
export interface Terms {
  blocks: Block[];
  firstTreated: number;
}

/** A sum of w times rows' effects, and its gradient in the terms. */
export interface Total {
  value: number;
  gradient: Contrast;
}

/** `term` is the cell's place among those estimated. */
export type CellTotals = (cell: WeightedCell, term: number) => Total;

/** The effect is the sum of the cell terms, so a cell needs only its sums of w and of w x. */
export function linearTotals(
  { grouping }: WeightedCells,
  weights: Float64Array,
  { blocks, firstTreated }: Terms,
  coefficients: Float64Array,
): CellTotals {
  const offsets = blockOffsets(blocks).slice(firstTreated);
  const sums = blocks.slice(firstTreated).map(({ values }) => values && sumByGroup(grouping, weights, values));
  return ({ index, weight }, term) => {
    const gradient = sums.map((byCell, block) => [offsets[block] + term, byCell?.[index] ?? weight] as const);
    return { value: gradient.reduce((total, [at, slope]) => total + slope * coefficients[at], 0), gradient };
  };
}

export function nonlinearTotals(
  { grouping }: WeightedCells,
  weights: Float64Array,
  { blocks, firstTreated }: Terms,
  coefficients: Float64Array,
  { family, index }: { family: 'poisson' | 'logit'; index: Float64Array },
): CellTotals {
  const offsets = blockOffsets(blocks);
  const members = membersByGroup(grouping);
  return (cell) => {
    const rows = members[cell.index];
    // Within a cell, each block has one term.
    const terms = blocks.map(({ codes }, block) => offsets[block] + codes[rows[0]]);
    const slopes = new Float64Array(blocks.length);
    let value = 0;
    for (const row of rows) {
      let untreated = index[row];
      for (let block = firstTreated; block < blocks.length; block++)
        untreated -= coefficients[terms[block]] * (blocks[block].values?.[row] ?? 1);
      value += weights[row] * (meanOf(family, index[row]) - meanOf(family, untreated));
      const [slope, untreatedSlope] = [slopeOf(family, index[row]), slopeOf(family, untreated)];
      for (let block = 0; block < blocks.length; block++) {
        slopes[block] +=
          weights[row] * (blocks[block].values?.[row] ?? 1) * (block < firstTreated ? slope - untreatedSlope : slope);
      }
    }
    return { value, gradient: terms.map((term, block) => [term, slopes[block]]) };
  };
}

export function meanOfTotals(totals: readonly Total[], weight: number): Total {
  const gradient = new Map<number, number>();
  for (const total of totals)
    for (const [term, slope] of total.gradient) gradient.set(term, (gradient.get(term) ?? 0) + slope / weight);
  return { value: totals.reduce((sum, { value }) => sum + value, 0) / weight, gradient: [...gradient] };
}
