/** What an estimator hands to inference: estimates, and how each observation moves them. It has no variances. */
import type { Finding } from '../common/finding.js';
import type { OnProgress } from '../common/progress.js';
import type { Label } from '../common/text.js';
import type { Places } from '../numerics/distances.js';
import type { Nuisance } from '../numerics/likelihood.js';
import type { Contrast, LinearModel } from '../numerics/linear-model.js';
import { addScaled } from '../numerics/vectors.js';
import type { Factor } from '../sample/factor.js';
import type { Sample } from '../sample/sample.js';
import type { Effect, EventStudyCovariance } from './effects.js';
import type { Scores } from './regression/scores.js';
import type { VarianceScheme } from './scheme.js';
import type { ScoreBlock, ScoreSums } from './score-blocks.js';

/** What the coordinates of an influence vector stand for. */
export type InfluenceBasis = { readonly level: 'unit' | 'row' } & (
  | {
      /** Coordinate i is the influence of this unit or row. */
      readonly order: Int32Array;
    }
  | {
      /** Each coordinate is the coefficient of a column; the blocks' columns are numbered in order. */
      readonly blocks: readonly ScoreBlock[];
    }
  | {
      /** The coordinates are those of `blocks`, for columns that are held elsewhere. */
      readonly sums: ScoreSums;
    }
);

export type ColumnBasis = Exclude<InfluenceBasis, { order: Int32Array }>;

/** An influence written out as a few columns of the basis, times their coefficients. A column may come twice. */
export interface InfluenceTerms {
  readonly columns: number[];
  readonly coefficients: number[];
  /** A further part: the `loadings` times the influences of a list that is the same array for many estimates. */
  readonly shared?: { readonly estimates: readonly Estimate[]; readonly loadings: Float64Array };
}

/** An estimate whose error is, to first order, the sum of its observations' influences. */
export interface Estimate {
  readonly value: number;
  /** Adds `scale` times its influence, in the fit's basis. Influences are never all held at once. */
  addInfluence(into: Float64Array, scale: number): void;
  /** The same influence, where it has few terms. Thousands of cells then get their variances without a vector each. */
  terms?(): InfluenceTerms | undefined;
}

/** A period that is zero by construction. */
export const REFERENCE = 'reference';

/** Null stands for an effect that the data does not give; the estimator's notices say why. */
export type Target<Quantity> = Quantity | typeof REFERENCE | null;

/** The effects that a fit reports, in whatever form its kind of inference takes them. */
export interface Targets<Quantity> {
  overall: Target<Quantity>;
  eventStudy?: { eventTime: number; target: Target<Quantity> }[];
  byCohort?: { cohort: Label; target: Target<Quantity> }[];
  byPeriod?: { period: Label; target: Target<Quantity> }[];
  groupTime?: { cohort: Label; period: Label; target: Target<Quantity> }[];
  averages?: Partial<Record<'event_study' | 'cohort' | 'period', Target<Quantity>>>;
  coefficients?: { term: string; target: Target<Quantity> }[];
  /** Effects that go into `details`, by way of `detailsFrom`. */
  others?: Target<Quantity>[];
}

/** How to read an event study's rows before treatment. */
export interface EventStudyLayout {
  /** The event time that every row is measured against; null when there is no single one. */
  reference: number | null;
  /** Event times from minus this on may show an effect, so they are not tests of parallel trends. */
  anticipation: number;
}

/** What inference found, for the details that need it. */
export interface Inferred {
  others: Effect[];
  eventStudyCovariance?: EventStudyCovariance;
}

interface FitBase<Rows extends Sample> {
  /** The rows that were used, after the estimator's own drops. */
  sample: Rows;
  /** It also took its controls from the treated side, such as units with a lower dose or a later switch. */
  hasTreatedControls?: boolean;
  layout?: EventStudyLayout;
  /** Draws of the multiplier bootstrap; 0 or absent for none. */
  nBootstrap?: number;
  details: Record<string, unknown>;
  detailsFrom?: (inferred: Inferred) => Record<string, unknown>;
  notices: Finding[];
}

export interface InfluenceFit<Rows extends Sample = Sample> extends FitBase<Rows> {
  kind: 'influence';
  basis: InfluenceBasis;
  /** With G clusters above the unit, the variance is multiplied by G / (G - 1). */
  correctsClusters?: boolean;
  targets: Targets<Estimate>;
}

export type Vcov = 'classical' | 'hc1' | 'hc2' | 'hc3' | 'cr1' | 'cr2' | 'wild_bootstrap' | 'conley' | 'driscoll_kraay';

export function isClustered(vcov: Vcov): boolean {
  return vcov === 'cr1' || vcov === 'cr2' || vcov === 'wild_bootstrap';
}

/** How rows may move together, where one set of clusters does not say it. */
export type Dependence =
  | { kind: 'two_way'; secondClusters: Factor }
  | { kind: 'conley'; coordinates: Places; cutoffKm: number }
  | { kind: 'driscoll_kraay'; periods: Factor; lags?: number };

/** The default number of draws of the wild bootstrap. */
export const WILD_DRAWS = 9999;

export interface WildSettings {
  nDraws: number;
  weights: 'rademacher' | 'webb' | 'mammen';
}

/** A linear combination of coefficients, or any smooth function of them with its gradient (the delta method). */
export type RegressionTarget = Contrast | { value: number; gradient: Contrast };

export interface RegressionFit<Rows extends Sample = Sample> extends FitBase<Rows> {
  kind: 'regression';
  model: LinearModel;
  /** The model's rows, when they are copies of the sample's and not the sample's own. */
  stacked?: Sample;
  nuisance?: Nuisance;
  /** A quicker way to the same clustered scores, where the sample's shape gives one. */
  quickScores?(fit: RegressionFit<Rows>, clusters: Factor): Scores | undefined;
  vcov: Vcov;
  dependence?: Dependence;
  wild?: WildSettings;
  /** Intervals come from the normal, not from t. */
  isAsymptotic?: boolean;
  targets: Targets<RegressionTarget>;
}

export interface InferenceSettings {
  alpha: number;
  seed: number;
}

export interface FitSettings extends InferenceSettings {
  /** Told how far a long fit has come. */
  onProgress?: OnProgress;
}

/** One of a fit's estimates, by its place among them. */
export interface Numbered {
  value: number;
  index: number;
}

/** For an estimator whose error is measured by refitting, or by a formula of its own. */
export interface OwnSchemeFit<Rows extends Sample = Sample> extends FitBase<Rows> {
  kind: 'own_scheme';
  targets: Targets<Numbered>;
  /** It may be slow, and is called only for inference. */
  scheme(): VarianceScheme<Numbered>;
  /** Throws what `scheme` would refuse, without its slow part. */
  checkScheme?(): void;
}

export function countTargets(targets: Targets<unknown>): number {
  const { eventStudy, byCohort, byPeriod, groupTime, coefficients, others, averages = {} } = targets;
  return [eventStudy, byCohort, byPeriod, groupTime, coefficients, others, Object.keys(averages)].reduce(
    (total, rows) => total + (rows?.length ?? 0),
    1,
  );
}

export type Fit<Rows extends Sample = Sample> = InfluenceFit<Rows> | RegressionFit<Rows> | OwnSchemeFit<Rows>;

/** Its deviations must be those of real clusters, and not just have their inner products. */
export function needsRealDraws({ nBootstrap, sample }: Fit): boolean {
  return Boolean(nBootstrap) || sample.survey !== undefined;
}

/** A linear combination with fixed weights, one for each estimate. */
export function weightedSum(estimates: readonly Estimate[], weights: ArrayLike<number>): Estimate {
  let value = 0;
  for (let i = 0; i < estimates.length; i++) value += weights[i] * estimates[i].value;
  return {
    value,
    addInfluence(into, scale) {
      for (let i = 0; i < estimates.length; i++) estimates[i].addInfluence(into, scale * weights[i]);
    },
  };
}

/** The same, from pairs of an estimate and its weight. */
export function combine(parts: readonly (readonly [Estimate, number])[]): Estimate {
  return weightedSum(
    parts.map(([estimate]) => estimate),
    parts.map(([, weight]) => weight),
  );
}

/** An estimate whose influence is at hand, with a value for every coordinate. */
export function denseEstimate(value: number, influence: Float64Array): Estimate {
  return { value, addInfluence: (into, scale) => addScaled(into, influence, scale) };
}

/** For a small-sample factor that only some effects have. */
export function withScaledError(estimate: Estimate, factor: number): Estimate {
  return { ...combine([[estimate, factor]]), value: estimate.value };
}
