import { describe, expect, test } from 'vitest';
import { ESTIMATORS } from '../../src/estimators/table.js';
import { criticalValue } from '../../src/numerics/distributions.js';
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
const DESIGN = { weights: 'w', strata: 'stratum', psu: 'psu' };
const JACKKNIFE = { weights: 'w', replicate_weights: REPLICATES, replicate_method: 'jk1' };

/** Four strata of five PSUs, and the weights that delete one PSU each. */
const sampled = (rows) =>
  rows.map((row) => {
    const psu = Math.floor(row.id / 6) % N_PSUS;
    const replicates = REPLICATES.map((name, deleted) => [name, psu === deleted ? 0 : row.w]);
    return {
      ...row,
      psu,
      stratum: psu % 4,
      label: psu >> 2,
      inside: Number(psu !== 3 && row.id % 7 > 0),
      ...Object.fromEntries(replicates),
    };
  });
const ROWS = sampled(panelRows({ units: 120 }));
const takesSurvey = (estimator) => estimator.sample.roles.includes('survey');

describe.each(ESTIMATORS.filter(takesSurvey).map(({ name }) => name))('%s', (estimator) => {
  const [plain, args] = suitedTo(estimator, { units: 240 });
  const rows = sampled(plain);

  test('keeps the estimates that weights give, with t on PSUs less strata', async () => {
    const [weighted, designed] = [
      await fit(rows, { ...args, weights: 'w' }),
      await fit(shuffled(rows), { ...args, survey: DESIGN }),
    ];
    effectsOf(weighted).forEach(({ estimate }, index) => expectClose(effectsOf(designed)[index].estimate, estimate));
    expect(designed.inference).toEqual({ method: 'survey_linearized', cluster: 'psu', n_clusters: N_PSUS, df: 16 });
    const { estimate, se, ci_upper } = designed.overall;
    // R: qt(0.975, 16)
    expectClose(ci_upper, estimate + 2.11990529922125 * se);
  });

  test(
    "has the jackknife's variance, from fits without each PSU, and a design effect",
    { tags: ['slow'] },
    async () => {
      const without = [];
      for (let psu = 0; psu < N_PSUS; psu++)
        without.push(
          (
            await fit(
              rows.filter((row) => row.psu !== psu),
              { ...args, weights: 'w' },
            )
          ).overall.estimate,
        );
      const centre = without.reduce((total, value) => total + value / N_PSUS, 0);
      const se = Math.sqrt(without.reduce((total, value) => total + (1 - 1 / N_PSUS) * (value - centre) ** 2, 0));
      const { toolkit, result, result_id } = await study(rows, { ...args, survey: JACKKNIFE });
      expectClose(result.overall.se, se, 1e-7);
      expect(result.inference).toMatchObject({ method: 'survey_replicate', df: N_PSUS - 1 });
      expect(
        (await toolkit.call('run_diagnostic', { result_id, check: 'design_effect' })).details.se_srs,
      ).toBeGreaterThan(0);

      // The two agree to first order. Those that estimate their own weights differ more.
      const linearized = await fit(rows, { ...args, survey: { weights: 'w', psu: 'psu' } });
      expectClose(linearized.overall.se, se, estimator === 'efficient' ? 0.25 : 0.12);
    },
  );
});

test.each(ESTIMATORS.filter((each) => !takesSurvey(each)).map(({ name }) => name))(
  '%s refuses a design by name',
  async (estimator) => {
    const [rows, args] = suitedTo(estimator);
    // Options are read first, so one that is required must be there.
    const required = estimator === 'regression_discontinuity' && { options: { cutoff: 0 } };
    await expect(fit(sampled(rows), { ...args, ...required, survey: DESIGN })).rejects.toThrow(
      new RegExp(`${estimator} does not use [^.]*survey`),
    );
  },
);

test('a domain is the whole design with zero weights outside, and not a filtered file', async () => {
  const args = { estimator: 'callaway_santanna' };
  const domain = await fit(ROWS, { ...args, survey: { ...DESIGN, subpopulation: 'inside' } });
  expectSameEffects(
    domain,
    await fit(
      ROWS.map((row) => ({ ...row, w: row.w * row.inside })),
      { ...args, survey: DESIGN },
    ),
  );
  const filtered = await fit(
    ROWS.filter(({ inside }) => inside),
    { ...args, survey: DESIGN },
  );
  expect(Math.abs(filtered.overall.se / domain.overall.se - 1)).toBeGreaterThan(1e-4);
  expect(codesOf(domain.warnings)).toContain('outside_subpopulation_dropped');
});

test('nested labels name the same PSUs, and sampling half of them halves the variance', async () => {
  const args = { estimator: 'twfe' };
  const plain = await fit(ROWS, { ...args, survey: DESIGN });
  expectSameEffects(await fit(ROWS, { ...args, survey: { ...DESIGN, psu: 'label', nest: true, mse: null } }), plain);
  for (const fpc of [10, 0.5]) {
    const corrected = await fit(
      ROWS.map((row) => ({ ...row, fpc })),
      { ...args, survey: { ...DESIGN, fpc: 'fpc' } },
    );
    expectClose(corrected.overall.se, plain.overall.se * Math.SQRT1_2);
  }
});

test.each([DESIGN, JACKKNIFE])('bands, checks and the report use the design', async (survey) => {
  const args = { estimator: 'callaway_santanna', survey };
  const { toolkit, result, result_id } = await study(ROWS, { ...args, options: { n_bootstrap: 4000 } });
  expectSameEffects(result, await fit(ROWS, args));
  const [{ df }, nRows] = [result.inference, result.event_study.length - 1];
  // Between one row's critical value and Bonferroni's.
  expect(result.details.band_critical_value).toBeGreaterThan(criticalValue(0.05, df));
  expect(result.details.band_critical_value).toBeLessThan(criticalValue(0.05 / nRows, df) + 0.1);
  expect(Object.values((await toolkit.call('run_diagnostic', { result_id, check: 'pre_trends' })).details)).toContain(
    df,
  );

  for (const { call } of (await toolkit.call('practitioner_next_steps', { result_id })).next_steps)
    if (call) await toolkit.reply(call.tool, call.arguments);
  const report = await toolkit.call('business_report', { result_id });
  expect(report.sanity_checks.find(({ check }) => check === 'cluster_count').summary).toContain(
    `${df} degrees of freedom`,
  );
  expect(report.sanity_checks.map(({ check }) => check)).toContain('design_effect');
});

test('a replicate is left out of the variance of an effect that it lacks', async () => {
  const rows = ROWS.map((row) => ({ ...row, r0: row.g === 5 ? 0 : row.r0 }));
  const { by_cohort, overall, warnings } = await fit(rows, { estimator: 'callaway_santanna', survey: JACKKNIFE });
  // R's svrVar keeps the multiplier of all the replicates.
  const survey = { ...JACKKNIFE, replicate_weights: REPLICATES.slice(1), replicate_scale: 1 - 1 / N_PSUS };
  const without = await fit(rows, { estimator: 'callaway_santanna', survey });
  expectClose(by_cohort[1].se, without.by_cohort[1].se);
  expect(overall.se).toBeGreaterThan(0);
  expect(codesOf(warnings)).toContain('replicates_failed');
});

test.each([
  [{ survey: DESIGN, weights: 'w' }, /weights is given beside survey/],
  [{ survey: DESIGN, cluster: 'state' }, /differs from survey.psu/],
  [{ survey: DESIGN, options: { vcov: 'cr1' } }, /vcov/],
  [{ survey: { strata: 'stratum' } }, /needs the field "weights"/],
  [{ survey: { ...DESIGN, stratum: 'stratum' } }, /"stratum".*strata/],
  [{ survey: { ...DESIGN, mse: true } }, /mse but no replicate_weights/],
  [{ survey: { ...DESIGN, fpc: 'stratum' } }, /fpc column "stratum" is 0, with 5 PSUs/],
  [{ survey: { ...DESIGN, fpc: 'id' } }, /varies in stratum/],
  [{ survey: { weights: 'w', psu: 't' } }, /PSU column "t" must be constant within a unit/],
  [{ survey: { ...DESIGN, weights: 'x' } }, /zero or more/],
  [{ survey: { ...DESIGN, strata: 'gappy' } }, /strata column "gappy" is missing in 6 rows/],
  [{ survey: { ...DESIGN, weights: 'gappy' } }, /weights column "gappy" is missing/],
  [{ survey: { ...JACKKNIFE, strata: 'stratum' } }, /beside strata/],
  [{ survey: { ...JACKKNIFE, replicate_method: 'jkn' } }, /replicate_rscales/],
  [{ survey: { ...JACKKNIFE, replicate_rscales: [1] } }, /replicate_rscales has 1 numbers for 20/],
  [{ survey: { ...JACKKNIFE, replicate_method: 'fay', fay_rho: 1 } }, /fay_rho/],
  [{ survey: DESIGN, estimator: 'dcdh', options: { n_bootstrap: 50 } }, /ignores the survey design/],
])('refuses %#', async (args, message) => {
  await expect(
    fit(
      ROWS.map((row) => ({ ...row, gappy: row.id > 1 ? 1 : null })),
      { estimator: 'twfe', ...args },
    ),
  ).rejects.toThrow(message);
});
