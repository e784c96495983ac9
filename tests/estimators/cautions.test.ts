import { expect, test } from 'vitest';
import { ESTIMATOR_NAMES } from '../../src/estimators/table.js';
import { PANEL_ESTIMATOR_NAMES } from '../support/panel-estimators.js';
import { codesOf, fit, panelRows, suitedTo } from '../support/panels.js';

const withLoneCohort = panelRows().map((row) => (row.id === 1 ? { ...row, g: 4 } : row));
const byTreatment = { first_treat: undefined, treatment: 'd' };
const oneCohort = panelRows({ starts: [0, 4] });

test.each([
  ['few_clusters', panelRows(), { estimator: 'callaway_santanna', cluster: 'state' }, 11],
  ['few_treated_clusters', panelRows({ starts: [0, 0, 0, 0, 0, 0, 0, 0, 0, 4] }), { estimator: 'twfe' }, 6],
  ['few_control_clusters', panelRows({ starts: [0, 4, 4, 4, 4, 4, 4, 4, 4, 4] }), { estimator: 'event_study' }, 6],
  ['cohort_of_one', withLoneCohort, { estimator: 'callaway_santanna' }, 1],
  ['staggered_design', panelRows(), { estimator: 'twfe' }, 2],
  ['staggered_design', panelRows(), { estimator: 'twfe', ...byTreatment }, 2],
  ['staggered_design', panelRows(), { estimator: 'event_study' }, 2],
  ['dose_design', oneCohort.map((row) => ({ ...row, d: row.d * row.w })), { estimator: 'twfe', ...byTreatment }, true],
  [
    'reversible_design',
    oneCohort.map((row) => ({ ...row, d: row.t === 6 ? 0 : row.d })),
    { estimator: 'twfe', ...byTreatment },
    true,
  ],
  ['not_clustered', oneCohort, { estimator: 'twfe', options: { vcov: 'hc1' } }, 'hc1'],
  ['always_treated_kept', panelRows({ starts: [0, 1, 4] }), { estimator: 'twfe' }, 20],
  ['always_treated_dropped', panelRows({ starts: [0, 1, 4] }), { estimator: 'callaway_santanna' }, 120],
  [
    'zero_weights_dropped',
    oneCohort.map((row) => ({ ...row, w: row.id % 30 })),
    { estimator: 'twfe', weights: 'w' },
    12,
  ],
  ['duplicate_unit_time_rows', [...oneCohort, oneCohort[0]], { estimator: 'twfe' }, 1],
  ['cluster_varies_within_unit', oneCohort, { estimator: 'twfe', cluster: 't' }, 60],
  ['group_varies_within_unit', oneCohort.with(0, { ...oneCohort[0], ever: 0 }), { estimator: 'did', unit: 'id' }, 1],
  [
    'units_without_base_period',
    oneCohort.filter(({ id, t }) => id !== 1 || t !== 3),
    { estimator: 'callaway_santanna' },
    1,
  ],
])('warns of %s', async (code, rows, args, observed) => {
  const { warnings } = await fit(rows, args);
  expect(warnings.find((warning) => warning.code === code)).toMatchObject({ severity: 'warn', observed });
  for (const name of ESTIMATOR_NAMES) expect(JSON.stringify(warnings)).not.toMatch(new RegExp(`\\b${name}\\b`));
});

test.each(PANEL_ESTIMATOR_NAMES)('%s raises no warning on a large, clean, single-cohort panel', async (estimator) => {
  const [rows, args] = suitedTo(estimator, { periods: 5, starts: [0, 3] });
  // Changes-in-changes also needs controls that are lower and higher than any of the treated.
  const spread = rows.map((row) => ({ ...row, y: row.y + ({ 2: -50, 4: 50 }[row.id] ?? 0) }));
  const { warnings } = await fit(
    estimator === 'changes_in_changes' ? spread : rows,
    ['trop', 'changes_in_changes', 'interactive_effects'].includes(estimator)
      ? { ...args, options: { ...args.options, n_bootstrap: 20 } }
      : args,
  );
  // These say how the estimator's results are to be read, whatever the data.
  const always = ['strong_parallel_trends', 'interval_bias_corrected', 'selection_ignored'];
  expect(codesOf(warnings).filter((code) => !always.includes(code))).toEqual([]);
});

test('the rows used and the rows dropped add up to the table', async () => {
  const rows = panelRows({ starts: [1, 3, 5], missing: 0.05 }).map((row, index) => ({
    ...row,
    y: index % 41 ? row.y : null,
  }));
  const { sample } = await fit(rows, {
    estimator: 'callaway_santanna',
    options: { control_group: 'not_yet_treated', unbalanced: 'drop' },
  });
  expect(sample.dropped).toHaveLength(4);
  expect(sample.dropped.reduce((total, { n_rows }) => total + n_rows, sample.n_obs)).toBe(rows.length);
});
