/** Sums and cross-products of a unit table's columns, in as few statements as the engine's limits allow. */
import { dialectOf } from '../../data/warehouse/dialect.js';
import type { Session, Value } from '../../data/warehouse/remote-table.js';
import type { Slice } from './unit-columns.js';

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
  /** For a statement that works out this many doubles for each unit. */
  slices(nValues: number): Slice[];
  /** What follows FROM for these expressions, with any WHERE. */
  from(expressions: readonly string[], slice: Slice): string;
}

/** A column, or the product of two. */
type Term = string;

/** Every column on the left times every one on the right, and those on the right by themselves. */
interface Rectangle {
  readonly left: readonly string[];
  readonly right: readonly string[];
}

/** Part of a group's sums, from one slice of the units. */
interface Fetched {
  readonly keys: Value[];
  readonly count: Value;
  readonly terms: readonly Term[];
  readonly sums: readonly Value[];
}

/** Measured on ClickHouse 18.16, where a product takes about a tenth of the time in long columns that it takes in short ones. */
const MAX_SPARE_PRODUCTS = 8;

function productOf(left: string, right: string): Term {
  return left < right ? `${left} * ${right}` : `${right} * ${left}`;
}

function inPieces<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, k) => items.slice(k * size, (k + 1) * size));
}

/** One sum for each term. */
function fetchTerms(source: UnitSource, keys: readonly string[], terms: readonly Term[], slice: Slice): Fetched[] {
  const columns = [...keys, 'count(*)', ...terms.map((term) => `sum(${term})`)];
  const from = source.from([...keys, ...terms], slice);
  return source.session.rows(`SELECT ${columns.join(', ')} FROM ${from} GROUP BY ${keys.join(', ')}`).map((row) => {
    const [count, ...sums] = row.slice(keys.length);
    return { keys: row.slice(0, keys.length), count, terms, sums };
  });
}

/** Each unit is repeated for each column on the left, so that the statement grows with the two lists and not with their product. */
function fetchRectangle(
  source: UnitSource,
  keys: readonly string[],
  { left, right }: Rectangle,
  slice: Slice,
): Fetched[] {
  if (left.length === 0) return fetchTerms(source, keys, right, slice);
  const { session, prefix } = source;
  const dialect = dialectOf(session.engine);
  const [valueName, placeName] = [`${prefix}value`, `${prefix}place`];
  const read = [...new Set([...keys, ...left, ...right])];
  const repeated = dialect.unnest({
    from: dialect.subquery(`SELECT ${read.join(', ')} FROM ${source.from(read, slice)}`),
    kept: [...new Set([...keys, ...right])],
    values: [dialect.number(1), ...left],
    valueName,
    placeName,
  });
  const termsByPlace = [right, ...left.map((one) => right.map((other) => productOf(one, other)))];
  const groups = [...keys, placeName].join(', ');
  const columns = right.map((column) => `sum(${valueName} * ${column})`).join(', ');
  const select = `SELECT ${groups}, count(*), ${columns} FROM ${dialect.subquery(repeated)} GROUP BY ${groups}`;
  return session.rows(select).map((row) => {
    const [place, count, ...sums] = row.slice(keys.length);
    return { keys: row.slice(0, keys.length), count, terms: termsByPlace[Number(place) - 1], sums };
  });
}

/** For each slice of the units, all the terms, which the rectangle covers. */
function* fetchSlices(
  source: UnitSource,
  keys: readonly string[],
  terms: readonly Term[],
  { left, right }: Rectangle,
): Generator<Fetched[]> {
  const { maxColumns, prefersLongColumns } = dialectOf(source.session.engine);
  // The two sides and the columns that they are made from must fit in one SELECT.
  const side = Math.floor(maxColumns / 3);
  const area = (1 + Math.min(left.length, side)) * Math.min(right.length, side);
  // A repeated column and its product are both held.
  const [rectangleSlices, termSlices] = [source.slices(2 * area), source.slices(terms.length)];
  const isFaster =
    prefersLongColumns &&
    left.length > 1 &&
    Math.max(left.length, right.length) <= side &&
    area <= MAX_SPARE_PRODUCTS * terms.length &&
    rectangleSlices.length <= termSlices.length;

  if (terms.length <= maxColumns && !isFaster) {
    for (const slice of termSlices) yield fetchTerms(source, keys, terms, slice);
    return;
  }
  const lefts = left.length === 0 ? [[]] : inPieces(left, side);
  const pieces = inPieces(right, side).flatMap((rightPiece) =>
    lefts.map((leftPiece) => ({ left: leftPiece, right: rightPiece })),
  );
  for (const slice of rectangleSlices) yield pieces.flatMap((piece) => fetchRectangle(source, keys, piece, slice));
}

interface Group {
  readonly keys: Value[];
  count: number;
  /** One for each distinct term. */
  readonly sums: Float64Array;
}

/** Within a slice a term may come twice, or come unasked. */
function groupsOf(fetched: readonly Fetched[], places: ReadonlyMap<Term, number>): Map<string, Group> {
  const groups = new Map<string, Group>();
  for (const { keys, count, terms, sums } of fetched) {
    const id = keys.map((key) => JSON.stringify(key === null ? key : String(key))).join();
    const group = groups.get(id) ?? { keys, count: Number(count), sums: new Float64Array(places.size) };
    groups.set(id, group);
    for (const [k, term] of terms.entries()) {
      const place = places.get(term);
      if (place !== undefined) group.sums[place] = Number(sums[k]);
    }
  }
  return groups;
}

function addGroups(into: Map<string, Group>, groups: ReadonlyMap<string, Group>): void {
  for (const [id, group] of groups) {
    const known = into.get(id);
    if (known) {
      known.count += group.count;
      for (const [k, sum] of group.sums.entries()) known.sums[k] += sum;
    } else into.set(id, group);
  }
}

/** The keys are names of columns. `empty` gives the sums of a group without units. */
export function sumByGroup(
  source: UnitSource,
  keys: readonly string[],
  request: SumRequest,
): { groups: GroupSums[]; empty: () => GroupSums } {
  const named = (doubles: readonly string[]): string[] => doubles.map((sql) => source.define(sql));
  const sums = named(request.sums ?? []);
  const factors = (request.products ?? []).map(({ left, right }) => ({ left: named(left), right: named(right) }));
  const products = factors.map(({ left, right }) => left.flatMap((one) => right.map((other) => productOf(one, other))));
  const terms = [...new Set([...sums, ...products.flat()])];
  const places = new Map(terms.map((term, place) => [term, place]));
  const rectangle = {
    left: [...new Set(factors.flatMap(({ left }) => left))],
    right: [...new Set([...sums, ...factors.flatMap(({ right }) => right)])],
  };

  const groups = new Map<string, Group>();
  for (const fetched of fetchSlices(source, keys, terms, rectangle)) addGroups(groups, groupsOf(fetched, places));

  const arranged = (group: Group): GroupSums => {
    const valuesOf = (wanted: readonly Term[]): Float64Array =>
      Float64Array.from(wanted, (term) => group.sums[places.get(term) ?? NaN]);
    return { keys: group.keys, count: group.count, sums: valuesOf(sums), products: products.map(valuesOf) };
  };
  return {
    groups: Array.from(groups.values(), arranged),
    empty: () => arranged({ keys: [], count: 0, sums: new Float64Array(terms.length) }),
  };
}
