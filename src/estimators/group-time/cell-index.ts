import { type Finding, info } from '../../common/finding.js';
import { quote } from '../../common/text.js';
import type { Estimate, InfluenceBasis } from '../../inference/fit.js';
import {
  countByGroup,
  crossGroupings,
  groupStarts,
  orderByGroup,
  recode,
  sumByGroup,
} from '../../numerics/grouping.js';
import { addScaled, gatherCodes, gatherNumbers, sequence, sum } from '../../numerics/vectors.js';
import { type CohortPanel, isBalanced, weightsVaryWithinUnits } from '../../panel/panel.js';
import type { Factor } from '../../sample/factor.js';
import { perUnit } from '../../sample/per-unit.js';

/** A panel's rows laid out by cohort, then period, then unit, so that each cohort-period is one stretch of slots. */
export class CellIndex {
  /** The panel's row in each slot, and its values. */
  readonly rows: Int32Array;
  readonly outcome: Float64Array;
  readonly weights: Float64Array;
  private readonly starts: Int32Array;
  private readonly nPeriods: number;

  constructor({ cohorts, periods, outcome, weights }: CohortPanel) {
    const cells = crossGroupings(cohorts, periods);
    this.rows = orderByGroup(cells);
    this.starts = groupStarts(cells);
    this.nPeriods = periods.size;
    this.outcome = gatherNumbers(outcome, this.rows);
    this.weights = gatherNumbers(weights, this.rows);
  }

  /** The first slot of a cohort in a period, and the one after its last. */
  slots(cohort: number, period: number): [number, number] {
    const cell = cohort * this.nPeriods + period;
    return [this.starts[cell], this.starts[cell + 1]];
  }

  cohortSlots(cohort: number): [number, number] {
    return [this.starts[cohort * this.nPeriods], this.starts[(cohort + 1) * this.nPeriods]];
  }
}

/** Each row's part in its cohort's size, in cross-sections or pooled rows: a unit counts once, with its mean weight. */
export function sizeShares({ units, weights }: CohortPanel): Float64Array {
  if (!units) return weights;
  const nRows = countByGroup(units);
  const shares = new Float64Array(weights.length);
  for (let row = 0; row < shares.length; row++) shares[row] = weights[row] / nRows[units.codes[row]];
  return shares;
}

/** What each unit adds to its cohort's size. As in R's did: its first weight on a balanced panel, else its mean weight. */
function unitSizes(panel: CohortPanel, units: Factor): Float64Array {
  const { weights, periods } = panel;
  if (isBalanced(panel)) return Float64Array.from(units.labels, (_, unit) => weights[unit * periods.size]);
  const nRows = countByGroup(units);
  return sumByGroup(units, weights).map((total, unit) => total / nRows[unit]);
}

/** Says which of a unit's weights count, when it has several. */
export function changingWeightNotices(panel: CohortPanel): Finding[] {
  return weightsVaryWithinUnits(panel) ? [changingWeightNotice(panel, isBalanced(panel))] : [];
}

export function changingWeightNotice(
  { periods, roles }: Pick<CohortPanel, 'periods' | 'roles'>,
  isComplete: boolean,
): Finding {
  const sizing = isComplete
    ? `weights in the first period, ${quote(periods.labels[0])}, as in R's did`
    : 'mean weights';
  const name = roles.weights === undefined ? '' : ` ${quote(roles.weights)}`;
  const message = `The weights${name} change within units. Averages over cohorts size each cohort by its units' ${sizing}.`;
  return info('weights_vary_in_time', message);
}

/** One coordinate for each unit, or each row, in order of cohort, so that a cell's influences lie close together. */
export interface ElementBasis {
  basis: InfluenceBasis;
  /** The coordinate of each slot of the index. Within a cohort-period they ascend. */
  coordinates: Int32Array;
  sizes: Estimate[];
}

export function elementBasis(panel: CohortPanel, index: CellIndex): ElementBasis {
  const { units, cohorts, weights } = panel;
  const cohortOf = units ? perUnit(units, cohorts) : cohorts;
  const order = units ? orderByGroup(cohortOf) : index.rows;
  let coordinates: Int32Array;
  let elementWeights = weights;
  if (units) {
    const placeOf = new Int32Array(units.size);
    order.forEach((unit, place) => (placeOf[unit] = place));
    const unitAt = gatherCodes(units.codes, index.rows);
    coordinates = recode(unitAt, placeOf, unitAt);
    elementWeights = unitSizes(panel, units);
  } else {
    coordinates = sequence(panel.nRows);
  }
  const ordered = gatherNumbers(elementWeights, order);
  const starts = groupStarts(cohortOf);
  const sizes = cohorts.labels.map((_, cohort): Estimate => {
    const own = ordered.subarray(starts[cohort], starts[cohort + 1]);
    return {
      value: sum(own),
      addInfluence: (into, scale) => addScaled(into.subarray(starts[cohort], starts[cohort + 1]), own, scale),
    };
  });
  return { basis: { level: units ? 'unit' : 'row', order }, coordinates, sizes };
}
