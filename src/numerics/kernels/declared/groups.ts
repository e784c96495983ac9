/** The kernels for groups and grids. */
import type { Address } from '../kernels.js';

export interface GroupKernels {
  addCounts(n: number, codes: Address, counts: Address): void;
  addTotals(n: number, codes: Address, values: Address, totals: Address): void;
  subtractMeans(n: number, codes: Address, totals: Address, weights: Address, values: Address): void;
  lookUp(n: number, codes: Address, table: Address, into: Address): void;
  recode(n: number, codes: Address, newCodes: Address): void;
  crossCodes(n: number, major: Address, size: number, minor: Address, into: Address): void;
  markOffsets(n: number, values: Address, least: number, occurs: Address, offsets: Address): void;
  addPairTotals(n: number, rows: Address, columns: Address, values: Address, width: number, table: Address): void;
  divideByRoots(n: number, divisors: Address, nRows: number, width: number, table: Address): void;

  exponentiate(n: number, values: Address, into: Address): void;
  scaleToTotals(n: number, codes: Address, totals: Address, values: Address, factors: Address): void;
  workingCounts(n: number, index: Address, outcome: Address, means: Address, into: Address): void;

  isGrid(n: number, width: number, firstRun: number, major: Address, minor: Address): number;
  addRunTotals(n: number, width: number, values: Address, totals: Address): void;
  subtractRunMeans(n: number, width: number, totals: Address, weights: Address, values: Address): void;
  addPlaceTotals(n: number, width: number, values: Address, totals: Address): void;
  repeatTable(n: number, width: number, table: Address, into: Address): void;
  traceRuns(n: number, width: number, treatment: Address, first: Address, last: Address): number;
  transposeRuns(nRuns: number, width: number, runs: Address, firstRun: number, values: Address, into: Address): void;
}
