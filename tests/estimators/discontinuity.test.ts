// What theory says of a discontinuity. R's answers are among the reference cases.
import { describe, expect, test } from 'vitest';
import { createRandom } from '../../src/numerics/random.js';
import { codesOf, expectClose, expectSameEffects, load, shuffled } from '../support/panels.js';

function draw(outcome = (x) => x + Number(x >= 0), n = 600) {
  const random = createRandom(3);
  return Array.from({ length: n }, (_, id) => {
    const x = 2 * random.uniform() - 1;
    const z = random.normal();
    const took = Number(random.uniform() < (x >= 0 ? 0.8 : 0.2));
    const y = outcome(x) + 0.1 * z + 0.2 * random.normal();
    return { id, x, y, z, took, w: 0.5 + random.uniform(), site: id % 40, late: id % 2 };
  });
}

const ROWS = draw();
const changed = (change, rows = ROWS) => rows.map((row) => ({ ...row, ...change(row) }));

async function study(rows, { options, ...roles } = {}) {
  const { toolkit, data } = await load(rows);
  const args = { estimator: 'regression_discontinuity', outcome: 'y', running: 'x', detail: 'full', ...roles };
  const result = await toolkit.call('fit_estimator', { data, ...args, options: { cutoff: 0, ...options } });
  return { result, call: (tool, more) => toolkit.call(tool, { result_id: result.result_id, ...more }) };
}

const fit = async (rows, args) => (await study(rows, args)).result;

describe.each([
  ['sharp', {}],
  ['fuzzy', { treatment: 'took', covariates: ['z'], weights: 'w', cluster: 'site' }],
  ['kink', { options: { kink: true } }],
  ['two-period', { post: 'late' }],
])('a %s fit', (_, args) => {
  test('ignores row order, and the scales of weights and covariates', async () => {
    const rows = shuffled(changed(({ w, z }) => ({ w: 1e-90 * w, z: 1e7 * z })));
    expectSameEffects(await fit(rows, args), await fit(ROWS, args), { tolerance: 1e-6 });
  });

  test('scales with the outcome', async () => {
    const rows = changed(({ y }) => ({ y: -1e6 * y }));
    expectSameEffects(await fit(rows, args), await fit(ROWS, args), { scale: -1e6, tolerance: 1e-6 });
  });

  test('is the same in a mirror, with the other side treated', async () => {
    const mirrored = { ...args, options: { ...args.options, cutoff: 70, treated_side: 'below' } };
    const rows = changed(({ x }) => ({ x: 70 - 1000 * x }));
    const scale = args.options?.kink ? -1e-3 : 1;
    expectSameEffects(await fit(rows, mirrored), await fit(ROWS, args), { scale, tolerance: 1e-6 });
  });
});

test('a sharp fit ignores a shift of the outcome, and takes a missing outcome as a missing row', async () => {
  const rows = [...changed(({ y }) => ({ y: y + 1e5 })), { ...ROWS[0], x: 0.001, y: null }];
  expectSameEffects(await fit(rows), await fit(ROWS), { tolerance: 1e-6 });
});

test('the bias correction recovers the jump in a parabola exactly', async () => {
  const rows = changed(({ x }) => ({ y: x >= 0 ? 2 + 3 * x * x : x }));
  const { details, overall } = await fit(rows, { options: { bandwidth: 0.5 } });
  expectClose(details.bias_corrected, 2);
  expect(overall.estimate).toBeLessThan(1.95);
});

test('a fuzzy fit in which all follow the rule is the sharp fit', async () => {
  const result = await fit(
    changed(({ x }) => ({ took: Number(x >= 0) })),
    { treatment: 'took' },
  );
  expectSameEffects(result, await fit(ROWS));
  expectClose(result.details.first_stage.estimate, 1);
  expect(result.details.first_stage.se).toBeNull();
});

test('without units, the periods are fitted apart and their variances added', async () => {
  const { overall, details } = await fit(ROWS, { post: 'late' });
  const [before, after] = await Promise.all([0, 1].map((period) => fit(ROWS.filter(({ late }) => late === period))));
  expectClose(overall.estimate, after.overall.estimate - before.overall.estimate);
  expectClose(overall.se, Math.hypot(after.overall.se, before.overall.se));
  expectClose(details.periods[1].bandwidth, after.details.bandwidth);
});

test('with units, it is the fit to their changes, and a unit in one period alone is dropped', async () => {
  const rows = ROWS.flatMap((row) => [0, 1].map((late) => ({ ...row, late, y: row.took + late * row.y })));
  const result = await fit(shuffled([...rows, { ...rows[0], id: -1 }]), { unit: 'id', post: 'late', weights: 'w' });
  expectSameEffects(result, await fit(ROWS, { weights: 'w' }));
  expect(codesOf(result.warnings)).toContain('incomplete_units_dropped');
});

test.each([
  ['mass_points', changed(({ x }) => ({ x: Math.floor(30 * x) })), {}],
  ['weak_first_stage', ROWS, { treatment: 'late' }],
  ['collinear_columns_dropped', changed(({ z }) => ({ twice: 2 * z })), { covariates: ['z', 'twice'] }],
  ['large_bias_correction', draw((x) => 3 * Math.tanh(5 * x)), { options: { bandwidth: 1 } }],
  ['few_near_cutoff', ROWS, { options: { bandwidth: 0.04 } }],
  ['first_stage_negative', ROWS, { treatment: 'took', options: { treated_side: 'below' } }],
])('warns %s', async (code, rows, args) => {
  expect(codesOf((await fit(rows, args)).warnings)).toContain(code);
});

test.each([
  [/not inside the range/, ROWS, { options: { cutoff: 5 } }],
  [/cutoff/, ROWS, { options: { cutoff: undefined } }],
  [/needs 6 on each side/, changed(({ x }) => ({ x: Math.floor(5 * x) })), {}],
  [/within the bandwidth/, ROWS, { options: { bandwidth: 1e-4 } }],
  [/absent/, ROWS, { running: 'absent' }],
  [/zero or more/, changed(({ w }) => ({ w: -w })), { weights: 'w' }],
  [/only one cluster/, changed(() => ({ site: 1 })), { cluster: 'site' }],
  [/running column "x" is not numeric/, changed(({ id }) => ({ x: `s${id}` })), {}],
  [/no fuzzy form/, ROWS, { post: 'late', treatment: 'took' }],
  [/without unit/, ROWS, { post: 'late', cluster: 'site' }],
  [/varies within the unit/, ROWS, { post: 'late', unit: 'site' }],
  [/does not change at the cutoff/, changed(() => ({ took: 1 })), { treatment: 'took' }],
  [/degree of 1 or more/, ROWS, { options: { kink: true, degree: 0 } }],
  [/no bandwidth can be chosen/, changed(() => ({ y: 1 })), {}],
])('refuses with %s', (message, rows, args) => expect(fit(rows, args)).rejects.toThrow(message));

describe('probes', () => {
  const statusOf = async (check, rows, args) =>
    (await (await study(rows, args)).call('run_diagnostic', { check })).status;
  const sorted = changed(({ x, took }) => ({ x: x > -0.2 && !took ? Math.abs(x) : x }), draw(undefined, 2000));

  test.each([
    ['density', 'fail', sorted, {}],
    ['sorting', 'fail', sorted, {}],
    ['covariate_jump', 'warn', changed(({ x, z }) => ({ z: z + 2 * Number(x >= 0) })), { covariates: ['z'] }],
    ['placebo_cutoffs', 'warn', draw((x) => Math.floor(2 * x), 2000), { options: { bandwidth: 0.3 } }],
    ['half_bandwidth', 'warn', draw((x) => 3 * Math.tanh(5 * x)), { options: { bandwidth: 1 } }],
  ])('%s objects where its assumption is broken', async (check, status, rows, args) => {
    expect(await statusOf(check, rows, args)).toBe(status);
  });

  test.each(['sorting', 'covariate_jump', 'placebo_cutoffs', 'half_bandwidth'])(
    '%s passes sound data',
    async (check) => {
      expect(await statusOf(check, ROWS, { covariates: ['z'] })).toBe('pass');
    },
  );

  test("a unit's repeated rows are one draw of its score", async () => {
    const repeated = ROWS.flatMap((row) => [row, row, row]);
    const runs = await Promise.all(
      [study(repeated, { unit: 'id' }), study(ROWS)].map(async (each) =>
        (await each).call('run_diagnostic', { check: 'sorting' }),
      ),
    );
    expectClose(runs[0].details.p_value, runs[1].details.p_value);
  });
});
