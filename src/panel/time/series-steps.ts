/** Time as a series counts it: in whole steps, so that a missing period leaves a gap. */
import { parseMoment } from './calendar-scales.js';
import type { TimeReading } from './periods.js';
import type { TimeStep } from './scale.js';

export type SeriesStep = Exclude<TimeStep, 'unit'> | 'day';

export interface SeriesSteps {
  step: SeriesStep;
  /** The periods are unevenly spaced, so each counts as one step whatever lies between them. */
  isUneven: boolean;
  /** The step of the period at a position of the time scale, or of the first that could follow it. */
  stepAt(position: number): number;
}

/** A gap within this share of a step counts as whole, since decimals and times of day are rounded. */
const STEP_TOLERANCE = 1e-4;

/** The smallest gap between the ascending values, if every other is a multiple of it. */
function evenGap(values: readonly number[]): number | undefined {
  const gaps = values.slice(1).map((value, index) => value - values[index]);
  const smallest = gaps.reduce((least, gap) => Math.min(least, gap), Infinity);
  const isMultiple = (gap: number): boolean => Math.abs(gap / smallest - Math.round(gap / smallest)) < STEP_TOLERANCE;
  return gaps.every(isMultiple) ? smallest : undefined;
}

export function seriesSteps({ periods, scale }: TimeReading): SeriesSteps {
  const { positions, labels } = periods;
  const isNumber = scale.step === 'unit';
  const isDate = scale.step === 'period' && (scale.reading === 'dates' || scale.reading === 'timestamps');
  if (scale.step !== 'unit' && !isDate) return { step: scale.step, isUneven: false, stepAt: Math.ceil };

  const values = isNumber ? positions : labels.map((label) => parseMoment(String(label))?.instant ?? NaN);
  const gap = evenGap(values);
  const steps = [0];
  for (let period = 1; period < values.length; period++)
    steps.push(steps[period - 1] + (gap === undefined ? 1 : Math.round((values[period] - values[period - 1]) / gap)));
  const stepOf = new Map(positions.map((position, period) => [position, steps[period]]));

  function stepBetweenPeriods(position: number): number {
    const next = positions.findIndex((other) => other > position);
    if (next < 0) return Infinity;
    if (!isNumber || gap === undefined) return steps[next];
    return steps[next] - Math.floor((positions[next] - position) / gap + STEP_TOLERANCE);
  }
  return {
    step: isDate && gap === 1 ? 'day' : 'period',
    isUneven: gap === undefined,
    stepAt: (position) => stepOf.get(position) ?? stepBetweenPeriods(position),
  };
}
