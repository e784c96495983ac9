import { literal } from '../../sql/quoting.js';
import type { Dialect } from '../dialect.js';
import { standard } from './standard.js';

/** DuckDB cannot spill the arrays that it collects, and this many rows fit in the gigabyte that it is given. */
const MAX_COLLECTED_ROWS = 12e6;
const UNIT_OVERHEAD_IN_ROWS = 8;

export const duckdb: Dialect = {
  ...standard,
  unitsAtOnce: (nPeriods) => MAX_COLLECTED_ROWS / (nPeriods + UNIT_OVERHEAD_IN_ROWS),
  text: literal,
  anyIf: (value, condition) => `(ANY_VALUE(${value}) FILTER (WHERE ${condition}))`,
  hash: (value) => `CAST(HASH(${value}) >> 32 AS BIGINT)`,
  subquery: (select) => `(${select}) AS nested`,
};
