/** Cohort-period means of rows in memory: for cross-sections, and for balanced panels. */
import type { Estimate, InfluenceBasis } from '../../inference/fit.js';
import type { ScoreBlock } from '../../inference/score-blocks.js';
import { addScaled, dot, gatherNumbers, sum } from '../../numerics/vectors.js';
import { toWeightedDeviations } from '../../numerics/weighted-deviations.js';
import { columnsByPeriod, unitsByCohort } from '../../panel/cohort-columns.js';
import type { CohortPanel } from '../../panel/panel.js';
import type { Factor } from '../../sample/factor.js';
import { CellIndex, sizeShares } from '../group-time/cell-index.js';
import type { MeanSums, PeriodPair } from './panel-sums.js';

/** A cross-section's cell has the columns w (y - mean), w, and the row's part in its cohort's size. */
const [DEVIATION, WEIGHT, SIZE_SHARE] = [0, 1, 2];
const COLUMNS_PER_CELL = 3;

/** Returns the weighted mean of the column y, and turns the column into w (y - mean). */
function centreColumn(column: Float64Array, weights: Float64Array, weight: number): number {
  const mean = weight > 0 ? dot(column, weights) / weight : 0;
  toWeightedDeviations(column, weights, mean);
  return mean;
}

export function columnTotal(value: number, coordinates: readonly number[]): Estimate {
  return {
    value,
    addInfluence(into, scale) {
      for (const coordinate of coordinates) into[coordinate] += scale;
    },
  };
}

/** From `firstColumn` on, a cohort has the column w (y - mean) for each period, and then the column w. */
export function changesOfCohorts(
  basis: InfluenceBasis,
  cohorts: readonly { weight: number; means: ArrayLike<number>; firstColumn: number }[],
  nPeriods: number,
): MeanSums<PeriodPair> {
  return {
    basis,
    sizes: cohorts.map(({ weight, firstColumn }) => columnTotal(weight, [firstColumn + nPeriods])),
    meanOf(cohort, { earlier, later }) {
      const { weight, means } = cohorts[cohort];
      return { weight, mean: means[later] - means[earlier] };
    },
    addDeviations(into, cohort, { earlier, later }, centre, scale) {
      const { means, firstColumn } = cohorts[cohort];
      into[firstColumn + later] += scale;
      into[firstColumn + earlier] -= scale;
      into[firstColumn + nPeriods] += scale * (means[later] - means[earlier] - centre);
    },
    listDeviations({ columns, coefficients }, cohort, { earlier, later }, centre, scale) {
      const { means, firstColumn } = cohorts[cohort];
      columns.push(firstColumn + later, firstColumn + earlier, firstColumn + nPeriods);
      coefficients.push(scale, -scale, scale * (means[later] - means[earlier] - centre));
    },
  };
}

/** For a balanced panel in which each unit has one weight. A cohort is a block, with a column a period and its weights. */
export function balancedChangeSums(panel: CohortPanel, units: Factor): MeanSums<PeriodPair> {
  const nPeriods = panel.periods.size;
  const members = unitsByCohort(panel, units);
  const blocks: ScoreBlock[] = [];
  const cohorts = columnsByPeriod(panel, units, members, panel.outcome).map((columns, cohort) => {
    const firstRows = members[cohort].map((unit) => unit * nPeriods);
    const weights = gatherNumbers(panel.weights, firstRows);
    const weight = sum(weights);
    // Only changes are asked for. Taking each unit's level out keeps its size from swamping them in the cross-products.
    for (let period = nPeriods - 1; period >= 0; period--) addScaled(columns[period], columns[0], -1);
    blocks.push({ members: members[cohort], columns: [...columns, weights] });
    const means = columns.map((column) => centreColumn(column, weights, weight));
    return { weight, means, firstColumn: cohort * (nPeriods + 1) };
  });
  return changesOfCohorts({ level: 'unit', blocks }, cohorts, nPeriods);
}

/** A cohort in a period is a block. */
export function levelSums(panel: CohortPanel): MeanSums<number> {
  const index = new CellIndex(panel);
  const shares = gatherNumbers(sizeShares(panel), index.rows);
  const blocks: ScoreBlock[] = [];
  const cells = panel.cohorts.labels.map((_, cohort) =>
    panel.periods.labels.map((_, period) => {
      const slots = index.slots(cohort, period);
      const column = index.outcome.subarray(...slots);
      const weights = index.weights.subarray(...slots);
      const firstColumn = COLUMNS_PER_CELL * blocks.length;
      blocks.push({ members: index.rows.subarray(...slots), columns: [column, weights, shares.subarray(...slots)] });
      const weight = sum(weights);
      return { weight, mean: centreColumn(column, weights, weight), firstColumn };
    }),
  );
  const sizes = cells.map((own, cohort) =>
    columnTotal(
      sum(shares.subarray(...index.cohortSlots(cohort))),
      own.map(({ firstColumn }) => firstColumn + SIZE_SHARE),
    ),
  );
  return {
    basis: { level: 'row', blocks },
    sizes,
    meanOf: (cohort, period) => cells[cohort][period],
    addDeviations(into, cohort, period, centre, scale) {
      const { mean, firstColumn } = cells[cohort][period];
      into[firstColumn + DEVIATION] += scale;
      into[firstColumn + WEIGHT] += scale * (mean - centre);
    },
    listDeviations({ columns, coefficients }, cohort, period, centre, scale) {
      const { mean, firstColumn } = cells[cohort][period];
      columns.push(firstColumn + DEVIATION, firstColumn + WEIGHT);
      coefficients.push(scale, scale * (mean - centre));
    },
  };
}
