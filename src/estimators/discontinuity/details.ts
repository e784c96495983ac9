/** What a fit reports beside its effect, and what its plot is drawn from. */
import { bareEffect, type Effect, waldEffects } from '../../inference/effects.js';
import { countByGroup, sumByGroup } from '../../numerics/grouping.js';
import { countWithin } from '../../numerics/local-polynomial.js';
import { sum } from '../../numerics/vectors.js';
import type { ResultWith } from '../presentation.js';
import { type Discontinuity, type Jump, netEffect } from './jump.js';
import type { CutoffFacts } from './sample.js';

interface WindowDetails {
  bias_corrected: number;
  bandwidth: number;
  bias_bandwidth: number;
  n_below: number;
  n_above: number;
}

export interface Bin {
  post?: number;
  running: number;
  mean: number;
  n: number;
}

export interface SideFit {
  post?: number;
  side: 'below' | 'above';
  /** The value of running at which the fit ends, away from the cutoff. */
  end: number;
  /** Of the powers of running less the cutoff, from 0. */
  coefficients: number[];
}

export type DiscontinuityDetails = Omit<WindowDetails, 'bandwidth' | 'bias_bandwidth'> & {
  /** Null where each period has its own. */
  bandwidth: number | null;
  bias_bandwidth: number | null;
  first_stage?: Effect;
  periods?: ({ post?: number } & Effect & WindowDetails)[];
  bins: Bin[];
  fits: SideFit[];
};

export type DiscontinuityResult = ResultWith<DiscontinuityDetails, CutoffFacts>;

const BINS_A_SIDE = 12;
/** The bins reach this many bandwidths from the cutoff. */
const BINNED_REACH = 2;

/** The interval and the p-value are those of the bias-corrected estimate. */
export function effectOf({ estimate, biasCorrected, variance, noise }: Jump, alpha: number): Effect {
  const se = Math.sqrt(variance);
  return se > noise ? { ...waldEffects(alpha, null)(biasCorrected, se), estimate } : bareEffect(estimate);
}

function windowOf({ effect, bandwidths, fits: [below, above] }: Discontinuity): WindowDetails {
  return {
    bias_corrected: effect.biasCorrected,
    bandwidth: bandwidths.main,
    bias_bandwidth: bandwidths.bias,
    n_below: below.weights.length,
    n_above: above.weights.length,
  };
}

function binsOf({ points, sides, outcomes, bandwidths }: Discontinuity, cutoff: number): Bin[] {
  const bins = sides.flatMap(({ distances, weights, sign, farthest, outcomeMean }, side) => {
    const reach = Math.min(BINNED_REACH * bandwidths.main, farthest);
    const n = countWithin(distances, reach, 'uniform');
    const binOf = (distance: number): number => Math.min(BINS_A_SIDE - 1, Math.floor((BINS_A_SIDE * distance) / reach));
    const grouping = { codes: new Int32Array(distances.subarray(0, n).map(binOf)), size: BINS_A_SIDE };
    const near = weights.subarray(0, n);
    const totals = sumByGroup(grouping, near);
    const distanceSums = sumByGroup(grouping, near, distances.subarray(0, n));
    const outcomeSums = sumByGroup(grouping, near, outcomes[side].subarray(0, n));
    return Array.from(countByGroup(grouping), (count, bin) => ({
      ...periodOf(points),
      running: cutoff + (sign * distanceSums[bin]) / totals[bin],
      mean: outcomeMean + outcomeSums[bin] / totals[bin],
      n: count,
    }));
  });
  return bins.filter(({ n }) => n > 0).sort((a, b) => a.running - b.running);
}

function fitsOf({ points, sides, fits, outcomes, bandwidths }: Discontinuity, cutoff: number): SideFit[] {
  return sides.map(({ name, sign, farthest, outcomeMean }, side) => {
    const coefficients = Array.from(fits[side].coefficients(outcomes[side]), (value, power) => sign ** power * value);
    coefficients[0] += outcomeMean;
    return { ...periodOf(points), side: name, end: cutoff + sign * Math.min(bandwidths.main, farthest), coefficients };
  });
}

function periodOf({ post }: Discontinuity['points']): { post?: number } {
  return post === undefined ? {} : { post };
}

export function describeFit(periods: readonly Discontinuity[], cutoff: number, alpha: number): DiscontinuityDetails {
  const drawn = {
    bins: periods.flatMap((period) => binsOf(period, cutoff)),
    fits: periods.flatMap((period) => fitsOf(period, cutoff)),
  };
  if (periods.length === 1) {
    const { firstStage } = periods[0];
    return { ...windowOf(periods[0]), ...(firstStage && { first_stage: effectOf(firstStage, alpha) }), ...drawn };
  }
  const rows = periods.map((period) => ({
    ...periodOf(period.points),
    ...effectOf(period.effect, alpha),
    ...windowOf(period),
  }));
  return {
    bias_corrected: netEffect(periods).biasCorrected,
    bandwidth: null,
    bias_bandwidth: null,
    n_below: sum(rows.map(({ n_below }) => n_below)),
    n_above: sum(rows.map(({ n_above }) => n_above)),
    periods: rows,
    ...drawn,
  };
}
