import { factorSemidefinite, type SemidefiniteSolver } from './cholesky.js';
import { dot, sum } from './vectors.js';

/** Of a column's own weight, times the solver's share: a weaker link to the rest is lost in rounding. */
const LINK_SCALE = 1e-4;

/** Row and column effects of a dense table by weighted least squares, exactly, however uneven the weights. */
export class WeightedTwoWay {
  /** False when the weights split the table into parts that share no row or column. */
  readonly isConnected: boolean;
  private readonly totals: number[];
  private readonly solver: SemidefiniteSolver;

  /** The effect of column `ground` is 0. */
  constructor(
    private readonly weights: readonly Float64Array[],
    ground: number,
  ) {
    const size = weights[0].length;
    this.totals = weights.map(sum);
    // With the rows swept out the system is a graph's Laplacian, whose diagonal is best summed from its links.
    const matrix = new Float64Array(size * size);
    weights.forEach((row, j) => {
      for (let s = 1; s < size; s++) {
        const share = row[s] && row[s] / this.totals[j];
        for (let r = 0; r < s; r++) matrix[s * size + r] -= share * row[r];
      }
    });
    const degrees = new Float64Array(size);
    for (let s = 1; s < size; s++) {
      for (let r = 0; r < s; r++) {
        degrees[s] -= matrix[s * size + r];
        degrees[r] -= matrix[s * size + r];
        if (s === ground || r === ground) matrix[s * size + r] = 0;
      }
    }
    degrees.forEach((degree, s) => (matrix[s * size + s] = s === ground ? 0 : degree));
    this.solver = factorSemidefinite(
      matrix,
      degrees.map((degree) => LINK_SCALE * degree),
    );
    this.isConnected = degrees[ground] > 0 && this.solver.redundant.every((s) => s === ground || degrees[s] === 0);
  }

  /** Takes the effects out of every cell, those with no weight too. */
  removeFrom(table: readonly Float64Array[]): void {
    const { weights, totals } = this;
    const size = weights[0].length;
    const rowMean = (j: number): number => totals[j] && dot(weights[j], table[j]) / totals[j];
    const rightSide = new Float64Array(size);
    for (let j = 0; j < table.length; j++) {
      const centre = rowMean(j);
      const row = table[j];
      const rowWeights = weights[j];
      for (let s = 0; s < size; s++) rightSide[s] += rowWeights[s] * (row[s] - centre);
    }
    const effects = this.solver.solve(rightSide);
    for (let j = 0; j < table.length; j++) {
      const row = table[j];
      const centre = rowMean(j) - (totals[j] && dot(weights[j], effects) / totals[j]);
      for (let s = 0; s < size; s++) row[s] -= effects[s] + centre;
    }
  }
}
