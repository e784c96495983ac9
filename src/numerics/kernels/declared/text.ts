/** The kernels for reading text, and for describing its columns. */
import type { Address } from '../kernels.js';

export interface TextKernels {
  addPresent(n: number, values: Address, total: number): number;
  markDecimals(n: number, values: Address, scale: number, first: number, bits: Address): number;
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
