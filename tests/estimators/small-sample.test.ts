import { describe, expect, test } from 'vitest';
import { denseHat } from '../support/dense-hat.js';
import { dummies } from '../support/dense-regression.js';
import { codesOf, expectClose, fit, panelRows } from '../support/panels.js';

const rows = panelRows({ units: 40, missing: 0.05 }).map((row, index) => ({
  ...row,
  third: Math.floor(row.id / 14),
  seventh: row.id % 7,
  shift: index % 4,
}));
const effects = (...names) => names.flatMap((name) => dummies(rows, (row) => row[name]));
const MODELS = {
  twfe: [{ estimator: 'twfe', covariates: ['xt'] }, [(row) => row.d, (row) => row.xt, ...effects('id', 't')]],
  'twfe with a third effect': [
    { estimator: 'twfe', fixed_effects: ['shift'] },
    [(row) => row.d, ...effects('id', 't', 'shift')],
  ],
  did: [
    { estimator: 'did', covariates: ['x'] },
    [(row) => row.ever * row.late, (row) => row.ever, (row) => row.late, (row) => row.x],
  ],
};

describe.each(Object.entries(MODELS))('%s agrees with the definitions', (_, [args, terms]) => {
  describe.each([undefined, 'w', 'wt'])('under weights %s', (weights) => {
    const denseBy = (cluster) =>
      denseHat(
        rows,
        terms,
        (row) => row[weights] ?? 1,
        (row) => row[cluster],
      );

    test('hc2 and hc3', async () => {
      for (const power of [1, 2])
        expectClose(
          (await fit(rows, { ...args, weights, options: { vcov: `hc${power + 1}` } })).overall.se,
          denseBy('id').hc(power),
        );
    });

    // Small clusters are decomposed and large ones iterated; units are nested in the first two, and not in the third.
    test.each(['id', 'third', 'shift'])('cr2 by %s', async (cluster) => {
      const { overall, inference } = await fit(rows, { ...args, weights, cluster, options: { vcov: 'cr2' } });
      const { se, df } = denseBy(cluster).cr2();
      expectClose(overall.se, se, 1e-7);
      expectClose(inference.df, df, 1e-7);
    });

    test.each(['seventh', 't'])('the wild bootstrap by %s', async (cluster) => {
      const { overall, details } = await fit(rows, {
        ...args,
        weights,
        cluster,
        alpha: 0.1,
        options: { vcov: 'wild_bootstrap' },
      });
      const { wildPValue } = denseBy(cluster);
      expect([details.enumerated, overall.p_value]).toEqual([true, wildPValue(0)]);
      for (const [end, outwards] of [
        [overall.ci_lower, -1],
        [overall.ci_upper, 1],
      ]) {
        expect(wildPValue(end - 1e-5 * outwards * overall.se)).toBeGreaterThan(0.1);
        expect(wildPValue(end + 1e-5 * outwards * overall.se)).toBeLessThanOrEqual(0.1);
      }
    });
  });
});

test('each row of an event study has its own degrees of freedom', async () => {
  const atEventTime = (time) => (row) => Number(row.g > 0 && row.t - row.g === time);
  const { event_study } = await fit(rows, {
    estimator: 'event_study',
    cluster: 'third',
    weights: 'wt',
    options: { vcov: 'cr2' },
  });
  const terms = [...[3, -4, -3, -2, 0, 1, 2].map(atEventTime), ...effects('id', 't')];
  const { se, df } = denseHat(
    rows,
    terms,
    (row) => row.wt,
    (row) => row.third,
  ).cr2();
  expectClose(event_study.at(-1).se, se, 1e-7);
  expectClose(event_study.at(-1).df, df, 1e-7);
});

test("with each row its own cluster, cr2 is hc2; on a 2x2's changes it has Welch's variance", async () => {
  const indexed = rows.map((row, index) => ({ ...row, index }));
  expectClose(
    (await fit(indexed, { estimator: 'did', cluster: 'index', options: { vcov: 'cr2' } })).overall.se,
    (await fit(rows, { estimator: 'did', options: { vcov: 'hc2' } })).overall.se,
  );
  const twoPeriods = [
    [2, 5],
    [2, 7],
    [2, 9],
    [0, 1],
    [0, 3],
  ].flatMap(([g, change], id) => [
    { id, g, t: 1, y: id },
    { id, g, t: 2, y: id + change },
  ]);
  // The changes have variances 4 and 2.
  expectClose(
    (await fit(twoPeriods, { estimator: 'twfe', options: { vcov: 'cr2' } })).overall.se,
    Math.sqrt(4 / 3 + 2 / 2),
  );
});

test('with many clusters the wild bootstrap nears the t test, and one seed gives one answer', async () => {
  const many = panelRows({ units: 200, effect: 0.15 });
  const args = { estimator: 'twfe', options: { vcov: 'wild_bootstrap', bootstrap_weights: 'webb' } };
  const [wild, plain] = [await fit(many, args), await fit(many, { estimator: 'twfe' })];
  expect(Math.abs(wild.overall.p_value - plain.overall.p_value)).toBeLessThan(0.02);
  expect(Math.abs(wild.overall.ci_upper - plain.overall.ci_upper)).toBeLessThan(0.1 * plain.overall.se);
  expect((await fit(many, args)).overall).toEqual(wild.overall);
});

test('a leverage of 1 leaves hc2 null', async () => {
  const result = await fit(
    rows.map((row, index) => ({ ...row, first: Number(index === 0) })),
    { estimator: 'did', covariates: ['first'], options: { vcov: 'hc2' } },
  );
  expect([result.overall.se, codesOf(result.warnings)[0]]).toEqual([null, 'leverage_of_one']);
});

test.each([
  [{ vcov: 'cr2', family: 'poisson' }, /"cr2" is for the linear family/],
  [{ bootstrap_weights: 'webb' }, /bootstrap_weights has no effect/],
  [{ n_bootstrap: 999 }, /n_bootstrap has no effect/],
  [{ vcov: 'wild_bootstrap', n_bootstrap: 0 }, /needs draws/],
])('refuses %j', (options, message) =>
  expect(
    fit(
      rows.map((row) => ({ ...row, y: Math.abs(row.y) })),
      { estimator: 'twfe', options },
    ),
  ).rejects.toThrow(message),
);
