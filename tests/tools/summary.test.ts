import { expect, test } from 'vitest';
import { load, panelRows, ROLES } from '../support/panels.js';

function expectSmall({ structured, text }) {
  expect(Buffer.byteLength(text)).toBeLessThan(8000);
  expect(Buffer.byteLength(JSON.stringify(structured))).toBeLessThan(16_000);
  expect(text).toContain('left out');
}

test('a long panel is summarised around the start, and the resource has the rest', async () => {
  const starts = [0, ...Array.from({ length: 39 }, (_, index) => 10 + 3 * index)];
  const { toolkit, data } = await load(panelRows({ units: 80, periods: 150, starts }));
  const args = { data, estimator: 'callaway_santanna', ...ROLES, options: { n_bootstrap: 100 } };
  const reply = await toolkit.reply('fit_estimator', args);
  const { event_study, omitted, result_id, resource, group_time } = reply.structured;
  const full = await toolkit.call('fit_estimator', { ...args, detail: 'full' });

  expectSmall(reply);
  expect(group_time).toBeUndefined();
  expect(event_study.map(({ event_time }) => event_time)).toEqual(expect.arrayContaining([-2, -1, 0, 1]));
  for (const { table, n_rows } of omitted)
    expect(n_rows + (reply.structured[table]?.length ?? 0)).toBe(full[table].length);
  expect(reply.text).toContain(resource);
  expect(await toolkit.result(result_id)).toEqual(full);
});

test('many columns with long names and missing values stay within the limits', async () => {
  const names = Array.from({ length: 150 }, (_, index) => `${'é'.repeat(100)}${index}`);
  const covariatesAt = (row) =>
    Object.fromEntries(
      names.map((name, index) => [name, row === 6 * index ? null : Math.sin(row * (index + 1) * 1.37)]),
    );
  const rows = panelRows({ units: 200 }).map((row, index) => ({ ...row, ...covariatesAt(index) }));
  const { toolkit, data } = await load(rows);
  expectSmall(await toolkit.reply('load_data', { data }));
  expectSmall(await toolkit.reply('fit_estimator', { data, estimator: 'twfe', ...ROLES, covariates: names }));
  expect((await toolkit.call('load_data', { data, detail: 'full' })).columns).toHaveLength(Object.keys(rows[0]).length);
});

test('a profile of thousands of cohorts stays within the limits', async () => {
  const rows = Array.from({ length: 6000 }, (_, index) => ({
    id: index >> 1,
    t: 1 + (index >> 1) + (index % 2),
    g: 2 + (index >> 1),
    y: index,
  }));
  const { toolkit, data } = await load(rows);
  const reply = await toolkit.reply('profile_panel', { data, ...ROLES });
  expectSmall(reply);
  expect(reply.structured.n_cohorts).toBe(3000);
});
