/** Which cells count: those that meet `where`, and that can be placed in a sample. */
import { ToolError } from '../../common/errors.js';
import { type Finding, info, minor, warn } from '../../common/finding.js';
import { counted, formatCount, quoteSome } from '../../common/text.js';
import { sequence } from '../../numerics/vectors.js';
import { queryTable } from '../sql/query.js';
import { cellAt, type Column, numericColumn, type Table } from '../table.js';

/** The column that tells the query's rows apart. */
const PLACE = '(place of the cell)';

export interface KeptCells {
  /** Their places in the file, in order. */
  cells: Int32Array;
  notices: Finding[];
}

function faultOfWhere(error: unknown): unknown {
  if (!(error instanceof ToolError)) return error;
  if (error.code === 'empty_data') return new ToolError(error.code, 'no cell meets where', error.remedy);
  const remedy = 'It is one SQL condition on obs, such as pct_mito < 15; load_data without cells lists the columns.';
  return new ToolError(error.code, `for where in cells, ${error.reason}`, remedy);
}

export async function cellsWhere(obs: Table, where: string | undefined): Promise<KeptCells> {
  const all = sequence(obs.nRows);
  if (where === undefined) return { cells: all, notices: [] };
  const source = { ...obs, columns: [numericColumn(PLACE, Float64Array.from(all)), ...obs.columns], notices: [] };
  const answer = await queryTable(source, `SELECT "${PLACE}" FROM data WHERE (\n${where}\n)`).catch(
    (error: unknown) => {
      throw faultOfWhere(error);
    },
  );
  const met = new Set(Array.from({ length: answer.nRows }, (_, row) => cellAt(answer.columns[0], row)));
  const cells = all.filter((cell) => met.has(cell));
  const message = `where keeps ${formatCount(cells.length)} of ${counted(obs.nRows, 'cell')}.`;
  const doubts = answer.notices.filter(({ severity }) => severity === 'warn');
  return { cells, notices: [info('cells_filtered', message, cells.length), ...doubts] };
}

export function cellsWithKeys(kept: KeptCells, keys: readonly Column[]): KeptCells {
  const cells = kept.cells.filter((cell) => keys.every((key) => cellAt(key, cell) !== null));
  const nDropped = kept.cells.length - cells.length;
  if (nDropped === 0) return kept;
  const lacking = keys.filter((key) => kept.cells.some((cell) => cellAt(key, cell) === null));
  const names = quoteSome(lacking.map(({ name }) => name));
  if (cells.length === 0)
    throw new ToolError('empty_data', `every cell lacks a value of ${names}`, 'Check sample and cell_type.');
  const message = `Dropped ${counted(nDropped, 'cell')} with no value of ${names}. They enter no mean, score or share.`;
  const reader = `${counted(nDropped, 'cell')} with no value of ${names} could not be used.`;
  return { cells, notices: [...kept.notices, warn('cells_dropped', message, nDropped, minor('whole_sample', reader))] };
}
