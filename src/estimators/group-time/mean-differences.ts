/**
 * Group-time effects without covariates, from sums alone (Callaway and Sant'Anna 2021):
 * ATT(g, t) = E[Y_t - Y_base | cohort g] - E[Y_t - Y_base | controls].
 */
import { combine, type Estimate } from '../../inference/fit.js';
import type { MeanSums, PanelSums, PeriodPair } from '../sums/panel-sums.js';
import type { CellSource, CellSpecification } from './cell-source.js';

/** The mean of several cohorts together, whose influence is w (x - mean) / sum of w. Undefined when none is observed. */
function pooledMean<Time>(sums: MeanSums<Time>, cohorts: readonly number[], time: Time): Estimate | undefined {
  const parts = cohorts.map((cohort) => sums.meanOf(cohort, time));
  const total = parts.reduce((sum, { weight }) => sum + weight, 0);
  if (total === 0) return undefined;
  const value = parts.reduce((sum, { weight, mean }) => sum + (weight / total) * mean, 0);
  if (sums.expectDeviations) for (const cohort of cohorts) sums.expectDeviations(cohort, time, value);
  return {
    value,
    addInfluence(into, scale) {
      for (const cohort of cohorts) sums.addDeviations(into, cohort, time, value, scale / total);
    },
  };
}

export function pairOf({ period, base }: Pick<CellSpecification, 'period' | 'base'>): PeriodPair {
  return { earlier: Math.min(period, base), later: Math.max(period, base) };
}

/** For units that are followed over time: the treated units' mean change less the controls'. */
export function differenceOfChanges(changes: MeanSums<PeriodPair>): CellSource {
  return {
    basis: changes.basis,
    sizes: changes.sizes,
    estimate({ cohort, controls, period, base }) {
      const pair = pairOf({ period, base });
      const direction = period < base ? -1 : 1;
      const treatedChange = pooledMean(changes, [cohort], pair);
      const controlChange = pooledMean(changes, controls, pair);
      if (!treatedChange) return 'no_treated';
      if (!controlChange) return 'no_controls';
      return combine([
        [treatedChange, direction],
        [controlChange, -direction],
      ]);
    },
  };
}

/** For cross-sections: the change in the treated rows' mean less the change in the controls'. */
export function differenceOfLevels(levels: MeanSums<number>): CellSource {
  return {
    basis: levels.basis,
    sizes: levels.sizes,
    estimate({ cohort, controls, period, base }) {
      const treatedThen = pooledMean(levels, [cohort], period);
      const treatedBefore = pooledMean(levels, [cohort], base);
      const controlsThen = pooledMean(levels, controls, period);
      const controlsBefore = pooledMean(levels, controls, base);
      if (!treatedThen || !treatedBefore) return 'no_treated';
      if (!controlsThen || !controlsBefore) return 'no_controls';
      return combine([
        [treatedThen, 1],
        [treatedBefore, -1],
        [controlsThen, -1],
        [controlsBefore, 1],
      ]);
    },
  };
}

export function cellsFromSums(sums: PanelSums, followsUnits: boolean): CellSource {
  return sums.hasUnits && followsUnits ? differenceOfChanges(sums.changes()) : differenceOfLevels(sums.levels());
}
