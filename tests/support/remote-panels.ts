/** Seeded panels of every shape on which a remote fit must equal a file's. */
import { createRandom } from '../../src/numerics/random.js';
import { panelRows, ROLES, shuffled } from './panels.js';

type Design = Parameters<typeof panelRows>[0];
type Row = Record<string, number | string | null>;

export interface RandomPanel {
  rows: Row[];
  /** The roles of a staggered fit. The columns `ever` and `late` serve as `group` and `post`, and `d` as `treatment`. */
  roles: Record<string, unknown>;
}

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug'];
const GAPS = { missing: 0.2 };

/** `change` gives the columns that differ from `panelRows`', or false to leave the row out. */
function shape(design: Design, roles = {}, change: (row, uniform: () => number) => Row | false = () => ({})) {
  return (seed = 1): RandomPanel => {
    const { uniform } = createRandom(`changes ${seed}`);
    const rows = panelRows({ units: 66, ...design, seed }).flatMap((row) => {
      const { id, t, g, d, y, x, w, wt, state, ever, late } = row;
      const changes = change(row, uniform);
      return changes ? [{ id, t, g, d, y, x, w, wt, state, ever, late, ...changes }] : [];
    });
    return { rows: shuffled(rows, seed), roles: { ...ROLES, ...roles } };
  };
}

const dateOf = (period: number) => `2020-${String(period).padStart(2, '0')}-01`;

export const RANDOM_PANELS = {
  balanced: shape({}),
  weighted: shape({}, { weights: 'w' }),
  varying_weights: shape({}, { weights: 'wt' }),
  clustered: shape({}, { weights: 'w', cluster: 'state' }),
  unbalanced: shape(GAPS),
  unbalanced_weighted: shape(GAPS, { weights: 'wt' }),
  unbalanced_clustered: shape(GAPS, { weights: 'wt', cluster: 'state' }),
  sparse: shape({ missing: 0.6, units: 40 }, { weights: 'wt' }),
  cross_sections: shape(GAPS, { unit: undefined }),
  cross_sections_weighted: shape(GAPS, { unit: undefined, weights: 'wt' }),
  cross_sections_clustered: shape(GAPS, { unit: undefined, weights: 'wt', cluster: 'state' }),
  large_outcomes: shape(GAPS, { weights: 'wt' }, ({ y }) => ({ y: 1e9 + 1e3 * y })),
  large_levels: shape({}, {}, ({ id, y }) => ({ y: 1e5 * id + y })),
  always_treated: shape({ starts: [0, 1, 3, 5] }),
  always_treated_unbalanced: shape({ ...GAPS, starts: [0, 1, 2, 5] }, { cluster: 'state' }),
  no_never_treated: shape({ starts: [3, 4, 6] }),
  no_never_treated_unbalanced: shape({ ...GAPS, starts: [3, 4, 6] }, { weights: 'wt' }),
  missing_values: shape({}, { weights: 'wt', cluster: 'state' }, ({ y, wt }, uniform) => ({
    y: uniform() < 0.1 ? null : y,
    wt: uniform() < 0.03 ? 0 : wt,
  })),
  treatment_column: shape(GAPS, { first_treat: undefined, treatment: 'd' }),
  single_start: shape({ starts: [0, 4] }),
  spaced_periods: shape({}, {}, ({ t, g }) => ({ t: 1990 + 2 * t, g: g && 1990 + 2 * g })),
  text_periods: shape({}, { period_order: MONTHS.slice(0, 6) }, ({ id, t, g }) => ({
    id: `shop '${id}'`,
    t: MONTHS[t - 1],
    g: g ? MONTHS[g - 1] : null,
  })),
  date_periods: shape(GAPS, {}, ({ t, g }) => ({ t: dateOf(t), g: g ? dateOf(g) : null })),
  /** In period 5 no untreated unit is seen. */
  period_without_controls: shape({}, {}, ({ t, g }) => !(t === 5 && g === 0) && {}),
};

export type PanelName = keyof typeof RANDOM_PANELS;
