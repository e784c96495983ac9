import { Pass } from './kernels/pass.js';
import type { Table } from './table.js';

/** Of a column's own weight: a weaker link to the rest is lost in rounding. */
const LEAST_LINK = 1e-13;

/** Row and column effects of a dense table by weighted least squares, exactly, however uneven the weights. */
export class WeightedTwoWay {
  /** False when the weights split the table into parts that share no row or column. */
  isConnected = false;
  /** The rows' total weights, the factor of the columns' system, and the inverse of its diagonal. */
  private readonly solved: readonly [Float64Array, Float64Array, Float64Array];

  /** The effect of column `ground` is 0. */
  constructor(
    private readonly weights: Table,
    ground: number,
  ) {
    const { nRows, nColumns } = weights;
    this.solved = [new Float64Array(nRows), new Float64Array(nColumns ** 2), new Float64Array(nColumns)];
    this.reweigh(ground);
  }

  /** Must be called after the weights are changed in place. */
  reweigh(ground: number): void {
    const { nRows, nColumns, cells } = this.weights;
    const pass = new Pass(1);
    const weights = pass.table(cells);
    const [totals, matrix, diagonal] = this.solved.map((array) => pass.accumulator(array));
    const work = pass.scratch(16 * nColumns);
    pass.run((kernels) => {
      this.isConnected =
        kernels.factorTwoWay(nRows, nColumns, weights, ground, LEAST_LINK, totals, matrix, diagonal, work) === 1;
    });
  }

  /** Takes the effects out of every cell of a table, those with no weight too. */
  removeFrom(cells: Float64Array): void {
    const { nRows, nColumns } = this.weights;
    const pass = new Pass(1);
    const weights = pass.table(this.weights.cells);
    const [totals, matrix, diagonal] = this.solved.map((array) => pass.table(array));
    const table = pass.accumulator(cells);
    const work = pass.scratch(16 * nColumns);
    pass.run((kernels) => kernels.removeTwoWay(nRows, nColumns, weights, totals, matrix, diagonal, table, work));
  }
}
