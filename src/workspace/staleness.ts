/** What a result of a remote table may still read of it. */
import { ToolError } from '../common/errors.js';
import { type Finding, minor, warn } from '../common/finding.js';
import { quote } from '../common/text.js';
import { isSameTable } from '../data/warehouse/fingerprint.js';
import type { RemoteTable } from '../data/warehouse/remote-table.js';
import type { Dataset } from './datasets.js';
import { describeChange, type Reading } from './watched-table.js';

/** Why a result's table can no longer be read as it was. */
export interface Staleness {
  error: ToolError;
  warning: Finding;
}

function staleness(cause: string, { read_at }: Reading, isChanged: boolean): Staleness {
  const remedy = isChanged
    ? 'Call fit_estimator again, which gives a new result_id for the table as it is now.'
    : 'Ask the operator to restore the source, or load the table again and refit.';
  const since = `the table that this result read at ${read_at} ${isChanged ? 'has changed since' : 'is out of reach'}: ${cause}`;
  const code = isChanged ? 'source_changed' : 'unknown_source';
  const message = `${since.replace('the', 'The')}. What is shown is of the table as it was, and nothing more is read from it. ${remedy}`;
  const reader = `The table in the database ${isChanged ? 'has changed' : 'has gone out of reach'} since it was read on ${read_at.slice(0, 10)}. These figures are of the table as it was then.`;
  return {
    error: new ToolError(code, since, remedy),
    warning: warn(code, message, read_at, minor('data_as_meant', reader)),
  };
}

/** `found` is the result's dataset, or the reason that it could not be opened. A source that is only down is an error. */
export function stalenessOf(reading: Reading, found: Dataset | ToolError): Staleness | undefined {
  if (found instanceof ToolError) {
    if (found.code === 'unknown_source') return staleness(found.reason, reading, false);
    if (found.code === 'table_not_found' || found.code === 'invalid_sql') return staleness(found.reason, reading, true);
    throw found;
  }
  const now = found.watched?.reading();
  if (!now || isSameTable(reading, now)) return undefined;
  return staleness(`in the source ${quote(now.source)} ${describeChange(reading, now)}`, reading, true);
}

/** It stands in for a table that must not be read. No statement reaches an engine, so any will do. */
export function unreadableTable({ source }: Reading, { error }: Staleness): RemoteTable {
  const refuse = (): never => {
    throw error;
  };
  return {
    session: { engine: 'duckdb', source, rows: refuse },
    get relation() {
      return refuse();
    },
    get columns() {
      return refuse();
    },
  };
}
