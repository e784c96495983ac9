/** Every figure of a survey is a weighted total, or a ratio of two. This gives those their standard errors. */
import {
  countDraws,
  hasEnoughReplicates,
  linearizedDeviations,
  replicateDeviations,
  replicateDf,
} from '../../inference/survey/deviations.js';
import { dot, gatherNumbers } from '../../numerics/vectors.js';
import type { ReplicateDesign, StratifiedDesign, SurveyDesign } from '../../sample/survey/design.js';

export interface Measured {
  /** NaN where the denominator adds up to 0. */
  estimate: number;
  /** NaN where the design cannot measure it. */
  se: number;
  /** The replicates that gave no estimate. */
  failed: string[];
}

export interface DomainDesign {
  /** Those of the domain's rows, as are the values that `measure` takes. */
  weights: Float64Array;
  df: number;
  /** Null under replicate weights. */
  nPsus: number | null;
  /** The total of y, or its ratio to that of x. */
  measure(y: Float64Array, x?: Float64Array): Measured;
}

function ratioOf(weights: Float64Array, y: Float64Array, x?: Float64Array): number {
  const divisor = x ? dot(weights, x) : 1;
  return divisor === 0 ? NaN : dot(weights, y) / divisor;
}

function linearized(design: StratifiedDesign, rows: Int32Array): DomainDesign {
  const weights = gatherNumbers(design.weights, rows);
  const ofDesign = linearizedDeviations(design, rows);
  const deviations = new Float64Array(ofDesign.size);
  return {
    weights,
    ...countDraws(design, rows),
    measure(y, x) {
      const estimate = ratioOf(weights, y, x);
      const divisor = x ? dot(weights, x) : 1;
      const influence = weights.map((weight, i) => (weight * (x ? y[i] - estimate * x[i] : y[i])) / divisor);
      ofDesign.fill(influence, deviations);
      return { estimate, se: Math.sqrt(dot(deviations, deviations)), failed: [] };
    },
  };
}

function replicated(design: ReplicateDesign, rows: Int32Array): DomainDesign {
  const weights = gatherNumbers(design.weights, rows);
  const columns = design.replicates.map((replicate) => gatherNumbers(replicate.weights, rows));
  return {
    weights,
    df: replicateDf(design, rows),
    nPsus: null,
    measure(y, x) {
      const estimate = ratioOf(weights, y, x);
      const values = columns.map((column) => ratioOf(column, y, x));
      const deviations = replicateDeviations(design, estimate, values);
      return {
        estimate,
        se: hasEnoughReplicates(design, values) ? Math.sqrt(dot(deviations, deviations)) : NaN,
        failed: design.replicates.filter((_, at) => Number.isNaN(values[at])).map(({ name }) => name),
      };
    },
  };
}

export function designOfDomain(design: SurveyDesign, rows: Int32Array): DomainDesign {
  return design.kind === 'linearized' ? linearized(design, rows) : replicated(design, rows);
}
