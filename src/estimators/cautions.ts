/** What a careful econometrician would point out about any fit, whichever estimator made it. */
import { info, type Notice, warn } from '../common/notice.js';
import { counted, quote, quoteSome } from '../common/text.js';
import type { InferenceFacts } from '../inference/effects.js';
import type { Design } from '../panel/design.js';
import { treatmentKinds } from './design-kinds.js';
import type { Estimator } from './estimator.js';

/** Cameron and Miller (2015) put "few" at anywhere under 20 to 50. */
const FEW_CLUSTERS = 30;
const FEW_IN_A_GROUP = 10;

/** The warnings that an interval is probably too narrow, gravest first. */
export const INTERVAL_WARNINGS = [
  'few_treated_clusters',
  'few_control_clusters',
  'few_clusters',
  'cohort_of_one',
  'not_clustered',
];

/** Where the panel's design is one that the estimator takes only with a caveat. */
export function designMismatches({ supports }: Estimator, design: Design): Notice[] {
  return treatmentKinds(design).flatMap(([kind, fact]) => {
    const caveat = supports[kind];
    return typeof caveat === 'string'
      ? [warn(`${kind}_design`, `${fact} ${caveat}`, kind === 'staggered' ? design.cohorts.length : true)]
      : [];
  });
}

export function hasFewClusters({ nClusters, nTreatedClusters, nControlClusters }: Design): boolean {
  return (
    nClusters < FEW_CLUSTERS ||
    nTreatedClusters < FEW_IN_A_GROUP ||
    (nControlClusters > 0 && nControlClusters < FEW_IN_A_GROUP)
  );
}

export function isCorrectedForFewClusters({ method }: InferenceFacts): boolean {
  return method === 'cr2' || method === 'wild_bootstrap' || method === 'placebo';
}

function groupSizeCautions(
  { nTreatedClusters: nTreated, nControlClusters: nControl, nUnits }: Design,
  inference: InferenceFacts,
): Notice[] {
  const noun = inference.cluster !== null ? 'cluster' : nUnits === null ? 'row' : 'unit';
  const consequence = (count: number): string => {
    if (count === 1)
      return 'Its own shocks cannot be told from the effect, so standard errors omit them and can be far too small.';
    if (isCorrectedForFewClusters(inference))
      return `${inference.method} allows for that only in part, and the less the fewer they are.`;
    return 'Standard errors rest on these few and tend to be too small, however many others there are.';
  };
  const notices: Notice[] = [];
  if (nTreated < FEW_IN_A_GROUP) {
    notices.push(
      warn(
        'few_treated_clusters',
        `The treated group has ${counted(nTreated, noun)}. ${consequence(nTreated)}`,
        nTreated,
      ),
    );
  }
  if (nControl > 0 && nControl < FEW_IN_A_GROUP) {
    notices.push(
      warn(
        'few_control_clusters',
        `The untreated comparison group has ${counted(nControl, noun)}. ${consequence(nControl)}`,
        nControl,
      ),
    );
  }
  return notices;
}

function clusteringCautions(design: Design, inference: InferenceFacts): Notice[] {
  const { cluster, n_clusters, method } = inference;
  if (method === 'survey_replicate') return [];
  if (cluster !== null && n_clusters !== null) {
    if (n_clusters >= FEW_CLUSTERS) return [];
    const fact = `There are ${counted(n_clusters, 'cluster')} of ${quote(cluster)}`;
    if (isCorrectedForFewClusters(inference))
      return [info('few_clusters', `${fact}, which ${method} is designed for.`, n_clusters)];
    return [
      warn(
        'few_clusters',
        `${fact}. With fewer than about ${FEW_CLUSTERS}, clustered standard errors tend to be too small and tests reject too often.`,
        n_clusters,
      ),
    ];
  }
  if (design.nUnits !== null) {
    const message = `${method} treats a unit's rows as independent. Where they are correlated over time, standard errors are wrong, usually too small.`;
    return [warn('not_clustered', message, method)];
  }
  const message =
    'No cluster or unit is given, so rows count as independent. If treatment was assigned to groups, standard errors are likely too small.';
  return [warn('not_clustered', message, method)];
}

function cohortCautions({ cohorts, nUnits }: Design): Notice[] {
  const notices: Notice[] = [];
  const member = nUnits === null ? 'row' : 'unit';
  const lone = cohorts.filter(({ size }) => size === 1).map(({ label }) => label);
  if (lone.length) {
    const message = `${counted(lone.length, 'cohort has', 'cohorts have')} a single ${member} (${quoteSome(lone)}). A cohort of one has no variance of its own, so effects that rest on it look more precise than they are.`;
    notices.push(warn('cohort_of_one', message, lone.length));
  }
  const nAlways = cohorts.reduce((total, { size, nPrePeriods }) => total + (nPrePeriods === 0 ? size : 0), 0);
  if (nAlways) {
    const message = `The sample keeps ${counted(nAlways, member)} already treated in the first period. They serve as comparisons, which is valid only if their effect is no longer changing.`;
    notices.push(warn('always_treated_kept', message, nAlways));
  }
  return notices;
}

export function cautions(estimator: Estimator, design: Design, inference: InferenceFacts): Notice[] {
  const { timeVaryingCovariates: varying, nUnits } = design;
  const covariateMessage = `Some covariates change over time (${quoteSome(varying)}). If the treatment moves one, adjusting for its later values removes part of the effect.`;
  const crossSectionMessage =
    'With no unit column the rows are repeated cross-sections, and the counts of units are null.';
  return [
    ...designMismatches(estimator, design),
    // A placebo variance is learnt from the donors, however few the treated.
    ...(inference.method === 'placebo'
      ? []
      : [...groupSizeCautions(design, inference), ...clusteringCautions(design, inference), ...cohortCautions(design)]),
    ...(varying.length ? [info('time_varying_covariates', covariateMessage, varying.length)] : []),
    ...(nUnits === null ? [info('repeated_cross_sections', crossSectionMessage)] : []),
  ];
}
