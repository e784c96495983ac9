import { type ErrorCode, ToolError } from './errors.js';

/** These say nothing of the data: the same attempt may succeed at another time. */
const FAULTS: readonly ErrorCode[] = [
  'source_unavailable',
  'source_changed',
  'table_not_found',
  'access_denied',
  'invalid_sql',
  'timed_out',
  'cancelled',
];

/** The value, or the refusal in its place. A database's fault is thrown on, so that it cannot pass for a finding. */
export function unlessRefused<Value>(attempt: () => Value): Value | ToolError {
  const outcome = ToolError.catching(attempt);
  if (outcome instanceof ToolError && FAULTS.includes(outcome.code)) throw outcome;
  return outcome;
}
