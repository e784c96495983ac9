/**
 * A remote panel with a row for each unit, and each period's values as columns. It is never fetched or stored: callers write
 * SQL over its columns, and get sums. Each method that gives numbers reads only the columns that its expressions use. It makes
 * one pass over the table, or one for each slice of the units if the database could not hold all of them at once.
 */
import { allOf, anyOf, type Dialect, indicator } from '../../data/warehouse/dialect.js';
import type { Value } from '../../data/warehouse/remote-table.js';
import type { RowSql } from './row-sql.js';
import { type Slice, UnitColumns } from './unit-columns.js';
import { type GroupSums, sumByGroup, type SumRequest, type UnitSource } from './unit-sums.js';

/** A period's place, presence, weight and outcome, and a few columns that are made from them. */
const VALUES_PER_PERIOD = 8;

/** A column's name, by the period's code. It is a double, which is 0 where the unit is not observed. */
type ByPeriod = (period: number) => string;

interface View {
  readonly cohort: string;
  readonly seen: ByPeriod;
  readonly weight: ByPeriod;
  readonly outcome: ByPeriod;
  readonly treatment: ByPeriod;
  readonly conditions: readonly string[];
}

export interface ClusterTotal {
  readonly cluster: Value;
  readonly cohort: number;
  readonly count: number;
  readonly totals: Float64Array;
}

export interface TopUnit {
  readonly unit: Value;
  readonly cohort: number;
  readonly by: number;
  readonly values: Float64Array;
}

export class UnitTable {
  readonly dialect: Dialect;
  readonly unit: string;
  /** The cohort's code. */
  readonly cohort: string;
  /** It is 1 where the unit is observed. */
  readonly seen: ByPeriod;
  readonly weight: ByPeriod;
  /** Centred, and not multiplied by the weight. */
  readonly outcome: ByPeriod;
  readonly treatment: ByPeriod;

  constructor(
    readonly rows: RowSql,
    private readonly columns: UnitColumns,
    private readonly view: View,
  ) {
    this.dialect = columns.dialect;
    this.unit = columns.unit;
    this.cohort = view.cohort;
    this.seen = view.seen;
    this.weight = view.weight;
    this.outcome = view.outcome;
    this.treatment = view.treatment;
  }

  /** The unit itself, unless a column gives clusters. */
  get cluster(): string {
    const { cluster, isKept = '1 = 1' } = this.rows;
    return cluster === undefined ? this.unit : this.aggregate(this.dialect.anyIf(cluster, isKept));
  }

  /** Names a column, which may use any that is named already. One that no sum uses costs nothing. */
  define(sql: string): string {
    return this.columns.define(sql);
  }

  /** Names an aggregate of a unit's rows, written over the table's own columns. It sees all rows that pass `filter`. */
  aggregate(sql: string): string {
    return this.columns.aggregate(sql);
  }

  /** The units that meet a condition. Names carry over between a table and those that are made from it. */
  where(condition: string): UnitTable {
    return this.changed({ conditions: [...this.view.conditions, this.define(condition)] });
  }

  /** A unit is unobserved in each period whose condition it fails, and leaves if it has no period left. */
  keeping(conditionIn: (period: number) => string | undefined): UnitTable {
    const { dialect } = this;
    const masked =
      (column: ByPeriod): ByPeriod =>
      (period) => {
        const condition = conditionIn(period);
        if (condition === undefined) return column(period);
        return this.define(dialect.when(condition, column(period), dialect.number(0)));
      };
    const kept = this.changed({
      seen: masked(this.seen),
      weight: masked(this.weight),
      outcome: masked(this.outcome),
      treatment: masked(this.treatment),
    });
    return kept.where(anyOf(Array.from({ length: this.rows.nPeriods }, (_, period) => `${kept.seen(period)} > 0`)));
  }

  withCohort(code: string): UnitTable {
    return this.changed({ cohort: this.define(this.dialect.toInteger(code)) });
  }

  /** The outcomes stay 0 where the unit is not observed. */
  withOutcomes(outcomeIn: (period: number) => string): UnitTable {
    return this.changed({ outcome: (period) => this.define(`${this.seen(period)} * (${outcomeIn(period)})`) });
  }

  /** A SELECT with a row for each unit, for use within a larger statement. It has no brackets. */
  select(columns: Readonly<Record<string, string>>): string {
    const list = Object.entries(columns).map(([alias, sql]) => `${sql} AS ${alias}`);
    return `SELECT ${list.join(', ')} FROM ${this.from(Object.values(columns))}`;
  }

  /** Sums and cross-products for each cohort, by its code. A cohort without units has zeros. */
  summarise(request: SumRequest): GroupSums[] {
    const { groups, empty } = sumByGroup(this.source(), [this.cohort], request);
    const byCohort = new Map(groups.map((group) => [Number(group.keys[0]), group]));
    return Array.from({ length: this.rows.nCohorts }, (_, cohort) => byCohort.get(cohort) ?? empty());
  }

  /** Sums and cross-products for each combination of the keys that occurs. There must be few of them. */
  summariseBy(keys: readonly string[], request: SumRequest): GroupSums[] {
    const names = keys.map((key) => this.define(key));
    return sumByGroup(this.source(), names, request).groups;
  }

  sums(doubles: readonly string[]): Float64Array[] {
    return this.summarise({ sums: doubles }).map(({ sums }) => sums);
  }

  /** For each cohort, the whole square matrix, by rows. */
  crossProducts(doubles: readonly string[]): Float64Array[] {
    return this.summarise({ products: [{ left: doubles, right: doubles }] }).map(({ products }) => products[0]);
  }

  /** For clusters above the unit. Those that are the units would make the answer as long as the table. */
  clusterTotals(doubles: readonly string[]): ClusterTotal[] {
    return this.summariseBy([this.cluster, this.cohort], { sums: doubles }).map(({ keys, count, sums }) => ({
      cluster: keys[0],
      cohort: Number(keys[1]),
      count,
      totals: sums,
    }));
  }

  /** The units with the largest values of `by`, largest first, and then in the database's order of units. */
  top(by: string, limit: number, doubles: readonly string[] = []): TopUnit[] {
    const wanted = [this.unit, this.cohort, by, ...doubles].map((sql) => this.define(sql));
    const selected = [...new Set(wanted)];
    const order = `ORDER BY ${wanted[2]} DESC, ${this.unit} LIMIT ${limit}`;
    const { session } = this.rows.table;
    const candidates = this.slices(selected.length)
      .flatMap((slice) => session.rows(`SELECT ${selected.join(', ')} FROM ${this.from(selected, slice)} ${order}`))
      .map((row) => {
        const [unit, cohort, size, ...values] = wanted.map((name) => row[selected.indexOf(name)]);
        return { unit, cohort: Number(cohort), by: Number(size), values: Float64Array.from(values, Number) };
      });
    return candidates.sort((a, b) => b.by - a.by).slice(0, limit);
  }

  private changed(changes: Partial<View>): UnitTable {
    return new UnitTable(this.rows, this.columns, { ...this.view, ...changes });
  }

  /** As many as keep the database's memory bounded, when it works out `nValues` doubles for a unit beside the unit's own. */
  private slices(nValues: number): Slice[] {
    const { nUnits = 0, nPeriods } = this.rows;
    const count = Math.ceil(nUnits / this.dialect.unitsAtOnce(nPeriods, nValues + VALUES_PER_PERIOD * nPeriods));
    return count <= 1 ? [undefined] : this.columns.slices(count);
  }

  private from(expressions: readonly string[], slice?: Slice): string {
    const { conditions } = this.view;
    const from = this.columns.from([...expressions, ...conditions], slice);
    return conditions.length === 0 ? from : `${from} WHERE ${allOf(conditions)}`;
  }

  private source(): UnitSource {
    return {
      session: this.rows.table.session,
      prefix: this.columns.prefix,
      define: (sql) => this.define(sql),
      slices: (nValues) => this.slices(nValues),
      from: (expressions, slice) => this.from(expressions, slice),
    };
  }
}

/**
 * A unit's rows are gathered into arrays, and its columns are picked from those. That costs a row the same however many periods
 * there are, where a conditional sum for each period would test each row against all of them.
 */
export function unitTable(rows: RowSql): UnitTable {
  if (rows.unit === undefined) throw new Error('a unit table needs units');
  const { isKept, weight, outcome, treatment, cohortOfLeast = (least): string => least } = rows;
  const columns = new UnitColumns(rows, rows.unit);
  const { dialect } = columns;

  const keptPeriod = isKept === undefined ? rows.period : dialect.when(isKept, rows.period, '-1');
  const periods = columns.aggregate(dialect.collect(dialect.toCode(dialect.present(keptPeriod), rows.nPeriods)));
  const placeOf: ByPeriod = (period) => columns.define(dialect.find(periods, String(period)));
  const seen: ByPeriod = (period) => columns.define(indicator(dialect, `${placeOf(period)} > 0`));
  const spread =
    (double: string | undefined): ByPeriod =>
    (period) => {
      if (double === undefined) throw new Error('these rows have no treatment');
      const values = columns.aggregate(dialect.collect(dialect.present(double)));
      return columns.define(dialect.elementAt(values, placeOf(period)));
    };

  const least = columns.aggregate(`min(${dialect.present(rows.cohort)})`);
  const all = new UnitTable(rows, columns, {
    cohort: columns.define(dialect.toInteger(cohortOfLeast(least))),
    seen,
    weight: weight === undefined ? seen : spread(weight),
    outcome: spread(outcome),
    treatment: spread(treatment),
    conditions: [],
  });
  const observed = isKept === undefined ? all : all.where(`${all.aggregate(dialect.countIf(isKept))} > 0`);
  return rows.refine?.(observed) ?? observed;
}
