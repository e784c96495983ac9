/** The named columns of a table with a row for each unit, and the nested SELECTs that work out those that are wanted. */
import { allOf, type Dialect, dialectOf, freePrefix, fromTable } from '../../data/warehouse/dialect.js';
import type { RowSql } from './row-sql.js';

/** A condition on the table's own columns that chooses whole units, or undefined for all of them. */
export type Slice = string | undefined;

interface Definition {
  readonly sql: string;
  /** The aggregates of a unit's rows are at level 0. Any other column is one above the highest that it uses. */
  readonly level: number;
  readonly uses: readonly string[];
}

export class UnitColumns {
  readonly dialect: Dialect;
  readonly prefix: string;
  readonly unit: string;
  private readonly definitions = new Map<string, Definition>();
  private readonly names = new Map<string, string>();

  constructor(
    private readonly rows: RowSql,
    private readonly unitSql: string,
  ) {
    this.dialect = dialectOf(rows.table.session.engine);
    this.prefix = freePrefix(rows.table);
    this.unit = this.aggregate(this.dialect.present(unitSql));
  }

  aggregate(sql: string): string {
    return this.named({ sql, level: 0, uses: [] });
  }

  define(sql: string): string {
    if (this.definitions.has(sql)) return sql;
    const uses = this.usedBy([sql]);
    return this.named({ sql, level: 1 + Math.max(0, ...uses.map((name) => this.definitionOf(name).level)), uses });
  }

  /** Each unit is in exactly one. */
  slices(count: number): Slice[] {
    return Array.from({ length: count }, (_, index) => `${this.dialect.hash(this.unitSql)} % ${count} = ${index}`);
  }

  /** What follows FROM for these expressions. */
  from(expressions: readonly string[], slice: Slice): string {
    const wanted = this.usedBy(expressions);
    const top = Math.max(0, ...wanted.map((name) => this.definitionOf(name).level));
    return this.layer(wanted, top, slice);
  }

  private layer(wanted: readonly string[], level: number, slice: Slice): string {
    if (level === 0) return this.grouped(wanted, slice);
    const below = new Set<string>();
    const columns = wanted.map((name) => {
      const definition = this.definitionOf(name);
      const isMadeHere = definition.level === level;
      for (const used of isMadeHere ? definition.uses : [name]) below.add(used);
      return isMadeHere ? `${definition.sql} AS ${name}` : name;
    });
    return this.dialect.subquery(`SELECT ${columns.join(', ')} FROM ${this.layer([...below], level - 1, slice)}`);
  }

  /** It reads the table directly, so that each shard groups its own rows and sends only the groups. */
  private grouped(wanted: readonly string[], slice: Slice): string {
    const { table, filter } = this.rows;
    const columns = [...new Set([this.unit, ...wanted])].map((name) => `${this.definitionOf(name).sql} AS ${name}`);
    const conditions = [filter, slice].filter((condition) => condition !== undefined);
    const where = conditions.length > 0 ? ` WHERE ${allOf(conditions)}` : '';
    const key = this.dialect.present(this.unitSql);
    return this.dialect.subquery(`SELECT ${columns.join(', ')} FROM ${fromTable(table)}${where} GROUP BY ${key}`);
  }

  private named(definition: Definition): string {
    const known = this.names.get(definition.sql);
    if (known !== undefined) return known;
    const name = `${this.prefix}${this.names.size}`;
    this.names.set(definition.sql, name);
    this.definitions.set(name, definition);
    return name;
  }

  private usedBy(expressions: readonly string[]): string[] {
    const words = expressions.join(' ').match(new RegExp(`\\b${this.prefix}\\d+\\b`, 'g'));
    return [...new Set(words)].filter((word) => this.definitions.has(word));
  }

  private definitionOf(name: string): Definition {
    const definition = this.definitions.get(name);
    if (!definition) throw new Error(`the unit table has no column ${name}`);
    return definition;
  }
}
