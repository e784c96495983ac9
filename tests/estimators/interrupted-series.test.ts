// The Kalman filter is held to the formulas of docs/methods.md, worked with whole matrices.
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { createRandom } from '../../src/numerics/random.js';
import { codesOf, expectClose, expectSameEffects, load, shuffled } from '../support/panels.js';

const CALL = { estimator: 'interrupted_time_series', outcome: 'y', time: 't', treatment: 'd', detail: 'full' };

function seriesRows({ before = 30, after = 8, effect = 5, extra = () => 0, seed = 1 } = {}) {
  const { normal } = createRandom(seed);
  let state = 0;
  return Array.from({ length: before + after }, (_, t) => {
    state = 0.4 * state + normal();
    const [d, x] = [Number(t >= before), normal()];
    return { t, d, x, y: 50 + 0.2 * t + effect * d + extra(t - before) + state };
  });
}

async function fit(rows, args = {}) {
  const { toolkit, data } = await load(rows);
  return toolkit.call('fit_estimator', { data, ...CALL, ...args });
}

const dated = (rows, days) =>
  rows.map((row) => ({ ...row, t: new Date(Date.UTC(2020, 0, 6 + days * row.t)).toISOString().slice(0, 10) }));

function denseForecast(rows, termsOf) {
  const [pre, post] = [0, 1].map((d) => rows.filter((row) => row.d === d));
  const [X0, X1] = [pre, post].map((part) => new Matrix(part.map(termsOf)));
  const [y0, y1] = [pre, post].map((part) => Matrix.columnVector(part.map(({ y }) => y)));
  const df = pre.length - X0.columns;
  const logDet = (matrix) => {
    const symmetric = Matrix.add(matrix, matrix.transpose()).div(2);
    return 2 * Matrix.columnVector(new CholeskyDecomposition(symmetric).lowerTriangularMatrix.diag()).log().sum();
  };
  const points = [0, 1, 4].flatMap((q) =>
    Array.from({ length: 50 }, (_, j) => {
      const rho = Math.cos((Math.PI * (j + 0.5)) / 50);
      const omega = (left, right) =>
        new Matrix(
          left.map((a) => right.map((b) => rho ** Math.abs(a.t - b.t) / (1 - rho ** 2) + q * Number(a === b))),
        );
      const P = inverse(omega(pre, pre));
      const G = X0.transpose().mmul(P).mmul(X0);
      const b = inverse(G).mmul(X0.transpose()).mmul(P).mmul(y0);
      const r0 = Matrix.sub(y0, X0.mmul(b));
      const S = r0.transpose().mmul(P).mmul(r0).get(0, 0);
      const A = omega(post, pre).mmul(P);
      const H = Matrix.sub(X1, A.mmul(X0));
      const V = omega(post, post)
        .sub(A.mmul(omega(pre, post)))
        .add(H.mmul(inverse(G)).mmul(H.transpose()))
        .mul(S / df);
      const e = Matrix.sub(y1, X1.mmul(b)).sub(A.mmul(r0));
      return { e, V, likelihood: Math.exp(-(logDet(omega(pre, pre)) + logDet(G) + df * Math.log(S)) / 2) };
    }),
  );
  const total = points.reduce((sum, { likelihood }) => sum + likelihood, 0);
  const meanOf = (part) =>
    points.map((point) => Matrix.mul(part(point), point.likelihood / total)).reduce((a, b) => a.add(b));
  const effects = meanOf(({ e }) => e);
  const covariance = meanOf(({ e, V }) =>
    Matrix.add(V, Matrix.sub(e, effects).mmul(Matrix.sub(e, effects).transpose())),
  );
  return { effects: effects.to1DArray(), covariance, df };
}

describe('the forecast', () => {
  it('equals the dense formulas, with gaps, a season and a covariate', { tags: ['slow'] }, async () => {
    const rows = seriesRows({ before: 20, after: 7 }).filter(({ t }) => ![4, 5, 19, 23].includes(t));
    const dense = denseForecast(rows, ({ t, x }) => [1, t, Number(t % 3 === 1), Number(t % 3 === 2), x]);
    const { toolkit, data } = await load(rows);
    const call = { data, ...CALL, covariates: ['x'] };
    const result = await toolkit.call('fit_estimator', { ...call, options: { season: 3 } });
    expect(result.inference.df).toBe(dense.df);
    expect(result.event_study.map(({ event_time }) => event_time)).toEqual([0, 1, 2, 4, 5, 6]);
    result.event_study.forEach(({ estimate, se }, j) => {
      expectClose(estimate, dense.effects[j], 1e-7);
      expectClose(se ** 2, dense.covariance.get(j, j), 1e-7);
    });
    expectClose(result.details.cumulative.se ** 2, dense.covariance.sum(), 1e-7);

    // A window's mean is found by a recursion, and the posterior's from the stored covariance.
    const se = Math.sqrt(dense.covariance.subMatrix(1, 4, 1, 4).sum()) / 4;
    const windowed = await toolkit.call('fit_estimator', { ...call, options: { season: 3, window: [1, 5] } });
    expectClose(windowed.averages.event_study.se, se, 1e-7);
    const check = { result_id: result.result_id, check: 'approximate_posterior', options: { window: [1, 5] } };
    expectClose(
      (await toolkit.call('run_diagnostic', check)).details.hdi_upper,
      windowed.averages.event_study.ci_upper,
      1e-7,
    );
  });

  it('is a two-sample t interval around the earlier mean, with no trend and independent errors', async () => {
    const rows = [1, 2, 3, 4, 5, 6, 7, 10, 12].map((y, t) => ({ t, y, d: Number(t > 6) }));
    const { overall, details } = await fit(rows, { options: { trend: 'none', errors: 'independent' } });
    expectClose(overall.estimate, 7);
    expectClose(overall.se ** 2, (28 / 6) * (1 / 7 + 1 / 2));
    expectClose(details.level_change.estimate, 6);
    expectClose(details.slope_change.estimate, 2);
    expectClose(details.counterfactual_mean, 4);
  });

  it('gives an exact series its effect and no interval', async () => {
    const result = await fit(seriesRows().map((row) => ({ ...row, y: 3 + 0.1 * row.t + 2 * row.d })));
    expectClose(result.overall.estimate, 2);
    expect(result.overall.se).toBeNull();
  });

  it('depends neither on row order, nor on scale and level, nor on how the start is given', async () => {
    const rows = seriesRows();
    const plain = await fit(rows);
    const moved = shuffled(rows).map((row) => ({ ...row, y: 1e6 + 3 * row.y, g: 30 }));
    for (const start of [{ treatment: 'd' }, { first_treat: 'g' }, { options: { start: 30 } }])
      expectSameEffects(await fit(moved, { treatment: undefined, ...start }), plain, { scale: 3, tolerance: 1e-6 });
  });

  it('takes the never treated as a covariate, and warns when units come and go', async () => {
    const rows = seriesRows();
    const panel = rows.flatMap((row) => [
      { ...row, id: 'a', y: row.y + 1 },
      { ...row, id: 'b', y: row.y - 1 },
      { ...row, id: 'c', y: row.x, d: 0 },
    ]);
    const result = await fit(panel, { unit: 'id' });
    expectSameEffects(result, await fit(rows, { covariates: ['x'] }));
    expect(codesOf(result.warnings)).not.toContain('no_control_series');
    const lacksStart = panel.filter(({ id, t }) => id !== 'b' || t !== 30);
    expect(codesOf((await fit(lacksStart, { unit: 'id' })).warnings)).toContain('changing_units');
  });

  it('counts days, so that working days leave gaps and five positions', async () => {
    const result = await fit(
      dated(
        seriesRows({ before: 28, after: 8 }).filter(({ t }) => t % 7 < 5),
        1,
      ),
    );
    expect(result.inference.df).toBe(20 - 6);
    expect(result.event_study.map(({ event_time }) => event_time)).toEqual([0, 1, 2, 3, 4, 7]);
  });

  it('fits a yearly season to weeks only after two years', async () => {
    expect((await fit(dated(seriesRows({ before: 105 }), 7))).details).toMatchObject({ season: 52.1775, harmonics: 2 });
    expect(codesOf((await fit(dated(seriesRows({ before: 104 }), 7))).warnings)).toContain('season_not_fitted');
  });

  it('fits 10,000 steps, half of them treated', { tags: ['slow'] }, async () => {
    const { overall, event_study } = await fit(seriesRows({ before: 5000, after: 5000 }));
    expect(event_study).toHaveLength(5000);
    expect(Math.abs(overall.estimate - 5)).toBeLessThan(3 * overall.se);
  });
});

describe('refusals', () => {
  const rows = seriesRows();
  const late = rows.map((row) => ({ ...row, id: 2, d: Number(row.t >= 33) }));
  it.each([
    ['too few periods', seriesRows({ before: 7 }), {}, /^not_identified: the series has 7 periods.*at least 8/],
    ['no earlier period', rows, { treatment: undefined, options: { start: 0 } }, /^not_identified.*0 periods/],
    ['no later period', rows, { treatment: undefined, options: { start: 99 } }, /no period from the start on/],
    ['no start', rows, { treatment: undefined }, /nothing says when/],
    ['two starts', rows, { options: { start: 30 } }, /more than once/],
    ['a start in another notation', rows, { treatment: undefined, options: { start: 'May' } }, /notation/],
    ['a switch off', rows.map((row) => ({ ...row, d: row.t === 35 ? 0 : row.d })), {}, /switches off/],
    ['staggered starts', [...rows.map((row) => ({ ...row, id: 1 })), ...late], { unit: 'id' }, /different periods/],
    ['mixed rows with no unit', [...rows, ...late], {}, /give unit/],
    ['a cluster', rows, { cluster: 'x' }, /does not use cluster/],
    ['idle harmonics', rows, { options: { harmonics: 1 } }, /no season/],
    ['too many harmonics', rows, { options: { season: 4, harmonics: 3 } }, /at most 2/],
  ])('names %s', async (_, data, args, message) => {
    await expect(fit(data, args)).rejects.toThrow(message);
  });

  it('of another estimator gives a call that works', async () => {
    const { toolkit, data } = await load(rows);
    const { message } = await toolkit
      .call('fit_estimator', { data, ...CALL, estimator: 'twfe' })
      .catch((error) => error);
    const result = await toolkit.call('fit_estimator', { data, ...JSON.parse(/\{.*\}/.exec(message)[0]) });
    expect(codesOf(result.warnings)).toContain('no_control_series');
  });
});

it('profiles a single series', async () => {
  const { toolkit, data } = await load(seriesRows());
  const profile = await toolkit.call('profile_panel', { data, outcome: 'y', time: 't', treatment: 'd' });
  expect(profile).toMatchObject({
    n_periods: 38,
    first_treatment_period: 30,
    min_pre_periods: 30,
    min_post_periods: 8,
  });
  expect(codesOf(profile.alerts)).toEqual(expect.arrayContaining(['single_series', 'no_control_group']));
});

describe('the probes', () => {
  async function judged(design) {
    const { toolkit, data } = await load(seriesRows({ before: 80, after: 12, ...design }));
    const { result_id } = await toolkit.call('fit_estimator', { data, ...CALL });
    return {
      level: async () => (await toolkit.call('practitioner_next_steps', { result_id })).verdict.level,
      status: async (check) => (await toolkit.call('run_diagnostic', { result_id, check })).status,
    };
  }

  it('leave a sound series untested, never supported', async () => {
    expect(await (await judged({})).level()).toBe('untested');
  });

  it.each([
    ['placebo_starts', (step) => (step >= -25 ? 10 : 0)],
    ['run_up', (step) => (step >= -4 ? 8 : 0)],
    ['forecast_model', (step) => 0.005 * (step + 80) ** 2],
    ['one_spike', (step) => (step === 3 ? 60 : 0)],
  ])('%s objects to the fault that it is for', async (check, extra) => {
    expect(['warn', 'fail']).toContain(await (await judged({ effect: 0, extra })).status(check));
  });
});
