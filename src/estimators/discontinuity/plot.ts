import { BLUE, type Chart, DASHED, GREY, numberAxis, rule } from '../../charts/chart.js';
import type { ChartWords } from '../../charts/words.js';
import { polynomialAt } from '../../numerics/local-polynomial.js';
import type { DiscontinuityResult, SideFit } from './details.js';
import { discontinuityOptions } from './options.js';

const STEPS_A_CURVE = 20;
const SERIES = ['Untreated side', 'Treated side'];
const PERIODS = ['Before', 'After'];

function curveOf({ end, coefficients }: SideFit, cutoff: number): { running: number; value: number }[] {
  return Array.from({ length: STEPS_A_CURVE + 1 }, (_, step) => {
    const x = ((end - cutoff) * step) / STEPS_A_CURVE;
    return { running: cutoff + x, value: polynomialAt(coefficients, x) };
  });
}

function noteOf({ request: { roles }, details }: DiscontinuityResult, kink: boolean, words: ChartWords): string {
  const gap = kink ? 'the change in their slope at the dashed cutoff' : 'the gap between them at the dashed cutoff';
  const divided = details.first_stage ? ', divided by that in the treatment' : '';
  const net = details.periods ? ' after the start, less that before it' : '';
  const adjusted = roles.covariates ? ', net of the covariates' : '';
  return `Each dot is the mean of the ${words.units} in a narrow range${adjusted}. The lines are fitted to those near the cutoff. The estimate is ${gap}${net}${divided}.`;
}

export function drawDiscontinuity(result: DiscontinuityResult, words: ChartWords): Chart {
  const { details, request } = result;
  const { cutoff, treated_side, kink } = discontinuityOptions.parse(request.options);
  const seriesOf = (side: SideFit['side'], post?: number): string =>
    post === undefined ? SERIES[Number(side === treated_side)] : PERIODS[post];
  const dots = details.bins.map(({ post, running, mean, n }) => {
    const side = running >= cutoff ? 'above' : 'below';
    return { part: 'bin', side, series: seriesOf(side, post), running, value: mean, n };
  });
  const curves = details.fits.flatMap((fit) =>
    curveOf(fit, cutoff).map((point) => ({
      part: 'fit',
      side: fit.side,
      series: seriesOf(fit.side, fit.post),
      ...point,
      n: null,
    })),
  );

  const isChange = request.roles.post !== undefined && !details.periods;
  const levelTitle = words.isOutcomeInLogs ? `${words.outcome} (log)` : words.levelTitle;
  const drawnLevel = (level: number): number => (words.isShare ? 100 * level : level);
  const drawn = <Row extends { value: number }>(rows: Row[]): { values: Row[] } => ({
    values: rows.map((row) => ({ ...row, value: isChange ? words.drawnDifference(row.value) : drawnLevel(row.value) })),
  });
  const encoding = {
    x: numberAxis('running', request.roles.running ?? '', { scale: { zero: false, nice: false, padding: 10 } }),
    y: numberAxis('value', isChange ? `Change in ${words.outcome}${words.differenceUnit}` : levelTitle, {
      scale: { zero: false },
    }),
    color: {
      field: 'series',
      type: 'nominal',
      scale: { domain: details.periods ? PERIODS : SERIES, range: [GREY, BLUE] },
      legend: { title: null, orient: 'bottom' },
    },
  };
  return {
    title: `The ${isChange ? 'change in the outcome' : 'outcome'} on each side of the cutoff`,
    note: noteOf(result, kink, words),
    rows: [...dots, ...curves],
    view: {
      layer: [
        rule('x', cutoff, DASHED),
        { data: drawn(dots), mark: { type: 'circle', size: 45, opacity: 0.7 }, encoding },
        {
          data: drawn(curves),
          mark: { type: 'line' },
          encoding: { ...encoding, detail: { field: 'side', type: 'nominal' } },
        },
      ],
    },
  };
}
