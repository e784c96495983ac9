/** What all planned designs share: the kinds of their options, whole sizes, and refusals. */
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';

export const MAX_SIZE = 1e12;
/** Numbers this close, relatively, differ by rounding error alone. */
export const ROUNDING = 1e-12;

export const positive = z.number().gt(0);
export const probability = z.number().gt(0).lt(1);
export const size = z.number().int().min(1).max(MAX_SIZE);

/** A root that rounding error has pushed just past a whole number is that number. */
export function roundUp(value: number): number {
  return Math.ceil(value * (1 - ROUNDING));
}

export function roundDown(value: number): number {
  return Math.floor(value * (1 + ROUNDING));
}

export function refuse(cause: string, remedy: string): never {
  throw new ToolError('invalid_argument', cause, remedy);
}
