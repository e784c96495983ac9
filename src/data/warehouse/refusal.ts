/** Whatever needs a remote table's rows is refused here, with SQL that makes few enough of them to fetch. */
import { ToolError } from '../../common/errors.js';
import { formatCount } from '../../common/text.js';
import { holdsNumbers } from './column-types.js';
import { allOf, dialectOf, fromTable } from './dialect.js';
import { hashOf } from './fingerprint.js';
import type { RemoteColumn, RemoteTable } from './remote-table.js';

/** Unless `remote` says otherwise, a table of up to this many rows is fetched. */
export const MOST_FETCHED_ROWS = 5e6;
const SAMPLE_ROWS = 1e6;
const COLLAPSED =
  'This collapses it to cells, with the outcome cell_mean and the weights cell_weight. Their standard errors are not those of the rows:';

/** The roles whose columns a collapsed table keeps as they are. */
const KEPT_ROLES = ['cluster', 'time', 'first_treat', 'treatment', 'group', 'post', 'partition', 'dose'] as const;

export type KnownRoles = Partial<Record<(typeof KEPT_ROLES)[number] | 'outcome' | 'unit' | 'weights', string>>;

function columnNamed({ columns }: RemoteTable, name: string | undefined): RemoteColumn | undefined {
  return (
    columns.find((column) => column.name === name) ??
    columns.find((column) => column.name.toLowerCase() === name?.toLowerCase())
  );
}

/** A hash, unlike a random number, keeps or drops all of a unit's rows, and the same ones each time. */
function sampleSql(table: RemoteTable, member: RemoteColumn | undefined): string {
  const oneIn = Math.max(2, Math.ceil((table.nRows ?? 0) / SAMPLE_ROWS));
  const hash = hashOf(table.session.engine, member ? [member] : table.columns);
  return `SELECT * FROM ${fromTable(table)} WHERE ${hash} % ${oneIn} = 0`;
}

function collapseSql(table: RemoteTable, roles: KnownRoles): string | undefined {
  const dialect = dialectOf(table.session.engine);
  const [outcome, weights] = [roles.outcome, roles.weights].map((name) => columnNamed(table, name));
  const kept = new Set(KEPT_ROLES.flatMap((role) => columnNamed(table, roles[role]) ?? []));
  // Cells by period and treatment alone would not say who is compared with whom.
  const keepsGroups = [roles.cluster, roles.first_treat, roles.group].some((name) => columnNamed(table, name));
  if (!outcome || !holdsNumbers(outcome) || (weights && !holdsNumbers(weights)) || !keepsGroups) return undefined;
  const keys = Array.from(kept, ({ name }) => dialect.name(name)).join(', ');
  const [y, w] = [dialect.numberOf(outcome), weights && dialect.numberOf(weights)];
  const sums = w
    ? `sum(${w} * ${y}) / sum(${w}) AS cell_mean, sum(${w}) AS cell_weight`
    : `avg(${y}) AS cell_mean, count(*) AS cell_weight`;
  const usable = allOf([dialect.isFinite(y), ...(w ? [dialect.isFinite(w), `${w} > 0`] : [])]);
  return `SELECT ${keys}, ${sums} FROM ${fromTable(table)} WHERE ${usable} GROUP BY ${keys}`;
}

/** `what` is named as the caller knows it, such as "the option n_bootstrap". */
export function refuseRemote(table: RemoteTable, what: string, roles: KnownRoles = {}): ToolError {
  const { session, nRows = Infinity } = table;
  const member = columnNamed(table, roles.unit) ?? columnNamed(table, roles.cluster);
  const collapse = collapseSql(table, roles);
  const sampled = member ? `whole ${roles.unit === undefined ? 'clusters' : 'units'}` : 'rows, which splits any units';
  const whole = `Its ${formatCount(nRows)} rows are few enough to fetch: call load_data on it with remote false. `;
  const remedy = [
    `${nRows <= MOST_FETCHED_ROWS ? whole : ''}To fetch fewer rows, call load_data with data "source:${session.source}", remote false, and sql. This samples ${sampled}:`,
    sampleSql(table, member),
    ...(collapse ? [COLLAPSED, collapse] : []),
  ];
  const cause = `${what} is not available on a remote dataset, whose rows stay in the database`;
  return new ToolError('invalid_argument', cause, remedy.join('\n'));
}
