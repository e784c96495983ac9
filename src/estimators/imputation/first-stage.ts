/**
 * The model of untreated outcomes, y = unit effect + period effect, and how each untreated row moves a mean of its
 * predictions. Nothing here reads a row.
 */
import type { Finding } from '../../common/finding.js';
import { factorSemidefinite } from '../../numerics/cholesky.js';
import { addScaled, dot, sum } from '../../numerics/vectors.js';
import { describeCells, eventTimeIn, totalWeight, type WeightedCell, weightsByCohort } from '../cell-summaries.js';
import type { Cell, CohortAxes, PanelSums, ResidualSums, WithinSums } from '../sums/panel-sums.js';

/** Solves the normal equations of the period effects for any right side. */
type Solve = (rightSide: Float64Array) => Float64Array;

/**
 * The weight of an untreated row in the predictions of a target s is its own weight times z'(Z0'W Z0)^- Z's. These are
 * that number's parts. A unit's own constant is left out, because it meets residuals that sum to 0.
 */
export interface PredictionLoadings {
  byPeriod: Float64Array;
  /** In cross-sections, where cohorts stand in for units. */
  byCohort: Float64Array;
}

/** The normal equations of the period effects, once each unit's mean over its untreated rows is taken out. */
export class PeriodEquations {
  /** The length of a right side. */
  readonly size: number;
  private readonly scratch: Float64Array;
  /** For each cohort and period, the weight of its untreated rows. */
  private readonly untreatedWeights: Float64Array[];

  constructor(
    private readonly axes: CohortAxes & Pick<PanelSums, 'hasUnits'>,
    readonly cells: readonly WeightedCell[],
    readonly untreated: readonly WeightedCell[],
    private readonly sharedWeight: WithinSums['sharedWeight'],
  ) {
    this.untreatedWeights = weightsByCohort(axes, untreated);
    this.size = axes.periods.size + (axes.hasUnits ? 0 : axes.cohorts.size);
    this.scratch = new Float64Array(axes.periods.size);
  }

  /** The sums over a cell's rows of w times each period's indicator, less the unit's mean of that indicator. */
  private periodSumsOf(cell: WeightedCell, into: Float64Array): Float64Array {
    const weights = this.untreatedWeights[cell.cohort];
    for (let period = 0; period < weights.length; period++)
      into[period] = weights[period] > 0 ? -this.sharedWeight(cell, period) : 0;
    into[cell.period] += cell.weight;
    return into;
  }

  /** A period's equation is the sum over its untreated cells. */
  factor(): Solve {
    const { size } = this.axes.periods;
    const matrix = new Float64Array(size * size);
    const periodWeights = new Float64Array(size);
    for (const cell of this.untreated) {
      const { period, weight } = cell;
      addScaled(matrix.subarray(period * size, (period + 1) * size), this.periodSumsOf(cell, this.scratch), 1);
      periodWeights[period] += weight;
    }
    const solver = factorSemidefinite(matrix, periodWeights);
    return (rightSide) => solver.solve(rightSide);
  }

  /** Z's for the mean by weight over these cells: a number for each period, and in cross-sections for each cohort. */
  rightSideOf(cells: readonly WeightedCell[]): Float64Array {
    const total = totalWeight(cells);
    const { hasUnits, periods } = this.axes;
    const rightSide = new Float64Array(this.size);
    const ofPeriods = rightSide.subarray(0, periods.size);
    for (const cell of cells) {
      addScaled(ofPeriods, this.periodSumsOf(cell, this.scratch), 1 / total);
      if (!hasUnits) rightSide[periods.size + cell.cohort] += cell.weight / total;
    }
    return rightSide;
  }

  loadingsOf(rightSide: Float64Array, solve: Solve): PredictionLoadings {
    const { hasUnits, cohorts, periods } = this.axes;
    const byPeriod = solve(rightSide.subarray(0, periods.size));
    if (hasUnits) return { byPeriod, byCohort: new Float64Array(cohorts.size) };
    const constantOf = (share: number, cohort: number): number =>
      (share - dot(this.untreatedWeights[cohort], byPeriod)) / sum(this.untreatedWeights[cohort]);
    return { byPeriod, byCohort: rightSide.subarray(periods.size).map(constantOf) };
  }
}

export interface FirstStage {
  readonly equations: PeriodEquations;
  readonly solve: Solve;
  /** On the treated rows, the residuals are the imputed effects. */
  readonly residuals: ResidualSums;
  /** For each of the covariates' orthogonal directions, each cell's sum of w times it. They are the first extra columns. */
  readonly directionSums: readonly Float64Array[];
  /** The cells with a row whose covariates the untreated rows say nothing of. */
  readonly unimputed: readonly WeightedCell[];
  readonly notices: Finding[];
}

export function isUntreatedCell(axes: CohortAxes, cell: Cell, anticipation: number): boolean {
  return eventTimeIn(axes, cell) < -anticipation;
}

/** The first stage without covariates. */
export function solveFirstStage(sums: Omit<PanelSums, 'levels' | 'changes'>, anticipation: number): FirstStage {
  const isUntreated = (cell: Cell): boolean => isUntreatedCell(sums, cell, anticipation);
  const cells = describeCells(sums, sums.cells());
  const within = sums.within(isUntreated);
  const equations = new PeriodEquations(sums, cells, cells.filter(isUntreated), within.sharedWeight);
  const solve = equations.factor();
  const periodEffects = solve(within.outcomeTotals());
  const residuals = within.residuals(periodEffects);
  return { equations, solve, residuals, directionSums: [], unimputed: [], notices: [] };
}
