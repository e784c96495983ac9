/** Cinelli and Hazlett's (2020) bounds on the bias from a variable that a linear regression leaves out. */
import type { TreatmentModel } from '../../estimators/propensity-weighting/model.js';
import { inverseQuadraticForm } from '../../numerics/quadratic-form.js';
import { difference } from '../../numerics/row-products.js';
import { bisect } from '../../numerics/search.js';
import { type Columns, crossWith, invertOnSpan, predict } from '../../numerics/small-regression.js';
import { weightedDot } from '../../numerics/vectors.js';

/** A covariate's partial R² with the treatment, given the others, and with the outcome, given the treatment too. */
export interface Strength {
  covariate: string;
  r2_treatment: number;
  r2_outcome: number;
}

interface Regression {
  residualSquares: number;
  /** The share of what the other columns leave that these explain. */
  partialR2(columns: readonly number[]): number;
}

function regress(design: Columns, outcome: Float64Array, weights: Float64Array): Regression {
  const { inverse } = invertOnSpan(design, weights);
  const coefficients = inverse(crossWith(design, outcome, weights));
  const residuals = difference(outcome, predict(design, coefficients));
  const residualSquares = weightedDot(residuals, residuals, weights);
  return {
    residualSquares,
    partialR2(columns) {
      // Leaving columns out adds b' V^-1 b to the squared residuals, where V is their block of (X'WX)^-1.
      const block = columns.map((column) => {
        const whole = inverse(Float64Array.from(design, (_, other) => Number(other === column)));
        return columns.map((other) => whole[other]);
      });
      const gain = inverseQuadraticForm(block)?.(columns.map((column) => coefficients[column])) ?? 0;
      return gain && gain / (gain + residualSquares);
    },
  };
}

/** `biasScale` is sd(Y given D and X) / sd(D given X). A text covariate's indicators count together. */
export function measuredStrengths({ sample, terms, groups }: TreatmentModel): {
  strengths: Strength[];
  biasScale: number;
} {
  const ofTreatment = regress(groups.design, sample.treatment, sample.weights);
  const ofOutcome = regress([...groups.design, sample.treatment], sample.outcome, sample.weights);
  const strengths = [...new Set(terms.map(({ source }) => source))].map((covariate) => {
    const columns = terms.flatMap(({ source }, term) => (source === covariate ? [term + 1] : []));
    return { covariate, r2_treatment: ofTreatment.partialR2(columns), r2_outcome: ofOutcome.partialR2(columns) };
  });
  return { strengths, biasScale: Math.sqrt(ofOutcome.residualSquares / ofTreatment.residualSquares) };
}

/** The partial R², with both treatment and outcome, at which a confounder's bias is `bias`, in units of `biasScale`. */
export function robustnessValue(bias: number): number {
  return 2 / (1 + Math.sqrt(1 + 4 / bias ** 2));
}

/** The largest bias, in units of `biasScale`, from a confounder `multiple` times as strong as a covariate. */
export function largestBias({ r2_treatment: d, r2_outcome: y }: Strength, multiple: number): number {
  const withTreatment = (multiple * d) / (1 - d);
  if (withTreatment >= 1) return Infinity;
  // Given the treatment, the confounder and the covariate are no longer independent.
  const withCovariate = (multiple * d ** 2) / ((1 - multiple * d) * (1 - d));
  const inflation = (Math.sqrt(multiple) + Math.sqrt(withCovariate)) ** 2 / (1 - withCovariate);
  const withOutcome = Math.min(1, (inflation * y) / (1 - y));
  return Math.sqrt((withOutcome * withTreatment) / (1 - withTreatment));
}

/** How many times as strong as the covariate a confounder must be to give this bias. Null if no multiple would do. */
export function multipleFor(strength: Strength, bias: number): number | null {
  if (strength.r2_treatment === 0 || strength.r2_outcome === 0) return null;
  const explainsAll = (1 - strength.r2_treatment) / strength.r2_treatment;
  return bisect((multiple) => largestBias(strength, multiple) < bias, 0, explainsAll, 200);
}
