/** A design's variance, as a vector of deviations whose sum of squares it is. */
import { rankOf } from '../../numerics/cholesky.js';
import { countByGroup, type Grouping, sumByGroup, withoutEmptyGroups } from '../../numerics/grouping.js';
import { gatherCodes, gatherNumbers, mean, sum } from '../../numerics/vectors.js';
import type { ReplicateDesign, StratifiedDesign } from '../../sample/survey/design.js';
import type { Stage } from '../../sample/survey/stages.js';

/** That of R's `survey`, on a column's norm. */
const RANK_TOLERANCE = 1e-5;

export interface Deviations {
  size: number;
  fill(influence: Float64Array, into: Float64Array): void;
}

/** What a stage drew that has any of these rows of the table: the one of each row, and the parent of each. */
function drawnAmong(stage: Stage, rows: Int32Array): { drawn: Grouping; parents: Grouping } {
  const { grouping, kept } = withoutEmptyGroups({
    codes: gatherCodes(stage.drawn.codes, rows),
    size: stage.drawn.size,
  });
  return { drawn: grouping, parents: { codes: gatherCodes(stage.parentOfDrawn, kept), size: stage.counts.length } };
}

/** Counts only the PSUs and strata that have one of these rows of the table. */
export function countDraws({ stages }: StratifiedDesign, rows: Int32Array): { nPsus: number; df: number } {
  const { drawn, parents } = drawnAmong(stages[0], rows);
  return { nPsus: drawn.size, df: drawn.size - countByGroup(parents).filter((count) => count > 0).length };
}

function stageDeviations(stage: Stage, rows: Int32Array): Deviations {
  const { drawn, parents } = drawnAmong(stage, rows);
  const nPresent = countByGroup(parents);
  // With m of a parent's n draws present, taking this share of their sum from each gives the same sum of squares as
  // centring all n, the absent ones as zeros. A lonely one is not centred.
  const shares = Float64Array.from(stage.counts, (n, parent) =>
    n === 1 ? 0 : (1 - Math.sqrt(1 - nPresent[parent] / n)) / nPresent[parent],
  );
  const scales = stage.factors.map(Math.sqrt);
  return {
    size: drawn.size,
    fill(influence, into) {
      const totals = sumByGroup(drawn, influence);
      const sums = sumByGroup(parents, totals);
      for (let i = 0; i < totals.length; i++) {
        const parent = parents.codes[i];
        into[i] = scales[parent] * (totals[i] - shares[parent] * sums[parent]);
      }
    },
  };
}

/** For influences that each lie within one of the design's elements, which `rows` gives by a row of the table. */
export function linearizedDeviations(design: StratifiedDesign, rows: Int32Array): Deviations {
  const { calibration, elements } = design;
  // Calibration gives a residual to every element, whether or not the estimate rests on it.
  const stages = design.stages.map((stage) => stageDeviations(stage, calibration ? elements.rows : rows));
  const byElement = { codes: gatherCodes(elements.codes, rows), size: elements.size };
  return {
    size: sum(stages.map(({ size }) => size)),
    fill(influence, into) {
      const adjusted = calibration ? calibration.residuals(sumByGroup(byElement, influence)) : influence;
      let next = 0;
      for (const stage of stages) {
        stage.fill(adjusted, into.subarray(next));
        next += stage.size;
      }
    },
  };
}

/** The rank of the replicate weights as given, on these rows of the table, less 1. */
export function replicateDf({ replicates }: ReplicateDesign, rows: Int32Array): number {
  const columns = replicates.map(({ given }) => gatherNumbers(given, rows));
  return Math.max(0, rankOf(columns, RANK_TOLERANCE) - 1);
}

/** A variance needs two replicates with an estimate. */
export function hasEnoughReplicates({ replicates }: ReplicateDesign, values: readonly number[]): boolean {
  return values.filter((value, at) => Number.isFinite(value) && replicates[at].factor > 0).length >= 2;
}

/** As in R's `svrVar`, a replicate with no estimate is left out, and the others keep their multipliers. */
export function replicateDeviations(
  design: ReplicateDesign,
  estimate: number,
  values: readonly number[],
): Float64Array {
  const { replicates, isCentredOnEstimate } = design;
  // A replicate that has no say in the variance has none in the centre.
  const counting = values.filter((value, at) => Number.isFinite(value) && replicates[at].factor > 0);
  const centre = isCentredOnEstimate ? estimate : mean(counting);
  return Float64Array.from(values, (value, at) =>
    Number.isFinite(value) ? Math.sqrt(replicates[at].factor) * (value - centre) : 0,
  );
}
