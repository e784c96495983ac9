// The expected values are hand calculations, numerical derivatives, and results of Li et al. (2018) and Cinelli and Hazlett (2020).
import { expect, test } from 'vitest';
import { largestBias, robustnessValue } from '../../src/diagnostics/propensity/omitted-variable.js';
import { createRandom } from '../../src/numerics/random.js';
import { dot, mean } from '../../src/numerics/vectors.js';
import { seByDerivatives } from '../support/derivatives.js';
import { codesOf, expectClose, fit, shuffled, study } from '../support/panels.js';

const ROLES = { estimator: 'propensity_weighting', outcome: 'y', treatment: 'd', covariates: ['x', 'z', 'kind'] };
const call = (args = {}) => ({ ...ROLES, unit: undefined, time: undefined, first_treat: undefined, ...args });
const ALL = ['att', 'ate', 'overlap'].flatMap((estimand) =>
  ['dr', 'ipw', 'reg'].map((method) => ({ estimand, method })),
);

function patients({ n = 400, selection = 0.5, curve = 0, effect = 1 } = {}) {
  const { normal, uniform } = createRandom(3);
  return Array.from({ length: n }, (_, row) => {
    const [x, z] = [normal(), normal()];
    const bend = curve * (x ** 2 - 1);
    const d = Number(uniform() < 1 / (1 + Math.exp(0.4 - selection * x - bend)));
    const y = d * effect * (1 + 0.3 * z) + x + bend + normal();
    return { x, z, d, y, kind: 'abc'[row % 3], state: row % 8, w: 0.5 + uniform() };
  });
}

async function checked(rows, check, args = {}) {
  const { toolkit, result_id, result } = await study(rows, call(args));
  return { ...(await toolkit.call('run_diagnostic', { result_id, check, detail: 'full' })), result };
}

test.each(ALL)('$estimand by $method averages the gaps within strata', async (options) => {
  // In a, 1 of 4 is treated and the gap is 2. In b, 3 of 6 are, and it is 5.
  const stratum = (kind, treated, controls) =>
    [treated, controls].flatMap((ys, arm) => ys.map((y) => ({ kind, y, d: 1 - arm })));
  const rows = [...stratum('a', [4], [1, 2, 3]), ...stratum('b', [9, 10, 11], [4, 5, 6])];
  const [a, b] = { att: [1, 3], ate: [4, 6], overlap: [4 * 0.25 * 0.75, 6 * 0.25] }[options.estimand];
  const { overall, warnings } = await fit(rows, call({ covariates: ['kind'], options }));
  expectClose(overall.estimate, (2 * a + 5 * b) / (a + b));
  expect(codesOf(warnings)).toContain('extreme_propensity');
});

test.each(ALL)('the standard error of $estimand by $method is the exact derivative', async (options) => {
  const args = { ...ROLES, weights: 'w', cluster: 'state', options };
  const rows = patients({ n: 150 });
  expectClose((await fit(rows, call(args))).overall.se, seByDerivatives(rows, args), 1e-6);
});

test('overlap weights balance every covariate exactly', async () => {
  const { details } = await fit(patients(), call({ weights: 'w', options: { estimand: 'overlap' } }));
  expect(details.balance).toHaveLength(4);
  for (const row of details.balance) expect(row.std_difference_weighted).toBeCloseTo(0, 8);
});

test('row order and scales do not matter, and swapping the arms turns the sign of the ate', async () => {
  const args = call({ weights: 'w', options: { estimand: 'ate', trim: 0.2 } });
  const first = await fit(patients(), args);
  const changed = shuffled(patients()).map((row) => ({
    ...row,
    d: 1 - row.d,
    y: 3 * row.y,
    x: 1e6 * row.x,
    w: 7 * row.w,
  }));
  const second = await fit(changed, args);
  expectClose(second.overall.estimate, -3 * first.overall.estimate, 1e-7);
  expectClose(second.overall.se, 3 * first.overall.se, 1e-7);
  expect(first.sample.dropped).toEqual([{ reason: expect.stringContaining('trim'), n_rows: 400 - first.sample.n_obs }]);
});

test('a collinear covariate is dropped by name', async () => {
  const rows = patients().map((row) => ({ ...row, twice: 2 * row.x }));
  const result = await fit(rows, call({ covariates: [...ROLES.covariates, 'twice'] }));
  expect(result.warnings.find(({ code }) => code === 'collinear_columns_dropped').message).toContain('"twice"');
  expectClose(result.overall.estimate, (await fit(rows, call())).overall.estimate);
});

test.each([
  [(row) => ({ d: Number(row.x > 0) }), {}, /not_identified.*separates.*"x" tells/],
  [(row) => ({ d: Number(row.x + row.z > 0) }), {}, /together tell/],
  [(row) => ({ d: row.kind === 'c' ? 0 : row.d }), {}, /"kind" tells/],
  [(row) => ({ z: row.d ? 0 : row.z }), { options: { estimand: 'ate' } }, /within one arm "z"/],
  [() => ({ d: 0 }), {}, /no_treated_units/],
  [(row) => ({ y: row.d ? row.y : null }), {}, /no_control_units.*missing "y"/],
  [(row) => ({ d: 2 * row.d }), {}, /must be binary/],
  [() => ({}), { options: { trim: 0.5 } }, /"trim"/],
  [() => ({}), { unit: 'state' }, /does not use unit/],
  [() => ({}), { covariates: [] }, /needs covariates/],
  [() => ({}), { covariates: ['x', 'd'] }, /both name "d"/],
])('refusal %#', async (change, args, message) => {
  const rows = patients().map((row) => ({ ...row, ...change(row) }));
  await expect(fit(rows, call(args))).rejects.toThrow(message);
});

test("the overlap check gives the fit's own figures, on the rows that trim kept", async () => {
  const { details, result } = await checked(patients(), 'overlap', { options: { trim: 0.2 } });
  expectClose(details.balance[0].std_difference, result.details.balance[0].std_difference);
  expectClose(details.propensity.max_control, result.details.propensity.max_control);
});

test.each([
  ['weighted_balance', { n: 1000, curve: 0.6 }],
  ['common_support', { selection: 6 }],
  ['hidden_confounder', { n: 4000, selection: 1.5, effect: 0.15 }],
])('%s passes sound rows and objects to others', async (check, design) => {
  expect((await checked(patients(), check)).status).toBe('pass');
  expect((await checked(patients(design), check)).status).toMatch(/warn|fail/);
});

test('allowing for a square that was left out gives back the effect', async () => {
  const { details } = await checked(patients({ n: 2000, curve: 0.6 }), 'weighted_balance');
  expect(details.worst_term).toBe('x squared');
  expect(Math.abs(details.adjusted_estimate - 1)).toBeLessThan(0.2);
});

test("the bounds are those of Cinelli and Hazlett's Darfur example", () => {
  // The estimate is 0.0973, with a standard error of 0.02326 on 783 degrees of freedom.
  const biasScale = 0.02326 * Math.sqrt(783);
  expect(robustnessValue(0.0973 / biasScale)).toBeCloseTo(0.139, 3);
  // A confounder as strong as the covariate "female" leaves 0.0752.
  const female = { covariate: 'female', r2_treatment: 0.00908, r2_outcome: 0.10903 };
  expect(0.0973 - biasScale * largestBias(female, 1)).toBeCloseTo(0.0752, 3);
});

test("a lone covariate's strengths are its squared correlation and squared partial correlation", async () => {
  const rows = patients();
  const centred = (name) => Float64Array.from(rows, (row) => row[name] - mean(rows.map((each) => each[name])));
  const [x, d, y] = ['x', 'd', 'y'].map(centred);
  const r = (a, b) => dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
  const { details } = await checked(rows, 'hidden_confounder', { covariates: ['x'] });
  expectClose(details.benchmarks[0].r2_treatment, r(x, d) ** 2);
  const partial = (r(x, y) - r(x, d) * r(y, d)) ** 2 / (1 - r(x, d) ** 2) / (1 - r(y, d) ** 2);
  expectClose(details.benchmarks[0].r2_outcome, partial);
});

test('a sound study is never called supported, since confounding cannot be tested', async () => {
  const { toolkit, result_id } = await study(patients(), call());
  const { verdict } = await toolkit.call('business_report', { result_id });
  expect(verdict).toMatchObject({ level: 'untested', reasons: [] });
});
