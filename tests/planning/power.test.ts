import { expect, test } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { noncentralUpperTail } from '../../src/numerics/distributions.js';
import { codesOf, expectClose } from '../support/panels.js';

const toolkit = new Toolkit();
const solve = (design, solve_for, options) => toolkit.call('power_analysis', { design, solve_for, options });

// R: pt(t, df, ncp, lower.tail = FALSE)
test.each([
  [2.2, 10, 2.5, 0.6261323233439],
  [12.7, 1, 9, 0.5201070349641],
  [2, 3.5, -1, 0.008457435859213],
  [-1, 6, 0.5, 0.9200752227498],
  [1.97, 300, 2.8, 0.7964386525935],
  [25, 4, 30, 0.7807774985033],
])('the noncentral t at %f on %f degrees of freedom, shifted by %f', (t, df, shift, tail) => {
  expect(noncentralUpperTail(t, df, shift)).toBeCloseTo(tail, 9);
});

test.each([
  ['two_by_two', { sd: 3, overlap: 1, rho: 0.4 }],
  ['panel', { sd: 3, n_pre: 3, n_post: 4, ar1: 0.5 }],
  ['paired', { sd: 3, rho: 0.2, alternative: 'one_sided' }],
])('%s: the sample size is the least that has the power, and its mde has it too', async (design, options) => {
  const { n_treated, power, mde } = await solve(design, 'sample_size', { ...options, effect: -1 });
  expect(power).toBeGreaterThanOrEqual(0.8);
  expect((await solve(design, 'power', { ...options, effect: 1, n_treated: n_treated - 1 })).power).toBeLessThan(0.8);
  expectClose((await solve(design, 'power', { ...options, effect: mde, n_treated })).power, 0.8, 1e-5);
});

test('the formula for a panel agrees with simulation', async () => {
  const { power, result_id } = await solve('panel', 'power', {
    sd: 1,
    ar1: 0.5,
    n_pre: 3,
    n_post: 3,
    n_treated: 30,
    effect: 0.5,
  });
  const design = { n_units: 60, n_periods: 6, cohorts: [4], treated_share: 0.5, ar1: 0.5, effect: 0.5 };
  const [row] = (await toolkit.call('simulate_study', { estimators: ['twfe'], design, n_simulations: 600 })).rows;
  expect(Math.abs(row.rejection_rate - power)).toBeLessThan(3 * row.rejection_rate_mcse);
  expect((await toolkit.call('plot_result', { result_id, format: 'svg' })).kind).toBe('power_curve');
});

test('says when rho does nothing, and that one arm shows no effect', async () => {
  expect(codesOf((await solve('two_by_two', 'mde', { sd: 1, rho: 0.5, n_treated: 9 })).warnings)).toEqual([
    'rho_unused',
  ]);
  expect(codesOf((await solve('paired', 'mde', { sd: 1, n_treated: 9 })).warnings)).toEqual(['no_control_arm']);
});

test.each([
  ['paired', 'mde', { sd: 1, n_treated: 9, n_control: 9 }, /no option "n_control"/],
  ['paired', 'mde', { sd: 1, n_treated: 1 }, /no degrees of freedom/],
  ['paired', 'sample_size', { sd: 1, rho: 1, effect: 1 }, /variance/],
  ['panel', 'mde', { sd: 1, n_pre: 2, n_post: 2, n_treated: 9, correlation_pre: 0.1 }, /all of correlation_pre/],
  ['two_by_two', 'mde', { sd: 1, cell_sds: [1, 1, 1, 1], n_treated: 9 }, /exactly one/],
  ['two_by_two', 'mde', { sd: 1 }, /n_treated/],
  [
    'two_by_two',
    'sample_size',
    { sd: 9, effect: 1, population_treated: 50, response_rate: 0.5 },
    /within the population/,
  ],
  ['two_by_two', 'sample_size', { sd: 1, effect: 1, n_treated: 9 }, /solves for/],
])('refuses %s %s %j', async (design, question, options, message) => {
  await expect(solve(design, question, options)).rejects.toThrow(message);
});
