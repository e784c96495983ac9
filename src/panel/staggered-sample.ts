/** Sample rules that estimators of staggered adoption share. */
import { ToolError } from '../common/errors.js';
import { quote } from '../common/text.js';
import { countByGroup } from '../numerics/grouping.js';
import { afterDrops } from './checks.js';
import { NEVER } from './cohorts.js';
import { dropLevels } from './drops.js';
import type { CohortPanel } from './panel.js';
import { eventTime } from './time/scale.js';

/** Whether a period lies before a cohort's start and its anticipation. */
export function isBeforeOnset(position: number, start: number, anticipation: number): boolean {
  return start === NEVER || eventTime(position, start) < -anticipation;
}

export function hasNeverTreated({ cohorts }: CohortPanel): boolean {
  return cohorts.positions.includes(NEVER);
}

/** `alternative` is the `control_group` that does without them. */
export function requireNeverTreated(panel: CohortPanel, alternative: string): void {
  if (hasNeverTreated(panel)) return;
  const remedy =
    panel.cohorts.size > 1
      ? `With control_group ${quote(alternative)}, later cohorts serve as controls.`
      : 'All units start in the same period, so the data has no control units at all.';
  throw new ToolError(
    'no_control_units',
    'no unit is never treated, so there is no never-treated comparison group',
    `${afterDrops(panel)}${remedy}`,
  );
}

export function dropCohortsWithoutBaseline(panel: CohortPanel, anticipation: number): CohortPanel {
  const { cohorts, periods } = panel;
  const rule = {
    code: 'always_treated_dropped',
    reason: `treated${anticipation ? ', or anticipating it,' : ''} from the first period on, with no untreated period to start from`,
  };
  return dropLevels(
    panel,
    rule,
    cohorts,
    (cohort) => !isBeforeOnset(periods.positions[0], cohorts.positions[cohort], anticipation),
  );
}

/** With nobody never treated, the last cohort is the control for as long as it is untreated. */
export function dropPeriodsWithoutControls(panel: CohortPanel, anticipation: number): CohortPanel {
  if (hasNeverTreated(panel)) return panel;
  const { cohorts, periods } = panel;
  if (cohorts.size === 1) requireNeverTreated(panel, '');
  const last = cohorts.size - 1;
  const rule = {
    code: 'periods_without_controls_dropped',
    reason: `periods with no untreated unit left; the last cohort, ${quote(cohorts.labels[last])}, serves only as a control`,
  };
  return dropLevels(
    panel,
    rule,
    periods,
    (period) => !isBeforeOnset(periods.positions[period], cohorts.positions[last], anticipation),
  );
}

export function dropIncompleteUnits(panel: CohortPanel): CohortPanel {
  const { units, periods } = panel;
  if (!units) return panel;
  const nRows = countByGroup(units);
  const rule = { code: 'incomplete_units_dropped', reason: 'of units that are not seen in every period' };
  return dropLevels(panel, rule, units, (unit) => nRows[unit] < periods.size);
}

/** Applies the rules until none drops a row, since one drop can change the first period or the last cohort. */
export function applyUntilStable(
  start: CohortPanel,
  rules: readonly ((panel: CohortPanel) => CohortPanel)[],
): CohortPanel {
  const next = rules.reduce((panel, rule) => rule(panel), start);
  return next === start ? start : applyUntilStable(next, rules);
}
