/**
 * Cells without covariates on an unbalanced panel: the treated units' mean change less the controls', over the units
 * seen in both periods. Influences are recomputed from the outcomes when asked for, so no cell stores anything.
 */
import type { CohortPanel } from '../../panel/panel.js';
import { CellIndex, elementBasis } from './cell-index.js';
import type { CellSource } from './cell-source.js';

/** A cohort's slots in the earlier and in the later of two periods. */
type Stretches = readonly [earlier: number, earlierEnd: number, later: number, laterEnd: number];

/** The weights are those of the earlier period. */
function totalChange(
  { outcome, weights }: CellIndex,
  units: Int32Array,
  stretches: Stretches,
): { weight: number; change: number } {
  const [earlier, earlierEnd, later, laterEnd] = stretches;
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

function addDeviations(
  { outcome, weights }: CellIndex,
  units: Int32Array,
  stretches: Stretches,
  mean: number,
  scale: number,
  into: Float64Array,
): void {
  const [earlier, earlierEnd, later, laterEnd] = stretches;
  for (let i = earlier, j = later; i < earlierEnd && j < laterEnd;) {
    const unit = units[i];
    if (unit === units[j]) into[unit] += scale * weights[i] * (outcome[j++] - outcome[i++] - mean);
    else if (unit < units[j]) i++;
    else j++;
  }
}

export function pairedChanges(panel: CohortPanel): CellSource {
  const index = new CellIndex(panel);
  const { basis, coordinates, sizes } = elementBasis(panel, index);
  return {
    basis,
    sizes,
    estimate({ cohort, controls, period, base }) {
      const [earlier, later, direction] = period < base ? [period, base, -1] : [base, period, 1];
      const groups = [[cohort], controls].map((members, side) => {
        const stretches = members.map((each): Stretches => [
          ...index.slots(each, earlier),
          ...index.slots(each, later),
        ]);
        const totals = stretches.map((each) => totalChange(index, coordinates, each));
        const weight = totals.reduce((sum, total) => sum + total.weight, 0);
        const mean = totals.reduce((sum, total) => sum + total.change, 0) / weight;
        return { stretches, weight, mean, sign: side === 0 ? direction : -direction };
      });
      if (groups[0].weight === 0) return 'no_treated';
      if (groups[1].weight === 0) return 'no_controls';
      return {
        value: direction * (groups[0].mean - groups[1].mean),
        addInfluence(into, scale) {
          for (const { stretches, weight, mean, sign } of groups) {
            for (const each of stretches) addDeviations(index, coordinates, each, mean, (sign * scale) / weight, into);
          }
        },
      };
    },
  };
}
