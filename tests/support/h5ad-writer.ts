import { File, ready } from 'h5wasm/node';

await ready;

/** `rows` are cells by genes. */
export function writeMatrix(parent, name, rows, layout, Kind = Float64Array) {
  const shape = [rows.length, rows[0].length];
  if (layout === 'dense') return parent.create_dataset({ name, data: Kind.from(rows.flat()), shape });
  if (layout === 'chunked')
    return parent.create_dataset({ name, data: Kind.from(rows.flat()), shape, chunks: [2, 2], compression: 'gzip' });
  const lines = layout === 'csr' ? rows : rows[0].map((_, gene) => rows.map((row) => row[gene]));
  const places = lines.map((line) => line.flatMap((value, place) => (value === 0 ? [] : [place])));
  const indptr = places.reduce((starts, { length }) => [...starts, starts.at(-1) + length], [0]);
  const data = lines.flat().filter((value) => value !== 0);
  return writeSparse(parent, name, layout, shape, { data: Kind.from(data), indices: places.flat(), indptr });
}

export function writeSparse(parent, name, layout, shape, parts) {
  const group = parent.create_group(name);
  group.create_attribute('encoding-type', `${layout}_matrix`);
  group.create_attribute('shape', shape);
  for (const [part, data] of Object.entries(parts)) group.create_dataset({ name: part, data });
}

/** A column of `obs` is a list, or the datasets of a group. `finish` writes the matrices. */
export function writeH5ad(path, nCells, obs, genes, finish) {
  const file = new File(path, 'w');
  const frame = file.create_group('obs');
  frame.create_attribute('_index', 'barcode');
  frame.create_attribute('column-order', Object.keys(obs));
  frame.create_dataset({ name: 'barcode', data: Array.from({ length: nCells }, (_, cell) => String(cell)) });
  for (const [name, column] of Object.entries(obs)) {
    const group = 'length' in column ? undefined : frame.create_group(name);
    if (group) Object.entries(column).forEach(([part, data]) => group.create_dataset({ name: part, data }));
    else frame.create_dataset({ name, data: column });
  }
  file.create_group('var').create_dataset({ name: '_index', data: genes });
  finish(file);
  file.close();
  return path;
}
