/** How alike a treated and an untreated arm are, in a covariate and in their propensities. */
import { dot, gatherNumbers, indicesWhere, range, sum } from '../../numerics/vectors.js';

/** Relative to a mean, a spread or a gap under this is rounding error. */
const ROUNDING = 1e-12;

/** The rows of each arm. */
export interface Arms {
  treated: Int32Array;
  controls: Int32Array;
}

export function armsOf(isTreated: Float64Array): Arms {
  const rowsWith = (value: number): Int32Array => indicesWhere(isTreated.length, (row) => isTreated[row] === value);
  return { treated: rowsWith(1), controls: rowsWith(0) };
}

function moments(values: Float64Array, weights: Float64Array): { mean: number; variance: number } {
  const mean = dot(values, weights) / sum(weights);
  const squares = values.map((value) => (value - mean) ** 2);
  const meanSquare = dot(squares, weights) / sum(weights);
  return { mean, variance: values.length > 1 ? (meanSquare * values.length) / (values.length - 1) : 0 };
}

export interface ArmComparison {
  meanTreated: number;
  meanControl: number;
  /** A gap in the arms' pooled standard deviations (Imbens and Rubin 2015). Null where there is a gap and no spread. */
  standardise: (gap: number) => number | null;
}

export function compareArms(values: Float64Array, weights: Float64Array, { treated, controls }: Arms): ArmComparison {
  const [own, other] = [treated, controls].map((rows) =>
    moments(gatherNumbers(values, rows), gatherNumbers(weights, rows)),
  );
  const spread = Math.sqrt((own.variance + other.variance) / 2);
  const noise = ROUNDING * Math.abs(own.mean);
  return {
    meanTreated: own.mean,
    meanControl: other.mean,
    standardise(gap) {
      if (spread > noise) return gap / spread;
      return Math.abs(gap) <= noise ? 0 : null;
    },
  };
}

export type PropensityRanges = Record<'min_treated' | 'max_treated' | 'min_control' | 'max_control', number>;

export function propensityRanges(probabilities: Float64Array, { treated, controls }: Arms): PropensityRanges {
  const [min_treated, max_treated] = range(gatherNumbers(probabilities, treated));
  const [min_control, max_control] = range(gatherNumbers(probabilities, controls));
  return { min_treated, max_treated, min_control, max_control };
}
