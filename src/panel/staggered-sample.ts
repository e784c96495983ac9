/** Sample rules that estimators of staggered adoption share. */
import { ToolError } from '../common/errors.js';
import { quote } from '../common/text.js';
import { countByGroup } from '../numerics/grouping.js';
import { dropLevels, type DropRule } from '../sample/drops.js';
import { perUnit } from '../sample/per-unit.js';
import { afterDrops } from '../sample/sample.js';
import { NEVER } from './cohorts.js';
import { type CohortPanel, cohortPeriodCells, isBalanced } from './panel.js';
import { timelineOf } from './time/periods.js';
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

export function dropCohortsWithoutBaseline<Rows extends CohortPanel>(panel: Rows, anticipation: number): Rows {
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

/** For each cohort, the number of periods before its start and anticipation. */
export function cleanPeriodCounts({ cohorts, periods }: CohortPanel, anticipation: number): Int32Array {
  return Int32Array.from(
    cohorts.positions,
    (start) => periods.positions.filter((position) => isBeforeOnset(position, start, anticipation)).length,
  );
}

/** 1 for the rows before their cohort's start and anticipation. */
export function untreatedRows(panel: CohortPanel, anticipation: number): Uint8Array {
  const nClean = cleanPeriodCounts(panel, anticipation);
  const cohortCodes = panel.cohorts.codes;
  const periodCodes = panel.periods.codes;
  const flags = new Uint8Array(cohortCodes.length);
  for (let row = 0; row < flags.length; row++) if (periodCodes[row] < nClean[cohortCodes[row]]) flags[row] = 1;
  return flags;
}

export function withoutBaselineRule(members: 'units' | 'cohorts', anticipation: number): DropRule {
  const reason = `of ${members} with no row before their start${anticipation ? ' and its anticipation' : ''}`;
  return { code: 'always_treated_dropped', reason };
}

/** Units, or in cross-sections cohorts, that are never seen untreated. */
export function dropUnitsWithoutBaseline<Rows extends CohortPanel>(panel: Rows, anticipation: number): Rows {
  const { units, cohorts, periods } = panel;
  const rule = withoutBaselineRule(units ? 'units' : 'cohorts', anticipation);
  const nClean = cleanPeriodCounts(panel, anticipation);
  const isClean = (period: number, cohort: number): boolean => period < nClean[cohort];
  if (isBalanced(panel)) return dropLevels(panel, rule, cohorts, (cohort) => !isClean(0, cohort));
  if (!units) {
    const clean = new Set(
      cohortPeriodCells(panel).cells.flatMap(({ cohort, period }) => (isClean(period, cohort) ? [cohort] : [])),
    );
    return dropLevels(panel, rule, cohorts, (cohort) => !clean.has(cohort));
  }
  // A unit's rows are in order of period, so `perUnit` gives its first.
  const firstPeriod = perUnit(units, periods).codes;
  const cohortOf = perUnit(units, cohorts).codes;
  return dropLevels(panel, rule, units, (unit) => !isClean(firstPeriod[unit], cohortOf[unit]));
}

/** `last` is the control for as long as it is untreated. */
function dropPeriodsFromStartOf<Rows extends CohortPanel>(panel: Rows, last: number, anticipation: number): Rows {
  const { cohorts, periods } = panel;
  if (last === 0) {
    const cause = 'all treated units start in the same period, so there is no later cohort to serve as control units';
    throw new ToolError(
      'no_control_units',
      cause,
      `${afterDrops(panel)}Such a design needs never-treated units as its control_group.`,
    );
  }
  const rule = {
    code: 'periods_without_controls_dropped',
    reason: `periods in which the last cohort, ${quote(cohorts.labels[last])}, is no longer untreated; it serves only as a control`,
  };
  return dropLevels(
    panel,
    rule,
    periods,
    (period) => !isBeforeOnset(periods.positions[period], cohorts.positions[last], anticipation),
  );
}

/** With nobody never treated, the last cohort stands in for them. */
export function dropPeriodsWithoutControls<Rows extends CohortPanel>(panel: Rows, anticipation: number): Rows {
  return hasNeverTreated(panel) ? panel : dropPeriodsFromStartOf(panel, panel.cohorts.size - 1, anticipation);
}

/** Keeps the cohorts that have a period to start from, and the periods that have a control. */
export function withCleanControls<Rows extends CohortPanel>(
  full: Rows,
  controls: 'never_treated' | 'not_yet_treated',
  anticipation = 0,
): Rows {
  const panel = dropCohortsWithoutBaseline(full, anticipation);
  if (controls === 'never_treated') requireNeverTreated(panel, 'not_yet_treated');
  return dropPeriodsWithoutControls(panel, anticipation);
}

/** The sample of an estimator whose controls are one untreated group. Under `last_cohort`, that cohort joins the never treated. */
export function withNeverTreatedControls<Rows extends CohortPanel>(
  full: Rows,
  controls: 'never_treated' | 'last_cohort',
  anticipation: number,
): Rows {
  const panel = dropUnitsWithoutBaseline(full, anticipation);
  if (controls === 'never_treated') {
    requireNeverTreated(panel, 'last_cohort');
    return panel;
  }
  const last = panel.cohorts.positions.findLastIndex((start) => start !== NEVER);
  const lastStart = panel.cohorts.positions[last];
  const rest = dropPeriodsFromStartOf(panel, last, anticipation);
  return {
    ...rest,
    cohorts: timelineOf(
      rest.cohorts,
      rest.cohorts.positions.map((start) => (start === lastStart ? NEVER : start)),
    ),
  };
}

export const INCOMPLETE_UNITS: DropRule = {
  code: 'incomplete_units_dropped',
  reason: 'of units that are not seen in every period',
};

export function dropIncompleteUnits<Rows extends CohortPanel>(panel: Rows): Rows {
  const { units, periods } = panel;
  if (!units) return panel;
  const nRows = countByGroup(units);
  return dropLevels(panel, INCOMPLETE_UNITS, units, (unit) => nRows[unit] < periods.size);
}

/** Applies the rules until none drops a row, since one drop can change the first period or the last cohort. */
export function applyUntilStable<Kind>(start: Kind, rules: readonly ((panel: Kind) => Kind)[]): Kind {
  const next = rules.reduce((panel, rule) => rule(panel), start);
  return next === start ? start : applyUntilStable(next, rules);
}
