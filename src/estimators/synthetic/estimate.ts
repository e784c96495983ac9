/**
 * The effects that a set of weights gives (Arkhangelsky, Athey, Hirshberg, Imbens and Wager 2021). In one cohort,
 *   gap_t = the treated's mean Y_t - sum_i omega_i Y_it,
 *   tau_t = gap_t - sum_s lambda_s gap_s,   over the periods s before the start,
 * and the ATT is the mean of tau_t from the start on. With staggered starts each cohort is fitted alone against the
 * never treated, and the tau_t are averaged over treated units and periods (Clarke, Pailañir, Athey and Imbens 2024).
 */
import type { OnProgress } from '../../common/progress.js';
import { addScaled, dot } from '../../numerics/vectors.js';
import type { CohortPanel } from '../../panel/panel.js';
import { eventTime, sortedDistinct } from '../../panel/time/scale.js';
import { closestBlend, matchingOf } from './matching.js';
import type { Predictors } from './predictors.js';
import { augmented, chooseLambda } from './ridge.js';
import type { DonorDesign } from './sample.js';
import { type Block, fitWeights, meanRow, type Method, type WarmStart, type Weights } from './weights.js';

/** Which units are taken as each treated cohort, and which as donors. Placebos and resamples assign them anew. */
export interface Assignment {
  cohorts: number[][];
  donors: number[];
}

/** What a synthetic control may add to its match of the earlier outcomes. */
export interface Additions {
  predictors?: Predictors;
  /** Without a `lambda`, each cohort chooses its own. */
  ridge?: { lambda?: number };
}

/** The place of the overall effect among the estimates. Each cohort's effect follows it, and then each event time's. */
export const OVERALL = 0;

/** tau_t, for every period, from the treated's mean and the donors' weighted mean. */
export function effectsOfMeans(treated: Float64Array, synthetic: Float64Array, lambda: Float64Array): Float64Array {
  const gaps = treated.slice();
  addScaled(gaps, synthetic, -1);
  const gapBefore = dot(lambda, gaps.subarray(0, lambda.length));
  return gaps.map((gap) => gap - gapBefore);
}

/** tau_t, for every period. */
export function effectsByPeriod({ treated, donors }: Block, { units: omega, periods: lambda }: Weights): Float64Array {
  return effectsOfMeans(meanRow(treated), meanRow(donors, omega), lambda);
}

/** A panel's outcomes with each cohort's fitted weights. It gives the estimates under any assignment and weights. */
export class SyntheticModel {
  /** The assignment that really happened. */
  readonly actual: Assignment;
  /** Each cohort's weights under the actual assignment. */
  readonly weights: Weights[];
  /** Each cohort's ridge penalty, which every other assignment keeps. It is empty without ridge augmentation. */
  readonly lambdas: number[];
  readonly eventTimes: number[];
  /** For each cohort and period, the place of its event time's effect among the estimates. */
  private readonly eventPlaces: number[][];

  /** `outcomes` has a row for each unit. */
  constructor(
    { cohorts, periods }: CohortPanel,
    private readonly design: DonorDesign,
    private readonly outcomes: readonly Float64Array[],
    readonly method: Method,
    readonly additions: Additions = {},
    onProgress?: OnProgress,
  ) {
    this.actual = { cohorts: design.cohorts.map(({ units }) => units), donors: design.donors };
    const { ridge } = additions;
    this.lambdas = ridge
      ? design.cohorts.map((_, cohort) => ridge.lambda ?? chooseLambda(matchingOf(this.block(cohort)), onProgress))
      : [];
    this.weights = design.cohorts.map((_, cohort) => this.fitWeights(cohort, this.block(cohort)));
    const timesByCohort = design.cohorts.map((_, cohort) =>
      periods.positions.map((position) => eventTime(position, cohorts.positions[cohort])),
    );
    this.eventTimes = sortedDistinct(timesByCohort.flat());
    this.eventPlaces = timesByCohort.map((times) => times.map((time) => this.placeOfEventTime(time)));
  }

  placeOfCohort(cohort: number): number {
    return 1 + cohort;
  }

  placeOfEventTime(time: number): number {
    return 1 + this.design.cohorts.length + this.eventTimes.indexOf(time);
  }

  /** The period in which a cohort has the event time at this place among the estimates, or -1. */
  periodAt(cohort: number, place: number): number {
    return this.eventPlaces[cohort].indexOf(place);
  }

  fitWeights(cohort: number, block: Block, start?: WarmStart): Weights {
    const lambda = this.lambdas.at(cohort);
    if (lambda === undefined && !block.predictors) return fitWeights(block, this.method, start);
    const matching = matchingOf(block);
    // Ridge gives every donor a weight, so a fit's weights do not tell which the simplex will choose.
    const omega = closestBlend(matching, lambda === undefined ? start?.units : undefined);
    const units = lambda === undefined ? omega : augmented(matching, omega, lambda);
    return { units, periods: new Float64Array(block.nBefore) };
  }

  block(cohort: number, { cohorts, donors }: Assignment = this.actual): Block {
    const means = this.additions.predictors?.means[cohort];
    return {
      treated: cohorts[cohort].map((unit) => this.outcomes[unit]),
      donors: donors.map((unit) => this.outcomes[unit]),
      nBefore: this.design.cohorts[cohort].nBefore,
      predictors: means && {
        treated: cohorts[cohort].map((unit) => means[unit]),
        donors: donors.map((unit) => means[unit]),
      },
    };
  }

  estimates(
    assignment: Assignment = this.actual,
    weightsOf: (cohort: number, block: Block) => Weights = (cohort) => this.weights[cohort],
  ): number[] {
    return this.pooled(
      assignment.cohorts.map(({ length }) => length),
      (cohort) => {
        const block = this.block(cohort, assignment);
        return effectsByPeriod(block, weightsOf(cohort, block));
      },
    );
  }

  /** Each estimate is a mean of the cohorts' tau_t, weighted by their `sizes`. It is NaN if there is no unit for it. */
  pooled(sizes: readonly number[], effectsOf: (cohort: number) => Float64Array): number[] {
    const nEstimates = 1 + sizes.length + this.eventTimes.length;
    const totals = new Float64Array(nEstimates);
    const counts = new Float64Array(nEstimates);
    sizes.forEach((nTreated, cohort) => {
      if (nTreated === 0) return;
      effectsOf(cohort).forEach((tau, period) => {
        const places = [this.eventPlaces[cohort][period]];
        if (period >= this.design.cohorts[cohort].nBefore) places.push(OVERALL, this.placeOfCohort(cohort));
        for (const place of places) {
          totals[place] += nTreated * tau;
          counts[place] += nTreated;
        }
      });
    });
    return Array.from(totals, (total, place) => total / counts[place]);
  }
}
