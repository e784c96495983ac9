/** The effects, as sums of the selected coefficients, and their means by cohort size. */
import type { Numbered, Targets } from '../../inference/fit.js';
import { groupedBy } from '../../numerics/grouping.js';
import { addScaled, dot, sum } from '../../numerics/vectors.js';
import type { WeightedCell } from '../cell-summaries.js';
import type { UnitPanel } from './sample.js';
import type { Terms } from './terms.js';

export interface FusedEffect {
  value: number;
  /** Its weight on each coefficient. */
  contrast: Float64Array;
  /** For each cohort, the deviation that comes of its share being estimated. */
  shareDeviations: Float64Array;
}

/** `cells` are those from the start on. The targets' indices are places among the `effects`. */
export function summariseEffects(
  { cohorts, periods }: UnitPanel,
  cells: readonly WeightedCell[],
  terms: Terms,
  coefficients: Float64Array,
): { targets: Targets<Numbered>; effects: FusedEffect[] } {
  const effects: FusedEffect[] = [];
  const plainMean = (own: readonly WeightedCell[]): Float64Array => {
    const contrast = new Float64Array(coefficients.length);
    for (const { cohort, period } of own) for (const term of terms.effectTerms(cohort, period)) contrast[term]++;
    return contrast.map((count) => count / own.length);
  };
  /** Each cohort's plain mean of these cells, weighted by its size. */
  const sizedMean = (chosen: readonly WeightedCell[]): Numbered => {
    const parts = groupedBy(chosen, ({ cohort }) => cohort).map(([cohort, own]) => ({
      cohort,
      size: own[0].weight,
      contrast: plainMean(own),
    }));
    const nUnits = sum(parts.map(({ size }) => size));
    const contrast = new Float64Array(coefficients.length);
    for (const part of parts) addScaled(contrast, part.contrast, part.size / nUnits);
    // Adding 0 turns a negative zero into a plain one.
    const value = dot(contrast, coefficients) + 0;
    const shareDeviations = new Float64Array(cohorts.size);
    for (const part of parts)
      shareDeviations[part.cohort] = (Math.sqrt(part.size) / nUnits) * (dot(part.contrast, coefficients) - value);
    return { value, index: effects.push({ value, contrast, shareDeviations }) - 1 };
  };
  const targets = {
    overall: sizedMean(cells),
    eventStudy: groupedBy(cells, (cell) => cell.eventTime).map(([eventTime, own]) => ({
      eventTime,
      target: sizedMean(own),
    })),
    byCohort: groupedBy(cells, (cell) => cell.cohort).map(([cohort, own]) => ({
      cohort: cohorts.labels[cohort],
      target: sizedMean(own),
    })),
    groupTime: cells.map((cell) => ({
      cohort: cohorts.labels[cell.cohort],
      period: periods.labels[cell.period],
      target: sizedMean([cell]),
    })),
  };
  return { targets, effects };
}
