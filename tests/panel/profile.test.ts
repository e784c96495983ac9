import { expect, test } from 'vitest';
import { codesOf, load, panelRows, ROLES, shuffled } from '../support/panels.js';

async function profile(rows, roles = {}) {
  const { toolkit, data } = await load(rows);
  return { ...(await toolkit.call('profile_panel', { data, ...ROLES, ...roles })), dataset_id: undefined };
}

test('does not depend on row order', async () => {
  const rows = panelRows({ missing: 0.2 }).map((row) => ({ ...row, y: Math.round(row.y) }));
  const roles = { first_treat: undefined, treatment: 'd' };
  expect(await profile(shuffled(rows), roles)).toEqual(await profile(rows, roles));
});

test('reports text in the outcome, and summarises the numbers', async () => {
  const rows = [1, 'closed', 3, null].map((y, index) => ({
    id: index >> 1,
    t: 1 + (index % 2),
    g: 2 * (index >> 1),
    y,
  }));
  const result = await profile(rows);
  expect(result).toMatchObject({ outcome_dtype: 'text', outcome_missing_fraction: 0.25, outcome_summary: { mean: 2 } });
  expect(result.alerts.find(({ code }) => code === 'outcome_not_numeric')).toMatchObject({ observed: 1 });
});

test('reports a first_treat that changes within a unit', async () => {
  const rows = panelRows().map((row) => ({ ...row, g: row.d ? row.g : 0 }));
  expect(await profile(rows)).toMatchObject({
    cohort_sizes: { 3: 20, 5: 20 },
    alerts: expect.arrayContaining([expect.objectContaining({ code: 'first_treat_varies_within_unit', observed: 40 })]),
  });
});

test('profiles repeated cross-sections by their cohorts', async () => {
  const result = await profile(panelRows(), { unit: undefined });
  expect(result).toMatchObject({
    n_units: null,
    n_obs: 360,
    cohort_sizes: { 3: 120, 5: 120 },
    min_pre_periods: 2,
    has_never_treated: true,
  });
  expect(codesOf(result.alerts)).not.toContain('duplicate_unit_time_rows');
});

test.each([
  [{ treatment: 'd' }, /both treatment and first_treat/],
  [{ first_treat: undefined }, /neither treatment nor first_treat/],
])('refuses the roles %j', (roles, message) => expect(profile(panelRows(), roles)).rejects.toThrow(message));
