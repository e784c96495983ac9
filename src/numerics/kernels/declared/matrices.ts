/** The kernels for matrices. */
import type { Address } from '../kernels.js';

export interface MatrixKernels {
  factor(size: number, matrix: Address, floors: Address, pivots: Address): void;
  solve(size: number, matrix: Address, inverseDiagonal: Address, x: Address): void;
}
