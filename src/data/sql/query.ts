/** `load_data`'s sql, and Parquet: a source goes to DuckDB, and its answer comes back as a Table. */
import { ToolError } from '../../common/errors.js';
import { context, type Finding, info, warn } from '../../common/finding.js';
import { counted, formatCount, quote } from '../../common/text.js';
import type { DataFile } from '../files.js';
import type { ReadOptions } from '../read-options.js';
import {
  booleanColumn,
  type Column,
  createTable,
  isNumeric,
  type Table,
  tableBytes,
  withDistinctNames,
} from '../table.js';
import { typeColumns } from '../typing/columns.js';
import { withSourceFacts } from './column-facts.js';
import type { StreamPlan } from './csv-plan.js';
import { runIsolated } from './isolate.js';
import { originKey } from './lineage.js';
import type { Answer, FurtherTable, Source } from './protocol.js';
import { type Narrowed, narrowed } from './wide.js';

const BASE_SECONDS = 20;
const SECONDS_PER_GIB = 120;
/** Parquet is packed about this many times as tightly as text. */
const PARQUET_RATIO = 5;
/** Checking a join reads its tables again, about this many times in all. */
const JOIN_PASSES = 4;

const timeLimit = (nBytes: number): number => BASE_SECONDS + (SECONDS_PER_GIB * nBytes) / 2 ** 30;

/** A SELECT, alone or with the further tables that it reads. */
export type Query = string | { sql: string; tables: readonly FurtherTable[] };

interface Prepared {
  sql: string;
  tables: FurtherTable[];
}

/** SQL ignores letter case, so "y" would silently read "Y". */
const namedForSql = (columns: readonly Column[]): Column[] => withDistinctNames(columns, (name) => name.toLowerCase());

/** What is said of a further table names it. */
function attributed({ name, nRows, columns, notices }: FurtherTable): FurtherTable {
  const named = (notice: Finding): Finding => ({
    ...notice,
    message: `In the table ${quote(name)}: ${notice.message}`,
  });
  const remedy = `Load the table ${quote(name)} alone first, as follows, and give its dataset_id in tables.`;
  return {
    name,
    nRows,
    notices: notices.filter(({ code }) => code !== 'sql_applied').map(named),
    columns: namedForSql(columns).map((column) => ({
      ...column,
      notices: column.notices.map(named),
      ...(!isNumeric(column) &&
        column.ambiguity && { ambiguity: { ...column.ambiguity, remedy: `${remedy} ${column.ambiguity.remedy}` } }),
    })),
  };
}

function prepare(query: Query): Prepared {
  return typeof query === 'string' ? { sql: query, tables: [] } : { ...query, tables: query.tables.map(attributed) };
}

function run(source: Source, nBytes: number, { sql, tables }: Prepared): Promise<Answer> {
  const allBytes = tables.reduce((total, table) => total + tableBytes(table), nBytes);
  const nPasses = tables.length || /\bjoin\b/i.test(sql) ? JOIN_PASSES : 1;
  return runIsolated({ source, sql, tables }, timeLimit(nPasses * allBytes));
}

const takesAll = (sql: string): boolean => /\*|columns|pivot|(^|\()\s*from/i.test(sql.replace(/count\s*\(\s*\*/gi, ''));

const countMentions = (name: string, sql: string): number =>
  sql.toLowerCase().split(name.toLowerCase().replaceAll('"', '""')).length - 1;

/** The source's columns that the query can have read. */
function columnsReached<Named extends { name: string }>(columns: readonly Named[], sql: string): Named[] {
  return columns.filter(({ name }) => takesAll(sql) || countMentions(name, sql) > 0);
}

/** Nothing else in the result can depend on a column that the query selects under its own name, and mentions nowhere else. */
function isOnlyPassedOn({ name }: Column, sql: string): boolean {
  const mayUseUnnamed = /columns|pivot|natural|distinct|group\s+by|#\d/i.test(sql);
  return !mayUseUnnamed && countMentions(name, sql) <= (takesAll(sql) ? 0 : 1);
}

/** A query's text stays text: a cast to VARCHAR is how a caller makes categories of numbers. */
function typeAnswer({ columns }: Answer, options: ReadOptions, keepsText: boolean): Column[] {
  const typed = typeColumns(
    columns.map((column) => ({ ...column, keepsText: keepsText && column.keepsText })),
    options,
  );
  return typed.map((column, index) =>
    columns[index].isBoolean && isNumeric(column) ? booleanColumn(column.name, column.values) : column,
  );
}

function resultTable(
  answer: Answer,
  { sql, tables }: Prepared,
  options: ReadOptions,
  source: { columns: readonly Column[]; notices: readonly Finding[]; nRows?: number; widen?: Narrowed['widen'] },
): Table {
  if (answer.nRows === 0)
    throw new ToolError(
      'empty_data',
      'the query returns no rows',
      [
        ...answer.notices.filter(({ severity }) => severity === 'warn').map(({ message }) => message),
        'Check its conditions against the values that load_data shows.',
      ].join(' '),
    );
  const byKey = new Map(
    [{ name: 'data', columns: source.columns }, ...tables].flatMap(({ name, columns }) =>
      columns.map((column) => [originKey(name, column.name), column] as const),
    ),
  );
  const sources = [...byKey.values()];
  const origins = answer.columns.map(({ origin }) => byKey.get(origin ?? ''));
  const passedOn = new Set(
    origins.filter((origin, index) => origin?.name === answer.columns[index].name && isOnlyPassedOn(origin, sql)),
  );
  const columns = typeAnswer(answer, options, true)
    .map((column, index) => withSourceFacts(column, answer.columns[index], origins[index], sources))
    .map((column, index) =>
      passedOn.has(origins[index])
        ? { ...column, notices: [...(origins[index]?.notices ?? []), ...column.notices] }
        : column,
    );
  const reached = [...columnsReached(sources, sql), ...origins.flatMap((origin) => origin ?? [])].filter(
    (column) => !passedOn.has(column),
  );
  const from = source.nRows === undefined ? '' : ` from ${formatCount(source.nRows)}`;
  const applied = info('sql_applied', `The query made ${counted(answer.nRows, 'row')}${from}.`, answer.nRows);
  return createTable(source.widen?.(columns) ?? columns, answer.nRows, [
    ...new Set([applied, ...answer.notices, ...[source, ...tables, ...reached].flatMap(({ notices }) => notices)]),
  ]);
}

export async function queryTable(table: Table, query: Query): Promise<Table> {
  const prepared = prepare(query);
  const { columns, widen } = narrowed({ ...table, columns: namedForSql(table.columns) }, prepared.sql, prepared.tables);
  const answer = await run({ kind: 'table', nRows: table.nRows, columns }, tableBytes(table), prepared);
  return resultTable(answer, prepared, {}, { ...table, columns, widen });
}

export async function queryParquet(
  { path, size }: DataFile,
  query: Query | undefined,
  options: ReadOptions,
): Promise<Table> {
  const source = { kind: 'parquet', path } as const;
  const nBytes = size * PARQUET_RATIO;
  const prepared = query === undefined ? undefined : prepare(query);
  const answer = await (prepared ? run(source, nBytes, prepared) : runIsolated({ source }, timeLimit(nBytes)));
  const { fields = [] } = answer;
  if (!prepared) {
    const columns = typeAnswer(answer, options, false).map((column, index) => {
      const { written, notices } = fields[index];
      return { ...column, name: written, notices: [...notices, ...column.notices] };
    });
    return createTable(columns, answer.nRows);
  }
  const renamings = fields
    .filter(({ name, written }) => name !== written)
    .map(({ name, written }) =>
      warn(
        'column_renamed',
        `In the query, the column ${quote(written)} is called ${quote(name)}.`,
        name,
        context('data_as_meant'),
      ),
    );
  const notices = [...renamings, ...columnsReached(fields, prepared.sql).flatMap((field) => field.notices)];
  return resultTable(answer, prepared, options, { columns: [], notices });
}

/** `size` is that of the text, unpacked. */
export async function queryStream(
  { path, size, isPacked }: { path: string; size: number; isPacked: boolean },
  { stream, outline }: StreamPlan,
  query: Query,
): Promise<Table> {
  const prepared = prepare(query);
  const answer = await run({ kind: 'csv', path, isPacked, ...stream }, size, prepared);
  return resultTable(answer, prepared, {}, outline);
}
