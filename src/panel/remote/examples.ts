/** The first few units of which something holds, for a message. Each takes a pass, so a clean panel asks for none. */
import { type Label, listSome } from '../../common/text.js';
import { allOf } from '../../data/warehouse/dialect.js';
import type { RemoteColumn, Value } from '../../data/warehouse/remote-table.js';
import type { SomeLevels } from '../../sample/factor.js';
import { type Changes, describeChange, describeLeaver, type Duplicates, N_EXAMPLES, unitInPeriod } from '../checks.js';
import { holdsNumbers, labelIn, numberIn, sortedBy } from './columns.js';
import { type Coding, cohortCodes, type PanelState } from './panel.js';
import { codedRows, dialectFor, periodCodes, recoded, unitSql, unitsSql } from './relations.js';
import { selectNumbers } from './tally.js';

type Selected = Pick<PanelState, 'coding' | 'selection'>;

function unitColumn({ unit }: Coding): RemoteColumn {
  if (!unit) throw new Error('this panel has no units');
  return unit;
}

/** The first rows of a SELECT, in order of the unit, which is its first column, and then of `others`. */
export function firstRows(
  coding: Coding,
  unit: string,
  others: readonly string[],
  rest: string,
  limit = N_EXAMPLES,
): Value[][] {
  const { remote } = coding.digest;
  const order = [sortedBy(remote, unitColumn(coding), unit), ...others].join(', ');
  const select = `SELECT ${[unit, ...others].join(', ')} FROM ${rest} ORDER BY ${order} LIMIT ${limit}`;
  return remote.session.rows(select);
}

/** `count` kept units meet these conditions on `unitsSql`. */
export function nameUnitsWhere(state: Selected, conditions: readonly string[], count: number): SomeLevels {
  if (count === 0) return { count, labels: [] };
  const rest = `${unitsSql(state)} WHERE ${allOf([unitSql(state).isKept, ...conditions])}`;
  return { count, labels: firstRows(state.coding, 'unit', [], rest).map(([unit]) => labelIn(unit)) };
}

/** SQL for a kept unit, in the panel's own codes of cohorts and periods. */
export interface KeptUnit {
  readonly cohort: string;
  readonly firstPeriod: string;
  readonly rowsIn: (period: number) => string;
}

export function keptUnit(state: PanelState): KeptUnit {
  const dialect = dialectFor(state.coding);
  const unit = unitSql(state);
  return {
    cohort: recoded(dialect, 'stratum', cohortCodes(state)),
    firstPeriod: recoded(dialect, unit.firstPeriod, periodCodes(state)),
    rowsIn: (period) => unit.rowsIn(state.selection.periods[period]),
  };
}

export function nameUnits(state: PanelState, holds: (unit: KeptUnit) => string): SomeLevels {
  const condition = holds(keptUnit(state));
  const rest = `${unitsSql(state)} WHERE ${allOf([unitSql(state).isKept, condition])}`;
  const count = selectNumbers(state, ['count(*)'], rest).at(0)?.[0] ?? 0;
  return nameUnitsWhere(state, [condition], count);
}

const periodLabel = ({ periods }: Coding, period: Value): Label | undefined => periods?.labels[numberIn(period)];

/** Among the complete rows, of which `nRows` are surplus. */
export function nameDuplicates(coding: Coding, nRows: number): Duplicates {
  const { from, prefix: q } = codedRows(coding);
  const repeated = dialectFor(coding).subquery(
    `SELECT ${q}unit, ${q}period FROM ${from} GROUP BY ${q}unit, ${q}period HAVING count(*) > 1`,
  );
  const [[nRepeated]] = selectNumbers({ coding }, ['count(*)'], repeated);
  const examples = firstRows(coding, `${q}unit`, [`${q}period`], repeated).map(([unit, period]) =>
    unitInPeriod(labelIn(unit), periodLabel(coding, period) ?? ''),
  );
  return { nRows, examples: listSome(examples, N_EXAMPLES, nRepeated) };
}

/** The first change in each of `units`. `labelOf` names a value, and values of one name are no change. */
export function nameChanges(
  coding: Coding,
  units: SomeLevels,
  column: 'stratum' | 'cluster',
  labelOf: (value: Value) => Label,
): Changes {
  const dialect = dialectFor(coding);
  const { from, prefix: q } = codedRows(coding);
  const constant = (unit: Label): string =>
    holdsNumbers(unitColumn(coding)) ? dialect.number(Number(unit)) : dialect.text(String(unit));
  const examples = (rows: readonly Value[][]): string[] =>
    units.labels.flatMap((unit) => {
      const path = rows.filter((row) => labelIn(row[0]) === unit);
      const first = labelOf(path.at(0)?.[2] ?? null);
      const change = path.find((row) => labelOf(row[2]) !== first);
      return change ? [describeChange(unit, first, labelOf(change[2]), periodLabel(coding, change[1]))] : [];
    });
  const isNamed = units.labels.map((unit) => `${q}unit = ${constant(unit)}`).join(' OR ');
  const entries = dialect.subquery(
    `SELECT ${q}unit, ${q}${column}, min(${q}period) AS entry FROM ${from} WHERE ${isNamed} GROUP BY ${q}unit, ${q}${column}`,
  );
  // The limit is met only if a column of ids is taken for the cluster, and then one example says enough.
  const rows = firstRows(coding, `${q}unit`, ['entry', q + column], entries, 10_000);
  return { nUnits: units.count, examples: listSome(examples(rows), N_EXAMPLES, units.count) };
}

/** `count` units meet the condition, which is that their treatment switches off. */
export function nameLeavers(state: Selected, condition: string, count: number): Changes {
  const { coding } = state;
  const rest = `${unitsSql(state)} WHERE ${allOf([unitSql(state).isKept, condition])}`;
  const examples = firstRows(coding, 'unit', ['stratum', 'last_untreated'], rest).map(([unit, treated, untreated]) =>
    describeLeaver(labelIn(unit), periodLabel(coding, treated) ?? '', periodLabel(coding, untreated) ?? ''),
  );
  return { nUnits: count, examples: listSome(examples, N_EXAMPLES, count) };
}
