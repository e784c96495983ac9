/** What can go wrong at a source, said in the same words for every engine. */
import { type ErrorCode, ToolError } from '../../common/errors.js';
import { clip, formatNumber, quote } from '../../common/text.js';
import { type Source, withoutPassword } from './sources.js';

const NOTHING_PARTIAL = 'Nothing was computed from part of the rows.';

/** The code, what is said of the source, and the remedy. */
const FAULTS = {
  unreachable: ['source_unavailable', 'cannot be reached', 'Call again later, or ask the operator to check it.'],
  lost: ['source_unavailable', 'stopped answering during a query', `${NOTHING_PARTIAL} Call again when it is back.`],
  shard: ['source_unavailable', 'cannot reach one of its shards', `${NOTHING_PARTIAL} Call again when all are up.`],
  interrupted: ['source_unavailable', 'ended the query itself', `${NOTHING_PARTIAL} Call again.`],
  unusable: ['source_unavailable', 'cannot be used', 'Ask the operator to check it.'],
  login: ['access_denied', 'refused the user name or password', "Ask the operator to correct the source's URL."],
  forbidden: ['access_denied', 'does not allow the query', 'A source is only read, and only as far as its role may.'],
  table: ['table_not_found', 'has no such table', 'load_data with the source alone, and no sql, lists its tables.'],
  damaged: [
    'unreadable_file',
    'has a file that is damaged, or was changed while it was read',
    'Call again once it is whole.',
  ],
  size: [
    'too_large',
    'has too little memory or disk for the query, or a limit that forbids it',
    'Select fewer rows or periods with sql, or ask the operator to raise the limit.',
  ],
  slow: [
    'timed_out',
    'did not answer within the time limit',
    'The query was cancelled. Select fewer rows with sql, or ask the operator for a longer limit.',
  ],
  sql: [
    'invalid_sql',
    'could not run the query',
    "Check the sql, which is in the source's own dialect, and the columns' types.",
  ],
} as const satisfies Record<string, readonly [ErrorCode, string, string]>;

export type FaultKind = keyof typeof FAULTS;

/** `detail` may be the database's own words. */
export function sourceFault(source: Source, kind: FaultKind, detail = ''): ToolError {
  const [code, what, remedy] = FAULTS[kind];
  const line = withoutPassword(detail, source)
    .replace(/\s+/g, ' ')
    .replace(/[.! ]+$/, '');
  return new ToolError(code, `the source ${quote(source.name)} ${what}${line && ` (${clip(line, 400)})`}`, remedy);
}

export function overTime(source: Source, maxSeconds: number): ToolError {
  return sourceFault(source, 'slow', `${formatNumber(maxSeconds, 3)} s`);
}

/** The system's code for a failed connection, such as ECONNREFUSED. Its message would name the host. */
export function networkCause(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return code ?? message;
}
