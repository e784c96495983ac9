/** ClickHouse over HTTP, from release 18.16 on. */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ClickHouseClient, ClickHouseError, ClickHouseLogLevel, createClient } from '@clickhouse/client';
import type { ToolError } from '../../../common/errors.js';
import { type FaultKind, networkCause, sourceFault } from '../faults.js';
import type { SqlColumn } from '../line/protocol.js';
import type { Value } from '../remote-table.js';
import { decoded, type Source } from '../sources.js';
import { BrokenAnswer, readRows } from './clickhouse-rows.js';
import { PROFILE_QUERY, type Settings, settingsFor, suitedTo } from './clickhouse-settings.js';
import { allRows, CANCEL_AGAIN_MS, type Driver, serverSeconds } from './driver.js';

/** By the numbers of ClickHouse's ErrorCodes.cpp. */
const FAULT_KINDS: [number[], FaultKind][] = [
  [[192, 193, 194, 195, 516], 'login'],
  [[60, 81], 'table'],
  [[164, 291, 392, 497], 'forbidden'],
  [[3, 32, 198, 209, 210, 279, 297, 369, 519], 'shard'],
  [[159, 160], 'slow'],
  [[394], 'interrupted'],
  [[202, 203], 'unreachable'],
  [[158, 167, 168, 173, 191, 241, 243, 307, 396], 'size'],
];

/** The server's number for the error, and its words without the framing and the stack. */
function exceptionIn(error: Error): { code: number; words: string } | undefined {
  const code = error instanceof ClickHouseError ? error.code : /Code: (\d+)/.exec(error.message)?.[1];
  if (code === undefined) return undefined;
  const words = error.message
    .replace(/^.*?Code: \d+(, e\.displayText\(\) = |\. )/s, '')
    .replace(/(, e\.what\(\) = |Stack trace| \(version \d).*/s, '')
    .replace(/Received from \S+( \S+\.)? |DB::\w*Exception: /g, '');
  return { code: Number(code), words };
}

function explain(source: Source, error: Error, ifNetwork: FaultKind): ToolError {
  const exception = exceptionIn(error);
  if (!exception)
    return sourceFault(source, ifNetwork, error instanceof BrokenAnswer ? 'its answer broke off' : networkCause(error));
  const { code, words } = exception;
  const isNetwork = /NetException|Net Exception|Connection reset|Broken pipe/.test(error.message);
  const kind = FAULT_KINDS.find(([codes]) => codes.includes(code))?.[1] ?? (isNetwork ? 'shard' : 'sql');
  // The words of these two name users and hosts.
  return sourceFault(source, kind, kind === 'login' || kind === 'shard' ? `ClickHouse error ${code}` : words);
}

class ClickHouse implements Driver {
  /** Undefined until the user's profile has been read. */
  settings?: Settings;
  /** The id of the query whose answer is awaited. */
  private running?: string;

  constructor(
    private readonly source: Source,
    private readonly client: ClickHouseClient,
  ) {}

  rows(sql: string): Promise<Value[][]> {
    return allRows(this.batches(sql));
  }

  async *batches(sql: string): AsyncGenerator<Value[][], void> {
    const id = `did-mcp-${randomUUID()}`;
    this.running = id;
    try {
      const { stream } = await this.client.exec({
        query: `${sql}\nFORMAT TabSeparatedWithNamesAndTypes`,
        query_id: id,
        // The server holds its answer back until the query has ended, so that a fault has a status of its own.
        clickhouse_settings: { ...suitedTo(sql, this.settings), wait_end_of_query: 1 },
      });
      this.running = undefined;
      yield* readRows(stream.setEncoding('utf8'));
    } catch (error) {
      // A query goes on at the server after its connection has been cut.
      if (this.running && this.settings && !exceptionIn(error as Error)) await this.killSoon(id);
      throw explain(this.source, error as Error, this.settings ? 'lost' : 'unreachable');
    } finally {
      this.running = undefined;
    }
  }

  async columns(relation: string): Promise<SqlColumn[]> {
    const rows = await this.rows(`DESCRIBE TABLE (SELECT * FROM ${relation})`);
    return rows.map(([name, sqlType]) => ({ name: String(name), sqlType: String(sqlType) }));
  }

  /** Release 18.16 does not notice that its client has gone. */
  async close(): Promise<void> {
    while (this.running) {
      const nKilled = await this.kill(this.running);
      if (nKilled > 0) return;
      await sleep(CANCEL_AGAIN_MS);
    }
  }

  /** The server passes it on to the shards. */
  private async kill(id: string): Promise<number> {
    const query = `KILL QUERY WHERE query_id = '${id}' ASYNC FORMAT TabSeparated`;
    const { stream } = await this.client.exec({ query });
    return (await stream.toArray()).length;
  }

  private async killSoon(id: string): Promise<void> {
    await Promise.race([this.kill(id).catch(() => 0), sleep(10 * CANCEL_AGAIN_MS)]);
  }
}

export async function connect(source: Source, maxSeconds: number): Promise<Driver> {
  const { protocol, hostname, port, username, password, pathname, searchParams } = new URL(source.location);
  const client = createClient({
    url: protocol === 'clickhouses:' ? `https://${hostname}:${port || 8443}` : `http://${hostname}:${port || 8123}`,
    username: searchParams.get('user') ?? (decoded(username) || 'default'),
    password: searchParams.get('password') ?? decoded(password),
    database: searchParams.get('database') ?? (decoded(pathname.replace(/^\/|\/$/g, '')) || undefined),
    application: 'did-mcp',
    request_timeout: 1000 * serverSeconds(maxSeconds),
    // The server may close a kept socket just as a query is sent on it.
    keep_alive: { enabled: false },
    log: { level: ClickHouseLogLevel.OFF },
  });
  const driver = new ClickHouse(source, client);
  driver.settings = settingsFor(source, await driver.rows(PROFILE_QUERY), maxSeconds);
  return driver;
}
