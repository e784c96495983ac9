import { ToolError } from '../common/errors.js';
import { addScaled, dot, product, scaleInPlace } from './vectors.js';

const MAX_ITERATIONS = 10_000;
const RELATIVE_TOLERANCE = 1e-12;

/**
 * Solves A x = b for a positive semidefinite A that is known only by its action, preconditioned by `diagonal`.
 * `noise` is the size of b's rounding error, in the preconditioned norm; iterating below it would diverge when A is
 * singular.
 */
export function conjugateGradient(
  apply: (x: Float64Array) => Float64Array,
  diagonal: Float64Array,
  rightSide: Float64Array,
  noise: number,
): Float64Array {
  const inverseDiagonal = diagonal.map((value) => (value > 0 ? 1 / value : 0));
  const solution = new Float64Array(rightSide.length);
  const residual = rightSide.slice();
  const direction = product(residual, inverseDiagonal);
  let squaredNorm = dot(residual, direction);
  const goal = Math.max(RELATIVE_TOLERANCE ** 2 * squaredNorm, noise ** 2);

  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    if (squaredNorm <= goal) return solution;
    const image = apply(direction);
    const step = squaredNorm / dot(direction, image);
    if (!(step > 0 && step < Infinity)) break;
    addScaled(solution, direction, step);
    addScaled(residual, image, -step);
    const preconditioned = product(residual, inverseDiagonal);
    const next = dot(residual, preconditioned);
    addScaled(scaleInPlace(direction, next / squaredNorm), preconditioned, 1);
    squaredNorm = next;
  }
  throw new ToolError(
    'not_converged',
    'the fixed effects could not be solved to full precision, because few rows connect their levels',
    'Use fewer or coarser fixed_effects.',
  );
}
