import { expect, test } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { codesOf, expectClose, expectSameEffects, fit, panelRows, study } from '../support/panels.js';

const estimator = 'fused_wooldridge';
const rows = panelRows({ effect: 3 });

const effect = (g, t) => (g && t >= g ? g + 3 * (t - g) : 0);
const quiet = rows.map((row) => ({ ...row, y: row.x + effect(row.g, row.t) + 1e-3 * row.xt }));

test('with little noise and no fusion, it finds each effect and the mean of the cohorts', async () => {
  const { group_time, overall, warnings } = await fit(quiet, { estimator, options: { fusion: 'none' } });
  // Even the least penalty shrinks a little.
  for (const { cohort, period, estimate } of group_time) expectClose(estimate, effect(cohort, period), 0.02);
  // The cohorts are of one size, with means of 7.5 and 6.5. The mean over rows would be 7.17.
  expectClose(overall.estimate, 7, 0.005);
  expect(codesOf(warnings)).not.toContain('fusion_rejected');
});

test('a simulation judges it against the mean of the cohorts', async () => {
  const design = { effect: 100, effect_growth: 70, effect_step: 130, noise_sd: 1e-3 };
  const args = { estimators: [estimator], design, options: { [estimator]: { fusion: 'none' } }, n_simulations: 2 };
  const { rows } = await new Toolkit().call('simulate_study', args);
  expect(rows[0].n_fitted).toBe(2);
  expect(rows[0].rmse).toBeLessThan(0.02 * design.effect);
});

test('it warns where the path has merged effects that clearly differ', async () => {
  const { group_time, warnings } = await fit(quiet, { estimator });
  const errors = group_time.map(({ cohort, period, estimate }) => Math.abs(estimate - effect(cohort, period)));
  expect(Math.max(...errors)).toBeGreaterThan(0.5);
  expect(codesOf(warnings)).toContain('fusion_rejected');
});

test("a covariate's units and its later values change nothing, and the latter is said", async () => {
  const plain = await fit(rows, { estimator, covariates: ['x'] });
  const changed = rows.map((row) => ({ ...row, x: row.t === 1 ? 1e-9 * row.x : row.xt }));
  const result = await fit(changed, { estimator, covariates: ['x'] });
  expectSameEffects(result, plain, { tolerance: 1e-6 });
  expect(codesOf(result.warnings)).toContain('first_period_covariates');
});

test('its verdict carries the warning about coverage, and wooldridge is its first rival', async () => {
  const { toolkit, result_id } = await study(rows, { estimator, covariates: ['x'], options: { n_folds: 5 } });
  const { verdict } = await toolkit.call('business_report', { result_id });
  expect(verdict.level).not.toBe('supported');
  expect(codesOf(verdict.reasons)).toContain('selection_ignored');
  const { details } = await toolkit.call('run_diagnostic', { result_id, check: 'compare_estimators', detail: 'full' });
  expect(details.rows.map((row) => row.estimator)).toContain('wooldridge');
  const bare = await fit(rows, { estimator, options: { n_folds: 5 } });
  expectClose(details.rows.at(-1).estimate, bare.overall.estimate);
});

test("it is not among another estimator's default rivals", async () => {
  const { toolkit, result_id } = await study(rows, { estimator: 'wooldridge' });
  const { details } = await toolkit.call('run_diagnostic', { result_id, check: 'compare_estimators', detail: 'full' });
  expect([...details.rows, ...details.skipped].map((row) => row.estimator)).not.toContain(estimator);
});

test.each([
  [rows, { weights: 'w' }, /does not use weights/],
  [rows, { cluster: 'state' }, /cluster above the unit/],
  [rows, { options: { n_folds: 61 } }, /more folds than the 60 units/],
  [panelRows({ units: 3 }), { options: { n_folds: 2 } }, /no residual degrees of freedom/],
  [panelRows({ units: 80, periods: 120, starts: [...Array(40).keys()] }), {}, /would take minutes/],
])('it refuses what it cannot fit (%#)', async (data, args, message) => {
  await expect(fit(data, { estimator, ...args })).rejects.toThrow(message);
});
