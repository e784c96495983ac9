/**
 * Group-time effects without covariates, from sums alone (Callaway and Sant'Anna 2021):
 * ATT(g, t) = E[Y_t - Y_base | cohort g] - E[Y_t - Y_base | controls].
 */
import { type Estimate, type InfluenceTerms, weightedSum } from '../../inference/fit.js';
import type { MeanSums, PanelSums, PeriodPair } from '../sums/panel-sums.js';
import type { CellSource, CellSpecification } from './cell-source.js';
import type { Failure } from './failures.js';

/** The mean of several cohorts together. Its weight is 0 when none is observed. */
function pooledMean<Time>(
  sums: MeanSums<Time>,
  cohorts: readonly number[],
  time: Time,
): { weight: number; mean: number } {
  let weight = 0;
  let mean = 0;
  for (let i = 0; i < cohorts.length; i++) {
    const part = sums.meanOf(cohorts[i], time);
    weight += part.weight;
    // A running mean leaves that of one cohort exact.
    if (weight > 0) mean += (part.weight / weight) * (part.mean - mean);
  }
  return { weight, mean };
}

/**
 * `sign` times the treated cohort's mean less the controls'. A mean's influence is w (x - mean) / sum of w.
 * It is one flat object, and no nest of closures, because a long panel keeps many thousands of them.
 */
class Gap<Time> implements Estimate {
  readonly value: number;

  /** Each scale is the mean's sign in the gap over its sum of w. */
  constructor(
    private readonly sums: MeanSums<Time>,
    private readonly cell: CellSpecification,
    private readonly time: Time,
    sign: number,
    private readonly treatedMean: number,
    private readonly treatedScale: number,
    private readonly controlMean: number,
    private readonly controlScale: number,
  ) {
    this.value = sign * treatedMean - sign * controlMean;
  }

  addInfluence(into: Float64Array, scale: number): void {
    const { sums, time } = this;
    const { cohort, controls } = this.cell;
    sums.addDeviations(into, cohort, time, this.treatedMean, scale * this.treatedScale);
    for (let i = 0; i < controls.length; i++)
      sums.addDeviations(into, controls[i], time, this.controlMean, scale * this.controlScale);
  }

  /** They are appended to `into`. */
  terms(into: InfluenceTerms = { columns: [], coefficients: [] }): InfluenceTerms | undefined {
    const { sums, time } = this;
    if (!sums.listDeviations) return undefined;
    const { cohort, controls } = this.cell;
    sums.listDeviations(into, cohort, time, this.treatedMean, this.treatedScale);
    for (let i = 0; i < controls.length; i++)
      sums.listDeviations(into, controls[i], time, this.controlMean, this.controlScale);
    return into;
  }
}

function gapAt<Time>(sums: MeanSums<Time>, cell: CellSpecification, time: Time, sign: number): Gap<Time> | Failure {
  const treated = sums.meanOf(cell.cohort, time);
  if (treated.weight === 0) return 'no_treated';
  const controls = pooledMean(sums, cell.controls, time);
  if (controls.weight === 0) return 'no_controls';
  if (sums.expectDeviations) {
    sums.expectDeviations(cell.cohort, time, treated.mean);
    for (const control of cell.controls) sums.expectDeviations(control, time, controls.mean);
  }
  return new Gap(sums, cell, time, sign, treated.mean, sign / treated.weight, controls.mean, -sign / controls.weight);
}

export function pairOf({ period, base }: Pick<CellSpecification, 'period' | 'base'>): PeriodPair {
  return { earlier: Math.min(period, base), later: Math.max(period, base) };
}

/** For units that are followed over time: the treated units' mean change less the controls'. */
export function differenceOfChanges(changes: MeanSums<PeriodPair>): CellSource {
  return {
    basis: changes.basis,
    sizes: changes.sizes,
    estimate: (cell) => gapAt(changes, cell, pairOf(cell), cell.period < cell.base ? -1 : 1),
  };
}

/** For cross-sections: the change in the treated rows' mean less the change in the controls'. */
export function differenceOfLevels(levels: MeanSums<number>): CellSource {
  return {
    basis: levels.basis,
    sizes: levels.sizes,
    estimate(cell) {
      const then = gapAt(levels, cell, cell.period, 1);
      const before = gapAt(levels, cell, cell.base, -1);
      if (before === 'no_treated') return before;
      if (typeof then === 'string') return then;
      if (typeof before === 'string') return before;
      return { ...weightedSum([then, before], [1, 1]), terms: () => before.terms(then.terms()) };
    },
  };
}

export function cellsFromSums(sums: PanelSums, followsUnits: boolean): CellSource {
  return sums.hasUnits && followsUnits ? differenceOfChanges(sums.changes()) : differenceOfLevels(sums.levels());
}
