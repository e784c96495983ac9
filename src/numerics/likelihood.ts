/**
 * Poisson, logit and negative binomial models with absorbed effects, by Newton's method as reweighted least squares.
 * Propensity scores have a logit of their own, for the reasons given at `fitLogit`.
 */
import { concentratedIndex, type CountProblem } from './concentrated-poisson.js';
import { Pass } from './kernels/pass.js';
import { LinearModel, type LinearProblem } from './linear-model.js';
import { dispersionDerivatives, fitDispersion } from './negative-binomial.js';
import { summariseNumbers } from './scans.js';
import { proveSeparation, type Separation, withoutRows } from './separation.js';
import { addScaled, dot, indicesWhere, isOnes, sum } from './vectors.js';

export type Family = 'poisson' | 'logit' | 'negative_binomial';

export type LikelihoodProblem = CountProblem;

const MAX_STEPS = 100;
/** On the largest change in any row's index. */
const TOLERANCE = 1e-10;
/** Most fits have converged by this step. Rows that still move by `DIVERGING_MOVE` are tested for separation. */
const FIRST_SEPARATION_STEP = 12;
const DIVERGING_MOVE = 0.1;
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
  /** The offset is part of it. */
  index: Float64Array;
  /** The negative binomial's size: the variance is mu + mu^2 / theta. */
  theta?: number;
  nuisance?: Nuisance;
}

/** `separated` means that no fit is left once the separated rows are set aside. */
export type LikelihoodFailure =
  { failure: 'separated'; rows: Int32Array } | { failure: 'not_converged' | 'not_overdispersed' };

/** The limit of the likelihood. Separated rows have weight 0 in the model, and no meaningful index. */
export interface LimitFit extends LikelihoodFit {
  /** In the order found: each is a separation of the rows that the earlier ones left. */
  separations: Separation[];
}

type Attempt = LikelihoodFit | LikelihoodFailure | Separation;

/** `workingProblem` for the Poisson, by kernels. */
function poissonWorkingProblem(problem: LikelihoodProblem, index: Float64Array): LinearProblem {
  const outcome = new Float64Array(index.length);
  const weights = new Float64Array(index.length);
  const pass = new Pass(index.length);
  const [indexLane, counts] = [pass.reads(index), pass.reads(problem.outcome)];
  const [working, means] = [pass.writes(outcome), pass.writes(weights)];
  const offset = problem.offset && pass.reads(problem.offset);
  const given = isOnes(problem.weights) ? undefined : pass.reads(problem.weights);
  pass.run((kernels, n) => {
    kernels.exponentiate(n, indexLane, means);
    kernels.workingCounts(n, indexLane, counts, means, working);
    if (offset) kernels.addScaled(n, working, offset, -1);
    if (given) kernels.multiply(n, means, given, means);
  });
  return { ...problem, outcome, weights };
}

/** The least-squares problem whose solution is the next Newton step. `theta` is Infinity for the logit. */
function workingProblem(problem: LikelihoodProblem, family: Family, index: Float64Array, theta: number): LinearProblem {
  if (family === 'poisson') return poissonWorkingProblem(problem, index);
  const outcome = new Float64Array(index.length);
  const weights = new Float64Array(index.length);
  for (let i = 0; i < index.length; i++) {
    const y = problem.outcome[i];
    const mean = meanOf(family, index[i]);
    const damping = 1 / (1 + mean / theta);
    const curvature = slopeOf(family, index[i]) * (1 + y / theta) * damping ** 2;
    const gap = family === 'logit' && y === 1 ? meanOf(family, -index[i]) : y - mean;
    weights[i] = problem.weights[i] * curvature;
    outcome[i] = index[i] - (problem.offset?.[i] ?? 0) + (gap * damping) / curvature;
  }
  return { ...problem, outcome, weights };
}

function startingIndex({ outcome, weights }: LinearProblem, family: Family): Float64Array {
  const average = dot(outcome, weights) / sum(weights);
  return outcome.map((y) => (family === 'logit' ? Math.log((y + 0.5) / (1.5 - y)) : Math.log((y + average) / 2)));
}

/** Writes how far a step's fit is from the index, in the rows that have weight. */
function writeMove(problem: LikelihoodProblem, step: LinearModel, index: Float64Array, move: Float64Array): void {
  const pass = new Pass(index.length);
  const lane = pass.carries(step.problem.outcome, move);
  const [residuals, indexLane] = [pass.reads(step.residuals), pass.reads(index)];
  const offset = problem.offset && pass.reads(problem.offset);
  pass.run((kernels, n) => {
    kernels.addScaled(n, lane, residuals, -1);
    if (offset) kernels.addScaled(n, lane, offset, 1);
    kernels.addScaled(n, lane, indexLane, -1);
  });
  const { weights } = problem;
  if (isOnes(weights)) return;
  for (let row = weights.indexOf(0); row >= 0; row = weights.indexOf(0, row + 1)) move[row] = 0;
}

/** `index` is the start, and is overwritten. */
function iterate(problem: LikelihoodProblem, family: Family, index: Float64Array): Attempt {
  let theta = Infinity;
  let nSlopes: number | undefined;
  const move = new Float64Array(index.length);
  // Where a covariate divides a logit's zeros from its ones, the index shows that long before the steps do.
  const prove = (triesIndex: boolean): Separation | undefined => {
    const bounds = problem.outcome.map((y) => (y === 0 ? -1 : Number(family === 'logit' && y === 1)));
    return (
      proveSeparation(problem, bounds, move) ??
      (triesIndex && family === 'logit' ? proveSeparation(problem, bounds, index) : undefined)
    );
  };
  for (let step = 0; step < MAX_STEPS; step++) {
    if (family === 'negative_binomial') theta = fitDispersion(problem, index.map(Math.exp), theta);
    if (family === 'negative_binomial' && theta === Infinity) return { failure: 'not_overdispersed' };
    const model = new LinearModel(workingProblem(problem, family, index, theta));
    nSlopes ??= model.nSlopes;
    // A term that becomes collinear on the way has lost all the weight of the rows that identified it.
    if (model.nSlopes !== nSlopes) return prove(true) ?? { failure: 'not_converged' };

    writeMove(problem, model, index, move);
    const { least, greatest } = summariseNumbers(move);
    const largest = Math.max(Math.abs(least), Math.abs(greatest));
    if (!Number.isFinite(largest)) break;
    addScaled(index, move, step === 0 && family !== 'negative_binomial' ? 1 : Math.min(1, MAX_MOVE / largest));
    if (largest < TOLERANCE) return { model, index, ...(family === 'negative_binomial' && { theta }) };
    const separation =
      step >= FIRST_SEPARATION_STEP && largest > DIVERGING_MOVE && prove(step >= 2 * FIRST_SEPARATION_STEP);
    if (separation) return separation;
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
  const standardised = cross.map((value, row) => (information[row] > 0 ? value / information[row] : 0));
  const { residuals, coefficients } = model.regress(standardised);
  const fitted = standardised.map((value, row) => value - residuals[row]);
  const ownInformation = -curvature - dot(cross, fitted);
  const influence = scores.map(
    (score, row) => (score + fitted[row] * information[row] * model.residuals[row]) / ownInformation,
  );
  return { influence, slopes: coefficients };
}

function attempt(problem: LikelihoodProblem, family: Family): Attempt {
  if (family === 'logit') return iterate(problem, family, startingIndex(problem, family));
  // From the concentrated maximum, one step confirms convergence and gives the model that inference needs.
  const first = iterate(problem, 'poisson', concentratedIndex(problem) ?? startingIndex(problem, family));
  if (family !== 'negative_binomial' || !('model' in first)) return first;
  const fit = iterate(problem, family, first.index);
  return 'model' in fit ? { ...fit, nuisance: dispersionNuisance(problem, fit, fit.theta ?? Infinity) } : fit;
}

export function fitLikelihood(problem: LikelihoodProblem, family: Family): LimitFit | LikelihoodFailure {
  const weightedRows = ({ weights }: LinearProblem): Int32Array =>
    indicesWhere(weights.length, (row) => weights[row] > 0);
  if (!problem.outcome.some((y) => y > 0)) return { failure: 'separated', rows: weightedRows(problem) };
  const separations: Separation[] = [];
  for (let rest = problem; ;) {
    const result = attempt(rest, family);
    if ('failure' in result) return result;
    if ('model' in result) return { ...result, separations };
    if (result.rows.length === weightedRows(rest).length) return { failure: 'separated', rows: weightedRows(problem) };
    separations.push(result);
    rest = withoutRows(rest, result.rows);
  }
}

/** 1 for each separated row. */
export function separatedFlags({ separations, index }: LimitFit): Uint8Array {
  const flags = new Uint8Array(index.length);
  for (const { rows } of separations) for (const row of rows) flags[row] = 1;
  return flags;
}
