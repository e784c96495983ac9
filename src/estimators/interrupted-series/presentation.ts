import { nearStart } from '../../common/row-ranks.js';
import type { Presentation } from '../presentation.js';
import type { SeriesResult, SeriesRow } from './details.js';

/** The periods nearest to the start, which is the first with an interval. */
function aroundStart(rows: SeriesRow[]): (row: SeriesRow) => number {
  const start = rows.findIndex(({ ci_lower }) => ci_lower !== null);
  const distance = nearStart();
  const ranks = new Map(rows.map((row, at) => [row, distance({ event_time: at - start })]));
  return (row) => ranks.get(row) ?? Infinity;
}

function describeVariation({ details, request, design }: SeriesResult, signed: (effect: number) => string): string[] {
  const { level_change: level, slope_change: slope } = details;
  if (!level || !slope || level.estimate === null || slope.estimate === null || slope.p_value === null) return [];
  const line = `A straight line through the gaps from the forecast starts at ${signed(level.estimate)} and moves by ${signed(slope.estimate)} each ${design.timeStep}.`;
  return [slope.p_value < request.alpha ? line : `${line} That slope may be chance.`];
}

export const SERIES_PRESENTATION: Presentation<SeriesResult> = {
  rowRanks: { series: aroundStart },
  describeVariation,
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
