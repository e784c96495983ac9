/**
 * The estimates without each unit in turn: lambda is kept, and the other donors' omega is rescaled to sum to 1. With the
 * weights held fixed, leaving a unit out only takes its row out of a mean, so all units together cost one pass.
 */
import { addScaled, scaleInPlace, sum } from '../../numerics/vectors.js';
import { effectsOfMeans, type SyntheticModel } from './estimate.js';
import { meanRow } from './weights.js';

/** Taking out a row with more than this share of the weight could cost digits, so the others are summed afresh. */
const HEAVY_SHARE = 0.9;

interface Mean {
  all: Float64Array;
  without(index: number): Float64Array;
}

function meanOf(rows: readonly Float64Array[], weights: Float64Array): Mean {
  const all = meanRow(rows, weights);
  const total = sum(weights);
  return {
    all,
    without(index) {
      if (Math.abs(weights[index]) > HEAVY_SHARE * total) {
        const others = weights.with(index, 0);
        return scaleInPlace(meanRow(rows, others), 1 / sum(others));
      }
      const rest = all.slice();
      addScaled(rest, rows[index], -weights[index]);
      return scaleInPlace(rest, 1 / (total - weights[index]));
    },
  };
}

/** One function for each unit, the treated first, which gives the estimates without it. Every cohort has two units. */
export function jackknifeDraws(model: SyntheticModel): (() => number[])[] {
  const sizes = model.actual.cohorts.map(({ length }) => length);
  const cohorts = model.weights.map(({ units: omega, periods: lambda }, cohort) => {
    const block = model.block(cohort);
    const treated = meanOf(block.treated, new Float64Array(sizes[cohort]).fill(1 / sizes[cohort]));
    const synthetic = meanOf(block.donors, omega);
    return {
      effects: effectsOfMeans(treated.all, synthetic.all, lambda),
      withoutTreated: (index: number) => effectsOfMeans(treated.without(index), synthetic.all, lambda),
      withoutDonor: (index: number) => effectsOfMeans(treated.all, synthetic.without(index), lambda),
    };
  });
  const withoutTreated = (own: number, index: number): number[] =>
    model.pooled(sizes.with(own, sizes[own] - 1), (cohort) =>
      cohort === own ? cohorts[own].withoutTreated(index) : cohorts[cohort].effects,
    );
  const withoutDonor = (index: number): number[] =>
    model.pooled(sizes, (cohort) => cohorts[cohort].withoutDonor(index));
  return [
    ...model.actual.cohorts.flatMap((units, own) => units.map((_, index) => () => withoutTreated(own, index))),
    ...model.actual.donors.map((_, index) => () => withoutDonor(index)),
  ];
}
