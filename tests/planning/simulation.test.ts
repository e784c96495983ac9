import { expect, test } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { createRandom } from '../../src/numerics/random.js';
import { performanceOf } from '../../src/planning/simulation/performance.js';
import { PANEL_ESTIMATOR_NAMES } from '../support/panel-estimators.js';
import { codesOf, expectClose } from '../support/panels.js';

const toolkit = new Toolkit();
const simulate = (args, options) => toolkit.call('simulate_study', { detail: 'full', ...args }, options);
const inErrors = ({ bias, bias_mcse }) => Math.abs(bias) / bias_mcse;
const STORES = { data: 'example:staggered', outcome: 'sales', unit: 'store', time: 'year', first_treat: 'launch_year' };

test('under staggered, growing effects twfe is biased and callaway_santanna is not', async () => {
  const { rows } = await simulate({
    estimators: ['twfe', 'callaway_santanna'],
    design: { treated_share: 0.8 },
    sweep: { effect_growth: [0, 1] },
  });
  const [flatTwfe, flatRobust, twfe, robust] = rows;
  expect(twfe.bias).toBeLessThan(-0.3);
  expect(inErrors(twfe)).toBeGreaterThan(20);
  expect(twfe.coverage).toBeLessThan(0.5);
  for (const row of [flatTwfe, flatRobust, robust]) {
    expect(inErrors(row)).toBeLessThan(3);
    expect(row.coverage).toBeGreaterThan(0.9);
  }
});

const ONE_START = { cohorts: [5] };
const OWN_DESIGNS = {
  did: ONE_START,
  twfe: ONE_START,
  event_study: ONE_START,
  callaway_santanna: { attrition: 0.05 },
  dcdh: { treatment: 'temporary', cohorts: [2, 4] },
  continuous: { treatment: 'dose' },
  heterogeneous_adoption: { ...ONE_START, treatment: 'dose', treated_share: 1, n_units: 300 },
  triple_difference: { ...ONE_START, treatment: 'triple', concurrent_effect: 3 },
  staggered_triple_difference: { treatment: 'triple', concurrent_effect: 3 },
  synthetic_did: { n_units: 30, treated_share: 0.2 },
  synthetic_control: { n_units: 30, treated_share: 0.2 },
  trop: { n_units: 30 },
  // A treated unit takes the nearest control below it, so the controls must lie close together.
  changes_in_changes: { n_periods: 2, cohorts: [2], n_units: 10_000 },
  interactive_effects: { n_units: 30, n_periods: 10, cohorts: [7, 9] },
  spillover: { neighbour_effect: -50 },
};
const QUICK = {
  spillover: { latitude: 'latitude', longitude: 'longitude', rings_km: [1] },
  synthetic_did: { n_bootstrap: 20 },
  synthetic_control: { n_bootstrap: 20 },
  interactive_effects: { n_factors: [0], n_bootstrap: 0 },
  trop: { lambda_time: [0], lambda_unit: [0], lambda_nn: [1e10], n_bootstrap: 0 },
};

// A penalty shrinks however little noise there is, so fused_wooldridge has a test of its own.
test.each(PANEL_ESTIMATOR_NAMES.filter((name) => name !== 'fused_wooldridge'))(
  'with almost no noise, %s finds the target that it states',
  async (name) => {
    const design = { effect: 100, effect_growth: 70, effect_step: 130, noise_sd: 1e-3, ...OWN_DESIGNS[name] };
    const [row] = (await simulate({ estimators: [name], design, options: { [name]: QUICK[name] }, n_simulations: 2 }))
      .rows;
    expect(row.n_fitted).toBe(2);
    // A synthetic control misses a unit whose level no donors reach.
    expect(row.rmse).toBeLessThan(name === 'synthetic_control' ? 1 : 0.01);
  },
);

test('each threat biases as algebra says', async () => {
  const biasOf = async (design, estimator = 'callaway_santanna') =>
    (
      await simulate({
        estimators: [estimator],
        design: { n_periods: 2, n_units: 400, noise_sd: 0.01, ...design },
        n_simulations: 30,
      })
    ).rows[0].bias;
  expect(await biasOf({ trend_gap: 0.7 })).toBeCloseTo(0.7, 2);
  expect(await biasOf({ concurrent_effect: -2 })).toBeCloseTo(-2, 2);
  // The treated's x is higher by a half.
  expect(await biasOf({ confounding: 1 })).toBeCloseTo(0.5, 1);
  expect(await biasOf({ confounding: 1, adjust: true })).toBeCloseTo(0, 2);
});

test('counts are judged on the scale of each family', async () => {
  const poisson = { family: 'poisson' };
  const args = {
    design: { counts: true, effect: 0.3, ...ONE_START },
    options: { twfe: poisson, wooldridge: poisson },
    n_simulations: 40,
  };
  const [logs, levels] = (await simulate({ estimators: ['twfe', 'wooldridge'], ...args })).rows;
  expectClose(logs.true_effect, 0.3);
  expect(levels.true_effect).toBeGreaterThan(2);
  expect(Math.max(inErrors(logs), inErrors(levels))).toBeLessThan(3);
});

test.each([0.5, 7, 45, 5000])('Poisson and gamma draws with mean %f have that mean and variance', (mean) => {
  const random = createRandom(1);
  for (const draw of [random.poisson, random.gamma]) {
    const values = Array.from({ length: 40_000 }, () => draw(mean) - mean);
    expect(Math.abs(values.reduce((total, value) => total + value, 0))).toBeLessThan(
      4 * Math.sqrt(mean * values.length),
    );
    expectClose(
      values.reduce((total, value) => total + value ** 2 / values.length, 0),
      mean,
      0.06,
    );
  }
});

test('a row does not depend on what else is swept or fitted, and progress is told', async () => {
  const told = [];
  const args = { design: { n_units: 30 }, n_simulations: 10 };
  const all = await simulate(
    { ...args, estimators: ['twfe', 'imputation'], sweep: { effect: [0, 2], ar1: [0.5, 0] } },
    { onProgress: (...at) => told.push(at) },
  );
  const one = await simulate({ ...args, estimators: ['imputation'], design: { n_units: 30, effect: 2 } });
  expect({ ...all.rows.at(-1), scenario: {} }).toEqual(one.rows[0]);
  expect(told.at(-1)).toEqual([40, 40]);
  expect((await toolkit.call('plot_result', { result_id: all.result_id, format: 'svg' })).rows).toHaveLength(8);
});

test("an effect planted in the user's untreated rows is found, and a draw can be kept", async () => {
  const args = { ...STORES, estimators: ['imputation'], design: { effect: 3, never_treated_only: true } };
  const { rows, warnings } = await simulate({ ...args, n_simulations: 60 });
  expect(inErrors(rows[0])).toBeLessThan(3);
  expect(warnings[0]).toMatchObject({ code: 'planted_in_untreated_rows', observed: 800 });

  const kept = await simulate({
    ...args,
    design: { effect: 3 },
    covariates: ['floor_area'],
    n_simulations: 1,
    keep_draw: true,
  });
  expect(kept.warnings[0].observed).toBe(800 + 40 * (3 + 5 + 7));
  const roles = { outcome: 'outcome', unit: 'unit', time: 'period', first_treat: 'first_treat' };
  const { overall } = await toolkit.call('fit_estimator', { data: kept.dataset_id, estimator: 'imputation', ...roles });
  expectClose(overall.estimate, kept.rows[0].mean_estimate);
});

test('failed fits are counted, with their cause', async () => {
  const { rows, warnings } = await simulate({
    estimators: ['efficient'],
    design: { attrition: 0.2 },
    n_simulations: 3,
  });
  expect(rows[0]).toMatchObject({ n_failed: 3, bias: null, coverage: null });
  expect(codesOf(warnings)).toEqual(['fits_failed']);
});

test('the measures, by hand', () => {
  const trial = (estimate, p_value) => ({
    estimate,
    truth: 1,
    se: 1,
    p_value,
    ci_lower: estimate - 2,
    ci_upper: estimate + 2,
  });
  const found = performanceOf([trial(0, 0.9), trial(2, 0.04), trial(4, 0.01), trial(2, 0.2)], 0.05);
  const expected = {
    bias: 1,
    bias_mcse: Math.sqrt(8 / 3) / 2,
    rmse: Math.sqrt(3),
    rmse_mcse: 1 / Math.sqrt(3),
    coverage: 0.75,
    rejection_rate: 0.5,
    rejection_rate_mcse: 0.25,
  };
  for (const [name, value] of Object.entries(expected)) expectClose(found[name], value);
});

test.each([
  [{ n_simulations: 100_000, design: { n_units: 5000 } }, /^too_large: .*Set n_simulations to \d+/],
  [{ sweep: { efect: [1] } }, /"efect".*effect/],
  [{ sweep: { effect: 1 } }, /not a list/],
  [{ design: { cohorts: [2020] } }, /periods from 2 to 8/],
  [{ ...STORES, design: { n_units: 9 } }, /no setting "n_units"/],
  [{ outcome: 'sales' }, /without data/],
  [{ options: { stacked: {} } }, /not among estimators/],
  [{ options: { twfe: { family: 'poisson' } } }, /need the setting counts/],
])('refuses %j', async (args, message) => {
  await expect(simulate({ estimators: ['twfe'], ...args })).rejects.toThrow(message);
});
