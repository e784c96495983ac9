// Two replicas on one store, under many clients; one replica is killed half-way. Arguments: clients (50) and seconds (120).
// Every answer is held against a hand calculation, and every id is opened again at the end.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import seedrandom from 'seedrandom';

const [nClients = 50, seconds = 120] = process.argv.slice(2).map(Number);
const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const [N_UNITS, N_PERIODS, START] = [200, 10, 6];
const tokens = Array.from({ length: nClients }, (_, index) => `load-${index}`);
const store = mkdtempSync(join(tmpdir(), 'did-load-'));

async function startReplica() {
  const child = spawn(process.execPath, [CLI, 'serve', '--port', '0', '--store', store, '--cache-mb', '16'], {
    env: { ...process.env, DID_MCP_TOKENS: tokens.join() },
  });
  const [line] = await once(createInterface(child.stderr), 'line');
  child.setMaxListeners(0);
  return { child, url: JSON.parse(line).url };
}

/** With one start and a balanced panel, two-way fixed effects is the difference of four means. */
function panel(seed) {
  const random = seedrandom.alea(seed);
  let [csv, expected] = ['id,t,d,y\n', 0];
  for (let id = 0; id < N_UNITS; id++) {
    for (let t = 1; t <= N_PERIODS; t++) {
      const [isTreated, isAfter] = [id % 2 === 1, t >= START];
      const y = Math.round(1000 * (random() + t + Number(isTreated && isAfter))) / 1000;
      csv += `${id},${t},${Number(isTreated && isAfter)},${y}\n`;
      expected += (isTreated === isAfter ? y : -y) / ((N_UNITS * N_PERIODS) / 4);
    }
  }
  return { csv, expected };
}

const replicas = [await startReplica(), await startReplica()];
process.on('exit', () => {
  for (const { child } of replicas) child.kill('SIGKILL');
  rmSync(store, { recursive: true, force: true });
});
const tally = { studies: 0, retried: 0, errors: 0, wrong: 0, reopened: 0, lost: 0 };
const latencies = [];
const end = performance.now() + 1000 * seconds;

async function connect(token) {
  const headers = { Authorization: `Bearer ${token}` };
  const links = [];
  for (const replica of replicas) {
    const client = new Client({ name: 'load', version: '1' });
    await client.connect(
      new StreamableHTTPClientTransport(new URL(`${replica.url}/mcp`), { requestInit: { headers } }),
    );
    replica.child.once('exit', () => client.close());
    links.push({ ...replica, client });
  }
  let turn = 0;
  // As a load balancer would: each request goes to the next live replica, and again if that one dies under it.
  const onNext = async (request) => {
    const alive = links.filter(({ child }) => !child.killed);
    const [link, start] = [alive[turn++ % alive.length], performance.now()];
    try {
      const reply = await request(link);
      if (start < end) latencies.push(performance.now() - start);
      return reply;
    } catch (error) {
      if (!link.child.killed) throw error;
      tally.retried++;
      return onNext(request);
    }
  };
  return {
    async upload(body) {
      const reply = await onNext(async ({ url }) =>
        (await fetch(`${url}/datasets?name=panel.csv`, { method: 'POST', headers, body })).json(),
      );
      if (reply.error) throw new Error(reply.error.message);
      return reply;
    },
    async call(name, args) {
      const { isError, content, structuredContent } = await onNext(({ client }) =>
        client.callTool({ name, arguments: args }),
      );
      if (isError) throw new Error(content[0].text);
      return structuredContent;
    },
  };
}

async function runClient(token) {
  const [{ upload, call }, studies] = [await connect(token), []];
  const isRight = (estimate, expected) => Math.abs(estimate - expected) < 1e-9;
  for (let round = 0; performance.now() < end; round++) {
    const { csv, expected } = panel(`${token} ${round}`);
    try {
      const { dataset_id: data } = await upload(csv);
      const { result_id, overall } = await call('fit_estimator', {
        data,
        estimator: 'twfe',
        outcome: 'y',
        unit: 'id',
        time: 't',
        treatment: 'd',
      });
      await call('run_diagnostic', { result_id, check: 'placebo_timing' });
      const { headline } = await call('business_report', { result_id });
      tally.wrong += Number(!isRight(overall.estimate, expected) || !isRight(headline.estimate, expected));
      studies.push({ data, result_id, expected });
      tally.studies++;
    } catch (error) {
      console.error(error.message);
      tally.errors++;
    }
  }
  for (const { data, result_id, expected } of studies) {
    const isWhole = async () => {
      const [{ n_rows }, { headline, sanity_checks }] = [
        await call('load_data', { data }),
        await call('business_report', { result_id }),
      ];
      return (
        n_rows === N_UNITS * N_PERIODS &&
        isRight(headline.estimate, expected) &&
        sanity_checks.some(({ check }) => check === 'placebo_timing')
      );
    };
    tally[(await isWhole().catch(() => false)) ? 'reopened' : 'lost']++;
  }
}

async function watchMemory() {
  const megabytes = [];
  for (let step = 1; step <= 12; step++) {
    await sleep((1000 * seconds) / 12);
    megabytes.push(Math.round(Number(execFileSync('ps', ['-o', 'rss=', '-p', String(replicas[0].child.pid)])) / 1024));
    if (step === 6) replicas[1].child.kill('SIGKILL');
  }
  return megabytes;
}

const [megabytes] = await Promise.all([watchMemory(), ...tokens.map(runClient)]);
latencies.sort((a, b) => a - b);
const percentile = (share) => Math.round(latencies[Math.floor(share * latencies.length)]);
console.log({
  ...tally,
  requests: latencies.length,
  medianMs: percentile(0.5),
  p99Ms: percentile(0.99),
  survivorMegabytes: megabytes.join(' '),
});
process.exit(tally.errors + tally.wrong + tally.lost ? 1 : 0);
