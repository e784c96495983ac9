/** The symmetric square root of a positive semidefinite matrix's pseudo-inverse, for a matrix known by its action. */
import { ToolError } from '../common/errors.js';
import { eigenpairs } from './pseudo-inverse.js';
import { addScaled, dot, scaleInPlace } from './vectors.js';

export type Operator = (vector: Float64Array) => Float64Array;

/** Eigenvalues below this are zeros. The matrices here are near projections, so their scale is 1. */
const ZERO_EIGENVALUE = 1e-10;
/** Up to this size, decomposing once is cheaper than iterating for each vector. */
export const MAX_DECOMPOSED = 48;
const MAX_STEPS = 250;
const TOLERANCE = 1e-10;

function decomposedRoot(rows: Float64Array[]): Operator {
  // The root is the sum of u u' / sqrt(l), so each of a term's two factors takes the fourth root.
  const factors = eigenpairs(rows)
    .filter(({ value }) => value > ZERO_EIGENVALUE)
    .map(({ value, vector }) => scaleInPlace(vector, value ** -0.25));
  return (vector) => {
    const image = new Float64Array(vector.length);
    for (const factor of factors) addScaled(image, factor, dot(factor, vector));
    return image;
  };
}

const unitVector = (size: number, index: number): Float64Array => new Float64Array(size).fill(1, index, index + 1);

/**
 * Lanczos: the root is taken of the matrix's small tridiagonal image on the vectors v, Av, A^2 v, and so on. Nearly all
 * eigenvalues are close to 1, so a dozen steps usually give every digit.
 */
function lanczosRoot(apply: Operator, vector: Float64Array): Float64Array {
  const norm = Math.sqrt(dot(vector, vector));
  if (norm === 0) return vector;
  const basis = [scaleInPlace(vector.slice(), 1 / norm)];
  const diagonal: number[] = [];
  const offDiagonal: number[] = [];
  let previous: Float64Array = new Float64Array(0);
  for (let step = 0, nSmallChanges = 0; step < MAX_STEPS; step++) {
    const next = apply(basis[step]);
    diagonal.push(dot(next, basis[step]));
    // Twice, since once leaves rounding error of the size of what it removed.
    for (const earlier of [...basis, ...basis]) addScaled(next, earlier, -dot(next, earlier));
    const rest = Math.sqrt(dot(next, next));
    const image = diagonal.map((value, i) =>
      Float64Array.from(diagonal, (_, j) =>
        i === j ? value : Math.abs(i - j) === 1 ? offDiagonal[Math.min(i, j)] : 0,
      ),
    );
    const coordinates = decomposedRoot(image)(unitVector(step + 1, 0));
    const change = coordinates.map((value, i) => value - (previous[i] ?? 0));
    nSmallChanges =
      dot(change, change) <= TOLERANCE ** 2 * Math.max(1, dot(coordinates, coordinates)) ? nSmallChanges + 1 : 0;
    if (nSmallChanges === 2 || rest < TOLERANCE / 100 || basis.length === vector.length) {
      const result = new Float64Array(vector.length);
      basis.forEach((each, i) => addScaled(result, each, norm * coordinates[i]));
      return result;
    }
    previous = coordinates;
    offDiagonal.push(rest);
    basis.push(scaleInPlace(next, 1 / rest));
  }
  throw new ToolError(
    'not_converged',
    "the cr2 adjustment did not converge, because a cluster's weights are extremely uneven",
    'Trim the weights, or use vcov "wild_bootstrap".',
  );
}

/**
 * For a projection P and columns V in its range, the root for P - V V' is P + V C V'. Given the rows of V'V, this applies
 * C. It has the eigenvectors of V'V, and for the eigenvalue l has ((1 - l)^(-1/2) - 1) / l, or -1 / l where 1 - l is 0.
 */
export function downdatedRoot(crossProducts: readonly Float64Array[]): Operator {
  const terms = eigenpairs(crossProducts).map(({ value, vector }) => {
    const root = Math.sqrt(1 - value);
    // This form keeps its digits as l nears 0.
    return { vector, scale: 1 - value > ZERO_EIGENVALUE ? 1 / (root * (1 + root)) : -1 / value };
  });
  return (given) => {
    const image = new Float64Array(given.length);
    for (const { vector, scale } of terms) addScaled(image, vector, scale * dot(vector, given));
    return image;
  };
}

export function inverseRoot(apply: Operator, size: number): Operator {
  if (size > MAX_DECOMPOSED) return (vector) => lanczosRoot(apply, vector);
  return decomposedRoot(Array.from({ length: size }, (_, index) => apply(unitVector(size, index))));
}
