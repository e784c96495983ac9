/**
 * One pass over a remote table's rows, which groups those that reading cannot tell apart. The groups make a small table,
 * on which roles, periods and starts are read, and bad values refused, by the code that reads a file.
 */
import { ToolError } from '../../common/errors.js';
import { quoteSome } from '../../common/text.js';
import { cellAt, type Column, isNumeric, type Table } from '../../data/table.js';
import { type Dialect, dialectOf, freePrefix, fromTable } from '../../data/warehouse/dialect.js';
import type { RemoteColumn, RemoteTable, Value } from '../../data/warehouse/remote-table.js';
import { range } from '../../numerics/vectors.js';
import { type DigestColumn, numbersIn } from '../../sample/column-values.js';
import { findRoleColumns } from '../../sample/role-columns.js';
import type { Roles } from '../../sample/roles.js';
import {
  columnOfValues,
  emptyTable,
  fetchAtMost,
  holdsNumbers,
  labelSql,
  missingSql,
  numberIn,
  remoteColumn,
} from './columns.js';

const MAX_GROUPS = 250_000;

/** A group's rows agree in the column's value, in the sort of number that it is, or only in whether it has one. */
type Reading = 'value' | 'sort' | 'presence';

interface Digested {
  readonly source: RemoteColumn;
  readonly reading: Reading;
  /** For each group, as the database sent it: the value, the least value, or 0 for any value. */
  readonly sent: readonly Value[];
  readonly greatest: readonly number[];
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

function readingsOf(remote: RemoteTable, roles: Roles): { source: RemoteColumn; reading: Reading }[] {
  const columns = findRoleColumns(emptyTable(remote), roles);
  const { time, first_treat, outcome, treatment, group, post, weights } = columns;
  return Array.from(columns.used.keys(), (column) => {
    const source = remoteColumn(remote, column);
    if (column === time || column === first_treat) return { source, reading: 'value' };
    if (![outcome, treatment, group, post, weights].includes(column)) return { source, reading: 'presence' };
    return { source, reading: holdsNumbers(source) ? 'sort' : 'value' };
  });
}

export function digestTable(remote: RemoteTable, roles: Roles): Digest {
  const dialect = dialectOf(remote.session.engine);
  const readings = readingsOf(remote, roles);
  const outcomeName = findRoleColumns(emptyTable(remote), roles).outcome.name;
  const prefix = freePrefix(remote);
  const parts = readings.map(({ source, reading }, index) => {
    const [key, value] = [`${prefix}key${index}`, `${prefix}value${index}`];
    const isMissing = missingSql(remote, source);
    if (reading === 'presence')
      return { key, value, inner: [`${dialect.when(isMissing, '1', '0')} AS ${key}`], outer: [key, '0'] };
    if (!holdsNumbers(source))
      return { key, value, inner: [`${dialect.name(source.name)} AS ${key}`], outer: [dialect.toText(key), '0'] };
    const number = dialect.numberOf(source);
    if (reading === 'value')
      return { key, value, inner: [`${dialect.when(isMissing, 'NULL', number)} AS ${key}`], outer: [key, '0'] };
    const inner = [`${sortOfNumber(dialect, number)} AS ${key}`, `${number} AS ${value}`];
    return { key, value, inner, outer: [`min(${value})`, `max(${value})`] };
  });
  const outcomeAt = readings.findIndex(({ source }) => source.name === outcomeName);
  const isSummed = readings[outcomeAt].reading === 'sort';
  const y = parts[outcomeAt].value;
  const sums = ['count(*)', ...(isSummed ? [`sum(${y})`, `sum(${y} * ${y})`] : [])];
  const keyed = dialect.subquery(`SELECT ${parts.flatMap(({ inner }) => inner).join(', ')} FROM ${fromTable(remote)}`);
  // ClickHouse 18 sends an expression that is selected twice only once, unless each has a name.
  const selected = [...parts.flatMap(({ outer }) => outer), ...sums].map((sql, index) => `${sql} AS c${index}`);
  const byValue = readings.filter(({ reading }) => reading === 'value').map(({ source }) => source.name);
  const groups = fetchAtMost(
    remote,
    `SELECT ${selected.join(', ')} FROM ${keyed} GROUP BY ${parts.map(({ key }) => key).join(', ')}`,
    MAX_GROUPS,
    `combinations of values of ${quoteSome(byValue)}`,
    "With load_data's sql, round times and starts to coarser periods, and cast numbers that are kept as text.",
  );
  if (groups.length === 0)
    throw new ToolError('empty_data', 'the data has column names but no rows', "Check the table, or load_data's sql.");

  const numbersAt = (place: number): number[] => groups.map((group) => numberIn(group[place]));
  const rowCounts = numbersAt(2 * parts.length);
  const digested = readings.map(({ source, reading }, index): Digested => {
    const sent = groups.map((group) => group[2 * index]);
    const marks = (): Value[] => sent.map((isMissing) => (Number(isMissing) ? null : 0));
    return { source, reading, sent: reading === 'presence' ? marks() : sent, greatest: numbersAt(2 * index + 1) };
  });
  const columns = digested.map((each) => digestColumn(each, rowCounts));
  const outcomes = numbersIn(columns[outcomeAt])?.values ?? [];
  const powers = (power: number): number[] => rowCounts.map((count, group) => count * outcomes[group] ** power);
  return {
    remote,
    table: { nRows: groups.length, columns, notices: [] },
    rowCounts,
    columns: new Map(digested.map((each) => [each.source.name, each])),
    totals: isSummed ? numbersAt(2 * parts.length + 1) : powers(1),
    squares: isSummed ? numbersAt(2 * parts.length + 2) : powers(2),
  };
}

function digestColumn({ source, reading, sent, greatest }: Digested, rowCounts: readonly number[]): DigestColumn {
  const column = columnOfValues(reading === 'presence' ? { ...source, type: 'integer' } : source, sent, rowCounts);
  if (reading !== 'sort' || !isNumeric(column)) return { ...column, rowCounts };
  return { ...column, rowCounts, greatest: range(greatest.filter((value) => !Number.isNaN(value)))[1] };
}

function digestedOf({ columns }: Digest, { name }: Column): Digested {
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
  const pairs = [...codeOf].sort((a, b) => a[1] - b[1]);
  const key = labelSql(remote, source);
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
  return dialect.toInteger(dialect.lookup(`${place} + 1`, [ofNull ?? -1, ...pairs.map(([, code]) => code)]));
}

/** SQL for the doubles of a column that has been checked to hold numbers, though perhaps as text. */
export function numberSql(digest: Digest, column: Column): string {
  const dialect = dialectOf(digest.remote.session.engine);
  const { source } = digestedOf(digest, column);
  if (holdsNumbers(source)) return dialect.numberOf(source);
  const values = numbersIn(column)?.values ?? new Float64Array(0);
  const distinct = [...new Set(values)];
  const placeOf = new Map(distinct.map((value, place) => [value, place]));
  const codes = Array.from(values, (value) => placeOf.get(value) ?? 0);
  return dialect.lookup(codeSql(digest, column, codes), distinct);
}

/** SQL for whether a row has a value in each of these columns. It tests only those in which some row has none. */
export function presentSql(digest: Digest, columns: readonly Column[]): string[] {
  return columns.flatMap((column) => {
    const { source, reading } = digestedOf(digest, column);
    const lacks = digest.rowCounts.map((_, group) => Number(cellAt(column, group) === null));
    if (!lacks.includes(1)) return [];
    const isText = reading === 'value' && !holdsNumbers(source);
    return [isText ? `${codeSql(digest, column, lacks)} = 0` : `NOT ${missingSql(digest.remote, source)}`];
  });
}
