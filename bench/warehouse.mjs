// Times fits on a table that stays on two ClickHouse shards. Linux only.
// node bench/warehouse.mjs [--by-unit] [--estimator NAME]... MILLIONS_OF_ROWS...
import { readdirSync, readFileSync } from 'node:fs';
import { clearInterval, setInterval } from 'node:timers';
import { parseArgs } from 'node:util';
import { startClickHouse } from '../tests/support/database-servers.mjs';
import { connect } from './client.mjs';
import { fillPanel, N_PERIODS, passesSoFar, TRUE_EFFECT } from './warehouse-table.mjs';

const SAMPLE_MS = 200;
const TICKS_PER_SECOND = 100;

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    'by-unit': { type: 'boolean', default: false },
    estimator: { type: 'string', multiple: true, default: ['callaway_santanna', 'twfe'] },
  },
});

/** What a process and its descendants hold. Pages that they share count once for each. */
function megabytesOf(pid) {
  try {
    const own = Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (task) => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [],
    );
    return children.reduce((total, child) => total + megabytesOf(child), own);
  } catch (error) {
    // It ended while it was being read.
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return 0;
    throw error;
  }
}

/** A process's user and system time. Unlike the clock, it does not count what else the machine is doing. */
function cpuSecondsOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

const cpuSecondsOfAll = (shards) => shards.reduce((total, { pid }) => total + cpuSecondsOf(pid), 0);

/** Calls a tool, and prints what that cost. */
async function measure(server, shards, label, tool, args) {
  const peaks = { server: 0, shard: 0 };
  const sample = () => {
    peaks.server = Math.max(peaks.server, megabytesOf(server.pid));
    peaks.shard = Math.max(peaks.shard, ...shards.map(({ pid }) => megabytesOf(pid)));
  };
  const passesBefore = await passesSoFar(shards[1]);
  const cpuBefore = cpuSecondsOfAll(shards);
  const timer = setInterval(sample, SAMPLE_MS);
  const answer = await server.call(tool, args).finally(() => clearInterval(timer));
  sample();
  const passes = (await passesSoFar(shards[1])) - passesBefore;
  const estimate =
    tool === 'fit_estimator' ? `${answer.overall.estimate.toFixed(5)} (${answer.overall.se.toFixed(5)})` : '';
  const cells = [
    label,
    answer.seconds.toFixed(1),
    (cpuSecondsOfAll(shards) - cpuBefore).toFixed(1),
    passes.toFixed(0),
    peaks.server.toFixed(0),
    peaks.shard.toFixed(0),
    estimate,
  ];
  console.log(`| ${cells.join(' | ')} |`);
  return answer;
}

async function timeSize(millions) {
  const nUnits = Math.round((millions * 1e6) / N_PERIODS);
  const cluster = await startClickHouse();
  let server;
  try {
    await fillPanel(cluster, nUnits, options['by-unit']);
    server = await connect(['--source', `shards=${cluster.url}`, '--call-seconds', '86400']);
    console.log(`\n${millions} million rows of ${nUnits} units. The true effect is ${TRUE_EFFECT}.\n`);
    console.log(
      '| Call | Seconds | Shards, CPU seconds | Passes | Server, peak MB | Larger shard, peak MB | Estimate (standard error) |',
    );
    console.log('|---|---|---|---|---|---|---|');
    const step = (label, tool, args) => measure(server, cluster.shards, label, tool, args);
    const { dataset_id: data } = await step('load_data', 'load_data', { data: 'source:shards/panel', remote: true });
    for (const estimator of options.estimator) {
      const roles = { outcome: 'y', unit: 'id', time: 't', first_treat: 'g' };
      const { result_id } = await step(estimator, 'fit_estimator', { data, estimator, ...roles });
      await step('its report', 'business_report', { result_id });
    }
  } finally {
    await server?.close();
    await cluster.stop();
  }
}

for (const millions of positionals.length > 0 ? positionals : ['5']) await timeSize(Number(millions));
