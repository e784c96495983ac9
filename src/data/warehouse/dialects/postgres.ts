import { literal } from '../../sql/quoting.js';
import type { Dialect } from '../dialect.js';
import { standard } from './standard.js';

export const postgres: Dialect = {
  ...standard,
  // It spills whatever does not fit in its work_mem.
  unitsAtOnce: () => Infinity,
  // An E string reads backslashes in one way, whatever the server's standard_conforming_strings.
  text: (text) => (text.includes('\\') ? `E${literal(text.replaceAll('\\', '\\\\'))}` : literal(text)),
  anyIf: (value, condition) => `(ARRAY_AGG(${value}) FILTER (WHERE ${condition}))[1]`,
  hash: (value) => `(CAST(HASHTEXT(CAST(${value} AS TEXT)) AS BIGINT) + 2147483648)`,
  // Without the OFFSET, the planner would write a column's expression out again at each use.
  subquery: (select) => `(${select} OFFSET 0) AS nested`,
};
