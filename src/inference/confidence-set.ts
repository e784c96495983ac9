/** The effects that a test does not reject. Unlike an interval, they may lie in several pieces, or in none. */
import type { Effect } from './effects.js';

/** An open end is null. */
export interface Piece {
  lower: number | null;
  upper: number | null;
}

export interface ConfidenceSet {
  /** In ascending order. */
  pieces: readonly Piece[];
  /** That of no effect, by the same test. */
  pValue: number | null;
  /** For the reader: why it is given in place of the usual interval. */
  reader: string;
}

export function holdsZero(pieces: readonly Piece[]): boolean {
  return pieces.some(({ lower, upper }) => (lower ?? -Infinity) <= 0 && (upper ?? Infinity) >= 0);
}

/** The estimate with the shortest interval around the whole set. It has no standard error. */
export function effectWithin(estimate: number, { pieces, pValue }: ConfidenceSet): Effect {
  const ci_lower = pieces.at(0)?.lower ?? null;
  const ci_upper = pieces.at(-1)?.upper ?? null;
  return { estimate, se: null, p_value: pValue, ci_lower, ci_upper };
}
