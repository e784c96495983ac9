import { expect, test } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { Amounts } from '../../src/report/business/amounts.js';
import { escapeMarkdown } from '../../src/report/business/document.js';
import { codesOf, expectClose, panelRows, study } from '../support/panels.js';

async function report(rows, args = {}, options = {}) {
  const { toolkit, result, result_id } = await study(rows, { estimator: 'callaway_santanna', ...args });
  return { result, ...(await toolkit.call('business_report', { result_id, ...options })) };
}

const opening = ({ text }) => text.split('\n')[0];
const OVERCLAIM = /\bno effect\b(?! (before|earlier))|\bprove[sdn]?\b|\bproof\b|trends? holds?/i;

test('gives the effect in units, with its interval and direction', async () => {
  const options = {
    outcome_label: 'spend',
    outcome_unit: '$',
    treatment_label: 'the coupon',
    outcome_direction: 'lower_is_better',
  };
  const { result, headline, text } = await report(panelRows({ units: 300 }), { alpha: 0.1 }, options);
  const [estimate, lower, upper] = [result.overall.estimate, result.overall.ci_lower, result.overall.ci_upper].map(
    (value) => value.toFixed(2),
  );
  expect(headline).toEqual({ ...result.overall, ci_level: 90, is_significant: true });
  expect(text).toContain(`The coupon is estimated to have raised spend by $${estimate}, a change for the worse.`);
  expect(text).toContain(`90% confidence interval runs from +$${lower} to +$${upper}`);
});

test('log points are also a percentage', async () => {
  const { headline } = await report(panelRows(), {}, { outcome_unit: 'log_points' });
  expectClose(headline.percent_change.ci_lower, 100 * (Math.exp(headline.ci_lower) - 1));
  expect(new Amounts('log points').size(Math.log(2))).toBe('0.693 log points (about 100%)');
  expect(new Amounts('log').range(Math.log(0.5), Math.log(1.25))).toBe('-0.693 to +0.223 log points (-50% to +25%)');
});

test.each([
  ['%', '2.5 percentage points'],
  ['log10', '2.5 log10'],
  ['logins', '2.5 logins'],
  ['€', '€2.50'],
])('the unit %s reads as %s', (unit, text) => {
  expect(new Amounts(unit).size(-2.5)).toBe(text);
});

test.each(['summary', 'markdown'])('claims neither no effect nor proof (%s)', async (format) => {
  const unsettled = await report(panelRows({ effect: 0 }), {}, { format });
  expect(unsettled.headline.is_significant).toBe(false);
  expect(unsettled.text).toContain('does not settle');
  const passed = await report(panelRows({ units: 300 }), {}, { format });
  expect(passed.pre_trends.status).toBe('pass');
  expect(unsettled.text + passed.text).not.toMatch(OVERCLAIM);
});

test.each([
  ['diverging trends', panelRows({ units: 300, drift: 0.4 }), {}, /trends already differed/],
  ['forbidden comparisons', panelRows(), { estimator: 'twfe' }, /already treated/],
  ['one treated unit', panelRows({ starts: [2, ...Array(59).fill(0)] }), {}, /Only one independent group is treated/],
])('opens with %s, before the number', async (_, rows, args, warning) => {
  const written = await report(rows, args);
  expect(opening(written)).toMatch(/^This result should not be relied on/);
  expect(opening(written)).toMatch(warning);
  expect(written.caveats[0].weight).toBe('critical');
});

test('caveats come in order of weight, and tell of dropped rows', async () => {
  const rows = panelRows().map((row, index) => ({ ...row, y: index % 7 ? row.y : null }));
  const { caveats, mismatch_warnings } = await report(rows, { estimator: 'twfe', cluster: 'state' });
  expect([...new Set(caveats.map(({ weight }) => weight))]).toEqual(['critical', 'major', 'minor']);
  expect(caveats.map(({ weight }) => weight)).toEqual(caveats.map(({ weight }) => weight).sort());
  expect(caveats.find(({ topic }) => topic === 'rows_dropped').message).toMatch(/^14% of the rows/);
  expect(codesOf(mismatch_warnings)).toEqual(expect.arrayContaining(['staggered_design', 'few_clusters']));
});

test('an estimate with no interval is reported as such', async () => {
  const rows = [
    [0, 0, 135],
    [0, 1, 147],
    [1, 0, 85],
    [1, 1, 19],
  ].map(([ever, late, y]) => ({ ever, late, y }));
  const { text, headline } = await report(rows, { estimator: 'did' }, { format: 'markdown' });
  expect(headline.is_significant).toBe(false);
  expect(text).toContain('is -78. Its uncertainty cannot be measured');
  expect(text).not.toMatch(/null|NaN|undefined/);
});

test('lists the other fits that were run', async () => {
  const { toolkit, result_id } = await study(panelRows(), { estimator: 'callaway_santanna' });
  const { next_steps } = await toolkit.call('practitioner_next_steps', { result_id });
  const other = await toolkit.call(
    'fit_estimator',
    next_steps.find(({ step, call }) => step === 'sensitivity' && call.tool === 'fit_estimator').call.arguments,
  );
  const { sensitivity } = await toolkit.call('business_report', { result_id });
  expect(sensitivity.alternatives).toMatchObject([{ result_id: other.result_id, estimate: other.overall.estimate }]);
});

test('its calls reproduce the result on a new server', async () => {
  const first = new Toolkit();
  const args = {
    data: 'example:staggered',
    estimator: 'event_study',
    outcome: 'sales',
    unit: 'store',
    time: 'year',
    treatment: 'launched',
    options: { window: [-3, 3] },
  };
  const { result_id } = await first.call('fit_estimator', args);
  const written = await first.call('business_report', { result_id });
  const second = new Toolkit();
  for (const call of written.reproduce.calls) await second.call(call.tool, call.arguments);
  expect(await second.call('business_report', { result_id })).toEqual(written);
});

test("the user's text stays text in Markdown", async () => {
  const label = '<script>x</script> [a](http://b) *c* | d\n# e';
  const rows = panelRows().map(({ state, ...row }) => ({ ...row, [label]: state }));
  const { text } = await report(
    rows,
    { cluster: label },
    { format: 'markdown', outcome_label: label, outcome_unit: label, treatment_label: label, business_question: label },
  );
  expect(text).not.toMatch(/<script|(?<!\\)[[*]|^# e|(?<!\\)\| d/m);
  expect(escapeMarkdown('- a_b _c_ &amp; p < 0.1')).toBe('\\- a_b \\_c\\_ &amp;amp; p < 0.1');
});

test('a failed check opens the report, and a later run with kinder options does not bury it', async () => {
  const { toolkit, result_id } = await study(panelRows({ units: 600, effect: 3 }), { estimator: 'callaway_santanna' });
  expect(opening(await toolkit.call('business_report', { result_id }))).toMatch(/^The treatment is estimated/);

  const drifting = await study(panelRows({ units: 2000, drift: 0.3, effect: 3 }), { estimator: 'callaway_santanna' });
  const check = (margin) =>
    drifting.toolkit.call('run_diagnostic', {
      result_id: drifting.result_id,
      check: 'equivalence',
      options: { margin },
    });
  expect([(await check(0.1)).status, (await check(100)).status]).toEqual(['fail', 'pass']);
  const written = await drifting.toolkit.call('business_report', { result_id: drifting.result_id });
  expect(opening(written)).toMatch(/^This result should not be relied on.*more than was judged tolerable/);
  expect(written.sanity_checks.find((each) => each.check === 'equivalence').status).toBe('fail');
  expect(written.reproduce.calls.map((call) => call.arguments.options)).toContainEqual({ margin: 0.1 });
});

test('gives the weight of forbidden comparisons, and holds it only against the estimator that makes them', async () => {
  // Two equal cohorts, starting in periods 2 and 3 of 3: each of the two 2x2 comparisons has half the weight.
  const rows = panelRows({ periods: 3, starts: [2, 3] });
  const { mismatch_warnings } = await report(rows, { estimator: 'twfe' });
  expect(mismatch_warnings.find(({ code }) => code === 'forbidden_comparisons').message).toBe(
    "50% of this coefficient's weight comes from already-treated controls.",
  );

  const { toolkit, result_id } = await study(rows, {
    estimator: 'callaway_santanna',
    options: { control_group: 'not_yet_treated' },
  });
  await toolkit.call('run_diagnostic', { result_id, check: 'bacon' });
  const clean = await toolkit.call('business_report', { result_id });
  expect(codesOf(clean.mismatch_warnings)).not.toContain('forbidden_comparisons');
  expect(clean.caveats.map(({ topic }) => topic)).not.toContain('bacon');
});

test('runs the cheap checks itself', async () => {
  const { sanity_checks } = await report(panelRows(), { estimator: 'event_study', covariates: ['xt'] });
  const ran = sanity_checks.filter(({ status }) => status !== 'not_applicable').map(({ check }) => check);
  expect(ran).toEqual([
    'pre_trends',
    'pretrends_power',
    'honest_did',
    'bacon',
    'twfe_weights',
    'overlap',
    'heterogeneity',
    'cluster_count',
  ]);
});
