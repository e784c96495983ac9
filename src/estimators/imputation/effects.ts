/**
 * Imputation (Borusyak, Jaravel and Spiess 2024) and two-stage estimation (Gardner 2022), from sums alone. An effect is
 * a weighted mean, the sum of s r, of the first stage's residuals r. A row's influence is v r + s (r - m), where v is
 * minus its weight in the target's predictions. The two differ only in m, and in what they show before treatment.
 */
import type { Estimate, InfluenceTerms, Targets } from '../../inference/fit.js';
import { NEVER } from '../../panel/cohorts.js';
import { summariseCells, totalWeight, type WeightedCell } from '../cell-summaries.js';
import type { CohortAxes, ResidualColumns } from '../sums/panel-sums.js';
import type { FirstStage, PredictionLoadings } from './first-stage.js';

/** m: the mean of r in the row's cohort and period (their Theorem 3), or the effect itself (the GMM variance). */
export type Centre = 'cell' | 'effect';

const [SCORES, WEIGHTS] = [0, 1];

/** A shared influence costs about as much as a cell's own would, so sharing pays only where the cells are far more. */
const CELLS_PER_SHARED = 2;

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

  const estimated = allCells.filter((cell) => (centre === 'cell' ? !isUntreated.has(cell) : cell.start !== NEVER));

  /** The untreated rows' part is v r. */
  const addUntreated = (into: Float64Array, { byPeriod, byCohort }: PredictionLoadings, scale: number): void => {
    for (let i = 0; i < places.length; i++) into[places[i]] -= scale * (byPeriod[periodOf[i]] + byCohort[cohortOf[i]]);
  };

  /** That part is linear in the right side and in the directions' means. These are its values at each unit vector. */
  const listShared = (): Estimate[] => {
    // A unit vector is no consistent right side, so an iterative `solve` would not end on it.
    const solveAny = equations.factor();
    const ofEquations = Array.from({ length: equations.size }, (_, place) => (into: Float64Array, scale: number) => {
      const rightSide = new Float64Array(equations.size).fill(1, place, place + 1);
      addUntreated(into, equations.loadingsOf(rightSide, solveAny), scale);
    });
    const ofDirections = directionSums.map(
      (_, direction) => (into: Float64Array, scale: number) => columns.addExtra(into, direction, -scale),
    );
    return [...ofEquations, ...ofDirections].map((addInfluence) => ({ value: 0, addInfluence }));
  };
  const nShared = equations.size + directionSums.length;
  let shared: Estimate[] | undefined;

  const termsOf = (cell: WeightedCell, value: number): InfluenceTerms => {
    const { cohort, period, index, weight } = cell;
    const loadings = new Float64Array(nShared);
    loadings.set(equations.rightSideOf([cell]));
    directionSums.forEach((sums, direction) => (loadings[equations.size + direction] = sums[index] / weight));
    const features = centre === 'effect' ? [SCORES, WEIGHTS] : [SCORES];
    return {
      columns: features.map((feature) => columns.at(feature, cohort, period)),
      coefficients: features.map((feature) => (feature === SCORES ? 1 : -value) / weight),
      shared: { estimates: (shared ??= listShared()), loadings },
    };
  };

  const meanOf = (cells: readonly WeightedCell[]): Estimate => {
    const total = totalWeight(cells);
    const meanFrom = (totals: Float64Array): number => cells.reduce((sum, { index }) => sum + totals[index], 0) / total;
    const value = meanFrom(residualTotals);
    const hasTerms = cells.length === 1 && estimated.length >= CELLS_PER_SHARED * nShared;
    return {
      value,
      addInfluence(into, scale) {
        addUntreated(into, equations.loadingsOf(equations.rightSideOf(cells), solve), scale);
        directionSums.forEach((sums, direction) => columns.addExtra(into, direction, -scale * meanFrom(sums)));
        // The averaged rows' part is s (r - m).
        for (const { cohort, period } of cells) {
          into[columns.at(SCORES, cohort, period)] += scale / total;
          if (centre === 'effect') into[columns.at(WEIGHTS, cohort, period)] -= (scale * value) / total;
        }
      },
      terms: hasTerms ? () => termsOf(cells[0], value) : undefined,
    };
  };
  return { targets: summariseCells(axes, estimated, [], meanOf, unimputed), columns };
}
