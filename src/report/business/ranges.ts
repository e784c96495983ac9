/** Intervals and confidence sets in words. */
import type { Piece } from '../../inference/confidence-set.js';
import type { Amounts } from './amounts.js';

export function describePiece({ lower, upper }: Piece, amounts: Amounts): string {
  if (lower !== null) return upper === null ? `${amounts.signed(lower)} or more` : amounts.range(lower, upper);
  return upper === null ? 'any size, up or down' : `${amounts.signed(upper)} or less`;
}

export function describePieces(pieces: readonly Piece[], amounts: Amounts): string {
  return pieces.map((piece) => describePiece(piece, amounts)).join(', or else ') || 'none, since no size fits';
}
