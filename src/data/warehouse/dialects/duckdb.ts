import { literal } from '../../sql/quoting.js';
import type { Dialect } from '../dialect.js';
import { standard } from './standard.js';

export const duckdb: Dialect = {
  ...standard,
  maxColumns: 1600,
  text: literal,
  anyIf: (value, condition) => `(ANY_VALUE(${value}) FILTER (WHERE ${condition}))`,
  hash: (value) => `CAST(HASH(${value}) >> 32 AS BIGINT)`,
  subquery: (select) => `(${select}) AS nested`,
};
