/** What reports and plots show of a discontinuity. */
import { evenlySpread } from '../../common/row-ranks.js';
import { formatCount, quote } from '../../common/text.js';
import type { Framing, OwnPlot, Presentation } from '../presentation.js';
import type { DiscontinuityResult } from './details.js';
import { discontinuityOptions } from './options.js';
import { runningName } from './sample.js';

const PLOT: OwnPlot<DiscontinuityResult> = {
  name: 'discontinuity',
  shows: 'Binned means of the outcome around the cutoff, and the fit on each side, from `regression_discontinuity`.',
  subject: 'cutoff',
  section: 'data',
  isMain: true,
  nextStep: {
    step: 'assumptions',
    label: 'Look at the outcome on each side of the cutoff',
    why: 'The binned means show whether the change at the cutoff stands out from those elsewhere, and whether the fits follow the data.',
  },
  draw: async (result, words) => (await import('./plot.js')).drawDiscontinuity(result, words),
};

function framing({ request: { roles, options }, details }: DiscontinuityResult): Framing {
  const { cutoff, treated_side, kink } = discontinuityOptions.parse(options);
  const running = runningName(roles);
  const otherSide = treated_side === 'above' ? 'below' : 'above';
  const compared = kink
    ? `how steeply the outcome changes with ${running} just ${treated_side} ${cutoff} and just ${otherSide} it`
    : `{units} just ${treated_side} ${cutoff} on ${running} with those just ${otherSide} it`;
  const net = roles.post === undefined ? '' : ', and takes off the difference that was there before the treatment';
  const divided =
    roles.treatment === undefined ? '' : `, and divides by the same difference in ${quote(roles.treatment)}`;
  const whom =
    roles.treatment === undefined ? '{units} at the cutoff' : '{units} at the cutoff whose treatment it decided';
  const isSharpKink = kink && roles.treatment === undefined;
  const nNear = formatCount(details.n_below + details.n_above);
  return {
    comparison: `The estimate compares ${compared}${net}${divided}. It rests on the ${nNear} ${details.periods || roles.post === undefined ? 'observations' : '{units}'} nearest to the cutoff.`,
    scope: `${isSharpKink ? 'It is a change of slope. ' : ''}It holds for ${whom}, and may differ for others.`,
    cause: isSharpKink ? `the treatment that comes with each unit of ${running} past the cutoff` : undefined,
    untestable:
      roles.post === undefined
        ? 'No data can show that nothing else changes at the cutoff, such as another programme with the same rule.'
        : 'No data can show that the earlier difference at the cutoff would have stayed as it was.',
    toAsk: `Ask the user whether any other rule ${roles.post === undefined ? 'uses' : 'changed at'} this cutoff, and whether units could steer ${running}.`,
  };
}

export const DISCONTINUITY_PRESENTATION: Presentation<DiscontinuityResult> = {
  plots: [PLOT],
  rowRanks: { bins: evenlySpread },
  framing,
};
