import { nearStart } from '../../common/row-ranks.js';
import { formatCount, formatNumber, listSome, quote, quoteSome } from '../../common/text.js';
import type { Framing, Presentation } from '../presentation.js';
import type { SeriesResult, SeriesRow } from './details.js';

/** The periods nearest to the start, which is the first with an interval. */
function aroundStart(rows: SeriesRow[]): (row: SeriesRow) => number {
  const start = rows.findIndex(({ ci_lower }) => ci_lower !== null);
  const distance = nearStart();
  const ranks = new Map(rows.map((row, at) => [row, distance({ event_time: at - start })]));
  return (row) => ranks.get(row) ?? Infinity;
}

function framing({ details, design, request }: SeriesResult): Framing {
  const { covariates } = request.roles;
  const parts = [
    request.options.trend === 'none' ? 'their level' : 'their trend',
    ...(details.season > 0 ? [`a cycle of ${formatNumber(details.season, 2)} {periods}`] : []),
    ...(covariates ? [quoteSome(covariates)] : []),
    ...(design.hasControl ? ['the {units} that stayed untreated'] : []),
  ];
  const start = quote(design.start);
  return {
    comparison: `The estimate compares the outcome from ${start} on with a forecast from the ${formatCount(design.nPre)} {periods} before, which follows ${listSome(parts)}.`,
    untestable: design.hasControl
      ? 'No data can show that nothing else changed for the treated alone at the same time or later. Anything that did is counted in this number.'
      : 'There is no control group, so no data can show that nothing else changed at the same time or later. Anything that did, such as a price, a campaign or the way of counting, is in this number too.',
    toAsk: `Ask the user what else changed around ${start} or since, whether the start was timed by a bad or good spell, and whether any series stayed untreated that could serve as a control.`,
  };
}

export const SERIES_PRESENTATION: Presentation<SeriesResult> = {
  rowRanks: { series: aroundStart },
  framing,
  affectedOutcomes: ({ details, design }) => ({
    outcomes: details.series.slice(design.nPre).map(({ observed }) => observed),
    nRows: design.nTreatedRows,
  }),
  plots: [
    {
      name: 'counterfactual',
      shows: 'A series against its forecast from the periods before the start.',
      subject: 'forecast of a series',
      section: 'data',
      isMain: true,
      nextStep: {
        step: 'assumptions',
        label: 'Look at the series against its forecast',
        why: 'The estimate is the gap between the two. A bend, a jump or a season that the forecast misses before the start would pass for an effect after it.',
      },
      draw: async (result, words) => (await import('./plots.js')).drawCounterfactual(result, words),
    },
  ],
};
