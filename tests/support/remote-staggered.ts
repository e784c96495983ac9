/** Remote fits of the staggered estimators that work from influence functions, held to the same rows in memory. */
import { describe, expect, it } from 'vitest';
import type { OpenDatabase } from './databases.js';
import { dealer, expectSameFit, useTwins } from './remote-calls.js';
import { type PanelName, RANDOM_PANELS } from './remote-panels.js';
import { ROLES } from './panels.js';

const SLOW = { tags: ['slow'], timeout: 300_000 };
const ESTIMATORS = ['callaway_santanna', 'imputation', 'two_stage'];

const OPTIONS = {
  callaway_santanna: [
    {},
    { control_group: 'not_yet_treated', anticipation: 1, window: [-2, 1] },
    { control_group: 'not_yet_treated', base_period: 'varying', balance_event_time: 1 },
    { control_group: 'not_yet_treated', unbalanced: 'pool' },
    { unbalanced: 'drop', method: 'ipw' },
  ],
  imputation: [{}, { n_leads: 2 }, { anticipation: 1, n_leads: 1, window: [-2, 1] }, { n_leads: 9 }],
  two_stage: [{}, { anticipation: 1, window: [0, 2] }],
};

const CALLS = Object.entries(OPTIONS).flatMap(([estimator, sets]) => sets.map((options) => ({ estimator, options })));

const REFUSED: [string, { estimator: string; [argument: string]: unknown }][] = [
  ['the role covariates', { estimator: 'callaway_santanna', covariates: ['x'] }],
  ['the role fixed_effects', { estimator: 'imputation', fixed_effects: ['state'] }],
  ['the option n_bootstrap', { estimator: 'two_stage', options: { n_bootstrap: 199 } }],
  ['the option vcov', { estimator: 'callaway_santanna', options: { vcov: 'jackknife' } }],
  ['the option trends_linear', { estimator: 'imputation', options: { trends_linear: true } }],
  ['the estimator stacked', { estimator: 'stacked' }],
];

/** Two sets of units that share no untreated period, and treated units that are seen in both stretches. */
function disconnectedPanel() {
  const rows = RANDOM_PANELS.balanced().rows.filter(({ id, t, g }) => {
    const isEarly = Number(t) <= 3;
    if (g === 0) return isEarly === (Number(id) % 2 === 0);
    return g === 3 || !isEarly;
  });
  return { rows, roles: ROLES };
}

/** In period 2 only one untreated row is left, and some units have only that period and the first. */
function singletonPanel(roles) {
  const rows = RANDOM_PANELS.balanced().rows.filter(({ id, t }) => (id === 1 ? t !== 4 : t !== 2));
  return { rows, roles: { ...ROLES, ...roles } };
}

export function staggeredSuite(open: OpenDatabase): void {
  const twinsOf = useTwins(open);
  const deal = dealer(open);

  async function expectAllSame(panel: Parameters<typeof twinsOf>[0]) {
    const twins = await twinsOf(panel);
    for (const call of deal(CALLS)) await expectSameFit(twins, call);
    // Twins that both refuse are equal too, so the panel must be one that can be fitted.
    const fits = CALLS.map((call) =>
      twins.toolkit.call('fit_estimator', { data: twins.local, ...twins.roles, ...call }),
    );
    expect((await Promise.allSettled(fits)).filter(({ status }) => status === 'fulfilled').length).toBeGreaterThan(1);
  }

  it('equals the fits on a file, on an unbalanced panel with weights', async () => {
    const twins = await twinsOf('unbalanced_weighted');
    for (const estimator of ESTIMATORS) {
      const { remote } = await expectSameFit(twins, { estimator });
      expect(remote.overall.se).toBeGreaterThan(0);
    }
  });

  describe('equals the fits on a file, with the options in turn', () => {
    for (const name of Object.keys(RANDOM_PANELS)) it(name, SLOW, () => expectAllSame(name as PanelName));
    it('disconnected', SLOW, () => expectAllSame(disconnectedPanel()));
    it('singletons', SLOW, () => expectAllSame(singletonPanel({ cluster: 'state' })));
    it('singletons in cross-sections', SLOW, () => expectAllSame(singletonPanel({ unit: undefined, cluster: 't' })));
    it('a cluster for each unit', SLOW, () => expectAllSame(singletonPanel({ cluster: 'id' })));
  });

  it('refuses by name what needs the rows', async () => {
    const { toolkit, remote, roles } = await twinsOf('balanced');
    for (const [name, args] of REFUSED)
      await expect(toolkit.call('fit_estimator', { data: remote, ...roles, ...args })).rejects.toThrow(name);
  });

  it.each(ESTIMATORS)('offers no refit of %s that it would refuse', SLOW, async (estimator) => {
    const { toolkit, remote, roles } = await twinsOf('unbalanced_clustered');
    const { result_id } = await toolkit.call('fit_estimator', { data: remote, ...roles, estimator });
    const { next_steps } = await toolkit.call('practitioner_next_steps', { result_id });
    const refits = next_steps.map(({ call }) => call).filter((call) => call?.tool === 'fit_estimator');
    expect(refits.length).toBeGreaterThan(0);
    for (const step of refits) expect(await toolkit.call('fit_estimator', step.arguments)).toHaveProperty('overall');
  });
}
