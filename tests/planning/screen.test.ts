import { expect, test } from 'vitest';
import { csvText } from '../../src/common/csv.js';
import { qValues } from '../../src/planning/screen/false-discovery.js';
import { codesOf, expectClose, fit, load, panelRows, shuffled } from '../support/panels.js';

const ROLES = { unit: 'id', time: 't', first_treat: 'g' };
const ROWS = panelRows({ units: 90 }).map((row, at) => ({
  ...row,
  m_gappy: at % 9 ? row.y + row.xt : null,
  m_noise: row.xt,
  m_flat: 3,
  m_text: `a${at % 4}`,
}));

async function screen(rows, args) {
  const { toolkit, data } = await load(rows);
  return { toolkit, ...(await toolkit.call('screen_outcomes', { data, ...ROLES, detail: 'full', ...args })) };
}

test("q-values are R's p.adjust(c(0.01, 0.04, 0.03, NA, 0.005, 0.9), 'BH')", () => {
  qValues([0.01, 0.04, 0.03, null, 0.005, 0.9]).forEach((q, index) =>
    expectClose(q, [0.025, 0.05, 0.05, null, 0.025, 0.9][index]),
  );
});

test.each([
  ['twfe', { options: { vcov: 'wild_bootstrap', n_bootstrap: 199 } }],
  ['callaway_santanna', { covariates: ['x'], weights: 'w' }],
  ['dcdh', { first_treat: undefined, treatment: 'd' }],
  ['imputation', { cluster: 'state' }],
])("a row is %s's fit of that outcome in that level", async (estimator, args) => {
  const { rows, n_tests, warnings } = await screen(shuffled(ROWS), {
    estimator,
    outcomes: ['y', 'm_*', 'y'],
    by: 'kind',
    ...args,
  });
  expect([rows.length, n_tests]).toEqual([15, 9]);
  expect(codesOf(warnings)).toContain('outcomes_not_estimated');
  expect(rows.slice(n_tests).map(({ q_value }) => q_value)).toEqual(Array(6).fill(null));
  for (const { outcome, by, ...row } of rows.slice(0, n_tests)) {
    const { overall } = await fit(
      ROWS.filter(({ kind }) => kind === by),
      { estimator, outcome, ...args },
    );
    for (const [field, value] of Object.entries(overall)) expectClose(row[field], value, 1e-6);
  }
});

test('under a survey a level is a subpopulation, and the standardized effect has no units', async () => {
  const rows = ROWS.map((row) => ({ ...row, big: 1000 * row.y, psu: row.id >> 2, is_a: Number(row.kind === 'a') }));
  const survey = { weights: 'w', psu: 'psu' };
  const found = (await screen(rows, { estimator: 'twfe', outcomes: ['y', 'big'], by: 'kind', survey })).rows.filter(
    ({ by }) => by === 'a',
  );
  const { overall } = await fit(rows, { estimator: 'twfe', survey: { ...survey, subpopulation: 'is_a' } });
  expectClose(found.find(({ outcome }) => outcome === 'y').se, overall.se);
  expectClose(found[0].standardized_effect, found[1].standardized_effect);
});

test('the standardized effect divides by the standard deviation of the untreated rows', async () => {
  const [row] = (await screen(ROWS, { estimator: 'twfe', outcomes: ['y'] })).rows;
  const values = ROWS.filter(({ d }) => !d).map(({ y }) => y);
  const mean = values.reduce((total, y) => total + y / values.length, 0);
  expectClose(
    row.standardized_effect,
    row.estimate / Math.sqrt(values.reduce((total, y) => total + (y - mean) ** 2 / (values.length - 1), 0)),
  );
});

test('collapse counts each mean once, and refuses a role that varies', async () => {
  const cells = ROWS.flatMap((row) =>
    row.id % 2 ? [row] : [-1, 1, null].map((step) => ({ ...row, y: step && row.y + step, wt: 1 + (step ?? 0) })),
  );
  const args = { estimator: 'callaway_santanna', outcomes: ['y'] };
  const [collapsed, plain] = [await screen(cells, { ...args, options: { collapse: true } }), await screen(ROWS, args)];
  expectClose(collapsed.rows[0].se, plain.rows[0].se);
  await expect(screen(cells, args)).rejects.toThrow(/more than one row/);
  await expect(screen(cells, { ...args, weights: 'wt', options: { collapse: true } })).rejects.toThrow(
    /cannot average "wt"/,
  );
});

test('a wide screen has a short summary, a safe table and a plot', async () => {
  const names = ['=cmd()', '<b>"x",y', ...Array.from({ length: 300 }, (_, index) => `g${index}`)];
  const rows = panelRows({ units: 30, periods: 4 }).map(({ id, t, g, y }, at) => ({
    id,
    t,
    g,
    ...Object.fromEntries(names.map((name, index) => [name, Math.sin(at * (index + 1.3)) + (index < 2 ? 9 * y : 0)])),
  }));
  const { toolkit, data } = await load(rows);
  const { structured, text } = await toolkit.reply('screen_outcomes', {
    data,
    ...ROLES,
    estimator: 'twfe',
    outcomes: ['*'],
  });
  expect(text.length).toBeLessThan(8000);
  expect(structured.rows.length + structured.omitted[0].n_rows).toBe(302);
  expect(codesOf(structured.warnings)).toContain('role_columns_skipped');
  const csv = await toolkit.table(structured.result_id);
  expect(csv.trimEnd().split('\n')).toHaveLength(303);
  expect(csv).toContain("\n'=cmd(),");
  expect(csv).toContain('\n"<b>""x"",y",');
  const { attachment } = await toolkit.reply('plot_result', { result_id: structured.result_id, format: 'svg' });
  expect(attachment.bytes.toString()).toContain('&lt;b&gt;');
  await expect(toolkit.call('business_report', { result_id: structured.result_id })).rejects.toThrow(
    /of screen_outcomes, and not a fit/,
  );
});

test('CSV keeps negative numbers, and disarms formulas', () => {
  expect(csvText([[-1.5, '-1', ' =1', '@a', 'a;=1', null]])).toBe(`-1.5,'-1,' =1,'@a,"a;=1",\n`);
});
