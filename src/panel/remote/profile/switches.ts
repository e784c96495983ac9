/** How a treatment moves within the units of a remote table. Of several rows in one period, the least value counts. */
import { anyOf } from '../../../data/warehouse/dialect.js';
import type { Switches } from '../../profile/switches.js';
import { aliased } from '../columns.js';
import type { PanelState } from '../panel.js';
import { dialectFor, unitsSql } from '../relations.js';
import { selectNumbers } from '../tally.js';

/** More than any count of units, and small enough that a period times it is exact. */
const SHIFT = 2 ** 40;

export function describeRemoteSwitches(state: Pick<PanelState, 'coding' | 'selection'>): Switches {
  const dialect = dialectFor(state.coding);
  const { periods } = state.selection;
  const never = periods[periods.length - 1] + 1;
  const doses = periods.map((period) => `dose_${period}`);
  const doseIn = (period: number, q: string): string =>
    `min(${dialect.when(`${q}period = ${period} AND NOT ${dialect.isMissing(`${q}treatment`)}`, `${q}treatment`, 'NULL')})`;
  const units = unitsSql({ ...state, selection: { ...state.selection, periods: [] } }, (q) =>
    Object.fromEntries(periods.map((period, place) => [doses[place], doseIn(period, q)])),
  );
  const layer = (kept: readonly string[], added: Record<string, string>, from: string): string =>
    dialect.subquery(`SELECT ${[...kept, aliased(added)].join(', ')} FROM ${from}`);
  const differs = (place: number, from: string): string => `COALESCE(${doses[place]}, ${from}) <> ${from}`;
  const atFirstChange = (value: (place: number) => string | number, otherwise: string | number): string =>
    `CASE ${doses.map((_, place) => `WHEN ${differs(place, 'first_dose')} THEN ${value(place)}`).join(' ')} ELSE ${otherwise} END`;

  const present = `${units} WHERE ${anyOf(doses.map((dose) => `${dose} IS NOT NULL`))}`;
  const started = layer(doses, { first_dose: `COALESCE(${[...doses, dialect.number(0)].join(', ')})` }, present);
  const changed = layer(
    [...doses, 'first_dose'],
    {
      change: atFirstChange((place) => periods[place], never),
      second_dose: atFirstChange((place) => doses[place], 'first_dose'),
    },
    started,
  );
  const isAgain = anyOf(periods.map((period, place) => `change < ${period} AND ${differs(place, 'second_dose')}`));
  const paths = layer(
    ['first_dose', 'change'],
    { n: 'count(*)', n_again: dialect.countIf(isAgain) },
    `${changed} GROUP BY first_dose, change`,
  );
  const byChange = selectNumbers(state, ['change', 'sum(n)', 'sum(n_again)'], `${paths} GROUP BY change`);

  // Among units of one first dose, only those that change last have no control. One maximum finds them and their number.
  const shift = dialect.number(SHIFT);
  const last = layer(['first_dose'], { latest: `max(change * ${shift} + n)` }, `${paths} GROUP BY first_dose`);
  const lastSwitchers = dialect.sumIf(`latest - floor(latest / ${shift}) * ${shift}`, `latest < ${never} * ${shift}`);
  const [[nFirstDoses, nWithoutControl]] = selectNumbers(state, ['count(*)', lastSwitchers], last);
  const switching = byChange.filter(([change]) => change < never);
  const nSwitchers = switching.reduce((total, [, count]) => total + count, 0);
  return {
    n_switchers: nSwitchers,
    n_stayers: byChange.find(([change]) => change === never)?.[1] ?? 0,
    n_switching_again: switching.reduce((total, [, , count]) => total + count, 0),
    n_first_switch_periods: switching.length,
    n_first_treatments: nFirstDoses,
    n_switchers_with_control: nSwitchers - nWithoutControl,
  };
}
