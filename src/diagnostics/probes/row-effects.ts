/**
 * A quick stand-in for the fit: each treated row less what the untreated rows predict for it (Borusyak, Jaravel and Spiess
 * 2024). It shows where the estimate comes from, so that the estimator itself need only be refitted where that matters.
 */
import { type Grouping, sumByGroup } from '../../numerics/grouping.js';
import { LinearModel } from '../../numerics/linear-model.js';
import { dot, gatherCodes, gatherNumbers, indicesWhere, product, sum } from '../../numerics/vectors.js';
import { type Comparison, isTreated, isUntreated } from './comparison.js';
import { problemOn } from './untreated-model.js';

const MAX_SCALING_STEPS = 300;
/** An estimate is a small difference of these predictions, so they need more digits than it does. */
const SCALING_TOLERANCE = 1e-12;

export class RowEffects {
  /** The rows whose every effect has an untreated row to be learnt from. The arrays below have a value for each. */
  readonly rows: Int32Array;
  readonly weights: Float64Array;
  /** A treated row's weight, with the sign of its dose; 0 for the others. */
  readonly treatedWeights: Float64Array;
  readonly untreatedWeights: Float64Array;
  private readonly model: LinearModel;

  constructor(comparison: Comparison) {
    const { panel, effects, dose } = comparison;
    const isBaseline = Float64Array.from(dose, (_, row) => Number(isUntreated(comparison, row)));
    const counts = effects.map((effect) => sumByGroup(effect, isBaseline));
    this.rows = indicesWhere(panel.nRows, (row) => effects.every(({ codes }, index) => counts[index][codes[row]] > 0));
    const problem = problemOn(comparison, this.rows, panel.outcome);
    this.weights = problem.weights;
    this.untreatedWeights = product(problem.weights, gatherNumbers(isBaseline, this.rows));
    this.treatedWeights = Float64Array.from(this.rows, (row) =>
      isTreated(comparison, row) ? Math.sign(dose[row]) * panel.weights[row] : 0,
    );
    this.model = new LinearModel({ ...problem, weights: this.untreatedWeights });
  }

  get totalWeight(): number {
    return sum(this.treatedWeights.map(Math.abs));
  }

  /** Each row's outcome less its prediction. */
  get residuals(): Float64Array {
    return this.model.residuals;
  }

  /** A grouping of the panel's rows, on these rows and with the same codes. */
  on({ codes, size }: Grouping): Grouping {
    return { codes: gatherCodes(codes, this.rows), size };
  }

  /** The mean effect on the treated rows: of the study's outcome, or of another with a value for each row of the panel. */
  estimate(outcome?: Float64Array): number {
    const residuals = outcome ? this.model.regress(gatherNumbers(outcome, this.rows)).residuals : this.residuals;
    return dot(this.treatedWeights, residuals) / this.totalWeight;
  }
}

/**
 * For each row of the panel, its outcome if all members grew by the same percentages: its member's factor times its
 * period's. The factors match the untreated rows' totals in turn, which converges to the Poisson regression.
 */
export function proportionalFit(comparison: Comparison): { fitted: Float64Array; factors: Float64Array[] } {
  const { panel, effects } = comparison;
  const weights = Float64Array.from(panel.weights, (weight, row) => (isUntreated(comparison, row) ? weight : 0));
  const observed = effects.map((effect) => sumByGroup(effect, weights, panel.outcome));
  const fitted = new Float64Array(panel.nRows).fill(1);
  const factors = effects.map(({ size }) => new Float64Array(size).fill(1));
  for (let step = 0, change = Infinity; step < MAX_SCALING_STEPS && change > SCALING_TOLERANCE; step++) {
    change = 0;
    for (const [index, effect] of effects.entries()) {
      const ratios = sumByGroup(effect, weights, fitted).map((total, level) =>
        total > 0 ? observed[index][level] / total : 1,
      );
      for (const ratio of ratios) change = Math.max(change, Math.abs(ratio - 1));
      factors[index] = factors[index].map((factor, level) => factor * ratios[level]);
      const { codes } = effect;
      for (let row = 0; row < fitted.length; row++) fitted[row] *= ratios[codes[row]];
    }
  }
  return { fitted, factors };
}
