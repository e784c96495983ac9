/** A Parquet file as a view, which is the same with and without a query. */
import { type DuckDBConnection, DuckDBTypeId } from '@duckdb/node-api';
import { ToolError } from '../../common/errors.js';
import { info, minor, warn } from '../../common/finding.js';
import { quote } from '../../common/text.js';
import { MS_PER_DAY } from '../calendar.js';
import { zonesIn } from './parquet-zones.js';
import type { ParquetField } from './protocol.js';
import { identifier, literal, pathPattern } from './quoting.js';

const WIDE_DECIMAL = 'did-mcp wide decimal: ';

/** With the SQL that gives its values. */
type Field = ParquetField & { value: string };
type Ask = (sql: string) => Promise<string[][]>;

/** A time on the clocks of a zone, which is a name or an offset such as +05:30. */
async function wallClock(ask: Ask, name: string, zone: string): Promise<string> {
  const [, sign, hours, minutes = '0'] = /^(?:UTC)?([+-])(\d\d):?(\d\d)?$/.exec(zone) ?? [];
  if (sign) return `(timezone('UTC', ${identifier(name)}) ${sign} to_minutes(${60 * Number(hours) + Number(minutes)}))`;
  const known = literal(zone.replace(/^dateutil\/(.*zoneinfo\/)?/, ''));
  await ask(`SELECT timezone(${known}, TIMESTAMPTZ '2000-01-01')`).catch(() => {
    throw new ToolError(
      'unsupported_format',
      `the column ${quote(name)} is in the time zone ${quote(zone)}, which is not known`,
      'Save it as dates, or in a zone such as "Europe/Berlin".',
    );
  });
  return `timezone(${known}, ${identifier(name)})`;
}

function withOffset(name: string, local: string): string {
  const minutes = `date_diff('minute', timezone('UTC', ${identifier(name)}), ${local})`;
  const offset = `printf('%s%02d:%02d', CASE WHEN ${minutes} < 0 THEN '-' ELSE '+' END, abs(${minutes}) // 60, abs(${minutes}) % 60)`;
  return `CAST(${local} AS VARCHAR) || CASE WHEN isinf(${local}) THEN '' ELSE ${offset} END`;
}

function askerOf(connection: DuckDBConnection): Ask {
  return async (sql) => (await connection.runAndReadAll(sql)).getRows().map((row) => row.map(String));
}

async function zonesOf(ask: Ask, path: string): Promise<Map<string, string>> {
  const pairs = await ask(`SELECT hex(key), hex(value) FROM parquet_kv_metadata(${path})`);
  const decode = (hex: string): string => Buffer.from(hex, 'hex').toString();
  return zonesIn(new Map(pairs.map(([key, value]) => [decode(key), decode(value)])));
}

/** Zoned timestamps as their writer saw them: midnight on 1 March in Berlin is still February in UTC. */
async function useLocalTimes(ask: Ask, path: string, from: string, fields: readonly Field[]): Promise<void> {
  if (fields.length === 0) return;
  const zones = await zonesOf(ask, path);
  const localised: Field[] = [];
  let repeatsAnHour = false;
  for (const field of fields) {
    const { name, written, notices } = field;
    const zone = zones.get(written);
    const column = identifier(name);
    const holds = async (test: string): Promise<boolean> =>
      (await ask(`SELECT ${test} FROM (SELECT DISTINCT ${column} FROM ${from})`))[0][0] === 'true';
    if (zone === undefined || zone === 'UTC') {
      const message = `The file gives ${quote(name)} no time zone but UTC, so its days are those of UTC. In load_data's sql, timezone('Europe/Berlin', ...) or the like gives local days.`;
      const late = await ask(
        `SELECT 1 FROM ${from} WHERE CASE WHEN isfinite(${column}) THEN epoch_ms(${column}) % ${MS_PER_DAY} <> 0 END LIMIT 1`,
      );
      if (late.length)
        notices.push(
          warn(
            'time_zone_read',
            message,
            'UTC',
            minor(
              'data_as_meant',
              `The file does not say in which time zone ${quote(name)} was recorded, so its days are those of UTC.`,
            ),
          ),
        );
      continue;
    }
    field.value = await wallClock(ask, name, zone);
    localised.push(field);
    notices.push(
      info('time_zone_read', `${quote(name)} is read in local time, since the file puts it in ${quote(zone)}.`, zone),
    );
    repeatsAnHour ||= await holds(`count(DISTINCT ${field.value}) < count(${column})`);
  }
  // When clocks go back, only the offset keeps the two hours apart.
  if (repeatsAnHour) for (const field of localised) field.value = withOffset(field.name, field.value);
}

/** The file's own columns, without the parts of nested ones. */
async function schemaOf(ask: Ask, path: string): Promise<{ written: string; precision: number }[]> {
  const rows = await ask(
    `SELECT name, coalesce(num_children, 0), coalesce("precision", 0) FROM parquet_schema(${path})`,
  );
  let nParts = 0;
  return rows.slice(1).flatMap(([written, nChildren, precision]) => {
    const isPart = nParts > 0;
    nParts += Number(nChildren) - Number(isPart);
    return isPart ? [] : [{ written, precision: Number(precision) }];
  });
}

function valueOf(name: string, type: DuckDBTypeId, precision: number): string {
  const column = identifier(name);
  // DuckDB rounds a wider decimal to a double, and at some widths gives another number altogether.
  if (precision > 38) return `CAST(error(${literal(`${WIDE_DECIMAL}${name}`)}) AS DOUBLE)`;
  // To DuckDB, NaN is a value, and greater than any other.
  const isFloat = type === DuckDBTypeId.FLOAT || type === DuckDBTypeId.DOUBLE;
  return isFloat ? `CASE WHEN NOT isnan(${column}) THEN ${column} END` : column;
}

/** A refusal, if DuckDB's message is of a sound file that cannot be read. */
export function unsupportedParquet(message: string): ToolError | undefined {
  const wide = message.split(WIDE_DECIMAL).at(1);
  if (wide !== undefined) {
    return new ToolError(
      'unsupported_format',
      `the column ${quote(wide)} is a decimal of over 38 digits, which is not read`,
      "Save it as text or as a narrower decimal, or leave it out with load_data's sql.",
    );
  }
  const codec = /Unsupported compression codec "?(\w+)/i.exec(message)?.[1];
  if (codec === undefined && !/is encrypted/.test(message)) return undefined;
  return new ToolError(
    'unsupported_format',
    `the Parquet file is ${codec ? `compressed with ${codec}` : 'encrypted'}, which is not read`,
    'Save it again unencrypted, with Snappy, Zstandard, gzip, Brotli or LZ4_RAW compression.',
  );
}

/** For files too large to look through: `from` reads them all, and the first one's metadata says what the columns mean. */
export async function unscannedParquetQuery(
  connection: DuckDBConnection,
  from: string,
  firstFile: string,
): Promise<string> {
  const ask = askerOf(connection);
  const path = literal(pathPattern(firstFile));
  const empty = await connection.run(`SELECT * FROM ${from} LIMIT 0`);
  const precisions = new Map((await schemaOf(ask, path)).map(({ written, precision }) => [written, precision]));
  const zones = await zonesOf(ask, path);
  const selected = [];
  for (const [index, name] of empty.columnNames().entries()) {
    const type = empty.columnTypeId(index);
    const zone = type === DuckDBTypeId.TIMESTAMP_TZ ? (zones.get(name) ?? 'UTC') : 'UTC';
    const value = zone === 'UTC' ? valueOf(name, type, precisions.get(name) ?? 0) : await wallClock(ask, name, zone);
    selected.push(`${value} AS ${identifier(name)}`);
  }
  return `SELECT ${selected.join(', ')} FROM ${from}`;
}

export async function parquetQuery(
  connection: DuckDBConnection,
  file: string,
): Promise<{ query: string; fields: ParquetField[] }> {
  const ask = askerOf(connection);
  const path = literal(pathPattern(file));
  const from = `read_parquet(${path}, hive_partitioning = false)`;
  const empty = await connection.run(`SELECT * FROM ${from} LIMIT 0`);
  const schema = await schemaOf(ask, path);
  const fields = empty.columnNames().map((name, index): Field => {
    const { written, precision } = schema[index];
    return { name, written, notices: [], value: valueOf(name, empty.columnTypeId(index), precision) };
  });
  await useLocalTimes(
    ask,
    path,
    from,
    fields.filter((_, index) => empty.columnTypeId(index) === DuckDBTypeId.TIMESTAMP_TZ),
  );
  const selected = fields.map(({ name, value }) => `${value} AS ${identifier(name)}`);
  return { query: `SELECT ${selected.join(', ')} FROM ${from}`, fields };
}
