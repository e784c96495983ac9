import {
  BLUE,
  type Chart,
  DASHED,
  distinctLabels,
  GREY,
  heightFor,
  levelAxis,
  numberAxis,
  rule,
  VERMILION,
} from '../../charts/chart.js';
import type { ChartWords } from '../../charts/words.js';
import { sum } from '../../numerics/vectors.js';
import type { ResultWith } from '../presentation.js';
import type { WeightingDetails } from './fit.js';
import { CLOSE_BALANCE } from './weights.js';

const MAX_COVARIATES = 30;
const STAGES = ['Before weighting', 'After weighting'];
const ARMS = ['Treated', 'Untreated'];

export function drawBalance({ details: { balance } }: ResultWith<WeightingDetails>): Chart {
  const largestFirst = balance.toSorted((a, b) => Math.abs(b.std_difference ?? 0) - Math.abs(a.std_difference ?? 0));
  const drawn = largestFirst.slice(0, MAX_COVARIATES);
  const labels = distinctLabels(drawn.map(({ covariate }) => covariate));
  const values = drawn.flatMap((row, index) => [
    { label: labels[index], stage: STAGES[0], gap: row.std_difference },
    { label: labels[index], stage: STAGES[1], gap: row.std_difference_weighted },
  ]);
  const byStage = (range: string[]): Record<string, unknown> => ({
    field: 'stage',
    type: 'nominal',
    scale: { domain: STAGES, range },
    legend: { title: null },
  });
  const cut =
    balance.length > drawn.length ? ` These are the ${drawn.length} of ${balance.length} that differed most.` : '';
  return {
    title: 'How alike the groups are, before and after weighting',
    note: `Between the dashed lines the groups are close. Weighting evens out only what was measured.${cut}`,
    rows: balance.map((row) => ({ ...row })),
    view: {
      height: heightFor(drawn.length),
      data: { values },
      layer: [
        {
          mark: { type: 'point', filled: true, size: 70, opacity: 1 },
          encoding: {
            y: levelAxis('y', 'label', null, labels),
            x: numberAxis('gap', 'Treated less untreated, in standard deviations'),
            color: byStage([GREY, BLUE]),
            shape: byStage(['diamond', 'circle']),
          },
        },
        rule('x', 0),
        rule('x', -CLOSE_BALANCE, DASHED),
        rule('x', CLOSE_BALANCE, DASHED),
      ],
    },
  };
}

export function drawPropensities({ details }: ResultWith<WeightingDetails>, { units }: ChartWords): Chart {
  const { treated, control } = details.propensity_counts;
  const rows = [treated, control].flatMap((counts, arm) =>
    counts.map((count, bin) => ({
      group: ARMS[arm],
      from: bin / counts.length,
      to: (bin + 1) / counts.length,
      n_rows: count,
      share: count / sum(counts),
    })),
  );
  return {
    title: 'The chance of being treated, in each group',
    note: `The chance is predicted from what was measured. Where only one group has a bar, its ${units} have few like them to be compared with.`,
    rows,
    view: {
      data: { values: rows.map((row) => ({ ...row, height: row.group === ARMS[0] ? row.share : -row.share })) },
      mark: { type: 'rect', stroke: 'white' },
      encoding: {
        x: { field: 'from', type: 'quantitative', axis: { title: 'Chance of being treated', format: '%' } },
        x2: { field: 'to' },
        y: {
          field: 'height',
          type: 'quantitative',
          axis: { title: 'Share of the group', labelExpr: "format(abs(datum.value), '.0%')" },
        },
        y2: { datum: 0 },
        color: {
          field: 'group',
          type: 'nominal',
          scale: { domain: ARMS, range: [VERMILION, BLUE] },
          legend: { title: null },
        },
      },
    },
  };
}
