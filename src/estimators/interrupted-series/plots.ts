import {
  BLUE,
  type Chart,
  DASHED,
  distinctLabels,
  GREY,
  levelAxis,
  numberAxis,
  type Spec,
  VERMILION,
} from '../../charts/chart.js';
import { type ChartWords, levelScale } from '../../charts/words.js';
import { counted, formatPercent } from '../../common/text.js';
import { mean } from '../../numerics/vectors.js';
import type { SeriesResult, SeriesRow } from './details.js';

/** A longer series is drawn in means of neighbouring periods, since the page could not tell more apart. */
const MAX_POINTS = 600;
const LINES = ['Observed', 'Expected without the treatment'];

/** The means of each `size` rows in turn, under the first one's period. */
function blockMeans(rows: readonly SeriesRow[], size: number): SeriesRow[] {
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, index) => {
    const block = rows.slice(index * size, (index + 1) * size);
    const meanOf = (field: Exclude<keyof SeriesRow, 'period'>): number => mean(block.map((row) => row[field] ?? NaN));
    const hasInterval = block.every((row) => row.ci_lower !== null);
    return {
      period: block[0].period,
      observed: meanOf('observed'),
      counterfactual: meanOf('counterfactual'),
      ci_lower: hasInterval ? meanOf('ci_lower') : null,
      ci_upper: hasInterval ? meanOf('ci_upper') : null,
    };
  });
}

export function drawCounterfactual({ details, request }: SeriesResult, words: ChartWords): Chart {
  const { series, n_pre: nPre } = details;
  const size = Math.ceil(series.length / MAX_POINTS);
  const before = blockMeans(series.slice(0, nPre), size);
  const rows = [...before, ...blockMeans(series.slice(nPre), size)];
  const scale = levelScale(words, mean(before.map(({ observed }) => observed)));
  const times = distinctLabels(rows.map(({ period }) => period));
  const x = levelAxis('x', 'period', request.roles.time ?? null, times);
  const y = (field: string): Spec => numberAxis(field, scale.title, { scale: { zero: false } });
  const byLine = (range: unknown[]): Spec => ({
    field: 'line',
    type: 'nominal',
    scale: { domain: LINES, range },
    legend: { title: null, orient: 'bottom', symbolType: 'stroke' },
  });

  const band = rows.flatMap(({ ci_lower, ci_upper }, t) =>
    ci_lower === null || ci_upper === null
      ? []
      : [{ period: times[t], lower: scale.drawn(ci_lower), upper: scale.drawn(ci_upper) }],
  );
  const lines = rows.flatMap(({ observed, counterfactual }, t) =>
    [observed, counterfactual].map((value, line) => ({
      period: times[t],
      line: LINES[line],
      value: scale.drawn(value),
    })),
  );
  const averaged = size > 1 ? ` Each point is the mean of ${counted(size, words.period, words.periods)}.` : '';
  return {
    title: 'What happened, and what was expected',
    note: `The expected path is learnt from the ${words.periods} before the start, which is the upright line. The gap after it is the estimate, and holds whatever else changed then. The band is the ${formatPercent(1 - request.alpha)} range for a single ${words.period}.${averaged}${scale.note}`,
    rows: rows.map((row) => ({ ...row })),
    ...(size > 1 && { sourceRows: () => series.map((row) => ({ ...row })) }),
    view: {
      layer: [
        {
          data: { values: band },
          // An area needs two periods to have any width.
          mark: { type: band.length > 1 ? 'area' : 'bar', color: VERMILION, opacity: 0.18 },
          encoding: { x, y: y('lower'), y2: { field: 'upper' } },
        },
        {
          data: { values: lines },
          mark: { type: 'line', strokeWidth: 1.5 },
          encoding: {
            x,
            y: y('value'),
            color: byLine([BLUE, VERMILION]),
            strokeDash: byLine([[1, 0], DASHED.strokeDash]),
          },
        },
        {
          data: { values: [{ period: times[before.length] }] },
          mark: { type: 'rule', color: GREY, ...DASHED },
          encoding: { x },
        },
      ],
    },
  };
}
