import { ToolError } from '../../../common/errors.js';

export function notAllowed(fault: string): ToolError {
  return new ToolError(
    'invalid_sql',
    `the query is not allowed: ${fault}`,
    "On a source, sql takes exactly one SELECT over its tables, with the database's own functions of numbers, text and dates, and no files, other hosts, settings or random numbers. Anything else can go in a view that the operator makes.",
  );
}
