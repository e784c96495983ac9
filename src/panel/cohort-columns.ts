/** A panel in wide form, cohort by cohort. */
import { membersByGroup } from '../numerics/grouping.js';
import type { Factor } from './factor.js';
import { type CohortPanel, perUnit } from './panel.js';

/** Each cohort's units, in ascending order. */
export function unitsByCohort({ cohorts }: CohortPanel, units: Factor): Int32Array[] {
  return membersByGroup(perUnit(units, cohorts));
}

/** For each cohort and period, `values` of the cohort's units; 0 where a unit has no row. No unit may have two. */
export function columnsByPeriod(
  { periods }: CohortPanel,
  units: Factor,
  members: readonly Int32Array[],
  values: Float64Array,
): Float64Array[][] {
  const nPeriods = periods.size;
  const firstPlace = new Int32Array(units.size);
  const stride = new Int32Array(units.size);
  const wide = new Float64Array(units.size * nPeriods);
  let offset = 0;
  const columns = members.map(({ length }, cohort) => {
    const start = (offset += length * nPeriods) - length * nPeriods;
    members[cohort].forEach((unit, place) => {
      firstPlace[unit] = start + place;
      stride[unit] = length;
    });
    return Array.from({ length: nPeriods }, (_, period) =>
      wide.subarray(start + period * length, start + (period + 1) * length),
    );
  });
  scatter(values, units.codes, periods.codes, firstPlace, stride, wide);
  return columns;
}

function scatter(
  values: Float64Array,
  units: Int32Array,
  periods: Int32Array,
  firstPlace: Int32Array,
  stride: Int32Array,
  wide: Float64Array,
): void {
  for (let row = 0; row < values.length; row++)
    wide[firstPlace[units[row]] + stride[units[row]] * periods[row]] = values[row];
}
