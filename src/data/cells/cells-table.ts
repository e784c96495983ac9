/** From cells to an ordinary table: a row for each cell, sample, or sample and type. The definitions are sctrial's. */
import { ToolError } from '../../common/errors.js';
import { context, warn } from '../../common/finding.js';
import type { Progress } from '../../common/progress.js';
import { quote } from '../../common/text.js';
import { sequence } from '../../numerics/vectors.js';
import { tableOnRows } from '../select-rows.js';
import { type Column, createTable, findColumn, type Table } from '../table.js';
import { expressionColumns } from './expression.js';
import { type Layer, selectGenes } from './genes.js';
import { cellsWhere, cellsWithKeys } from './kept-cells.js';
import type { CellsRequest } from './request.js';
import { type Rows, sampleRows } from './samples.js';

function findKeys(obs: Table, { sample = [], cell_type }: CellsRequest): { sample: Column[]; type?: Column } {
  const keys = [...new Set(sample.map((name) => findColumn(obs, name, 'sample')))];
  const type = cell_type === undefined ? undefined : findColumn(obs, cell_type, 'cell_type');
  if (!type || !keys.includes(type)) return { sample: keys, type };
  throw new ToolError(
    'invalid_argument',
    `${quote(type.name)} is in sample, and is cell_type`,
    'Take it out of sample.',
  );
}

function rowsOf(obs: Table, request: CellsRequest): Rows {
  const { sample, type } = findKeys(obs, request);
  if (sample.length) return sampleRows(obs, sample, type, request.abundance);
  const grouping = { codes: sequence(obs.nRows), size: obs.nRows };
  return { grouping, described: [...obs.columns], counts: [], notices: [] };
}

/** A column that is made here has the name that the caller expects, and one of `obs` gives way. */
function givingWay(described: readonly Column[], made: readonly Column[]): Column[] {
  const taken = new Set(made.map(({ name }) => name));
  return described.map((column) => {
    if (!taken.has(column.name)) return column;
    const name = `obs_${column.name}`;
    const message = `The column ${quote(column.name)} of obs is called ${quote(name)}, since cells makes one of that name.`;
    return {
      ...column,
      name,
      notices: [...column.notices, warn('column_renamed', message, name, context('data_as_meant'))],
    };
  });
}

export async function cellsTable(obs: Table, layer: Layer, request: CellsRequest, progress?: Progress): Promise<Table> {
  const selection = selectGenes(layer, request);
  const { sample, type } = findKeys(obs, request);
  const { cells, notices } = cellsWithKeys(await cellsWhere(obs, request.where), type ? [...sample, type] : sample);
  const rows = rowsOf(tableOnRows(obs, cells), request);
  const kept = { layer, nCells: obs.nRows, cells };
  const expression = await expressionColumns(kept, rows.grouping, selection, request, progress);
  const made = [...rows.counts, ...expression.columns];
  return createTable([...givingWay(rows.described, made), ...made], rows.grouping.size, [
    ...notices,
    ...[obs, request, selection, rows, expression].flatMap((part) => part.notices),
  ]);
}
