/** Panels with a known effect, in which the design's assumptions hold by construction. */
import { createRandom } from '../numerics/random.js';

export interface PanelDesign {
  nPeriods: number;
  /** `start` counts periods from 0, and is null for the never treated. `level` shifts the whole cohort's outcome. */
  cohorts: readonly { start: number | null; nUnits: number; level: number }[];
  /** The effect at an event time of 0 or more. */
  effect: (eventTime: number) => number;
  /** What the effect is multiplied by, for a unit (counted from 1) at an event time: a dose, or 0 when it is off. By default 1. */
  exposure?: (unit: number, eventTime: number) => number;
  /** A shock that a treated cohort gets from its start on, exposed or not. */
  cohortShock?: number;
  /** Growth a period, common to all. */
  trend: number;
  /** Standard deviations of the units' levels, of shocks common to a period, and of the rest. */
  unitSd: number;
  periodSd: number;
  noiseSd: number;
  /** Correlation of a unit's noise from one period to the next. */
  autocorrelation: number;
  seed: number;
}

export interface SimulatedRow {
  /** Counted from 1. */
  unit: number;
  period: number;
  start: number | null;
  isTreated: boolean;
  exposure: number;
  /** A standard normal trait of the unit that goes with its level. */
  trait: number;
  outcome: number;
}

export function simulatePanel(design: PanelDesign): SimulatedRow[] {
  const { nPeriods, noiseSd, autocorrelation } = design;
  const random = createRandom(design.seed);
  const periodEffects = Array.from(
    { length: nPeriods },
    (_, period) => design.trend * period + design.periodSd * random.normal(),
  );
  const innovationSd = noiseSd * Math.sqrt(1 - autocorrelation ** 2);
  const members = design.cohorts.flatMap((cohort) => Array.from({ length: cohort.nUnits }, () => cohort));

  return members.flatMap(({ start, level }, index) => {
    const trait = random.normal();
    const unitEffect = level + design.unitSd * (0.8 * trait + 0.6 * random.normal());
    let noise = noiseSd * random.normal();
    return periodEffects.map((periodEffect, period) => {
      noise = autocorrelation * noise + innovationSd * random.normal();
      const isTreated = start !== null && period >= start;
      const exposure = isTreated ? (design.exposure?.(index + 1, period - start) ?? 1) : 0;
      const outcome =
        unitEffect +
        periodEffect +
        noise +
        (isTreated ? exposure * design.effect(period - start) + (design.cohortShock ?? 0) : 0);
      return { unit: index + 1, period, start, isTreated, exposure, trait, outcome };
    });
  });
}

/** The mean effect over all treated unit-periods. */
export function trueAtt({ cohorts, nPeriods, effect }: PanelDesign): number {
  let total = 0;
  let count = 0;
  for (const { start, nUnits } of cohorts) {
    for (let eventTime = 0; start !== null && start + eventTime < nPeriods; eventTime++) {
      total += nUnits * effect(eventTime);
      count += nUnits;
    }
  }
  return total / count;
}
