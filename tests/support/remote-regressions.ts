/** Remote fits of the regressions, held to the same rows in memory. */
import { describe, expect, it } from 'vitest';
import type { OpenDatabase } from './databases.js';
import { dealer, differences, expectSameFit, useTwins } from './remote-calls.js';
import { type PanelName, RANDOM_PANELS, type RandomPanel } from './remote-panels.js';

const SLOW = { tags: ['slow'], timeout: 300_000 };

const TWO_BY_TWO = {
  estimator: 'did',
  group: 'ever',
  post: 'late',
  time: undefined,
  first_treat: undefined,
  treatment: undefined,
  period_order: undefined,
};

const unclustered = (args, vcov: string) => ({ ...args, cluster: undefined, options: { vcov } });
const underEachVcov = (args) => [args, unclustered(args, 'hc1'), unclustered(args, 'classical')];

const CALLS = [
  ...underEachVcov(TWO_BY_TWO),
  ...underEachVcov({ estimator: 'twfe' }),
  ...underEachVcov({ estimator: 'event_study' }),
  { estimator: 'event_study', options: { window: [-2, 1], reference: -2 } },
  { estimator: 'sun_abraham' },
  { estimator: 'sun_abraham', options: { control_group: 'last_cohort', anticipation: 1, window: [-2, 1] } },
  { estimator: 'wooldridge' },
  { estimator: 'wooldridge', options: { control_group: 'never_treated' } },
];

function changed(name: PanelName, change: (row) => object | object[], roles = {}): RandomPanel {
  const panel = RANDOM_PANELS[name]();
  const rows = panel.rows.flatMap((row) => [change(row)].flat().map((changes) => ({ ...row, ...changes })));
  // A 2x2 design has no time, so a file's examples of a changing group follow its order of rows.
  rows.sort((a, b) => Number(a.t) - Number(b.t));
  return { rows, roles: { ...panel.roles, ...roles } };
}

const BY_COLUMN = { first_treat: undefined, treatment: 'd' };
const twice = ({ id, y }) => (id % 4 === 1 ? [{}, { y: y + Math.sin(y) }] : {});
const moving = ({ id, t }) => ({ state: (id + Number(t > 3 && id % 3 === 0)) % 9 });

/** Panels whose treatment or rows only `twfe` takes. */
const UNRULY_PANELS = {
  dose: () => changed('unbalanced_weighted', ({ d, x }) => ({ d: d * (1 + x * x) }), BY_COLUMN),
  clustered_dose: () => changed('unbalanced_clustered', ({ id, t, x }) => ({ d: 1e4 + id + t + x * t }), BY_COLUMN),
  switching_off: () => changed('clustered', ({ d, id, t }) => ({ d: t === 6 && id % 2 ? 0 : d }), BY_COLUMN),
  absorbed_dose: () => changed('unbalanced', ({ id, t }) => ({ d: id / 7 + t / 3 }), BY_COLUMN),
  duplicates: () => changed('unbalanced_weighted', twice),
  duplicates_by_column: () => changed('unbalanced_clustered', twice, BY_COLUMN),
  dose_across_clusters: () => changed('clustered', (row) => ({ ...moving(row), d: row.d * row.x }), BY_COLUMN),
};

const MORE_PANELS = {
  clusters_across_units: () => changed('unbalanced_clustered', moving),
  clustered_by_period: () => changed('unbalanced_weighted', () => ({}), { cluster: 't' }),
  cross_sections_by_cohort: () => changed('cross_sections', ({ g }) => ({ state: g }), { cluster: 'state' }),
  cross_sections_by_period: () => changed('cross_sections_weighted', () => ({}), { cluster: 't' }),
  exact_fit: () => changed('unbalanced', ({ id, t, d }) => ({ y: id + t / 3 + 2 * d })),
  changing_groups: () => changed('balanced', ({ id, t, ever }) => ({ ever: id % 7 === 0 ? Number(t > 3) : ever })),
};

export function regressionSuite(open: OpenDatabase): void {
  const twinsOf = useTwins(open);
  const deal = dealer(open);

  async function expectAllSame(panel: Parameters<typeof twinsOf>[0], calls = CALLS) {
    const twins = await twinsOf(panel);
    for (const call of deal(calls)) await expectSameFit(twins, call);
  }

  it('equals the fits on a file, on an unbalanced panel with weights', async () => {
    const twins = await twinsOf('unbalanced_weighted');
    for (const call of [TWO_BY_TWO, { estimator: 'twfe' }, { estimator: 'sun_abraham' }]) {
      const { remote } = await expectSameFit(twins, call);
      expect(remote.overall.se).toBeGreaterThan(0);
    }
  });

  describe('equals the fits on a file, with the options in turn', () => {
    for (const name of Object.keys(RANDOM_PANELS).filter((each) => each !== 'large_levels'))
      it(name, SLOW, () => expectAllSame(name as PanelName));
    for (const [name, panel] of Object.entries(MORE_PANELS)) it(name, SLOW, () => expectAllSame(panel()));
    for (const [name, panel] of Object.entries(UNRULY_PANELS))
      it(name, SLOW, () => expectAllSame(panel(), underEachVcov({ estimator: 'twfe' })));
  });

  // A file's own fit loses its ninth decimal to such levels. Taking them out is exact, and changes no effect.
  it('equals the fit on a file without the large levels of its units', SLOW, async () => {
    const { toolkit, roles, remote } = await twinsOf('large_levels');
    const { local } = await twinsOf(changed('large_levels', ({ id, y }) => ({ y: y - 1e5 * id })));
    const tablesOf = async (data: string) => {
      const { overall, group_time } = await toolkit.call('fit_estimator', {
        data,
        ...roles,
        estimator: 'sun_abraham',
        detail: 'full',
      });
      return { overall, group_time };
    };
    expect(differences(await tablesOf(remote), await tablesOf(local))).toEqual([]);
  });

  it('refuses by name what sums cannot give', async () => {
    const { toolkit, remote, roles } = await twinsOf('balanced');
    const refused = {
      'the option vcov': { estimator: 'twfe', options: { vcov: 'cr2' } },
      'the option family': { estimator: 'wooldridge', options: { family: 'poisson' } },
      'the option second_cluster': { estimator: 'event_study', options: { second_cluster: 'state' } },
      'the option cohort_shares': { estimator: 'sun_abraham', options: { cohort_shares: 'estimated' } },
      'the role dose': { estimator: 'event_study', dose: 'w' },
      'lags has no effect': { estimator: 'twfe', options: { lags: 2 } },
    };
    for (const [name, args] of Object.entries(refused))
      await expect(toolkit.call('fit_estimator', { data: remote, ...roles, ...args })).rejects.toThrow(name);
  });
}
