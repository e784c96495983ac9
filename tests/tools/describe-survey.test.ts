import { expect, test } from 'vitest';
import { codesOf, expectClose, load } from '../support/panels.js';

async function describeRows(rows, args) {
  const { toolkit, data } = await load(rows);
  return toolkit.call('describe_survey', { data, outcome: 'y', survey: { weights: 'w' }, ...args });
}

const ROWS = [1, 2, 3, 4, 5, 6, 7, 8].map((y) => ({ y, w: 1, side: y > 2 ? 'high' : 'low', zero: 0 }));

test('three stages add up as by hand, with weights that follow from them', async () => {
  const rows = ROWS.map(({ y }) => ({ y, a: (y - 1) >> 2, b: ((y - 1) >> 1) % 2, c: y % 2, n: 4 }));
  const stages = ['b', 'c'].map((id) => ({ id, fpc: 'n' }));
  const result = await describeRows(rows, { statistic: 'total', survey: { psu: 'a', fpc: 'n', stages } });
  // Each stage draws 2 of 4, so w is 8, and a pair adds half its squared gap. The gaps in y are 16, 4 and 1.
  expectClose(result.rows[0].estimate, 8 * 36);
  expectClose(result.rows[0].se ** 2, 64 * (16 ** 2 / 2 + (2 * 4 ** 2) / 2 / 2 + 4 / 2 / 4));
});

test('a simple random sample has the textbook error, and a design effect of 1', async () => {
  const [{ estimate, se, df, deff }] = (await describeRows(ROWS, {})).rows;
  expect([estimate, df]).toEqual([4.5, 7]);
  expectClose(se, Math.sqrt(6 / 8));
  expectClose(deff, 1);
});

test('a total that was calibrated is known without error', async () => {
  const survey = { weights: 'w', calibrate: [{ column: 'y', total: 4e6 }] };
  const [{ estimate, se }] = (await describeRows(ROWS, { statistic: 'total', survey })).rows;
  expectClose(estimate, 4e6);
  expect(se).toBeLessThan(1e-6);
});

test('a replicate with no estimate is left out, and the others keep their multiplier', async () => {
  const columns = { r1: [2, 0], r2: [0, 2], r3: [1, 1], r4: [0, 0] };
  const rows = ROWS.map((row, at) => ({
    ...row,
    ...Object.fromEntries(Object.entries(columns).map(([name, low]) => [name, low[at] ?? 1])),
  }));
  const survey = { weights: 'w', replicate_weights: Object.keys(columns), replicate_method: 'brr' };
  const result = await describeRows(rows, { survey, domains: ['side'] });
  // The three means are 1, 2 and 1.5.
  expectClose(result.rows.find(({ domain }) => domain === 'low').se, Math.sqrt(0.5 / 4));
  expect(codesOf(result.warnings)).toContain('replicates_failed');
});

test.each([
  [{ statistic: 'total' }, 'weights_not_population_scale', { estimate: 36 }],
  [{ statistic: 'proportion', outcome: 'zero' }, 'no_interval', { estimate: 0, ci_lower: null, deff: null }],
  [{ statistic: 'quantile', probability: 0.99 }, 'no_interval', { estimate: 8, se: null }],
  [{ statistic: 'ratio', denominator: 'zero' }, 'no_interval', { estimate: null }],
  [{ domains: ['y'] }, 'no_residual_degrees_of_freedom', { estimate: 1, se: null, ci_upper: null }],
])('warns %#', async (args, code, first) => {
  const { warnings, rows } = await describeRows(ROWS, args);
  expect(codesOf(warnings)).toContain(code);
  expect(rows[0]).toMatchObject(first);
});

test('a summary keeps the largest domains, and says how many it left out', async () => {
  const rows = Array.from({ length: 900 }, (_, at) => ({ y: at % 7, w: 1 + (at % 300), area: at % 300 }));
  const summary = await describeRows(rows, { domains: ['area'] });
  expect(summary.rows.at(-1).domain).toBe('299');
  expect(summary.omitted).toEqual([{ table: 'rows', n_rows: 300 - summary.rows.length }]);
  expect((await describeRows(rows, { domains: ['area'], detail: 'full' })).rows).toHaveLength(300);
});

test.each([
  [{ statistic: 'ratio' }, /needs denominator/],
  [{ denominator: 'w' }, /denominator has no effect/],
  [{ probability: 0.5 }, /probability has no effect/],
  [{ outcome: 'side' }, /is text.*proportion/],
  [{ statistic: 'proportion' }, /must be binary/],
])('refuses %#', async (args, message) => {
  await expect(describeRows(ROWS, args)).rejects.toThrow(message);
});
