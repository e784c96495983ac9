/**
 * The entry point of the process that holds a call's connection. It outlives a terminated worker or a killed server
 * just long enough to end its query at the source. The password comes by message, and so is in no argument or variable.
 */
import { ToolError } from '../../../common/errors.js';
import type { Connect, Driver } from '../drivers/driver.js';
import { sourceFault } from '../faults.js';
import type { EngineName, Value } from '../remote-table.js';
import type { Source } from '../sources.js';
import { type Answers, HANG_UP_MS, type Reply, type Request } from './protocol.js';

const DRIVERS: Record<EngineName, () => Promise<{ connect: Connect }>> = {
  duckdb: () => import('../drivers/duckdb.js'),
  postgres: () => import('../drivers/postgres.js'),
  clickhouse: () => import('../drivers/clickhouse.js'),
};

let source: Source;
let connected: Promise<Driver> | undefined;
let scan: AsyncGenerator<Value[][], void> | undefined;
let nextBatch: Promise<Value[][] | null> = Promise.resolve(null);

/** A batch is read while the caller is busy with the one before. Its fault is thrown when it is asked for. */
function readAhead(): void {
  nextBatch = (async () => (await scan?.next())?.value ?? null)();
  nextBatch.catch(() => undefined);
}

async function answer(request: Request): Promise<Answers[keyof Answers]> {
  if (request.kind === 'open') {
    source = request.source;
    connected = DRIVERS[source.engine]().then(({ connect }) => connect(source, request.maxSeconds));
    await connected;
    return null;
  }
  const driver = await connected;
  if (!driver) throw new Error('it is not open');
  if (request.kind === 'next') {
    const batch = await nextBatch;
    readAhead();
    return batch;
  }
  // A scan that its reader left unfinished ends before another statement starts.
  await nextBatch.catch(() => undefined);
  await scan?.return();
  if (request.kind === 'close') {
    [connected, scan] = [undefined, undefined];
    await driver.close();
    driver.free?.();
    return null;
  }
  if (request.kind === 'columns') return driver.columns(request.relation);
  if (request.kind === 'rows') return driver.rows(request.sql);
  scan = driver.batches(request.sql);
  readAhead();
  return null;
}

function failure(error: Error): Reply {
  const { code, reason, remedy } = error instanceof ToolError ? error : sourceFault(source, 'unusable', error.message);
  return { error: { code, reason, remedy } };
}

/** An orderly exit would wait for DuckDB's threads, or for a server that has stalled. */
function die(): void {
  process.kill(process.pid, 'SIGKILL');
}

let isHangingUp = false;

function hangUp(): void {
  if (isHangingUp) return;
  isHangingUp = true;
  setTimeout(die, HANG_UP_MS);
  Promise.resolve(connected)
    .then((driver) => driver?.close())
    .then(die, die);
}

process.on('message', (request: Request) => {
  void answer(request)
    .then((value): Reply => ({ answer: value }), failure)
    .then((reply) => isHangingUp || process.send?.(reply, () => undefined));
});
// A terminal or a supervisor sends its signal to the server's children too.
for (const event of ['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP', 'uncaughtException']) process.on(event, hangUp);
if (!process.connected) hangUp();
