/** From group-time effects to summaries (Callaway and Sant'Anna 2021, section 3), as R's `aggte` weighs them. */
import { combine, type Estimate, REFERENCE, type Target, type Targets, weightedSum } from '../../inference/fit.js';
import { groupedBy } from '../../numerics/grouping.js';
import { sum } from '../../numerics/vectors.js';
import { eventTime } from '../../panel/time/scale.js';
import type { CohortAxes } from '../sums/panel-sums.js';

export interface GroupTimeCell {
  cohort: number;
  period: number;
  target: Target<Estimate>;
}

type Item = Pick<GroupTimeCell, 'cohort' | 'target'>;

const ZERO: Estimate = combine([]);

/** Null effects are left out. Reference cells count as zeros, and a mean of nothing else is itself a reference. */
function sizedMean(items: readonly Item[], sizes: readonly Estimate[]): Target<Estimate> {
  const present = items.filter(({ target }) => target !== null);
  if (present.every(({ target }) => target === REFERENCE)) return present.length ? REFERENCE : null;
  const effects = present.map(({ target }) => (target === REFERENCE ? ZERO : (target as Estimate)));
  const shares = new Float64Array(present.length);
  for (let i = 0; i < shares.length; i++) shares[i] = sizes[present[i].cohort].value;
  const total = sum(shares);
  for (let i = 0; i < shares.length; i++) shares[i] /= total;
  const mean = weightedSum(effects, shares);

  // The mean's derivative in a cohort's size is the sum of its items' distances from the mean, over the total.
  const slopes = new Float64Array(sizes.length);
  for (let i = 0; i < effects.length; i++) slopes[present[i].cohort] += (effects[i].value - mean.value) / total;
  return {
    value: mean.value,
    addInfluence(into, scale) {
      mean.addInfluence(into, scale);
      for (let cohort = 0; cohort < slopes.length; cohort++)
        if (slopes[cohort] !== 0) sizes[cohort].addInfluence(into, scale * slopes[cohort]);
    },
  };
}

function plainMean(items: readonly { target: Target<Estimate> }[]): Estimate | null {
  const effects = items.map(({ target }) => target).filter((target) => target !== null && target !== REFERENCE);
  return effects.length
    ? weightedSum(
        effects,
        effects.map(() => 1 / effects.length),
      )
    : null;
}

export function eventTimeOfCell({ periods, cohorts }: CohortAxes, { cohort, period }: GroupTimeCell): number {
  return eventTime(periods.positions[period], cohorts.positions[cohort]);
}

/** `eventStudyCells` are those that enter the event study and its average; the other tables use all `cells`. */
export function aggregateByCohortSize(
  panel: CohortAxes,
  cells: readonly GroupTimeCell[],
  sizes: readonly Estimate[],
  eventStudyCells = cells,
): Targets<Estimate> {
  const { cohorts, periods } = panel;
  const post = cells.filter((cell) => eventTimeOfCell(panel, cell) >= 0);
  const eventStudy = groupedBy(eventStudyCells, (cell) => eventTimeOfCell(panel, cell)).map(([time, group]) => ({
    eventTime: time,
    target: sizedMean(group, sizes),
  }));
  const byCohort = groupedBy(post, ({ cohort }) => cohort).map(([cohort, group]) => ({
    cohort,
    target: plainMean(group),
  }));
  const byPeriod = groupedBy(post, ({ period }) => period).map(([period, group]) => ({
    period: periods.labels[period],
    target: sizedMean(group, sizes),
  }));
  return {
    overall: sizedMean(post, sizes),
    eventStudy,
    byCohort: byCohort.map(({ cohort, target }) => ({ cohort: cohorts.labels[cohort], target })),
    byPeriod,
    groupTime: cells.map(({ cohort, period, target }) => ({
      cohort: cohorts.labels[cohort],
      period: periods.labels[period],
      target,
    })),
    averages: {
      event_study: plainMean(eventStudy.filter((row) => row.eventTime >= 0)),
      cohort: sizedMean(byCohort, sizes),
      period: plainMean(byPeriod),
    },
  };
}
