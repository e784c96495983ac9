import { expect } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { createRandom } from '../../src/numerics/random.js';

export const ROLES = { outcome: 'y', unit: 'id', time: 't', first_treat: 'g' };

export const TWO_BY_TWO = ['did', 'triple_difference', 'changes_in_changes'];

/** The estimators that need a column beyond a binary treatment. */
export const OWN_ROLES = {
  continuous: { dose: 'dose' },
  heterogeneous_adoption: { dose: 'dose' },
  triple_difference: { partition: 'eligible' },
  staggered_triple_difference: { partition: 'eligible' },
};

/** Two columns that are constant within units serve as coordinates. By default the ring is too small to hold anyone. */
const RINGS = { latitude: 'x', longitude: 'eligible', rings_km: [1e-6] };
export const OWN_OPTIONS = { spillover: RINGS };

const SYNTHETIC = {
  design: { missing: 0 },
  args: { weights: undefined, cluster: undefined, options: { variance: 'jackknife' } },
};
const LIMITS = {
  spillover: { args: { options: { rings_km: [7] } } },
  stacked: { args: { covariates: [] } },
  interrupted_time_series: { design: { units: 6, periods: 20, starts: [0, 16] }, args: { cluster: undefined } },
  changes_in_changes: { args: { covariates: [], weights: undefined, options: { n_bootstrap: 0 } } },
  efficient: { design: { missing: 0 } },
  fused_wooldridge: {
    design: { missing: 0 },
    args: { weights: undefined, cluster: undefined, options: { n_folds: 2 } },
  },
  continuous: { design: { missing: 0 }, args: { covariates: [] } },
  heterogeneous_adoption: {
    design: { missing: 0, starts: [0, 4, 4] },
    args: { covariates: [], weights: undefined, cluster: undefined },
  },
  synthetic_did: SYNTHETIC,
  synthetic_control: SYNTHETIC,
  interactive_effects: {
    design: { periods: 12, starts: [0, 10, 11] },
    args: { ...SYNTHETIC.args, options: { n_factors: [1], n_bootstrap: 0 } },
  },
  trop: {
    args: {
      ...SYNTHETIC.args,
      covariates: [],
      options: { lambda_time: [0.3], lambda_unit: [0], lambda_nn: [1e10], n_bootstrap: 0 },
    },
  },
};

/** A design and arguments, changed as far as an estimator needs to take them, quickly and with no random draws. */
export function suitedTo(estimator, design = {}, args = {}) {
  return [
    panelRows({ ...design, ...LIMITS[estimator]?.design }),
    { estimator, unit: 'id', ...args, ...LIMITS[estimator]?.args },
  ];
}

/** Rows of a seeded panel. Units take `starts` in turn (0: never); the effect is 1, and grows by 0.5 a period. */
export function panelRows({
  seed = 1,
  units = 60,
  periods = 6,
  starts = [0, 3, 5],
  missing = 0,
  drift = 0,
  effect = 1,
} = {}) {
  const { normal, uniform } = createRandom(seed);
  const rows = [];
  for (let id = 1; id <= units; id++) {
    const g = starts[id % starts.length];
    const [x, level, w] = [normal() + (g ? 0.3 : 0), 3 * normal(), 0.5 + uniform()];
    for (let t = 1; t <= periods; t++) {
      const d = Number(g > 0 && t >= g);
      const xt = normal();
      const y = level + 0.3 * t + 0.3 * xt + (g ? drift * t : 0) + d * effect * (1 + 0.5 * (t - g)) + normal();
      const row = {
        id,
        t,
        g,
        d,
        y,
        x,
        xt,
        w,
        wt: 0.5 + uniform(),
        state: id % 11,
        kind: 'abc'[Math.floor(id / 3) % 3],
      };
      if (uniform() >= missing)
        rows.push({
          ...row,
          ever: Number(g > 0),
          late: Number(t > periods / 2),
          eligible: Math.floor(id / starts.length) % 2,
          dose: g && 0.1 + ((id * 0.6180339887) % 1),
        });
    }
  }
  return rows;
}

export function shuffled(items, seed = 1) {
  const { uniform } = createRandom(seed);
  return items
    .map((item) => [uniform(), item])
    .sort((a, b) => a[0] - b[0])
    .map(([, item]) => item);
}

export async function load(rows, toolkit = new Toolkit()) {
  return { toolkit, data: (await toolkit.call('load_data', { rows })).dataset_id };
}

/** A full result, with `ROLES` unless `args` unsets them, and the toolkit that holds it. */
export async function study(rows, args) {
  const { toolkit, data } = await load(rows);
  const roles = {
    ...(TWO_BY_TWO.includes(args.estimator) ? { outcome: 'y', group: 'ever', post: 'late' } : ROLES),
    ...OWN_ROLES[args.estimator],
  };
  const own = OWN_OPTIONS[args.estimator];
  const options = own && { options: { ...own, ...args.options } };
  const result = await toolkit.call('fit_estimator', { data, ...roles, detail: 'full', ...args, ...options });
  return { toolkit, data, result, result_id: result.result_id };
}

export const fit = async (rows, args) => (await study(rows, args)).result;

export const codesOf = (notices) => notices.map(({ code }) => code);

export function expectClose(actual, expected, tolerance = 1e-9) {
  if (expected === null) expect(actual).toBeNull();
  else
    expect(Math.abs(actual - expected), `${actual} against ${expected}`).toBeLessThanOrEqual(
      tolerance * (Math.abs(expected) + 1e-3),
    );
  if (expected !== null) expect(actual).toBeTypeOf('number');
}

export function effectsOf({ overall, event_study, by_cohort, by_period, group_time, averages }) {
  return [overall, event_study, by_cohort, by_period, group_time, Object.values(averages ?? {})].flat().filter(Boolean);
}

/** Every estimate and standard error of `actual` is `scale` times that of `expected`. */
export function expectSameEffects(actual, expected, { scale = 1, tolerance = 1e-8 } = {}) {
  const [got, wanted] = [effectsOf(actual), effectsOf(expected)];
  expect(got).toHaveLength(wanted.length);
  wanted.forEach(({ estimate, se }, index) => {
    expectClose(got[index].estimate && got[index].estimate / scale, estimate, tolerance);
    expectClose(got[index].se && got[index].se / Math.abs(scale), se, tolerance);
  });
}
