/** PostgreSQL, in one read-only transaction whose statements all see the same rows. */
import { once } from 'node:events';
import { createConnection } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { ToolError } from '../../../common/errors.js';
import { type FaultKind, networkCause, sourceFault } from '../faults.js';
import type { SqlColumn } from '../line/protocol.js';
import type { Value } from '../remote-table.js';
import type { Source } from '../sources.js';
import { CANCEL_AGAIN_MS, type Driver, exactValue, serverSeconds } from './driver.js';

const BATCH_ROWS = 10_000;
const CANCEL_REQUEST_CODE = 80877102;

const { BOOL, INT2, INT4, INT8, NUMERIC, FLOAT4, FLOAT8 } = pg.types.builtins;
/** Every other type stays as its text. */
const PARSERS = new Map<number, (text: string) => Value>([
  [BOOL, (text) => text === 't'],
  [INT2, Number],
  [INT4, Number],
  [INT8, exactValue],
  [NUMERIC, exactValue],
  [FLOAT4, (text) => Math.fround(Number(text))],
  [FLOAT8, Number],
]);

/** By the start of the SQLSTATE. The first that fits is taken. */
const FAULT_KINDS: [RegExp, FaultKind][] = [
  [/^28/, 'login'],
  [/^(42P01|3F000)/, 'table'],
  [/^(42501|25)/, 'forbidden'],
  [/^(57014|55P03|40)/, 'interrupted'],
  [/^(57P03|53300)/, 'unreachable'],
  [/^(08(?!P01)|57)/, 'lost'],
  [/^(53|54)/, 'size'],
  [/^(3D|58|XX)/, 'unusable'],
];

function explain(source: Source, error: unknown, ifNetwork: FaultKind): ToolError {
  if (!(error instanceof pg.DatabaseError)) {
    const cause = networkCause(error);
    return /password/i.test(cause) ? sourceFault(source, 'login') : sourceFault(source, ifNetwork, cause);
  }
  const { code = '', message, hint } = error;
  if (code === '57014' && /timeout/.test(message)) return sourceFault(source, 'slow', message);
  // This code also stands for a mistaken alias.
  if (/FROM-clause entry/.test(message)) return sourceFault(source, 'sql', message);
  const kind = FAULT_KINDS.find(([pattern]) => pattern.test(code))?.[1] ?? 'sql';
  return sourceFault(source, kind, kind === 'login' ? '' : [message, hint].filter(Boolean).join('. '));
}

/** They are local to the transaction, so a pooler's next client does not inherit them. */
function settings(maxSeconds: number): string[] {
  return [
    `statement_timeout = ${1000 * serverSeconds(maxSeconds)}`,
    'extra_float_digits = 3',
    "TimeZone = 'UTC'",
    "DateStyle = 'ISO, YMD'",
    "client_encoding = 'UTF8'",
    'standard_conforming_strings = on',
    // Otherwise a scan may start in the middle of the table, and the same table be fetched in another order.
    'synchronize_seqscans = off',
    // Compiling hundreds of sums takes longer than running them, and cannot be cancelled.
    'jit = off',
  ];
}

class Postgres implements Driver {
  private isRunning = false;

  constructor(
    private readonly source: Source,
    private readonly client: pg.Client,
  ) {}

  async rows(sql: string): Promise<Value[][]> {
    return (await this.run(sql)).rows;
  }

  /** Only a scan has a cursor, since a cursor's query is never run in parallel. */
  async *batches(sql: string): AsyncGenerator<Value[][], void> {
    await this.run(`DECLARE scan NO SCROLL CURSOR FOR ${sql}`);
    try {
      for (let rows; (rows = await this.rows(`FETCH ${BATCH_ROWS} FROM scan`)).length > 0;) yield rows;
    } finally {
      await this.run('CLOSE ALL');
    }
  }

  async columns(relation: string): Promise<SqlColumn[]> {
    const { fields } = await this.run(`SELECT * FROM ${relation} AS described LIMIT 0`);
    const types = fields.map(({ dataTypeID, dataTypeModifier }) => `format_type(${dataTypeID}, ${dataTypeModifier})`);
    const [names] = await this.rows(`SELECT ${types.join(', ')}`);
    return fields.map(({ name }, index) => ({ name, sqlType: String(names[index]) }));
  }

  async close(): Promise<void> {
    while (this.isRunning) {
      await this.cancel();
      await sleep(CANCEL_AGAIN_MS);
    }
    await this.client.end();
  }

  /** The extended protocol takes one statement a message, so the server itself refuses a second. */
  private async run(text: string): Promise<pg.QueryArrayResult<Value[]>> {
    const query = { text, rowMode: 'array', queryMode: 'extended' } as const;
    this.isRunning = true;
    try {
      return await this.client.query<Value[]>(query);
    } catch (error) {
      // The transaction goes on after a refused statement, with the snapshot that it had.
      await this.client.query('ROLLBACK TO SAVEPOINT opened').catch(() => undefined);
      throw explain(this.source, error, 'lost');
    } finally {
      this.isRunning = false;
    }
  }

  /** The protocol's CancelRequest needs no login, and so works for a role that may have only one connection. */
  private async cancel(): Promise<void> {
    const { host, port, processID, secretKey } = this.client as pg.Client & { processID: number; secretKey: number };
    const request = Buffer.alloc(16);
    for (const [index, word] of [request.length, CANCEL_REQUEST_CODE, processID, secretKey].entries())
      request.writeInt32BE(word, 4 * index);
    const socket = host.startsWith('/') ? createConnection(`${host}/.s.PGSQL.${port}`) : createConnection(port, host);
    await once(socket.end(request).resume(), 'close');
  }
}

export async function connect(source: Source, maxSeconds: number): Promise<Driver> {
  const client = new pg.Client({
    connectionString: source.location,
    fallback_application_name: 'did-mcp',
    keepAlive: true,
    types: { getTypeParser: (type: number) => PARSERS.get(type) ?? String },
  });
  // A connection that is lost between statements fails the next one.
  client.on('error', () => undefined);
  try {
    await client.connect();
    const local = settings(maxSeconds).map((setting) => `SET LOCAL ${setting}`);
    // The first SELECT takes the snapshot, after which the transaction can no longer be made to write.
    const opening = ['BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY', ...local, 'SELECT 1', 'SAVEPOINT opened'];
    await client.query(opening.join('; '));
  } catch (error) {
    throw explain(source, error, 'unreachable');
  }
  return new Postgres(source, client);
}
