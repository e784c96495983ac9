/**
 * Minimises sum w (Y - a_j - b_s - L)^2 + penalty |L|_nuclear. L is held as its singular triples and improved by
 * alternating ridge regressions (Hastie, Mazumder, Lee and Zadeh 2015), which unlike a gradient step are not slowed by
 * uneven weights. A triple is added while the weighted residuals have a singular value above penalty / 2, so the end is
 * the convex problem's optimum. With no penalty and a limit on the rank, the end is the local optimum below the start.
 */
import { type Address, type Kernels, Pass } from './kernels/pass.js';
import type { Table } from './table.js';
import { dot, scaleInPlace } from './vectors.js';
import type { WeightedTwoWay } from './weighted-two-way.js';

const MAX_SWEEPS = 20_000;
/** Steps of power iteration towards a new triple: in each sweep, and before the fit may end. */
const POWER_STEPS = { sweep: 2, end: 25 };
/** Of one number. */
const BYTES = 8;

/** `size` times the outer product of two unit vectors. */
export interface Triple {
  size: number;
  left: Float64Array;
  right: Float64Array;
}

export interface LowRankProblem {
  /** Finite, even where the weight is 0. */
  outcome: Table;
  weights: Table;
  /** Takes out the row and column effects, and any other terms that have no penalty. */
  effects: Pick<WeightedTwoWay, 'removeFrom'>;
  penalty: number;
  maxRank?: number;
  maxSweeps?: number;
  /** It stops when no residual moves by more. */
  tolerance: number;
}

/** Where a sweep's arrays are in the kernels' memory. `spare` is a table's worth of room. */
type Places = Record<
  'outcome' | 'weights' | 'columnWeights' | 'residuals' | 'before' | 'triples' | 'candidate' | 'spare' | 'work',
  Address
>;

/** Scales a vector to length 1, and gives the length that it had. */
export function normalise(vector: Float64Array): number {
  const norm = Math.sqrt(dot(vector, vector));
  if (norm > 0) scaleInPlace(vector, 1 / norm);
  return norm;
}

class LowRankFit {
  /** Y - L between sweeps. */
  private readonly residuals: Float64Array;
  /** The residuals at the start of the last sweep. */
  readonly before: Float64Array;
  private readonly columnWeights: Float64Array;
  /** The numbers in a triple's record, which has its size, its left vector and its right vector. */
  private readonly stride: number;
  /** The triples' records, with room for one more. */
  private records: Float64Array;
  /** The record of the triple that may be added next. */
  private readonly candidate: Float64Array;
  private rank: number;

  constructor(
    private readonly problem: LowRankProblem,
    start: readonly Triple[],
  ) {
    const { nRows, nColumns, cells } = problem.outcome;
    this.stride = 1 + nRows + nColumns;
    this.rank = start.length;
    this.records = new Float64Array((this.rank + 1) * this.stride);
    start.forEach(({ size, left, right }, k) => {
      this.records[k * this.stride] = size;
      this.records.set(left, k * this.stride + 1);
      this.records.set(right, k * this.stride + 1 + nRows);
    });
    this.candidate = new Float64Array(this.stride);
    this.restartCandidate(this.candidate);
    this.before = cells.slice();
    this.residuals = cells.slice();
    this.columnWeights = new Float64Array(cells.length);
    const pass = new Pass(1);
    const triples = pass.table(this.records);
    const weights = pass.table(problem.weights.cells);
    const residuals = pass.accumulator(this.residuals);
    const columnWeights = pass.accumulator(this.columnWeights);
    pass.run((kernels) => {
      kernels.subtractTriples(nRows, nColumns, this.rank, triples, residuals);
      kernels.transposeTable(nRows, nColumns, weights, columnWeights);
    });
  }

  get triples(): Triple[] {
    const { nRows } = this.problem.outcome;
    return Array.from({ length: this.rank }, (_, k) => {
      const record = this.records.subarray(k * this.stride, (k + 1) * this.stride);
      return { size: record[0], left: record.subarray(1, 1 + nRows), right: record.subarray(1 + nRows) };
    });
  }

  /** True when the fit has settled, which the first sweep cannot know. */
  sweep(isFirst: boolean): boolean {
    const { outcome, effects, tolerance } = this.problem;
    const { nRows, nColumns, cells } = outcome;
    effects.removeFrom(this.residuals);
    const pass = new Pass(1);
    const at = this.placesIn(pass);
    return pass.run((kernels) => {
      const isStill = !isFirst && kernels.largestGap(cells.length, at.before, at.residuals) <= tolerance;
      kernels.rescale(cells.length, at.residuals, 1, 0, at.before);
      if (!isStill) this.resize(kernels, at);
      const hasGrown = this.addsTriple(kernels, at, isStill ? POWER_STEPS.end : POWER_STEPS.sweep);
      if (hasGrown) {
        const candidate = pass.view(BYTES, at.candidate, this.stride);
        pass.view(BYTES, at.triples, this.records.length).set(candidate, this.rank * this.stride);
        this.rank++;
        this.restartCandidate(candidate);
      } else if (isStill) return true;
      if (this.rank > 0) this.alternate(kernels, at);
      kernels.rescale(cells.length, at.outcome, 1, 0, at.residuals);
      kernels.subtractTriples(nRows, nColumns, this.rank, at.triples, at.residuals);
      return false;
    });
  }

  private placesIn(pass: Pass): Places {
    const { outcome, weights } = this.problem;
    if (this.records.length === this.rank * this.stride) {
      const grown = new Float64Array(2 * this.records.length);
      grown.set(this.records);
      this.records = grown;
    }
    const size = this.rank + 2;
    return {
      outcome: pass.table(outcome.cells),
      weights: pass.table(weights.cells),
      columnWeights: pass.table(this.columnWeights),
      residuals: pass.accumulator(this.residuals),
      before: pass.accumulator(this.before),
      triples: pass.accumulator(this.records),
      candidate: pass.accumulator(this.candidate),
      spare: pass.scratch(BYTES * outcome.cells.length),
      work: pass.scratch(BYTES * (2 * size + 2) * (size + this.stride)),
    };
  }

  /** Any fixed vector without a pattern will do. */
  private restartCandidate(record: Float64Array): void {
    const { nRows, nColumns } = this.problem.outcome;
    record.fill(0);
    for (let s = 0; s < nColumns; s++) record[1 + nRows + s] = Math.sin(1 + s * s);
  }

  private resized(kernels: Kernels, at: Places, triple: Address): number {
    const { outcome, penalty } = this.problem;
    return kernels.resizeTriple(outcome.nRows, outcome.nColumns, triple, at.weights, at.residuals, penalty, at.work);
  }

  /** Gives each triple in turn its best size, and drops those for which that is 0. */
  private resize(kernels: Kernels, at: Places): void {
    const { nRows, nColumns } = this.problem.outcome;
    for (let k = 0; k < this.rank; k++) this.resized(kernels, at, at.triples + BYTES * k * this.stride);
    this.rank = kernels.sortTriples(nRows, nColumns, this.rank, at.triples);
  }

  /** Improves the candidate on the weighted residuals, and tells whether it earns a size above the tolerance. */
  private addsTriple(kernels: Kernels, at: Places, nSteps: number): boolean {
    const { outcome, tolerance, maxRank = Infinity } = this.problem;
    const { nRows, nColumns, cells } = outcome;
    if (this.rank >= Math.min(nRows - 1, nColumns - 1, maxRank)) return false;
    kernels.multiply(cells.length, at.weights, at.residuals, at.spare);
    kernels.powerIterate(nRows, nColumns, this.rank, at.triples, at.candidate, at.spare, nSteps);
    kernels.clear(1, at.candidate);
    return this.resized(kernels, at, at.candidate) > tolerance;
  }

  /** With L = A B' and each size split evenly between the sides, the nuclear norm is (|A|^2 + |B|^2) / 2: a ridge penalty. */
  private alternate(kernels: Kernels, at: Places): void {
    const { rank, stride } = this;
    const { nRows, nColumns } = this.problem.outcome;
    const ridge = this.problem.penalty / 2;
    const lefts = at.triples + BYTES;
    const rights = lefts + BYTES * nRows;
    kernels.splitSizes(nRows, nColumns, rank, at.triples);
    kernels.refitRows(nRows, nColumns, rank, lefts, rights, stride, at.weights, at.residuals, ridge, at.work);
    kernels.transposeTable(nRows, nColumns, at.residuals, at.spare);
    kernels.refitRows(nColumns, nRows, rank, rights, lefts, stride, at.columnWeights, at.spare, ridge, at.work);
    kernels.gatherSizes(nRows, nColumns, rank, at.triples);
    this.rank = kernels.sortTriples(nRows, nColumns, rank, at.triples);
  }
}

/** `start` is a nearby problem's solution. Undefined if it does not settle. */
export function fitLowRank(
  problem: LowRankProblem,
  start: readonly Triple[] = [],
): { residuals: Table; triples: Triple[] } | undefined {
  const { outcome, maxSweeps = MAX_SWEEPS } = problem;
  const fit = new LowRankFit(problem, start);
  for (let sweep = 0; sweep < maxSweeps; sweep++) {
    if (fit.sweep(sweep === 0)) return { residuals: { ...outcome, cells: fit.before }, triples: fit.triples };
  }
  return undefined;
}
