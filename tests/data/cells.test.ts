// Expected values are worked by hand from the six cells below.
import { closeSync, openSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Hdf5File } from '../../src/data/h5ad/hdf5.js';
import { openInLibrary } from '../../src/data/h5ad/library.js';
import { openMatrix } from '../../src/data/h5ad/matrix.js';
import { Toolkit } from '../../src/index.js';
import { writeH5ad, writeMatrix, writeSparse } from '../support/h5ad-writer.js';
import { fixture, scratchFolder } from '../support/paths.js';
import { cellsOf, noticeCodesOf, opened } from '../support/tables.js';

const folder = scratchFolder();
const GENES = ['A', 'B', 'C', 'Z'];
const COUNTS = [
  [1, 0, 3, 0],
  [3, 2, 5, 0],
  [0, 0, 0, 0],
  [2, 4, 2, 0],
  [4, 0, 1, 0],
  [9, 9, 9, 0],
];
const OBS = {
  who: { codes: [0, 0, 1, 1, 1, -1], categories: ['p', 'q', 'unused'] },
  type: ['T', 'T', 'T', 'B', 'B', 'B'],
  arm: ['drug', 'drug', 'none', 'none', 'none', 'none'],
  depth: { values: [1, 3, 5, 7, 0, 2], mask: [0, 0, 0, 0, 1, 0] },
};
let nFiles = 0;
const fileWith = (finish, obs = OBS, genes = GENES) =>
  writeH5ad(join(folder, `${nFiles++}.h5ad`), 6, obs, genes, finish);
const fileOf = (rows, layout = 'csr') => fileWith((file) => writeMatrix(file, 'X', rows, layout));
const FILE = fileOf(COUNTS);
const load = async (cells, path = FILE) => cellsOf(await opened(path, { cells }));
const near = (values) => values.map((value) => (value === null ? null : expect.closeTo(value, 12)));
const sample = ['who'];

describe('reading', () => {
  test('without cells the table is obs, and the reply describes the matrix at every call', async () => {
    expect(cellsOf(await opened(FILE))).toMatchObject({
      cell: ['0', '1', '2', '3', '4', '5'],
      who: ['p', 'p', 'q', 'q', 'q', null],
      depth: [1, 3, 5, 7, null, 2],
    });
    const toolkit = new Toolkit();
    const { dataset_id, matrix } = await toolkit.call('load_data', { data: FILE });
    expect(matrix).toEqual({ n_cells: 6, n_genes: 4, layers: ['X'], example_genes: GENES });
    expect((await toolkit.call('load_data', { data: dataset_id })).matrix).toEqual(matrix);
  });

  test('anndata 0.7 keeps its categories apart', async () => {
    const { visit } = cellsOf(await opened(fixture('formats/cells_older.h5ad')));
    expect(new Set(visit)).toEqual(new Set(['Pre', 'Post']));
  });

  test.each(['dense', 'chunked', 'csr', 'csc'])('%s gives each entry once, whatever the slices', async (layout) => {
    const path = fileOf(COUNTS, layout);
    const descriptor = openSync(path, 'r');
    const file = new Hdf5File(await openInLibrary(descriptor, statSync(path).size));
    for (const sliceValues of [1, 5, 9, 1000]) {
      const seen = COUNTS.map((row) => row.map(() => 0));
      await openMatrix(file, 'X', [6, 4], sliceValues)((cell, gene, value) => (seen[cell][gene] += value));
      expect(seen).toEqual(COUNTS);
    }
    closeSync(descriptor);
  });

  test('repeated sparse entries add up before they are normalised', async () => {
    const parts = { data: [1, 4, 3], indices: [0, 1, 0], indptr: [0, 3, 3, 3, 3, 3, 3] };
    const path = fileWith((file) => writeSparse(file, 'X', 'csr', [6, 4], parts));
    const { gene_A } = await load({ genes: ['A'], normalize: true, target_sum: 2 }, path);
    expect(gene_A).toEqual(near([Math.log(2), 0, 0, 0, 0, 0]));
  });
});

describe('pseudobulk', () => {
  test('every sample has every type, and obs is carried, averaged or dropped', async () => {
    const table = await opened(FILE, { cells: { sample, cell_type: 'type', genes: ['A'], min_cells: 2 } });
    expect(cellsOf(table)).toEqual({
      who: ['p', 'p', 'q', 'q'],
      type: ['T', 'B', 'T', 'B'],
      arm: ['drug', 'drug', 'none', 'none'],
      depth: [2, null, 5, 7],
      n_cells: [2, 0, 1, 2],
      proportion: [1, 0, 1 / 3, 2 / 3],
      abundance: near([Math.PI / 2, 0, Math.atan(Math.SQRT1_2), Math.atan(Math.SQRT2)]),
      gene_A: [2, null, null, 3],
    });
    expect(noticeCodesOf(table)).toEqual(expect.arrayContaining(['cells_dropped', 'shares_sum_to_one']));
    expect(noticeCodesOf(await opened(FILE, { cells: { sample } }))).toContain('columns_left_out');
  });

  test('sum normalises the sums over all genes, and scores the rows that have a cell', async () => {
    const summed = { sample, cell_type: 'type', aggregate: 'sum', genes: ['A'] };
    const table = await opened(FILE, { cells: { ...summed, normalize: true, target_sum: 10 } });
    expect(cellsOf(table).gene_A).toEqual(near([Math.log(1 + 40 / 14), null, 0, Math.log(1 + 60 / 13)]));
    expect(noticeCodesOf(table)).toContain('zero_total_counts');
    // B sums to 2, 0 and 4: mean 2, sd 2. Z does not vary, but counts towards min_genes.
    const { score_s } = await load({ ...summed, gene_sets: [{ name: 's', genes: ['B', 'Z'] }], min_genes: 2 });
    expect(score_s).toEqual(near([0, null, -1, 1]));
  });

  test('z-scores are over the kept cells, and fraction_positive leaves them as under mean', async () => {
    // A is 1, 3, 0, 2, 4 in the cells that have a sample: mean 2, variance 2.5.
    const gene_sets = [{ name: 's', genes: ['A', 'A', 'absent'] }];
    const cells = { sample: ['who', 'type'], gene_sets, min_genes: 1, genes: ['B'], aggregate: 'fraction_positive' };
    const { score_s, gene_B } = await load(cells);
    expect(score_s).toEqual(near([0, -2, 1].map((gap) => gap / Math.sqrt(2.5))));
    expect(gene_B).toEqual([0.5, 0, 0.5]);
    expect(noticeCodesOf(await opened(FILE, { cells: { gene_sets } }))).toEqual([
      'gene_set_skipped',
      'genes_not_found',
    ]);
  });

  test.each(['mean', 'fraction_positive'])('a score of normalised cells is right under %s', async (aggregate) => {
    // A is 1 of 4, 3 of 10, 0 of 0, 2 of 8 and 4 of 5 counts. The first two cells are p's, and the others q's.
    const logs = [1 / 4, 3 / 10, 0, 2 / 8, 4 / 5].map((share) => Math.log1p(10 * share));
    const mean = (values) => values.reduce((total, value) => total + value) / values.length;
    const sd = Math.sqrt((mean(logs.map((log) => (log - mean(logs)) ** 2)) * 5) / 4);
    const expected = [logs.slice(0, 2), logs.slice(2)].map((own) => (mean(own) - mean(logs)) / sd);
    const gene_sets = [{ name: 's', genes: ['A'] }];
    for (const genes of [['*'], ['B']]) {
      const cells = { sample, aggregate, genes, gene_sets, min_genes: 1, normalize: true, target_sum: 10 };
      expect((await load(cells)).score_s).toEqual(near(expected));
    }
  });

  test('where drops cells first, and their values are not checked', async () => {
    const path = fileOf(COUNTS.with(0, [NaN, 0, 0, 0]));
    expect((await load({ where: 'depth > 2', genes: ['A'] }, path)).gene_A).toEqual([3, 0, 2]);
  });

  test('the example shows its effect in monocytes alone', async () => {
    const toolkit = new Toolkit();
    const { dataset_id } = await toolkit.call('load_data', {
      data: 'example:cell_trial',
      cells: {
        sample: ['participant', 'visit'],
        cell_type: 'cell_type',
        aggregate: 'sum',
        normalize: true,
        genes: ['*'],
      },
      sql: "SELECT *, arm = 'Drug' AND visit = 'Post' AS treated FROM data",
    });
    const roles = { unit: 'participant', time: 'visit', treatment: 'treated', by: 'cell_type' };
    const screen = { data: dataset_id, estimator: 'twfe', outcomes: ['gene_*', 'abundance'], ...roles };
    const top = (await toolkit.call('screen_outcomes', screen)).rows.slice(0, 4);
    expect(top.map(({ outcome, by }) => `${outcome} ${by}`).sort()).toEqual(
      ['IFIT1', 'ISG15', 'MX1', 'OAS1'].map((gene) => `gene_${gene} Monocyte`),
    );
    for (const { estimate, se } of top) expect(Math.abs(estimate - Math.log(3))).toBeLessThan(3 * se);
  });
});

describe('refusals', () => {
  const withFirst = (value) => () => fileOf(COUNTS.with(0, [value, 0, 0, 0]));
  const sparse = (parts) => () => fileWith((file) => writeSparse(file, 'X', 'csr', [6, 4], parts));
  const linked = (isSoft) => () =>
    fileWith((file) => {
      file.create_external_link(FILE, '/X', isSoft ? 'far' : 'X');
      if (isSoft) file.create_soft_link('/far', 'X');
    });
  const genes = ['A'];
  test.each([
    [{ layer: 'counts' }, () => FILE, /no layer "counts".*"X"/],
    [{ genes: ['a*'] }, () => FILE, /matches no gene/],
    [{ cell_type: 'type', min_cells: 2 }, () => FILE, /cell_type.*min_cells without sample/],
    [{ gene: genes }, () => FILE, /no field "gene"/],
    [{ genes, sample, aggregate: 'sum' }, withFirst(0.5), /whole counts.*layers are "X"/],
    [{ genes: ['B'], normalize: true }, withFirst(-1), /negative/],
    [{ genes }, withFirst(Infinity), /not finite/],
    [{ genes: ['*'] }, () => fixture('formats/cells_lzf.h5ad'), /^unsupported_format.*gzip/],
    [{ genes }, () => fixture('formats/one-sheet.xlsx'), /cells cannot apply/],
    [{ genes }, sparse({ data: [1], indices: [4], indptr: [0, 1, 1, 1, 1, 1, 1] }), /outside the matrix/],
    [{ genes }, sparse({ data: [1], indices: [0], indptr: [0, 1, 0, 1, 1, 1, 1] }), /do not fit/],
    [{ genes }, linked(false), /^unsupported_format.*other files/],
    [{ genes }, linked(true), /^unsupported_format.*other files/],
  ])('%j', async (cells, path, message) => {
    await expect(load(cells, path())).rejects.toThrow(message);
  });

  test('a cut file', async () => {
    const bytes = readFileSync(FILE);
    const path = join(folder, 'cut.h5ad');
    for (const length of [6, 500, bytes.length - 1]) {
      writeFileSync(path, bytes.subarray(0, length));
      await expect(opened(path)).rejects.toThrow(/^unreadable_file/);
    }
  });
});
