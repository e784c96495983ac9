// R's answers are in fixtures/reference/survey_calibration.json. These tests hold the rest to identities.
import { describe, expect, test } from 'vitest';
import { ESTIMATORS } from '../../src/estimators/table.js';
import {
  codesOf,
  effectsOf,
  expectClose,
  expectSameEffects,
  fit,
  panelRows,
  shuffled,
  study,
  suitedTo,
} from '../support/panels.js';

const N_PSUS = 20;
const REPLICATES = Array.from({ length: N_PSUS }, (_, psu) => `r${psu}`);
const TOTALS = { a: 3000, b: 1500, c: 500 };
const calibrate = Object.entries(TOTALS).map(([level, total]) => ({ column: 'kind', level, total }));
const DESIGN = { weights: 'd', psu: 'psu' };

/** `post_stratified` is worked out by hand: each kind's units share its total in proportion to `d`. */
function sampled(plain) {
  const rows = plain.map((row) => {
    const psu = Math.floor(row.id / 6) % N_PSUS;
    const d = 1 + (row.id % 5) / 4;
    const replicates = Object.fromEntries(REPLICATES.map((name, deleted) => [name, psu === deleted ? 0 : d]));
    return { ...row, psu, d, kind: 'abcabca'[row.id % 7], all: 1, half: 0.5, ...replicates };
  });
  const units = [...new Map(rows.map((row) => [row.id, row])).values()];
  const sumOf = (kind) => units.reduce((total, unit) => total + (unit.kind === kind ? unit.d : 0), 0);
  const sums = Object.fromEntries(Object.keys(TOTALS).map((kind) => [kind, sumOf(kind)]));
  return rows.map((row) => ({ ...row, post_stratified: (row.d * TOTALS[row.kind]) / sums[row.kind] }));
}

const ROWS = sampled(panelRows({ units: 120 }));

describe.each(ESTIMATORS.filter(({ sample }) => sample.roles.includes('survey')).map(({ name }) => name))(
  '%s',
  (estimator) => {
    const [plain, args] = suitedTo(estimator, { units: 240 });
    const rows = sampled(plain);

    test('has the estimates of post-stratified weights', async () => {
      const byHand = await fit(rows, { ...args, weights: 'post_stratified' });
      const result = await fit(shuffled(rows), { ...args, survey: { ...DESIGN, calibrate } });
      effectsOf(byHand).forEach(({ estimate }, index) =>
        expectClose(effectsOf(result)[index].estimate, estimate, 1e-8),
      );
      const factors = rows.map((row) => row.post_stratified / row.d);
      expectClose(result.details.calibration.min_factor, Math.min(...factors));
      expectClose(result.details.calibration.max_factor, Math.max(...factors));
    });

    test('takes PSUs that were all drawn as strata of the second stage', async () => {
      const stages = [{ id: 'id', fpc: 'half' }];
      const staged = await fit(rows, { ...args, survey: { ...DESIGN, fpc: 'all', stages, calibrate } });
      const stratified = await fit(rows, { ...args, survey: { weights: 'd', strata: 'psu', fpc: 'half', calibrate } });
      // dcdh's influence has a factor sqrt(n / (n - 1)) of its own, for n PSUs, which the two designs count differently.
      if (estimator === 'dcdh')
        expectClose(staged.overall.se, stratified.overall.se, Math.sqrt(N_PSUS / (N_PSUS - 1)) - 1);
      else expectSameEffects(staged, stratified);
      expect(staged.overall.se).toBeGreaterThan(0);
      expect(staged.inference).toMatchObject({ cluster: 'psu', n_clusters: N_PSUS, df: N_PSUS - 1 });
    });

    test(
      'has, to first order, the variance of a jackknife that calibrates each replicate',
      { tags: ['slow'] },
      async () => {
        const jackknife = { weights: 'd', replicate_weights: REPLICATES, replicate_method: 'jk1', calibrate };
        const linearized = await fit(rows, { ...args, survey: { ...DESIGN, calibrate } });
        const { overall } = await fit(rows, { ...args, survey: jackknife });
        expectClose(overall.estimate, linearized.overall.estimate);
        expect(Math.abs(linearized.overall.se / overall.se - 1)).toBeLessThan(estimator === 'efficient' ? 0.25 : 0.12);
      },
    );
  },
);

test('checks and plots rest on the calibrated weights', { tags: ['slow'] }, async () => {
  const studyOf = async (survey) => {
    const { toolkit, result_id } = await study(ROWS, { estimator: 'callaway_santanna', survey });
    const { next_steps } = await toolkit.call('practitioner_next_steps', { result_id });
    for (const { call } of next_steps) if (call) await toolkit.call(call.tool, call.arguments);
    return {
      design: (await toolkit.call('run_diagnostic', { result_id, check: 'design_effect' })).details,
      trends: (await toolkit.call('plot_result', { result_id, kind: 'trends' })).rows,
    };
  };
  const calibrated = await studyOf({ ...DESIGN, calibrate });
  const byHand = await studyOf({ ...DESIGN, weights: 'post_stratified' });
  expectClose(calibrated.design.kish_deff, byHand.design.kish_deff);
  expectClose(calibrated.design.se_srs, byHand.design.se_srs);
  byHand.trends.forEach((row, index) => expectClose(calibrated.trends[index].mean_outcome, row.mean_outcome));
});

test('stages below one without fpc add nothing, and a warning says so', async () => {
  const staged = await fit(ROWS, { estimator: 'twfe', survey: { ...DESIGN, stages: [{ id: 'id', fpc: 'half' }] } });
  expectSameEffects(staged, await fit(ROWS, { estimator: 'twfe', survey: DESIGN }));
  expect(codesOf(staged.warnings)).toContain('later_stages_unused');
});

const ROW_STAGE = { fpc: 'half', stages: [{ id: 'id', fpc: 'half' }, { id: 't' }] };
const withTotal = (entry) => ({ calibrate: [...calibrate, entry] });

test.each([
  [{ calibrate: calibrate.slice(1) }, /no total for 1 level of "kind" \("a"\)/],
  [withTotal({ column: 'kind', level: 'z', total: 5 }), /"z" in "kind", but no row/],
  [withTotal({ column: 'kind', level: 'a', total: 5 }), /contradict/],
  [withTotal({ column: 'all', total: 5001 }), /contradict.*imply 5,?000/],
  [withTotal({ column: 'psu', total: 1e6 }), /raking cannot reach/],
  [{ ...withTotal({ column: 'psu', total: 9e4 }), calibrate_method: 'linear' }, /must be positive/],
  [withTotal({ column: 't', total: 5 }), /calibration column "t" varies within the unit/],
  [withTotal({ column: 'gappy', total: 5 }), /"gappy" is missing/],
  [{ weights: 't', calibrate }, /weight "t" varies within the unit/],
  [{ calibrate_method: 'raking' }, /calibrate_method but no calibrate/],
  [{ weights: undefined, fpc: 'half', stages: [{ id: 'id' }] }, /needs the field "weights"/],
  [{ fpc: 'half', stages: [{ id: 'all' }] }, /lonely.*lonely_psu/],
  [ROW_STAGE, /stage "t" varies within a unit/],
  [{ ...ROW_STAGE, replicate_weights: REPLICATES }, /beside .*stages/],
])('refuses %#', async (fields, message) => {
  const rows = ROWS.map((row) => ({ ...row, gappy: row.id > 1 ? 1 : null }));
  await expect(fit(rows, { estimator: 'callaway_santanna', survey: { ...DESIGN, ...fields } })).rejects.toThrow(
    message,
  );
});
