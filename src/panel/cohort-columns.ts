/** A panel in wide form, cohort by cohort. */
import { isGrid, transposeRuns } from '../numerics/grid.js';
import { membersByGroup } from '../numerics/grouping.js';
import type { Factor } from '../sample/factor.js';
import { perUnit } from '../sample/per-unit.js';
import type { CohortPanel } from './panel.js';

const LARGE_COHORT = 100;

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
  const wide = new Float64Array(units.size * nPeriods);
  let offset = 0;
  const columns = members.map(({ length }) =>
    Array.from({ length: nPeriods }, () => wide.subarray(offset, (offset += length))),
  );
  // Small cohorts are quicker to scatter than to copy column by column.
  if (units.size >= LARGE_COHORT * members.length && isGrid(units, periods)) {
    transposeRuns(values, members, columns);
    return columns;
  }
  const firstPlace = new Int32Array(units.size);
  const stride = new Int32Array(units.size);
  members.forEach((own, cohort) =>
    own.forEach((unit, place) => {
      firstPlace[unit] = columns[cohort][0].byteOffset / 8 + place;
      stride[unit] = own.length;
    }),
  );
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
