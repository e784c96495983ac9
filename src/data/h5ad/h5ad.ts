/** An .h5ad file of anndata as a table: its `obs`, or what `cells` asks for. The file is never held in memory. */
import { ToolError } from '../../common/errors.js';
import type { Progress } from '../../common/progress.js';
import { quote, quoteSome } from '../../common/text.js';
import { cellsTable } from '../cells/cells-table.js';
import { parseCells } from '../cells/request.js';
import type { DataFile } from '../files.js';
import { checkLimit } from '../limits.js';
import type { ReadOptions } from '../read-options.js';
import type { Table } from '../table.js';
import { readIndex, readObs } from './frame.js';
import { Hdf5File } from './hdf5.js';
import { openInLibrary } from './library.js';
import { openMatrix } from './matrix.js';

const EXAMPLE_GENES = 10;
const RAW = 'raw/X';

/** Each matrix's path, by the name that `layer` gives it. One in `layers` whose name is taken goes by its path. */
function findLayers(file: Hdf5File): Map<string, string> {
  const layers = new Map(Object.entries({ X: 'X', raw: RAW }).filter(([, path]) => file.kindOf(path)));
  for (const name of file.kindOf('layers') === 'group' ? file.children('layers') : [])
    layers.set(layers.has(name) ? `layers/${name}` : name, `layers/${name}`);
  return layers;
}

async function readAnnData(file: Hdf5File, options: ReadOptions, progress?: Progress): Promise<Table> {
  const request = options.cells && parseCells(options.cells);
  if (file.kindOf('obs') !== 'group')
    throw new ToolError(
      'unsupported_format',
      'the HDF5 file has no obs group, so it is not an .h5ad file of anndata 0.7 or later',
      'Read it with anndata or scanpy and save it with write_h5ad, or export its table as CSV or Parquet.',
    );
  const obs = readObs(file, options);
  const paths = findLayers(file);
  const layers = [...paths.keys()];
  const name = request?.layer ?? 'X';
  const path = paths.get(name);
  const unknownLayer = new ToolError(
    'invalid_argument',
    `the file has no layer ${quote(name)}`,
    layers.length ? `Set layer in cells to one of its layers: ${quoteSome(layers, 50)}.` : 'It has no matrix at all.',
  );
  if (path === undefined && options.cells?.layer) throw unknownLayer;
  const frame = path === RAW ? 'raw/var' : 'var';
  const genes = path === undefined && !file.kindOf(frame) ? [] : readIndex(file, frame);
  const matrix = { n_cells: obs.nRows, n_genes: genes.length, layers, example_genes: genes.slice(0, EXAMPLE_GENES) };
  if (!request) return { ...obs, matrix };

  const open = (): ReturnType<typeof openMatrix> => {
    if (path === undefined) throw unknownLayer;
    return openMatrix(file, path, [obs.nRows, genes.length]);
  };
  return { ...(await cellsTable(obs, { name, genes, layers, open }, request, progress)), matrix };
}

export async function readH5ad(file: DataFile, options: ReadOptions, progress?: Progress): Promise<Table> {
  checkLimit('h5adBytes', file.size);
  const handle = await file.open();
  try {
    return await readAnnData(new Hdf5File(await openInLibrary(handle.fd, file.size)), options, progress);
  } finally {
    await handle.close();
  }
}
