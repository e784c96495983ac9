/**
 * One pass over a remote table's rows, which groups those that reading cannot tell apart. The groups make a small table,
 * on which roles, periods and starts are read, and bad values refused, by the code that reads a file.
 */
import { ToolError } from '../../common/errors.js';
import { quoteSome } from '../../common/text.js';
import { cellAt, type Column, isNumeric, type Table } from '../../data/table.js';
import { MISSING_MARKERS } from '../../data/typing/cell-text.js';
import { holdsNumbers } from '../../data/warehouse/column-types.js';
import { allOf, type Dialect, dialectOf } from '../../data/warehouse/dialect.js';
import type { RemoteColumn, RemoteTable, Value } from '../../data/warehouse/remote-table.js';
import { range } from '../../numerics/vectors.js';
import { type DigestColumn, numbersIn } from '../../sample/column-values.js';
import { findRoleColumns, type RoleColumns } from '../../sample/role-columns.js';
import type { Roles } from '../../sample/roles.js';
import {
  columnOfValues,
  emptyTable,
  fetchAtMost,
  idSql,
  namedRows,
  numbered,
  numberIn,
  recodedFrom,
  sourceOf,
} from './columns.js';

const MAX_GROUPS = 250_000;

/** A group's rows agree in the column's value, in the sort of number that it is, or only in whether it has one. */
type Reading = 'value' | 'sort' | 'presence';

interface Digested {
  readonly source: RemoteColumn;
  readonly reading: Reading;
  /** For each group, as the database sent it: the value, the least value, or one that stands for any. */
  readonly sent: readonly Value[];
  /** Only where a group's rows can have several numbers. */
  readonly greatest?: readonly number[];
}

export interface Digest {
  readonly remote: RemoteTable;
  /** A row for each group. Its columns' `type`, `least` and `greatest` are those of all the rows. */
  readonly table: Table;
  readonly rowCounts: readonly number[];
  readonly columns: ReadonlyMap<string, Digested>;
  /** For each group, the sum of the outcome and of its square. */
  readonly totals: readonly number[];
  readonly squares: readonly number[];
}

/** Missing, infinite, 0, 1, and whole numbers and fractions of either sign. */
function sortOfNumber(dialect: Dialect, value: string): string {
  const { when } = dialect;
  const bySign = (first: number): string => when(`${value} < 0`, String(first), String(first + 1));
  const whole = when(`${value} = 0`, '2', when(`${value} = 1`, '3', bySign(4)));
  const finite = when(`${value} = floor(${value})`, whole, bySign(6));
  return when(dialect.isFinite(value), finite, when(dialect.isMissing(value), '0', '1'));
}

/** Of an id that is text, reading asks only if it marks a missing value, and if it is a code of two letters, as NA may be. */
function sortOfText(dialect: Dialect, value: string): string {
  const text = dialect.present(value);
  const isCode = `length(${text}) = 2 AND upper(${text}) = ${text} AND lower(${text}) <> ${text}`;
  const isMarker = `${value} IS NULL OR ${text} IN (${MISSING_MARKERS.map(dialect.text).join(', ')})`;
  return dialect.when(isMarker, value, dialect.when(isCode, dialect.text('ID'), dialect.text('an id')));
}

function readingsOf(remote: RemoteTable, columns: RoleColumns): { source: RemoteColumn; reading: Reading }[] {
  const { unit, time, first_treat, outcome, treatment, group, post, weights } = columns;
  return Array.from(columns.used.keys(), (column) => {
    const source = sourceOf(remote, column);
    // Without units, a treatment column can only be that of one series, with a value for each period.
    if ([time, first_treat, !unit && treatment].includes(column)) return { source, reading: 'value' };
    if (![outcome, treatment, group, post, weights].includes(column)) return { source, reading: 'presence' };
    return { source, reading: holdsNumbers(source) ? 'sort' : 'value' };
  });
}

/** What the rows of a group have in common. */
function keySql(remote: RemoteTable, source: RemoteColumn, reading: Reading): string {
  const dialect = dialectOf(remote.session.engine);
  const name = dialect.name(source.name);
  if (!holdsNumbers(source)) {
    if (reading === 'value') return name;
    return source.type === 'text'
      ? sortOfText(dialect, dialect.toText(name))
      : dialect.when(`${name} IS NULL`, 'NULL', '0');
  }
  const number = dialect.numberOf(source);
  if (reading === 'sort') return sortOfNumber(dialect, number);
  return dialect.when(dialect.isMissing(number), 'NULL', reading === 'value' ? number : '0');
}

export function digestTable(remote: RemoteTable, roles: Roles): Digest {
  const dialect = dialectOf(remote.session.engine);
  const roleColumns = findRoleColumns(emptyTable(remote), roles);
  const readings = readingsOf(remote, roleColumns);
  const named = readings.flatMap(({ source, reading }, index): [string, string | false][] => [
    [`key${index}`, keySql(remote, source, reading)],
    [`value${index}`, reading === 'sort' && dialect.numberOf(source)],
  ]);
  const { prefix, select } = namedRows(remote, Object.fromEntries(named));
  const keys = readings.map((_, index) => `${prefix}key${index}`);
  const ranges = readings.flatMap(({ source, reading }, index) => {
    if (reading === 'sort') return [`min(${prefix}value${index})`, `max(${prefix}value${index})`];
    return [holdsNumbers(source) ? keys[index] : dialect.toText(keys[index]), 'count(*)'];
  });
  const outcomeAt = readings.findIndex(({ source }) => source.name === roleColumns.outcome.name);
  const isSummed = readings[outcomeAt].reading === 'sort';
  const y = `${prefix}value${outcomeAt}`;
  const sums = ['count(*)', ...(isSummed ? [`sum(${y})`, `sum(${y} * ${y})`] : [])];
  const byValue = readings.filter(({ reading }) => reading === 'value').map(({ source }) => source.name);
  const groups = fetchAtMost(
    remote,
    select(numbered([...ranges, ...sums], prefix), keys),
    MAX_GROUPS,
    `combinations of values of ${quoteSome(byValue)}`,
    "With load_data's sql, round times and starts to coarser periods, and cast numbers that are kept as text.",
  );
  if (groups.length === 0)
    throw new ToolError('empty_data', 'the data has column names but no rows', "Check the table, or load_data's sql.");

  const numbersAt = (place: number): number[] => groups.map((group) => numberIn(group[place]));
  const rowCounts = numbersAt(ranges.length);
  const digested = readings.map(({ source, reading }, index): Digested => ({
    source,
    reading,
    sent: groups.map((group) => group[2 * index]),
    greatest: reading === 'sort' ? numbersAt(2 * index + 1) : undefined,
  }));
  const columns = digested.map((each) => digestColumn(each, rowCounts));
  const outcomes = numbersIn(columns[outcomeAt])?.values ?? [];
  const powers = (power: number): number[] => rowCounts.map((count, group) => count * outcomes[group] ** power);
  return {
    remote,
    table: { nRows: groups.length, columns, notices: [] },
    rowCounts,
    columns: new Map(digested.map((each) => [each.source.name, each])),
    totals: isSummed ? numbersAt(ranges.length + 1) : powers(1),
    squares: isSummed ? numbersAt(ranges.length + 2) : powers(2),
  };
}

function digestColumn({ source, sent, greatest }: Digested, rowCounts: readonly number[]): DigestColumn {
  const column = columnOfValues(source, sent, rowCounts);
  if (!greatest || !isNumeric(column)) return { ...column, rowCounts };
  return { ...column, rowCounts, greatest: range(greatest.filter((value) => !Number.isNaN(value)))[1] };
}

export function digestedOf({ columns }: Digest, { name }: Column): Digested {
  const digested = columns.get(name);
  if (!digested) throw new Error(`the digest has no column ${name}`);
  return digested;
}

/** The sum over some groups of the rows, or of anything else that each group has. */
export function sumOver(groups: Iterable<number>, values: readonly number[]): number {
  let total = 0;
  for (const group of groups) total += values[group];
  return total;
}

/** SQL for a whole number that depends only on a column that was read by value. `codes` has each group's. */
export function codeSql(digest: Digest, column: Column, codes: ArrayLike<number>): string {
  const { remote } = digest;
  const dialect = dialectOf(remote.session.engine);
  const { source, sent } = digestedOf(digest, column);
  const codeOf = new Map(sent.map((value, group) => [value, codes[group]]));
  const ofNull = codeOf.get(null);
  codeOf.delete(null);
  const pairs = [...codeOf].sort((a, b) => a[1] - b[1] || String(a[0]).localeCompare(String(b[0])));
  const key = holdsNumbers(source) ? dialect.numberOf(source) : idSql(remote, source);
  const first = numberIn(pairs.at(0)?.[0] ?? null);
  const isCounting = Number.isSafeInteger(first) && pairs.every(([value, code]) => value === first + code);
  if (isCounting && ofNull === undefined)
    return dialect.toInteger(`${dialect.present(key)} - ${dialect.number(first)}`);

  const constants = pairs.map(([value]) =>
    holdsNumbers(source) ? dialect.number(numberIn(value)) : dialect.text(String(value)),
  );
  // Comparing dates as dates spares writing each one out.
  const isComparable = source.type === 'date' && remote.session.engine !== 'clickhouse';
  const place = dialect.placeAmong(isComparable ? dialect.name(source.name) : key, constants);
  if ((ofNull ?? -1) === -1 && pairs.every(([, code], index) => code === index)) return place;
  return recodedFrom(dialect, place, [ofNull ?? -1, ...pairs.map(([, code]) => code)]);
}

/** SQL for a column as doubles, which may be kept as text. `given` has each group's, where some text is no number. */
export function numberSql(digest: Digest, column: Column, given?: Float64Array): string {
  const dialect = dialectOf(digest.remote.session.engine);
  const { source } = digestedOf(digest, column);
  if (holdsNumbers(source)) return dialect.numberOf(source);
  const values = given ?? numbersIn(column)?.values ?? new Float64Array(digest.table.nRows).fill(NaN);
  const distinct = [...new Set(values)].sort();
  const placeOf = new Map(distinct.map((value, place) => [value, place]));
  const codes = Array.from(values, (value) => placeOf.get(value) ?? 0);
  return dialect.lookup(codeSql(digest, column, codes), distinct);
}

/** SQL for whether a row has a value in each of these columns. It tests only those in which some row has none. */
export function presentSql(digest: Digest, columns: readonly Column[]): string[] {
  return columns.flatMap((column) => {
    const dialect = dialectOf(digest.remote.session.engine);
    const { source, sent } = digestedOf(digest, column);
    const lacking = new Set(sent.filter((_, group) => cellAt(column, group) === null));
    if (lacking.size === 0) return [];
    if (holdsNumbers(source)) return [`(NOT ${dialect.isMissing(dialect.numberOf(source))})`];
    const marks = [...lacking].flatMap((mark) => (mark === null ? [] : [dialect.text(String(mark))])).sort();
    const unmarked = marks.length
      ? [`${dialect.present(idSql(digest.remote, source))} NOT IN (${marks.join(', ')})`]
      : [];
    return [allOf([`${dialect.name(source.name)} IS NOT NULL`, ...unmarked])];
  });
}
