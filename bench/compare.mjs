// Times the server beside whichever peers are installed, on the same files, in one run.   node bench/compare.mjs [--runs N] [JOB...]
// Peers: Rscript with did, fixest and synthdid; $PEER_PYTHON (default python3) with diff_diff.
// Each run is a new process that first fits a small panel, so start-up counts for no one and nothing is cached.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { timeFit } from './client.mjs';
import { block, chosenJobs, median, panelFile, staggered } from './support.mjs';

const cohort = { first_treat: 'g' };
const withCounts = (units) => ({ ...staggered(units), extras: true });
const WEEKLY = {
  units: 2100,
  periods: 156,
  cohorts: Array.from({ length: 105 }, (_, index) => (index < 70 ? 45 + index : 0)),
};

/** `target` is how many times faster than the fastest peer the fit should be, and `readTarget` the reading of the file. */
const JOBS = {
  cs: { panel: staggered(100_000), target: 20, args: { estimator: 'callaway_santanna', ...cohort } },
  cs_covariates: {
    panel: staggered(20_000),
    target: 10,
    args: { estimator: 'callaway_santanna', covariates: ['x1', 'x2', 'x3'], ...cohort },
  },
  twfe: { panel: staggered(100_000), target: 4, readTarget: 1, args: { estimator: 'twfe', treatment: 'd' } },
  poisson: {
    panel: withCounts(20_000),
    warmUp: withCounts(210),
    target: 2,
    args: { estimator: 'twfe', outcome: 'count', treatment: 'd', options: { family: 'poisson' } },
  },
  cs_weekly: { panel: WEEKLY, target: 30, args: { estimator: 'callaway_santanna', ...cohort } },
  imputation_weekly: { panel: WEEKLY, target: 30, args: { estimator: 'imputation', ...cohort } },
  sun_abraham: { panel: staggered(20_000), target: 50, args: { estimator: 'sun_abraham', ...cohort } },
  imputation: { panel: staggered(20_000), target: 50, args: { estimator: 'imputation', ...cohort } },
  synthetic_did: {
    panel: block(50),
    warmUp: block(10),
    target: 200,
    args: { estimator: 'synthetic_did', treatment: 'd', options: { n_bootstrap: 200 } },
  },
};

function runPeer(command, script, job, files) {
  const { status, stdout } = spawnSync(command, [fileURLToPath(new URL(script, import.meta.url)), job, ...files], {
    encoding: 'utf8',
    timeout: 400_000,
  });
  if (status !== 0) return undefined;
  const [read, fit, estimate] = stdout.trim().split('\n').at(-1).split(' ').map(Number);
  return { read, fit, estimate };
}

const CONTENDERS = {
  R: (job, files) => runPeer('Rscript', 'peer.R', job, files),
  'diff-diff': (job, files) => runPeer(process.env.PEER_PYTHON ?? 'python3', 'peer.py', job, files),
  'did-mcp': (job, files) => timeFit(JOBS[job].args, ...files),
};

const { jobs, nRuns } = chosenJobs(JOBS, 3);
for (const [job, { panel, warmUp = staggered(210), target, readTarget = 0 }] of jobs) {
  const [files, runs] = [[panelFile(panel), panelFile(warmUp)], {}];
  for (let round = 0; round < nRuns; round++) {
    for (const [name, run] of Object.entries(CONTENDERS)) {
      const result = round === 0 || runs[name] ? await run(job, files) : undefined;
      if (result) (runs[name] ??= []).push(result);
    }
  }
  const medians = Object.entries(runs).map(([name, results]) => {
    const [read, fit] = ['read', 'fit'].map((part) => median(results.map((result) => result[part])));
    const [{ estimate }] = results;
    console.log(
      `${job.padEnd(18)} ${String(panel.units * panel.periods).padStart(8)} rows  ${name.padEnd(10)} read ${read.toFixed(3)} s  fit ${fit.toFixed(3)} s  estimate ${estimate.toPrecision(7)}`,
    );
    return { name, read, fit, estimate };
  });
  const ours = medians.find(({ name }) => name === 'did-mcp');
  const peers = medians.filter((each) => each !== ours);
  if (peers.length === 0 || peers.some(({ estimate }) => Math.abs(ours.estimate / estimate - 1) > 5e-3)) {
    console.log(`${job.padEnd(18)} ${peers.length ? 'the estimates differ' : 'no peer ran'}`);
    if (peers.length) process.exitCode = 1;
    continue;
  }
  const timesAsFast = (secondsOf) => Math.min(...peers.map(secondsOf)) / secondsOf(ours);
  const fit = timesAsFast((each) => each.fit);
  const read = timesAsFast((each) => each.read);
  const whole = timesAsFast((each) => each.read + each.fit);
  console.log(
    `${job.padEnd(18)} times as fast as the fastest peer: fit ${fit.toFixed(1)} (target ${target}), read ${read.toFixed(2)}, whole job ${whole.toFixed(1)}`,
  );
  if (fit < target || read < readTarget) process.exitCode = 1;
}
