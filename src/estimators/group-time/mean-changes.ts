/**
 * Panel cells without covariates: the treated units' mean change less the controls'. This is the common case on large
 * panels, so influences are recomputed from the outcomes when asked for, and no cell stores anything.
 */
import type { Estimate } from '../../inference/fit.js';
import { gatherCodes, gatherNumbers } from '../../numerics/vectors.js';
import type { Factor } from '../../panel/factor.js';
import type { CohortPanel } from '../../panel/panel.js';
import { CellIndex, type CellSpecification } from './cell-index.js';
import type { Failure } from './two-by-two.js';

/** A cohort's slots in the earlier and in the later of two periods. Both stretches are in order of unit. */
type Stretches = readonly [earlier: number, earlierEnd: number, later: number, laterEnd: number];

export class MeanChanges {
  private readonly index: CellIndex;
  private readonly units: Int32Array;
  private readonly outcome: Float64Array;
  private readonly weights: Float64Array;

  constructor(panel: CohortPanel, units: Factor) {
    this.index = new CellIndex(panel);
    this.units = gatherCodes(units.codes, this.index.rows);
    this.outcome = gatherNumbers(panel.outcome, this.index.rows);
    this.weights = panel.roles.weights === undefined ? panel.weights : gatherNumbers(panel.weights, this.index.rows);
  }

  estimate({ cohort, controls, period, base }: CellSpecification): Estimate | Failure {
    const [earlier, later] = period < base ? [period, base] : [base, period];
    const direction = period < base ? -1 : 1;
    const groupOf = (
      cohorts: readonly number[],
      sign: number,
    ): { stretches: Stretches[]; weight: number; mean: number; sign: number } => {
      const stretches = cohorts.map((each): Stretches => [
        ...this.index.slots(each, earlier),
        ...this.index.slots(each, later),
      ]);
      const totals = stretches.map((each) => this.totalChange(each));
      const weight = totals.reduce((sum, total) => sum + total.weight, 0);
      return { stretches, weight, mean: totals.reduce((sum, total) => sum + total.change, 0) / weight, sign };
    };
    const groups = [groupOf([cohort], direction), groupOf(controls, -direction)];
    if (groups[0].weight === 0) return 'no_treated';
    if (groups[1].weight === 0) return 'no_controls';
    return {
      value: direction * (groups[0].mean - groups[1].mean),
      addInfluence: (totals, scale, { ofUnit }) => {
        for (const { stretches, weight, mean, sign } of groups) {
          for (const each of stretches)
            this.addDeviations(each, mean, (sign * scale) / weight, totals, ofUnit as Int32Array);
        }
      },
    };
  }

  /** Over the units seen in both periods, with the earlier period's weights. */
  private totalChange([earlier, earlierEnd, later, laterEnd]: Stretches): { weight: number; change: number } {
    const { units, outcome, weights } = this;
    let weight = 0;
    let change = 0;
    for (let i = earlier, j = later; i < earlierEnd && j < laterEnd;) {
      if (units[i] === units[j]) {
        weight += weights[i];
        change += weights[i] * (outcome[j++] - outcome[i++]);
      } else if (units[i] < units[j]) i++;
      else j++;
    }
    return { weight, change };
  }

  private addDeviations(
    [earlier, earlierEnd, later, laterEnd]: Stretches,
    mean: number,
    scale: number,
    totals: Float64Array,
    groupOfUnit: Int32Array,
  ): void {
    const { units, outcome, weights } = this;
    for (let i = earlier, j = later; i < earlierEnd && j < laterEnd;) {
      const unit = units[i];
      if (unit === units[j]) totals[groupOfUnit[unit]] += scale * weights[i] * (outcome[j++] - outcome[i++] - mean);
      else if (unit < units[j]) i++;
      else j++;
    }
  }
}
