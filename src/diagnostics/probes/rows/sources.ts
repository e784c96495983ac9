/** Which units or periods the estimate comes from, by the rows' own residuals. */
import { once } from '../../../common/once.js';
import { findEstimator } from '../../../estimators/table.js';
import { type Grouping, sumByGroup } from '../../../numerics/grouping.js';
import { indicesWhere, sum } from '../../../numerics/vectors.js';
import type { Factor } from '../../../sample/factor.js';
import { selectRows } from '../../../sample/sample.js';
import { estimateOn } from '../probe.js';
import { N_LISTED, type Sources } from '../probed-study.js';
import type { RowStudy } from './study.js';

/** The share of a weighted mean that goes with a part of its total and of its weight. */
export function shareRemoved(part: number, weight: number, total: number, totalWeight: number): number {
  const without = (total - part) / (totalWeight - weight);
  const share = 1 - (without * totalWeight) / total;
  return Number.isFinite(share) ? share : 0;
}

/** `estimateWithout` refits without one of the levels, and `sharesOf` has a share for each. */
export function rankedSources(
  { size, labels }: Pick<Factor, 'size' | 'labels'>,
  nTreated: number,
  sharesOf: () => Float64Array,
  estimateWithout: (level: number) => number | null,
): Sources {
  const ranked = once(() => {
    const shares = sharesOf();
    const order = Array.from(shares.keys()).sort((a, b) => shares[b] - shares[a]);
    return order.slice(0, N_LISTED).map((level) => ({ level, share: shares[level] }));
  });
  return {
    size,
    nTreated,
    largest: () => ranked().map(({ level, share }) => ({ left_out: labels[level], share })),
    estimateWithoutLargest: () => estimateWithout(ranked()[0].level),
  };
}

/** Residuals from the baseline that the fit itself uses: all untreated periods, or else each member's last. */
function residualsAsFitted({ result, comparison, rowEffects }: RowStudy): Float64Array {
  const { rows, residuals, untreatedWeights } = rowEffects;
  if (findEstimator(result.request.estimator).effects?.usesAllPeriods) return residuals;
  const { periods, onset } = comparison;
  const members = rowEffects.on(comparison.members);
  const isBase = (row: number): boolean => onset[row] < periods.size && periods.codes[row] === onset[row] - 1;
  const baseWeights = untreatedWeights.map((weight, at) => (isBase(rows[at]) ? weight : 0));
  const totals = sumByGroup(members, baseWeights);
  const bases = sumByGroup(members, baseWeights, residuals).map((total, member) => total / totals[member] || 0);
  return residuals.map((residual, at) => residual - bases[members.codes[at]]);
}

/**
 * The share of the stand-in's estimate that goes with each group. A treated row counts by its own residual. With
 * `countsControls`, an untreated one counts against it, by how much it moves the prediction for its period.
 */
function sharesRemoved(study: RowStudy, grouping: Grouping, countsControls: boolean): Float64Array {
  const { rowEffects, comparison } = study;
  const { treatedWeights, untreatedWeights, totalWeight } = rowEffects;
  const residuals = residualsAsFitted(study);
  const groups = rowEffects.on(grouping);
  const periods = rowEffects.on(comparison.periods);
  const treatedByPeriod = sumByGroup(periods, treatedWeights);
  const untreatedByPeriod = sumByGroup(periods, untreatedWeights);
  const pulls = untreatedWeights.map(
    (weight, at) => (weight * treatedByPeriod[periods.codes[at]]) / untreatedByPeriod[periods.codes[at]],
  );

  const own = sumByGroup(groups, treatedWeights, residuals);
  const asControl = countsControls ? sumByGroup(groups, pulls, rowEffects.residuals) : new Float64Array(groups.size);
  const weights = sumByGroup(groups, treatedWeights.map(Math.abs));
  const total = sum(own);
  return own.map((part, group) => shareRemoved(part - asControl[group], weights[group], total, totalWeight));
}

function countTreated({ rowEffects }: RowStudy, grouping: Grouping): number {
  return sumByGroup(rowEffects.on(grouping), rowEffects.treatedWeights.map(Math.abs)).filter((weight) => weight > 0)
    .length;
}

export function sourcesAmong(study: RowStudy, levels: Factor, countsControls: boolean): Sources {
  const { result, panel } = study;
  const rest = (level: number): Int32Array => indicesWhere(panel.nRows, (row) => levels.codes[row] !== level);
  return rankedSources(
    levels,
    countTreated(study, levels),
    () => sharesRemoved(study, levels, countsControls),
    (level) => estimateOn(selectRows(panel, rest(level)), result),
  );
}
