import { BLUE, type Chart, numberAxis, rule, shown, VERMILION } from '../../charts/chart.js';
import type { ChartWords } from '../../charts/words.js';
import type { InstrumentedResult } from './presentation.js';

/** With everything net of the covariates and the effects, the estimate is the slope through these points. */
export function responseChart({ details, tables, request }: InstrumentedResult, words: ChartWords): Chart {
  const rows = details.instrument_bins.map(({ treatment, outcome, n }) => ({
    treatment,
    outcome: words.drawnDifference(outcome),
    fitted: words.drawnDifference(treatment * (tables.overall.estimate ?? 0)),
    n,
  }));
  const x = numberAxis('treatment', `${shown(request.roles.treatment ?? '')}, above or below the expected`);
  const outcomeTitle = `${shown(words.outcome, 24)}${words.differenceUnit}, above or below the expected`;
  return {
    title: 'How the outcome follows the instruments',
    note: 'Each point is the mean of rows that the instruments push up or down by a like amount, and a larger point has more rows. The slope of the line is the estimate. Points far from the line leave it in doubt.',
    rows,
    view: {
      layer: [
        rule('y', 0),
        { mark: { type: 'line', color: VERMILION }, encoding: { x, y: numberAxis('fitted', outcomeTitle) } },
        {
          mark: { type: 'circle', color: BLUE },
          encoding: {
            x,
            y: numberAxis('outcome', outcomeTitle),
            size: { field: 'n', type: 'quantitative', legend: null, scale: { range: [20, 300] } },
          },
        },
      ],
    },
  };
}
