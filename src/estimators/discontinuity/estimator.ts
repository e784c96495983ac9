import { quote } from '../../common/text.js';
import type { Assumption } from '../assumptions.js';
import { defineEstimator, type FitContext, type TargetParameter, type Variation } from '../estimator.js';
import { fitCutoff, fitMilliseconds } from './fit.js';
import { degreeOf, type DiscontinuityOptions, discontinuityOptions } from './options.js';
import { DISCONTINUITY_PRESENTATION } from './presentation.js';
import { type CutoffFacts, cutoffSample, runningName } from './sample.js';

type Context = FitContext<DiscontinuityOptions, CutoffFacts>;

function target({ roles, options, design }: Context): TargetParameter {
  const place = `at the cutoff, where ${runningName(roles)} is ${options.cutoff}`;
  const limit = 'It says nothing of those far from the cutoff.';
  if (roles.treatment !== undefined) {
    const whom = options.kink ? '' : ', on those whose treatment the cutoff decides';
    const cause = `${design.hasDose ? 'one more unit of ' : ''}${quote(roles.treatment)}`;
    const definition = `The average effect of ${cause} ${place}${whom}. ${limit}`;
    return { name: 'LATE at the cutoff', definition, isPerUnit: design.hasDose || undefined };
  }
  const net = roles.post === undefined ? '' : ', less the one that was there before the treatment';
  if (options.kink) {
    const definition = `The change in the outcome's slope ${place}${net}. It is per unit of ${runningName(roles)}, and is no change in the outcome's level. ${limit}`;
    return { name: 'Kink at the cutoff', definition, isPerUnit: true };
  }
  const measure = net && ` It is the jump there${net}.`;
  return {
    name: 'ATE at the cutoff',
    definition: `The average effect of the treatment on those ${place}.${measure} ${limit}`,
  };
}

function assumptions({ roles, options }: Context): Assumption[] {
  const running = runningName(roles);
  const change = options.kink ? 'change in slope' : 'jump';
  const continuity =
    roles.post === undefined
      ? `Without the treatment, the outcome would have had no ${change} at the cutoff: no other rule changes at that value of ${running}.`
      : `Without the treatment, the outcome's ${change} at the cutoff would have stayed as it was before, and the treatment's effect does not depend on what caused that one.`;
  const fuzzy = {
    name: 'first_stage',
    statement:
      'Crossing the cutoff changes the treatment, in the same direction for all whom it moves, and affects the outcome in no other way.',
  };
  return [
    { name: 'continuity', statement: continuity },
    { name: 'no_sorting', statement: `Nobody could set ${running} precisely enough to choose a side of the cutoff.` },
    ...(roles.treatment === undefined ? [] : [fuzzy]),
    { name: 'no_spillover', statement: 'The treatment of those on one side did not reach those on the other.' },
  ];
}

function variations({ options }: Context): Variation<DiscontinuityOptions>[] {
  const degree = degreeOf(options) + 1;
  const curved: Variation<DiscontinuityOptions> = {
    step: 'robustness',
    label: `Fit again with polynomials of degree ${degree}`,
    why: 'A bend in the outcome near the cutoff can pass for an effect. A real effect stays when each side may bend more.',
    options: { degree },
    answers: 'jumps_elsewhere',
  };
  const chosen: Variation<DiscontinuityOptions> = {
    step: 'robustness',
    label: 'Fit again with the bandwidths that the data chooses',
    why: 'The bandwidth was given. Too wide a one biases the estimate, and too narrow a one wastes rows.',
    options: { bandwidth: undefined },
    answers: 'depends_on_bandwidth',
  };
  return [...(options.bandwidth === undefined ? [] : [chosen]), ...(options.degree === undefined ? [curved] : [])];
}

export const regressionDiscontinuity = defineEstimator({
  name: 'regression_discontinuity',
  title: 'comparing those just above a cutoff with those just below it (regression discontinuity)',
  summary:
    'Measures the jump, or the kink, in the outcome where `running` crosses a cutoff. With `treatment` it is fuzzy, and with `post` it takes off the jump that was there before.',
  sample: cutoffSample,
  supports: {},
  options: discontinuityOptions,
  target,
  assumptions,
  citations: ['calonico2014'],
  optionCitations: { kink: 'card2015', covariates: 'calonico2019', post: 'grembi2016' },
  fit: fitCutoff,
  advice: { variations },
  refits: { milliseconds: ({ design, roles }) => fitMilliseconds(design.nRows, roles.covariates?.length ?? 0) },
  presentation: DISCONTINUITY_PRESENTATION,
});
