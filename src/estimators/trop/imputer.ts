/** The fits of Athey, Imbens, Qu and Viviano (2025): effects and a low-rank part, with more weight on near units and periods. */
import { fitLowRank, type Triple } from '../../numerics/low-rank.js';
import { mean, product } from '../../numerics/vectors.js';
import { WeightedTwoWay } from '../../numerics/weighted-two-way.js';
import { meanRow } from '../synthetic/weights.js';

/** From this penalty on there is no low-rank part. */
export const NO_FACTORS = 1e10;

export interface Lambdas {
  lambda_time: number;
  lambda_unit: number;
  lambda_nn: number;
}

export interface Unit {
  /** NaN where it has no row. */
  outcome: Float64Array;
  /** Its first treated period, or the number of periods. */
  start: number;
}

export type Cell = readonly [unit: number, period: number];

export function cellsOf(units: readonly Unit[], areTreated: boolean): Cell[] {
  return units.flatMap(({ outcome, start }, unit) =>
    [...outcome.keys()]
      .filter((t) => t >= start === areTreated && !Number.isNaN(outcome[t]))
      .map((t): Cell => [unit, t]),
  );
}

/** The root mean square gap over the periods, but one, in which both are seen untreated. Infinity when there is none. */
export function distance(a: Unit, b: Unit, except = -1): number {
  let [squares, count] = [0, 0];
  for (let t = Math.min(a.start, b.start) - 1; t >= 0; t--) {
    const gap = a.outcome[t] - b.outcome[t];
    if (t === except || Number.isNaN(gap)) continue;
    squares += gap * gap;
    count++;
  }
  return count ? Math.sqrt(squares / count) : Infinity;
}

export class Imputer {
  private readonly outcome: Float64Array[];
  private readonly weights: Float64Array[];
  /** Each fit starts from the last one's. */
  private triples: Triple[] = [];
  private globalFit?: Float64Array[];
  private readonly treatedMean: Unit;

  constructor(
    private readonly units: readonly Unit[],
    private readonly isLocal: boolean,
    private readonly lambdas: Lambdas,
    private readonly tolerance: number,
  ) {
    // A unit's level is absorbed anyway, and would only cost digits.
    this.outcome = units.map(({ outcome }) => {
      const level = mean(outcome.filter((value) => !Number.isNaN(value)));
      return outcome.map((value) => value - level || 0);
    });
    this.weights = units.map(({ outcome }) => outcome.slice());
    const treated = units.filter(({ start, outcome }) => start < outcome.length);
    this.treatedMean = { outcome: meanRow(treated.map(({ outcome }) => outcome)), start: treated[0].start };
  }

  /** The cell's outcome less its prediction from the other untreated cells; NaN when they give none. */
  effect(cell: Cell): number {
    const [unit, period] = cell;
    const isShared = !this.isLocal && period >= this.units[unit].start;
    return (isShared ? (this.globalFit ??= this.residuals(cell)) : this.residuals(cell))?.[unit][period] ?? NaN;
  }

  /** The untreated cells less their unit and period effects, and 0 elsewhere. */
  static twoWayResiduals(units: readonly Unit[]): Float64Array[] {
    const isSeen = ({ outcome, start }: Unit): Float64Array =>
      outcome.map((value, t) => Number(t < start && !Number.isNaN(value)));
    const [weights, residuals] = [units.map(isSeen), units.map(({ outcome }) => outcome.map((value) => value || 0))];
    new WeightedTwoWay(weights, 0).removeFrom(residuals);
    return residuals.map((row, unit) => product(row, weights[unit]));
  }

  private residuals([unit, period]: Cell): Float64Array[] | undefined {
    const { units, weights, isLocal, treatedMean, tolerance } = this;
    const { lambda_time, lambda_unit, lambda_nn } = this.lambdas;
    const nPeriods = weights[0].length;
    const centre = isLocal ? period : (nPeriods + treatedMean.start) / 2;
    const periodWeights = weights[0].map((_, s) => Math.exp(-lambda_time * Math.abs(s - centre)));
    units.forEach((other, j) => {
      const gap = !isLocal ? distance(treatedMean, other) : j === unit ? 0 : distance(units[unit], other, period);
      const unitWeight = gap === Infinity ? 0 : Math.exp(-lambda_unit * gap);
      const row = weights[j];
      for (let s = 0; s < nPeriods; s++)
        row[s] = s < other.start && !Number.isNaN(other.outcome[s]) ? unitWeight * periodWeights[s] : 0;
    });
    weights[unit][period] = 0;
    const effects = new WeightedTwoWay(weights, period);
    const hasWeight = (row: Float64Array): boolean => row.some((weight) => weight > 0);
    if (
      !effects.isConnected ||
      !(isLocal
        ? hasWeight(weights[unit])
        : weights.every((row, j) => hasWeight(row) || (j !== unit && units[j].start === nPeriods)))
    )
      return undefined;
    if (lambda_nn >= NO_FACTORS) {
      const residuals = this.outcome.map((row) => row.slice());
      effects.removeFrom(residuals);
      return residuals;
    }
    const fit = fitLowRank({ outcome: this.outcome, weights, effects, penalty: lambda_nn, tolerance }, this.triples);
    this.triples = fit?.triples ?? [];
    return fit?.residuals;
  }
}
