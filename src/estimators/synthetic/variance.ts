/**
 * The three variances of Arkhangelsky, Athey, Hirshberg, Imbens and Wager (2021). With tau_b the estimate in draw b,
 *   bootstrap (Algorithm 2) and placebo (Algorithm 4):  V = (1 / B) sum_b (tau_b - mean tau_b)^2, with new weights;
 *   jackknife (Algorithm 3):  V = ((N - 1) / N) sum_i (tau_(-i) - mean tau_(-i))^2, with the weights held fixed.
 */
import { ToolError } from '../../common/errors.js';
import { counted, quoteSome } from '../../common/text.js';
import { requireAffordable } from '../../common/work.js';
import type { FitSettings, Numbered } from '../../inference/fit.js';
import { resamplingScheme, SPREADS } from '../../inference/resampling.js';
import type { VarianceScheme } from '../../inference/scheme.js';
import type { CohortPanel } from '../../panel/panel.js';
import { bootstrapAssignments, placeboAssignments } from './assignments.js';
import { fitMilliseconds } from './cost.js';
import type { Assignment, SyntheticModel } from './estimate.js';
import { jackknifeDraws } from './jackknife.js';
import { noStandardError, placeboWarnings } from './warnings.js';

export const DEFAULT_DRAWS = 200;
/** With the weights held fixed, all the jackknife's estimates are one pass over the rows for each cohort. */
const ROWS_PER_MILLISECOND = 5000;
/** What the budget is charged for each estimated millisecond, so that the draws may take a minute and a half. */
const CHARGE_PER_MILLISECOND = 8 / 3;

export interface VarianceOptions {
  variance: 'placebo' | 'bootstrap' | 'jackknife';
  n_bootstrap?: number;
}

export function requireSpareDonors({ cohorts, donors }: Assignment): void {
  const nTreated = cohorts.flat().length;
  if (donors.length > nTreated) return;
  const cause = `the placebo variance needs more control units than treated ones, and there are ${donors.length} for ${nTreated}`;
  throw new ToolError('not_identified', cause, 'Set variance to "bootstrap" or "jackknife".');
}

/** What the variance needs and this sample lacks. It completes "The jackknife needs ...". */
function unmetNeed(
  panel: CohortPanel,
  { actual, weights }: SyntheticModel,
  variance: VarianceOptions['variance'],
): string | undefined {
  if (variance === 'placebo') return undefined;
  if (actual.cohorts.flat().length < 2) return 'two treated units';
  if (variance === 'bootstrap') return undefined;
  const cohortsOfOne = panel.cohorts.labels.filter((_, cohort) => actual.cohorts[cohort]?.length === 1);
  if (cohortsOfOne.length) return `two treated units in every cohort, which ${quoteSome(cohortsOfOne)} lacks`;
  const restsOnOneDonor = weights.some(({ units }) => units.filter((weight) => weight > 0).length < 2);
  return restsOnOneDonor ? 'two donors with weight' : undefined;
}

function requireAffordableDraws(
  panel: CohortPanel,
  { cohorts, donors }: Assignment,
  variance: VarianceOptions['variance'],
  nDraws: number,
): void {
  const nUnits = cohorts.flat().length + donors.length;
  const milliseconds =
    variance === 'jackknife'
      ? (panel.nRows * cohorts.length) / ROWS_PER_MILLISECOND
      : nDraws * fitMilliseconds(nUnits, panel.periods.size, cohorts.length);
  requireAffordable(
    'refits',
    CHARGE_PER_MILLISECOND * milliseconds,
    `the ${variance} variance on ${counted(nUnits, 'unit')}`,
    'Lower n_bootstrap, choose another variance, or use fewer donors.',
  );
}

/** Gives the estimates under another assignment, with omega and lambda fitted again. */
function refitter(model: SyntheticModel): (assignment: Assignment) => number[] {
  // The donors and periods that have weight in the actual fit are likely to have it again.
  const supports = model.weights.map(({ units, periods }) => ({
    donors: new Set(model.actual.donors.filter((_, i) => units[i] > 0)),
    periods: [...periods.keys()].filter((t) => periods[t] > 0),
  }));
  return (assignment) =>
    model.estimates(assignment, (cohort, block) => {
      const { donors, periods } = supports[cohort];
      const units = [...assignment.donors.keys()].filter((i) => donors.has(assignment.donors[i]));
      return model.fitWeights(cohort, block, { units, periods });
    });
}

export function varianceScheme(
  panel: CohortPanel,
  model: SyntheticModel,
  { variance, n_bootstrap: nDraws = DEFAULT_DRAWS }: VarianceOptions,
  { seed, onProgress }: FitSettings,
): VarianceScheme<Numbered> {
  const need = unmetNeed(panel, model, variance);
  if (need) return resamplingScheme(panel, variance, [], SPREADS.sample, [noStandardError(variance, need)]);
  const { actual } = model;
  requireAffordableDraws(panel, actual, variance, nDraws);

  const estimateEach = <Item>(items: readonly Item[], estimate: (item: Item) => number[]): number[][] =>
    items.map((item, index) => {
      onProgress?.(index + 1, items.length);
      return estimate(item);
    });
  switch (variance) {
    case 'bootstrap': {
      const draws = estimateEach(bootstrapAssignments(actual, nDraws, seed), refitter(model));
      return resamplingScheme(panel, variance, draws, SPREADS.population);
    }
    case 'jackknife': {
      const draws = estimateEach(jackknifeDraws(model), (draw) => draw());
      return resamplingScheme(panel, variance, draws, SPREADS.jackknife);
    }
    case 'placebo': {
      const draws = estimateEach(placeboAssignments(actual, nDraws, seed), refitter(model));
      return resamplingScheme(panel, variance, draws, SPREADS.population, placeboWarnings(actual.donors.length));
    }
  }
}
