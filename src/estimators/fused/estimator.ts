import { panelSample } from '../../panel/request.js';
import { OVER_ALL_PERIODS, staggeredAssumptions } from '../assumptions.js';
import { STAGGERED_SUPPORT } from '../design-kinds.js';
import { defineEstimator, type FitContext, type Variation } from '../estimator.js';
import { CONTROL_WORDS } from '../shared-options.js';
import { refitMilliseconds } from './cost.js';
import { fitFused } from './fit.js';
import { type FusedOptions, fusedOptions } from './options.js';

const SPARSITY: Record<FusedOptions['fusion'], string> = {
  cohort: "Most of a wave's effects are exactly the same from one period to the next, and the rest differ clearly.",
  event_time:
    'At the same time since their start, most neighbouring waves have exactly the same effect, and the rest differ clearly.',
  none: 'Each effect is either exactly zero or clearly different from zero.',
};

function variations({ options, design }: FitContext<FusedOptions>): Variation<FusedOptions>[] {
  if (design.cohorts.length < 2) return [];
  const fusion = options.fusion === 'cohort' ? 'event_time' : 'cohort';
  return [
    {
      step: 'robustness',
      label: `Fuse the effects by ${fusion === 'cohort' ? 'cohort' : 'time since the start'}`,
      why: 'Which effects count as neighbours is a choice. If the estimate moves much, it rests on that choice.',
      options: { fusion },
    },
  ];
}

export const fusedWooldridge = defineEstimator({
  name: 'fused_wooldridge',
  title:
    "Faletto's fused regression, which gives each cohort an effect in each period and merges those that look alike",
  summary:
    "wooldridge's regression with a penalty that sets neighbouring effects equal; less noisy, but its intervals are too narrow.",
  sample: panelSample({
    layout: 'absorbing',
    roles: ['unit', 'covariates', 'cluster'],
    needs: ['unit'],
    nestedClusters: true,
  }),
  supports: { ...STAGGERED_SUPPORT, cross_sections: undefined },
  options: fusedOptions,
  target: () => ({
    name: 'ATT (mean of cohorts)',
    definition:
      "The average effect on the treated units, each counted once: a cohort's mean effect from its start on, weighted by its size and not by how long it is treated.",
  }),
  assumptions: (context) => [
    ...staggeredAssumptions(context, CONTROL_WORDS.not_yet_treated + OVER_ALL_PERIODS),
    { name: 'sparse_effects', statement: SPARSITY[context.options.fusion] },
  ],
  citations: ['faletto2025', 'wooldridge2021'],
  effects: {
    conditionsTrends: true,
    hasEventStudy: true,
    usesAllPeriods: true,
    averaging: () => ({ over: 'cohorts', needsControls: true }),
  },
  // Its intervals do not cover, so it is no yardstick for another fit.
  advice: { isMadeFor: () => false, variations },
  refits: { milliseconds: refitMilliseconds },
  fit: fitFused,
});
