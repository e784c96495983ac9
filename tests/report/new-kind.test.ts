/** An estimator of a new kind of sample is its own folder and a line in the table. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CHECK_NAMES } from '../../src/diagnostics/table.js';
import { ESTIMATORS } from '../../src/estimators/table.js';
import { Toolkit } from '../../src/index.js';
import { differenceOfMeans } from '../support/difference-of-means/estimator.js';

/** The 40 untreated are 1 or 3, and the 60 treated are 3 or 7. So the means are 2 and 5, and the variances 1 and 4. */
const ROWS = [
  ...Array.from({ length: 40 }, (_, row) => ({ d: 0, y: row % 2 ? 1 : 3 })),
  ...Array.from({ length: 60 }, (_, row) => ({ d: 1, y: row % 2 ? 3 : 7 })),
  { d: 1, y: null },
].map((row, index) => ({ ...row, site: index % 7 }));
const PANEL_TALK = /parallel|\btrends?\b|period|cohort|\bwaves?\b|before and after|NaN|undefined|\bnull\b/i;

let toolkit, fitArguments, result, result_id;

beforeAll(async () => {
  ESTIMATORS.push(differenceOfMeans);
  toolkit = new Toolkit();
  const { dataset_id } = await toolkit.call('load_data', { rows: ROWS });
  fitArguments = { data: dataset_id, estimator: 'difference_of_means', outcome: 'y', treatment: 'd' };
  result = await toolkit.call('fit_estimator', fitArguments);
  result_id = result.result_id;
});
// Other test files share the table.
afterAll(() => void ESTIMATORS.splice(ESTIMATORS.indexOf(differenceOfMeans), 1));

test('it is fitted, with the variance of two independent means', () => {
  expect(result.overall.estimate).toBeCloseTo(3, 12);
  expect(result.overall.se).toBeCloseTo(Math.sqrt(1 / 40 + 4 / 60), 12);
  expect(result.sample).toMatchObject({ n_obs: 100, dropped: [{ n_rows: 1 }] });
});

test('every check but the posterior, which is for any fit, answers that it does not apply', async () => {
  for (const check of CHECK_NAMES.filter((name) => name !== 'approximate_posterior')) {
    const { status, summary } = await toolkit.call('run_diagnostic', {
      result_id,
      check,
      options: check === 'subgroups' ? { by: 'site' } : undefined,
    });
    expect(status, check).toBe('not_applicable');
    expect(summary, check).not.toMatch(/NaN|undefined/);
  }
});

test.each([{}, { cluster: 'site' }])('its next steps run, and do not speak of a panel (%j)', async (roles) => {
  const fitted = await toolkit.call('fit_estimator', { ...fitArguments, ...roles, seed: 2 });
  const steps = await toolkit.call('practitioner_next_steps', { result_id: fitted.result_id });
  for (const step of [steps.completed, ...steps.next_steps]) expect(JSON.stringify(step)).not.toMatch(PANEL_TALK);
  expect(steps.next_steps.find(({ step }) => step === 'assumptions').why).toContain('random assignment');
  // With few clusters, the verdict has an interval that covers.
  const advice =
    'cluster' in roles ? "Quote the verdict's interval, and not this fit's" : 'Confirm the level of clustering';
  expect(steps.next_steps.map(({ label }) => label)).toContain(advice);
  for (const { call } of steps.next_steps) if (call) await toolkit.call(call.tool, call.arguments);
});

test.each(['summary', 'markdown', 'html'])('its report tells its own findings (%s)', async (format) => {
  const { structured: report, attachment } = await toolkit.reply('business_report', { result_id, format });
  const text = attachment ? Buffer.from(attachment.bytes).toString() : report.text;
  expect(text).toMatch(/chance alone decided who was treated/i);
  expect(text).toContain('More units are in one group than in the other');
  expect(text).not.toMatch(PANEL_TALK);
  expect(text.includes('<svg')).toBe(format === 'html');
  expect(Object.fromEntries(report.caveats.map(({ topic, weight }) => [topic, weight]))).toEqual({
    not_clustered: 'minor',
    uneven_groups: 'major',
    rows_dropped: 'minor',
    sensitivity: 'minor',
  });
  expect(report.sanity_checks).toContainEqual({
    check: 'untreated_level',
    status: 'pass',
    summary: 'The untreated average 2.',
  });
  expect(report.pre_trends.status).toBe('not_applicable');
  expect(report.sample).toMatchObject({ n_periods: null, n_cohorts: null });
});

test('its own plot is drawn, and those of a panel are refused', async () => {
  const plot = await toolkit.call('plot_result', { result_id, format: 'svg' });
  expect(plot.rows).toEqual([
    { group: 'Untreated', mean: 2 },
    { group: 'Treated', mean: 5 },
  ]);
  expect(plot).toMatchObject({
    kind: 'group_means',
    other_kinds: [],
  });
  for (const kind of ['trends', 'rollout', 'event_study', 'sensitivity', 'bacon', 'comparison', 'synthetic'])
    await expect(toolkit.call('plot_result', { result_id, kind })).rejects.toThrow(/Choose among group_means/);
});
