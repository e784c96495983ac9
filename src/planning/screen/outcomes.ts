import { ToolError } from '../../common/errors.js';
import { type Finding, info } from '../../common/finding.js';
import { matchesPattern } from '../../common/pattern.js';
import { counted, quote, quoteSome } from '../../common/text.js';
import { type Column, findColumn, type Table } from '../../data/table.js';

/** The columns that `outcomes` names, each once. `taken` are those with another role. */
export function findOutcomes(
  table: Table,
  entries: readonly string[],
  taken: ReadonlySet<Column>,
): { outcomes: Column[]; notices: Finding[] } {
  const byName = new Map(table.columns.map((column) => [column.name, column]));
  const skipped = new Set<string>();
  const columnsOf = (entry: string): Column[] => {
    if (byName.has(entry) || !entry.includes('*')) {
      const column = byName.get(entry) ?? findColumn(table, entry, 'outcomes');
      if (!taken.has(column)) return [column];
      throw new ToolError(
        'invalid_argument',
        `the outcome ${quote(entry)} also has another role`,
        'Give each column one.',
      );
    }
    const matched = table.columns.filter(({ name }) => matchesPattern(entry, name));
    for (const column of matched) if (taken.has(column)) skipped.add(column.name);
    const free = matched.filter((column) => !taken.has(column));
    if (free.length) return free;
    throw new ToolError(
      'column_not_found',
      `the pattern ${quote(entry)} in outcomes matches no column${matched.length ? ' that is free of other roles' : ''}`,
      'Letter case counts in a pattern; load_data lists the columns.',
    );
  };
  const outcomes = [...new Set(entries.flatMap(columnsOf))];
  const message = `A pattern also matches ${counted(skipped.size, 'column')} with another role (${quoteSome([...skipped])}), not taken as outcomes.`;
  return { outcomes, notices: skipped.size ? [info('role_columns_skipped', message, skipped.size)] : [] };
}
