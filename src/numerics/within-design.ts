/** A design of indicator columns Z that is never written out, and its products: Z a, Z'W v, and the demeaning M v. */
import { axisIn, axisOf, passOverRuns } from './grid.js';
import { standardiseWithin } from './group-trends.js';
import { type Grouping, sumByGroup, totalling } from './grouping.js';
import { type Address, Pass, PIECE, type Step } from './kernels/pass.js';
import { wholeGroups } from './neighbours.js';
import { productLane } from './vectors.js';

/**
 * Columns of which each row has at most one (code -1: none), so that they are never written out. They are indicators,
 * or with `values` the interactions of indicators with a variable.
 */
export interface Block extends Grouping {
  readonly values?: Float64Array;
}

/** One operation on a vector, which stands in a lane of the pass. Several in a row share one reading of the rows. */
type Action = (pass: Pass, vector: Address) => Step;

/** In a list of actions: what follows needs the absorbed groups' totals to be complete. */
const GROUPS_DONE = Symbol('groups done');

type Plan = readonly (Action | typeof GROUPS_DONE)[];

/** The first column of each block, and at the end their number. */
export function blockOffsets(blocks: readonly Block[]): number[] {
  return blocks.reduce((offsets, { size }) => [...offsets, offsets[offsets.length - 1] + size], [0]);
}

function addingBlock(block: Block, coefficients: Float64Array, scale: number): Action {
  const { codes, values } = block;
  return (pass, vector) => {
    const axis = axisIn(pass, block);
    const table = pass.table(coefficients);
    const part = pass.scratch();
    const levels = axis?.isMajor === false ? 0 : pass.reads(codes);
    const scaled = productLane(pass, part, values);
    return (kernels, n, start) => {
      if (levels) kernels.lookUp(n, levels, table, part);
      else if (start === 0) kernels.repeatTable(n, coefficients.length, table, part);
      kernels.addScaled(n, vector, scaled(kernels, n), scale);
    };
  };
}

/** totals += the block's transpose times w v */
function totallingBlock(block: Block, weights: Float64Array, totals: Float64Array): Action {
  return (pass, vector) => totalling(pass, block, totals, vector, weights, block.values);
}

function runActions(
  actions: readonly Action[],
  pass: Pass,
  source?: Float64Array,
  target?: Float64Array,
  endOf?: (end: number) => number,
): void {
  const vector = pass.carries(source, target);
  const steps = actions.map((action) => action(pass, vector));
  pass.run((kernels, n, start) => {
    if (!source) kernels.clear(n, vector);
    for (const step of steps) step(kernels, n, start);
  }, endOf);
}

/** target += scale x the block times `coefficients` */
export function addBlockTimes(target: Float64Array, block: Block, coefficients: Float64Array, scale: number): void {
  runActions([addingBlock(block, coefficients, scale)], new Pass(target.length), target, target);
}

/**
 * Blocks Z, seen through M, the weighted demeaning by one absorbed effect. An effect with no levels absorbs nothing.
 * Given a `trend`, M also takes out each absorbed group's slope on it.
 */
export class WithinDesign {
  /** The number of columns of Z. */
  readonly size: number;
  readonly offsets: readonly number[];
  readonly groupWeights: Float64Array;
  /** With weighted mean 0 and weighted norm 1 in each absorbed group. */
  readonly trend?: Float64Array;
  /** Present when a pass can keep each absorbed group within a piece. */
  readonly wholeGroups?: (end: number) => number;

  constructor(
    readonly absorbed: Grouping,
    readonly blocks: readonly Block[],
    readonly weights: Float64Array,
    trend?: Float64Array,
  ) {
    this.trend = trend && standardiseWithin(absorbed, trend, weights);
    this.offsets = blockOffsets(blocks);
    this.size = this.offsets[blocks.length];
    this.groupWeights = this.weightsOf(absorbed);
    this.wholeGroups = wholeGroups(absorbed);
  }

  /** Replaces v by M v. */
  demean(vector: Float64Array): Float64Array {
    this.carryOut(this.demeaning(), vector, vector);
    return vector;
  }

  /** Adds scale x Z a to `vector`. */
  addTimes(vector: Float64Array, coefficients: Float64Array, scale = 1): Float64Array {
    this.carryOut(this.adding(coefficients, scale), vector, vector);
    return vector;
  }

  /** One row of Z a. */
  valueAt(row: number, coefficients: Float64Array): number {
    const part = ({ codes, values }: Block, index: number): number =>
      codes[row] < 0 ? 0 : coefficients[this.offsets[index] + codes[row]] * (values?.[row] ?? 1);
    return this.blocks.reduce((total, block, index) => total + part(block, index), 0);
  }

  /** M Z a */
  times(coefficients: Float64Array): Float64Array {
    const vector = new Float64Array(this.weights.length);
    this.carryOut([...this.adding(coefficients, 1), ...this.demeaning()], undefined, vector);
    return vector;
  }

  /** Z'W v */
  transposeTimes(vector: Float64Array): Float64Array {
    const totals = new Float64Array(this.size);
    this.carryOut(this.totalling(totals), vector);
    return totals;
  }

  /** The diagonal of Z'W Z. */
  squaredNorms(): Float64Array {
    const norms = new Float64Array(this.size);
    this.blocks.forEach((block, index) => norms.set(this.weightsOf(block), this.offsets[index]));
    return norms;
  }

  /** M (v - Z a), where `solve` gives a from Z'W M v and v'W v. The weighted sums of squares before and after come with it. */
  residualise(
    values: Float64Array,
    solve: (rightSide: Float64Array, squares: number) => Float64Array,
  ): { residuals: Float64Array; coefficients: Float64Array; squaresBefore: number; squares: number } {
    const residuals = new Float64Array(values.length);
    const rightSide = new Float64Array(this.size);
    const sums = [0, 0];
    const squaring = (index: number): Action => this.squaring(sums, index);
    if (this.size === 0) {
      this.carryOut([squaring(0), ...this.demeaning(), squaring(1)], values, residuals);
      return { residuals, coefficients: rightSide, squaresBefore: sums[0], squares: sums[1] };
    }
    // The levels go first, so that a large one costs the rest no digits.
    this.carryOut([squaring(0), ...this.demeaning(), ...this.totalling(rightSide)], values, residuals);
    const coefficients = solve(rightSide, sums[0]);
    this.carryOut([...this.adding(coefficients, -1), ...this.demeaning(), squaring(1)], residuals, residuals);
    return { residuals, coefficients, squaresBefore: sums[0], squares: sums[1] };
  }

  /**
   * Each absorbed group's weighted sums of x x and x y, once both are residualised as by `residualise`. No residual is
   * stored, so the groups must be whole. `squaresBefore` are the weighted sums of squares of x and y as given.
   */
  residualProducts(
    x: Float64Array,
    y: Float64Array,
    solve: (rightSide: Float64Array, squares: number) => Float64Array,
  ): { xx: Float64Array; xy: Float64Array; squaresBefore: number[] } {
    const { absorbed, weights } = this;
    const squaresBefore = [0, 0];
    const plans = [x, y].map((values, index): Plan => {
      const rightSide = new Float64Array(this.size);
      this.carryOut([this.squaring(squaresBefore, index), ...this.demeaning(), ...this.totalling(rightSide)], values);
      return [...this.adding(solve(rightSide, squaresBefore[index]), -1), ...this.demeaning()];
    });
    const axis = axisOf(absorbed);
    const pass = passOverRuns(weights.length, axis?.width);
    const lanes = [x, y].map((values) => pass.carries(values, undefined));
    const steps = plans.flatMap((plan, index) =>
      plan.flatMap((action) => (action === GROUPS_DONE ? [] : [action(pass, lanes[index])])),
    );
    const [xx, xy] = [new Float64Array(absorbed.size), new Float64Array(absorbed.size)];
    const products = pass.scratch();
    const totallings = [xx, xy].map((totals) => totalling(pass, absorbed, totals, products, weights));
    pass.run(
      (kernels, n, start) => {
        for (const step of steps) step(kernels, n, start);
        for (let index = 0; index < lanes.length; index++) {
          kernels.multiply(n, lanes[0], lanes[index], products);
          totallings[index](kernels, n, start);
        }
      },
      axis ? undefined : this.wholeGroups,
    );
    return { xx, xy, squaresBefore };
  }

  /** sums[index] += v'W v */
  private squaring(sums: number[], index: number): Action {
    return (pass, vector) => {
      const weighted = productLane(pass, vector, this.weights);
      return (kernels, n) => void (sums[index] += kernels.dot(n, vector, weighted(kernels, n)));
    };
  }

  private weightsOf({ values, ...grouping }: Block): Float64Array {
    return sumByGroup(grouping, this.weights, ...(values ? [values, values] : []));
  }

  private partOf(array: Float64Array, index: number): Float64Array {
    return array.subarray(this.offsets[index], this.offsets[index + 1]);
  }

  private adding(coefficients: Float64Array, scale: number): Action[] {
    return this.blocks.map((block, index) => addingBlock(block, this.partOf(coefficients, index), scale));
  }

  private totalling(totals: Float64Array): Action[] {
    return this.blocks.map((block, index) => totallingBlock(block, this.weights, this.partOf(totals, index)));
  }

  private demeaning(): Plan {
    const { absorbed, groupWeights } = this;
    if (absorbed.size === 0) return [];
    const totals = new Float64Array(absorbed.size);
    const subtracting: Action = (pass, vector) => {
      const axis = axisIn(pass, absorbed);
      const sums = pass.table(totals);
      const weights = pass.table(groupWeights);
      if (axis?.isMajor) {
        const { width } = axis;
        return (kernels, n, start) =>
          kernels.subtractRunMeans(n, width, sums + (8 * start) / width, weights + (8 * start) / width, vector);
      }
      const groups = pass.reads(absorbed.codes);
      return (kernels, n) => kernels.subtractMeans(n, groups, sums, weights, vector);
    };
    return [totallingBlock(absorbed, this.weights, totals), GROUPS_DONE, subtracting, ...this.detrending()];
  }

  private detrending(): Plan {
    const { absorbed, trend, weights } = this;
    if (!trend) return [];
    const block = { codes: absorbed.codes, size: absorbed.size, values: trend };
    const slopes = new Float64Array(absorbed.size);
    return [totallingBlock(block, weights, slopes), GROUPS_DONE, addingBlock(block, slopes, -1)];
  }

  /** In one pass when pieces hold whole groups, and else in one for each stretch of the plan. With no source the vector starts at 0. */
  private carryOut(plan: Plan, source?: Float64Array, target?: Float64Array): void {
    const { length } = this.weights;
    const axis = axisOf(this.absorbed);
    const stretches: Action[][] = [[]];
    for (const action of plan) {
      if (action !== GROUPS_DONE) stretches[stretches.length - 1].push(action);
      else if (!axis?.isMajor && !this.wholeGroups && length > PIECE) stretches.push([]);
    }
    stretches.forEach((actions, index) =>
      runActions(
        actions,
        passOverRuns(length, axis?.width),
        index ? target : source,
        target,
        axis ? undefined : this.wholeGroups,
      ),
    );
  }
}
