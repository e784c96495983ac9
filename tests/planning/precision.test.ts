import { expect, test } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { codesOf, expectClose } from '../support/panels.js';

const Z = 1.959963984540054;
const toolkit = new Toolkit();
const plan = (design, solve_for, options) => toolkit.call('power_analysis', { design, solve_for, options });
const strata = [
  { name: 'a', population: 600, sd: 1, cost: 1 },
  { name: 'b', population: 400, sd: 3, cost: 4 },
];
const clusters = { sd: 1, icc: 0.1, cost_cluster: 100, cost_element: 10 };

test('a margin of 3 points takes the textbook 1,068, and the fields of a test are null', async () => {
  const result = await plan('simple_sample', 'sample_size', { proportion: 0.5, margin: 0.03 });
  expect(result).toMatchObject({ n: 1068, power: null, mde: null, n_treated: null, curve: [] });
  expectClose(result.n_exact, (Z / 0.06) ** 2);
});

test("Wilson's margin at one half is z / (2 sqrt(n + z²)), and solving for n undoes it", async () => {
  const half = await plan('simple_sample', 'precision', { proportion: 0.5, n: 40, interval: 'wilson' });
  expectClose(half.margin, Z / (2 * Math.sqrt(40 + Z ** 2)));
  const options = { proportion: 0.04, interval: 'wilson', deff: 1.5, response_rate: 0.6 };
  const { margin } = await plan('simple_sample', 'precision', { ...options, n: 200 });
  expect((await plan('simple_sample', 'sample_size', { ...options, margin })).n).toBe(200);
});

test('a budget buys whole clusters of a fixed size', async () => {
  const result = await plan('cluster_sample', 'precision', { ...clusters, cluster_size: 10, budget: 2150 });
  expect(result).toMatchObject({ n_clusters: 10, n: 100, cost: 2000 });
  expectClose(result.se, Math.sqrt(1.9 / 100));
  expect(result.cv).toBeUndefined();
  expect(codesOf(result.warnings)).toEqual(['few_planned_clusters']);
});

test.each([
  [{ n: 100 }, [33, 67]],
  [{ n: 100, allocation: 'proportional' }, [60, 40]],
  [{ n: 100, min_per_stratum: 45 }, [45, 55]],
  [{ n: 900 }, [500, 400]],
  [{ budget: 250, allocation: 'optimal' }, [50, 50]],
  [{ budget: 1e6 }, [600, 400]],
])('strata under %j get the sizes of a hand calculation', async (options, sizes) => {
  const result = await plan('stratified_sample', 'precision', { strata, ...options });
  expect(result.strata.map(({ n }) => n)).toEqual(sizes);
});

test('the plot shows the margin at other sizes', async () => {
  const { result_id } = await plan('simple_sample', 'precision', { sd: 2, n: 300 });
  const { kind, rows } = await toolkit.call('plot_result', { result_id, format: 'vega_lite' });
  expect(kind).toBe('margin_curve');
  expect(rows.length).toBeGreaterThan(5);
  for (const { n, margin } of rows) expectClose(margin, (2 * Z) / Math.sqrt(n));
});

test.each([
  ['simple_sample', 'sample_size', { sd: 1 }, /needs a target/],
  ['simple_sample', 'sample_size', { sd: 1, mean: 1, cv: 0.1, margin: 1 }, /two targets/],
  ['simple_sample', 'sample_size', { sd: 1, cv: 0.1 }, /needs a mean/],
  ['simple_sample', 'sample_size', { sd: 1, margin: 1, n: 5 }, /n is for solve_for "precision"/],
  ['simple_sample', 'sample_size', { sd: 1, margin: 0.01, population: 99, response_rate: 0.5 }, /whole population/],
  ['simple_sample', 'sample_size', { proportion: 0.5, margin: 3 }, /as a share/],
  ['simple_sample', 'precision', { sd: 1, n: 5, interval: 'wilson' }, /for a proportion/],
  ['simple_sample', 'power', { sd: 1, n: 5 }, /has no power/],
  ['cluster_sample', 'precision', { ...clusters, budget: 109 }, /too small for one cluster/],
  ['stratified_sample', 'precision', { strata, n: 3 }, /minimum/],
  ['stratified_sample', 'precision', { strata, budget: 9 }, /minimum/],
  ['stratified_sample', 'precision', { strata, n: 1001 }, /population/],
  ['stratified_sample', 'sample_size', { strata, margin: 0.01, response_rate: 0.5 }, /whole population/],
  ['paired', 'precision', { sd: 1, n_treated: 5 }, /precision is for/],
])('%s refuses %s with %j', async (design, question, options, message) => {
  await expect(plan(design, question, options)).rejects.toThrow(message);
});
