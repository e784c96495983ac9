/**
 * A study in the one form that the probes read, whichever estimator was fitted: who is followed, when each row's
 * treatment arrives, and what the fit holds constant.
 */
import type { PanelResult } from '../../estimators/run.js';
import { findEstimator } from '../../estimators/table.js';
import { crossGroupings, enclosingGroups, type Grouping, withoutEmptyGroups } from '../../numerics/grouping.js';
import { product } from '../../numerics/vectors.js';
import { NEVER } from '../../panel/cohorts.js';
import { type Panel, treatmentOf } from '../../panel/panel.js';
import { cleanPeriodCounts } from '../../panel/staggered-sample.js';
import type { Timeline } from '../../panel/time/periods.js';
import { withPostAsPeriods } from '../../panel/two-periods.js';
import type { Factor } from '../../sample/factor.js';
import { numbersOfOption } from '../../sample/option-columns.js';

/** For each row, what the treatment does to its member. */
interface Timing {
  /** The first period that the treatment or its anticipation reaches, or the number of periods if there is none. */
  onset: Int32Array;
  /** The first treated period, likewise. */
  start: Int32Array;
  /** How far the treatment moves the member: 1 for a binary one, else the change in dose, and 0 if it never comes. */
  dose: Float64Array;
}

export interface Comparison extends Timing {
  /** The rows as the estimator takes them, for refits. */
  fitted: Panel;
  /** The same, but with rates for its outcome where the fit has an exposure. */
  panel: Panel;
  /** Before and after, in a 2x2 design. */
  periods: Timeline;
  /** Each has a level of its own: the units, or else the groups of a repeated cross-section. */
  members: Grouping;
  /** The members, the periods, and whatever else the fit absorbs. */
  effects: Grouping[];
  /** Trends are assumed parallel in logs. */
  isMultiplicative: boolean;
  /** Trends are assumed parallel only between members with the same covariates. */
  isConditional: boolean;
  /** The fit gives each member a straight trend of its own. */
  hasOwnTrends: boolean;
  /** Untreated rows that the fit takes as affected by others' treatment. */
  isReached?: Uint8Array;
}

const binaryGrouping = (values: Float64Array): Grouping => ({ codes: Int32Array.from(values), size: 2 });

const crossed = (major: Grouping, minor: Grouping): Grouping =>
  withoutEmptyGroups(crossGroupings(major, minor)).grouping;

function timingOfCohorts(panel: Panel, cohorts: Timeline, periods: Timeline, anticipation: number): Timing {
  const timed = { ...panel, cohorts, periods };
  const onsets = cleanPeriodCounts(timed, anticipation);
  const starts = cleanPeriodCounts(timed, 0);
  return {
    onset: cohorts.codes.map((cohort) => onsets[cohort]),
    start: cohorts.codes.map((cohort) => starts[cohort]),
    dose: Float64Array.from(cohorts.codes, (cohort) => Number(cohorts.positions[cohort] !== NEVER)),
  };
}

/** A treatment that has doses or switches off starts when it first leaves the member's first value. */
function timingOfChanges(treatment: Float64Array, members: Grouping, periods: Timeline): Timing {
  const firstPeriod = new Int32Array(members.size).fill(periods.size);
  const firstValue = new Float64Array(members.size);
  members.codes.forEach((member, row) => {
    if (periods.codes[row] >= firstPeriod[member]) return;
    firstPeriod[member] = periods.codes[row];
    firstValue[member] = treatment[row];
  });
  const starts = new Int32Array(members.size).fill(periods.size);
  const doses = new Float64Array(members.size);
  members.codes.forEach((member, row) => {
    if (treatment[row] === firstValue[member] || periods.codes[row] >= starts[member]) return;
    starts[member] = periods.codes[row];
    doses[member] = treatment[row] - firstValue[member];
  });
  const start = members.codes.map((member) => starts[member]);
  return { onset: start, start, dose: Float64Array.from(members.codes, (member) => doses[member]) };
}

/** Only the eligible of a triple difference are treated. */
function amongEligible({ onset, start, dose }: Timing, partition: Float64Array, nPeriods: number): Timing {
  const ifEligible = (period: number, row: number): number => (partition[row] ? period : nPeriods);
  return {
    onset: onset.map(ifEligible),
    start: start.map(ifEligible),
    dose: dose.map((amount, row) => amount * partition[row]),
  };
}

/** In cross-sections with a treatment column, the fixed effect whose levels each have one treatment in a period. */
function treatedTogether(panel: Panel, periods: Timeline): Factor | undefined {
  const values = treatmentOf(panel);
  const codeOf = new Map([...new Set(values)].map((value, code) => [value, code]));
  const treatments = { codes: Int32Array.from(values, (value) => codeOf.get(value) ?? 0), size: codeOf.size };
  return panel.fixedEffects.find((effect) => enclosingGroups(crossed(effect, periods), treatments));
}

/** A Poisson model of counts with an exposure is that of their rates, weighted by the exposure. */
function asRates(panel: Panel): Panel {
  const exposure = numbersOfOption(panel, 'exposure').at(0)?.values;
  if (!exposure) return panel;
  return {
    ...panel,
    outcome: panel.outcome.map((count, row) => count / exposure[row]),
    weights: product(panel.weights, exposure),
  };
}

/** Undefined where nothing says which rows belong together over time. */
export function comparisonOf(panel: Panel, { request, target }: PanelResult): Comparison | undefined {
  const { units, periods, cohorts, partition, fixedEffects } = withPostAsPeriods(panel);
  if (!periods) return undefined;
  const { effects: traits, refits } = findEstimator(request.estimator);
  const eligibility = partition && binaryGrouping(partition);
  const subgroups = cohorts && eligibility ? crossed(cohorts, eligibility) : cohorts;
  // A 2x2 fit compares its groups' means, whichever units they hold.
  const members = (panel.group ? subgroups : units) ?? subgroups ?? treatedTogether(panel, periods);
  if (!members) return undefined;

  let timing = cohorts
    ? timingOfCohorts(panel, cohorts, periods, Number(request.options.anticipation ?? 0))
    : timingOfChanges(treatmentOf(panel), members, periods);
  if (partition) timing = amongEligible(timing, partition, periods.size);
  const doses = target.isPerUnit ? panel.dose : undefined;
  if (doses) timing = { ...timing, dose: timing.dose.map((isTreated, row) => isTreated * doses[row]) };

  const overTime = cohorts && eligibility ? [crossed(cohorts, periods), crossed(eligibility, periods)] : [periods];
  const further = fixedEffects.filter((effect) => effect !== members && effect.name !== periods.name);
  const family = refits?.nonlinearFamily?.(request.options);
  return {
    ...timing,
    fitted: panel,
    panel: asRates(panel),
    periods,
    members,
    effects: [members, ...overTime, ...further],
    isMultiplicative: family !== undefined && family !== 'logit',
    isConditional: traits?.conditionsTrends === true,
    hasOwnTrends: request.options.trends_linear === true,
    isReached: traits?.reachedRows?.(panel, request.options),
  };
}

export function isUntreated({ periods, onset, isReached }: Comparison, row: number): boolean {
  return periods.codes[row] < onset[row] && !isReached?.[row];
}

export function isTreated({ periods, start }: Comparison, row: number): boolean {
  return periods.codes[row] >= start[row];
}

/** The fit's outcome, with `size` times a shape taken out on the scale on which its trends are assumed parallel. */
export function outcomeWithout(
  { fitted, isMultiplicative }: Comparison,
  shape: Float64Array,
  size: number,
): Float64Array {
  return fitted.outcome.map((y, row) => (isMultiplicative ? y * Math.exp(-size * shape[row]) : y - size * shape[row]));
}
