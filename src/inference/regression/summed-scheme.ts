/** The variances of a regression whose rows are held elsewhere: cr1, hc1 and classical. */
import type { CellRegression } from '../../numerics/cell-regression.js';
import type { Contrast, LinearModel } from '../../numerics/linear-model.js';
import {
  innerProduct,
  nonzeroPlaces,
  productOn,
  sparseQuadraticForm,
  symmetricRows,
} from '../../numerics/sparse-products.js';
import { addScaled, crossProducts, gatherNumbers, scaleInPlace, sequence } from '../../numerics/vectors.js';
import { type ClusterFacts, requireClusters, type RowCounts, type VarianceScheme } from '../scheme.js';
import type { Expansion } from '../score-blocks.js';
import { factorFor, noResidualNotice, parameterCount, ROUNDING } from './scheme.js';
import type { Scores } from './scores.js';

export const SUMMED_VCOVS = ['cr1', 'hc1', 'classical'] as const;

export type SummedVcov = (typeof SUMMED_VCOVS)[number];

/** Below this share of its parts, a variance has lost too many digits to their cancelling. */
export const CANCELLED = 1e-4;

export interface SummedScores extends Scores {
  /** The squared norm of what `fill` gives, where there is a quicker way to it. */
  squaredNorm?(contrast: Contrast): number | undefined;
}

export interface SummedModel extends Pick<LinearModel, 'estimate' | 'unscaledVariance' | 'nSlopes'> {
  readonly counts: RowCounts & { nRows: number; meanWeight: number };
  /** The sizes of the absorbed effects. With `isClustered`, only of those that are not nested in the clusters. */
  countedEffects(isClustered: boolean): number[];
  /** The sums of w e h by cluster under cr1, and by row under hc1. Under classical, of h times the root of w and of the residuals' sum of squares. */
  scores(vcov: SummedVcov): SummedScores;
}

/** What the sum of squared scores is multiplied by. It is not a positive number where no residual is left. */
export function summedFactor(model: SummedModel, vcov: SummedVcov): { factor: number; nParameters: number } {
  const { nRows, clusters } = model.counts;
  const nParameters = parameterCount(model.nSlopes + 1, model.countedEffects(vcov === 'cr1'));
  if (vcov === 'classical') return { factor: 1 / (nRows - nParameters), nParameters };
  return { factor: factorFor(nRows, nParameters, vcov === 'cr1' ? clusters?.size : undefined), nParameters };
}

export function summedRegressionScheme(
  model: SummedModel,
  vcov: SummedVcov,
  isAsymptotic = false,
): VarianceScheme<Contrast> {
  const { counts } = model;
  const clusters: ClusterFacts | undefined = vcov === 'cr1' ? requireClusters(counts, vcov) : undefined;
  const { factor, nParameters } = summedFactor(model, vcov);
  const residualDf = counts.nRows - nParameters;
  const scores = residualDf > 0 ? model.scores(vcov) : undefined;
  const df = clusters ? clusters.size - 1 : residualDf;
  const noise = ROUNDING * counts.outcomeMagnitude * Math.sqrt(counts.meanWeight);
  return {
    facts: {
      method: vcov,
      cluster: clusters?.name ?? null,
      n_clusters: clusters?.size ?? null,
      df: scores && !isAsymptotic ? df : null,
    },
    notices: scores ? [] : [noResidualNotice(nParameters, counts.nRows)],
    size: scores?.size ?? 0,
    value: (contrast) => model.estimate(contrast),
    deviations:
      scores &&
      ((contrast, into) => {
        scores.fill(contrast, into);
        scaleInPlace(into, Math.sqrt(factor));
      }),
    quickVariance(contrast) {
      const squares = scores?.squaredNorm?.(contrast);
      return squares === undefined ? undefined : factor * squares;
    },
    noiseLevel: (contrast) => noise * Math.sqrt(model.unscaledVariance(contrast)),
  };
}

/**
 * A contrast's scores are D a + v, where a is its solution on the shared columns, D is the same for all contrasts, and v is 0
 * outside the contrast's own cohorts. With D'D at hand, a single cell's variance needs no pass over the other cohorts.
 */
function splitScores(model: CellRegression, expansion: Expansion): SummedScores {
  const { nShared } = model;
  const { size } = expansion;
  const columns = Array.from({ length: nShared }, (_, place) => {
    const column = new Float64Array(size);
    const shared = new Float64Array(nShared).fill(1, place, place + 1);
    expansion.expand(model.loadingsOf({ shared, own: new Map() }), column);
    return column;
  });
  const products = symmetricRows(crossProducts(columns), nShared);
  const places = sequence(nShared);
  const own = new Float64Array(size);
  const cells = new Float64Array(model.nCells);
  return {
    size,
    fill(contrast, into) {
      const solution = model.solveContrast(contrast);
      expansion.expand(model.ownLoadingsOf(solution, cells), into);
      columns.forEach((column, place) => addScaled(into, column, solution.shared[place]));
    },
    squaredNorm(contrast) {
      const solution = model.solveContrast(contrast);
      const { shared } = solution;
      expansion.expand(model.ownLoadingsOf(solution, cells), own);
      const draws = nonzeroPlaces(own);
      const values = gatherNumbers(own, draws);
      let parts = innerProduct(values, values);
      let total = parts + sparseQuadraticForm(products, shared, places);
      for (let place = 0; place < nShared; place++) {
        total += 2 * shared[place] * productOn(draws, columns[place], values);
        parts += shared[place] ** 2 * products[place][place];
      }
      return total > CANCELLED * parts ? total : undefined;
    },
  };
}

/** `expansion` has a column for each cell. */
export function scoresOfCells(model: CellRegression, expansion: Expansion): SummedScores {
  const hasManyCells = model.coefficients.length > 2 * model.nShared;
  if (hasManyCells) return splitScores(model, expansion);
  return { size: expansion.size, fill: (contrast, into) => expansion.expand(model.cellLoadings(contrast), into) };
}
