/** Two-stage least squares, with the variances of R's fixest. */
import { z } from 'zod';
import { quote, quoteSome } from '../../common/text.js';
import type { Fit, FitSettings } from '../../inference/fit.js';
import { infer } from '../../inference/infer.js';
import { addScaled, weightedDot } from '../../numerics/vectors.js';
import { dropSingletons } from '../../sample/drops.js';
import type { Roles } from '../../sample/roles.js';
import type { Assumption } from '../assumptions.js';
import { defineEstimator } from '../estimator.js';
import { chooseVariance } from '../regression/options.js';
import { regress } from '../regression/regress.js';
import { instrumentDetails } from './details.js';
import { FirstStage } from './first-stage.js';
import { instrumentNotices } from './notices.js';
import { INSTRUMENT_PRESENTATION } from './presentation.js';
import { type InstrumentedSample, instrumentedSample } from './sample.js';

const OPTIONS = z.strictObject({
  vcov: z
    .enum(['cr1', 'hc1', 'classical'])
    .optional()
    .describe(
      'This chooses how standard errors, the first-stage F and the Anderson-Rubin set are computed. The default is cr1, the usual clustered variance, or hc1 when there is no cluster or unit.',
    ),
});

function fit(full: InstrumentedSample, options: z.output<typeof OPTIONS>, settings: FitSettings): Fit {
  const sample = dropSingletons(full, full.fixedEffects);
  const { treatment, weights } = sample;
  const stage = new FirstStage(sample, chooseVariance(sample, options, false).vcov);
  const { shift } = stage;
  const estimate = weightedDot(shift, stage.net(sample.outcome), weights) / weightedDot(shift, shift, weights);

  // The first stage's residual v is orthogonal to every regressor of the second. Taking estimate times v from the
  // outcome therefore leaves the coefficients alone, and makes the residuals those of y - estimate d, as the sandwich needs.
  const unexplained = stage.ofTreatment.residuals;
  const outcome = sample.outcome.slice();
  addScaled(outcome, unexplained, -estimate);
  const fitted = treatment.slice();
  addScaled(fitted, unexplained, -1);
  const secondStage = regress(
    { ...sample, outcome },
    { effects: () => sample.fixedEffects, terms: () => ({ columns: [fitted] }) },
    options,
  ).report({ overall: [[0, 1]] });

  const details = instrumentDetails(stage, infer(secondStage, settings).tables.overall, settings.alpha);
  return {
    ...secondStage,
    sample,
    // Units are compared by their instruments, so those with some treatment serve as controls too.
    hasTreatedControls: sample.units !== undefined,
    details: { ...secondStage.details, ...details },
    notices: [...instrumentNotices(stage, details), ...secondStage.notices],
  };
}

function assumptions(roles: Roles): Assumption[] {
  const instruments = `The instruments (${quoteSome(roles.instruments ?? [])})`;
  const held = [roles.covariates, roles.unit, roles.time, roles.fixed_effects].flatMap((names) => names ?? []);
  const condition = held.length ? `, after allowing for ${quoteSome(held)}` : '';
  return [
    {
      name: 'exclusion',
      statement: `${instruments} affect the outcome only through ${quote(roles.treatment ?? '')}, and are unrelated to its other causes${condition}.`,
    },
    { name: 'relevance', statement: 'The instruments move the treatment by more than chance would.' },
    {
      name: 'monotonicity',
      statement:
        'An instrument that raises the treatment for some lowers it for none, or else the effect is alike for all.',
    },
    { name: 'no_spillover', statement: "One unit's treatment does not change another's outcome." },
  ];
}

export const instrumentalVariable = defineEstimator({
  name: 'instrumental_variable',
  title: 'following outside influences on the treatment (instrumental variables)',
  summary:
    'Two-stage least squares for a treatment that units choose, with a confidence set that holds for weak instruments. It absorbs unit and time.',
  sample: instrumentedSample,
  supports: {},
  options: OPTIONS,
  target: ({ design }) =>
    design.hasBinaryTreatment
      ? { name: 'LATE', definition: 'The average effect on those whose treatment the instruments change.' }
      : {
          name: 'LATE per unit of treatment',
          definition:
            'The effect of one more unit of the treatment, averaged over the changes in it that the instruments cause.',
          isPerUnit: true,
        },
  assumptions: ({ roles }) => assumptions(roles),
  citations: ['imbens1994', 'anderson1949', 'montielOlea2013'],
  presentation: INSTRUMENT_PRESENTATION,
  fit,
});
