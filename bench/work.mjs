// Holds the estimates of work, by which calls are refused, against CPU time.   node bench/work.mjs [JOB...]
// Estimates are for a slow machine, so they should be a few times what is measured. It fails if one is outside the band.
import { watchEstimates } from '../dist/common/work.js';
import { Toolkit } from '../dist/index.js';
import { block, chosenJobs, panelFile, staggered } from './support.mjs';

/** Estimate over CPU time. Below the band a call outlasts its budget, and above it a quick call is refused. */
const [LEAST_RATIO, MOST_RATIO] = [0.5, 10];
/** The warm-up has this share of the units. */
const WARM_UP_SHARE = 0.25;

const COHORTS = { unit: 'id', time: 't', first_treat: 'g' };
const TWO_BY_TWO = { unit: 'id', group: 'ever', post: 'post' };
const TRAITS = ['x1', 'x2', 'x3'];
const SPILLOVER = { latitude: 'lat', longitude: 'lon', rings_km: [5, 10] };
const NO_DRAWS = { n_bootstrap: 0 };
const wide = (units) => ({ ...staggered(units), extras: true });
const adopting = (units) => ({ ...wide(units), cohorts: [16] });
const section = (units) => ({ units, periods: 2, cohorts: [0, 2], extras: true });

/** `from` is the module that makes the estimate. Where that is of one step, such as a draw, the call takes `steps`. */
const fit = (from, panel, estimator, args, steps = 1) => ({ from, panel, steps, args: { estimator, ...args } });
const withOptions = (options, roles) => ({ ...COHORTS, ...roles, options });

/** The estimate of one refit, by which checks, screens and simulations are sized. */
const refits = (panel, estimator, steps, args = COHORTS) => ({
  ...fit('refitting/refit', panel, estimator, args, steps),
  check: { check: 'permutation', options: { n_permutations: steps } },
});

const JOBS = {
  multiplier_bootstrap: fit(
    'multiplier-bootstrap',
    wide(5000),
    'callaway_santanna',
    withOptions({ n_bootstrap: 2000 }),
    2000,
  ),
  wild_bootstrap: fit(
    'wild-bootstrap',
    wide(400),
    'twfe',
    withOptions({ vcov: 'wild_bootstrap', n_bootstrap: 9999 }),
    9999,
  ),
  cr2: fit('regression/cr2', wide(1000), 'event_study', withOptions({ vcov: 'cr2' }, { cluster: 'state' })),
  jackknife: fit(
    'inference/few-clusters',
    wide(2000),
    'callaway_santanna',
    withOptions({ vcov: 'jackknife' }, { cluster: 'state' }),
  ),
  lasso: fit(
    'lasso/cells',
    wide(10_000),
    'callaway_santanna',
    withOptions({ nuisance: 'lasso' }, { covariates: TRAITS }),
  ),
  efficient: fit(
    'efficient/fit',
    { ...wide(1000), periods: 26, cohorts: [0, 10, 13, 16, 19, 22, 25] },
    'efficient',
    COHORTS,
  ),
  local_projections: fit('local-projections/fit', wide(20_000), 'local_projections', COHORTS),
  dcdh_bootstrap: fit('dcdh/bootstrap', wide(1000), 'dcdh', withOptions({ n_bootstrap: 50 }), 50),
  changes_in_changes: fit('changes-in-changes/bootstrap', wide(4000), 'changes_in_changes', TWO_BY_TWO, 999),
  fused_wooldridge: fit('fused/cost', wide(5000), 'fused_wooldridge', COHORTS),
  // Its budget is charged 8/3 of the estimate.
  synthetic_placebo: fit('synthetic/variance', block(400), 'synthetic_did', COHORTS, 3 / 8),
  synthetic_conformal: fit(
    'synthetic/conformal',
    block(400),
    'synthetic_control',
    withOptions({ variance: 'conformal' }),
  ),
  trop: fit(
    'trop/cost',
    { ...block(40), periods: 8, cohorts: [0, 0, 0, 0, 8] },
    'trop',
    withOptions({ n_bootstrap: 20 }),
  ),
  interactive_effects: fit('interactive-effects/cost', block(400), 'interactive_effects', COHORTS),
  regression_discontinuity: fit('discontinuity/fit', section(100_000), 'regression_discontinuity', {
    running: 'y',
    outcome: 'x1',
    options: { cutoff: 1 },
  }),
  propensity_weighting: fit('propensity-weighting/model', section(100_000), 'propensity_weighting', {
    treatment: 'ever',
    covariates: TRAITS,
  }),
  instrumental_variable: fit('first-stage', section(40_000), 'instrumental_variable', {
    treatment: 'dose',
    instruments: ['state', 'lat', 'lon', 'ever', 'eligible'],
    covariates: TRAITS,
  }),
  interrupted_time_series: fit(
    'interrupted-series/regressors',
    { units: 1, periods: 10_000, cohorts: [8000] },
    'interrupted_time_series',
    { time: 't', treatment: 'd', options: { season: 7 } },
  ),
  had_pretests: {
    ...fit('had-pretests', adopting(1000), 'heterogeneous_adoption', { ...COHORTS, dose: 'dose' }),
    check: { check: 'had_pretests' },
  },
  leave_one_out: {
    ...fit('refitting/refit', { ...wide(4000), missing: 0.1 }, 'twfe', COHORTS, 5),
    check: { check: 'leave_one_out', options: { level: 'cohort' } },
  },
  refit_did: refits(wide(2000), 'did', 20, TWO_BY_TWO),
  refit_twfe: refits(wide(2000), 'twfe', 40),
  refit_poisson: refits(wide(2000), 'twfe', 5, withOptions({ family: 'poisson' }, { outcome: 'count' })),
  refit_callaway_santanna: refits(wide(2000), 'callaway_santanna', 40),
  refit_covariates: refits(wide(2000), 'callaway_santanna', 15, { ...COHORTS, covariates: TRAITS }),
  refit_imputation: refits(wide(2000), 'imputation', 40),
  refit_stacked: refits(wide(2000), 'stacked', 20),
  refit_wooldridge: refits(wide(2000), 'wooldridge', 20),
  refit_dcdh: refits(wide(2000), 'dcdh', 10),
  refit_continuous: refits(wide(2000), 'continuous', 10, { ...COHORTS, dose: 'dose' }),
  refit_adoption: refits(adopting(2000), 'heterogeneous_adoption', 5, { ...COHORTS, dose: 'dose' }),
  refit_spillover: refits(wide(2000), 'spillover', 5, withOptions(SPILLOVER)),
  refit_changes: refits(wide(2000), 'changes_in_changes', 10, { ...TWO_BY_TWO, options: NO_DRAWS }),
};

const estimates = [];
watchEstimates((milliseconds) => estimates.push({ milliseconds, stack: new Error().stack }));

async function measure({ from, steps, args, check }, panel) {
  const toolkit = new Toolkit();
  const { dataset_id } = await toolkit.call('load_data', { data: panelFile(panel) });
  const fitting = () => toolkit.call('fit_estimator', { data: dataset_id, outcome: 'y', ...args });
  const fitted = check && (await fitting());
  estimates.length = 0;
  const started = process.cpuUsage();
  await (check ? toolkit.call('run_diagnostic', { result_id: fitted.result_id, ...check }) : fitting());
  const { user, system } = process.cpuUsage(started);
  const estimate = estimates.find(({ stack }) => stack.includes(`${from}.js`));
  if (!estimate) throw new Error(`${from} made no estimate`);
  return { estimated: steps * estimate.milliseconds, measured: (user + system) / 1000 };
}

async function isInBand(name, job) {
  await measure(job, { ...job.panel, units: Math.ceil(WARM_UP_SHARE * job.panel.units) });
  const { estimated, measured } = await measure(job, job.panel);
  const ratio = estimated / measured;
  const isInside = ratio >= LEAST_RATIO && ratio <= MOST_RATIO;
  const figures = [estimated.toFixed(0), measured.toFixed(0), ratio.toFixed(1)];
  console.log(`| ${name} | ${figures.join(' | ')}${isInside ? '' : ' OUTSIDE'} |`);
  return isInside;
}

console.log(`| Job | Estimate, ms | CPU time, ms | Ratio (${LEAST_RATIO} to ${MOST_RATIO}) |\n|---|---|---|---|`);
for (const [name, job] of chosenJobs(JOBS, 1).jobs) {
  try {
    if (!(await isInBand(name, job))) process.exitCode = 1;
  } catch (error) {
    console.log(`| ${name} | ${error.message} |`);
    process.exitCode = 1;
  }
}
