/** The first few units of which something holds, for a message. Each takes a pass, so a clean panel asks for none. */
import { type Label, listSome } from '../../common/text.js';
import { allOf } from '../../data/warehouse/dialect.js';
import type { RemoteColumn, Value } from '../../data/warehouse/remote-table.js';
import type { SomeLevels } from '../../sample/factor.js';
import { type Changes, describeChange, describeLeaver, type Duplicates, N_EXAMPLES, unitInPeriod } from '../checks.js';
import { sequence } from '../../numerics/vectors.js';
import { closeCohorts } from '../cohorts.js';
import { selectTimeline, type Timeline } from '../time/periods.js';
import { idConstant, labelIn, numberIn, sortedBy } from './columns.js';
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
): [Label, ...Value[]][] {
  const { remote } = coding.digest;
  const order = [sortedBy(remote, unitColumn(coding), unit), ...others].join(', ');
  const select = `SELECT ${[unit, ...others].join(', ')} FROM ${rest} ORDER BY ${order} LIMIT ${limit}`;
  return remote.session.rows(select).map(([id, ...values]) => [labelIn(unitColumn(coding), id), ...values]);
}

/** `count` kept units meet these conditions on `unitsSql`. */
export function nameUnitsWhere(state: Selected, conditions: readonly string[], count: number): SomeLevels {
  if (count === 0) return { count, labels: [] };
  const rest = `${unitsSql(state)} WHERE ${allOf([unitSql(state).isKept, ...conditions])}`;
  return { count, labels: firstRows(state.coding, 'unit', [], rest).map(([unit]) => unit) };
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
  const { select, prefix: q } = codedRows(coding);
  const pairs = select(`${q}unit AS ${q}id, ${q}period AS ${q}time`, [`${q}unit`, `${q}period`]);
  const repeated = dialectFor(coding).subquery(`${pairs} HAVING count(*) > 1`);
  const [[nRepeated]] = selectNumbers({ coding }, ['count(*)'], repeated);
  const examples = firstRows(coding, `${q}id`, [`${q}time`], repeated).map(([unit, period]) =>
    unitInPeriod(unit, periodLabel(coding, period) ?? ''),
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
  const { select, prefix: q } = codedRows(coding);
  const constant = (unit: Label): string => idConstant(coding.digest.remote, unitColumn(coding), unit);
  const examples = (rows: readonly Value[][]): string[] =>
    units.labels.flatMap((unit) => {
      const path = rows.filter((row) => row[0] === unit);
      const first = labelOf(path.at(0)?.[2] ?? null);
      const change = path.find((row) => labelOf(row[2]) !== first);
      return change ? [describeChange(unit, first, labelOf(change[2]), periodLabel(coding, change[1]))] : [];
    });
  const isNamed = units.labels.map((unit) => `${q}unit = ${constant(unit)}`).join(' OR ');
  const list = `${q}unit AS ${q}id, ${q}${column} AS ${q}value, min(${q}period) AS ${q}entry`;
  const entries = dialect.subquery(select(list, [`${q}unit`, q + column], isNamed));
  // The limit is met only if a column of ids is taken for the cluster, and then one example says enough.
  const rows = firstRows(coding, `${q}id`, [`${q}entry`, `${q}value`], entries, 10_000);
  return { nUnits: units.count, examples: listSome(examples(rows), N_EXAMPLES, units.count) };
}

/** `starts` has a code for each stratum. Those after the last period are all called never. */
export function nameChangedStarts({ coding, selection }: Selected, starts: Timeline, units: SomeLevels): Changes {
  const kept = Int32Array.from(selection.periods);
  const { codes, labels } = coding.periods
    ? closeCohorts(starts, selectTimeline({ ...coding.periods, codes: kept }, sequence(kept.length))).cohorts
    : starts;
  return nameChanges(coding, units, 'stratum', (stratum) => labels[codes[numberIn(stratum)]]);
}

/** `count` units meet the condition, which is that their treatment switches off. */
export function nameLeavers(state: Selected, condition: string, count: number): Changes {
  const { coding } = state;
  const rest = `${unitsSql(state)} WHERE ${allOf([unitSql(state).isKept, condition])}`;
  const examples = firstRows(coding, 'unit', ['stratum', 'last_untreated'], rest).map(([unit, treated, untreated]) =>
    describeLeaver(unit, periodLabel(coding, treated) ?? '', periodLabel(coding, untreated) ?? ''),
  );
  return { nUnits: count, examples: listSome(examples, N_EXAMPLES, count) };
}
