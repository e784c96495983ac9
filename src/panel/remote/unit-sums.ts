/** Sums and cross-products of a unit table's columns, in as few statements as the engine's limits allow. */
import { dialectOf } from '../../data/warehouse/dialect.js';
import type { Session, Value } from '../../data/warehouse/remote-table.js';

/** Each expression is a double. */
export interface SumRequest {
  readonly sums?: readonly string[];
  readonly products?: readonly { readonly left: readonly string[]; readonly right: readonly string[] }[];
}

export interface GroupSums {
  readonly keys: readonly Value[];
  /** Of units. */
  readonly count: number;
  readonly sums: Float64Array;
  /** For each request, the sum of left[i] times right[j], at i * right.length + j. */
  readonly products: readonly Float64Array[];
}

export interface UnitSource {
  readonly session: Session;
  readonly prefix: string;
  define(sql: string): string;
  /** What follows FROM for these expressions, with any WHERE. */
  from(expressions: readonly string[]): string;
}

/** A column, or the product of two. */
type Term = string;

function productOf(left: string, right: string): Term {
  return left < right ? `${left} * ${right}` : `${right} * ${left}`;
}

function inPieces<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, k) => items.slice(k * size, (k + 1) * size));
}

/** What has been fetched, for each group. */
class Totals {
  readonly groups = new Map<string, { keys: Value[]; count: number; terms: Map<Term, number> }>();

  record(keys: Value[], count: Value, terms: readonly Term[], sums: readonly Value[]): void {
    const id = JSON.stringify(keys);
    const group = this.groups.get(id) ?? { keys, count: Number(count), terms: new Map<Term, number>() };
    this.groups.set(id, group);
    terms.forEach((term, k) => group.terms.set(term, Number(sums[k])));
  }
}

/** One sum for each term. */
function fetchTerms(source: UnitSource, keys: readonly string[], terms: readonly Term[], into: Totals): void {
  const { session } = source;
  const columns = [...keys, 'count(*)', ...terms.map((term) => `sum(${term})`)];
  const select = `SELECT ${columns.join(', ')} FROM ${source.from([...keys, ...terms])} GROUP BY ${keys.join(', ')}`;
  for (const row of session.rows(select)) {
    into.record(row.slice(0, keys.length), row[keys.length], terms, row.slice(keys.length + 1));
  }
}

/**
 * For more products than a statement has room for. Each unit is repeated for each column on the left, so that the statement
 * grows with the two lists and not with their product. The plain sums come as products with 1.
 */
function fetchMatrix(
  source: UnitSource,
  keys: readonly string[],
  { left, right }: { left: readonly string[]; right: readonly string[] },
  into: Totals,
): void {
  const { session, prefix } = source;
  const dialect = dialectOf(session.engine);
  const [valueName, placeName] = [`${prefix}value`, `${prefix}place`];
  const read = [...new Set([...keys, ...left, ...right])];
  const repeated = dialect.unnest({
    from: dialect.subquery(`SELECT ${read.join(', ')} FROM ${source.from(read)}`),
    kept: [...new Set([...keys, ...right])],
    values: [dialect.number(1), ...left],
    valueName,
    placeName,
  });
  const groups = [...keys, placeName].join(', ');
  const sums = right.map((column) => `sum(${valueName} * ${column})`);
  const select = `SELECT ${groups}, count(*), ${sums.join(', ')} FROM ${dialect.subquery(repeated)} GROUP BY ${groups}`;
  for (const row of session.rows(select)) {
    const [place, count, ...values] = row.slice(keys.length);
    const terms = place === 1 ? right : right.map((column) => productOf(left[Number(place) - 2], column));
    into.record(row.slice(0, keys.length), count, terms, values);
  }
}

/** The keys are names of columns. `empty` gives the sums of a group without units. */
export function sumByGroup(
  source: UnitSource,
  keys: readonly string[],
  request: SumRequest,
): { groups: GroupSums[]; empty: () => GroupSums } {
  const { maxColumns } = dialectOf(source.session.engine);
  const named = (doubles: readonly string[]): string[] => doubles.map((sql) => source.define(sql));
  const sums = named(request.sums ?? []);
  const factors = (request.products ?? []).map(({ left, right }) => ({ left: named(left), right: named(right) }));
  const products = factors.map(({ left, right }) => left.flatMap((one) => right.map((other) => productOf(one, other))));
  const terms = [...new Set([...sums, ...products.flat()])];

  const totals = new Totals();
  if (terms.length <= maxColumns) fetchTerms(source, keys, terms, totals);
  else {
    const lefts = [...new Set(factors.flatMap(({ left }) => left))];
    const rights = [...new Set([...sums, ...factors.flatMap(({ right }) => right)])];
    // A third is left for the columns that these are made from.
    const size = Math.floor(maxColumns / 3);
    for (const right of inPieces(rights, size)) {
      if (lefts.length === 0) fetchTerms(source, keys, right, totals);
      for (const left of inPieces(lefts, size)) fetchMatrix(source, keys, { left, right }, totals);
    }
  }

  const arranged = (groupKeys: Value[], count: number, known: ReadonlyMap<Term, number>): GroupSums => {
    const valuesOf = (wanted: readonly Term[]): Float64Array =>
      Float64Array.from(wanted, (term) => known.get(term) ?? 0);
    return { keys: groupKeys, count, sums: valuesOf(sums), products: products.map(valuesOf) };
  };
  return {
    groups: Array.from(totals.groups.values(), (group) => arranged(group.keys, group.count, group.terms)),
    empty: () => arranged([], 0, new Map()),
  };
}
