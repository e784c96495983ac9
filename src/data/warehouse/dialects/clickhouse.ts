/** SQL for every release of ClickHouse from 18.16 on. */
import type { Dialect } from '../dialect.js';

/** The groups spill to disk, and come back in this many blocks. Every column of a block is held at once. */
const N_BLOCKS = 256;
const MAX_BLOCK_BYTES = 2 ** 31;
/** Up to this many constants, comparing a whole column with each is faster than searching an array for each row. */
const MAX_COMPARED = 8;

function quoted(text: string, mark: string): string {
  return `${mark}${text.replaceAll('\\', '\\\\').replaceAll(mark, `\\${mark}`)}${mark}`;
}

const name = (text: string): string => quoted(text, '`');

/** The exponent makes it a Float64, where a whole number would take the smallest type that holds it. */
function number(value: number): string {
  if (Number.isNaN(value)) return 'nan';
  const size = Number.isFinite(value) ? Math.abs(value).toExponential() : 'inf';
  return value < 0 ? `(-${size})` : size;
}

/** A bracket within an array makes it a call here and a literal on the shards, which then name its column differently. */
function arrayOf(constants: readonly string[]): string {
  return `[${constants.map((each) => each.replace(/^\((-[\w.+-]+)\)$/, '$1')).join(', ')}]`;
}

function placeAmong(value: string, constants: readonly string[]): string {
  if (constants.length === 0) return '(-1)';
  const present = `assumeNotNull(${value})`;
  const place =
    constants.length > MAX_COMPARED
      ? `toInt32(indexOf(${arrayOf(constants)}, ${present})) - 1`
      : `toInt32(${constants.reduceRight((rest, constant, k) => `if(${present} = ${constant}, ${k}, ${rest})`, '-1')})`;
  return `if(isNull(${value}), -1, ${place})`;
}

export const clickhouse: Dialect = {
  maxColumns: 1600,
  prefersLongColumns: true,
  unitsAtOnce: (_, nValues) => (N_BLOCKS * MAX_BLOCK_BYTES) / (Float64Array.BYTES_PER_ELEMENT * nValues),

  name,
  text: (text) => quoted(text, "'"),
  number,

  toDouble: (value) => `toFloat64(${value})`,
  toInteger: (value) => `toInt64(${value})`,
  toCode: (value, count) => `${count < 2 ** 15 ? 'toInt16' : 'toInt32'}(${value})`,
  toText: (value) => `toString(${value})`,
  numberOf: (column) => `toFloat64(${name(column.name)})`,

  isMissing: (double) => `isNaN(ifNull(${double}, nan))`,
  isFinite: (double) => `isFinite(ifNull(${double}, nan))`,
  present: (value) => `assumeNotNull(${value})`,

  when: (condition, then, otherwise) => `if(ifNull(${condition}, 0), ${then}, ${otherwise})`,
  lookup: (index, values) => `arrayElement(${arrayOf(Array.from(values, number))}, toInt32(${index}) + 1)`,
  placeAmong,

  sumIf: (double, condition) => `sumIf(ifNull(${double}, 0e0), ifNull(${condition}, 0))`,
  countIf: (condition) => `countIf(ifNull(${condition}, 0))`,
  anyIf: (value, condition) => `anyIf(assumeNotNull(${value}), ifNull(${condition}, 0))`,
  countDistinct: (value) => `ifNull(uniqExact(${value}), 0)`,
  hash: (value) => `toInt64(bitShiftRight(cityHash64(assumeNotNull(${value})), 32))`,

  collect: (value) => `groupArray(${value})`,
  find: (array, value) => `indexOf(${array}, ${value})`,
  elementAt: (array, place) => `arrayElement(${array}, ${place})`,
  unnest: ({ from, kept, values, valueName, placeName }) =>
    `SELECT ${[...kept, placeName, valueName].join(', ')} FROM ${from} ` +
    `ARRAY JOIN [${values.map((_, k) => k + 1).join(', ')}] AS ${placeName}, [${values.join(', ')}] AS ${valueName}`,

  subquery: (select) => `(${select})`,
};
