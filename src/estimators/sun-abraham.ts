import { z } from 'zod';
import { ToolError } from '../common/errors.js';
import { quoteSome } from '../common/text.js';
import { FEW_CLUSTER_VCOVS, isFewClusterVcov } from '../inference/few-clusters.js';
import type { Fit } from '../inference/fit.js';
import type { Grouping } from '../numerics/grouping.js';
import { NEVER } from '../panel/cohorts.js';
import type { CohortPanel } from '../panel/panel.js';
import { dropRemoteSingletons, withRemoteNeverTreatedControls } from '../panel/remote/drops.js';
import type { RemoteCohortPanel } from '../panel/remote/panel.js';
import { panelSample } from '../panel/request.js';
import { applyUntilStable, dropUnitsWithoutBaseline, withNeverTreatedControls } from '../panel/staggered-sample.js';
import { afterDrops } from '../sample/sample.js';
import { ROW_MEAN_ATT, staggeredAssumptions } from './assumptions.js';
import { solvingByCohort } from './by-cohort.js';
import {
  baseCells,
  cellIndicators,
  cellMeanContrast,
  cellsNotIdentified,
  layoutOf,
  summariseCells,
  type WeightedCell,
  weightedCells,
} from './cell-summaries.js';
import { checkEstimatedShares, withEstimatedShares } from './cohort-shares.js';
import { STAGGERED_SUPPORT } from './design-kinds.js';
import { defineEstimator } from './estimator.js';
import { nameCells } from './group-time/failures.js';
import {
  dropLevelsOfOneCohort,
  dropUnpredictableRows,
  extrapolationNotice,
  hasFurtherTerms,
  refuseFewTreatedWithEffects,
  type UntreatedModel,
} from './imputation/further-terms.js';
import { clusterOptions } from './regression/options.js';
import { regress, type Regression, twoWayEffects } from './regression/regress.js';
import { NET_OF_TRENDS } from './regression/trends.js';
import { refusedRegressionOptions, regressOnSums } from './remote/regress.js';
import {
  anticipation,
  anticipationVariations,
  bandVariations,
  CONTROL_WORDS,
  controlGroup,
  withoutNeverTreated,
} from './shared-options.js';

const vcov = z
  .enum([...clusterOptions.shape.vcov.unwrap().options, ...FEW_CLUSTER_VCOVS])
  .optional()
  .describe(
    'This chooses how standard errors are computed. The default is cr1, the usual clustered variance, or hc1 when there is no cluster or unit. cr2 and wild_bootstrap suit few clusters, and few_treated and jackknife suit few treated clusters.',
  );

const cohortShares = z
  .enum(['fixed', 'estimated'])
  .optional()
  .describe(
    "An effect is a mean of the cohorts' effects, weighted by their shares. The default, fixed, takes the shares as known, as fixest's sunab does, so intervals are for the effect on these very cohorts. With estimated, the shares' sampling variance is added, as in the authors' Stata command eventstudyinteract, so intervals are for a population from which the units were drawn. Estimates are the same. The addition grows with the spread of the cohorts' effects, and can be most of the variance when cohorts hold one or two units: their own noise then goes into their coefficients and leaves no residual for fixed to measure. It treats units as independent whatever the cluster, and needs the default vcov and no survey.",
  );

const trendsLinear = z
  .boolean()
  .optional()
  .describe(
    "With true, each unit gets its own linear trend. That needs a second reference period, so each cohort's first and last periods before its start are both set to 0, and effects are measured from the line through them. Units with fewer than two untreated rows are dropped. The default is false.",
  );

const TWO_REFERENCES =
  "Unit trends leave the event study unidentified with one reference period, so each cohort's first and last periods before its start are both set to 0, and its trend against the controls is the line through them.";

/** The options as the regression sees them: the variances that refit are laid over it afterwards. */
function forRegression<Options extends { vcov?: z.output<typeof vcov> }>(
  options: Options,
): Omit<Options, 'vcov'> & Pick<z.output<typeof clusterOptions>, 'vcov'> {
  return { ...options, vcov: isFewClusterVcov(options.vcov) ? undefined : options.vcov };
}

interface Interactions {
  indicators: Grouping[];
  solving: ReturnType<typeof solvingByCohort>;
  estimated: WeightedCell[];
  bases: WeightedCell[];
}

function interactions(panel: CohortPanel, model: UntreatedModel): Interactions {
  const all = weightedCells(panel);
  const last = baseCells(all.cells, model.anticipation);
  // A cohort's indicators span its trend unless a second cell is left out. The farthest gives the steadiest slope.
  const first = model.trends_linear ? baseCells(all.cells.toReversed(), model.anticipation) : [];
  const bases = [...new Set([...last, ...first])];
  const estimated = all.cells.filter((cell) => cell.start !== NEVER && !bases.includes(cell));
  return {
    indicators: [cellIndicators(all, estimated)],
    solving: solvingByCohort(panel, estimated.length),
    estimated,
    bases,
  };
}

function comparableRows(panel: CohortPanel, model: UntreatedModel): CohortPanel {
  if (!hasFurtherTerms(panel, model)) return panel;
  return applyUntilStable(panel, [
    (rows) => dropUnitsWithoutBaseline(rows, model.anticipation),
    (rows) => dropUnpredictableRows(rows, model),
    dropLevelsOfOneCohort,
  ]);
}

function notIdentified(panel: CohortPanel, cells: readonly WeightedCell[]): ToolError {
  if (panel.fixedEffects.length === 0) return cellsNotIdentified(panel, cells);
  return new ToolError(
    'not_identified',
    `with the fixed_effects ${quoteSome(panel.fixedEffects.map(({ name }) => name))}, no comparison with control units identifies the effect of ${nameCells(panel, cells)}`,
    `${afterDrops(panel)}Each cohort needs control units that share its levels in every period. Use coarser fixed_effects, or the estimator imputation, in which later cohorts serve as controls too.`,
  );
}

function reportCells<Reported extends Fit>(
  { panel, terms, absorbedTerms, report }: Regression<CohortPanel, Interactions, Reported>,
  nAnticipated: number,
): Reported {
  const { estimated, bases } = terms;
  if (absorbedTerms.length)
    throw notIdentified(
      panel,
      absorbedTerms.map((term) => estimated[term]),
    );
  return {
    ...report(summariseCells(panel, estimated, bases, cellMeanContrast(estimated))),
    layout: layoutOf(bases, nAnticipated),
  };
}

/** Sun and Abraham (2021): an event-study regression with its own coefficients for each cohort. */
export const sunAbraham = defineEstimator({
  name: 'sun_abraham',
  title: 'the method of Sun and Abraham, a regression that gives each cohort its own effects',
  summary: 'An event-study regression with separate coefficients for each cohort, then averaged.',
  sample: panelSample({
    layout: 'absorbing',
    roles: ['unit', 'covariates', 'fixed_effects', 'cluster', 'weights', 'survey'],
  }),
  supports: {
    ...STAGGERED_SUPPORT,
    few_treated:
      '`few_treated` and `jackknife` allow for few treated clusters. `cr2` and `wild_bootstrap` fail where a cohort is one cluster.',
  },
  options: clusterOptions.extend({
    vcov,
    control_group: controlGroup('never_treated', 'last_cohort'),
    anticipation,
    cohort_shares: cohortShares,
    trends_linear: trendsLinear,
  }),
  target: () => ROW_MEAN_ATT,
  assumptions: (context) =>
    staggeredAssumptions(
      context,
      CONTROL_WORDS[context.options.control_group] + (context.options.trends_linear ? NET_OF_TRENDS : ''),
    ),
  citations: ['sun2021'],
  effects: { hasEventStudy: true, fixesCohortShares: true },
  refits: { needsNeverTreated: ({ control_group }) => control_group === 'never_treated' },
  advice: {
    optionsFor: withoutNeverTreated('last_cohort'),
    variations: (context) => [...bandVariations(context), ...anticipationVariations(context)],
  },

  fit(full, options, settings) {
    const estimatesShares = options.cohort_shares === 'estimated';
    if (estimatesShares) checkEstimatedShares(full.roles, options.vcov);
    refuseFewTreatedWithEffects(full, options.vcov);
    const sample = comparableRows(withNeverTreatedControls(full, options.control_group, options.anticipation), options);
    const regression = regress(
      sample,
      { effects: twoWayEffects, terms: (panel) => interactions(panel, options) },
      forRegression(options),
    );
    const fit = reportCells(regression, options.anticipation);
    if (options.trends_linear) {
      // Every treated cell has its own term here, so the trends take up no part of the effect.
      const others = fit.notices.filter(({ code }) => code !== 'trends_absorb_effects');
      fit.notices = [...others, extrapolationNotice(true, TWO_REFERENCES)];
    }
    if (!estimatesShares) return fit;
    const { panel, terms } = regression;
    const { estimated, bases } = terms;
    const meanOf = cellMeanContrast(estimated);
    return withEstimatedShares(
      fit,
      panel,
      estimated,
      (numbered) => summariseCells(panel, estimated, bases, (cells) => numbered(meanOf(cells))),
      settings,
    );
  },

  remote: {
    refusedOptions: refusedRegressionOptions,
    fit(full, options) {
      const { control_group, anticipation: nAnticipated } = options;
      const panel = dropRemoteSingletons(
        withRemoteNeverTreatedControls(full as RemoteCohortPanel, control_group, nAnticipated),
      );
      const regression = regressOnSums(panel, interactions(panel.skeleton, options), forRegression(options));
      return { panel, fit: reportCells(regression, nAnticipated) };
    },
  },
});
