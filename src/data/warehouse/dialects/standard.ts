/** The SQL that DuckDB and PostgreSQL share. */
import { identifier } from '../../sql/quoting.js';
import type { Dialect } from '../dialect.js';

const toDouble = (value: string): string => `CAST(${value} AS FLOAT8)`;
const toInteger = (value: string): string => `CAST(${value} AS BIGINT)`;

/** A bare literal would be read as a decimal. */
const number = (value: number): string => `'${value}'::FLOAT8`;

export const standard = {
  // PostgreSQL's limit is 1,664, with the keys of a grouping.
  maxColumns: 1600,
  prefersLongColumns: false,

  name: identifier,
  number,
  toDouble,
  toInteger,
  toCode: (value) => `CAST(${value} AS INTEGER)`,
  toText: (value) => `CAST(${value} AS TEXT)`,
  numberOf: ({ name, sqlType }) =>
    toDouble(/^bool/i.test(sqlType) ? `CAST(${identifier(name)} AS INTEGER)` : identifier(name)),

  // In both engines NaN equals itself, and is above every other number.
  isMissing: (double) => `COALESCE((${double}) = ${number(NaN)}, TRUE)`,
  isFinite: (double) => `COALESCE(ABS(${double}) < ${number(Infinity)}, FALSE)`,
  present: (value) => `(${value})`,

  when: (condition, then, otherwise) => `(CASE WHEN ${condition} THEN ${then} ELSE ${otherwise} END)`,
  lookup: (index, values) => `(ARRAY[${Array.from(values, number).join(', ')}])[CAST(${index} AS INTEGER) + 1]`,
  placeAmong: (value, constants) =>
    constants.length === 0
      ? '(-1)'
      : `(CASE ${value} ${constants.map((constant, k) => `WHEN ${constant} THEN ${k}`).join(' ')} ELSE -1 END)`,

  sumIf: (double, condition) => `COALESCE(SUM(${double}) FILTER (WHERE ${condition}), 0)`,
  countIf: (condition) => `(COUNT(*) FILTER (WHERE ${condition}))`,
  countDistinct: (value) => `COUNT(DISTINCT ${value})`,

  collect: (value) => `ARRAY_AGG(${value})`,
  find: (array, value) => `ARRAY_POSITION(${array}, ${value})`,
  elementAt: (array, place) => `COALESCE(${array}[${place}], 0)`,
  unnest: ({ from, kept, values, valueName, placeName }) => {
    const places = `UNNEST(ARRAY[${values.map((_, k) => k + 1).join(', ')}]) AS ${placeName}`;
    return `SELECT ${[...kept, places].join(', ')}, UNNEST(ARRAY[${values.join(', ')}]) AS ${valueName} FROM ${from}`;
  },
} satisfies Partial<Dialect>;
