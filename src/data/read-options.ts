import { ToolError } from '../common/errors.js';
import { listSome } from '../common/text.js';

export type DecimalMark = '.' | ',';

/** What settles a reading that the data leaves open. The names are `load_data`'s arguments. */
export interface ReadOptions {
  sheet?: string;
  delimiter?: string;
  decimal?: DecimalMark;
  encoding?: string;
  date_format?: string;
  skip_rows?: number;
  /** For an .h5ad file, whose reader checks it. */
  cells?: Record<string, unknown>;
}

/** Refuses the options that mean nothing for this kind of source. */
export function checkOptionsApply(
  options: ReadOptions,
  applicable: readonly (keyof ReadOptions)[],
  source: string,
): void {
  const unused = (Object.keys(options) as (keyof ReadOptions)[]).filter(
    (name) => options[name] !== undefined && !applicable.includes(name),
  );
  if (unused.length === 0) return;
  const takes = applicable.length
    ? `Beside sql, it takes ${listSome(applicable, Infinity)}.`
    : 'It takes only sql; give the other arguments with the original file or text.';
  throw new ToolError('invalid_argument', `${listSome(unused, Infinity)} cannot apply to ${source}`, takes);
}
