import { expect, test } from 'vitest';
import { createRandom } from '../../src/numerics/random.js';
import { mean } from '../../src/numerics/vectors.js';
import { expectClose, panelRows, study } from '../support/panels.js';

const ROWS = panelRows().map((row) => ({ ...row, y: row.y + 20, count: Math.round(Math.exp(row.y / 4)) }));
const NORMAL_95 = 1.959963984540054;

async function posteriorOf(args, options = {}, rows = ROWS) {
  const { toolkit, result_id, result } = await study(rows, args);
  return { ...(await toolkit.call('run_diagnostic', { result_id, check: 'approximate_posterior', options })), result };
}

test('under a flat prior the HDI is the interval, and the wrong sign has half the p-value', async () => {
  const { details, result, status } = await posteriorOf({ estimator: 'twfe' });
  expectClose(details.hdi_lower, result.overall.ci_lower);
  expectClose(details.hdi_upper, result.overall.ci_upper);
  expectClose(details.prob_negative, result.overall.p_value / 2);
  const level = mean(ROWS.filter(({ d }) => d).map(({ y }) => y));
  expectClose(details.relative.median, details.mean / (level - details.mean));
  expect(details.cumulative).toBeUndefined();
  expect(status).toBe('pass');
});

test('a prior as precise as the data halves both the estimate and the variance', async () => {
  const args = { estimator: 'callaway_santanna' };
  const { overall } = (await posteriorOf(args)).result;
  const { details } = await posteriorOf(args, { prior_sd: overall.se });
  expectClose(details.mean, overall.estimate / 2);
  expectClose(details.hdi_upper - details.mean, (NORMAL_95 * overall.se) / Math.SQRT2);
});

test('with a rope it passes only where the HDI is wholly inside or outside', async () => {
  const args = { estimator: 'twfe' };
  const { estimate } = (await posteriorOf(args)).result.overall;
  const runs = await Promise.all([0.01, estimate, 100].map((rope) => posteriorOf(args, { rope })));
  expect(runs.map(({ status }) => status)).toEqual(['pass', 'warn', 'pass']);
  expectClose(runs[1].details.prob_above_rope, 0.5);
  expectClose(runs[1].details.prob_below_rope + runs[1].details.prob_in_rope, 0.5);
});

test.each(['callaway_santanna', 'imputation', 'event_study'])(
  "%s: a window has its own treated rows' mean",
  async (estimator) => {
    const rows = ROWS.map((row) => ({ ...row, t: 2 * row.t, g: 2 * row.g }));
    const { details, result } = await posteriorOf({ estimator, weights: 'w' }, { window: [2, 4] }, rows);
    const effects = result.event_study.filter(({ event_time }) => event_time === 2 || event_time === 4);
    expectClose(details.mean, mean(effects.map(({ estimate }) => estimate)));
    expectClose(details.cumulative.mean, 2 * details.mean);
    const inside = rows.filter(({ d, t, g }) => d && t - g >= 2 && t - g <= 4);
    const level = mean(inside.map(({ y, w }) => y * w)) / mean(inside.map(({ w }) => w));
    expectClose(details.relative.median, details.mean / (level - details.mean));
  },
);

test('relative is a ratio on the log scale, null below zero, and absent for a dose', async () => {
  const { details } = await posteriorOf({ estimator: 'twfe', outcome: 'count', options: { family: 'poisson' } });
  expectClose(details.relative.upper, Math.expm1(details.hdi_upper));
  const negative = ROWS.map((row) => ({ ...row, y: row.y - 100, amount: row.d * row.dose }));
  expect((await posteriorOf({ estimator: 'twfe' }, {}, negative)).details.relative).toBeNull();
  const dosed = await posteriorOf({ estimator: 'twfe', first_treat: undefined, treatment: 'amount' }, {}, negative);
  expect(dosed.details).not.toHaveProperty('relative');
});

test('a window of a series is the same whether or not the fit kept its covariance', async () => {
  const { normal } = createRandom(1);
  const rows = Array.from({ length: 560 }, (_, t) => ({ t, y: 50 + normal() + (t >= 40 ? 3 : 0) }));
  const args = {
    estimator: 'interrupted_time_series',
    unit: undefined,
    first_treat: undefined,
    options: { start: 40 },
  };
  const long = await posteriorOf(args, { window: [2, 9] }, rows);
  const short = await posteriorOf(args, { window: [2, 9] }, rows.slice(0, 60));
  expectClose(long.details.hdi_upper, short.details.hdi_upper, 1e-7);
  expectClose(long.details.relative.median, short.details.relative.median, 1e-7);
  const whole = await posteriorOf(args, {}, rows.slice(0, 60));
  expectClose(whole.details.cumulative.hdi_lower, whole.result.details.cumulative.ci_lower);
  expectClose(whole.details.relative.lower, whole.result.details.relative.ci_lower);
});

test('it does not apply without an interval', async () => {
  const { status } = await posteriorOf({ estimator: 'changes_in_changes', options: { n_bootstrap: 0 } });
  expect(status).toBe('not_applicable');
});

test.each([
  ['event_study', { prior_mean: 0 }, /needs prior_sd/],
  ['event_study', { window: [-1, 2] }, /window/],
  ['event_study', { window: [8, 9] }, /holds no estimated event time/],
  ['twfe', { window: [0, 1] }, /no event study/],
])('%s refuses %j', async (estimator, options, message) => {
  await expect(posteriorOf({ estimator }, options)).rejects.toThrow(message);
});
