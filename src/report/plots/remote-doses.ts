/** The groups in which a plot shows a treatment that has doses or switches off. They are those of raw-data.ts, from sums. */
import { sumOf } from '../../data/warehouse/dialect.js';
import { firstPeriodWhere, regrouped } from '../../diagnostics/probes/sums/regrouped.js';
import { valueAtRank } from '../../diagnostics/probes/sums/unit-controls.js';
import { sum } from '../../numerics/vectors.js';
import { NEVER } from '../../panel/cohorts.js';
import type { RemotePanel } from '../../panel/remote/panel.js';
import { type UnitTable, unitTable } from '../../panel/remote/unit-table.js';

function firstTreated(units: UnitTable): string {
  return firstPeriodWhere(units, (period) => `${units.treatment(period)} <> 0`);
}

function totalDose(units: UnitTable): string {
  const doses = Array.from({ length: units.rows.nPeriods }, (_, period) => units.treatment(period));
  return units.define(sumOf(units.dialect, doses));
}

/** Twice a unit's first treated period, and 1 more if its total dose is over the median. */
function splitByDose(panel: RemotePanel): RemotePanel {
  const all = unitTable(panel.rows);
  const { dialect } = all;
  const dosed = all.where(`${totalDose(all)} <> 0`);
  const nDosed = sum(Float64Array.from(dosed.summarise({}), ({ count }) => count));
  // No total lies between the two middle ones, so the lower splits them as the median does.
  const middle = valueAtRank(dosed, totalDose(all), Math.max(0, Math.ceil(nDosed / 2) - 1));
  return regrouped(panel, 2 * (panel.nPeriods + 1), (units) => {
    const isHigher = `${totalDose(units)} <> 0 AND ${totalDose(units)} > ${dialect.number(middle)}`;
    return `2 * ${firstTreated(units)} + ${dialect.when(isHigher, '1', '0')}`;
  });
}

/** Its skeleton's cohorts are the first treated periods. `isHigher` has a flag for each cell, where all start together. */
export function byFirstTreated(panel: RemotePanel): { grouped: RemotePanel; isHigher?: Int32Array } {
  const whole = regrouped(panel, panel.nPeriods + 1, firstTreated);
  const firsts = [...new Set(whole.cells.map(({ cohort }) => cohort))];
  const isSplit = !panel.coding.isBinary && firsts.filter((first) => first < panel.nPeriods).length === 1;
  const grouped = isSplit ? splitByDose(panel) : whole;
  const { cells, skeleton } = grouped;
  const cohorts = {
    name: 'cohort',
    size: firsts.length,
    codes: Int32Array.from(cells, ({ cohort }) => firsts.indexOf(isSplit ? cohort >> 1 : cohort)),
    labels: firsts.map((first) => skeleton.periods?.labels.at(first) ?? 'never'),
    positions: firsts.map((first) => skeleton.periods?.positions.at(first) ?? NEVER),
  };
  return {
    grouped: { ...grouped, skeleton: { ...skeleton, cohorts } },
    isHigher: isSplit ? Int32Array.from(cells, ({ cohort }) => cohort & 1) : undefined,
  };
}
