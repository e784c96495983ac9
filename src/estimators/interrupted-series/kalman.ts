/**
 * Generalised least squares on the periods before the start, for errors that are an AR(1) plus white noise. The Kalman
 * filter turns each column into independent innovations (Harvey 1989), so no matrix of periods by periods is formed.
 */
import { choleskyRows } from '../../numerics/cholesky.js';
import { crossProducts } from '../../numerics/vectors.js';

/** The errors have covariance rho^|s-t| / (1 - rho²) + noise 1(s = t), times a scale. */
export interface ErrorProcess {
  rho: number;
  noise: number;
}

export interface FilteredFit extends ErrorProcess {
  coefficients: Float64Array;
  /** The rows of L, with L L' = X' Ω⁻¹ X. */
  root: Float64Array[];
  /** The errors' scale: S / (n - k). */
  scale: number;
  /** The restricted log-likelihood. */
  logLikelihood: number;
  /** The AR(1) part at the last period before the start, as filtered from each regressor and from the residuals. */
  regressorStates: Float64Array;
  residualState: number;
  /** The variance of that part's error, over the scale. */
  stateVariance: number;
}

/** The variance that the AR(1) part gains over a gap, given `decay`, which is rho to the power of that gap. */
export function gainedVariance(rho: number, decay: number): number {
  return (1 - decay * decay) / (1 - rho * rho);
}

export function decayOver(rho: number, gap: number): number {
  return gap === 1 ? rho : rho ** gap;
}

/** L⁻¹ x, in place. */
export function solveLower(root: readonly Float64Array[], x: Float64Array): Float64Array {
  for (let i = 0; i < x.length; i++) {
    const row = root[i];
    let rest = x[i];
    for (let j = 0; j < i; j++) rest -= row[j] * x[j];
    x[i] = rest / row[i];
  }
  return x;
}

/** The inverse of L' times x, in place. */
function solveUpper(root: readonly Float64Array[], x: Float64Array): Float64Array {
  for (let i = x.length - 1; i >= 0; i--) {
    for (let j = i + 1; j < x.length; j++) x[i] -= root[j][i] * x[j];
    x[i] /= root[i][i];
  }
  return x;
}

/** Fits the first `nPre` periods under any process. The columns must be independent there. */
export function createFilter(
  steps: readonly number[],
  regressors: readonly Float64Array[],
  outcome: Float64Array,
  nPre: number,
): (process: ErrorProcess) => FilteredFit {
  const columns = [...regressors, outcome];
  const k = regressors.length;
  const innovations = columns.map(() => new Float64Array(nPre));
  const [decays, gains, precisions] = [0, 1, 2].map(() => new Float64Array(nPre));

  /** Fills `into` with the column's standardised innovations, and gives its last state. */
  function filterColumn(column: Float64Array, into: Float64Array): number {
    let state = 0;
    for (let t = 0; t < nPre; t++) {
      state *= decays[t];
      const innovation = column[t] - state;
      into[t] = innovation * precisions[t];
      state += gains[t] * innovation;
    }
    return state;
  }

  return ({ rho, noise }) => {
    // The gains do not depend on the data, so all the columns share them.
    let stateVariance = 0;
    let logDeterminant = 0;
    for (let t = 0; t < nPre; t++) {
      decays[t] = t === 0 ? 0 : decayOver(rho, steps[t] - steps[t - 1]);
      const predicted = decays[t] * decays[t] * stateVariance + gainedVariance(rho, decays[t]);
      gains[t] = predicted / (predicted + noise);
      precisions[t] = 1 / Math.sqrt(predicted + noise);
      stateVariance = gains[t] * noise;
      logDeterminant += Math.log(predicted + noise);
    }
    const states = Float64Array.from(columns, (column, index) => filterColumn(column, innovations[index]));

    // With the outcome as the last column, the factor's last row holds L⁻¹ X' Ω⁻¹ y and then the root of S.
    const root = choleskyRows(crossProducts(innovations), k + 1);
    const coefficients = solveUpper(root, root[k].slice(0, k));
    const squares = root[k][k] ** 2;
    for (let i = 0; i < k; i++) logDeterminant += 2 * Math.log(root[i][i]);
    return {
      rho,
      noise,
      coefficients,
      root,
      scale: squares / (nPre - k),
      logLikelihood: -(logDeterminant + (nPre - k) * Math.log(squares)) / 2,
      regressorStates: states.subarray(0, k),
      residualState: coefficients.reduce((state, coefficient, i) => state - coefficient * states[i], states[k]),
      stateVariance,
    };
  };
}
