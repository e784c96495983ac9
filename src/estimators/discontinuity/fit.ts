/** The steps of a `regression_discontinuity` fit. jump.ts has the formulas. */
import { requireAffordable } from '../../common/work.js';
import type { FitSettings, OwnSchemeFit } from '../../inference/fit.js';
import { requireClusters } from '../../inference/scheme.js';
import { sum } from '../../numerics/vectors.js';
import { describeFit, effectOf } from './details.js';
import { fitDiscontinuity, netEffect } from './jump.js';
import {
  atCutoffNotices,
  BIAS_CORRECTED,
  fewNearNotices,
  firstStageNotices,
  largeCorrectionNotices,
  massPointNotices,
  redundantNotices,
} from './notices.js';
import type { DiscontinuityOptions } from './options.js';
import { crossSections } from './points.js';
import type { CutoffSample } from './sample.js';

/** On a slow machine. Each row is sorted once, and enters the covariates' cross-products in four fits. */
export function fitMilliseconds(nRows: number, nCovariates: number): number {
  return nRows * (4e-3 + 4e-4 * nCovariates + 4e-6 * nCovariates ** 2);
}

export function fitCutoff(
  sample: CutoffSample,
  options: DiscontinuityOptions,
  { alpha, onProgress }: FitSettings,
): OwnSchemeFit {
  const nColumns = sum(sample.covariates.map((covariate) => ('values' in covariate ? 1 : covariate.size - 1)));
  requireAffordable(
    'fit',
    fitMilliseconds(sample.nRows, nColumns),
    'a discontinuity with so many rows and covariates',
    "Use fewer covariates, or keep only the rows near the cutoff with load_data's sql.",
  );
  const clusters = sample.clusters && requireClusters(sample, 'robust');
  const periods = crossSections(sample).map((points, index, all) => {
    onProgress?.(index, all.length);
    return fitDiscontinuity(points, options);
  });
  const jump = netEffect(periods);
  const effect = effectOf(jump, alpha);
  const details = describeFit(periods, options.cutoff, alpha);
  return {
    kind: 'own_scheme',
    sample,
    targets: { overall: { value: jump.estimate, index: 0 } },
    details,
    notices: [
      ...firstStageNotices(details.first_stage, sample, options),
      ...largeCorrectionNotices(effect, jump.biasCorrected),
      ...fewNearNotices(periods),
      ...massPointNotices(periods, sample),
      ...redundantNotices(periods),
      ...atCutoffNotices(sample),
      BIAS_CORRECTED,
    ],
    scheme: () => ({
      facts: {
        method: 'robust_bias_corrected',
        cluster: clusters?.name ?? null,
        n_clusters: clusters?.size ?? null,
        df: null,
      },
      notices: [],
      // There is one effect, and so no covariance for separate deviations to give.
      size: 1,
      value: ({ value }) => value,
      deviations: (_, into) => into.fill(Math.sqrt(jump.variance)),
      noiseLevel: () => jump.noise,
      test: () => effect,
    }),
  };
}
