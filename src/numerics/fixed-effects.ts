import { ToolError } from '../common/errors.js';
import { formatCount } from '../common/text.js';
import { factorSemidefinite, type SemidefiniteSolver } from './cholesky.js';
import { conjugateGradient } from './conjugate-gradient.js';
import type { Grouping } from './grouping.js';
import { withinCrossProducts } from './within-cross-products.js';
import { type Block, blockOffsets, WithinDesign } from './within-design.js';

/** Up to this many levels beside the swept effect's, factoring (cubic in the levels) beats iterating. */
const MAX_FACTORED_LEVELS = 1000;
/** Their cross-products are always factored; this many take about a quarter of a minute. */
const MAX_INDICATORS = 3000;
const ROUNDING = 1e-14;

/** For a model with no effect and no intercept to sweep out. */
export function noEffect(nRows: number): Grouping {
  return { codes: new Int32Array(nRows).fill(-1), size: 0 };
}

/**
 * Weighted least squares on fixed effects and on blocks of indicators whose coefficients are wanted. One effect,
 * usually that with the most levels, is swept out by demeaning, with its levels' slopes on a `trend`.
 * What remains is a system with one equation for each
 * other level (for a panel, periods by periods), so two-way effects are solved exactly and without dummies.
 */
export class FixedEffects {
  readonly design: WithinDesign;
  /** Where the indicators start among the design's columns. */
  readonly indicatorOffset: number;
  /** The indicators that the effects and the earlier indicators span. */
  readonly redundantIndicators: readonly number[];
  /** Absent where the system is solved by iterating. */
  readonly solver?: SemidefiniteSolver;
  /** Solves Z'W M Z a = b; `noise` is the size of b's rounding error. */
  readonly solve: (rightSide: Float64Array, noise?: number) => Float64Array;

  constructor(
    swept: Grouping,
    private readonly others: readonly Grouping[],
    weights: Float64Array,
    indicators: readonly Block[] = [],
    trend?: Float64Array,
    factor?: (design: WithinDesign) => SemidefiniteSolver,
  ) {
    const offset = blockOffsets(others)[others.length];
    const design = new WithinDesign(swept, [...others, ...indicators], weights, trend);
    if (!factor && design.size - offset > MAX_INDICATORS) {
      const cause = `the model has ${formatCount(design.size - offset)} terms for cohorts and event times, and the limit is ${formatCount(MAX_INDICATORS)}`;
      throw new ToolError(
        'too_large',
        cause,
        'Use coarser periods or fewer covariates, or pool event times where the estimator has a window.',
      );
    }
    const squaredNorms = design.squaredNorms();
    this.design = design;
    this.indicatorOffset = offset;

    // Indicators need a solve each, which repays factoring a larger system.
    if (factor || offset <= MAX_FACTORED_LEVELS || (indicators.length > 0 && design.size <= MAX_INDICATORS)) {
      const solver = factor?.(design) ?? factorSemidefinite(withinCrossProducts(design), squaredNorms);
      this.solver = solver;
      this.redundantIndicators = solver.redundant.filter((column) => column >= offset).map((column) => column - offset);
      this.solve = (rightSide) => solver.solve(rightSide);
    } else {
      const apply = (coefficients: Float64Array): Float64Array => design.transposeTimes(design.times(coefficients));
      this.redundantIndicators = indicators.length ? this.findRedundant(squaredNorms.subarray(offset)) : [];
      this.solve = (rightSide, noise = 0) => conjugateGradient(apply, squaredNorms, rightSide, noise);
    }
  }

  /** What the effects and indicators leave of `values`, and their coefficients (the swept effect's aside). */
  project(values: Float64Array): ReturnType<WithinDesign['residualise']> {
    return this.design.residualise(values, this.solveToRounding);
  }

  /** Sums over each swept group of the products of what the effects and indicators leave of x and y. */
  projectedProducts(x: Float64Array, y: Float64Array): ReturnType<WithinDesign['residualProducts']> {
    return this.design.residualProducts(x, y, this.solveToRounding);
  }

  private readonly solveToRounding = (rightSide: Float64Array, squares: number): Float64Array =>
    this.solve(rightSide, ROUNDING * Math.sqrt(squares));

  /** Without a factorisation to read it from: factors the indicators' cross-products net of the effects. */
  private findRedundant(squaredNorms: Float64Array): readonly number[] {
    const { design, indicatorOffset } = this;
    const size = squaredNorms.length;
    const effectsAlone = new FixedEffects(design.absorbed, this.others, design.weights, [], design.trend);
    const crossProducts = new Float64Array(size * size);
    for (let column = 0; column < size; column++) {
      const selector = new Float64Array(design.size).fill(1, indicatorOffset + column, indicatorOffset + column + 1);
      const { residuals } = effectsAlone.project(design.addTimes(new Float64Array(design.weights.length), selector));
      crossProducts.set(design.transposeTimes(residuals).subarray(indicatorOffset), column * size);
    }
    return factorSemidefinite(crossProducts, squaredNorms).redundant;
  }
}
