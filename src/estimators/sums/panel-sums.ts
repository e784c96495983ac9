/**
 * The summing half of the methods that need only sums. Whoever holds the rows implements it, and the solving half knows
 * nothing else of them. What it hands back grows with cohorts, periods and clusters, and need not grow with units.
 *
 * Standard errors come from columns that have a value for each unit, or for each row where units are not followed. The
 * solving half never sees a column. It only gives each a coefficient, in a vector whose layout is the `basis`, and
 * inference then asks the basis for the columns' cross-products or cluster totals (see `ScoreSums`).
 */
import type { Estimate, InfluenceBasis, InfluenceTerms } from '../../inference/fit.js';
import type { CohortPanel } from '../../panel/panel.js';
import type { CellColumns } from '../../panel/variance/cell-columns.js';

/** The cohorts and the periods, without the rows' codes. */
export type CohortAxes = Record<'cohorts' | 'periods', Pick<CohortPanel['periods'], 'size' | 'labels' | 'positions'>>;

/** A cohort in a period, by their codes. */
export interface Cell {
  readonly cohort: number;
  readonly period: number;
}

export interface PeriodPair {
  readonly earlier: number;
  readonly later: number;
}

/** Weighted means of some quantity x, for each cohort at each `Time`. */
export interface MeanSums<Time> {
  readonly basis: InfluenceBasis;
  /** Each cohort's total weight. */
  readonly sizes: readonly Estimate[];
  /** The sum of w, and the sum of w x over it. Both are 0 where nothing is observed. */
  meanOf(cohort: number, time: Time): { readonly weight: number; readonly mean: number };
  /** Is told of each column that will be added, before any is. */
  expectDeviations?(cohort: number, time: Time, centre: number): void;
  /** Adds `scale` times the column w (x - centre). */
  addDeviations(into: Float64Array, cohort: number, time: Time, centre: number, scale: number): void;
  /** Appends the same, where it is a few columns of the basis. */
  listDeviations?(into: InfluenceTerms, cohort: number, time: Time, centre: number, scale: number): void;
}

export type ResidualColumns = Omit<CellColumns, 'size'>;

/** Sums of residuals r. Each array has a number for every cell of `PanelSums.cells`, in that order. */
export interface ResidualSums {
  /** The sums of w r. */
  totals(): Float64Array;
  /** The means of r, weighted by w^2. */
  meansBySquaredWeight(): Float64Array;
  /** For each cell, the column w (r - centre) as feature 0, and `withWeights` the column w as feature 1. It is asked last, and once. */
  columns(request: { centres?: () => Float64Array; withWeights?: boolean }): ResidualColumns;
}

/**
 * Sums for a model with unit and period effects that is fitted on some of the cells. A unit's mean is its weighted mean
 * over its rows in those cells. In cross-sections, cohorts stand in for units.
 */
export interface WithinSums {
  /** For each period, the sum over its fitted rows of w (y - the unit's mean of y). */
  outcomeTotals(): Float64Array;
  /** Over a cell's units, the sum of their weight in it times the share of their fitted weight that lies in `period`. */
  readonly sharedWeight: (cell: Cell, period: number) => number;
  /** On all rows, r is y less the period's effect, less the unit's mean of that difference. It is asked last, and once. */
  residuals(periodEffects: Float64Array): ResidualSums;
}

export interface PanelSums extends CohortAxes {
  readonly hasUnits: boolean;
  /** The cells that have rows, in order of cohort and then period, each with the sum of its weights. */
  cells(): readonly (Cell & { readonly weight: number })[];
  /** x is the outcome, over a period's rows. */
  levels(): MeanSums<number>;
  /** x is the change in the outcome, over the units seen in both periods, and w is their weight in the earlier one. */
  changes(): MeanSums<PeriodPair>;
  within(isFitted: (cell: Cell) => boolean): WithinSums;
}
