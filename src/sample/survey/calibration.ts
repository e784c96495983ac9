/** Weights that meet known totals, and what that takes out of an estimate's error (Deville and Särndal 1992). */
import { ToolError } from '../../common/errors.js';
import { counted, formatNumber } from '../../common/text.js';
import { factorSemidefinite, type SemidefiniteSolver } from '../../numerics/cholesky.js';
import { product, range } from '../../numerics/vectors.js';
import type { Margins } from './margins.js';
import type { SurveyRoles } from './roles.js';

const TOLERANCE = 1e-10;
/** A total that the others imply carries all their rounding errors. */
const IMPLIED_TOLERANCE = 1e-8;
const MAX_STEPS = 100;

type Method = NonNullable<SurveyRoles['calibrate_method']>;

export interface Calibration {
  /** The range of the calibrated weights over the design's. */
  factors: { min_factor: number; max_factor: number };
  /** Each element's calibrated weight. */
  weights: Float64Array;
  /** From each element's influence z to w r, where r is what x leaves of z / w in a fit by the design's weights. */
  residuals(influence: Float64Array): Float64Array;
}

/** X'v */
function totalsOf({ margins, totals }: Margins, vector: Float64Array): Float64Array {
  const sums = new Float64Array(totals.length);
  for (const { totalOfElement, values } of margins)
    for (let i = 0; i < vector.length; i++) sums[totalOfElement[i]] += values[i] * vector[i];
  return sums;
}

/** X b */
function fitted({ margins }: Margins, coefficients: Float64Array): Float64Array {
  const sums = new Float64Array(margins[0].values.length);
  for (const { totalOfElement, values } of margins)
    for (let i = 0; i < sums.length; i++) sums[i] += values[i] * coefficients[totalOfElement[i]];
  return sums;
}

/** Solves with X'WX. Later margins have later totals, so the products fill its lower triangle. */
function solverFor({ margins, totals }: Margins, weights: Float64Array): SemidefiniteSolver {
  const size = totals.length;
  const matrix = new Float64Array(size * size);
  margins.forEach((later, index) => {
    for (const earlier of margins.slice(0, index + 1)) {
      for (let i = 0; i < weights.length; i++)
        matrix[later.totalOfElement[i] * size + earlier.totalOfElement[i]] +=
          weights[i] * later.values[i] * earlier.values[i];
    }
  });
  return factorSemidefinite(
    matrix,
    totals.map((_, total) => matrix[total * size + total]),
  );
}

/** What each total still lacks, and that as a share of its size. A sum of both signs is as large as its terms. */
function gapsOf(known: Margins, weights: Float64Array): { gaps: Float64Array; shares: Float64Array } {
  const sizes = new Float64Array(known.totals.length);
  for (const { totalOfElement, values } of known.margins)
    for (let i = 0; i < weights.length; i++) sizes[totalOfElement[i]] += Math.abs(values[i] * weights[i]);
  const gaps = totalsOf(known, weights).map((reached, total) => known.totals[total] - reached);
  return { gaps, shares: gaps.map((gap, total) => (gap === 0 ? 0 : Math.abs(gap) / sizes[total])) };
}

/** Newton's method, on the totals that the others do not imply. Undefined if they are out of reach. */
function solveWeights(
  known: Margins,
  design: Float64Array,
  solver: SemidefiniteSolver,
  method: Method,
): Float64Array | undefined {
  const implied = new Set(solver.redundant);
  let weights = design;
  for (let step = 0; step < MAX_STEPS; step++) {
    const { gaps, shares } = gapsOf(known, weights);
    const moves = fitted(known, (method === 'linear' ? solver : solverFor(known, weights)).solve(gaps));
    // A step that moves no log weight by more than 1 always brings raking nearer.
    const [least, greatest] = range(moves);
    const damping = Math.max(1, -least, greatest);
    weights = weights.map((weight, i) =>
      method === 'linear' ? weight + design[i] * moves[i] : weight * Math.exp(moves[i] / damping),
    );
    if (shares.every((share, total) => share <= TOLERANCE || implied.has(total))) return weights;
  }
  return undefined;
}

/** `whose` completes "the totals cannot be met by ...". An element of zero weight keeps it. */
export function calibrate(known: Margins, design: Float64Array, method: Method, whose: string): Calibration {
  const solver = solverFor(known, design);
  const weights = solveWeights(known, design, solver, method);
  if (!weights) {
    throw new ToolError(
      'invalid_argument',
      `${method === 'raking' ? 'raking' : 'linear calibration'} cannot reach the totals of calibrate from ${whose}: it does not converge, since no positive weights on these rows meet them all`,
      'Check that the totals are of one population and in the units of the data, or merge small levels.',
    );
  }
  const { gaps, shares } = gapsOf(known, weights);
  const missed = shares.findIndex((share) => !(share <= IMPLIED_TOLERANCE));
  if (missed >= 0) {
    const total = known.totals[missed];
    throw new ToolError(
      'invalid_argument',
      `the totals of calibrate contradict each other, or the rows that have weight in ${whose}: the others imply ${formatNumber(total - gaps[missed], 10)} for ${known.names[missed]}, whose total is ${formatNumber(total, 10)}`,
      "Each column's levels must add up to the same population, and each level needs a row with weight.",
    );
  }
  const factors = weights.map((weight, i) => weight / design[i]).filter((_, i) => design[i] > 0);
  const [least, greatest] = range(factors);
  if (least <= 0) {
    const count = factors.filter((factor) => factor <= 0).length;
    throw new ToolError(
      'invalid_argument',
      `linear calibration of ${whose} gives ${counted(count, 'weight')} that ${count === 1 ? 'is' : 'are'} negative or zero, and every weight must be positive`,
      'Use calibrate_method "raking", or check the totals.',
    );
  }
  return {
    factors: { min_factor: least, max_factor: greatest },
    weights,
    residuals(influence) {
      const byDesign = influence.map((z, i) => (weights[i] > 0 ? (z * design[i]) / weights[i] : 0));
      const explained = product(weights, fitted(known, solver.solve(totalsOf(known, byDesign))));
      return influence.map((z, i) => z - explained[i]);
    },
  };
}

/** On a slow machine, for some ten steps. */
export function calibrationMilliseconds({ margins, totals }: Margins): number {
  const nElements = margins[0].values.length;
  return (nElements * (margins.length + 4) ** 2 + totals.length ** 3 / 10) / 5e4;
}
