/** What an instrumented fit says of its instruments: their strength, their agreement, and the set that survives weakness. */
import type { Piece } from '../../inference/confidence-set.js';
import { bareEffect, type Effect, waldEffects } from '../../inference/effects.js';
import { binnedMeans } from '../../numerics/binned-means.js';
import { fTail } from '../../numerics/distributions.js';
import { COLLINEAR_SHARE } from '../../numerics/linear-model.js';
import { addScaled, sum, weightedDot } from '../../numerics/vectors.js';
import { andersonRubin, fStatistic, type ReducedForms } from './anderson-rubin.js';
import type { FirstStage } from './first-stage.js';

/** The usual rule of thumb for the effective F. */
export const WEAK_BELOW = 10;

export type InstrumentDetails = {
  first_stage: ({ term: string } & Effect)[];
  /** Both are null where the instruments fit the treatment exactly, or no error can be measured. */
  first_stage_f: number | null;
  effective_f: number | null;
  anderson_rubin: { p_value: number; intervals: Piece[] } | null;
  /** Null with one instrument. */
  overidentification: { statistic: number; df: number; p_value: number } | null;
  instrument_bins: { treatment: number; outcome: number; n: number }[];
};

export function areWeak({ effective_f }: InstrumentDetails): boolean {
  return effective_f !== null && effective_f < WEAK_BELOW;
}

function reducedForms(stage: FirstStage, estimate: number): ReducedForms {
  const { outcome, treatment } = stage.sample;
  const untreated = outcome.slice();
  addScaled(untreated, treatment, -estimate);
  const d = stage.ofTreatment;
  const u = stage.regress(untreated);
  return { d, u, dd: stage.covariance(d, d), ud: stage.covariance(u, d), uu: stage.covariance(u, u) };
}

/** Montiel Olea and Pflueger (2013): pi'Q pi / trace(V Q), with Q = Z'WZ. */
function effectiveF(stage: FirstStage, covariance: number[][]): number {
  const { weights } = stage.sample;
  const net = stage.instruments.map(({ values }) => stage.net(values));
  const trace = sum(net.flatMap((a, i) => net.map((b, j) => covariance[i][j] * weightedDot(a, b, weights))));
  return weightedDot(stage.shift, stage.shift, weights) / trace;
}

/** The least Anderson-Rubin statistic is Hansen's J at the continuously updated estimate, on one restriction fewer. */
function overidentification(leastF: number, size: number, df: number): InstrumentDetails['overidentification'] {
  if (size === 1) return null;
  const statistic = size * leastF;
  return { statistic, df: size - 1, p_value: fTail(statistic / (size - 1), size - 1, df) };
}

function instrumentBins(stage: FirstStage): InstrumentDetails['instrument_bins'] {
  const { treatment, outcome, weights } = stage.sample;
  const bins = binnedMeans(stage.shift, weights, [stage.net(treatment), stage.net(outcome)]);
  return bins.map(({ means, n }) => ({ treatment: means[0], outcome: means[1], n }));
}

export function instrumentDetails(stage: FirstStage, { estimate, se }: Effect, alpha: number): InstrumentDetails {
  const { df, instruments, shift, ofTreatment } = stage;
  const { slopes, residuals } = ofTreatment;
  const unmeasured: InstrumentDetails = {
    first_stage: instruments.map(({ name }, i) => ({ term: name, ...bareEffect(slopes[i]) })),
    first_stage_f: null,
    effective_f: null,
    anderson_rubin: null,
    overidentification: null,
    instrument_bins: instrumentBins(stage),
  };
  if (df === null || estimate === null) return unmeasured;

  const forms = reducedForms(stage, estimate);
  const test = se === null ? undefined : andersonRubin(forms, { estimate, se }, df, alpha);
  const tested = {
    ...unmeasured,
    anderson_rubin: test ? { p_value: test.pValue, intervals: test.pieces } : null,
    overidentification: test ? overidentification(test.leastF, instruments.length, df) : null,
  };
  const isExact = weightedDot(residuals, residuals) <= COLLINEAR_SHARE ** 2 * weightedDot(shift, shift);
  if (isExact) return tested;

  const wald = waldEffects(alpha, df);
  const firstStageF = fStatistic(forms, 0, 1);
  return {
    ...tested,
    first_stage: instruments.map(({ name }, i) => ({ term: name, ...wald(slopes[i], Math.sqrt(forms.dd[i][i])) })),
    first_stage_f: Number.isNaN(firstStageF) ? null : firstStageF,
    effective_f: effectiveF(stage, forms.dd),
  };
}
