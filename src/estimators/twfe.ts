import { ToolError } from '../common/errors.js';
import { quote, quoteSome } from '../common/text.js';
import type { SummedModel, SummedVcov } from '../inference/regression/summed-scheme.js';
import type { Design } from '../panel/design.js';
import { type Panel, treatmentOf } from '../panel/panel.js';
import { dropRemoteSingletons } from '../panel/remote/drops.js';
import { countUnits, type RemotePanel } from '../panel/remote/panel.js';
import { panelSample } from '../panel/request.js';
import { afterDrops } from '../sample/sample.js';
import { NO_SPILLOVER, noAnticipation, parallelTrends, STABLE_COMPOSITION } from './assumptions.js';
import { FEW_TREATED_CORRECTED } from './design-kinds.js';
import { defineEstimator, type RemoteFit, type TargetParameter } from './estimator.js';
import { familyVariations, nonlinearFamily, onIndexScale, parallelScale } from './regression/families.js';
import {
  REGRESSION_COLUMN_OPTIONS,
  REGRESSION_ROLES,
  type RegressionOptions,
  smallSampleVariations,
  twfeOptions,
} from './regression/options.js';
import { effectDetails, regress, twoWayEffects } from './regression/regress.js';
import { NET_OF_TRENDS } from './regression/trends.js';
import {
  chooseRemoteVariance,
  fitCells,
  refusedRegressionOptions,
  remoteEffects,
  regressionFitOf,
} from './remote/regress.js';
import { fitSlope } from './remote/slope.js';

const EQUAL_EFFECTS = {
  name: 'equal_effects',
  statement: 'The effect is the same for every unit, and neither grows nor fades with time since the start.',
};

function linearTarget(design: Design): TargetParameter {
  if (design.treatmentType === 'continuous') {
    return {
      name: 'TWFE slope',
      definition: 'The change in the outcome for one more unit of dose, net of unit and period effects.',
      isPerUnit: true,
    };
  }
  if (design.cohorts.length === 1) {
    return {
      name: 'ATT',
      definition: 'The average effect on the treated units over the periods from their start on.',
    };
  }
  return {
    name: 'TWFE coefficient',
    definition:
      'A weighted sum of the effects in treated unit-periods. The regression sets the weights, and some can be negative.',
  };
}

function collinearTreatment(panel: Panel, effects: readonly { name: string }[], hasTrends = false): ToolError {
  const names = quoteSome(effects.map(({ name }) => name));
  return new ToolError(
    'not_identified',
    `the treatment ${quote(panel.roles.treatment ?? panel.roles.first_treat ?? '')} is collinear with the fixed effects ${names}${hasTrends ? ' and the unit trends' : ''}: it is ${hasTrends ? 'constant or a straight line' : 'constant'} within units, or changes for all at once with no control units`,
    `${afterDrops(panel)}Give a treatment that changes over time in some units and not in others.`,
  );
}

/** Undefined where the effects span the treatment. */
function remoteModel(panel: RemotePanel, vcov: SummedVcov): SummedModel | undefined {
  const { skeleton } = panel;
  if (!skeleton.cohorts || countUnits(panel, 'surplusRows') > 0) return fitSlope(panel, vcov);
  const codes = Int32Array.from(treatmentOf(skeleton), (treatment) => (treatment ? 0 : -1));
  const model = fitCells(panel, { codes, size: 1 });
  return model.nSlopes ? model : undefined;
}

function fitRemotely(full: RemotePanel, options: RegressionOptions): RemoteFit {
  const panel = dropRemoteSingletons(full);
  const vcov = chooseRemoteVariance(panel, options);
  const effects = remoteEffects(panel);
  const model = remoteModel(panel, vcov);
  if (!model) throw collinearTreatment(panel.skeleton, effects);
  return {
    panel,
    fit: { ...regressionFitOf(panel, model, { overall: [[0, 1]] }, vcov), details: effectDetails(effects) },
  };
}

/** Two-way fixed effects: the outcome on the treatment, with unit and period effects. */
export const twfe = defineEstimator({
  name: 'twfe',
  title: 'a two-way fixed effects regression',
  summary: 'One coefficient on the treatment or dose, with unit and period effects.',
  sample: panelSample({ layout: 'any_treatment', roles: REGRESSION_ROLES, columnOptions: REGRESSION_COLUMN_OPTIONS }),
  supports: {
    two_by_two: true,
    one_cohort: true,
    staggered:
      'The two-way fixed effects coefficient then uses already-treated units as controls for later ones. If effects change over time it is biased, and can have the wrong sign.',
    no_never_treated: 'Once the last cohort starts, every comparison is with units that are already treated.',
    reversible:
      'The coefficient is then a weighted sum of unit-period effects whose weights can be negative, and it assumes that past treatment has no lasting effect.',
    dose: 'The coefficient is then a slope per unit of dose. It is an average causal response only if units at different doses would respond alike to the same dose.',
    triple: 'Needs group-by-period and eligibility-by-period columns as `fixed_effects`.',
    few_treated: FEW_TREATED_CORRECTED,
    counts: true,
    cross_sections: true,
  },
  options: twfeOptions,
  target: ({ design, options }) => onIndexScale(linearTarget(design), options.family, options.exposure),
  assumptions: ({ roles, design, options: { family, exposure, trends_linear } }) => [
    parallelTrends(`the other units${trends_linear ? NET_OF_TRENDS : ''}`, roles, parallelScale(family, exposure)),
    noAnticipation(),
    NO_SPILLOVER,
    ...(design.cohorts.length === 1 ? [] : [EQUAL_EFFECTS]),
    ...(design.isBalanced ? [] : [STABLE_COMPOSITION]),
  ],
  citations: ['goodmanBacon2021', 'dechaisemartin2020'],
  effects: { usesAllPeriods: true, poolsCohorts: true },
  refits: { nonlinearFamily },
  advice: { variations: (context) => [...smallSampleVariations(context), ...familyVariations(context)] },

  fit(full, options) {
    const regression = regress(
      full,
      { effects: twoWayEffects, terms: (panel) => ({ columns: [treatmentOf(panel)] }) },
      options,
    );
    const { panel, absorbedTerms } = regression;
    if (absorbedTerms.length) throw collinearTreatment(panel, twoWayEffects(panel), options.trends_linear);
    return regression.report({ overall: [[0, 1]] });
  },

  remote: { refusedOptions: refusedRegressionOptions, fit: fitRemotely },
});
