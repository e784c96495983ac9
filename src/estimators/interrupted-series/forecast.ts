/** The forecast from the start on, averaged over how persistent the errors may be. docs/methods.md has the formulas. */
import type { OnProgress } from '../../common/progress.js';
import { addScaled, dot, sum } from '../../numerics/vectors.js';
import { createFilter, decayOver, type ErrorProcess, type FilteredFit, gainedVariance, solveLower } from './kalman.js';
import type { SeriesModel } from './regressors.js';
import type { Series } from './series.js';

const INDEPENDENT: ErrorProcess = { rho: 0, noise: 0 };
const N_RHOS = 50;
const CORRELATED: readonly ErrorProcess[] = [0, 1, 4].flatMap((noise) =>
  Array.from({ length: N_RHOS }, (_, j) => ({ rho: Math.cos((Math.PI * (j + 0.5)) / N_RHOS), noise })),
);

/** A point with less than this share of the best one's likelihood adds nothing that a double can hold. */
const NEGLIGIBLE = 1e-20;
/** Residuals under this share of the outcome's size are rounding error. */
const EXACT_SHARE = 1e-13;

/** One process's forecast. Its arrays have a value for each period from the start on. */
interface Point extends FilteredFit {
  weight: number;
  /** rho to the power of the steps since the last period before the start. */
  decays: Float64Array;
  effects: Float64Array;
}

/** Small vectors are summed here, since a kernel's call would cost more than its loop. */
function inner(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

function residualsOf(
  outcome: Float64Array,
  columns: readonly Float64Array[],
  coefficients: Float64Array,
): Float64Array {
  const residuals = outcome.slice();
  columns.forEach((column, i) => addScaled(residuals, column, -coefficients[i]));
  return residuals;
}

export class Forecast {
  /** Observed less forecast, for each period from the start on. */
  readonly effects: Float64Array;
  /** The mean of X b, for each period before the start. */
  readonly fitted: Float64Array;
  /** Of errors one step apart. */
  readonly autocorrelation: number;
  readonly df: number;
  private readonly points: Point[];
  /** From the start on: the regressors, and the steps since the last period before it. */
  private readonly later: Float64Array[];
  private readonly horizons: number[];

  constructor(
    series: Series,
    columns: readonly Float64Array[],
    errors: SeriesModel['errors'],
    onProgress?: OnProgress,
  ) {
    const { steps, outcome, nPre } = series;
    this.df = nPre - columns.length;
    this.later = columns.map((column) => column.subarray(nPre));
    this.horizons = steps.slice(nPre).map((step) => step - steps[nPre - 1]);

    // Taking out the least-squares fit changes no effect, and keeps S from being a small difference of large sums.
    const leastSquares = createFilter(steps, columns, outcome, nPre)(INDEPENDENT);
    const residuals = residualsOf(outcome, columns, leastSquares.coefficients);
    const squaresBefore = (values: Float64Array): number => dot(values.subarray(0, nPre), values.subarray(0, nPre));
    const isExact = squaresBefore(residuals) <= EXACT_SHARE ** 2 * squaresBefore(outcome);
    const processes = errors === 'independent' || isExact ? [INDEPENDENT] : CORRELATED;
    const filter = createFilter(steps, columns, residuals, nPre);
    const fits = processes.map((process, index) => {
      onProgress?.(index, processes.length);
      return filter(process);
    });

    const best = Math.max(...fits.map(({ logLikelihood }) => logLikelihood));
    const likelihoods = fits.map(({ logLikelihood }) => (fits.length === 1 ? 1 : Math.exp(logLikelihood - best)));
    const total = sum(likelihoods);
    this.points = fits.flatMap((fit, index) =>
      likelihoods[index] < NEGLIGIBLE ? [] : [this.pointOf(fit, likelihoods[index] / total, residuals.subarray(nPre))],
    );

    this.effects = new Float64Array(this.horizons.length);
    const coefficients = leastSquares.coefficients.slice();
    for (const point of this.points) {
      addScaled(this.effects, point.effects, point.weight);
      addScaled(coefficients, point.coefficients, point.weight);
    }
    this.fitted = residualsOf(outcome, columns, coefficients)
      .subarray(0, nPre)
      .map((residual, t) => outcome[t] - residual);
    this.autocorrelation = sum(
      this.points.map(({ weight, rho, noise }) => (weight * rho) / (1 + noise * (1 - rho * rho))),
    );
  }

  /** The effects' mean over the periods from `first` up to `end`, as a contrast. */
  meanOver(first = 0, end = this.effects.length): Float64Array {
    return new Float64Array(this.effects.length).fill(1 / (end - first), first, end);
  }

  /** The variance of a weighted sum of the effects, in time linear in their number. */
  varianceOf(contrast: Float64Array): number {
    const { horizons } = this;
    const regressorSums = Float64Array.from(this.later, (column) => dot(column, contrast));
    const squares = dot(contrast, contrast);
    const centre = dot(contrast, this.effects);
    const variances = this.points.map((point) => {
      // Each period's new shock reaches the contrast through that period and, fading, through all later ones.
      let reach = 0;
      let shocks = 0;
      for (let j = horizons.length - 1; j >= 0; j--) {
        const decay = decayOver(point.rho, horizons[j] - (j === 0 ? 0 : horizons[j - 1]));
        reach += contrast[j];
        shocks += reach * reach * gainedVariance(point.rho, decay);
        reach *= decay;
      }
      const loading = solveLower(
        point.root,
        regressorSums.map((total, i) => total - reach * point.regressorStates[i]),
      );
      const within = shocks + reach * reach * point.stateVariance + point.noise * squares + inner(loading, loading);
      return point.weight * (point.scale * within + (dot(contrast, point.effects) - centre) ** 2);
    });
    return sum(variances);
  }

  /** Each effect's own variance. */
  variances(): Float64Array {
    const variances = new Float64Array(this.effects.length);
    const loading = new Float64Array(this.later.length);
    for (const point of this.points) {
      for (let j = 0; j < variances.length; j++) {
        this.loadingOf(point, j, loading);
        const within = stateVarianceAt(point, j) + point.noise + inner(loading, loading);
        variances[j] += point.weight * (point.scale * within + (point.effects[j] - this.effects[j]) ** 2);
      }
    }
    return variances;
  }

  /** The covariance of some of the effects, given by their places in ascending order. */
  covarianceOf(places: readonly number[]): number[][] {
    const matrix = places.map(() => new Array<number>(places.length).fill(0));
    for (const point of this.points) {
      const loadings = places.map((j) => this.loadingOf(point, j, new Float64Array(this.later.length)));
      const offsets = places.map((j) => point.effects[j] - this.effects[j]);
      const decays = places.map((j, a) =>
        a === 0 ? 1 : decayOver(point.rho, this.horizons[j] - this.horizons[places[a - 1]]),
      );
      places.forEach((j, a) => {
        let shared = stateVarianceAt(point, j);
        for (let b = a; b < places.length; b++) {
          if (b > a) shared *= decays[b];
          const within = shared + (b === a ? point.noise : 0) + inner(loadings[a], loadings[b]);
          matrix[a][b] += point.weight * (point.scale * within + offsets[a] * offsets[b]);
        }
      });
    }
    for (let a = 0; a < places.length; a++) for (let b = 0; b < a; b++) matrix[a][b] = matrix[b][a];
    return matrix;
  }

  private pointOf(fit: FilteredFit, weight: number, outcome: Float64Array): Point {
    const decays = Float64Array.from(this.horizons, (horizon) => fit.rho ** horizon);
    const effects = residualsOf(outcome, this.later, fit.coefficients);
    addScaled(effects, decays, -fit.residualState);
    return { ...fit, weight, decays, effects };
  }

  /** L⁻¹ times row j of H: how the coefficients' error reaches that effect. */
  private loadingOf({ root, decays, regressorStates }: Point, j: number, into: Float64Array): Float64Array {
    for (let i = 0; i < into.length; i++) into[i] = this.later[i][j] - decays[j] * regressorStates[i];
    return solveLower(root, into);
  }
}

/** The variance of the AR(1) part's forecast error in period j from the start on, over the scale. */
function stateVarianceAt({ rho, decays, stateVariance }: Point, j: number): number {
  return decays[j] ** 2 * stateVariance + gainedVariance(rho, decays[j]);
}
