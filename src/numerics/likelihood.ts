/** Poisson, logit and negative binomial models with absorbed effects, by Newton's method as reweighted least squares. */
import { LinearModel, type LinearProblem } from './linear-model.js';
import { dispersionDerivatives, fitDispersion } from './negative-binomial.js';
import { addScaled, dot, range, sum } from './vectors.js';

export type Family = 'poisson' | 'logit' | 'negative_binomial';

const MAX_STEPS = 100;
/** On the largest change in any row's index. */
const TOLERANCE = 1e-10;
/** A row whose mean is this close to its bound, on the index's scale, and still moving, is being fitted exactly. */
const SEPARATED_INDEX = 25;
/** Newton's step overshoots when a mean is far too small, so no index moves further than this at once. */
const MAX_MOVE = 3;

export function meanOf(family: Family, index: number): number {
  return family === 'logit' ? 1 / (1 + Math.exp(-index)) : Math.exp(index);
}

/** The mean's derivative in the index. */
export function slopeOf(family: Family, index: number): number {
  return family === 'logit' ? meanOf(family, index) * meanOf(family, -index) : Math.exp(index);
}

/** A parameter that is estimated with the coefficients, and so adds to their error. */
export interface Nuisance {
  /** Each row's influence on it. */
  influence: Float64Array;
  /** How each coefficient moves with it. */
  slopes: Float64Array;
}

export interface LikelihoodFit {
  /** The last least-squares step. Its weights are the information, and its weights times its residuals the scores. */
  model: LinearModel;
  index: Float64Array;
  /** The negative binomial's size: the variance is mu + mu^2 / theta. */
  theta?: number;
  nuisance?: Nuisance;
}

export type LikelihoodFailure =
  { failure: 'separated'; rows: number[] } | { failure: 'not_converged' | 'not_overdispersed' };

/** The least-squares problem whose solution is the next Newton step. `theta` is Infinity for the Poisson. */
function workingProblem(problem: LinearProblem, family: Family, index: Float64Array, theta: number): LinearProblem {
  const [outcome, weights] = [new Float64Array(index.length), new Float64Array(index.length)];
  for (let i = 0; i < index.length; i++) {
    const [y, mean] = [problem.outcome[i], meanOf(family, index[i])];
    const damping = 1 / (1 + mean / theta);
    const curvature = slopeOf(family, index[i]) * (1 + y / theta) * damping ** 2;
    const gap = family === 'logit' && y === 1 ? meanOf(family, -index[i]) : y - mean;
    weights[i] = problem.weights[i] * curvature;
    outcome[i] = index[i] + (gap * damping) / curvature;
  }
  return { ...problem, outcome, weights };
}

function startingIndex({ outcome, weights }: LinearProblem, family: Family): Float64Array {
  const average = dot(outcome, weights) / sum(weights);
  return outcome.map((y) => (family === 'logit' ? Math.log((y + 0.5) / (1.5 - y)) : Math.log((y + average) / 2)));
}

/** Rows at a bound of the outcome that each step still pushes towards it. */
function separatedRows({ outcome }: LinearProblem, family: Family, index: Float64Array, move: Float64Array): number[] {
  const top = family === 'logit' ? 0 : range(index)[1];
  const isRunningOff = (row: number): boolean =>
    Math.abs(move[row]) > 0.1 &&
    (outcome[row] === 0 ? index[row] < top - SEPARATED_INDEX : family === 'logit' && index[row] > SEPARATED_INDEX);
  const hasRunOff = index.some((_, row) => isRunningOff(row));
  return hasRunOff ? [...move.keys()].filter((row) => Math.abs(move[row]) > 0.1) : [];
}

function iterate(problem: LinearProblem, family: Family, start: Float64Array): LikelihoodFit | LikelihoodFailure {
  const index = start.slice();
  let theta = Infinity;
  let nSlopes: number | undefined;
  let move: Float64Array = new Float64Array(index.length);
  for (let step = 0; step < MAX_STEPS; step++) {
    if (family === 'negative_binomial') theta = fitDispersion(problem, index.map(Math.exp), theta);
    if (family === 'negative_binomial' && theta === Infinity) return { failure: 'not_overdispersed' };
    const working = workingProblem(problem, family, index, theta);
    const model = new LinearModel(working);
    // A term that becomes collinear on the way has lost all the weight of the rows that identified it.
    if (model.nSlopes !== (nSlopes ??= model.nSlopes))
      return { failure: 'separated', rows: [...move.keys()].filter((row) => Math.abs(move[row]) > 0.1) };

    move = working.outcome.map((value, row) => value - model.residuals[row] - index[row]);
    const largest = Math.max(...range(move).map(Math.abs));
    if (!Number.isFinite(largest)) break;
    addScaled(index, move, step === 0 && family !== 'negative_binomial' ? 1 : Math.min(1, MAX_MOVE / largest));
    if (largest < TOLERANCE) return { model, index, ...(family === 'negative_binomial' && { theta }) };
    const rows = step > SEPARATED_INDEX / 2 ? separatedRows(problem, family, index, move) : [];
    if (rows.length) return { failure: 'separated', rows };
  }
  return { failure: 'not_converged' };
}

/** The partitioned inverse of the observed information of the coefficients and theta together. */
function dispersionNuisance(problem: LinearProblem, { model, index }: LikelihoodFit, theta: number): Nuisance {
  const means = index.map(Math.exp);
  const { scores, curvature } = dispersionDerivatives(problem, means, theta);
  const { weights: information } = model.problem;
  const cross = means.map(
    (mean, row) => (problem.weights[row] * (problem.outcome[row] - mean) * mean) / (theta + mean) ** 2,
  );
  const standardised = cross.map((value, row) => value / information[row]);
  const { residuals, coefficients } = model.regress(standardised);
  const fitted = standardised.map((value, row) => value - residuals[row]);
  const ownInformation = -curvature - dot(cross, fitted);
  const influence = scores.map(
    (score, row) => (score + fitted[row] * information[row] * model.residuals[row]) / ownInformation,
  );
  return { influence, slopes: coefficients };
}

export function fitLikelihood(problem: LinearProblem, family: Family): LikelihoodFit | LikelihoodFailure {
  const first = iterate(problem, family === 'logit' ? family : 'poisson', startingIndex(problem, family));
  if (family !== 'negative_binomial' || 'failure' in first) return first;
  const fit = iterate(problem, family, first.index);
  return 'failure' in fit ? fit : { ...fit, nuisance: dispersionNuisance(problem, fit, fit.theta ?? Infinity) };
}
