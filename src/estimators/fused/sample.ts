/** The balanced panel that the fused regression takes, as a list of units. */
import { info } from '../../common/finding.js';
import { quoteSome } from '../../common/text.js';
import { membersByGroup } from '../../numerics/grouping.js';
import { dot, gatherCodes, gatherNumbers, mean, scaleInPlace, sequence } from '../../numerics/vectors.js';
import { checkUniqueRows } from '../../panel/checks.js';
import type { CohortPanel, WithUnits } from '../../panel/panel.js';
import {
  applyUntilStable,
  cleanPeriodCounts,
  dropCohortsWithoutBaseline,
  dropIncompleteUnits,
  dropPeriodsWithoutControls,
} from '../../panel/staggered-sample.js';
import { refuseClusters } from '../../panel/wide.js';
import { perUnit, variesWithinUnits } from '../../sample/per-unit.js';
import { withNotices } from '../../sample/sample.js';

export type UnitPanel = CohortPanel & WithUnits;

export interface Unit {
  /** Its cohort's place among the treated cohorts. The controls come after them all. */
  group: number;
  outcome: Float64Array;
  /** 1, and then each covariate less its mean in the group. */
  factors: Float64Array;
}

export interface Layout {
  nPeriods: number;
  /** Each treated cohort's first treated period. */
  starts: number[];
  /** For each group, 0 and then each covariate's mean, in line with a unit's `factors`. */
  centres: Float64Array[];
  /** In order of group, and then of label. */
  units: Unit[];
}

function withFirstCovariates(panel: UnitPanel): UnitPanel {
  const { units, periods, covariates, nRows } = panel;
  const varying = covariates.filter((covariate) => variesWithinUnits(units, covariate)).map(({ name }) => name);
  if (varying.length === 0) return panel;
  const firstRows = sequence(nRows).map((row) => row - (row % periods.size));
  const fixed = covariates.map((covariate) =>
    'values' in covariate
      ? { name: covariate.name, values: gatherNumbers(covariate.values, firstRows) }
      : { ...covariate, codes: gatherCodes(covariate.codes, firstRows) },
  );
  const message = `Some covariates change over time (${quoteSome(varying)}). Each unit's value in the first period is used, and its later values are not.`;
  const notice = info('first_period_covariates', message, varying.length);
  return withNotices({ ...panel, covariates: fixed }, [notice]);
}

export function usableRows(full: UnitPanel): UnitPanel {
  refuseClusters(full, 'fused_wooldridge');
  checkUniqueRows(full);
  const balanced = applyUntilStable(full, [
    dropIncompleteUnits,
    (panel) => dropCohortsWithoutBaseline(panel, 0),
    (panel) => dropPeriodsWithoutControls(panel, 0),
  ]);
  return withFirstCovariates(balanced);
}

export function treatedStarts(panel: UnitPanel): number[] {
  return [...cleanPeriodCounts(panel, 0)].filter((start) => start < panel.periods.size);
}

/** The path scales its columns anyway. This only keeps a covariate in tiny units from being taken for a constant. */
function inStandardDeviations(values: Float64Array): Float64Array {
  const centre = mean(values);
  const deviations = values.map((value) => value - centre);
  return scaleInPlace(values, Math.sqrt(values.length / dot(deviations, deviations)));
}

/** `covariates` have a value for each row, and vary only between units. */
export function layoutOf(panel: UnitPanel, covariates: readonly Float64Array[]): Layout {
  const nPeriods = panel.periods.size;
  const starts = treatedStarts(panel);
  const groupOf = perUnit(panel.units, panel.cohorts).codes.map((cohort) => Math.min(cohort, starts.length));
  const grouping = { codes: groupOf, size: starts.length + 1 };
  const firstRows = sequence(panel.units.size).map((unit) => unit * nPeriods);
  const columns = covariates.map((values) => inStandardDeviations(gatherNumbers(values, firstRows)));
  const members = membersByGroup(grouping);
  const centres = members.map((own) => Float64Array.of(0, ...columns.map((x) => mean(gatherNumbers(x, own)))));
  const units = members.flatMap((own, group) =>
    Array.from(own, (unit) => ({
      group,
      outcome: panel.outcome.subarray(firstRows[unit], firstRows[unit] + nPeriods),
      factors: centres[group].map((centre, k) => (k === 0 ? 1 : columns[k - 1][unit] - centre)),
    })),
  );
  return { nPeriods, starts, centres, units };
}
