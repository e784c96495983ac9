/** An empty database on each engine, behind one interface, so that a suite can be written once for all three. */
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import type { EngineName } from '../../src/data/warehouse/remote-table.js';
import { CLUSTER, runOnClickHouse, runOnPostgres } from './database-servers.mjs';
import { rowBinary } from './row-binary.js';

/** Each type's name in standard SQL and in ClickHouse. Every column may hold NULL. */
const TYPES = {
  integer: ['INTEGER', 'Int32'],
  bigint: ['BIGINT', 'Int64'],
  double: ['DOUBLE PRECISION', 'Float64'],
  decimal: ['DECIMAL(18, 4)', 'Decimal(18, 4)'],
  text: ['TEXT', 'String'],
  boolean: ['BOOLEAN', 'UInt8'],
  date: ['DATE', 'Date'],
  timestamp: ['TIMESTAMP', 'DateTime'],
};

export type ColumnType = keyof typeof TYPES;
export type ColumnTypes = Record<string, ColumnType>;
/** A date is '2020-01-31' and a timestamp '2020-01-31 12:00:00'. An absent value is NULL, and NaN stays NaN. */
export type Records = readonly Record<string, unknown>[];

export interface TestDatabase {
  readonly engine: EngineName;
  /** What `--source NAME=` takes. Its user may write. */
  readonly url: string;
  /** Replaces any table of that name. */
  create(table: string, types: ColumnTypes, records: Records): Promise<void>;
  insert(table: string, records: Records): Promise<void>;
  /** Any statement in the engine's dialect. */
  run(sql: string): Promise<unknown[][]>;
  quote(name: string): string;
  /** Removes the database. */
  close(): Promise<void>;
}

/** A suite takes one of these, and calls it in `beforeAll`. */
export type OpenDatabase = () => Promise<TestDatabase>;

const newName = () => `test_${randomBytes(6).toString('hex')}`;
const doubleQuote = (name: string) => `"${name.replaceAll('"', '""')}"`;
const backQuote = (name: string) => `\`${name.replace(/[`\\]/g, '\\$&')}\``;
const literal = (value: unknown) =>
  value === null || value === undefined ? 'NULL' : `'${String(value).replaceAll("'", "''")}'`;
const inDatabase = (url: string, name: string) => url.replace(/[^/]*$/, name);

/** The servers that `npm run test:warehouse` started. */
function sharedServer(variable: string): string {
  const value = process.env[variable];
  if (!value) throw new Error(`${variable} is not set. Run this test with npm run test:warehouse.`);
  return value;
}

function standardTables(run: TestDatabase['run']) {
  const columnsOf = new Map<string, string[]>();
  function insertion(table: string, records: Records): string {
    const columns = columnsOf.get(table)!;
    const rows = records.map((record) => `(${columns.map((column) => literal(record[column]))})`);
    return rows.length ? `INSERT INTO ${doubleQuote(table)} VALUES ${rows}` : 'SELECT 1';
  }
  return {
    run,
    quote: doubleQuote,
    async create(table: string, types: ColumnTypes, records: Records) {
      columnsOf.set(table, Object.keys(types));
      const columns = Object.entries(types).map(([name, type]) => `${doubleQuote(name)} ${TYPES[type][0]}`);
      const name = doubleQuote(table);
      await run(`DROP TABLE IF EXISTS ${name}; CREATE TABLE ${name} (${columns}); ${insertion(table, records)}`);
    },
    async insert(table: string, records: Records) {
      await run(insertion(table, records));
    },
  };
}

/** A database file. It is open only during a statement, since a writer locks out every other process. */
export async function openDuckDb(): Promise<TestDatabase> {
  const folder = mkdtempSync(join(tmpdir(), 'did-duckdb-'));
  const path = join(folder, 'test.duckdb');
  async function run(sql: string) {
    const instance = await DuckDBInstance.create(path, { threads: '1' });
    const connection = await instance.connect();
    try {
      return (await connection.runAndReadAll(sql)).getRowsJson();
    } finally {
      connection.closeSync();
      instance.closeSync();
    }
  }
  await run('SELECT 1');
  const close = async () => rmSync(folder, { recursive: true, force: true });
  return { engine: 'duckdb', url: `duckdb:${path}`, ...standardTables(run), close };
}

export async function openPostgres(serverUrl = sharedServer('TEST_POSTGRES')): Promise<TestDatabase> {
  const name = newName();
  await runOnPostgres(serverUrl, `CREATE DATABASE ${name}`);
  const url = inDatabase(serverUrl, name);
  async function close() {
    await runOnPostgres(serverUrl, `DROP DATABASE ${name} WITH (FORCE)`);
  }
  return { engine: 'postgres', url, ...standardTables((sql) => runOnPostgres(url, sql)), close };
}

/** Deals out the rows that share a value of the first column in turn, so that a unit's rows lie on every shard. */
function deal(records: Records, column: string, shardCount: number): Records[] {
  const hands = Array.from({ length: shardCount }, (): Records[number][] => []);
  const turns = new Map<unknown, number>();
  for (const record of records) {
    const turn = turns.get(record[column]) ?? turns.size;
    hands[turn % shardCount].push(record);
    turns.set(record[column], turn + 1);
  }
  return hands;
}

/** Each table is `Distributed` over one in a second database on every shard. `run` speaks to the first shard. */
export async function openClickHouse(shardUrls = sharedServer('TEST_CLICKHOUSE').split(',')): Promise<TestDatabase> {
  const name = newName();
  const parts = `${name}_parts`;
  const url = inDatabase(shardUrls[0], name);
  const onShards = (sql: string) => Promise.all(shardUrls.map((shard) => runOnClickHouse(shard, sql)));
  await onShards(`CREATE DATABASE ${name}`);
  await onShards(`CREATE DATABASE ${parts}`);
  const tables = new Map<string, { part: string; types: ColumnTypes }>();

  async function insert(table: string, records: Records) {
    const { part, types } = tables.get(table)!;
    for (const [shard, hand] of deal(records, Object.keys(types)[0], shardUrls.length).entries()) {
      if (hand.length === 0) continue;
      await runOnClickHouse(shardUrls[shard], `INSERT INTO ${parts}.${part} FORMAT RowBinary`, rowBinary(types, hand));
    }
  }
  async function create(table: string, types: ColumnTypes, records: Records) {
    const part = newName();
    tables.set(table, { part, types });
    const columns = Object.entries(types).map(([column, type]) => `${backQuote(column)} Nullable(${TYPES[type][1]})`);
    const whole = `${name}.${backQuote(table)}`;
    await onShards(`CREATE TABLE ${parts}.${part} (${columns}) ENGINE = MergeTree ORDER BY tuple()`);
    await onShards(`DROP TABLE IF EXISTS ${whole}`);
    await onShards(`CREATE TABLE ${whole} (${columns}) ENGINE = Distributed(${CLUSTER}, ${parts}, ${part}, rand())`);
    await insert(table, records);
  }
  async function close() {
    await onShards(`DROP DATABASE ${name}`);
    await onShards(`DROP DATABASE ${parts}`);
  }
  return {
    engine: 'clickhouse',
    url,
    create,
    insert,
    run: (sql) => runOnClickHouse(url, sql),
    quote: backQuote,
    close,
  };
}

/** For `describe.each` in tests/warehouse. */
export const SERVER_DATABASES: [EngineName, OpenDatabase][] = [
  ['postgres', () => openPostgres()],
  ['clickhouse', () => openClickHouse()],
];
