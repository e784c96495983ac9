/** What the remote regressions share. It is ../regression/regress.ts, with sums in place of rows. */
import type { OwnSchemeFit, Targets } from '../../inference/fit.js';
import { underOwnScheme } from '../../inference/numbered-scheme.js';
import {
  SUMMED_VCOVS,
  type SummedModel,
  summedRegressionScheme,
  type SummedVcov,
} from '../../inference/regression/summed-scheme.js';
import type { Grouping } from '../../numerics/grouping.js';
import type { Contrast } from '../../numerics/linear-model.js';
import type { RemotePanel } from '../../panel/remote/panel.js';
import { chooseVariance, type RegressionOptions } from '../regression/options.js';
import { type DesignTerms, effectDetails, type Regression, twoWayEffects } from '../regression/regress.js';
import { fitOnSums } from '../regression/summed-model.js';
import { regressionSums } from './regression-sums.js';

const isSummed = (vcov: unknown): vcov is SummedVcov => SUMMED_VCOVS.some((name) => name === vcov);

/** The options of a regression that need the rows, as they are set. */
export function refusedRegressionOptions(
  options: Omit<RegressionOptions, 'vcov'> & { vcov?: string; cohort_shares?: string },
): string[] {
  const { vcov, family = 'linear', second_cluster, exposure, cohort_shares } = options;
  const isRefused = {
    vcov: vcov !== undefined && !isSummed(vcov),
    family: family !== 'linear',
    second_cluster: second_cluster !== undefined,
    exposure: exposure !== undefined,
    cohort_shares: cohort_shares === 'estimated',
  };
  return Object.entries(isRefused).flatMap(([name, refused]) => (refused ? [name] : []));
}

/** Refuses, as for a file, each option that the others leave without effect. */
export function chooseRemoteVariance({ clustering, skeleton }: RemotePanel, options: RegressionOptions): SummedVcov {
  const { vcov = clustering === 'rows' ? 'hc1' : 'cr1' } = options;
  if (!isSummed(vcov)) throw new Error(`vcov ${vcov} should have been refused`);
  chooseVariance(skeleton, { ...options, vcov }, false);
  return vcov;
}

export function regressionFitOf(
  { skeleton }: RemotePanel,
  model: SummedModel,
  targets: Targets<Contrast>,
  vcov: SummedVcov,
  isAsymptotic?: boolean,
): OwnSchemeFit {
  const scheme = underOwnScheme(
    targets,
    (contrast) => model.estimate(contrast),
    () => summedRegressionScheme(model, vcov, isAsymptotic),
  );
  return { ...scheme, sample: skeleton, details: {}, notices: [] };
}

/** The names and sizes of the unit (or cohort) and the period effects. */
export function remoteEffects({ skeleton, roles, nUnits }: RemotePanel): { name: string; size: number }[] {
  const { periods } = skeleton;
  if (!periods) return [];
  if (roles.unit === undefined || nUnits === null) return twoWayEffects({ ...skeleton, periods });
  return [{ name: roles.unit, size: nUnits }, periods];
}

/** `indicators` has the term of each row of the skeleton, or -1. */
export function fitCells(panel: RemotePanel, indicators: Grouping): ReturnType<typeof fitOnSums> {
  const codes = new Int32Array(panel.nCohorts * panel.nPeriods).fill(-1);
  panel.cells.forEach(({ cohort, period }, row) => (codes[cohort * panel.nPeriods + period] = indicators.codes[row]));
  return fitOnSums(regressionSums(panel), { codes, size: indicators.size });
}

/** The panel has lost its singletons, and the terms are one block of indicators on its skeleton. */
export function regressOnSums<Remote extends RemotePanel, Terms extends Required<Pick<DesignTerms, 'indicators'>>>(
  panel: Remote,
  terms: Terms,
  options: RegressionOptions,
): Regression<Remote['skeleton'], Terms, OwnSchemeFit> {
  const vcov = chooseRemoteVariance(panel, options);
  const model = fitCells(panel, terms.indicators[0]);
  return {
    panel: panel.skeleton,
    terms,
    absorbedTerms: model.regression.droppedTerms,
    report: (targets) => ({
      ...regressionFitOf(panel, model, targets, vcov),
      details: effectDetails(remoteEffects(panel)),
    }),
  };
}
