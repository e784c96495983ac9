/** A log that is counted by unit and period has no row where nothing happened, so its zeros are lost. */
import { ToolError } from '../../common/errors.js';
import { critical, type Finding, warn } from '../../common/finding.js';
import { counted, formatCount, quote } from '../../common/text.js';
import { cellAt, type Column, findColumn, isNumeric, type NumericColumn, type Table } from '../../data/table.js';
import type { Grouping } from '../../numerics/grouping.js';
import { gatherCodes, gatherNumbers, indicesWhere } from '../../numerics/vectors.js';
import { factorOf } from '../../sample/factor.js';
import type { Roles } from '../../sample/roles.js';
import { unitPeriodOrder } from '../panel.js';
import { readTime } from '../time/periods.js';

export const ZEROS_MAY_BE_MISSING = 'zeros_may_be_missing';

/** Ratings seldom have more steps than this. */
const LONGEST_SCALE = 10;
/** A count's greatest value is rare, whereas the top of a scale is an answer like any other. */
const MAX_SHARE_AT_TOP = 0.015;
/** A count has a long right tail, so its mean lies in this lower part of its range. */
const MAX_PLACE_OF_MEAN = 0.4;
/** Zeros are no likely cause of the gaps where ones are rare, both among the rows and beside the gaps. */
const MIN_SHARE_OF_ONES = 0.05;
const MAX_GAPS_FOR_EACH_ONE = 5;
/** Fewer zeros could all lack a value by chance. */
const MIN_DROPPED_ZEROS = 5;
/** For a unit or a time that the call does not name. */
const MAX_COLUMNS_TRIED = 4;
const MIN_ROWS_FOR_EACH_LEVEL = 3;

export interface AbsentZeros {
  unit: { name: string };
  time: { name: string };
  /** Unit-periods with no value, between a unit's first and last. */
  nAbsent: number;
  nPresent: number;
}

export function startsAtOne({ type, least, greatest, valueLabels }: NumericColumn): boolean {
  return type === 'integer' && least === 1 && greatest >= 3 && !valueLabels?.has(1);
}

export function isShapedLikeCount({
  nRows,
  total,
  greatest,
  nAtTop,
}: Record<'nRows' | 'total' | 'greatest' | 'nAtTop', number>): boolean {
  const isScale = greatest <= LONGEST_SCALE && nAtTop > Math.max(2, MAX_SHARE_AT_TOP * nRows);
  const hasTail = total / nRows - 1 <= MAX_PLACE_OF_MEAN * (greatest - 1);
  return hasTail && !isScale;
}

export function couldBeZeros(nAbsent: number, nOnes: number, nPresent: number): boolean {
  return nAbsent > 0 && (nOnes >= MIN_SHARE_OF_ONES * nPresent || nAbsent <= MAX_GAPS_FOR_EACH_ONE * nOnes);
}

/** The rows that are 1, if the column looks like a count that starts there. */
function onesOfCount(column: NumericColumn): number | undefined {
  if (!startsAtOne(column)) return undefined;
  const { greatest, values, nMissing } = column;
  let total = 0;
  let nOnes = 0;
  let nAtTop = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value === 1) nOnes++;
    else if (value === greatest) nAtTop++;
    if (value > 0) total += value;
  }
  return isShapedLikeCount({ nRows: values.length - nMissing, total, greatest, nAtTop }) ? nOnes : undefined;
}

function countGaps(units: Grouping, periods: Grouping, outcome: Float64Array): { nAbsent: number; nRepeats: number } {
  // A missing unit or period has the code -1, which cannot be sorted by, so such rows are left out first.
  const hasStrays = units.codes.includes(-1) || periods.codes.includes(-1);
  if (hasStrays) {
    const rows = indicesWhere(outcome.length, (row) => units.codes[row] >= 0 && periods.codes[row] >= 0);
    const on = ({ codes, size }: Grouping): Grouping => ({ codes: gatherCodes(codes, rows), size });
    return countGaps(on(units), on(periods), gatherNumbers(outcome, rows));
  }
  const order = unitPeriodOrder(units, periods);
  const [unitOf, periodOf] = [units.codes, periods.codes];
  let nAbsent = 0;
  let nRepeats = 0;
  let previous = -1;
  for (let place = 0; place < outcome.length; place++) {
    const row = order ? order[place] : place;
    if (Number.isNaN(outcome[row])) continue;
    if (previous >= 0 && unitOf[row] === unitOf[previous]) {
      const step = periodOf[row] - periodOf[previous];
      if (step === 0) nRepeats++;
      else nAbsent += step - 1;
    }
    previous = row;
  }
  return { nAbsent, nRepeats };
}

/** A table's columns other than the outcome, wherever its rows are. */
interface KeyChoice<Key> {
  columns: readonly Key[];
  nRows: number;
  named(name: string): Key;
  countLevels(column: Key): number;
}

/** A 2x2 fit names no time, and need not name a unit, though its table may have both. These columns could be them. */
export function candidateKeys<Key extends Pick<Column, 'type'>>(
  roles: Roles,
  table: KeyChoice<Key>,
): { units: Key[]; times: Key[] } {
  const couldBeKey = (column: Key): boolean => {
    const nLevels = table.countLevels(column);
    return nLevels > 2 && nLevels * MIN_ROWS_FOR_EACH_LEVEL <= table.nRows;
  };
  const named = (name: string | undefined): Key[] | undefined => (name === undefined ? undefined : [table.named(name)]);
  const ofTypes = (...types: Column['type'][]): Key[] => {
    const keys: Key[] = [];
    for (const column of types.flatMap((type) => table.columns.filter((each) => each.type === type)))
      if (keys.length < MAX_COLUMNS_TRIED && couldBeKey(column)) keys.push(column);
    return keys;
  };
  return {
    units: named(roles.unit) ?? [...(named(roles.cluster) ?? []), ...ofTypes('text', 'integer')],
    times: named(roles.time) ?? ofTypes('date', 'integer', 'text'),
  };
}

/** Whether each period is wholly before or wholly after. */
export function settlesPost(periods: Grouping, post: Grouping): boolean {
  const sideOf = new Int32Array(periods.size).fill(-1);
  return periods.codes.every((period, row) => {
    if (period < 0 || post.codes[row] < 0) return true;
    if (sideOf[period] < 0) sideOf[period] = post.codes[row];
    return sideOf[period] === post.codes[row];
  });
}

export function findAbsentZeros(table: Table, roles: Roles, outcome: Column): AbsentZeros | undefined {
  if (!isNumeric(outcome)) return undefined;
  const nOnes = onesOfCount(outcome);
  if (nOnes === undefined) return undefined;
  const nPresent = table.nRows - outcome.nMissing;
  const { units, times } = candidateKeys<Column>(roles, {
    columns: table.columns.filter((column) => column !== outcome),
    nRows: table.nRows,
    named: (name) => findColumn(table, name, 'a role'),
    countLevels: (column) => (isNumeric(column) ? column.coded?.levels : column.levels)?.length ?? 0,
  });
  const post = roles.post === undefined ? undefined : factorOf(findColumn(table, roles.post, 'post'));
  const areNamed = roles.unit !== undefined && roles.time !== undefined;
  for (const time of times) {
    const read = ToolError.catching(() => readTime(time, roles.period_order));
    if (read instanceof ToolError || (post && !settlesPost(read.periods, post))) continue;
    for (const unit of units.filter((column) => column !== time)) {
      const { nAbsent, nRepeats } = countGaps(factorOf(unit), read.periods, outcome.values);
      if (nRepeats > 0 && !areNamed) continue;
      return couldBeZeros(nAbsent, nOnes, nPresent) ? { unit, time, nAbsent, nPresent } : undefined;
    }
  }
  return undefined;
}

/** The rows that `complete` adds have no treatment, if that varies by both unit and period, and a fit drops them again. */
export function droppedZeroAlerts(
  table: Table,
  roles: Roles,
  outcome: Column,
  rowCounts?: readonly number[],
): Finding[] {
  if (!isNumeric(outcome) || outcome.type !== 'integer' || outcome.least !== 0 || outcome.greatest < 2) return [];
  const { values } = outcome;
  const names = [roles.treatment, roles.group, roles.post, roles.weights, roles.cluster, ...(roles.covariates ?? [])];
  const isEmptyAtZeros = (column: Column): boolean => {
    for (let row = 0; row < values.length; row++) if (values[row] === 0 && cellAt(column, row) !== null) return false;
    return true;
  };
  const lacking = names.find((name) => name !== undefined && isEmptyAtZeros(findColumn(table, name, 'a role')));
  if (lacking === undefined) return [];
  const nZeros = indicesWhere(values.length, (row) => values[row] === 0).reduce(
    (total, row) => total + (rowCounts?.[row] ?? 1),
    0,
  );
  if (nZeros < MIN_DROPPED_ZEROS) return [];
  const message = `${quote(lacking)} is missing in all ${formatCount(nZeros)} rows in which ${quote(outcome.name)} is 0, so a fit drops every zero. Fill it in for those rows with load_data's sql.`;
  const reader = `Every entry with an outcome of zero was left out for lack of ${quote(lacking)}, so both the estimate and its baseline rest only on the {periods} in which something happened.`;
  return [warn(ZEROS_MAY_BE_MISSING, message, nZeros, critical('whole_sample', reader))];
}

export function absentZeroAlerts(table: Table, roles: Roles, outcome: Column): Finding[] {
  const found = findAbsentZeros(table, roles, outcome);
  return found ? alertsOfAbsentZeros(outcome, found) : droppedZeroAlerts(table, roles, outcome);
}

export function alertsOfAbsentZeros(outcome: Column, found: AbsentZeros): Finding[] {
  const { unit, time, nAbsent, nPresent } = found;
  const message = `${quote(outcome.name)} looks like a count, but is never 0, and ${counted(nAbsent, 'pair')} of ${quote(unit.name)} and ${quote(time.name)} between a unit's first and last rows have no value, beside ${formatCount(nPresent)} that do. If those are zeros, a fit compares only the periods in which something happened. load_data's complete adds them.`;
  const reader = `The outcome looks like a count, yet it is never zero, and ${counted(nAbsent, 'entry is', 'entries are')} absent. If nothing happened in those {periods}, they belong in the data as zeros, and both the estimate and its baseline are wrong without them.`;
  return [warn(ZEROS_MAY_BE_MISSING, message, nAbsent, critical('data_as_meant', reader))];
}
