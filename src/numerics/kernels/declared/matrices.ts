/** The kernels for matrices. */
import type { Address } from '../kernels.js';

export interface MatrixKernels {
  factor(size: number, matrix: Address, floors: Address, pivots: Address): void;
  solve(size: number, matrix: Address, inverseDiagonal: Address, x: Address): void;
  factorTwoWay(
    nRows: number,
    size: number,
    weights: Address,
    ground: number,
    leastShare: number,
    totals: Address,
    matrix: Address,
    inverseDiagonal: Address,
    work: Address,
  ): number;
  removeTwoWay(
    nRows: number,
    size: number,
    weights: Address,
    totals: Address,
    matrix: Address,
    inverseDiagonal: Address,
    table: Address,
    work: Address,
  ): void;
  subtractTriples(nRows: number, nColumns: number, rank: number, triples: Address, table: Address): void;
  resizeTriple(
    nRows: number,
    nColumns: number,
    triple: Address,
    weights: Address,
    residuals: Address,
    penalty: number,
    work: Address,
  ): number;
  powerIterate(
    nRows: number,
    nColumns: number,
    rank: number,
    triples: Address,
    candidate: Address,
    table: Address,
    nSteps: number,
  ): void;
  sortTriples(nRows: number, nColumns: number, rank: number, triples: Address): number;
  splitSizes(nRows: number, nColumns: number, rank: number, triples: Address): void;
  gatherSizes(nRows: number, nColumns: number, rank: number, triples: Address): void;
  refitRows(
    nRows: number,
    nColumns: number,
    rank: number,
    own: Address,
    other: Address,
    stride: number,
    weights: Address,
    residuals: Address,
    ridge: number,
    work: Address,
  ): void;
  transposeTable(nRows: number, nColumns: number, table: Address, into: Address): void;
  largestGap(n: number, a: Address, b: Address): number;
}
