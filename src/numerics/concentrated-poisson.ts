/**
 * Newton's method for a Poisson model, with its largest effect concentrated out (Hausman, Hall and Griliches 1984). Given
 * the other coefficients, that effect scales each group's means so that they sum to its outcomes. What is left has the score
 * Z'W (y - mu) and the information Z'W M Z at the weights w mu, so a step is one pass over the rows, and stores none of them.
 */
import { factorSemidefinite } from './cholesky.js';
import { type Grouping, sumByGroup } from './grouping.js';
import { Pass } from './kernels/pass.js';
import type { LinearProblem } from './linear-model.js';
import { wholeGroups } from './neighbours.js';
import { summariseNumbers } from './scans.js';
import { addScaled, isOnes, productLane, range, sum } from './vectors.js';
import { blockLanes, DenseCrossProducts, suitsDenseSums, timesValues } from './within-dense.js';
import { addBlockTimes, type Block, blockOffsets } from './within-design.js';

const MAX_STEPS = 16;
/** The error after a step is about the square of its size. */
const LAST_MOVE = 2e-6;
/** On a share's log odds, Newton's method can cycle with longer steps than this. */
const MAX_MOVE = 2;

export interface CountProblem extends LinearProblem {
  /** A part of the index whose coefficient is fixed at 1, such as the log of an exposure. */
  offset?: Float64Array;
}

interface Concentrated {
  problem: CountProblem;
  absorbed: Grouping;
  /** Each absorbed group's weighted sum of outcomes. */
  totals: Float64Array;
  /** The other effects and the indicators. Their coefficients come before the columns'. */
  blocks: Block[];
  endOf: (end: number) => number;
}

interface Evaluation {
  /** e to the power of each absorbed effect. */
  factors: Float64Array;
  score: Float64Array;
  information: DenseCrossProducts;
}

/** Given `index`, it writes that (the absorbed effect aside) in place of summing the score and the information. */
function evaluate(model: Concentrated, coefficients: Float64Array, index?: Float64Array): Evaluation {
  const { problem, absorbed, totals } = model;
  const factors = new Float64Array(absorbed.size);
  const score = new Float64Array(coefficients.length);
  const pass = new Pass(problem.outcome.length);
  const blocks = blockLanes(pass, model.blocks, problem.columns);
  const information = new DenseCrossProducts(pass, absorbed, totals, blocks, coefficients.length);
  const indexLane = pass.carries(problem.offset, index);
  const [means, part] = [pass.scratch(), pass.scratch()];
  const weights = isOnes(problem.weights) ? undefined : pass.reads(problem.weights);
  const weightedOutcome = productLane(pass, pass.reads(problem.outcome), problem.weights);
  const groups = pass.reads(absorbed.codes);
  const [levels, totalsAt] = [pass.table(coefficients), pass.table(totals)];
  const [factorsAt, scoreAt] = [pass.accumulator(factors), pass.accumulator(score)];
  pass.run((kernels, n, start) => {
    if (!problem.offset) kernels.clear(n, indexLane);
    for (const block of blocks) {
      if (block.codes) {
        kernels.lookUp(n, block.codes, levels + 8 * block.first, part);
        kernels.addScaled(n, indexLane, timesValues(kernels, n, part, block, part), 1);
      } else if (block.values) kernels.addScaled(n, indexLane, block.values, coefficients[block.first]);
    }
    kernels.exponentiate(n, indexLane, means);
    if (weights) kernels.multiply(n, means, weights, means);
    kernels.scaleToTotals(n, groups, totalsAt, means, factorsAt);
    if (index) return;
    information.add(kernels, n, start, means);

    const gaps = means;
    kernels.rescale(n, means, -1, 0, gaps);
    kernels.addScaled(n, gaps, weightedOutcome(kernels, n), 1);
    for (const block of blocks) {
      const into = scoreAt + 8 * block.first;
      if (block.codes) kernels.addTotals(n, block.codes, timesValues(kernels, n, gaps, block, part), into);
      else if (block.values) pass.view(8, into, 1)[0] += kernels.dot(n, gaps, block.values);
    }
  }, model.endOf);
  return { factors, score, information };
}

/** Bounds how far a step in the coefficients moves any row's index against another's. */
function moveBound({ blocks, problem }: Concentrated): (step: Float64Array) => number {
  const offsets = blockOffsets(blocks);
  const largest = (values: ArrayLike<number>): number => Math.max(0, ...range(values).map(Math.abs));
  const scales = blocks.map(({ values }) => (values ? largest(values) : 1));
  const spreads = problem.columns.map(summariseNumbers).map(({ least, greatest }) => greatest - least);
  return (step) =>
    sum(scales.map((scale, block) => scale * largest(step.subarray(offsets[block], offsets[block + 1])))) +
    sum(spreads.map((spread, column) => spread * Math.abs(step[offsets[blocks.length] + column])));
}

function concentrate(problem: CountProblem): Concentrated | undefined {
  const { effects, outcome, weights } = problem;
  const absorbed = effects.toSorted((a, b) => b.size - a.size).at(0);
  if (!absorbed || problem.trend) return undefined;
  if (!isOnes(weights) && weights.includes(0)) return undefined;
  const endOf = wholeGroups(absorbed);
  const totals = sumByGroup(absorbed, outcome, weights);
  const blocks = [...effects.filter((effect) => effect !== absorbed), ...(problem.indicators ?? [])];
  return endOf && !totals.includes(0) ? { problem, absorbed, totals, blocks, endOf } : undefined;
}

/**
 * Each row's index at the maximum. Undefined where the model has too many other terms or its rows are not in order of the
 * largest effect, and where the steps do not soon settle, as under separation. The general method takes those.
 */
export function concentratedIndex(problem: CountProblem): Float64Array | undefined {
  const model = concentrate(problem);
  if (!model) return undefined;
  const size = sum(model.blocks.map((block) => block.size)) + problem.columns.length;
  if (!suitsDenseSums(model.absorbed, size)) return undefined;
  const moveOf = moveBound(model);
  const coefficients = new Float64Array(size);
  let nRedundant: number | undefined;
  for (let count = 0, move = Infinity; move > LAST_MOVE; count++) {
    const { score, information } = evaluate(model, coefficients);
    const solver = factorSemidefinite(information.matrix(), information.squaredNorms());
    nRedundant ??= solver.redundant.length;
    const step = solver.solve(score);
    move = moveOf(step);
    // A term that becomes redundant on the way has lost the weight of the rows that identified it.
    if (count === MAX_STEPS || solver.redundant.length !== nRedundant || !Number.isFinite(sum(step))) return undefined;
    addScaled(coefficients, step, Math.min(1, MAX_MOVE / move));
  }
  const index = new Float64Array(problem.outcome.length);
  const { factors } = evaluate(model, coefficients, index);
  addBlockTimes(index, model.absorbed, factors.map(Math.log), 1);
  return index;
}
