// Times loading and fitting over stdio, as a client sees it.   node bench/fits.mjs [--runs N] [JOB...]
// Each run is a new server that first fits a small panel, so no run finds anything cached.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { N_PERIODS, writePanel } from './panel.mjs';

const SERVER = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const WARM_UP_UNITS = 210;
const cohorts = { first_treat: 'g' };
const fiftyClusters = { nUnits: 5000, cluster: 'state', ...cohorts };

const JOBS = {
  callaway_santanna: { nUnits: 100_000, estimator: 'callaway_santanna', ...cohorts },
  callaway_santanna_covariates: {
    nUnits: 20_000,
    estimator: 'callaway_santanna',
    covariates: ['x1', 'x2', 'x3'],
    ...cohorts,
  },
  twfe: { nUnits: 100_000, estimator: 'twfe', treatment: 'd' },
  ...Object.fromEntries(
    ['sun_abraham', 'imputation', 'two_stage', 'wooldridge', 'stacked', 'efficient'].map((estimator) => [
      estimator,
      { nUnits: 20_000, estimator, ...cohorts },
    ]),
  ),
  twfe_poisson: { nUnits: 20_000, estimator: 'twfe', treatment: 'd', outcome: 'count', options: { family: 'poisson' } },
  twfe_cr2: { ...fiftyClusters, estimator: 'twfe', options: { vcov: 'cr2' } },
  event_study_cr2: { ...fiftyClusters, estimator: 'event_study', options: { vcov: 'cr2' } },
  twfe_wild_bootstrap: { ...fiftyClusters, estimator: 'twfe', options: { vcov: 'wild_bootstrap' } },
  event_study: { nUnits: 100_000, estimator: 'event_study', ...cohorts },
  dcdh: { nUnits: 20_000, estimator: 'dcdh', treatment: 'd' },
  synthetic_did: { nUnits: 50, shape: { starts: [...Array(9).fill(0), 15] }, estimator: 'synthetic_did', ...cohorts },
  trop: { nUnits: 39, shape: { nPeriods: 31, starts: [...Array(38).fill(0), 20] }, estimator: 'trop', ...cohorts },
  // For these the time is that of the check: its default grid, and its breakdown value.
  honest_did: { nUnits: 1000, estimator: 'callaway_santanna', ...cohorts, restriction: 'relative_magnitude' },
  honest_did_smoothness: { nUnits: 1000, estimator: 'callaway_santanna', ...cohorts, restriction: 'smoothness' },
};

async function timeOnce({ restriction, ...args }, file, warmUpFile) {
  const client = new Client({ name: 'bench', version: '1' });
  await client.connect(new StdioClientTransport({ command: process.execPath, args: [SERVER] }));
  const timed = async (name, given) => {
    const start = performance.now();
    const reply = await client.callTool({ name, arguments: given });
    if (reply.isError) throw new Error(reply.content[0].text);
    return { seconds: (performance.now() - start) / 1000, ...reply.structuredContent };
  };
  const fitOn = (data) => timed('fit_estimator', { data, outcome: 'y', unit: 'id', time: 't', ...args });
  try {
    // A cold trop is as quick as a warm one, beside its own length.
    if (args.estimator !== 'trop') await fitOn(warmUpFile);
    const loaded = await timed('load_data', { data: file });
    const fitted = await fitOn(loaded.dataset_id);
    const check = { result_id: fitted.result_id, check: 'honest_did', options: { restriction } };
    return { load: loaded.seconds, fit: (restriction ? await timed('run_diagnostic', check) : fitted).seconds };
  } finally {
    await client.close();
  }
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '3' } },
});
const folder = mkdtempSync(join(tmpdir(), 'did-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const files = new Map();
function panelFile(nUnits, shape) {
  const key = JSON.stringify([nUnits, shape]);
  if (!files.has(key)) writePanel(files.set(key, join(folder, `${files.size}.csv`)).get(key), nUnits, shape);
  return files.get(key);
}

for (const job of positionals.length ? positionals : Object.keys(JOBS)) {
  const { nUnits, shape, ...args } = JOBS[job];
  const runs = [];
  while (runs.length < Number(values.runs))
    runs.push(await timeOnce(args, panelFile(nUnits, shape), panelFile(WARM_UP_UNITS, shape)));
  const sorted = (part) => runs.map((run) => run[part]).sort((a, b) => a - b);
  const median = (part) => sorted(part)[runs.length >> 1].toFixed(2);
  console.log(
    `${job.padEnd(30)} ${String(nUnits * (shape?.nPeriods ?? N_PERIODS)).padStart(8)} rows  load ${median('load')} s  fit ${median('fit')} s`,
  );
}
