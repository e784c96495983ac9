import { z } from 'zod';
import { ToolError } from '../common/errors.js';
import { info } from '../common/finding.js';
import { quoteSome } from '../common/text.js';
import { refuseRemote } from '../data/warehouse/refusal.js';
import { type Fit, REFERENCE } from '../inference/fit.js';
import { recode } from '../numerics/grouping.js';
import type { Contrast } from '../numerics/linear-model.js';
import type { Block } from '../numerics/within-design.js';
import { NEVER } from '../panel/cohorts.js';
import { periodGapOf } from '../panel/design.js';
import { type CohortPanel, cohortPeriodCells } from '../panel/panel.js';
import { dropRemoteSingletons } from '../panel/remote/drops.js';
import type { RemoteCohortPanel } from '../panel/remote/panel.js';
import { panelSample } from '../panel/request.js';
import { eventTime, sortedDistinct } from '../panel/time/scale.js';
import { afterDrops } from '../sample/sample.js';
import { NO_SPILLOVER, noAnticipation, parallelTrends, STABLE_COMPOSITION } from './assumptions.js';
import { FEW_TREATED_CORRECTED } from './design-kinds.js';
import { defineEstimator, type FitContext, type Variation } from './estimator.js';
import { checkDose, DOSE_TARGET, doseBlocks, doseFault, doseNotices, PROPORTIONAL_EFFECTS } from './regression/dose.js';
import { familyVariations, nonlinearFamily, onIndexScale, parallelScale } from './regression/families.js';
import {
  panelRegressionOptions,
  REGRESSION_COLUMN_OPTIONS,
  REGRESSION_ROLES,
  smallSampleVariations,
} from './regression/options.js';
import { regress, type Regression, twoWayEffects } from './regression/regress.js';
import { NET_OF_TRENDS } from './regression/trends.js';
import { refusedRegressionOptions, regressOnSums } from './remote/regress.js';
import { bandVariations } from './shared-options.js';

const TARGET = {
  name: 'Mean event-time effect',
  definition:
    'The effect on the treated at each time since their start, relative to the reference period, averaged with equal weights.',
};

const options = panelRegressionOptions.extend({
  reference: z
    .number()
    .lt(0)
    .optional()
    .describe(
      'The event time whose effect is set to 0, and against which the others are measured. It must be negative. By default it is the last one before the start.',
    ),
  window: z
    .array(z.number())
    .length(2)
    .refine(([from, to]) => from < 0 && to >= 0, 'from must be negative, and to 0 or more')
    .optional()
    .describe(
      'The first and the last event time to report, as [from, to]. Event times beyond them are pooled into these two ends. By default every event time has its own row.',
    ),
});

interface EventIndicators {
  indicators: Block[];
  /** The number of terms that come before those of the event times. */
  firstTerm: number;
  /** The event time of each term from there on. */
  eventTimes: number[];
  reference: number;
  isBinned: boolean;
  binsEarliest: boolean;
}

function eventIndicators(panel: CohortPanel, { reference: asked, window }: z.output<typeof options>): EventIndicators {
  const [from, to] = window ?? [-Infinity, Infinity];
  const { grouping, cells } = cohortPeriodCells(panel);
  const unbinned = cells.map(({ start, position }) => (start === NEVER ? NaN : eventTime(position, start)));
  const binned = unbinned.map((time) => Math.min(Math.max(time, from), to));
  const observed = sortedDistinct(binned.filter((time) => !Number.isNaN(time)));
  const before = observed.filter((time) => time < 0);
  const reference = asked ?? before.at(-1);
  if (reference === undefined) {
    const remedy = `${afterDrops(panel)}An event study needs untreated periods of the treated units.`;
    throw new ToolError('not_identified', 'no treated unit is observed before its start', remedy);
  }
  if (!before.includes(reference)) {
    const remedy = `Choose among ${quoteSome(before.toReversed(), 8)}${window ? ', or widen window' : ''}.`;
    throw new ToolError('invalid_argument', `reference ${reference} is not an event time of this sample`, remedy);
  }
  const eventTimes = observed.filter((time) => time !== reference);
  const termOf = new Map(eventTimes.map((time, term) => [time, term]));
  const codes = recode(
    grouping.codes,
    Int32Array.from(binned, (time) => termOf.get(time) ?? -1),
  );
  const events = { codes, size: eventTimes.length };
  const indicators = panel.dose ? doseBlocks(panel, panel.dose, events) : [events];
  return {
    indicators,
    firstTerm: indicators.length > 1 ? indicators[0].size : 0,
    eventTimes,
    reference,
    isBinned: unbinned.some((time) => time < from || time > to),
    binsEarliest: unbinned.some((time) => time < from),
  };
}

function notIdentified(panel: CohortPanel, eventTimes: number[], lacksTrendBase?: boolean): ToolError {
  if (lacksTrendBase) {
    return new ToolError(
      'not_identified',
      'under trends_linear the event-time indicators are collinear with the unit trends, since a straight line in event time is a trend',
      `${afterDrops(panel)}Set window so that it bins the earliest event times, two or more of them, from which the trends are then measured. Or leave trends_linear out.`,
    );
  }
  const cause =
    panel.dose || panel.cohorts.positions.includes(NEVER)
      ? `the ${panel.dose ? 'dose slopes' : 'indicators'} of event times ${quoteSome(eventTimes)} are collinear with the fixed effects, since no comparison reaches them`
      : 'with no never-treated control unit, the event-time indicators are collinear with the unit and period effects';
  return new ToolError(
    'not_identified',
    cause,
    `${afterDrops(panel)}Set window to pool the distant event times, which assumes that their effects are equal.`,
  );
}

function reportEventTimes(
  regression: Regression<CohortPanel, EventIndicators, Fit>,
  given: z.output<typeof options>,
): Fit {
  const { panel, absorbedTerms, terms } = regression;
  const { firstTerm, eventTimes, reference, isBinned } = terms;
  const absorbed = eventTimes.filter((_, index) => absorbedTerms.includes(firstTerm + index));
  if (absorbed.length)
    throw doseFault(panel) ?? notIdentified(panel, absorbed, given.trends_linear && !terms.binsEarliest);

  const post = eventTimes.flatMap((time, index) => (time >= 0 ? [firstTerm + index] : []));
  const overall: Contrast = post.map((term) => [term, 1 / post.length]);
  const rows = eventTimes.map((time, index) => ({ eventTime: time, target: [[firstTerm + index, 1]] as const }));
  const fit = regression.report({
    overall,
    eventStudy: [...rows, { eventTime: reference, target: REFERENCE } as const].sort(
      (a, b) => a.eventTime - b.eventTime,
    ),
  });
  const binning = info(
    'event_times_binned',
    `Event times beyond ${given.window?.join(' and ')} are pooled into those two rows; each counts once in overall.`,
  );
  return {
    ...fit,
    layout: { reference, anticipation: 0 },
    details: { ...fit.details, reference },
    notices: [...fit.notices, ...(isBinned ? [binning] : []), ...doseNotices(panel)],
  };
}

function referenceVariations({
  options: given,
  design,
}: FitContext<{ reference?: number }>): Variation<{ reference: number }>[] {
  const why =
    'If units reacted just before the start, the last untreated period is a contaminated baseline, and the estimate will shift.';
  const isPossible = given.reference === undefined && design.cohorts.some(({ nPrePeriods }) => nPrePeriods > 1);
  return isPossible
    ? [
        {
          step: 'sensitivity',
          label: 'Move the reference one period earlier',
          why,
          options: { reference: -2 * periodGapOf(design) },
        },
      ]
    : [];
}

/** The dynamic two-way fixed effects regression: one indicator, or one slope on a dose, for each event time but the reference. */
export const eventStudy = defineEstimator({
  name: 'event_study',
  title: 'an event-study regression with unit and period effects',
  summary:
    'One coefficient for each period before and after the start, with unit and period effects. With `dose`, each is a slope on the dose.',
  sample: panelSample({
    layout: 'absorbing',
    roles: [...REGRESSION_ROLES, 'dose'],
    columnOptions: REGRESSION_COLUMN_OPTIONS,
  }),
  supports: {
    two_by_two: true,
    one_cohort: true,
    staggered:
      'In a two-way fixed effects regression each coefficient then mixes in effects from other event times, unless all cohorts share one path of effects. That can bias the leads too.',
    no_never_treated:
      'The coefficients are then identified only by a `window`, which assumes equal effects within its pooled ends, or by differences in `dose` where one is given.',
    dose: "Give the start as `first_treat`, and each unit's constant `dose`. The coefficients are then slopes, which assume that every unit of dose has the same effect.",
    few_treated: FEW_TREATED_CORRECTED,
    counts: true,
    cross_sections: true,
  },
  options,
  target: ({ roles, options: { family, exposure } }) =>
    onIndexScale(roles.dose === undefined ? TARGET : DOSE_TARGET, family, exposure),
  assumptions: ({ roles, design, options: { family, exposure, trends_linear } }) => [
    parallelTrends(
      `${roles.dose === undefined ? 'the other units' : 'units with any other dose'}${trends_linear ? NET_OF_TRENDS : ''}`,
      roles,
      parallelScale(family, exposure),
    ),
    noAnticipation(),
    NO_SPILLOVER,
    ...(roles.dose === undefined ? [] : [PROPORTIONAL_EFFECTS]),
    ...(design.cohorts.length > 1
      ? [{ name: 'equal_effect_paths', statement: 'Every cohort has the same path of effects after its start.' }]
      : []),
    ...(design.isBalanced ? [] : [STABLE_COMPOSITION]),
  ],
  citations: ['sun2021'],
  effects: { hasEventStudy: true, averaging: () => ({ over: 'event_times' }), poolsCohorts: true },
  refits: { nonlinearFamily },
  advice: {
    variations: (context) => [
      ...smallSampleVariations(context),
      ...bandVariations(context),
      ...referenceVariations(context),
      ...familyVariations(context),
    ],
  },

  fit(full, given) {
    checkDose(full);
    const regression = regress(
      full,
      { effects: twoWayEffects, terms: (panel) => eventIndicators(panel, given) },
      given,
    );
    return reportEventTimes(regression, given);
  },

  remote: {
    refusedOptions: refusedRegressionOptions,
    fit(full, given) {
      if (full.roles.dose !== undefined) throw refuseRemote(full.table, 'the role dose', full.roles);
      const panel = dropRemoteSingletons(full as RemoteCohortPanel);
      return {
        panel,
        fit: reportEventTimes(regressOnSums(panel, eventIndicators(panel.skeleton, given), given), given),
      };
    },
  },
});
