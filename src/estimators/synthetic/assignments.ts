/** The other assignments of units to cohorts and donors, over which the variances repeat the estimate. */
import { allAssignments, countAssignments, randomAssignments } from '../../numerics/assignments.js';
import { createRandom, resample } from '../../numerics/random.js';
import type { Assignment } from './estimate.js';

/** The group of a unit that is in no cohort. */
const DONOR = -1;

/**
 * The treated are left out, and donors take their places, so the donors must outnumber them. If that can be done in
 * no more than `nDraws` ways, each way is taken once.
 */
export function placeboAssignments({ cohorts, donors }: Assignment, nDraws: number, seed: number): Assignment[] {
  const cohortOfTreated = cohorts.flatMap((units, cohort) => units.map(() => cohort));
  const groups = Int32Array.from(donors, (_, i) => cohortOfTreated[i] ?? DONOR);
  const permutations =
    countAssignments(groups) <= nDraws ? allAssignments(groups) : randomAssignments(groups, nDraws, seed);
  return Array.from(permutations, (permuted) => {
    const unitsOf = (group: number): number[] => donors.filter((_, i) => permuted[i] === group);
    return { cohorts: cohorts.map((_, cohort) => unitsOf(cohort)), donors: unitsOf(DONOR) };
  });
}

/** Units are drawn with replacement and keep their groups. A draw with no treated unit or no donor is made again. */
export function bootstrapAssignments({ cohorts, donors }: Assignment, nDraws: number, seed: number): Assignment[] {
  const members = [
    ...cohorts.flatMap((units, group) => units.map((unit) => ({ unit, group }))),
    ...donors.map((unit) => ({ unit, group: DONOR })),
  ];
  const random = createRandom(seed);
  const assignments: Assignment[] = [];
  while (assignments.length < nDraws) {
    const drawn = resample(members, random);
    const unitsOf = (wanted: number): number[] => drawn.filter(({ group }) => group === wanted).map(({ unit }) => unit);
    const drawnDonors = unitsOf(DONOR);
    if (drawnDonors.length === 0 || drawnDonors.length === members.length) continue;
    assignments.push({ cohorts: cohorts.map((_, cohort) => unitsOf(cohort)), donors: drawnDonors });
  }
  return assignments;
}
