import { describe, expect, test } from 'vitest';
import { denseRegression, dummies } from '../support/dense-regression.js';
import { codesOf, expectClose, fit, panelRows } from '../support/panels.js';

const weightOf = ({ wt }) => wt;
const atEventTime = (time) => (row) => Number(row.g > 0 && row.t - row.g === time);
const EVENT_TIMES = [-4, -3, -2, 0, 1, 2, 3];

describe('agrees with a regression on explicit dummies', () => {
  const rows = panelRows({ units: 45, missing: 0.1 }).map((row, index) => ({ ...row, shift: (index * 7) % 5 }));
  const n = rows.length;
  const twoWay = [...dummies(rows, (row) => row.id), ...dummies(rows, (row) => row.t)];
  const eventTerms = [...EVENT_TIMES.map(atEventTime), (row) => row.xt];
  const common = { estimator: 'event_study', weights: 'wt', covariates: ['xt'] };

  function expectEventStudy(result, dense, varianceOf) {
    [...result.event_study.filter(({ se }) => se !== null), ...result.coefficients].forEach(
      ({ estimate, se }, term) => {
        expectClose(estimate, dense.beta[term]);
        expectClose(se, Math.sqrt(varianceOf(term)));
      },
    );
  }

  // K: 8 slopes, the intercept, and the levels less one of each effect that is not nested in the clusters.
  test.each([
    ['units', undefined, 'id', 45, [], 9 + 5],
    ['a level above the units', 'state', 'state', 11, [], 9 + 5],
    ['periods', 't', 't', 6, [], 9 + 44],
    ['units, with a third effect', undefined, 'id', 45, ['shift'], 9 + 5 + 4],
  ])('cr1 clustered by %s', async (_, cluster, key, nClusters, fixed_effects, nParameters) => {
    const further = fixed_effects.flatMap((name) => dummies(rows, (row) => row[name]));
    const dense = denseRegression(rows, [...eventTerms, ...twoWay, ...further], weightOf);
    const factor = ((nClusters / (nClusters - 1)) * (n - 1)) / (n - nParameters);
    expectEventStudy(
      await fit(rows, { ...common, cluster, fixed_effects }),
      dense,
      (term) => factor * dense.sandwich(term, (row) => row[key]),
    );
  });

  test('hc1 and classical', async () => {
    const dense = denseRegression(rows, [...eventTerms, ...twoWay], weightOf);
    const df = n - dense.nParameters;
    const errorVariance = rows.reduce((sum, row, i) => sum + row.wt * dense.residuals[i] ** 2, 0) / df;
    expectEventStudy(
      await fit(rows, { ...common, options: { vcov: 'hc1' } }),
      dense,
      (term) => (n / df) * dense.sandwich(term, (row) => row),
    );
    expectEventStudy(
      await fit(rows, { ...common, options: { vcov: 'classical' } }),
      dense,
      (term) => errorVariance * dense.bread.get(term, term),
    );
  });

  test('in cross-sections, cohort effects stand in for unit effects', async () => {
    const dense = denseRegression(
      rows,
      [...eventTerms, ...dummies(rows, (row) => row.g), ...dummies(rows, (row) => row.t)],
      weightOf,
    );
    const result = await fit(rows, { ...common, unit: undefined });
    expectEventStudy(result, dense, (term) => (n / (n - dense.nParameters)) * dense.sandwich(term, (row) => row));
    expect(result.sample.n_units).toBeNull();
  });
});

test('did is the difference of four means', async () => {
  const cells = [
    [0, 0, 10],
    [0, 0, 12],
    [0, 1, 13],
    [0, 1, 15],
    [1, 0, 20],
    [1, 0, 24],
    [1, 1, 30],
    [1, 1, 32],
  ];
  const result = await fit(
    cells.map(([ever, late, y]) => ({ ever, late, y })),
    { estimator: 'did', options: { vcov: 'classical' } },
  );
  expectClose(result.overall.estimate, 31 - 22 - (14 - 11));
  // The error variance is (2 + 2 + 8 + 2) / 4, and each of the four means has half of it.
  expectClose(result.overall.se, Math.sqrt(4 * 1.75));
  expect(result.details.cells.map(({ mean }) => mean)).toEqual([11, 14, 22, 31]);
});

test('singletons go until none is left, and change no estimate', async () => {
  const rows = panelRows();
  // Period 9 has one row; without it, unit 100 has one too.
  const chain = [1, 9].map((t) => ({ ...rows[0], id: 100, g: 0, t }));
  const [plain, extended] = [
    await fit(rows, { estimator: 'twfe' }),
    await fit([...rows, ...chain], { estimator: 'twfe' }),
  ];
  expect(extended.sample).toMatchObject({ n_obs: rows.length, dropped: [{ n_rows: 2 }] });
  expectClose(extended.overall.se, plain.overall.se);
});

test('of two proportional covariates the later is dropped, by name', async () => {
  const rows = panelRows().map((row) => ({ ...row, grams: 1000 * row.xt }));
  const result = await fit(rows, { estimator: 'twfe', covariates: ['grams', 'xt', 'x'] });
  expect(result.coefficients.map(({ term }) => term)).toEqual(['grams']);
  expect(result.warnings.find(({ code }) => code === 'collinear_columns_dropped').message).toMatch(/"xt" and "x"/);
});

test('a variance of zero is null, not certainty', async () => {
  const twoClusters = await fit(panelRows(), { estimator: 'did', cluster: 'ever' });
  const exact = panelRows().map((row) => ({ ...row, y: row.id + row.t + 2 * row.d }));
  for (const result of [
    twoClusters,
    await fit(exact, { estimator: 'twfe' }),
    await fit(exact, { estimator: 'callaway_santanna' }),
  ]) {
    expect(result.overall).toMatchObject({ estimate: expect.any(Number), se: null, p_value: null, ci_lower: null });
    expect(codesOf(result.warnings)).toContain('zero_variance');
  }
});

test('with gaps in time, the reference is the latest negative event time', async () => {
  const rows = panelRows({ starts: [0, 4] }).map((row) => ({ ...row, t: 2 * row.t, g: 2 * row.g }));
  const { event_study } = await fit(rows, { estimator: 'event_study' });
  expect(event_study.filter(({ se }) => se === null)).toMatchObject([{ event_time: -2, estimate: 0 }]);
});
