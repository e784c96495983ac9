import { once } from '../../../common/once.js';
import type { GroupSums } from '../../../panel/remote/unit-sums.js';
import type { UnitTable } from '../../../panel/remote/unit-table.js';

/** Numbers that are fetched when they are first read. */
export type Later<Value> = () => Value;

interface Wanted {
  readonly sums: string[];
  readonly products: { left: readonly string[]; right: readonly string[] }[];
}

/** Gathers the sums that several probes want. Reading any of them fetches, in one pass, all that are wanted by then. */
export class SharedPass {
  private next = this.begin();

  constructor(private readonly units: UnitTable) {}

  /** For each cohort. */
  sum(double: string): Later<Float64Array> {
    const { wanted, fetch } = this.next;
    const at = wanted.sums.push(double) - 1;
    return once(() => Float64Array.from(fetch(), ({ sums }) => sums[at]));
  }

  /** For each cell, at `cohort * nPeriods + period`. */
  byCell(doubleIn: (period: number) => string): Later<Float64Array> {
    const { nPeriods, nCohorts } = this.units.rows;
    const byPeriod = Array.from({ length: nPeriods }, (_, period) => this.sum(doubleIn(period)));
    return once(() =>
      Float64Array.from(
        { length: nCohorts * nPeriods },
        (_, cell) => byPeriod[cell % nPeriods]()[Math.floor(cell / nPeriods)],
      ),
    );
  }

  /** For each cohort, a matrix by rows. */
  products(left: readonly string[], right: readonly string[]): Later<Float64Array[]> {
    const { wanted, fetch } = this.next;
    const at = wanted.products.push({ left, right }) - 1;
    return once(() => fetch().map(({ products }) => products[at]));
  }

  private begin(): { wanted: Wanted; fetch: Later<GroupSums[]> } {
    const wanted: Wanted = { sums: [], products: [] };
    const fetch = once(() => {
      this.next = this.begin();
      return this.units.summarise(wanted);
    });
    return { wanted, fetch };
  }
}
