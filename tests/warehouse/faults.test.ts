/** Each server here is the test's own, since it is stalled or crashed. */
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Worker } from 'node:worker_threads';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Toolkit } from '../../src/index.js';
import {
  CLUSTER,
  runOnClickHouse,
  runOnPostgres,
  startClickHouse,
  startPostgres,
} from '../support/database-servers.mjs';
import { faultOf, sessionOn } from '../support/sessions.js';

const BLOCKED = 'tests/support/blocked-session.mjs';
const SOON = { timeout: 15_000 };

/** Each has a query that takes many minutes and little work, and counts the servers that are running it. */
const ENGINES = {
  async postgres() {
    const server = await startPostgres();
    await runOnPostgres(server.url, 'CREATE VIEW slow AS SELECT 1 AS n FROM pg_sleep(900)');
    const running = "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
    const nRunning = async () => (await runOnPostgres(server.url, running)).length;
    return { ...server, slow: 'SELECT pg_sleep(900)', nServers: 1, nRunning };
  },
  async clickhouse() {
    const cluster = await startClickHouse();
    const urls = cluster.shards.map(({ url }) => url);
    const limits = { whole: 'LIMIT 9000', lengthy: 'LIMIT 2000000', endless: '' };
    for (const url of urls)
      for (const [name, limit] of Object.entries(limits)) {
        await runOnClickHouse(url, `CREATE VIEW ${name}_part AS SELECT number AS n FROM system.numbers ${limit}`);
        await runOnClickHouse(
          url,
          `CREATE TABLE ${name} (n UInt64) ENGINE = Distributed(${CLUSTER}, default, ${name}_part)`,
        );
      }
    await runOnClickHouse(cluster.url, 'CREATE VIEW slow AS SELECT n FROM endless WHERE sleep(0.2) = 1');
    const running =
      "SELECT 1 FROM system.processes WHERE match(query, 'sleep|slow') AND query NOT LIKE '%processes%' LIMIT 1";
    const nRunning = async () => (await Promise.all(urls.map((url) => runOnClickHouse(url, running)))).flat().length;
    return { ...cluster, slow: 'SELECT sum(n + sleep(0.2)) FROM endless', nServers: 2, nRunning };
  },
};
type Server = Awaited<ReturnType<(typeof ENGINES)[keyof typeof ENGINES]>>;

const environment = ({ url }: Server) => ({ ...process.env, DID_MCP_SOURCES: `db=${url}` });
const untilRunning = (server: Server) => expect.poll(server.nRunning, SOON).toBe(server.nServers);
const untilEnded = (server: Server) => expect.poll(server.nRunning, SOON).toBe(0);

async function blockedProcess(server: Server) {
  const child = spawn(process.execPath, [BLOCKED, server.slow], { env: environment(server) });
  const message = text(child.stdout);
  await untilRunning(server);
  return { child, message };
}

/** Empty once the process has ended. */
function ofProcess(pid: string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

const childrenOf = (parent?: number) =>
  readdirSync('/proc').filter((pid) => /^\d+$/.test(pid) && ofProcess(pid, 'status').includes(`PPid:\t${parent}\n`));

describe.each(Object.entries(ENGINES))('%s', (_, start) => {
  let server: Server;
  beforeAll(async () => void (server = await start()));
  afterAll(() => server.stop());

  it('refuses a wrong password without repeating it', () => {
    const url = Object.assign(new URL(server.url), { password: 'hunter2/%40' });
    const { code, message } = faultOf(() => sessionOn(url.href).rows('SELECT 1'));
    expect(code).toBe('access_denied');
    expect(message).not.toContain('hunter2');
  });

  it('ends a slow query at the time limit', async () => {
    expect(faultOf(() => sessionOn(server.url, { maxSeconds: 0.5 }).rows(server.slow)).code).toBe('timed_out');
    await untilEnded(server);
  });

  it('ends the query of a call that is cancelled, and takes the next call', async () => {
    const toolkit = new Toolkit({ sources: { db: server.url }, workers: 1 });
    const caller = new AbortController();
    const call = toolkit.call('load_data', { data: 'source:db/slow' }, { signal: caller.signal });
    await untilRunning(server);
    caller.abort();
    await expect(call).rejects.toThrow(/^cancelled/);
    await untilEnded(server);
    expect(await toolkit.call('load_data', { data: 'source:db', sql: 'SELECT 1 AS n' })).toMatchObject({ n_rows: 1 });
    await toolkit.close();
  });

  it.each([0, 1])('ends the query of a call that runs out of time, with %i workers', async (workers) => {
    const toolkit = new Toolkit({ sources: { db: server.url }, workers, maxCallSeconds: 2 });
    await expect(toolkit.call('load_data', { data: 'source:db/slow' })).rejects.toThrow(/^timed_out/);
    await untilEnded(server);
    await toolkit.close();
  });

  it('ends the query of a worker that is terminated', async () => {
    const worker = new Worker(`./${BLOCKED}`, { argv: [server.slow], env: environment(server), execArgv: [] });
    await untilRunning(server);
    await worker.terminate();
    await untilEnded(server);
  });

  it('ends the query and the process of a server that is killed, and shows neither the password', async () => {
    const { child } = await blockedProcess(server);
    const [reader] = childrenOf(child.pid);
    const shown = ofProcess(reader, 'cmdline') + ofProcess(reader, 'environ');
    expect(shown).toContain('process.js');
    expect(shown).not.toContain(new URL(server.url).password);
    child.kill('SIGKILL');
    await untilEnded(server);
    await expect.poll(() => ofProcess(reader, 'cmdline'), SOON).toBe('');
  });

  it('gives no rows of a query that fails after many', () => {
    const sql =
      'shards' in server
        ? 'SELECT toString(number + throwIf(number = 900000)) FROM system.numbers LIMIT 1000000'
        : 'SELECT 1 / (n - 90000) FROM generate_series(1, 100000) AS n';
    const session = sessionOn(server.url);
    expect(faultOf(() => session.rows(sql)).code).toBe('invalid_sql');
    expect(faultOf(() => [...session.batches(sql)]).code).toBe('invalid_sql');
    session.close();
  });

  it('reports a crash in mid-query, and then that the server is down', async () => {
    const { message } = await blockedProcess(server);
    await ('shards' in server ? server.shards[0] : server).stop();
    expect(await message).toMatch(/^source_unavailable: the source "db" stopped answering/);
    const down = faultOf(() => sessionOn(server.url).rows('SELECT 1'));
    expect(down.message).toMatch(/^source_unavailable: the source "db" cannot be reached \(ECONNREFUSED\)/);
  });
});

describe('two ClickHouse shards', () => {
  let server: Awaited<ReturnType<typeof ENGINES.clickhouse>>;
  beforeAll(async () => void (server = await ENGINES.clickhouse()));
  afterAll(() => server.stop());

  it.each([0, 1])('runs out of time while shard %i is stalled', (index) => {
    const session = sessionOn(server.url, { maxSeconds: 2 });
    expect(session.rows('SELECT count() FROM whole')).toEqual([[18_000]]);
    server.shards[index].pause();
    const { code } = faultOf(() => session.rows('SELECT sum(n) FROM whole'));
    server.shards[index].resume();
    expect(code).toBe('timed_out');
  });

  it.each([0, 1])('gives no sum when an administrator kills the query on shard %i', async (index) => {
    const { message } = await blockedProcess(server);
    await runOnClickHouse(server.shards[index].url, "KILL QUERY WHERE query LIKE '%sleep%' AND query NOT LIKE 'KILL%'");
    expect(await message).toMatch(/^source_unavailable: the source "db" ended the query itself/);
    await untilEnded(server);
  });

  it.each([1, 2])('serves a user with readonly = %i, and ends its query', async (level) => {
    const config = `${server.shards[0].folder}/config.xml`;
    const name = `reader${level}`;
    const user = `<password>secret</password><networks><ip>127.0.0.1</ip></networks><profile>${name}</profile><quota>default</quota>`;
    const withUser = readFileSync(config, 'utf8')
      .replace('<profiles>', `$&<${name}><readonly>${level}</readonly></${name}>`)
      .replace('<users>', `$&<${name}>${user}</${name}>`);
    writeFileSync(config, withUser);
    await runOnClickHouse(server.url, 'SYSTEM RELOAD CONFIG');
    const url = Object.assign(new URL(server.url), { username: name, password: 'secret' }).href;
    const session = sessionOn(url);
    expect(session.rows('SELECT count() FROM whole')).toEqual([[18_000]]);
    session.close();
    const { child } = await blockedProcess({ ...server, url });
    child.kill('SIGKILL');
    await untilEnded(server);
  });

  it('gives no sum when one is lost in mid-query, or afterwards', async () => {
    const grouped = 'SELECT n % 2 AS k, sum(n + sleep(0.2)) FROM lengthy GROUP BY k';
    const processes = [await blockedProcess({ ...server, slow: grouped }), await blockedProcess(server)];
    await server.shards[1].stop();
    const lost = /^source_unavailable: the source "db" cannot reach one of its shards/;
    for (const { message } of processes) expect(await message).toMatch(lost);
    expect(faultOf(() => sessionOn(server.url).rows('SELECT count() FROM whole')).message).toMatch(lost);
  });
});
