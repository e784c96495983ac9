/**
 * Starts throwaway PostgreSQL and ClickHouse servers from Debian's packages: on loopback, on free ports, in temporary
 * folders, each behind a random password. It is plain JavaScript so that the benchmarks can import it too.
 */
import { execFile, execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { URLSearchParams } from 'node:url';
import { promisify } from 'node:util';
import pg from 'pg';

const HOST = '127.0.0.1';
const POSTGRES_VERSIONS = '/usr/lib/postgresql';
const CLICKHOUSE_PROGRAM = '/usr/sbin/clickhouse-server';
const START_LIMIT_MS = 60_000;

/** The name that a `Distributed` table gives to the shards. */
export const CLUSTER = 'shards';

const newPassword = () => randomBytes(12).toString('hex');

/** All are held until the last is found, so that no two are the same. */
async function freePorts(count) {
  const listeners = Array.from({ length: count }, () => createServer().listen(0, HOST));
  await Promise.all(listeners.map((listener) => once(listener, 'listening')));
  const ports = listeners.map((listener) => listener.address().port);
  await Promise.all(listeners.map((listener) => once(listener.close(), 'close')));
  return ports;
}

/** PostgreSQL will not run as root, and no test server should. */
function serverAccount() {
  if (process.getuid() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

function serverFolder(parent, prefix, account) {
  const folder = fs.mkdtempSync(join(parent, prefix));
  if (account.uid !== undefined) fs.chownSync(folder, account.uid, account.gid);
  return folder;
}

/** Runs a server until it is stopped or this process exits, and waits until `ping` resolves. */
async function launch({ program, args, folder, account, stopSignal, ping }) {
  const logPath = join(folder, 'output.log');
  const log = fs.openSync(logPath, 'a');
  const child = spawn(program, args, { ...account, cwd: folder, stdio: ['ignore', log, log] });
  fs.closeSync(log);
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const removeFolder = () => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  function abandon() {
    child.kill(stopSignal);
    removeFolder();
  }
  process.once('exit', abandon);

  async function stop() {
    process.off('exit', abandon);
    child.kill(stopSignal);
    child.kill('SIGCONT');
    await exited;
    removeFolder();
  }

  const deadline = Date.now() + START_LIMIT_MS;
  for (;;) {
    try {
      await ping();
      return { pid: child.pid, folder, stop, pause: () => child.kill('SIGSTOP'), resume: () => child.kill('SIGCONT') };
    } catch (cause) {
      if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadline) {
        const output = fs.readFileSync(logPath, 'utf8').slice(-2000);
        await stop();
        throw new Error(`${program} did not start:\n${output}`, { cause });
      }
    }
    await sleep(50);
  }
}

function requireInstalled(path, debianPackage) {
  if (!fs.existsSync(path)) throw new Error(`${path} is missing. Install the Debian package ${debianPackage}.`);
}

/** Runs any statement, and gives the rows as arrays. */
export async function runOnPostgres(url, sql) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  try {
    const results = await client.query({ text: sql, rowMode: 'array' });
    return [results].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

/** Runs any statement, and gives the rows as arrays. `data` is the body of an INSERT. */
export async function runOnClickHouse(url, sql, data) {
  const { host, username, password, pathname } = new URL(url);
  const settings = new URLSearchParams({ database: pathname.slice(1), default_format: 'JSONCompact' });
  if (data) settings.set('query', sql);
  const response = await fetch(`http://${host}/?${settings}`, {
    method: 'POST',
    headers: { 'X-ClickHouse-User': username, 'X-ClickHouse-Key': password, Connection: 'close' },
    body: data ?? sql,
  });
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return text ? JSON.parse(text).data : [];
}

/**
 * Gives `{ url, pid, folder, stop, pause, resume }`. The URL is a superuser's. `stop` is as abrupt as a crash, and may
 * be called twice. `pause` stalls new connections only, since each open one has a process of its own.
 */
export async function startPostgres({ parent = tmpdir() } = {}) {
  requireInstalled(POSTGRES_VERSIONS, 'postgresql');
  const newest = Math.max(...fs.readdirSync(POSTGRES_VERSIONS).map(Number));
  const programs = join(POSTGRES_VERSIONS, String(newest), 'bin');
  const account = serverAccount();
  const folder = serverFolder(parent, 'did-postgres-', account);
  const password = newPassword();
  fs.writeFileSync(join(folder, 'password'), password, { mode: 0o644 });
  await promisify(execFile)(
    join(programs, 'initdb'),
    ['-D', 'data', '-U', 'tester', '--pwfile=password', '-A', 'scram-sha-256', '-E', 'UTF8', '--no-locale', '-N'],
    { ...account, cwd: folder },
  );
  const [port] = await freePorts(1);
  const url = `postgres://tester:${password}@${HOST}:${port}/postgres`;
  const settings = [`listen_addresses=${HOST}`, `port=${port}`, 'unix_socket_directories=', 'fsync=off'];
  const server = await launch({
    program: join(programs, 'postgres'),
    args: ['-D', 'data', ...settings.flatMap((setting) => ['-c', setting])],
    folder,
    account,
    // Unlike SIGKILL, it also ends the connections' processes and frees the shared memory.
    stopSignal: 'SIGQUIT',
    ping: () => runOnPostgres(url, 'SELECT 1'),
  });
  return { url, ...server };
}

function clickHouseConfig({ folder, httpPort, tcpPort, tcpPorts, password }) {
  const login = `<user>tester</user><password>${password}</password>`;
  const shards = tcpPorts.map(
    (port) => `<shard><replica><host>${HOST}</host><port>${port}</port>${login}</replica></shard>`,
  );
  const access = `<networks><ip>${HOST}</ip></networks><profile>default</profile><quota>default</quota>`;
  return `<yandex>
  <logger><level>warning</level><console>1</console></logger>
  <listen_host>${HOST}</listen_host>
  <http_port>${httpPort}</http_port>
  <tcp_port>${tcpPort}</tcp_port>
  <path>${folder}/data/</path>
  <tmp_path>${folder}/data/tmp/</tmp_path>
  <user_files_path>${folder}/</user_files_path>
  <timezone>UTC</timezone>
  <mark_cache_size>5368709120</mark_cache_size>
  <remote_servers><${CLUSTER}>${shards.join('')}</${CLUSTER}></remote_servers>
  <profiles><default><background_pool_size>2</background_pool_size></default></profiles>
  <quotas><default></default></quotas>
  <users>
    <default><password>${newPassword()}</password>${access}</default>
    <tester><password>${password}</password>${access}</tester>
  </users>
</yandex>`;
}

async function startShard({ parent, ...settings }) {
  const account = serverAccount();
  const folder = serverFolder(parent, 'did-clickhouse-', account);
  const config = join(folder, 'config.xml');
  fs.writeFileSync(config, clickHouseConfig({ folder, ...settings }), { mode: 0o644 });
  const url = `clickhouse://tester:${settings.password}@${HOST}:${settings.httpPort}/default`;
  const server = await launch({
    program: CLICKHOUSE_PROGRAM,
    args: [`--config-file=${config}`],
    folder,
    account,
    stopSignal: 'SIGKILL',
    ping: () => runOnClickHouse(url, 'SELECT 1'),
  });
  return { url, tcpPort: settings.tcpPort, ...server };
}

/**
 * Gives `{ url, shards, stop }`, where `url` is the first shard's. Each shard is
 * `{ url, tcpPort, pid, folder, stop, pause, resume }`, and its `stop` is a crash.
 */
export async function startClickHouse({ parent = tmpdir(), shardCount = 2 } = {}) {
  requireInstalled(CLICKHOUSE_PROGRAM, 'clickhouse-server');
  const password = newPassword();
  const ports = await freePorts(2 * shardCount);
  const tcpPorts = ports.slice(shardCount);
  const shards = await Promise.all(
    tcpPorts.map((tcpPort, index) => startShard({ parent, httpPort: ports[index], tcpPort, tcpPorts, password })),
  );
  return { url: shards[0].url, shards, stop: () => Promise.all(shards.map((shard) => shard.stop())) };
}
