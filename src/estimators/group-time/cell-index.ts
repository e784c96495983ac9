import { groupStarts, orderByGroup } from '../../numerics/grouping.js';
import type { CohortPanel } from '../../panel/panel.js';

/** A panel's rows laid out by cohort, then period, then unit, so that each cohort-period is one stretch of slots. */
export class CellIndex {
  /** The panel's row in each slot. */
  readonly rows: Int32Array;
  private readonly starts: Int32Array;
  private readonly nPeriods: number;

  constructor({ nRows, cohorts, periods }: CohortPanel) {
    const codes = new Int32Array(nRows);
    for (let row = 0; row < nRows; row++) codes[row] = cohorts.codes[row] * periods.size + periods.codes[row];
    const cells = { codes, size: cohorts.size * periods.size };
    this.rows = orderByGroup(cells);
    this.starts = groupStarts(cells);
    this.nPeriods = periods.size;
  }

  /** The first slot of a cohort in a period, and the one after its last. */
  slots(cohort: number, period: number): [number, number] {
    const cell = cohort * this.nPeriods + period;
    return [this.starts[cell], this.starts[cell + 1]];
  }

  rowsOf(cohort: number, period: number): Int32Array {
    return this.rows.subarray(...this.slots(cohort, period));
  }
}

/** One cohort against control cohorts, from a base period to another. All are codes of the panel's factors. */
export interface CellSpecification {
  cohort: number;
  controls: readonly number[];
  period: number;
  base: number;
}
