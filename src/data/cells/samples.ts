/** The rows of a pseudobulk table, one for each sample or each sample and type, with what `obs` says of them. */
import { context, type Finding, info, warn } from '../../common/finding.js';
import { quoteSome } from '../../common/text.js';
import { countByGroup, type Grouping } from '../../numerics/grouping.js';
import { sequence } from '../../numerics/vectors.js';
import { CELL_COLUMN } from '../h5ad/frame.js';
import { checkShape } from '../limits.js';
import { columnOn } from '../select-rows.js';
import { cellAt, type Column, isNumeric, type NumericColumn, numericColumn, type Table } from '../table.js';
import type { CellsRequest } from './request.js';

/** The rows of the table to be, before any gene. */
export interface Rows {
  /** The row of each kept cell. */
  grouping: Grouping;
  /** From `obs`. */
  described: Column[];
  /** Made here. */
  counts: Column[];
  notices: Finding[];
}

interface Groups extends Grouping {
  firstCells: Int32Array;
}

/** Groups are numbered as they first occur. */
function groupCells(keys: readonly Column[], nCells: number): Groups {
  const groupOf = new Map<string, number>();
  const firstCells: number[] = [];
  const codes = sequence(nCells).map((cell) => {
    const key = keys.map((column) => (isNumeric(column) ? column.values : column.codes)[cell]).join();
    const group = groupOf.get(key) ?? firstCells.push(cell) - 1;
    groupOf.set(key, group);
    return group;
  });
  return { codes, size: firstCells.length, firstCells: Int32Array.from(firstCells) };
}

function isConstantWithin(column: Column, { codes, firstCells }: Groups): boolean {
  return codes.every((group, cell) => cellAt(column, cell) === cellAt(column, firstCells[group]));
}

/** Of the values that are present. */
function averaged({ name, values, notices }: NumericColumn, { codes, size }: Grouping): Column {
  const [sums, counts] = [new Float64Array(size), new Int32Array(size)];
  values.forEach((value, cell) => {
    if (Number.isNaN(value)) return;
    sums[codes[cell]] += value;
    counts[codes[cell]]++;
  });
  const means = sums.map((sum, row) => sum / counts[row]);
  return numericColumn(name, means, notices);
}

function shareColumns(nCells: Float64Array, totals: Int32Array, scale: CellsRequest['abundance']): Column[] {
  const message =
    "A sample's shares sum to 1, so a rise in one cell type lowers the proportion and abundance of the others, even if their numbers are unchanged.";
  const notices = [warn('shares_sum_to_one', message, null, context('data_as_meant'))];
  const proportion = nCells.map((n, row) => n / totals[row]);
  const abundance =
    scale === 'logit'
      ? nCells.map((n, row) => Math.log((n + 0.5) / (totals[row] - n + 0.5)))
      : proportion.map((share) => Math.asin(Math.sqrt(share)));
  return [numericColumn('proportion', proportion, notices), numericColumn('abundance', abundance, notices)];
}

function varyingNotices(varying: readonly Column[]): Finding[] {
  const numeric = varying.filter(isNumeric).map(({ name }) => name);
  const texts = varying.filter((column) => !isNumeric(column)).map(({ name }) => name);
  const averagedMessage = `Averaged over each row's cells, since they vary within a sample: ${quoteSome(numeric, 20)}.`;
  const droppedMessage = `Left out, since they are text that varies within a sample, or is missing for part of one: ${quoteSome(texts, 20)}.`;
  return [
    ...(numeric.length ? [info('columns_averaged', averagedMessage, numeric.length)] : []),
    ...(texts.length ? [warn('columns_left_out', droppedMessage, texts.length, context('data_as_meant'))] : []),
  ];
}

/** `obs` has only the kept cells. Every sample gets a row for every type, so a type that vanished counts as 0. */
export function sampleRows(
  obs: Table,
  sampleKeys: readonly Column[],
  typeKey: Column | undefined,
  scale: CellsRequest['abundance'],
): Rows {
  const samples = groupCells(sampleKeys, obs.nRows);
  const types = groupCells(typeKey ? [typeKey] : [], obs.nRows);
  const size = samples.size * types.size;
  checkShape(size, obs.columns.length);
  const grouping = { codes: samples.codes.map((sample, cell) => sample * types.size + types.codes[cell]), size };
  const sampleOfRow = sequence(size).map((row) => Math.floor(row / types.size));
  const cellOfSample = sampleOfRow.map((sample) => samples.firstCells[sample]);
  const cellOfType = sequence(size).map((row) => types.firstCells[row % types.size]);

  const others = obs.columns.filter(
    (column) => column !== typeKey && !sampleKeys.includes(column) && column.name !== CELL_COLUMN,
  );
  const varying = others.filter((column) => !isConstantWithin(column, samples));
  const carried = (column: Column): Column[] => {
    if (!varying.includes(column)) return [columnOn(column, cellOfSample)];
    return isNumeric(column) ? [averaged(column, grouping)] : [];
  };
  const nCells = Float64Array.from(countByGroup(grouping));
  const sampleSizes = countByGroup(samples);
  const totals = sampleOfRow.map((sample) => sampleSizes[sample]);
  return {
    grouping,
    described: [
      ...sampleKeys.flatMap(carried),
      ...(typeKey ? [columnOn(typeKey, cellOfType)] : []),
      ...others.flatMap(carried),
    ],
    counts: [numericColumn('n_cells', nCells), ...(typeKey ? shareColumns(nCells, totals, scale) : [])],
    notices: varyingNotices(varying),
  };
}
