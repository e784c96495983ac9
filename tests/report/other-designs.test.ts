/** The designs that do not rest on parallel trends, each on its own example, from the tour to the report. */
import { expect, test } from 'vitest';
import { SITUATIONS } from '../../src/estimators/situations.js';
import { Toolkit } from '../../src/index.js';
import { DRAWN_EXAMPLES } from '../../src/planning/examples.js';

const PANEL_TALK = /parallel|pre_trends|honest_did|cohort|\bwaves?\b|moved together|NaN|undefined|\{(unit|period)s?\}/i;

test.each(Object.keys(SITUATIONS))('%s speaks of its own assumptions alone', { tags: ['slow'] }, async (estimator) => {
  const example = DRAWN_EXAMPLES.find((each) => each.estimator === estimator);
  const [header, ...lines] = example.rows();
  const rows = lines.map((line) => Object.fromEntries(header.map((name, at) => [name, line[at]])));
  const toolkit = new Toolkit();
  const { dataset_id: data } = await toolkit.call('load_data', { rows });
  const { roles, options } = example;
  const { result_id } = await toolkit.call('fit_estimator', { data, estimator, ...roles, options });

  const { structured: steps, text } = await toolkit.reply('practitioner_next_steps', { result_id });
  expect(text).not.toMatch(PANEL_TALK);
  for (const { call } of steps.next_steps) if (call) await toolkit.call(call.tool, call.arguments);

  for (const format of ['summary', 'brief', 'markdown']) {
    const report = await toolkit.call('business_report', { result_id, format });
    expect(report.text).not.toMatch(PANEL_TALK);
    expect(report.verdict.summary).toMatch(/no data can/i);
  }
  const { attachment } = await toolkit.reply('business_report', { result_id, format: 'html' });
  expect(Buffer.from(attachment.bytes).toString()).toContain('<svg');
});

test.each([
  ['regression_discontinuity', { running: 'score' }],
  ['instrumental_variable', { unit: 'firm', time: 'year', treatment: 'loan', instruments: ['offer'] }],
  ['propensity_weighting', { treatment: 'coached', covariates: ['age'] }],
  ['twfe', { time: 'year', treatment: 'open' }],
])('the tour shows a call of %s for its roles', async (estimator, roles) => {
  const { steps } = await new Toolkit().call('agent_workflow', { outcome: 'y', ...roles });
  expect(steps.find(({ tool }) => tool === 'fit_estimator').arguments).toMatchObject({ estimator, ...roles });
  expect(steps.some(({ tool }) => tool === 'profile_panel')).toBe(estimator === 'twfe');
});

test('the tour of a panel says where to go without one', async () => {
  const { text } = await new Toolkit().reply('agent_workflow', {});
  expect(text).toMatch(/Without a control group or a panel.*interrupted_time_series/);
});
