// What ten times the rows cost each estimator, in time and in memory.   node bench/scaling.mjs [--runs N] [ESTIMATOR...]
// The rows grow by units, in order and then shuffled with a tenth missing; and by periods, to 200 with 50 cohorts.
// A single series grows to 20,000 periods.
// With the one argument "20M" it fits 20 million rows.
import { timeFit } from './client.mjs';
import { chosenJobs, median, panelFile, staggered } from './support.mjs';

const MOST_GROWTH = 12;
const N_UNITS = 2000;
const PANEL_WAYS = ['units', 'untidy', 'periods'];

const cohort = { first_treat: 'g' };
const twoByTwo = { group: 'ever', post: 'post' };
/** These are for few treated units and some hundreds of donors. */
const synthetic = {
  ...cohort,
  units: 100,
  cohorts: [...Array(19).fill(0), 16],
  needsBalance: true,
  options: { variance: 'jackknife' },
};
/** These take each row as a case of its own, so periods mean nothing to them. */
const crossSection = { unit: undefined, time: undefined, ways: ['units', 'untidy'] };
const JOBS = {
  did: twoByTwo,
  twfe: cohort,
  event_study: cohort,
  callaway_santanna: cohort,
  sun_abraham: cohort,
  imputation: cohort,
  two_stage: cohort,
  stacked: cohort,
  wooldridge: cohort,
  efficient: { ...cohort, needsBalance: true },
  dcdh: cohort,
  continuous: { ...cohort, dose: 'dose', needsBalance: true },
  heterogeneous_adoption: { ...cohort, dose: 'dose', needsBalance: true, cohorts: [16] },
  triple_difference: { ...twoByTwo, partition: 'eligible' },
  staggered_triple_difference: { ...cohort, partition: 'eligible' },
  synthetic_did: synthetic,
  synthetic_control: synthetic,
  trop: {
    ...synthetic,
    options: { lambda_time: [0.3], lambda_unit: [0], lambda_nn: [1e10], n_bootstrap: 0 },
  },
  local_projections: cohort,
  spillover: { ...cohort, options: { latitude: 'lat', longitude: 'lon', rings_km: [5, 10] } },
  interactive_effects: { ...synthetic, options: { n_bootstrap: 20 } },
  changes_in_changes: twoByTwo,
  fused_wooldridge: { ...cohort, needsBalance: true },
  interrupted_time_series: { unit: undefined, treatment: 'd', ways: ['series'] },
  ancova: { ...crossSection, group: 'ever', options: { baseline: 'x1' } },
  instrumental_variable: { ...crossSection, treatment: 'd', instruments: ['post'] },
  propensity_weighting: { ...crossSection, treatment: 'ever', covariates: ['x1', 'x2', 'x3'] },
  regression_discontinuity: { ...crossSection, running: 'x1', options: { cutoff: 0 } },
};

/** A warm-up panel, a base panel, and one of ten times its rows, for each way of growing. */
function growths({ units = N_UNITS, needsBalance, cohorts }) {
  const base = { ...staggered(units), extras: true, ...(cohorts && { cohorts }) };
  const untidy = { ...base, isShuffled: true, missing: needsBalance ? 0 : 0.1 };
  const fifty = [...Array(20).fill(0), ...Array.from({ length: 50 }, (_, index) => 25 + 3 * index)];
  const warmUp = { ...base, units: Math.min(units, 420) };
  const series = (periods) => ({ units: 1, periods, cohorts: [0.8 * periods] });
  return {
    series: [200, 2000, 20_000].map(series),
    units: [warmUp, base, { ...base, units: 10 * units }],
    untidy: [warmUp, untidy, { ...untidy, units: 10 * units }],
    periods: [warmUp, base, { ...base, periods: 200, cohorts: cohorts?.map((start) => 10 * start) ?? fifty }],
  };
}

async function measure(args, panel, warmUp, nRuns) {
  const runs = [];
  while (runs.length < nRuns) runs.push(await timeFit(args, panelFile(panel), panelFile(warmUp)));
  return { fit: median(runs.map(({ fit }) => fit)), megabytes: median(runs.map(({ megabytes }) => megabytes)) };
}

async function printGrowth(estimator, { units, needsBalance, cohorts, ways = PANEL_WAYS, ...given }, nRuns) {
  const args = { estimator, ...given };
  const panels = growths({ units, needsBalance, cohorts });
  for (const way of ways) {
    const [warmUp, base, grown] = panels[way];
    const label = `${estimator.padEnd(28)} ${way.padEnd(8)}`;
    try {
      const [small, large] = [await measure(args, base, warmUp, nRuns), await measure(args, grown, warmUp, nRuns)];
      const [time, memory] = [large.fit / small.fit, large.megabytes / small.megabytes];
      console.log(
        `${label} ${large.fit.toFixed(2)} s (${time.toFixed(1)}x)  ${large.megabytes.toFixed(0)} MB (${memory.toFixed(1)}x)${Math.max(time, memory) > MOST_GROWTH ? '  over' : ''}`,
      );
    } catch (error) {
      console.log(`${label} ${error.message}`);
    }
  }
}

if (process.argv[2] === '20M') {
  for (const estimator of ['callaway_santanna', 'twfe']) {
    const { read, fit, megabytes } = await timeFit({ estimator, ...cohort }, panelFile(staggered(1_000_000)));
    console.log(`${estimator}: load ${read.toFixed(0)} s, fit ${fit.toFixed(1)} s, peak ${megabytes.toFixed(0)} MB`);
  }
} else {
  const { jobs, nRuns } = chosenJobs(JOBS, 1);
  for (const [estimator, job] of jobs) await printGrowth(estimator, job, nRuns);
}
