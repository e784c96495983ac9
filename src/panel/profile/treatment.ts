import type { Label } from '../../common/text.js';
import { countDistinct } from '../../data/count-distinct.js';
import { countByGroup, sumByGroup } from '../../numerics/grouping.js';
import { mean, range } from '../../numerics/vectors.js';
import type { Factor } from '../../sample/factor.js';
import { spreadOverRows } from '../../sample/per-unit.js';
import { cohortsOfPaths, NEVER, switchesOff, treatmentPaths } from '../cohorts.js';
import type { TreatmentType } from '../design.js';
import type { Timeline } from '../time/periods.js';
import { describeSwitches, type Switches } from './switches.js';

export interface TreatmentFacts {
  treatment_type: TreatmentType;
  is_staggered: boolean;
  n_cohorts: number;
  /** Earliest first. */
  cohorts: { label: Label; size: number }[];
  has_never_treated: boolean;
  has_always_treated: boolean;
  treatment_varies_within_unit: boolean;
  first_treatment_period: Label | null;
  last_treatment_period: Label | null;
  min_pre_periods: number | null;
  min_post_periods: number | null;
  treatment_dose: {
    n_distinct_doses: number;
    has_zero_dose: boolean;
    dose_min: number;
    dose_max: number;
    dose_mean: number;
  } | null;
  treatment_switches: Switches | null;
}

/** Rows in order of unit and period. The treatment may have missing values, and is absent when it is text. */
export interface ProfiledRows {
  units: Factor;
  periods: Timeline;
  treatment?: Float64Array;
  cohorts?: Timeline;
  /** Each "unit" is a cohort of a repeated cross-section, whose size is its rows. */
  isCrossSection: boolean;
  /** Where each row stands for several. */
  rowCounts?: Float64Array;
}

export const CATEGORICAL: TreatmentFacts = {
  treatment_type: 'categorical',
  is_staggered: false,
  n_cohorts: 0,
  cohorts: [],
  has_never_treated: false,
  has_always_treated: false,
  treatment_varies_within_unit: false,
  first_treatment_period: null,
  last_treatment_period: null,
  min_pre_periods: null,
  min_post_periods: null,
  treatment_dose: null,
  treatment_switches: null,
};

/** `treated` has the cohorts that start, earliest first. The periods are the fewest that any of their units has. */
export function cohortFacts(treated: TreatmentFacts['cohorts'], nPre: number, nPost: number): Partial<TreatmentFacts> {
  if (treated.length === 0) return {};
  return {
    is_staggered: treated.length > 1,
    n_cohorts: treated.length,
    cohorts: treated,
    first_treatment_period: treated[0].label,
    last_treatment_period: treated[treated.length - 1].label,
    min_pre_periods: nPre,
    min_post_periods: nPost,
  };
}

function describeCohorts(
  { units, periods, isCrossSection, rowCounts }: ProfiledRows,
  cohorts: Timeline,
): Partial<TreatmentFacts> {
  // Where first_treat varies within a unit, which has its own alert, the earliest counts.
  const cohortOfUnit = new Int32Array(units.size).fill(cohorts.size);
  units.codes.forEach((unit, row) => (cohortOfUnit[unit] = Math.min(cohortOfUnit[unit], cohorts.codes[row])));
  const nPre = new Int32Array(units.size);
  const nPost = new Int32Array(units.size);
  units.codes.forEach((unit, row) => {
    if (row > 0 && unit === units.codes[row - 1] && periods.codes[row] === periods.codes[row - 1]) return;
    (periods.positions[periods.codes[row]] < cohorts.positions[cohortOfUnit[unit]] ? nPre : nPost)[unit]++;
  });

  const members = isCrossSection ? cohorts : { codes: cohortOfUnit, size: cohorts.size };
  const sizes = rowCounts ? sumByGroup(members, rowCounts) : countByGroup(members);
  const treated = cohorts.labels
    .map((label, cohort) => ({ label, size: sizes[cohort] }))
    .filter(({ size }, cohort) => size > 0 && cohorts.positions[cohort] !== NEVER);
  const leastAmongTreated = (counts: Int32Array): number =>
    range(counts.filter((_, unit) => cohorts.positions[cohortOfUnit[unit]] !== NEVER))[0];
  return cohortFacts(treated, leastAmongTreated(nPre), leastAmongTreated(nPost));
}

function describeDose(treatment: Float64Array): TreatmentFacts['treatment_dose'] {
  const doses = treatment.filter((dose) => dose !== 0 && !Number.isNaN(dose));
  const [dose_min, dose_max] = range(doses);
  return {
    n_distinct_doses: countDistinct(treatment),
    has_zero_dose: treatment.includes(0),
    dose_min,
    dose_max,
    dose_mean: mean(doses),
  };
}

function variesWithinUnit(treatment: Float64Array, units: Factor): boolean {
  const firstSeen = new Float64Array(units.size).fill(NaN);
  return treatment.some((value, row) => {
    const unit = units.codes[row];
    if (Number.isNaN(firstSeen[unit])) firstSeen[unit] = value;
    return !Number.isNaN(value) && value !== firstSeen[unit];
  });
}

/** What decides a treatment's type, and ways to learn what is told only of some types. */
export interface TreatmentSurvey {
  isBinary: boolean;
  hasNeverTreated: boolean;
  hasAlwaysTreated: boolean;
  variesWithinUnit: boolean;
  switchesOff: boolean;
  dose(): TreatmentFacts['treatment_dose'];
  switches(): Switches;
  cohorts(): Partial<TreatmentFacts>;
}

export function classifyTreatment(survey: TreatmentSurvey): TreatmentFacts {
  const numeric = {
    ...CATEGORICAL,
    has_never_treated: survey.hasNeverTreated,
    treatment_varies_within_unit: survey.variesWithinUnit,
  };
  if (!survey.isBinary)
    return {
      ...numeric,
      treatment_type: 'continuous',
      treatment_switches: survey.switches(),
      treatment_dose: survey.dose(),
    };
  const binary = { ...numeric, has_always_treated: survey.hasAlwaysTreated };
  if (survey.switchesOff)
    return { ...binary, treatment_type: 'binary_non_absorbing', treatment_switches: survey.switches() };
  return { ...binary, treatment_type: 'binary_absorbing', ...survey.cohorts() };
}

export function describeTreatment(rows: ProfiledRows): TreatmentFacts {
  const { units, periods, treatment } = rows;
  if (!treatment || treatment.every(Number.isNaN)) return CATEGORICAL;
  const paths = treatmentPaths(treatment, units, periods);
  const someUnit = (holds: (unit: number) => boolean): boolean => paths.firstTreated.some((_, unit) => holds(unit));
  const isEverTreated = (unit: number): boolean => paths.firstTreated[unit] < periods.size;
  const isEverUntreated = (unit: number): boolean => paths.lastUntreated[unit] >= 0;
  return classifyTreatment({
    isBinary: paths.isBinary,
    hasNeverTreated: someUnit((unit) => isEverUntreated(unit) && !isEverTreated(unit)),
    hasAlwaysTreated: someUnit((unit) => isEverTreated(unit) && !isEverUntreated(unit)),
    variesWithinUnit: variesWithinUnit(treatment, units),
    switchesOff: someUnit((unit) => switchesOff(paths, unit)),
    dose: () => describeDose(treatment),
    switches: () => describeSwitches(treatment, units, periods),
    cohorts: () => describeCohorts(rows, rows.cohorts ?? spreadOverRows(units, cohortsOfPaths('', paths, periods))),
  });
}
