/** What the module built from assembly/ exports. Each is described there. A first argument `n` counts rows. */

/** A place in the kernels' memory. */
export type Address = number;

export interface Kernels {
  dot(n: number, a: Address, b: Address): number;
  addScaled(n: number, target: Address, source: Address, scale: number): void;
  multiply(n: number, a: Address, b: Address, into: Address): void;
  rescale(n: number, source: Address, scale: number, shift: number, into: Address): void;
  clear(n: number, into: Address): void;
  addCrossProducts(n: number, first: Address, stride: number, size: number, matrix: Address): void;
  summarise(n: number, values: Address, summary: Address): void;

  addCounts(n: number, codes: Address, counts: Address): void;
  addTotals(n: number, codes: Address, values: Address, totals: Address): void;
  subtractMeans(n: number, codes: Address, totals: Address, weights: Address, values: Address): void;
  lookUp(n: number, codes: Address, table: Address, into: Address): void;
  recode(n: number, codes: Address, newCodes: Address): void;
  crossCodes(n: number, major: Address, size: number, minor: Address, into: Address): void;
  markOffsets(n: number, values: Address, least: number, occurs: Address, offsets: Address): void;

  compareNeighbours(n: number, major: Address, minor: Address): number;
  changesWithin(n: number, codes: Address, values: Address): number;
  tracePaths(n: number, units: Address, periods: Address, treatment: Address, first: Address, last: Address): number;
  listPatterns(n: number, groups: Address, keys: Address, weights: Address, list: Address): number;

  isGrid(n: number, width: number, firstRun: number, major: Address, minor: Address): number;
  addRunTotals(n: number, width: number, values: Address, totals: Address): void;
  subtractRunMeans(n: number, width: number, totals: Address, weights: Address, values: Address): void;
  addPlaceTotals(n: number, width: number, values: Address, totals: Address): void;
  repeatTable(n: number, width: number, table: Address, into: Address): void;
  transposeRuns(nRuns: number, width: number, runs: Address, firstRun: number, values: Address, into: Address): void;
  traceRuns(n: number, width: number, treatment: Address, first: Address, last: Address): number;

  factor(size: number, matrix: Address, floors: Address, pivots: Address): void;
  solve(size: number, matrix: Address, inverseDiagonal: Address, x: Address): void;
  evaluateLogit(n: number, ...lanes: [Address, Address, Address, Address, Address, Address]): number;
  measureStep(n: number, step: Address, probabilities: Address, largest: Address): void;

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
