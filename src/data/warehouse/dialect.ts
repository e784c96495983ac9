/**
 * What differs between the engines' SQL. Arguments and results are SQL unless they are said to be otherwise, and a result
 * may stand in any expression without brackets.
 *
 * Arithmetic is done on doubles alone, since whole numbers overflow in one engine and divide without remainder in another.
 * No alias may be the name of a column that its own SELECT reads, since ClickHouse would read the alias: see `freePrefix`.
 */
import { clickhouse } from './dialects/clickhouse.js';
import { duckdb } from './dialects/duckdb.js';
import { postgres } from './dialects/postgres.js';
import type { EngineName, RemoteColumn, RemoteTable } from './remote-table.js';

export interface Dialect {
  /** The most columns that one SELECT is given. */
  readonly maxColumns: number;
  /** Whether a few long columns are summed faster than many short ones, so that `unnest` pays even when it is not needed. */
  readonly prefersLongColumns: boolean;
  /** How many units one statement may group within a fixed memory, if it works out `nValues` doubles for each. */
  readonly unitsAtOnce: (nPeriods: number, nValues: number) => number;

  /** Quotes a name. */
  readonly name: (name: string) => string;
  /** Quotes text. */
  readonly text: (text: string) => string;
  /** Exactly this double. */
  readonly number: (value: number) => string;

  readonly toDouble: (value: string) => string;
  /** Of a number that is whole. */
  readonly toInteger: (value: string) => string;
  /** A whole number from -1 to below `count`, in a small type. */
  readonly toCode: (value: string, count: number) => string;
  readonly toText: (value: string) => string;
  /** A column of numbers or of booleans, as doubles. */
  readonly numberOf: (column: RemoteColumn) => string;

  /** Whether a double is NULL or NaN. The answer is never NULL. */
  readonly isMissing: (double: string) => string;
  /** Whether a double is neither missing nor infinite. The answer is never NULL. */
  readonly isFinite: (double: string) => string;
  /** A value that a filter has kept from being NULL. It keeps ClickHouse's Nullable from spreading to all that is made of it. */
  readonly present: (value: string) => string;

  /** A NULL condition is false. Both branches may be worked out. */
  readonly when: (condition: string, then: string, otherwise: string) => string;
  /** One of these doubles, by a whole number that counts from 0 and is within them. */
  readonly lookup: (index: string, values: ArrayLike<number>) => string;
  /** The place of a value among these distinct constants, counted from 0, or -1 if it is NULL or none of them. */
  readonly placeAmong: (value: string, constants: readonly string[]) => string;

  /** Of doubles. It is 0 when no row meets the condition. */
  readonly sumIf: (double: string, condition: string) => string;
  readonly countIf: (condition: string) => string;
  /** The value in any one of the rows that meet the condition. It may be of any type. */
  readonly anyIf: (value: string, condition: string) => string;
  /** Exact. It holds every value in the database's memory, so count units by grouping instead. */
  readonly countDistinct: (value: string) => string;
  /** A whole number from 0 to below 2^32, for a value that is not NULL. */
  readonly hash: (value: string) => string;

  /** Aggregates a group's values into an array. Arrays of one SELECT have their rows in the same order. */
  readonly collect: (value: string) => string;
  /** The place of a value in an array, for `elementAt`. */
  readonly find: (array: string, value: string) => string;
  /** The double at a place that `find` gave, or 0 if it found nothing. */
  readonly elementAt: (array: string, place: string) => string;
  /** A SELECT of `kept` that repeats each row once for each value, with the value and its place (from 1) under these names. */
  readonly unnest: (request: Unnesting) => string;

  /** A SELECT as what follows FROM. Its columns are worked out once, however often they are used. */
  readonly subquery: (select: string) => string;
}

export interface Unnesting {
  readonly from: string;
  readonly kept: readonly string[];
  readonly values: readonly string[];
  readonly valueName: string;
  readonly placeName: string;
}

const DIALECTS: Record<EngineName, Dialect> = { duckdb, postgres, clickhouse };

export function dialectOf(engine: EngineName): Dialect {
  return DIALECTS[engine];
}

/** What follows FROM to read a table. PostgreSQL wants an alias on a SELECT in brackets. */
export function fromTable({ session, relation }: Pick<RemoteTable, 'session' | 'relation'>): string {
  return session.engine === 'clickhouse' ? relation : `${relation} AS source_rows`;
}

/** A start for aliases that need no quotes, and that cannot be the name of one of the table's columns. */
export function freePrefix({ columns }: Pick<RemoteTable, 'columns'>): string {
  let prefix = 'q_';
  while (columns.some(({ name }) => name.toLowerCase().startsWith(prefix))) prefix = `q${prefix}`;
  return prefix;
}

/** Pairs the terms off, since the engines limit how deep an expression is. */
function joined(terms: readonly string[], operator: string): string {
  if (terms.length === 1) return `(${terms[0]})`;
  if (terms.length <= 8)
    return `(${terms.map((term) => (/^\w+$/.test(term) ? term : `(${term})`)).join(` ${operator} `)})`;
  const half = terms.length >> 1;
  return `(${joined(terms.slice(0, half), operator)} ${operator} ${joined(terms.slice(half), operator)})`;
}

export function sumOf(dialect: Dialect, doubles: readonly string[]): string {
  return doubles.length === 0 ? dialect.number(0) : joined(doubles, '+');
}

export function allOf(conditions: readonly string[]): string {
  return conditions.length === 0 ? '(1 = 1)' : joined(conditions, 'AND');
}

export function anyOf(conditions: readonly string[]): string {
  return conditions.length === 0 ? '(1 = 0)' : joined(conditions, 'OR');
}

/** The double 1 where the condition holds, and 0 elsewhere. */
export function indicator(dialect: Dialect, condition: string): string {
  return dialect.when(condition, dialect.number(1), dialect.number(0));
}

/** It is 0 where the denominator is, for which the engines would give an error, NULL or NaN. */
export function ratio(dialect: Dialect, numerator: string, denominator: string): string {
  return dialect.when(`(${denominator}) = 0`, dialect.number(0), `(${numerator}) / (${denominator})`);
}
