/** A remote panel's rows as a SELECT, for the sums that the unit table cannot give: those in which a unit's rows stay apart. */
import { allOf, type Dialect, dialectOf, freePrefix, fromTable } from '../../data/warehouse/dialect.js';
import type { Session, Value } from '../../data/warehouse/remote-table.js';
import type { RowSql } from '../../panel/remote/row-sql.js';

/** Its columns are named once, so expressions over them stay short. Those of absent roles are constants. */
export class RowTable {
  readonly dialect: Dialect;
  readonly unit: string;
  readonly cluster: string;
  readonly cohort: string;
  readonly period: string;
  readonly weight: string;
  readonly outcome: string;
  readonly treatment: string;
  private readonly session: Session;
  private readonly prefix: string;
  private readonly select: string;
  private readonly names: readonly string[];

  /** `rows` must be such that `canSumRows` holds. `derived` takes the place of the plain rows, and has all their columns. */
  constructor(
    private readonly rows: RowSql,
    derived?: { select: string; names: readonly string[] },
  ) {
    const { table, filter, isKept } = rows;
    const dialect = dialectOf(table.session.engine);
    this.dialect = dialect;
    this.session = table.session;
    this.prefix = freePrefix(table);
    const columns = new Map<string, string>();
    const named = (name: string, sql: string | undefined, otherwise = dialect.number(1)): string => {
      if (sql === undefined) return otherwise;
      columns.set(`${this.prefix}${name}`, dialect.present(sql));
      return `${this.prefix}${name}`;
    };
    this.unit = named('unit', rows.unit);
    this.cluster = named('cluster', rows.cluster, this.unit);
    this.cohort = named('cohort', dialect.toInteger(rows.cohort));
    this.period = named('period', dialect.toInteger(rows.period));
    this.weight = named('weight', rows.weight);
    this.outcome = named('outcome', rows.outcome);
    this.treatment = named('treatment', rows.treatment);
    const where = allOf([filter, isKept].filter((condition) => condition !== undefined));
    const list = [...columns].map(([name, sql]) => `${sql} AS ${name}`);
    this.select = derived?.select ?? `SELECT ${list.join(', ')} FROM ${fromTable(table)} WHERE ${where}`;
    this.names = derived?.names ?? [...columns.keys()];
  }

  /** The value of the row's cell, which `values` has at `cohort * nPeriods + period`. */
  ofCell(values: ArrayLike<number>): string {
    return this.dialect.lookup(`${this.cohort} * ${this.rows.nPeriods} + ${this.period}`, values);
  }

  /** The rows with more columns: each double less its unit's weighted mean. It costs a second scan, and a join. */
  demeaned(doubles: readonly string[]): { table: RowTable; deviations: string[] } {
    const { unit, weight, prefix, names } = this;
    const means = doubles.map((double, at) => `sum(${weight} * (${double})) / sum(${weight}) AS ${prefix}mean${at}`);
    const byUnit = `SELECT ${unit}, ${means.join(', ')} FROM ${this.from()} GROUP BY ${unit}`;
    const deviations = doubles.map((_, at) => `${prefix}deviation${at}`);
    const columns = doubles.map((double, at) => `(${double}) - ${prefix}mean${at} AS ${deviations[at]}`);
    const join = this.session.engine === 'clickhouse' ? 'ANY LEFT JOIN' : 'JOIN';
    const joined = `(${this.select}) AS kept_rows ${join} (${byUnit}) AS unit_means USING (${unit})`;
    const select = `SELECT ${[...names, ...columns].join(', ')} FROM ${joined}`;
    return { table: new RowTable(this.rows, { select, names: [...names, ...deviations] }), deviations };
  }

  /** Sums of doubles for each combination of the keys that occurs. There must be few of them. */
  sumsBy(keys: readonly string[], doubles: readonly string[]): { keys: Value[]; sums: Float64Array }[] {
    const columns = [...keys, ...doubles.map((double) => `sum(${double})`)];
    const grouping = keys.length ? ` GROUP BY ${keys.join(', ')} ORDER BY ${keys.join(', ')}` : '';
    return this.session.rows(`SELECT ${columns.join(', ')} FROM ${this.from()}${grouping}`).map((row) => ({
      keys: row.slice(0, keys.length),
      sums: Float64Array.from(row.slice(keys.length), Number),
    }));
  }

  /** Totals the doubles by cluster, or leaves each row on its own, and sums the expressions that `of` makes of those totals. */
  sumsOverDraws(isClustered: boolean, doubles: readonly string[], of: (totals: string[]) => string[]): Float64Array {
    const names = doubles.map((_, at) => `${this.prefix}total${at}`);
    const totals = doubles.map((double, at) => `${isClustered ? `sum(${double})` : double} AS ${names[at]}`);
    const draws = `SELECT ${totals.join(', ')} FROM ${this.from()}${isClustered ? ` GROUP BY ${this.cluster}` : ''}`;
    const sums = of(names).map((double) => `sum(${double})`);
    return Float64Array.from(
      this.session.rows(`SELECT ${sums.join(', ')} FROM ${this.dialect.subquery(draws)}`)[0],
      Number,
    );
  }

  /** The cells that have rows, each with one of its clusters, and whether it has no other. */
  clustersOfCells(): { cohort: number; period: number; cluster: Value; isOnly: boolean }[] {
    const cells = `${this.cohort}, ${this.period}`;
    const text = this.dialect.toText(this.cluster);
    return this.session
      .rows(`SELECT ${cells}, min(${text}), max(${text}) FROM ${this.from()} GROUP BY ${cells}`)
      .map(([cohort, period, first, last]) => ({
        cohort: Number(cohort),
        period: Number(period),
        cluster: first,
        isOnly: first === last,
      }));
  }

  private from(): string {
    return this.dialect.subquery(this.select);
  }
}
