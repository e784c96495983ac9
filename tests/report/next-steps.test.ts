import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SITUATIONS } from '../../src/estimators/situations.js';
import { ESTIMATOR_NAMES } from '../../src/estimators/table.js';
import { Toolkit, ToolError } from '../../src/index.js';
import { EXAMPLES } from '../../src/planning/examples.js';
import { panelRows, ROLES, study, suitedTo } from '../support/panels.js';

// The designs that are no panel go through their steps in other-designs.test.ts.
const FOR_PANELS = ESTIMATOR_NAMES.filter((name) => !(name in SITUATIONS));

const stepsOf = ({ toolkit, result_id }, completed_steps) =>
  toolkit.call('practitioner_next_steps', { result_id, completed_steps });
const callsOf = ({ next_steps }) => next_steps.flatMap(({ call }) => call ?? []);
/** A query ends when the caller says that it is done, as its step asks. */
async function callsLeft(fitted) {
  const { next_steps } = await stepsOf(fitted);
  const isSeen = ({ call }) => call && call.tool !== 'load_data';
  expect(next_steps.filter(isSeen)).toEqual([]);
  const names = next_steps.flatMap(({ why }) => /add "(\w+)" to completed_steps/.exec(why)?.[1] ?? []);
  return callsOf(await stepsOf(fitted, names));
}

test.each([1, 2, 3, 4])(
  'every suggested call runs as it stands, and following them comes to an end (seed %i)',
  { tags: ['slow'] },
  async (seed) => {
    const designs = fc.record({
      seed: fc.nat(),
      units: fc.constantFrom(8, 40),
      periods: fc.constantFrom(3, 6),
      starts: fc.constantFrom([0, 3], [0, 2, 3], [2, 3], [0, 1, 3, 5], [3, 4, 6]),
      missing: fc.constantFrom(0, 0.35),
    });
    const requests = fc.record({
      estimator: fc.constantFrom(...FOR_PANELS.filter((name) => name !== 'trop')),
      unit: fc.constantFrom('id', 'id', undefined),
      covariates: fc.constantFrom([], ['x'], ['xt', 'kind']),
      weights: fc.constantFrom(undefined, 'w'),
      alpha: fc.constantFrom(0.05, 0.1),
    });
    let nFollowed = 0;
    await fc.assert(
      fc.asyncProperty(designs, requests, async (design, request) => {
        const fitted = await study(panelRows(design), { ...request, detail: 'summary' }).catch((error) => {
          expect(error).toBeInstanceOf(ToolError);
          expect(error.code).not.toBe('internal_error');
        });
        if (!fitted) return;
        for (let round = 0; round < 2; round++) {
          for (const call of callsOf(await stepsOf(fitted))) {
            const fewerDraws = call.arguments.check === 'permutation' && { options: { n_permutations: 9 } };
            await fitted.toolkit.reply(call.tool, { ...call.arguments, ...fewerDraws });
          }
        }
        expect(await callsLeft(fitted)).toEqual([]);
        nFollowed++;
      }),
      { seed, numRuns: 50 },
    );
    expect(nFollowed).toBeGreaterThan(12);
  },
);

async function goThroughEveryStep(estimator) {
  const fitted = await study(...suitedTo(estimator, { units: 45, periods: 7, starts: [0, 4, 5] }));
  const { toolkit, result_id } = fitted;
  const steps = await stepsOf(fitted);
  expect([...new Set(steps.next_steps.map(({ baker_step }) => baker_step))].sort()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  for (const call of callsOf(steps)) await toolkit.reply(call.tool, call.arguments);
  for (const call of callsOf(await stepsOf(fitted))) await toolkit.reply(call.tool, call.arguments);
  expect(await callsLeft(fitted)).toEqual([]);

  const report = await toolkit.reply('business_report', { result_id, format: 'html' });
  const page = Buffer.from(report.attachment.bytes).toString();
  expect(page).toContain('<svg');
  expect(page).not.toMatch(/NaN|undefined/);
  const { kind, other_kinds } = await toolkit.call('plot_result', { result_id });
  for (const each of [kind, ...other_kinds]) {
    const { structured, attachment } = await toolkit.reply('plot_result', { result_id, kind: each, format: 'svg' });
    expect(structured.rows.length, each).toBeGreaterThan(0);
    expect(Buffer.from(attachment.bytes).toString()).not.toMatch(/NaN|undefined/);
  }
}

const QUICK_TOURS = ['twfe'];
const TOUR = '%s goes through all eight steps, a report and every plot';
test.each(QUICK_TOURS)(TOUR, goThroughEveryStep);
test.each(FOR_PANELS.filter((name) => !QUICK_TOURS.includes(name)))(TOUR, { tags: ['slow'] }, goThroughEveryStep);

test('few clusters raise small-sample inference, and covariates bring a fit without them', async () => {
  const urgent = async (args) => {
    const { next_steps } = await stepsOf(await study(panelRows(), { estimator: 'sun_abraham', ...args }));
    return [next_steps.filter(({ step, priority }) => step === 'estimation' && priority === 'high'), next_steps];
  };
  expect((await urgent({}))[0]).toEqual([]);
  const [raised, all] = await urgent({ cluster: 'state', covariates: ['xt'] });
  expect(JSON.stringify(raised)).toMatch(/permutation.*jackknife/);
  expect(all.find(({ label }) => label === 'Fit without the covariates').call.arguments).not.toHaveProperty(
    'covariates',
  );
});

test('a check that was run drops out', async () => {
  const fitted = await study(panelRows(), { estimator: 'callaway_santanna' });
  const checksOf = (steps) => callsOf(steps).map((call) => call.arguments.check);
  expect(checksOf(await stepsOf(fitted))).toContain('pre_trends');
  await fitted.toolkit.call('run_diagnostic', { result_id: fitted.result_id, check: 'pre_trends' });
  const after = await stepsOf(fitted);
  expect(after.completed).toEqual(['pre_trends']);
  expect(checksOf(after)).not.toContain('pre_trends');
});

test('two-way fixed effects on staggered adoption leads to a clean comparison, and then to its leads', async () => {
  const fitted = await study(panelRows({ starts: [3, 4, 6] }), { estimator: 'twfe' });
  const { verdict, next_steps } = await stepsOf(fitted);
  const [first] = next_steps;
  expect(verdict.reasons).toEqual(['estimator_bias']);
  expect(next_steps.find(({ call }) => call?.arguments.check === 'bacon').priority).toBe('high');
  expect(first.call.arguments).toMatchObject({
    estimator: 'callaway_santanna',
    options: { control_group: 'not_yet_treated' },
  });
  const { result_id } = await fitted.toolkit.call('fit_estimator', first.call.arguments);
  expect(callsOf(await stepsOf(fitted))).toContainEqual({
    tool: 'run_diagnostic',
    arguments: { result_id, check: 'pre_trends' },
  });
});

test('steps are declared done by name or number', async () => {
  const fitted = await study(panelRows(), { estimator: 'callaway_santanna' });
  const { completed, next_steps } = await stepsOf(fitted, ['assumptions', 1, 3, 'honest_did']);
  expect(completed).toEqual(expect.arrayContaining(['target_parameter', 'assumptions', 'parallel_trends']));
  expect(callsOf({ next_steps }).map((call) => call.arguments.check)).not.toContain('honest_did');
  expect(Math.min(...next_steps.map(({ baker_step }) => baker_step))).toBe(4);
  await expect(stepsOf(fitted, ['asumptions'])).rejects.toThrow(/nearest valid name is "assumptions"/);
});

test.each([
  [
    'example:staggered',
    { outcome: 'sales', unit: 'store', time: 'year', first_treat: 'launch_year', covariates: ['floor_area'] },
  ],
  ['example:one_region', { outcome: 'log_riders', unit: 'region', time: 'quarter', treatment: 'free_buses' }],
  ['example:two_by_two', { outcome: 'missed', unit: 'clinic', group: 'sends_reminders', post: 'after' }],
  ...EXAMPLES.slice(3).map(({ name, roles }) => [`example:${name}`, roles]),
])('the steps of agent_workflow run on %s', async (data, roles) => {
  const toolkit = new Toolkit();
  const { steps, fit_candidates } = await toolkit.call('agent_workflow', { data, ...roles });
  expect(fit_candidates.map(({ estimator }) => estimator)).toEqual(ESTIMATOR_NAMES);
  let last = {};
  for (const step of steps) {
    last = {
      ...last,
      ...(await toolkit.call(
        step.tool,
        'result_id' in step.arguments ? { ...step.arguments, result_id: last.result_id } : step.arguments,
      )),
    };
  }
  expect(last.headline.estimate).toBe(last.overall.estimate);
});

test('agent_workflow reads no data, and marks what it was not told', async () => {
  const toolkit = new Toolkit();
  expect((await toolkit.call('agent_workflow', { data: 'absent.csv', ...ROLES })).steps[1].arguments).toEqual({
    data: 'absent.csv',
    ...ROLES,
  });
  expect((await toolkit.call('agent_workflow', {})).steps[1].arguments.outcome).toBe('<outcome column>');
});
