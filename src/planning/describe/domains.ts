/** The rows that a survey's figures rest on, by domain. The others stay in the design. */
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import { type Column, missingRows } from '../../data/table.js';
import { groupedBy } from '../../numerics/grouping.js';
import { indicesWhere } from '../../numerics/vectors.js';
import { describeDrop, type DropRule } from '../../sample/drops.js';
import { idFactorOf } from '../../sample/factor.js';
import { afterDrops, type Drop } from '../../sample/sample.js';
import type { Survey } from '../../sample/survey/design.js';

export interface Domain {
  name: string;
  rows: Int32Array;
}

/** The rows in the subpopulation that have weight, and a value in each of `columns`. */
export function usableRows(
  { design, domain }: Survey,
  columns: readonly Column[],
): { rows: Int32Array; drops: Drop[] } {
  const nRows = design.weights.length;
  const isKept = new Uint8Array(nRows).fill(1);
  const drops: Drop[] = [];
  const drop = (rule: DropRule, rows: Iterable<number>): void => {
    const fresh = [...rows].filter((row) => isKept[row]);
    for (const row of fresh) isKept[row] = 0;
    if (fresh.length) drops.push(describeDrop(rule, fresh, isKept));
  };
  const missing = (name: string): DropRule => ({ code: 'missing_values_dropped', reason: `missing ${quote(name)}` });
  if (domain) {
    const reason = `outside the subpopulation ${quote(domain.name)}; they stay in the design`;
    drop(
      { code: 'outside_subpopulation_dropped', reason },
      indicesWhere(nRows, (row) => domain.values[row] === 0),
    );
    drop(
      missing(domain.name),
      indicesWhere(nRows, (row) => Number.isNaN(domain.values[row])),
    );
  }
  for (const column of columns) drop(missing(column.name), missingRows(column));
  drop(
    { code: 'zero_weights_dropped', reason: 'zero weight' },
    indicesWhere(nRows, (row) => design.weights[row] === 0),
  );
  const rows = indicesWhere(nRows, (row) => isKept[row] === 1);
  if (rows.length === 0)
    throw new ToolError(
      'empty_data',
      'no row is left',
      `${afterDrops({ drops })}Check the columns that the call names.`,
    );
  return { rows, drops };
}

/** Each combination of the columns' values that some of the rows have, in the order of those values. */
export function splitIntoDomains(rows: Int32Array, columns: readonly Column[]): Domain[] {
  let domains: Domain[] = [{ name: 'all', rows }];
  for (const [index, { codes, labels }] of columns.map(idFactorOf).entries()) {
    domains = domains.flatMap((outer) =>
      groupedBy([...outer.rows], (row) => codes[row]).map(([code, members]) => ({
        name: index === 0 ? String(labels[code]) : `${outer.name}/${labels[code]}`,
        rows: Int32Array.from(members),
      })),
    );
  }
  return domains;
}
