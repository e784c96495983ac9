import { z } from 'zod';
import { ToolError } from '../common/errors.js';
import { counted, listSome, quote } from '../common/text.js';
import { textOrNumber } from '../common/validate.js';
import type { Finding } from '../common/finding.js';
import { describeColumns } from '../data/describe.js';
import { previewRows } from '../data/preview.js';
import { keepingSecondThread } from '../data/second-thread.js';
import type { Table } from '../data/table.js';
import { withSuppressionOnce } from '../data/typing/suppressed.js';
import { describeRemote, type RemoteDescription } from '../data/warehouse/describe.js';
import type { Dataset, Datasets } from '../workspace/datasets.js';
import { isWholeSource, type SourceAccess } from '../workspace/source-access.js';
import * as arg from './support/arguments.js';
import * as out from './support/outputs.js';
import { lines, renderNotices, renderOmitted } from './support/render.js';
import { sized } from './support/summary.js';
import { type Caller, defineTool } from './support/tool.js';

const MAX_SQL_LENGTH = 100_000;
const MAX_TABLES = 20;
const PREVIEW_ROWS = 5;
const MAX_PREVIEW_ROWS = 200;

const extent = z.union([z.number(), z.string()]);
const cell = z.union([z.number(), z.string(), z.boolean()]);

const input = z.strictObject({
  data: arg.data.optional().describe(`${arg.data.description} A database is source:NAME, or source:NAME/TABLE.`),
  csv: z.string().optional().describe('CSV text with a header row, in place of data.'),
  rows: z.array(out.openObject).optional().describe('One object for each row, in place of data.'),
  sql: z
    .string()
    .min(1)
    .max(MAX_SQL_LENGTH)
    .optional()
    .describe(
      'One DuckDB SELECT over the table data, to filter, derive, join, reshape or collapse. With source:NAME, in its own dialect.',
    ),
  remote: z.boolean().optional().describe("Leave a source's rows there; by default past 5 million."),
  tables: z
    .array(
      z.strictObject({
        name: z.string().describe('Its name in sql.'),
        data: z.string().min(1).describe('A path or dataset_id.'),
        sheet: textOrNumber.optional().describe('Its sheet.'),
      }),
    )
    .max(MAX_TABLES)
    .optional()
    .describe('Further tables for sql to join.'),
  complete: z
    .strictObject({
      unit: z.string().describe('The unit column.'),
      time: z.string().describe('The period column.'),
      zero: z.array(z.string()).optional().describe('Columns that get 0 in added rows.'),
    })
    .optional()
    .describe('After sql, adds a row for each unit and period that has none.'),
  cells: out.openObject.optional().describe('For .h5ad: genes, scores, pseudobulk; see single_cell in the full guide.'),
  preview: z.number().int().min(0).max(MAX_PREVIEW_ROWS).optional().describe('Rows to show; 5 by default.'),
  sheet: textOrNumber.optional().describe("The workbook's sheet, or the R or SAS file's table, by name."),
  delimiter: z.string().optional().describe('Field separator; detected by default.'),
  decimal: z.enum(['.', ',']).optional().describe('Decimal mark; detected by default.'),
  encoding: z.string().optional().describe('The text encoding, such as windows-1250.'),
  date_format: z.string().optional().describe('Order of a date like 03/04/2020: dmy, mdy or ymd.'),
  skip_rows: z.number().int().min(0).optional().describe('Lines above the header; detected by default.'),
  detail: arg.detail.describe(`Use full to get every column, and ${MAX_PREVIEW_ROWS} rows.`),
});

const datasetOutput = z.object({
  dataset_id: z.string(),
  is_remote: z.boolean(),
  n_rows: z.number(),
  n_columns: z.number(),
  columns: z.array(
    z.object({
      name: z.string(),
      label: z.string().optional(),
      type: z.string(),
      n_missing: z.number(),
      n_distinct: z.number().optional(),
      examples: z.array(cell),
      min: extent.optional(),
      max: extent.optional(),
      mean: extent.optional(),
      values: z.array(z.object({ value: cell, label: z.string().optional(), n: z.number() })).optional(),
    }),
  ),
  matrix: z
    .object({
      n_cells: z.number(),
      n_genes: z.number(),
      layers: z.array(z.string()),
      example_genes: z.array(z.string()),
    })
    .optional(),
  preview: z.array(out.openObject),
  warnings: out.notices,
  omitted: out.omitted,
});

const listingOutput = z.object({
  tables: z.array(z.object({ name: z.string(), columns: z.array(z.object({ name: z.string(), type: z.string() })) })),
  warnings: out.notices,
  omitted: out.omitted,
});

/** A client wants one object, so the two answers' fields are optional in it. */
const output = datasetOutput.partial().extend({ tables: listingOutput.shape.tables.optional(), warnings: out.notices });

type Output = z.output<typeof datasetOutput>;
type Listing = z.output<typeof listingOutput>;

/** For a library's caller. A source's listing has `tables` in place of the dataset's fields. */
export type LoadDataOutput = Omit<Output, 'columns'> & {
  /** A remote table of over a million rows has no `n_distinct`. */
  columns: (Output['columns'][number] & { n_distinct: number })[];
  tables?: Listing['tables'];
};

async function load(
  { data, csv, rows, ...how }: Omit<z.output<typeof input>, 'detail' | 'preview'>,
  datasets: Datasets,
  { upload, progress }: Caller,
): Promise<Dataset> {
  const given = Object.entries({ data, csv, rows, upload }).flatMap(([name, value]) =>
    value === undefined ? [] : [name],
  );
  if (given.length !== 1) {
    const cause = given.length ? `${listSome(given)} are given together` : 'no source is given';
    throw new ToolError('invalid_argument', cause, 'Give exactly one of data, csv and rows.');
  }
  if (upload) return datasets.fromFile(upload.file, { ...how, copy: upload.copy }, progress);
  if (data !== undefined) return datasets.load(data, how, progress);
  return rows ? datasets.fromRows(rows, how) : datasets.fromText(csv ?? '', how);
}

function columnLine({
  name,
  label,
  type,
  n_missing,
  n_distinct,
  examples,
  min,
  max,
  mean,
  values,
}: Output['columns'][number]): string {
  const counts = values?.map(
    ({ value, label, n }) => `${JSON.stringify(value)}${label ? ` = ${quote(label)}` : ''} (${n})`,
  );
  const facts = [
    type,
    `${n_missing} missing`,
    ...(n_distinct === undefined ? [] : [`${n_distinct} distinct`]),
    ...(min === undefined ? [] : [`from ${min} to ${max}`]),
    ...(mean === undefined ? [] : [`mean ${typeof mean === 'number' ? Number(mean.toPrecision(6)) : mean}`]),
    counts?.length ? `values (rows): ${counts.join(', ')}` : `e.g. ${JSON.stringify(examples)}`,
  ];
  return `- ${quote(name, Infinity)}${label ? ` (${quote(label, Infinity)})` : ''}: ${facts.join(', ')}`;
}

/** Each row is a JSON list, so that no cell can pass for a line of ours, and text can be told from a number. */
function previewLines({ columns, preview, n_rows }: Output): string[] {
  if (preview.length === 0) return [];
  const names = columns.map(({ name }) => name);
  return [
    `${preview.length === n_rows ? 'All' : 'The first'} ${counted(preview.length, 'row')}:`,
    ...[names, ...preview.map((row) => names.map((name) => row[name]))].map((cells) => JSON.stringify(cells)),
  ];
}

function matrixLine({ n_cells, n_genes, layers, example_genes }: NonNullable<Output['matrix']>): string {
  return `The file's matrix has ${counted(n_cells, 'cell')} and ${counted(n_genes, 'gene')}, such as ${JSON.stringify(example_genes)}, in the layers ${JSON.stringify(layers)}. The argument cells reads it: see single_cell in the full guide.`;
}

function text(loaded: Output): string {
  const { dataset_id, n_rows, n_columns, columns, warnings, omitted } = loaded;
  return lines(
    `dataset_id: ${dataset_id} (${counted(n_rows, 'row')}, ${counted(n_columns, 'column')}${loaded.is_remote ? '; is_remote: the rows stay in the database' : ''}). Pass it as data to other tools.`,
    loaded.matrix && matrixLine(loaded.matrix),
    columns.map(columnLine),
    previewLines(loaded),
    renderOmitted(omitted),
    renderNotices('Warnings', warnings),
  );
}

function listingText({ tables, omitted }: Listing): string {
  return lines(
    tables.length
      ? 'No dataset yet. Call load_data with data "source:NAME/TABLE", or with "source:NAME" and sql. The tables:'
      : 'The source has no table that it may read.',
    tables.map(
      ({ name, columns }) =>
        `- ${quote(name, Infinity)}: ${columns.map((column) => `${quote(column.name, Infinity)} ${column.type}`).join(', ')}`,
    ),
    renderOmitted(omitted),
  );
}

function listSource({ data = '', detail, ...others }: z.output<typeof input>, sources: SourceAccess): Listing {
  const unused = Object.entries(others).flatMap(([name, value]) => (value === undefined ? [] : [name]));
  if (unused.length)
    throw new ToolError(
      'invalid_argument',
      `${listSome(unused, Infinity)} cannot apply to the list of a source's tables`,
      'Give data alone, or name a table, as in "source:NAME/TABLE", or add sql.',
    );
  const tables = sources.list(data);
  return sized(
    detail,
    (shorten) => ({
      tables: shorten.rows('tables', tables).map(({ name, columns }) => ({
        name,
        columns: shorten
          .rows(`tables.${name}.columns`, columns)
          .map((each) => ({ name: each.name, type: each.sqlType })),
      })),
      warnings: [],
      omitted: shorten.omitted,
    }),
    listingText,
  );
}

/** Of a remote dataset, `table` has only the first rows. */
function contentsOf(dataset: Dataset): {
  table: Table;
  nRows: number;
  columns: RemoteDescription[];
  notices: readonly Finding[];
} {
  if (dataset.watched) return describeRemote(dataset.watched.unwatched);
  const { table } = dataset;
  return { table, nRows: table.nRows, columns: describeColumns(table.columns), notices: table.notices };
}

export const loadData = defineTool({
  name: 'load_data',
  title: 'Load data',
  description:
    "Use this to see a file's columns and rows, or to clean, join and reshape files with sql (the full guide has recipes). It reads CSV, TSV, JSON, Parquet, .xlsx, .xls, .dta, .sav, .rds, .rda, .xpt, .h5ad or inline data, and returns a dataset_id, column summaries and a preview. Other tools also take a path.",
  input,
  output,

  async run(given, { datasets, sources }, caller) {
    const { detail, preview, ...args } = given;
    if (isWholeSource(args.data ?? '') && args.sql === undefined && !caller.upload) return listSource(given, sources);
    const { dataset, table, nRows, columns, notices } = await keepingSecondThread(async () => {
      const loaded = await load(args, datasets, caller);
      return { dataset: loaded, ...contentsOf(loaded) };
    });
    const warnings = withSuppressionOnce([
      ...new Set([...notices, ...table.columns.flatMap((column) => column.notices)]),
    ]);
    const firstRows = (count: number, shown: readonly { name: string }[]): Output['preview'] => {
      const names = new Set(shown.map(({ name }) => name));
      return previewRows({ ...table, columns: table.columns.filter(({ name }) => names.has(name)) }, count);
    };
    const nUnasked = preview !== undefined ? 0 : detail === 'full' ? MAX_PREVIEW_ROWS : PREVIEW_ROWS;
    const summary = sized(
      detail,
      (shorten) => {
        const shown = shorten.rows('columns', columns);
        return {
          dataset_id: dataset.origin.datasetId,
          is_remote: dataset.remote !== undefined,
          n_rows: nRows,
          n_columns: columns.length,
          columns: shown,
          ...(table.matrix && { matrix: table.matrix }),
          preview: shorten.rows('preview', firstRows(nUnasked, shown)),
          warnings: shorten.notices('warnings', warnings),
          omitted: shorten.omitted,
        };
      },
      text,
    );
    // Rows that were asked for by number come on top of the summary's size.
    return preview === undefined ? summary : { ...summary, preview: firstRows(preview, summary.columns) };
  },
  text: (answer) => (answer.tables ? listingText(answer as Listing) : text(answer as Output)),
});
