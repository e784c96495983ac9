import { expect, test } from 'vitest';
import { expectClose, panelRows, study } from '../support/panels.js';

async function check(rows, args) {
  const { toolkit, result, result_id } = await study(rows, { estimator: 'callaway_santanna', ...args });
  return { result, ...(await toolkit.call('run_diagnostic', { result_id, check: 'pre_trends' })) };
}

test.each(['event_study', 'callaway_santanna'])("with one lead, it is that lead's own test (%s)", async (estimator) => {
  const { result, details } = await check(panelRows({ starts: [0, 3] }), { estimator });
  const [lead] = result.event_study;
  expectClose(details.statistic, (lead.estimate / lead.se) ** 2);
  expectClose(details.p_value, lead.p_value, 1e-8);
});

test('with one cohort, the base period does not change the statistic', async () => {
  const rows = panelRows({ starts: [0, 5] });
  const [universal, varying] = [await check(rows, {}), await check(rows, { options: { base_period: 'varying' } })];
  expectClose(varying.details.statistic, universal.details.statistic);
  expect(varying).toMatchObject({
    status: 'warn',
    details: { power_against_effect: null },
    warnings: [{ code: 'power_not_defined' }],
  });
});

test('fails on diverging trends, and passes only with power', async () => {
  expect((await check(panelRows({ units: 300, drift: 0.4 }), {})).status).toBe('fail');
  expect((await check(panelRows({ units: 300 }), {})).status).toBe('pass');
  const weak = await check(panelRows({ units: 300, effect: 0 }), {});
  expect(weak).toMatchObject({ status: 'warn', summary: expect.stringContaining('weak evidence') });
});

test('anticipation periods are not leads', async () => {
  const rows = panelRows({ units: 300, starts: [0, 5] }).map((row) => ({
    ...row,
    y: row.y + (row.g && row.t === 4 ? 3 : 0),
  }));
  expect((await check(rows, {})).status).toBe('fail');
  expect(await check(rows, { options: { anticipation: 1 } })).toMatchObject({ status: 'pass', details: { df: 2 } });
});

test('a rejection that rests on one treated unit says so', async () => {
  const { status, summary } = await check(panelRows({ starts: [5, ...Array(59).fill(0)] }), {});
  expect([status, summary]).toEqual(['fail', expect.stringContaining('1 treated cluster')]);
});

test.each([
  ['no event study', panelRows(), { estimator: 'twfe' }, /no event study/],
  ['no lead', panelRows({ starts: [0, 2] }), {}, /no estimated period before/],
  ['more leads than clusters', panelRows({ periods: 15, starts: [0, 14] }), { cluster: 'state' }, /singular/],
])('does not apply with %s', async (_, rows, args, summary) => {
  expect(await check(rows, args)).toMatchObject({ status: 'not_applicable', summary: expect.stringMatching(summary) });
});

test('refuses an unknown check or option', async () => {
  const { toolkit, result_id } = await study(panelRows(), { estimator: 'twfe' });
  await expect(toolkit.call('run_diagnostic', { result_id, check: 'pretrend' })).rejects.toThrow(
    /^unknown_check: .*"pre_trends"/,
  );
  await expect(toolkit.call('run_diagnostic', { result_id, check: 'pre_trends', options: { m: 1 } })).rejects.toThrow(
    /^invalid_argument: .*"m"/,
  );
});
