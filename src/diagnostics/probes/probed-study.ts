/** What the probes measure. They judge and word it alike, whether it comes from rows or from a database's sums. */
import type { Label } from '../../common/text.js';
import type { PanelResult } from '../../estimators/run.js';
import type { Grouping } from '../../numerics/grouping.js';
import type { Comparison } from './comparison.js';
import type { ControlDates } from './control-dates.js';
import type { EarlierGap } from './earlier-gap.js';
import type { Test } from './untreated-model.js';

/** The rows stay in a database, and its sums cannot give a measurement. The message completes "It was not run, because ...". */
export class NotMeasured extends Error {}

/** How many of the most influential units or periods are listed. */
export const N_LISTED = 12;

/** The units or the periods, as sources of the estimate. */
export interface Sources {
  size: number;
  nTreated: number;
  /** Those whose absence would remove the largest shares of the stand-in's estimate, in order. */
  largest(): { left_out: Label; share: number }[];
  estimateWithoutLargest(): number | null;
}

/** What equal growth in percent would account for. */
export interface Growth {
  /** Of the stand-in's estimate. */
  share: number;
  /** The fit's estimate, and the test of a drift before the start, once that growth is taken out of the outcome. */
  estimate(): number | null;
  slopeTest(): Test | undefined;
}

/** The occasions on which something could have been lost. Each entry belongs to a row of `comparison`. */
export interface Risks {
  comparison: Comparison;
  rows: Int32Array;
  /** The period of the loss. */
  periods: Grouping;
  nAtRisk: Float64Array;
  nLost: Float64Array;
  clusters?: {
    size: number;
    /** The squared deviations of the clusters' totals of `side` times (lost less `rate`), which have a value for each entry. */
    squares(side: Float64Array, rate: Float64Array): number;
  };
  /** Absent where no unit is followed. */
  estimateOnCompleteUnits?(): number | null;
}

/** How the never treated changed across one start, and across the earlier dates. */
export interface ControlChanges {
  date: number;
  spread: number;
  earlierSpreads: number[];
  /** How much further a control moves at the start than on average at the earlier dates. */
  excess: { count: number; mean: number; spread: number };
  /** The estimate against the controls that rose most at the start, and against those that fell most. */
  estimatesByHalf(): number[];
}

export interface Controls {
  size: number;
  dates: ControlDates | undefined;
  /** For the start across which they spread most. */
  widest(dates: ControlDates): ControlChanges;
}

/** The rows of `comparison` that the stand-in can predict, and their outcomes less that prediction. */
export interface TreatedEffects {
  rows: Int32Array;
  weights: Float64Array;
  /** With the sign of the dose; 0 for the untreated. */
  treatedWeights: Float64Array;
  residuals: Float64Array;
}

/** A refit gives null where the estimator refuses it. */
export interface ProbedStudy {
  readonly result: PanelResult;
  /** On sums, each of its rows stands for all those of a cohort in a period. */
  readonly comparison: Comparison;
  /** How many rows each of those stands for. */
  readonly rowCounts: Float64Array;
  readonly hasUnits: boolean;
  readonly earlierGap: EarlierGap;
  readonly rowEffects: TreatedEffects;
  /** The stand-in, and the fit's own estimate, once `size` times a value for each row of `comparison` is taken out of the outcome. */
  effectsWithout(shape: Float64Array, size: number): TreatedEffects;
  estimateWithout(shape: Float64Array, size: number): number | null;
  /** The units, or in cross-sections the clusters; undefined where there are neither. */
  memberSources(): Sources | undefined;
  periodSources(): Sources;
  /** Undefined where the outcome has negative values. */
  growth(): Growth | undefined;
  /** Undefined where no unit is followed, and no outcome is missing. */
  risks(): Risks | undefined;
  /** Undefined where no unit is followed. */
  controls(): Controls | undefined;
}
