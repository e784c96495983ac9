import { BLUE, type Chart, numberAxis, shown, VERMILION } from '../../charts/chart.js';
import type { ChartWords } from '../../charts/words.js';
import type { AncovaDetails } from './fit.js';

const GROUPS = ['Untreated', 'Treated'];

export function baselineChart({ baseline_bins }: AncovaDetails, words: ChartWords): Chart {
  const scale = words.isShare ? 100 : 1;
  const rows = baseline_bins.map(({ group, baseline, outcome, fitted, n }) => ({
    group: GROUPS[group],
    baseline: scale * baseline,
    outcome: scale * outcome,
    fitted: scale * fitted,
    n,
  }));
  const axis = (field: string, when: string): Record<string, unknown> =>
    numberAxis(field, `${shown(words.levelTitle, 48)}, ${when}`, { scale: { zero: false } });
  return {
    title: `The outcome of ${words.units} that started alike`,
    note: `Each point is the mean of ${words.units} with a like starting level, and a larger point has more of them. The gap between the lines is the estimate. Where only one group has points, it rests on extending the other's line.`,
    rows,
    view: {
      encoding: {
        x: axis('baseline', 'before'),
        color: { field: 'group', type: 'nominal', title: null, scale: { domain: GROUPS, range: [BLUE, VERMILION] } },
      },
      layer: [
        { mark: 'line', encoding: { y: axis('fitted', 'after') } },
        {
          mark: 'circle',
          encoding: {
            y: axis('outcome', 'after'),
            size: { field: 'n', type: 'quantitative', legend: null, scale: { range: [20, 200] } },
          },
        },
      ],
    },
  };
}
