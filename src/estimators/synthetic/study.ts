/** A synthetic fit of every cohort (Clarke, Pailañir, Athey and Imbens 2024), and its refits on other sets of units. */
import { allAssignments, countAssignments, randomAssignments } from '../../numerics/assignments.js';
import { createRandom, resample } from '../../numerics/random.js';
import { scaleInPlace, sum } from '../../numerics/vectors.js';
import type { CohortPanel } from '../../panel/panel.js';
import { eventTime, sortedDistinct } from '../../panel/time/scale.js';
import type { DonorDesign } from './sample.js';
import { fitWeights, gapsOf, type Weights } from './weights.js';

/** Which units stand as each cohort, and which as donors. */
export interface Cast {
  cohorts: number[][];
  donors: number[];
}

export class SyntheticStudy {
  readonly cast: Cast;
  readonly weights: Weights[];
  readonly eventTimes: number[];
  /** For each cohort and period, its place among the event times. */
  private readonly slots: number[][];
  private readonly usedDonors: Set<number>[];

  constructor(
    { cohorts, periods }: CohortPanel,
    readonly design: DonorDesign,
    private readonly outcomes: readonly Float64Array[],
    private readonly differences: boolean,
  ) {
    this.cast = { cohorts: design.cohorts.map(({ units }) => units), donors: design.donors };
    const times = design.cohorts.map((_, cohort) =>
      periods.positions.map((position) => eventTime(position, cohorts.positions[cohort])),
    );
    this.eventTimes = sortedDistinct(times.flat());
    this.slots = times.map((row) => row.map((time) => this.eventTimes.indexOf(time)));
    this.weights = design.cohorts.map(({ units, nBefore }) =>
      fitWeights(this.rows(units), this.rows(design.donors), nBefore, differences),
    );
    this.usedDonors = this.weights.map(({ units }) => new Set(design.donors.filter((_, j) => units[j] > 0)));
  }

  rows(units: readonly number[]): Float64Array[] {
    return units.map((unit) => this.outcomes[unit]);
  }

  /** The overall effect, each cohort's, and each event time's; NaN where a draw has no unit for one. */
  estimates({ cohorts, donors }: Cast, weightsOf: (cohort: number) => Weights): number[] {
    const [totals, counts] = [0, 1].map(() => new Float64Array(1 + cohorts.length + this.eventTimes.length));
    cohorts.forEach((units, cohort) => {
      if (units.length === 0) return;
      gapsOf(this.rows(units), this.rows(donors), weightsOf(cohort)).forEach((gap, period) => {
        const isAfter = period >= this.design.cohorts[cohort].nBefore;
        for (const index of [1 + cohorts.length + this.slots[cohort][period], ...(isAfter ? [0, 1 + cohort] : [])]) {
          totals[index] += units.length * gap;
          counts[index] += units.length;
        }
      });
    });
    return Array.from(totals, (total, index) => total / counts[index]);
  }

  /** With new weights, which start from the whole sample's. */
  refit(cast: Cast): number[] {
    return this.estimates(cast, (cohort) => {
      const { periods } = this.weights[cohort];
      const start = {
        units: [...cast.donors.keys()].filter((j) => this.usedDonors[cohort].has(cast.donors[j])),
        periods: [...periods.keys()].filter((t) => periods[t] > 0),
      };
      return fitWeights(
        this.rows(cast.cohorts[cohort]),
        this.rows(cast.donors),
        periods.length,
        this.differences,
        start,
      );
    });
  }

  /** With the weights kept, and those of the donors rescaled. */
  without(unit: number): number[] {
    const { cohorts, donors } = this.cast;
    const rest = {
      cohorts: cohorts.map((units) => units.filter((each) => each !== unit)),
      donors: donors.filter((each) => each !== unit),
    };
    return this.estimates(rest, (cohort) => {
      const units = this.weights[cohort].units.filter((_, j) => donors[j] !== unit);
      return { ...this.weights[cohort], units: scaleInPlace(units, 1 / sum(units)) };
    });
  }

  /** Donors play the cohorts: in every way, when there are no more than `nDraws`. They must outnumber the treated. */
  placeboCasts(nDraws: number, seed: number): Cast[] {
    const { cohorts, donors } = this.cast;
    const parts = cohorts.flatMap((units, cohort) => units.map(() => cohort));
    const paths = Int32Array.from(donors, (_, j) => parts[j] ?? -1);
    return Array.from(
      countAssignments(paths) <= nDraws ? allAssignments(paths) : randomAssignments(paths, nDraws, seed),
      (dealt) => ({
        cohorts: cohorts.map((_, cohort) => donors.filter((_, j) => dealt[j] === cohort)),
        donors: donors.filter((_, j) => dealt[j] < 0),
      }),
    );
  }

  bootstrapCasts(nDraws: number, seed: number): Cast[] {
    const { cohorts, donors } = this.cast;
    const members = [...cohorts, donors].flatMap((units, group) => units.map((unit) => ({ unit, group })));
    const [random, casts] = [createRandom(seed), [] as Cast[]];
    while (casts.length < nDraws) {
      const drawn = resample(members, random);
      const unitsOf = (wanted: number): number[] =>
        drawn.filter(({ group }) => group === wanted).map(({ unit }) => unit);
      const cast = { cohorts: cohorts.map((_, cohort) => unitsOf(cohort)), donors: unitsOf(cohorts.length) };
      if (cast.donors.length % members.length > 0) casts.push(cast);
    }
    return casts;
  }
}
