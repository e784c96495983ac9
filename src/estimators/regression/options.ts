import { z } from 'zod';
import { quote } from '../../common/text.js';
import { isClustered, type RegressionFit, WILD_DRAWS } from '../../inference/fit.js';
import { FEW_PATTERNS_BELOW } from '../../inference/regression/scheme.js';
import type { Panel } from '../../panel/panel.js';
import type { SampleFacts } from '../../sample/facts.js';
import type { RoleName } from '../../sample/roles.js';
import type { FitContext, Variation } from '../estimator.js';
import { hasConcentratedWeight } from '../interval-cautions.js';
import { bootstrapDraws } from '../shared-options.js';
import { chooseDependence, refuseOption, withoutDependence } from './dependence-options.js';

const VCOV_MEANING =
  'This chooses how standard errors are computed. The default is cr1, the usual clustered variance, or hc1 when there is no cluster or unit. cr2 and wild_bootstrap suit few clusters.';

export const REGRESSION_ROLES: readonly RoleName[] = [
  'unit',
  'covariates',
  'fixed_effects',
  'cluster',
  'weights',
  'survey',
];

/** For a least-squares estimator whose method is defined with clusters. */
export const clusterOptions = z.strictObject({
  vcov: z.enum(['cr1', 'cr2', 'wild_bootstrap']).optional().describe(VCOV_MEANING),
  n_bootstrap: bootstrapDraws
    .optional()
    .describe(
      `This is the number of bootstrap draws. Under vcov wild_bootstrap the default is ${WILD_DRAWS}. Otherwise the default is 0, and a number above 0 gives uniform bands to an event study, and is refused where there is none.`,
    ),
  bootstrap_weights: z
    .enum(['rademacher', 'webb', 'mammen'])
    .optional()
    .describe(
      'These are the random multipliers of vcov wild_bootstrap. The default is rademacher, and webb suits fewer than 12 clusters.',
    ),
});

const REGRESSION_VCOVS = ['cr1', 'hc1', 'classical', 'hc2', 'hc3', 'cr2', 'wild_bootstrap', 'conley'] as const;
const REGRESSION_VCOV_MEANING = `${VCOV_MEANING} conley lets rows within cutoff_km of each other move together, in any periods.`;

const columnName = z.string().min(1).optional();

/** How the sample reads the columns that the options of a regression name. */
export const REGRESSION_COLUMN_OPTIONS = {
  exposure: 'numbers',
  second_cluster: 'levels',
  latitude: 'numbers',
  longitude: 'numbers',
} as const;

export const regressionOptions = clusterOptions.extend({
  vcov: z.enum(REGRESSION_VCOVS).optional().describe(REGRESSION_VCOV_MEANING),
  second_cluster: columnName.describe(
    'This column clusters the standard errors a second way, under vcov cr1: rows that share either cluster may move together. By default there is none.',
  ),
  latitude: columnName.describe(
    "This column holds each row's latitude in degrees. It has no default, and vcov conley needs it.",
  ),
  longitude: columnName.describe(
    "This column holds each row's longitude in degrees. It has no default, and vcov conley needs it.",
  ),
  cutoff_km: z
    .number()
    .positive()
    .optional()
    .describe(
      'Rows more than this many kilometres apart count as independent. It has no default, and vcov conley needs it.',
    ),
  exposure: columnName.describe(
    'This column holds what each count is out of, such as a population, under family poisson or negative_binomial. Effects are then log ratios of rates. By default there is none.',
  ),
  family: z
    .enum(['linear', 'poisson', 'logit', 'negative_binomial'])
    .default('linear')
    .describe(
      "This sets the scale on which trends are assumed parallel and effects are reported: the outcome's own under linear, the log of its mean under poisson and negative_binomial, and its log odds under logit.",
    ),
  rank_deficient: z
    .enum(['warn', 'error'])
    .default('warn')
    .describe(
      'A covariate that the other terms already span is dropped with a warning under warn, and refused under error.',
    ),
});

/** For a regression with unit and period effects. */
export const panelRegressionOptions = regressionOptions.extend({
  trends_linear: z
    .boolean()
    .optional()
    .describe(
      'This gives each unit a linear trend of its own. An effect that grows is then partly taken for trend. The default is false.',
    ),
});

/** Driscoll and Kraay's variance is not for an event study: with one start date, each period's scores sum to 0. */
export const twfeOptions = panelRegressionOptions.extend({
  vcov: z
    .enum([...REGRESSION_VCOVS, 'driscoll_kraay'])
    .optional()
    .describe(
      `${REGRESSION_VCOV_MEANING} driscoll_kraay lets all rows move together within lags periods of each other, and needs a long panel.`,
    ),
  lags: z
    .number()
    .int()
    .min(0)
    .optional()
    .describe(
      'Under vcov driscoll_kraay, rows more than this many periods apart count as independent. The default is the fourth root of the number of periods, rounded down.',
    ),
});

export type RegressionOptions = Partial<z.output<typeof twfeOptions>>;

export type VarianceChoice = Pick<RegressionFit, 'vcov' | 'wild' | 'nBootstrap' | 'isAsymptotic' | 'dependence'>;

/** Refuses each option that the others would leave without effect. */
export function chooseVariance(panel: Panel, options: RegressionOptions, hasEventStudy: boolean): VarianceChoice {
  const { roles, clusters } = panel;
  const { vcov = clusters ? 'cr1' : 'hc1', family = 'linear', n_bootstrap, bootstrap_weights } = options;
  if (!isClustered(vcov) && roles.cluster !== undefined) {
    refuseOption(
      `vcov ${quote(vcov)} does not cluster, so cluster ${quote(roles.cluster)} would have no effect`,
      'Leave cluster out, or use vcov "cr1".',
    );
  }
  const dependence = chooseDependence(panel, vcov, options);
  if (family !== 'linear' && vcov !== 'cr1' && vcov !== 'hc1' && !dependence) {
    refuseOption(`vcov ${quote(vcov)} is for the linear family, not for ${family}`, 'Use vcov "cr1" or "hc1".');
  }
  if (vcov === 'wild_bootstrap') {
    if (n_bootstrap === 0) refuseOption('wild_bootstrap needs draws, but n_bootstrap is 0', 'Leave n_bootstrap out.');
    return { vcov, wild: { nDraws: n_bootstrap ?? WILD_DRAWS, weights: bootstrap_weights ?? 'rademacher' } };
  }
  const idle = bootstrap_weights ? 'bootstrap_weights' : n_bootstrap && !hasEventStudy ? 'n_bootstrap' : undefined;
  if (idle)
    refuseOption(`${idle} has no effect under vcov ${quote(vcov)}`, 'Set vcov to "wild_bootstrap", or leave it out.');
  return { vcov, dependence, nBootstrap: n_bootstrap, isAsymptotic: family !== 'linear' };
}

/** Those of the two corrections for few clusters that cover on this design. They fail in different ways, so both are worth seeing. */
export function smallSampleVariations({
  options,
  design,
  roles,
}: FitContext<RegressionOptions, SampleFacts>): Variation<z.output<typeof clusterOptions>>[] {
  const isPlain = (options.vcov ?? 'cr1') === 'cr1' && (options.family ?? 'linear') === 'linear';
  if (!isPlain || (roles.cluster ?? roles.unit) === undefined) return [];
  const common = { step: 'estimation', isUrgent: true } as const;
  const corrections: Variation<z.output<typeof clusterOptions>>[] = [
    {
      ...common,
      label: 'Correct the standard error for few clusters',
      why: 'cr2 removes most of the downward bias, and its degrees of freedom show how many clusters the estimate really rests on.',
      options: { ...withoutDependence(options), vcov: 'cr2', n_bootstrap: undefined },
    },
    {
      ...common,
      label: 'Test with the wild cluster bootstrap',
      why: 'It keeps its size with few clusters. With very few treated ones it errs towards not rejecting.',
      options: {
        ...withoutDependence(options),
        vcov: 'wild_bootstrap',
        n_bootstrap: undefined,
        ...(design.nClusters < FEW_PATTERNS_BELOW && { bootstrap_weights: 'webb' }),
      },
    },
  ];
  // A side's only cluster leaves cr2 no residual to correct, and the bootstrap covers too seldom under heavy weights.
  const hasLoneCluster = design.nTreatedClusters === 1 || design.nControlClusters === 1;
  return corrections.filter(({ options }) =>
    options.vcov === 'cr2' ? !hasLoneCluster : !hasConcentratedWeight(design),
  );
}
