/** The kernels for reading text. */
import type { Address } from '../kernels.js';

export interface TextKernels {
  countLineEnds(n: number, bytes: Address): number;
  readRows(
    nBytes: number,
    bytes: Address,
    delimiter: number,
    nColumns: number,
    most: number,
    states: Address,
    powersOfTen: Address,
    numbers: Address,
    deferred: Address,
    report: Address,
  ): number;
}
