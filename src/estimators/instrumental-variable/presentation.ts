/** How reports and plots tell an instrumented fit. */
import { quote, quoteSome } from '../../common/text.js';
import type { OwnPlot, Presentation, ResultWith } from '../presentation.js';
import { areWeak, type InstrumentDetails } from './details.js';
import type { InstrumentedFacts } from './sample.js';

export type InstrumentedResult = ResultWith<InstrumentDetails, InstrumentedFacts>;

const INSTRUMENT_RESPONSE: OwnPlot<InstrumentedResult> = {
  name: 'instrument_response',
  shows: 'The mean treatment and outcome of rows that the instruments push up or down, with the estimate as a slope.',
  subject: 'instruments',
  section: 'data',
  isMain: true,
  nextStep: {
    step: 'assumptions',
    label: 'Plot how the outcome follows the instruments',
    why: 'It shows how far the instruments move the treatment, and whether a few rows make the slope.',
  },
  draw: async (result, words) => (await import('./chart.js')).responseChart(result, words),
};

export const INSTRUMENT_PRESENTATION: Presentation<InstrumentedResult> = {
  plots: [INSTRUMENT_RESPONSE],
  framing({ request: { roles } }) {
    const { instruments = [] } = roles;
    const named = quoteSome(instruments);
    const treatment = quote(roles.treatment ?? '');
    const [moves, affects, is] = instruments.length > 1 ? ['move', 'affect', 'are'] : ['moves', 'affects', 'is'];
    return {
      comparison: `The estimate uses only the differences in ${treatment} that come from ${named}, and measures how the outcome follows them.`,
      scope: `The effect holds for the {units} whose treatment ${named} ${moves}, and may differ for others.`,
      untestable: `No data can show that ${named} ${affects} the outcome only through ${treatment}, and ${is} unrelated to its other causes. Any other path would be counted as the effect.`,
      toAsk: `Ask the user what decided ${named}, whether that was chance, and by what other path than ${treatment} the outcome could respond.`,
    };
  },
  confidenceSet({ details }) {
    const test = details.anderson_rubin;
    if (!test) return undefined;
    const isBounded = test.intervals.length === 1 && !Object.values(test.intervals[0]).includes(null);
    if (isBounded && !areWeak(details)) return undefined;
    const reader =
      test.intervals.length === 0
        ? 'The outside influences point to different effects, so the usual interval is replaced by the effects that fit them all (the Anderson-Rubin set).'
        : 'The outside influences move the treatment too little for the usual interval, so this range is one that holds however weak they are (the Anderson-Rubin set).';
    return { pieces: test.intervals, pValue: test.p_value, reader };
  },
  // Nothing says which rows the instruments moved, so the effect has no baseline and no total.
  affectedOutcomes: () => null,
};
