import { z } from 'zod';
import { ToolError } from '../common/errors.js';
import { counted, listSome, quote } from '../common/text.js';
import { describeColumn } from '../data/describe.js';
import type { Dataset, Datasets } from '../workspace/datasets.js';
import * as arg from './support/arguments.js';
import * as out from './support/outputs.js';
import { lines, renderNotices, renderOmitted } from './support/render.js';
import { sized } from './support/summary.js';
import { defineTool } from './support/tool.js';

const input = z.strictObject({
  data: arg.data.optional(),
  csv: z.string().optional().describe('Or CSV text with a header row.'),
  rows: z.array(out.openObject).optional().describe('Or one object for each row.'),
  detail: arg.detail,
});

const output = z.object({
  dataset_id: z.string(),
  n_rows: z.number(),
  n_columns: z.number(),
  columns: z.array(
    z.object({
      name: z.string(),
      type: z.string(),
      n_missing: z.number(),
      n_distinct: z.number(),
      examples: z.array(z.union([z.number(), z.string(), z.boolean()])),
    }),
  ),
  warnings: out.notices,
  omitted: out.omitted,
});

async function load({ data, csv, rows }: z.output<typeof input>, datasets: Datasets): Promise<Dataset> {
  const given = Object.entries({ data, csv, rows }).flatMap(([name, value]) => (value === undefined ? [] : [name]));
  if (given.length !== 1) {
    const cause = given.length ? `${listSome(given)} are given together` : 'no source is given';
    throw new ToolError('invalid_argument', cause, 'Give exactly one of data, csv and rows.');
  }
  if (data !== undefined) return datasets.open(data);
  return rows ? datasets.fromRows(rows) : datasets.fromCsv(csv ?? '');
}

function text({ dataset_id, n_rows, n_columns, columns, warnings, omitted }: z.output<typeof output>): string {
  return lines(
    `dataset_id: ${dataset_id} (${counted(n_rows, 'row')}, ${counted(n_columns, 'column')}). Pass it as data to other tools.`,
    columns.map(
      ({ name, type, n_missing, n_distinct, examples }) =>
        `- ${quote(name, Infinity)}: ${type}, ${n_missing} missing, ${n_distinct} distinct, e.g. ${JSON.stringify(examples)}`,
    ),
    renderOmitted(omitted),
    renderNotices('Warnings', warnings),
  );
}

export const loadData = defineTool({
  name: 'load_data',
  title: 'Load data',
  description:
    "Reads a CSV file or inline data, and returns a dataset_id with each column's type, missing values and examples. Use it to see the columns; other tools also take a path directly.",
  input,
  output,

  async run(args, { datasets }) {
    const { datasetId, table } = await load(args, datasets);
    const columns = table.columns.map(describeColumn);
    const warnings = [...new Set([...table.notices, ...table.columns.flatMap(({ notices }) => notices)])];
    return sized(
      args.detail,
      (shorten) => ({
        dataset_id: datasetId,
        n_rows: table.nRows,
        n_columns: columns.length,
        columns: shorten.rows('columns', columns),
        warnings: shorten.notices('warnings', warnings),
        omitted: shorten.omitted,
      }),
      text,
    );
  },
  text,
});
