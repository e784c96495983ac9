/**
 * Imputation (Borusyak, Jaravel and Spiess 2024) and two-stage estimation (Gardner 2022), from sums alone. An effect is
 * a weighted mean, the sum of s r, of the first stage's residuals r. A row's influence is v r + s (r - m), where v is
 * minus its weight in the target's predictions. The two differ only in m, and in what they show before treatment.
 */
import type { Estimate, Targets } from '../../inference/fit.js';
import { NEVER } from '../../panel/cohorts.js';
import { summariseCells, totalWeight, type WeightedCell } from '../cell-summaries.js';
import type { CohortAxes, ResidualColumns } from '../sums/panel-sums.js';
import type { FirstStage } from './first-stage.js';

/** m: the mean of r in the row's cohort and period (their Theorem 3), or the effect itself (the GMM variance). */
export type Centre = 'cell' | 'effect';

const [SCORES, WEIGHTS] = [0, 1];

export function imputedEffects(
  axes: CohortAxes,
  { equations, solve, residuals, directionSums, unimputed }: FirstStage,
  centre: Centre,
): { targets: Targets<Estimate>; columns: ResidualColumns } {
  const { cells: allCells, untreated } = equations;
  const isUntreated = new Set(untreated);
  const residualTotals = residuals.totals();
  const treatedMeans = (): Float64Array =>
    residuals.meansBySquaredWeight().map((mean, index) => (isUntreated.has(allCells[index]) ? 0 : mean));
  const columns = residuals.columns(centre === 'cell' ? { centres: treatedMeans } : { withWeights: true });
  const places = Int32Array.from(untreated, ({ cohort, period }) => columns.at(SCORES, cohort, period));
  const cohortOf = Int32Array.from(untreated, ({ cohort }) => cohort);
  const periodOf = Int32Array.from(untreated, ({ period }) => period);

  const meanOf = (cells: readonly WeightedCell[]): Estimate => {
    const total = totalWeight(cells);
    const meanFrom = (totals: Float64Array): number => cells.reduce((sum, { index }) => sum + totals[index], 0) / total;
    const value = meanFrom(residualTotals);
    return {
      value,
      addInfluence(into, scale) {
        // The untreated rows' part is v r.
        const { byPeriod, byCohort } = equations.loadingsOf(cells, solve);
        for (let i = 0; i < places.length; i++)
          into[places[i]] -= scale * (byPeriod[periodOf[i]] + byCohort[cohortOf[i]]);
        directionSums.forEach((sums, direction) => columns.addExtra(into, direction, -scale * meanFrom(sums)));
        // The averaged rows' part is s (r - m).
        for (const { cohort, period } of cells) {
          into[columns.at(SCORES, cohort, period)] += scale / total;
          if (centre === 'effect') into[columns.at(WEIGHTS, cohort, period)] -= (scale * value) / total;
        }
      },
    };
  };
  const estimated = allCells.filter((cell) => (centre === 'cell' ? !isUntreated.has(cell) : cell.start !== NEVER));
  return { targets: summariseCells(axes, estimated, [], meanOf, unimputed), columns };
}
