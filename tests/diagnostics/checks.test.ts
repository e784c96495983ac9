import { describe, expect, test } from 'vitest';
import { CHECK_NAMES, CHECKS } from '../../src/diagnostics/table.js';
import { isPanelResult } from '../../src/estimators/run.js';
import { exampleOfCheck } from '../docs/worked-examples.js';
import { expectClose, fit, panelRows, shuffled, study } from '../support/panels.js';

async function checker(rows, args = {}) {
  const { toolkit, result, result_id } = await study(rows, { estimator: 'callaway_santanna', ...args });
  const run = (check, options, callOptions) =>
    toolkit.call('run_diagnostic', { result_id, check, options, detail: 'full' }, callOptions);
  return Object.assign(run, { result });
}

const numbersOf = (value) =>
  typeof value === 'number'
    ? [value]
    : typeof value === 'object' && value
      ? Object.values(value).flatMap(numbersOf)
      : [];

/** The checks of other kinds of sample, each with the first bundled example to which it applies. */
const OF_OTHER_KINDS = CHECKS.flatMap((check) => {
  const { example, result } = exampleOfCheck(check);
  return isPanelResult(result) ? [] : [{ check: check.name, example }];
});

test.each(OF_OTHER_KINDS)(
  "$check does not depend on the order of rows, nor its verdict on the outcome's scale",
  async ({ check, example: { rows: draw, estimator, roles, options } }) => {
    const [header, ...cells] = draw();
    const rows = cells.map((row) => Object.fromEntries(header.map((name, index) => [name, row[index]])));
    const outcomes = [roles.outcome, options?.baseline].filter(Boolean);
    const rescaled = rows.map((row) => ({
      ...row,
      ...Object.fromEntries(outcomes.map((name) => [name, -1000 * row[name]])),
    }));
    const args = { unit: undefined, time: undefined, first_treat: undefined, estimator, ...roles, options };
    const [plain, reordered, scaled] = await Promise.all(
      [rows, shuffled(rows), rescaled].map(async (each) => (await checker(each, args))(check)),
    );
    expect(plain.status).not.toBe('not_applicable');
    expect([reordered.status, scaled.status]).toEqual([plain.status, plain.status]);
    numbersOf(plain.details).forEach((value, index) => expectClose(numbersOf(reordered.details)[index], value, 1e-7));
  },
);

describe.each(CHECK_NAMES.filter((name) => !OF_OTHER_KINDS.some(({ check }) => check === name)))('%s', (check) => {
  const design = {
    had_pretests: { starts: [4] },
    held_out_fit: { starts: [0, 0, 5] },
    controls_react: { units: 75 },
    covering_interval: { starts: [4, 4, ...Array(43).fill(0)] },
  }[check];
  // Growth in percent needs an outcome that is positive, and stays so.
  const [base, rescale] = check === 'scale_dependence' ? [50, (y) => 1000 * y] : [0, (y) => 5 - 1000 * y];
  const rows = panelRows({ units: 45, starts: [0, 4, 5], ...design }).map((row, _, all) => ({
    ...row,
    y: row.y + base,
    half: Number(all.findIndex(({ id }) => id === row.id) < all.length / 2),
  }));
  const args = {
    had_pretests: { estimator: 'heterogeneous_adoption' },
    held_out_fit: { estimator: 'synthetic_did', options: { variance: 'jackknife' } },
    estimator_bias: { estimator: 'twfe' },
    hausman: { estimator: 'efficient' },
    design_effect: { weights: 'w' },
    overlap: { covariates: ['x'] },
  }[check];
  const options = { permutation: { n_permutations: 39 }, subgroups: { by: 'half' } }[check];

  test("does not depend on the order of rows, nor its verdict on the outcome's scale", async () => {
    const [plain, reordered, rescaled] = await Promise.all(
      [rows, shuffled(rows), rows.map((row) => ({ ...row, y: rescale(row.y) }))].map(async (each) =>
        (await checker(each, args))(check, options),
      ),
    );
    expect(plain.status).not.toBe('not_applicable');
    expect([reordered.status, rescaled.status]).toEqual([plain.status, plain.status]);
    numbersOf(plain.details).forEach((value, index) => expectClose(numbersOf(reordered.details)[index], value, 1e-7));
  });

  test('refuses an option that it does not have', async () => {
    await expect((await checker(rows, args))(check, { zebra: 1 })).rejects.toThrow(/^invalid_argument: .*zebra/);
  });
});

test('both decompositions add up to the two-way fixed effects coefficient', async () => {
  const run = await checker(panelRows({ starts: [0, 1, 3, 5] }), { estimator: 'twfe' });
  const [{ details: bacon }, { details: weights }] = [await run('bacon'), await run('twfe_weights')];
  expectClose(
    bacon.comparisons.reduce((sum, { weight, estimate }) => sum + weight * estimate, 0),
    run.result.overall.estimate,
  );
  expectClose(weights.twfe_estimate, run.result.overall.estimate);
  expectClose(weights.sum_positive + weights.sum_negative, 1);
});

test('honest intervals hold the identified set, and the breakdown value is where they reach zero', async () => {
  const run = await checker(panelRows({ units: 300, starts: [0, 4], effect: 2 }));
  const { details } = await run('honest_did', { event_time: 0 });
  const path = run.result.event_study.filter(({ event_time }) => event_time < 0).map(({ estimate }) => estimate);
  const largestMove = Math.max(...path.slice(1).map((value, index) => Math.abs(value - path[index])));
  for (const { m, ci_lower, ci_upper } of details.grid) {
    expect(ci_lower).toBeLessThan(details.estimate - m * largestMove);
    expect(ci_upper).toBeGreaterThan(details.estimate + m * largestMove);
  }
  const { grid } = (
    await run('honest_did', { event_time: 0, m: [0.98, 1.02].map((share) => share * details.breakdown_m) })
  ).details;
  expect(grid.map(({ ci_lower }) => Math.sign(ci_lower))).toEqual([1, -1]);
});

test('a unit left out gives the fit of the other rows', async () => {
  const rows = panelRows({ units: 12 });
  const heard = [];
  const { details } = await (
    await checker(rows)
  )('leave_one_out', undefined, { onProgress: (...progress) => heard.push(progress) });
  const [{ left_out, estimate }] = details.rows;
  expectClose(
    estimate,
    (
      await fit(
        rows.filter(({ id }) => id !== left_out),
        { estimator: 'callaway_santanna' },
      )
    ).overall.estimate,
  );
  expect(heard.at(-1)).toEqual([8, 8]);
});

test('with one treated unit in six, no permutation p-value is below a sixth', async () => {
  const run = await checker(panelRows({ units: 6, starts: [4, 0, 0, 0, 0, 0], effect: 50 }), { estimator: 'twfe' });
  const { status, details } = await run('permutation');
  expect([status, details.exact]).toEqual(['warn', true]);
  expectClose(details.p_value, 1 / 6);
});

test('a workload of many minutes is refused, with the option that shrinks it', async () => {
  await expect((await checker(panelRows()))('permutation', { n_permutations: 1e6 })).rejects.toThrow(
    /^too_large: .*n_permutations/,
  );
});
