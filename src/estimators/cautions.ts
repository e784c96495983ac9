/** What a careful econometrician would point out about any fit, whichever estimator made it. */
import { type Finding, info, minor, warn } from '../common/finding.js';
import { counted, quoteSome } from '../common/text.js';
import type { InferenceFacts } from '../inference/effects.js';
import { type Design, isPanelDesign } from '../panel/design.js';
import type { SampleFacts } from '../sample/facts.js';
import { treatmentKinds } from './design-kinds.js';
import type { Estimator } from './estimator.js';
import { intervalCautions, needsNoTreatedClusters } from './interval-cautions.js';

/** Where the panel's design is one that the estimator takes only with a caveat. */
export function designMismatches({ supports }: Estimator, design: SampleFacts): Finding[] {
  if (!isPanelDesign(design)) return [];
  return treatmentKinds(design).flatMap(({ kind, fact, concern }) => {
    const caveat = supports[kind];
    return typeof caveat === 'string'
      ? [warn(`${kind}_design`, `${fact} ${caveat}`, kind === 'staggered' ? design.cohorts.length : true, concern)]
      : [];
  });
}

function alwaysTreatedCautions({ cohorts, nUnits }: Design): Finding[] {
  const nAlways = cohorts.reduce((total, { size, nPrePeriods }) => total + (nPrePeriods === 0 ? size : 0), 0);
  if (nAlways === 0) return [];
  const message = `The sample keeps ${counted(nAlways, nUnits === null ? 'row' : 'unit')} already treated in the first period. They serve as comparisons, which is valid only if their effect is no longer changing.`;
  const reader =
    'Some {units} were treated from the first period on. They serve as comparisons, which holds only if their effect was no longer changing.';
  return [warn('always_treated_kept', message, nAlways, minor('equal_effects', reader))];
}

export function cautions(estimator: Estimator, design: SampleFacts, inference: InferenceFacts): Finding[] {
  // Without clusters to take, an estimator has its own model of the noise, and its own warnings about that.
  if (!estimator.sample.roles.includes('cluster')) return [];
  if (!isPanelDesign(design)) return intervalCautions(estimator, design, inference);
  const { timeVaryingCovariates: varying, nUnits } = design;
  const covariateMessage = `Some covariates change over time (${quoteSome(varying)}). If the treatment moves one, adjusting for its later values removes part of the effect.`;
  const covariateConcern = minor(
    'model',
    `The estimate allows for ${quoteSome(varying)}, which change over time. If the treatment moves one of them, that removes part of the effect.`,
  );
  const crossSectionMessage =
    'With no unit column the rows are repeated cross-sections, and the counts of units are null.';
  return [
    ...designMismatches(estimator, design),
    ...(needsNoTreatedClusters(inference)
      ? []
      : [...intervalCautions(estimator, design, inference), ...alwaysTreatedCautions(design)]),
    ...(varying.length ? [info('time_varying_covariates', covariateMessage, varying.length, covariateConcern)] : []),
    ...(nUnits === null ? [info('repeated_cross_sections', crossSectionMessage)] : []),
  ];
}
