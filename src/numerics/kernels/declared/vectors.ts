/** The kernels for vectors and rows. */
import type { Address } from '../kernels.js';

export interface VectorKernels {
  dot(n: number, a: Address, b: Address): number;
  addScaled(n: number, target: Address, source: Address, scale: number): void;
  multiply(n: number, a: Address, b: Address, into: Address): void;
  rescale(n: number, source: Address, scale: number, shift: number, into: Address): void;
  clear(n: number, into: Address): void;
  addCrossProducts(n: number, first: Address, stride: number, size: number, matrix: Address): void;
  summarise(n: number, values: Address, summary: Address): void;

  compareNeighbours(n: number, major: Address, minor: Address): number;
  changesWithin(n: number, codes: Address, values: Address): number;
  tracePaths(n: number, units: Address, periods: Address, treatment: Address, first: Address, last: Address): number;
  listPatterns(n: number, groups: Address, keys: Address, weights: Address, list: Address): number;

  evaluateLogit(n: number, ...lanes: [Address, Address, Address, Address, Address, Address]): number;
  measureStep(n: number, step: Address, probabilities: Address, largest: Address): void;
}
