/** A remote result must get the verdict, the report and the plots of the same rows in memory. */
import { expect, it } from 'vitest';
import { createRandom } from '../../src/numerics/random.js';
import type { OpenDatabase } from './databases.js';
import { differences, type Twins, useTwins } from './remote-calls.js';
import type { PanelName, RandomPanel } from './remote-panels.js';

const PROBES = [
  'trend_slope',
  'dip_before_start',
  'one_unit',
  'one_period',
  'scale_dependence',
  'attrition',
  'controls_react',
  'estimator_bias',
];
const PLOTS = ['trends', 'rollout', 'trend_slope', 'dip_before_start'];
const ROLES = { outcome: 'y', unit: 'id', time: 't', first_treat: 'g' };

/** `outcome` gives a row's outcome from a sound one with no effect, or undefined to leave the row out. */
function study(outcome, { starts = [0, 0, 6, 7], units = 120, missing = 0, roles = {} } = {}): RandomPanel {
  const { normal, uniform } = createRandom('remote verdicts');
  const rows = Array.from({ length: units }, (_, id) => {
    const g = starts[id % starts.length];
    const level = 20 + normal();
    return Array.from({ length: 10 }, (__, period) => {
      const t = period + 1;
      const d = Number(g > 0 && t >= g);
      const y = outcome({ id, t, g, d, y: level + 0.2 * t + 0.3 * normal() });
      const row = { id, t, g, d, y, state: Math.floor(id / 48) * 4 + (id % 4) + 12 * (id % 3), w: 1 + uniform() };
      return y === undefined || uniform() < missing ? [] : [row];
    }).flat();
  });
  return { rows: rows.flat(), roles: { ...ROLES, ...roles } };
}

/** The study with a treatment column, which `treatment` makes from each row. */
function withTreatment(treatment, outcome, design): RandomPanel {
  const { rows, roles } = study(outcome, design);
  return {
    rows: rows.map((row) => ({ ...row, d: treatment(row) })),
    roles: { ...roles, first_treat: undefined, treatment: 'd' },
  };
}

/** Each has the reason that its fault must give. */
const FAULTS = {
  sound: [undefined, ({ y, d }) => y + d],
  drift: ['diverging_trends', ({ y, g, t }) => y + (g ? 0.3 * t : 0)],
  dip: ['dip_before_start', ({ y, g, t }) => y - (t === g - 1 ? 1.5 : 0)],
  outlier: ['one_unit', ({ y, id, d }) => y + d * (id === 2 ? 90 : 0.1)],
  shock: ['one_period', ({ y, d, t }) => y + d * (t === 8 ? 5 : 0.05)],
  attrition: ['attrition', ({ y, d, id, t }) => (d && t > 7 && id % 3 === 0 ? undefined : y + d)],
  scale: ['scale_dependent', ({ y, g, t }) => y * (g ? 3 : 1) * (t >= 6 ? 1.3 : 1)],
  spillover: ['controls_react', ({ y, d, g, id, t }) => y + d + (!g && t >= 6 && id % 8 < 2 ? 2 : 0)],
} as const;

/** Each has its estimator. The last two have gaps, so their cells' means do not decide the estimate. */
const SHAPES = {
  balanced: ['callaway_santanna', {}],
  clustered: ['twfe', { missing: 0.06, roles: { weights: 'w', cluster: 'state' } }],
  derived: ['imputation', { missing: 0.06, roles: { first_treat: undefined, treatment: 'd' } }],
} as const;

async function fitBoth({ toolkit, roles, local, remote }: Twins, args) {
  const fit = async (data) => (await toolkit.call('fit_estimator', { data, ...roles, ...args })).result_id;
  return { local: await fit(local), remote: await fit(remote) };
}

export async function expectSameVerdict(twins: Twins, args) {
  const ids = await fitBoth(twins, args);
  const both = async (tool, more, pick = (answer) => answer) => {
    const call = (result_id) => twins.toolkit.call(tool, { result_id, ...more }).then(pick, ({ message }) => message);
    const [local, remote] = [await call(ids.local), await call(ids.remote)];
    const found = differences(remote, local).slice(0, 6);
    expect(found, JSON.stringify({ ...args, ...more, found })).toEqual([]);
    return remote;
  };
  const report = await both('business_report', { additive: true }, ({ verdict, impact, sanity_checks }) => ({
    verdict,
    impact,
    probes: sanity_checks.filter(({ check }) => PROBES.includes(check)),
  }));
  expect(report.verdict, report).toBeDefined();
  return { ...report, ids, both };
}

async function expectSamePlots(both, kinds = PLOTS) {
  // A file also offers the plots that need its rows.
  const drawn = (answer) => ({ ...answer, other_kinds: undefined });
  for (const kind of kinds) await both('plot_result', { kind, format: 'vega_lite' }, drawn);
}

/** Only the first few, which answer the verdict's reasons, since each call starts a process. */
async function expectStepsToRun({ toolkit }: Twins, result_id) {
  const { next_steps } = await toolkit.call('practitioner_next_steps', { result_id });
  for (const { call } of next_steps.slice(0, 2))
    if (call && call.tool !== 'plot_result') await toolkit.call(call.tool, call.arguments);
}

const SLOW = { tags: ['slow'], timeout: 120_000 };

export function remoteVerdicts(open: OpenDatabase) {
  const load = useTwins(open);
  const estimator = 'callaway_santanna';

  it('tells a sound study as a file would, with when the table was read', SLOW, async () => {
    const twins = await load(study(FAULTS.sound[1]));
    const { verdict, ids, both } = await expectSameVerdict(twins, { estimator });
    expect(verdict.level).toBe('supported');
    for (const check of ['pre_trends', 'equivalence', 'pretrends_power', 'heterogeneity', 'approximate_posterior'])
      await both('run_diagnostic', { check });
    await both('business_report', { outcome_unit: 'log_points' }, ({ impact }) => impact);
    for (const format of ['summary', 'brief', 'markdown']) {
      const { text } = await twins.toolkit.call('business_report', { result_id: ids.remote, format });
      expect(text).toMatch(/read in its database on .* UTC, when it had 1,200 rows/);
    }
    const call = (tool, args) => twins.toolkit.call(tool, { result_id: ids.remote, ...args });
    await expect(call('run_diagnostic', { check: 'leave_one_out' })).rejects.toThrow(/check leave_one_out .*SELECT/s);
    await expect(call('plot_result', { kind: 'bacon' })).rejects.toThrow(/plot bacon .*SELECT/s);
    await expectStepsToRun(twins, ids.remote);
  });

  it.each<[keyof typeof FAULTS, keyof typeof SHAPES]>([
    ['scale', 'balanced'],
    ['outlier', 'balanced'],
    ['spillover', 'balanced'],
    ['dip', 'clustered'],
    ['attrition', 'clustered'],
    ['scale', 'derived'],
    ['shock', 'derived'],
  ])('finds %s in a %s panel as a file would', SLOW, async (fault, shape) => {
    const [code, outcome] = FAULTS[fault];
    const [name, design] = SHAPES[shape];
    const twins = await load(study(outcome, design));
    const { verdict, ids } = await expectSameVerdict(twins, { estimator: name });
    expect(verdict.reasons.map((reason) => reason.code)).toContain(code);
    if (shape === 'balanced') await expectStepsToRun(twins, ids.remote);
  });

  it.each<[PanelName, object]>([
    ['cross_sections_weighted', { estimator: 'event_study' }],
    ['no_never_treated', { estimator: 'sun_abraham', options: { control_group: 'last_cohort' } }],
  ])('judges %s alike', SLOW, async (name, args) => {
    await expectSameVerdict(await load(name), args);
  });

  it('finds no unit lost from a full 2x2 design, whatever the order of its rows', SLOW, async () => {
    const roles = { outcome: 'y', unit: 'id', group: 'ever', post: 'late' };
    const { probes } = await expectSameVerdict({ ...(await load('balanced')), roles }, { estimator: 'did' });
    expect(probes.find(({ check }) => check === 'attrition').summary).toBe('No unit left the data.');
  });

  it('draws a fit with gaps and dates alike', SLOW, async () => {
    await expectSamePlots((await expectSameVerdict(await load('date_periods'), { estimator })).both);
  });

  it('measures chance among the controls where few are treated', SLOW, async () => {
    for (const roles of [{}, { cluster: 'state' }]) {
      const starts = [6, ...new Array(47).fill(0)];
      const twins = await load(study(FAULTS.drift[1], { starts, missing: 0.05, roles }));
      const ids = await fitBoth(twins, { estimator });
      const run = (result_id) => twins.toolkit.call('run_diagnostic', { result_id, check: 'trend_slope' });
      expect(differences(await run(ids.remote), await run(ids.local))).toEqual([]);
    }
  });

  it('counts missing outcomes in cross-sections', SLOW, async () => {
    const lost = ({ y, d, id }) => (d && id % 5 < 2 ? null : y + d);
    const twins = await load(study(lost, { roles: { unit: undefined, cluster: 'state' } }));
    const { verdict } = await expectSameVerdict(twins, { estimator });
    expect(verdict.reasons.map(({ code }) => code)).toContain('attrition');
  });

  it.each([
    ['has doses', ({ d, id }) => d * (1 + (id % 3) / 9), 'drift', { starts: [0, 6] }],
    [
      'switches on and off',
      ({ d, id, t }) => (id % 5 === 0 ? 1 - d : d * Number(t < 9 + (id % 4))),
      'outlier',
      { starts: [0, 0, 4, 5, 6, 7, 8], missing: 0.05, roles: { weights: 'w' } },
    ],
  ] as const)('judges and draws a changing treatment that %s alike', SLOW, async (_, treatment, fault, design) => {
    const twins = await load(withTreatment(treatment, FAULTS[fault][1], design));
    await expectSamePlots((await expectSameVerdict(twins, { estimator: 'twfe' })).both, ['trends', 'rollout']);
  });

  it('claims no support where the probes were not run', SLOW, async () => {
    const twins = await load(withTreatment(({ d, id }) => d * (1 + id / 1024), FAULTS.sound[1], { units: 820 }));
    const { remote } = await fitBoth(twins, { estimator: 'twfe' });
    const { verdict } = await twins.toolkit.call('business_report', { result_id: remote });
    expect(verdict.level).toBe('untested');
    expect(verdict.summary).toContain('were not run');
  });

  it('draws many cohorts with gaps, without a fit', SLOW, async () => {
    const { toolkit, roles, local, remote } = await load(
      study(FAULTS.sound[1], { starts: [0, 3, 4, 5, 6, 7], missing: 0.2 }),
    );
    for (const args of [{ kind: 'trends' }, { kind: 'rollout', outcome: undefined }]) {
      const draw = (data) => toolkit.call('plot_result', { data, ...roles, ...args, format: 'vega_lite' });
      expect(differences(await draw(remote), await draw(local)).slice(0, 6)).toEqual([]);
    }
  });
}
