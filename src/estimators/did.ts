import { ToolError } from '../common/errors.js';
import { type Finding, minor, warn } from '../common/finding.js';
import { counted, quote, quoteSome } from '../common/text.js';
import { countByGroup, enclosingGroups, sumByGroup } from '../numerics/grouping.js';
import { type Changes, findChanges } from '../panel/checks.js';
import { compositionNotices } from '../panel/composition.js';
import type { Panel } from '../panel/panel.js';
import { remoteCompositionNotices } from '../panel/remote/alerts.js';
import { nameChanges, nameUnitsWhere } from '../panel/remote/examples.js';
import { countUnits, type RemotePanel } from '../panel/remote/panel.js';
import { unitConditions } from '../panel/remote/tally.js';
import { panelSample } from '../panel/request.js';
import { NO_SPILLOVER, noAnticipation, parallelTrends, STABLE_COMPOSITION } from './assumptions.js';
import { FEW_TREATED_CORRECTED } from './design-kinds.js';
import { defineEstimator, type RemoteFit } from './estimator.js';
import { familyVariations, nonlinearFamily, onIndexScale, parallelScale } from './regression/families.js';
import {
  REGRESSION_COLUMN_OPTIONS,
  REGRESSION_ROLES,
  type RegressionOptions,
  regressionOptions,
  smallSampleVariations,
} from './regression/options.js';
import { effectDetails, regress } from './regression/regress.js';
import { chooseRemoteVariance, refusedRegressionOptions, regressionFitOf } from './remote/regress.js';
import { fitTwoByTwo } from './remote/two-by-two.js';

const TARGET = {
  name: 'ATT',
  definition:
    "The average effect on the treated group after the start: its change from before to after, less the control group's.",
};

/** The terms are group, post and their product. */
const INTERACTION = 2;

function designColumns({ group, post, treatment }: Panel): Float64Array[] {
  return [group, post, treatment].filter((column) => column !== undefined);
}

function cellMeans(panel: Panel): { group: number; post: number; n: number; mean: number }[] {
  const [group, post] = designColumns(panel);
  const cells = { codes: new Int32Array(panel.nRows).map((_, row) => 2 * group[row] + post[row]), size: 4 };
  const totals = sumByGroup(cells, panel.weights, panel.outcome);
  const weights = sumByGroup(cells, panel.weights);
  return Array.from(countByGroup(cells), (n, cell) => ({
    group: cell >> 1,
    post: cell & 1,
    n,
    mean: totals[cell] / weights[cell],
  }));
}

export function groupChanges({ units, group, roles }: Panel): Finding[] {
  const name = roles.group ?? '';
  const changes =
    units && group && findChanges(units, { name, codes: Int32Array.from(group), size: 2, labels: [0, 1] });
  return changes ? groupChangeNotices(name, changes) : [];
}

function remoteGroupChanges(panel: RemotePanel): Finding[] {
  if (!panel.cohortsVaryWithinUnits) return [];
  const units = nameUnitsWhere(panel, [unitConditions(panel).changingStart], countUnits(panel, 'changingStart'));
  return groupChangeNotices(panel.roles.group ?? '', nameChanges(panel.coding, units, 'stratum', Number));
}

function groupChangeNotices(name: string, changes: Changes): Finding[] {
  const message = `The group ${quote(name)} changes within ${counted(changes.nUnits, 'unit')} (${changes.examples}), so the groups compared before and after are not the same units.`;
  return [
    warn(
      'group_varies_within_unit',
      message,
      changes.nUnits,
      minor(
        'stable_composition',
        'Some {units} change between the treated and the untreated group, so the groups compared before and after are not the same.',
      ),
    ),
  ];
}

function fitRemotely(panel: RemotePanel, options: RegressionOptions): RemoteFit {
  const vcov = chooseRemoteVariance(panel, options);
  const { model, means } = fitTwoByTwo(panel);
  const cells = panel.cells.map(({ cohort, period, nRows }, cell) => ({
    group: cohort,
    post: period,
    n: nRows,
    mean: means[cell],
  }));
  const fit = {
    ...regressionFitOf(panel, model, { overall: [[INTERACTION, 1]] }, vcov),
    details: { ...effectDetails([]), cells },
    notices: [...remoteGroupChanges(panel), ...remoteCompositionNotices(panel)],
  };
  return { panel, fit };
}

/** The 2x2 regression: the outcome on group, post and their product. */
export const did = defineEstimator({
  name: 'did',
  title: 'a two-group, before-and-after comparison',
  summary: 'The 2x2 regression on group, post and their interaction.',
  sample: panelSample({ layout: 'two_by_two', roles: REGRESSION_ROLES, columnOptions: REGRESSION_COLUMN_OPTIONS }),
  supports: {
    two_by_two: true,
    one_cohort: 'Pools the periods into before and after, so it shows neither trends nor dynamics.',
    few_treated: FEW_TREATED_CORRECTED,
    counts: true,
    cross_sections: true,
  },
  options: regressionOptions,
  target: ({ options }) => onIndexScale(TARGET, options.family, options.exposure),
  assumptions: ({ roles, options }) => [
    parallelTrends('the control group', roles, parallelScale(options.family, options.exposure)),
    noAnticipation(),
    NO_SPILLOVER,
    STABLE_COMPOSITION,
  ],
  citations: ['card1994', 'bertrand2004'],
  effects: { usesAllPeriods: true, poolsCohorts: true },
  refits: { nonlinearFamily },
  advice: { variations: (context) => [...smallSampleVariations(context), ...familyVariations(context)] },

  fit(full, options) {
    const regression = regress(
      full,
      { effects: (panel) => panel.fixedEffects, terms: (panel) => ({ columns: designColumns(panel) }) },
      options,
    );
    const { panel, absorbedTerms } = regression;
    if (absorbedTerms.includes(INTERACTION)) {
      throw new ToolError(
        'not_identified',
        `the interaction of group and post is collinear with the fixed effects ${quoteSome(panel.roles.fixed_effects ?? [])}`,
        'Remove the fixed effect within which it does not vary.',
      );
    }
    const { units, fixedEffects } = panel;
    const hasUnitEffects = units && fixedEffects.some((effect) => enclosingGroups(effect, units));
    const fit = regression.report({ overall: [[INTERACTION, 1]] });
    return {
      ...fit,
      details: { ...fit.details, cells: cellMeans(panel) },
      notices: [...fit.notices, ...groupChanges(panel), ...(hasUnitEffects ? [] : compositionNotices(panel))],
    };
  },

  remote: { refusedOptions: refusedRegressionOptions, fit: fitRemotely },
});
