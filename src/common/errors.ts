export type ErrorCode =
  | 'invalid_argument'
  | 'unknown_tool'
  | 'unknown_estimator'
  | 'unknown_check'
  | 'unknown_dataset'
  | 'unknown_result'
  | 'unknown_source'
  | 'file_not_found'
  | 'table_not_found'
  | 'access_denied'
  | 'unsupported_format'
  | 'unreadable_file'
  | 'source_unavailable'
  | 'invalid_sql'
  | 'source_changed'
  | 'empty_data'
  | 'column_not_found'
  | 'invalid_column'
  | 'ambiguous_data'
  | 'invalid_panel'
  | 'no_treated_units'
  | 'no_control_units'
  | 'not_identified'
  | 'collinear_columns'
  | 'not_converged'
  | 'too_large'
  | 'too_many_calls'
  | 'timed_out'
  | 'cancelled'
  | 'store_damaged'
  | 'store_failed'
  | 'internal_error';

/** A refusal that the caller can act on. Its message is the contract's `<code>: <cause>. <what to do>`. */
export class ToolError extends Error {
  override readonly name = 'ToolError';

  constructor(
    readonly code: ErrorCode,
    readonly reason: string,
    readonly remedy: string,
  ) {
    super(`${code}: ${reason}. ${remedy}`);
  }

  /** The value, or the refusal in its place. Any other error is a fault, and is thrown on. */
  static catching<Value>(attempt: () => Value): Value | ToolError {
    try {
      return attempt();
    } catch (error) {
      if (error instanceof ToolError) return error;
      throw error;
    }
  }
}
