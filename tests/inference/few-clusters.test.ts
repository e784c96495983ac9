import { describe, expect, test } from 'vitest';
import { readRecords } from '../../src/data/records.js';
import { runnableVcovs } from '../../src/estimators/few-clusters.js';
import { parseRequest, runEstimator } from '../../src/estimators/run.js';
import { Toolkit } from '../../src/index.js';
import {
  codesOf,
  effectsOf,
  expectClose,
  expectSameEffects,
  fit,
  panelRows,
  shuffled,
  study,
} from '../support/panels.js';

const PERIODS = [1, 2, 3, 4, 5];
const STARTS = [3, 3, 4, 0, 0, 0, 0, 0, 0, 0];
const SIZES = [1, 3, 2, 1, 1, 2, 3, 5, 8, 1];
const STATE_OF = SIZES.flatMap((size, state) => Array(size).fill(state));
const TAKERS = ['callaway_santanna', 'imputation', 'two_stage', 'sun_abraham', 'wooldridge'];

/** Ten states of unequal size. The first two start in period 3, and the third alone in period 4. */
const rows = panelRows({ units: STATE_OF.length, periods: PERIODS.length, starts: [0] }).map((row) => {
  const state = STATE_OF[row.id - 1];
  const g = STARTS[state];
  return { ...row, state, g, y: row.y + (g && row.t >= g ? 4 : 0) };
});

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const inner = (a, b) => total(a.map((value, at) => value * b[at]));
const withVcov = (args, vcov) => ({ cluster: 'state', ...args, options: { ...args.options, vcov } });
const fewTreated = withVcov({ estimator: 'callaway_santanna' }, 'few_treated');
const jackknife = withVcov({ estimator: 'callaway_santanna' }, 'jackknife');

/** The standard errors of `few_treated`, step by step, with a whole fit for each state and period. */
async function denseFewTreated(args) {
  const estimatesOf = async (data) => effectsOf(await fit(data, args)).map(({ estimate }) => estimate);
  const base = await estimatesOf(rows);
  const moves = [];
  for (const state of STARTS.keys()) {
    const shifted = (t) => rows.map((row) => ({ ...row, y: row.y + Number(row.state === state && row.t === t) }));
    moves.push(await Promise.all(PERIODS.map((t) => estimatesOf(shifted(t)))));
  }
  const weightsOn = (state, effect) => moves[state].map((moved) => moved[effect] - base[effect]);
  const meanWeight = (id) => total(rows.filter((row) => row.id === id).map((row) => row[args.weights] ?? 1)) / 5;
  const cell = (state, t) => rows.filter((row) => row.state === state && row.t === t);
  const sizes = STARTS.map((_, state) => total(cell(state, 1).map(({ id }) => meanWeight(id))));
  const paths = sizes.map((size, state) =>
    PERIODS.map((t) => total(cell(state, t).map(({ id, y }) => meanWeight(id) * y)) / size),
  );
  const [treated, controls] = [
    [0, 1, 2],
    [3, 4, 5, 6, 7, 8, 9],
  ];
  const gapsUnder = (weights) => {
    const centre = PERIODS.map(
      (_, t) =>
        inner(
          weights,
          controls.map((c) => paths[c][t]),
        ) / total(weights),
    );
    return controls.map((c) => paths[c].map((value, t) => value - centre[t]));
  };
  const q = gapsUnder(controls.map(() => 1)).map((gap) => total(treated.map((j) => inner(weightsOn(j, 0), gap) ** 2)));
  const x = controls.map((c) => 1 / sizes[c]);
  const slope = (7 * inner(x, q) - total(x) * total(q)) / (7 * inner(x, x) - total(x) ** 2);
  const h = sizes.map((size) => (slope > 0 ? Math.max(0, (total(q) - slope * total(x)) / 7) + slope / size : 1));
  const gaps = gapsUnder(controls.map((c) => 1 / h[c]));
  const formOf = (a) => total(gaps.map((gap, at) => inner(a, gap) ** 2 / h[controls[at]])) / 6;
  return base.map((_, effect) => Math.sqrt(total(h.map((noise, c) => noise * formOf(weightsOn(c, effect))))) || null);
}

describe('few_treated', () => {
  test.each([
    { estimator: 'callaway_santanna' },
    {
      estimator: 'callaway_santanna',
      weights: 'wt',
      options: { control_group: 'not_yet_treated', base_period: 'varying' },
    },
    { estimator: 'imputation', weights: 'w', options: { n_leads: 1 } },
    { estimator: 'two_stage', weights: 'wt' },
    { estimator: 'wooldridge', weights: 'w' },
    { estimator: 'sun_abraham', weights: 'w', options: { anticipation: 1 } },
  ])('equals the dense computation, and moves no estimate: %j', async (args) => {
    const [result, plain, expected] = await Promise.all([
      fit(rows, withVcov(args, 'few_treated')),
      fit(rows, args),
      denseFewTreated(args),
    ]);
    effectsOf(result).forEach(({ estimate, se }, index) => {
      expect(estimate).toBe(effectsOf(plain)[index].estimate);
      expectClose(se, expected[index], 1e-7);
    });
    expect(result.inference).toMatchObject({ method: 'few_treated', n_clusters: 10, df: 6 });
    expect(codesOf(result.warnings)).toContain('noise_borrowed_from_controls');
  });

  test('is the t interval for a new observation, with one treated unit and two periods', async () => {
    const changes = [9, 1, 2, 3, 4, 5];
    const data = changes.flatMap((change, id) =>
      [1, 2].map((t) => ({ id, t, g: id ? 0 : 2, y: id + (t - 1) * change })),
    );
    const { overall, inference } = await fit(data, { ...fewTreated, cluster: undefined });
    expectClose(overall.estimate, 6);
    expectClose(overall.se, Math.sqrt(2.5 * (1 + 1 / 5)));
    expect(inference.df).toBe(4);
  });

  test("ignores row order, the weights' scale, large levels and units that the fit drops", async () => {
    const args = { ...fewTreated, weights: 'w' };
    const always = PERIODS.map((t) => ({ ...rows[0], id: 0, state: -1, t, g: 1 }));
    const changed = [...always, ...rows].map((row) => ({ ...row, w: 1e4 * row.w, y: -3 * row.y + 1e6 * row.state }));
    expectSameEffects(await fit(shuffled(changed), args), await fit(rows, args), { scale: -3, tolerance: 1e-6 });
  });
});

describe('jackknife', () => {
  const gappy = rows.filter((_, index) => index % 17 !== 16);
  const pick = ({ overall, event_study }) => [overall, event_study.find(({ event_time }) => event_time === 1)];

  test.each(TAKERS)('of %s equals literal refits, centred on the full estimate', async (estimator) => {
    const args = { estimator, weights: 'w', covariates: estimator === 'callaway_santanna' ? undefined : ['xt'] };
    const result = await fit(gappy, withVcov(args, 'jackknife'));
    const refits = await Promise.all(
      STARTS.map((_, state) =>
        fit(
          gappy.filter((row) => row.state !== state),
          args,
        ),
      ),
    );
    pick(result).forEach(({ estimate, se }, at) => {
      const changes = refits.map((refit) => pick(refit)[at].estimate - estimate);
      expectClose(se, Math.sqrt(0.9 * inner(changes, changes)), 1e-8);
    });
    expect(result.inference).toMatchObject({ method: 'jackknife', n_clusters: 10, df: 2 });
    expect(result.by_cohort[1]).toMatchObject({ cohort: 4, estimate: expect.any(Number), se: null });
    expect(codesOf(result.warnings)).toContain('replicates_failed');
  });

  test.each([
    [[0, 3, 3, 3], 8, 1],
    [[3, 4, 5], 9, 8],
  ])('has the degrees of freedom of the smaller side: starts %j', async (starts, units, df) => {
    const args = { estimator: 'imputation', options: { vcov: 'jackknife' } };
    expect((await fit(panelRows({ starts, units }), args)).inference.df).toBe(df);
  });
});

test.each([
  ['covariates', rows, { ...fewTreated, covariates: ['x'] }, /^invalid_argument: .*covariates/],
  ['no unit', rows, { ...fewTreated, unit: undefined }, /^invalid_argument: .*needs a unit/],
  ['a gap', rows.slice(0, -1), fewTreated, /^invalid_panel: .*unbalanced/],
  ['mixed starts', rows.map((row) => ({ ...row, state: row.state || 2 })), fewTreated, /share one start.*"state" is 2/],
  ['four controls', rows.filter(({ state }) => state < 7), fewTreated, /at least 5 never-treated.* has 4/],
  ['one treated cluster', rows.filter(({ state }) => state > 1), jackknife, /^not_identified: .*one treated cluster/],
  ['no clusters', rows, { ...jackknife, unit: undefined, cluster: undefined }, /needs clusters/],
  ['draws', rows, { ...jackknife, options: { vcov: 'jackknife', n_bootstrap: 99 } }, /n_bootstrap/],
  ['a survey', rows, { ...jackknife, cluster: undefined, survey: { weights: 'w' } }, /survey/],
  [
    'minutes of refits',
    panelRows({ units: 16_000 }),
    { ...jackknife, cluster: undefined },
    /^too_large: .*16,000 refits/,
  ],
])('refused: %s', (_, data, args, message) => expect(fit(data, args)).rejects.toThrow(message));

test("naming the default keeps the result's id", async () => {
  const plain = await fit(rows, { estimator: 'imputation' });
  const named = await fit(rows, { estimator: 'imputation', options: { vcov: 'influence_function' } });
  expect(named.result_id).toBe(plain.result_id);
  expect(parseRequest({ estimator: 'two_stage', outcome: 'y', time: 't', first_treat: 'g' }).options).toStrictEqual({
    anticipation: 0,
    n_bootstrap: 0,
  });
});

describe('on a table', () => {
  const request = (args) =>
    parseRequest({ outcome: 'y', unit: 'id', time: 't', first_treat: 'g', cluster: 'state', ...args });

  test.each([
    ['both', rows, {}, ['few_treated', 'jackknife']],
    ['a bootstrap', rows, { options: { n_bootstrap: 99 } }, ['few_treated', 'jackknife']],
    ['covariates', rows, { covariates: ['xt'] }, ['jackknife']],
    ['a gap', rows.slice(0, -1), {}, ['jackknife']],
    ['four controls', rows.filter(({ state }) => state < 7), {}, ['jackknife']],
    ['one treated cluster', rows.filter(({ state }) => state > 1), {}, ['few_treated']],
    ['mixed starts', rows.map((row) => ({ ...row, state: row.state || 2 })), {}, ['jackknife']],
    ['one control', rows.filter(({ state }) => state < 4), { estimator: 'callaway_santanna' }, []],
    ['another estimator', rows, { estimator: 'twfe' }, []],
  ])('runnableVcovs with %s', (_, data, args, expected) => {
    const result = runEstimator(readRecords(data), request({ estimator: 'imputation', ...args }));
    expect(runnableVcovs(result)).toEqual(expected);
  });

  test.each([
    [jackknife, 10],
    [fewTreated, 15],
  ])('each refit is reported, and the listener can stop them: %j', (args, nRefits) => {
    const heard = [];
    runEstimator(readRecords(rows), request(args), (done, of) => heard.push([done, of]));
    expect(heard).toEqual(Array.from({ length: nRefits }, (_, at) => [at + 1, nRefits]));
    const stop = () => {
      throw new Error('stopped');
    };
    expect(() => runEstimator(readRecords(rows), request(args), stop)).toThrow('stopped');
  });
});

describe.each([fewTreated, jackknife])('checks under $options.vcov', (args) => {
  test.each(['pre_trends', 'placebo_timing', 'placebo_group', 'permutation', 'leave_one_out', 'compare_estimators'])(
    '%s',
    async (check) => {
      const { toolkit, result_id } = await study(rows, args);
      expect((await toolkit.call('run_diagnostic', { result_id, check })).status).toMatch(/pass|warn|fail/);
    },
  );
});

test('placebo_timing measures few_treated on cohorts that end at different periods', async () => {
  const { toolkit, result_id } = await study(rows, { ...fewTreated, cluster: undefined });
  const { details } = await toolkit.call('run_diagnostic', { result_id, check: 'placebo_timing' });
  // Four treated units change from period 1 to 2, and two from 2 to 3, each cohort against the 21 controls.
  const controls = rows.filter(({ g, t }) => !g && t === 1).map(({ id }) => rows.filter((row) => row.id === id));
  const varianceOf = ([early, late]) => {
    const values = controls.map(([one, two, three]) => early * (two.y - one.y) + late * (three.y - two.y));
    return (inner(values, values) - total(values) ** 2 / 21) / 20;
  };
  const expected = 4 * varianceOf([1 / 6, 0]) + 2 * varianceOf([0, 1 / 6]) + varianceOf([4 / 6, 2 / 6]) / 21;
  expectClose(details.se, Math.sqrt(expected));
});

test('pre_trends tests the leads that the jackknife can measure, and names the others', async () => {
  const { toolkit, result, result_id } = await study(rows, jackknife);
  const { details, warnings } = await toolkit.call('run_diagnostic', { result_id, check: 'pre_trends' });
  const lead = result.event_study.find(({ event_time }) => event_time === -2);
  expect(details).toMatchObject({ df: 1, df_denominator: 2 });
  expectClose(details.p_value, lead.p_value, 1e-6);
  expect(warnings.find(({ code }) => code === 'leads_not_tested').message).toContain('event time -3');
  const loose = await toolkit.call('run_diagnostic', { result_id, check: 'equivalence', options: { margin: 1e3 } });
  expect(loose.status).toBe('warn');
});

test.each(['few_treated', 'jackknife'])('simulate_study takes %s', async (vcov) => {
  const { rows: found } = await new Toolkit().call('simulate_study', {
    estimators: ['imputation'],
    options: { imputation: { vcov } },
    design: { n_units: 20 },
    n_simulations: 3,
  });
  expect(found[0]).toMatchObject({ n_fitted: 3, n_without_interval: 0 });
});

test('leave_one_out keeps the estimate of a refit that has one treated cluster left', async () => {
  const two = rows.filter(({ state }) => state !== 1);
  const { toolkit, result_id } = await study(two, jackknife);
  const { details } = await toolkit.call('run_diagnostic', {
    result_id,
    check: 'leave_one_out',
    options: { level: 'cohort' },
  });
  const literal = await fit(
    two.filter(({ g }) => g !== 3),
    { estimator: 'callaway_santanna' },
  );
  expectClose(details.rows[0].estimate, literal.overall.estimate);
  expect(details.rows[0].se).toBeNull();
});
