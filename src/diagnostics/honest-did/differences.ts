/** An event study in first differences, the form in which both restrictions are stated. */
import { Matrix } from 'ml-matrix';
import type { EventStudyCovariance } from '../../inference/effects.js';

/** Weights on the differences: d_1 to d_K up to the reference, then D_1 to D_T after it. */
export type Weights = readonly number[];

export class Differences {
  /** K */
  readonly nBefore: number;
  readonly values: number[];
  /** The target as weights: 0 on each d, and L_t = l_t + ... + l_T on D_t. */
  readonly target: number[];
  private readonly covariances: number[][];

  /** `weightAt` gives l, the target's weight on the coefficient of an event time. */
  constructor(
    { eventTimes, estimates, matrix }: EventStudyCovariance,
    reference: number,
    weightAt: (eventTime: number) => number,
  ) {
    const times = [...eventTimes, reference].sort((a, b) => a - b);
    const differencing = new Matrix(
      times.slice(1).map((time, row) => eventTimes.map((each) => Number(each === time) - Number(each === times[row]))),
    );
    this.nBefore = times.indexOf(reference);
    this.values = differencing.mmul(Matrix.columnVector(estimates)).getColumn(0);
    this.covariances = differencing.mmul(new Matrix(matrix)).mmul(differencing.transpose()).to2DArray();
    this.target = times
      .slice(1)
      .map((_, row) =>
        row < this.nBefore ? 0 : times.slice(row + 1).reduce((total, time) => total + weightAt(time), 0),
      );
  }

  /** The weights that pick one difference. */
  single(index: number): number[] {
    return this.values.map((_, each) => Number(each === index));
  }

  valueOf(weights: Weights): number {
    return weights.reduce((total, weight, index) => total + weight * this.values[index], 0);
  }

  /** The covariance of each difference with a combination of them. */
  covarianceWith(weights: Weights): number[] {
    return this.covariances.map((row) => weights.reduce((total, weight, index) => total + weight * row[index], 0));
  }

  covariance(a: Weights, b: Weights): number {
    return this.covarianceWith(b).reduce((total, value, index) => total + value * a[index], 0);
  }

  /** Between two single differences. */
  covarianceAt(i: number, j: number): number {
    return this.covariances[i][j];
  }
}

/** The confidence sets of one restriction, as its bound m varies. */
export interface RobustSets {
  /** The least and the greatest value accepted; null when none is. */
  interval(m: number): [number, number] | null;
  holdsZero(m: number): boolean;
}
