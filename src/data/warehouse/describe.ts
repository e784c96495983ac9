/** A remote table's columns as `load_data` shows them, from one pass and a few rows. */
import { type Finding, info } from '../../common/finding.js';
import { formatCount, type Label } from '../../common/text.js';
import { type ColumnDescription, describeColumn } from '../describe.js';
import type { Table } from '../table.js';
import { columnsOf, holdsNumbers } from './column-types.js';
import { dialectOf, fromTable } from './dialect.js';
import { fetchSome } from './fetch.js';
import { countRows } from './fingerprint.js';
import type { RemoteColumn, RemoteTable, Value } from './remote-table.js';

const FIRST_ROWS = 200;
/** To count distinct values, the database must hold or sort them all. */
const MOST_ROWS_COUNTED = 1e6;
const COLUMNS_A_PASS = 250;
const N_FACTS = 5;

export type RemoteDescription = Omit<ColumnDescription, 'n_distinct'> & { n_distinct?: number };

/** The missing values, the distinct ones, the least, the greatest and the mean. */
function factsSql({ session }: RemoteTable, column: RemoteColumn, countsDistinct: boolean): string[] {
  const dialect = dialectOf(session.engine);
  const name = dialect.name(column.name);
  const distinct = (value: string): string => (countsDistinct ? dialect.countDistinct(value) : '0');
  if (!holdsNumbers(column)) {
    const text = dialect.toText(name);
    const value = `NULLIF(${text}, '')`;
    const extent = ['MIN', 'MAX'].map((end) => (column.type === 'date' ? dialect.toText(`${end}(${name})`) : '0'));
    return [dialect.countIf(`${value} IS NULL`), distinct(value), ...extent, '0'];
  }
  const double = dialect.numberOf(column);
  const value = dialect.when(dialect.isMissing(double), 'NULL', double);
  const counted = distinct(column.type === 'integer' ? name : value);
  return [dialect.countIf(dialect.isMissing(double)), counted, `MIN(${value})`, `MAX(${value})`, `AVG(${value})`];
}

function extentOf(column: RemoteColumn, [least, greatest, mean]: readonly Value[]): Partial<RemoteDescription> {
  if (least === null || column.type === 'text' || column.type === 'boolean') return {};
  if (column.type === 'date') {
    const { min, max } = describeColumn(columnsOf([column], [[least], [greatest]])[0]);
    return { min, max };
  }
  const shown = (value: Value): Label => (Number.isFinite(value) ? Number(value) : String(value));
  // A double would show a 64-bit id with other digits.
  if (column.type === 'integer' && ![least, greatest].every(Number.isSafeInteger)) return {};
  return { min: shown(least), max: shown(greatest), ...(Number.isFinite(mean) && { mean: Number(mean) }) };
}

/** The table that it gives has only the first rows. */
export function describeRemote(table: RemoteTable): {
  table: Table;
  nRows: number;
  columns: RemoteDescription[];
  notices: Finding[];
} {
  const nRows = countRows(table);
  const first = fetchSome(table, FIRST_ROWS);
  const countsDistinct = nRows <= MOST_ROWS_COUNTED;
  const facts: Value[] = [];
  for (let start = 0; start < table.columns.length; start += COLUMNS_A_PASS) {
    const some = table.columns.slice(start, start + COLUMNS_A_PASS);
    const list = some.flatMap((column) => factsSql(table, column, countsDistinct));
    facts.push(...table.session.rows(`SELECT ${list.join(', ')} FROM ${fromTable(table)}`)[0]);
  }
  const columns = table.columns.map((column, place): RemoteDescription => {
    const [nMissing, nDistinct, ...extent] = facts.slice(N_FACTS * place, N_FACTS * (place + 1));
    const { type, examples } = describeColumn(first.columns[place]);
    return {
      name: column.name,
      // A few whole numbers do not show that all are whole.
      type: column.type === 'number' ? 'number' : type,
      n_missing: Number(nMissing),
      ...(countsDistinct && { n_distinct: Number(nDistinct) }),
      examples,
      ...extentOf(column, extent),
    };
  });
  const uncounted = countsDistinct
    ? ''
    : ` Distinct values are not counted past ${formatCount(MOST_ROWS_COUNTED)} rows; profile_panel counts units and periods.`;
  const message = `The rows stay in the database. Counts, ranges and means are of all of them, where NULL, NaN and empty text are missing; types, examples and other notes are of the first ${formatCount(first.nRows)}.${uncounted}`;
  return { table: first, nRows, columns, notices: [info('rows_not_fetched', message, nRows)] };
}
