/** A treatment that has doses or switches off leaves no cohorts. Units that it first moves alike can take their place. */
import { sumOf } from '../../../data/warehouse/dialect.js';
import { indicesWhere, sum } from '../../../numerics/vectors.js';
import type { RemotePanel } from '../../../panel/remote/panel.js';
import { type UnitTable, unitTable } from '../../../panel/remote/unit-table.js';
import { selectRows } from '../../../sample/sample.js';
import { NotMeasured } from '../probed-study.js';
import { SharedPass } from './shared-pass.js';
import type { ByPeriod } from './unit-terms.js';

/** Each has its own sums, and its own constants in every statement. */
const MAX_GROUPS = 400;

/** The first period in which a unit is seen and meets a condition, or the number of periods if there is none. */
export function firstPeriodWhere(units: UnitTable, condition: ByPeriod): string {
  const { dialect, rows } = units;
  const among = (from: number, to: number): string => {
    if (to - from === 1)
      return dialect.when(
        `${units.seen(from)} > 0 AND ${condition(from)}`,
        dialect.number(from),
        dialect.number(rows.nPeriods),
      );
    const middle = (from + to) >> 1;
    return `least(${among(from, middle)}, ${among(middle, to)})`;
  };
  return units.define(among(0, rows.nPeriods));
}

/** It is 0 past the last period. */
function treatmentIn(units: UnitTable, period: string): string {
  const { dialect, rows } = units;
  const picks = Array.from({ length: rows.nPeriods }, (_, at) =>
    dialect.when(`${period} = ${at}`, units.treatment(at), dialect.number(0)),
  );
  return units.define(sumOf(dialect, picks));
}

/** When a unit's treatment first leaves its first value, and by how much. It is `timingOfChanges` of ../comparison.ts. */
function firstChange(units: UnitTable): { start: string; dose: string } {
  const { dialect, rows } = units;
  const entry = firstPeriodWhere(units, () => '1 = 1');
  const first = treatmentIn(units, entry);
  const start = firstPeriodWhere(units, (period) => `${units.treatment(period)} <> ${first}`);
  const change = `${treatmentIn(units, start)} - ${first}`;
  return { start, dose: units.define(dialect.when(`${start} < ${rows.nPeriods}`, change, dialect.number(0))) };
}

/** The panel with other cohorts, some of which may be empty. It is only to be summed: `assemble` gives back the fit's own. */
export function regrouped(panel: RemotePanel, nCohorts: number, codeOf: (units: UnitTable) => string): RemotePanel {
  const { nPeriods } = panel;
  const refine = (all: UnitTable): UnitTable => {
    const kept = panel.rows.refine?.(all) ?? all;
    return kept.withCohort(codeOf(kept));
  };
  const rows = { ...panel.rows, nCohorts, refine };
  const units = unitTable(rows);
  const pass = new SharedPass(units);
  const [counts, weights] = [pass.byCell(units.seen), pass.byCell(units.weight)];
  const sizes = pass.sum(units.dialect.number(1));
  if (sum(counts()) !== panel.nRows) throw new NotMeasured('the units could not be grouped by their doses');

  const occupied = indicesWhere(nCohorts * nPeriods, (cell) => counts()[cell] > 0);
  const cells = Array.from(occupied, (cell) => ({
    cohort: Math.floor(cell / nPeriods),
    period: cell % nPeriods,
    nRows: counts()[cell],
    weight: weights()[cell],
  }));
  const rowOfPeriod = new Map(panel.cells.map(({ period }, row) => [period, row]));
  const copies = Int32Array.from(cells, ({ period }) => rowOfPeriod.get(period) ?? 0);
  const skeleton = { ...selectRows(panel.skeleton, copies), weights: Float64Array.from(cells, ({ weight }) => weight) };
  return { ...panel, rows, nCohorts, cohortSizes: Array.from(sizes()), cells, skeleton };
}

/** Each cohort becomes a unit of the skeleton, whose treatment goes from 0 to its dose at its start. */
function withChanges(panel: RemotePanel, changeOf: (cohort: number) => { start: number; dose: number }): RemotePanel {
  const { cells, skeleton } = panel;
  const labels = [...new Set(cells.map(({ cohort }) => cohort))];
  const codes = Int32Array.from(cells, ({ cohort }) => labels.indexOf(cohort));
  const treatment = Float64Array.from(cells, ({ cohort, period }) => {
    const { start, dose } = changeOf(cohort);
    return period < start ? 0 : dose;
  });
  const units = { name: 'cohort', labels, codes, size: labels.length };
  return { ...panel, skeleton: { ...skeleton, units, treatment } };
}

/** A cohort for each period in which the treatment first changes, whatever the dose. */
export function byFirstChange(panel: RemotePanel): RemotePanel {
  const grouped = regrouped(panel, panel.nPeriods + 1, (units) => firstChange(units).start);
  return withChanges(grouped, (start) => ({ start, dose: 1 }));
}

/** A cohort for each such period and dose. It throws `NotMeasured` where they are too many. */
export function byFirstChangeAndDose(panel: RemotePanel): RemotePanel {
  const { table, nPeriods } = panel;
  const all = unitTable(panel.rows);
  const { dialect } = all;
  const change = firstChange(all);
  const from = dialect.subquery(all.select({ first_start: change.start, first_dose: change.dose }));
  const groups = table.session
    .rows(`SELECT DISTINCT first_start, first_dose FROM ${from} LIMIT ${MAX_GROUPS + 1}`)
    .map(([start, dose]) => ({ start: Number(start), dose: Number(dose) }))
    .sort((a, b) => a.start - b.start || a.dose - b.dose);
  if (groups.length > MAX_GROUPS)
    throw new NotMeasured(`the units have over ${MAX_GROUPS} different pairs of a start and a dose`);

  const doses = [...new Set(groups.map(({ dose }) => dose))];
  const keys = groups.map(({ start, dose }) => dialect.number(doses.indexOf(dose) * (nPeriods + 1) + start));
  const grouped = regrouped(panel, groups.length, (units) => {
    const { start, dose } = firstChange(units);
    const place = units.define(dialect.placeAmong(dose, doses.map(dialect.number)));
    return dialect.placeAmong(units.define(`${place} * ${nPeriods + 1} + ${start}`), keys);
  });
  return withChanges(grouped, (cohort) => groups[cohort]);
}
