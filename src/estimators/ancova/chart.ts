import { BLUE, type Chart, numberAxis, shown, type Spec, VERMILION } from '../../charts/chart.js';
import type { ChartWords } from '../../charts/words.js';
import type { AncovaResult } from './estimator.js';

const GROUPS = ['Untreated', 'Treated'];

export function baselineChart({ details, request }: AncovaResult, words: ChartWords): Chart {
  const scale = words.isShare ? 100 : 1;
  const rows = details.baseline_bins.map(({ group, baseline, outcome, fitted, n }) => ({
    group: GROUPS[group],
    baseline: scale * baseline,
    outcome: scale * outcome,
    fitted: scale * fitted,
    n,
  }));
  const level = shown(words.levelTitle, 48);
  const { baseline: column } = request.options;
  const before = typeof column === 'string' ? `${shown(column)}${words.isShare ? ' (%)' : ''}` : level;
  const axis = (field: string, title: string): Spec => numberAxis(field, title, { scale: { zero: false } });
  return {
    title: `The outcome of ${words.units} that started alike`,
    note: `Each point is the mean of ${words.units} with a like starting level, and a larger point has more of them. The estimate is the gap between the lines, where the treated started on average. Where only one group has points, it rests on extending the other's line.`,
    rows,
    view: {
      encoding: {
        x: axis('baseline', `${before}, before`),
        color: { field: 'group', type: 'nominal', title: null, scale: { domain: GROUPS, range: [BLUE, VERMILION] } },
      },
      layer: [
        { mark: 'line', encoding: { y: axis('fitted', `${level}, after`) } },
        {
          mark: 'circle',
          encoding: {
            y: axis('outcome', `${level}, after`),
            size: { field: 'n', type: 'quantitative', legend: null, scale: { range: [20, 200] } },
          },
        },
      ],
    },
  };
}
