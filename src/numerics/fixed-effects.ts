import { factorSemidefinite } from './cholesky.js';
import { conjugateGradient } from './conjugate-gradient.js';
import type { Grouping } from './grouping.js';
import { addScaled, weightedDot } from './vectors.js';
import { withinCrossProducts } from './within-cross-products.js';
import { WithinDesign } from './within-design.js';

/** Up to this many levels beside the largest effect's, factoring (cubic in the levels) beats iterating. */
const MAX_FACTORED_LEVELS = 1000;
const ROUNDING = 1e-14;

/**
 * Weighted least squares on fixed effects and, optionally, one block of indicators whose coefficients are wanted.
 * The effect with the most levels is swept out by demeaning. What remains is a system with one equation for each
 * other level (for a panel, periods by periods), so two-way effects are solved exactly and without dummies.
 */
export class FixedEffects {
  readonly design: WithinDesign;
  /** Where the indicators start among the design's columns. */
  readonly indicatorOffset: number;
  /** The indicators that the effects and the earlier indicators span. */
  readonly redundantIndicators: readonly number[];
  /** Solves Z'W M Z a = b; `noise` is the size of b's rounding error. */
  readonly solve: (rightSide: Float64Array, noise?: number) => Float64Array;

  constructor(
    readonly effects: readonly Grouping[],
    readonly weights: Float64Array,
    indicators?: Grouping,
  ) {
    const intercept = (): Grouping => ({ codes: new Int32Array(weights.length), size: 1 });
    const [largest = intercept(), ...others] = effects.toSorted((a, b) => b.size - a.size);
    const design = new WithinDesign(largest, indicators ? [...others, indicators] : others, weights);
    const offset = design.size - (indicators?.size ?? 0);
    const squaredNorms = design.squaredNorms();
    this.design = design;
    this.indicatorOffset = offset;

    if (offset <= MAX_FACTORED_LEVELS) {
      const solver = factorSemidefinite(withinCrossProducts(design), squaredNorms);
      this.redundantIndicators = solver.redundant.filter((column) => column >= offset).map((column) => column - offset);
      this.solve = (rightSide) => solver.solve(rightSide);
    } else {
      const apply = (coefficients: Float64Array): Float64Array => design.transposeTimes(design.times(coefficients));
      this.redundantIndicators = indicators ? this.findRedundant(indicators, squaredNorms.subarray(offset)) : [];
      this.solve = (rightSide, noise = 0) => conjugateGradient(apply, squaredNorms, rightSide, noise);
    }
  }

  /** What the effects and indicators leave of `values`, and their coefficients (the swept effect's aside). */
  project(values: Float64Array): { residuals: Float64Array; coefficients: Float64Array } {
    const { design } = this;
    const residuals = design.demean(values.slice());
    if (design.size === 0) return { residuals, coefficients: new Float64Array(0) };
    const noise = ROUNDING * Math.sqrt(weightedDot(values, values, this.weights));
    const coefficients = this.solve(design.transposeTimes(residuals), noise);
    return { residuals: design.demean(design.addTimes(residuals, coefficients, -1)), coefficients };
  }

  /** Without a factorisation to read it from: factors the indicators' cross-products net of the effects. */
  private findRedundant({ codes, size }: Grouping, squaredNorms: Float64Array): readonly number[] {
    const effectsAlone = new FixedEffects(this.effects, this.weights);
    const crossProducts = new Float64Array(size * size);
    for (let column = 0; column < size; column++) {
      const { residuals } = effectsAlone.project(Float64Array.from(codes, (code) => Number(code === column)));
      const products = this.design.transposeTimes(residuals).subarray(this.indicatorOffset);
      addScaled(crossProducts.subarray(column * size, (column + 1) * size), products, 1);
    }
    return factorSemidefinite(crossProducts, squaredNorms).redundant;
  }
}
