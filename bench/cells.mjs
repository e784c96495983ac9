// Writes a simulated single-cell trial as .h5ad, and measures load_data and screen_outcomes on it, each in a new process.
// node bench/cells.mjs [--cells 200000] [--genes 20000] [--per-cell 1000] [--layout csr|csc|dense] [--file PATH] [JOB...]
import { execFileSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { createRandom } from '../dist/numerics/random.js';
import { scratchFile } from './support.mjs';

const [PARTICIPANTS, TYPES, LINES_AT_ONCE] = [20, 4, 500];
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    cells: { type: 'string', default: '200000' },
    genes: { type: 'string', default: '20000' },
    'per-cell': { type: 'string', default: '1000' },
    layout: { type: 'string', default: 'csr' },
    file: { type: 'string' },
    measure: { type: 'string' },
  },
});
const [nCells, nGenes, perCell] = [flags.cells, flags.genes, flags['per-cell']].map(Number);

const sample = ['participant', 'visit'];
const sql = "SELECT *, arm = 'Drug' AND visit = 'Post' AS treated FROM data";
const summed = { sample, aggregate: 'sum', normalize: true, genes: ['*'] };
const set = { name: 'first', genes: Array.from({ length: 200 }, (_, gene) => `G${gene}`) };
const design = { estimator: 'twfe', unit: 'participant', time: 'visit', treatment: 'treated' };
const JOBS = {
  sums: { cells: { ...summed, cell_type: 'cell_type' } },
  means: { cells: { sample, cell_type: 'cell_type', normalize: true, genes: ['*'], gene_sets: [set] } },
  screen: { cells: summed, screen: {} },
  'screen-by-type': { cells: { ...summed, cell_type: 'cell_type' }, screen: { by: 'cell_type' } },
};

function writeFrame(file, name, index, categoricals) {
  const frame = file.create_group(name);
  frame.create_attribute('_index', '_index');
  frame.create_dataset({ name: '_index', data: index });
  if (categoricals) frame.create_attribute('column-order', Object.keys(categoricals));
  for (const [column, [categories, codeOf]] of Object.entries(categoricals ?? {})) {
    const group = frame.create_group(column);
    group.create_dataset({ name: 'categories', data: categories });
    group.create_dataset({ name: 'codes', data: Int8Array.from(index, (_, cell) => codeOf(cell)) });
  }
}

/** Every line has the same number of counts, one at random within each stretch of its places. */
function writeMatrix(file) {
  const random = createRandom(1);
  const [nLines, nPlaces] = flags.layout === 'csc' ? [nGenes, nCells] : [nCells, nGenes];
  const stretch = Math.round(nGenes / perCell);
  const perLine = Math.floor(nPlaces / stretch);
  const growing = (group, name, data, shape, chunks) => {
    const dataset = group.create_dataset({ name, data, shape: shape.with(0, 0), maxshape: shape, chunks });
    dataset.resize(shape);
    return dataset;
  };
  let write;
  if (flags.layout === 'dense') {
    const dataset = growing(file, 'X', new Float32Array(), [nCells, nGenes], [100, Math.min(nGenes, 1000)]);
    write = (first, end, places, counts) => {
      const block = new Float32Array((end - first) * nGenes);
      counts.forEach((count, at) => (block[Math.floor(at / perLine) * nGenes + places[at]] = count));
      dataset.write_slice([[first, end], []], block);
    };
  } else {
    const group = file.create_group('X');
    group.create_attribute('encoding-type', `${flags.layout}_matrix`);
    group.create_attribute('shape', [nCells, nGenes]);
    const indptr = BigInt64Array.from({ length: nLines + 1 }, (_, line) => BigInt(line * perLine));
    group.create_dataset({ name: 'indptr', data: indptr });
    const data = growing(group, 'data', new Float32Array(), [nLines * perLine], [2 ** 16]);
    const indices = growing(group, 'indices', new Int32Array(), [nLines * perLine], [2 ** 16]);
    write = (first, end, places, counts) => {
      data.write_slice([[first * perLine, end * perLine]], counts);
      indices.write_slice([[first * perLine, end * perLine]], places);
    };
  }
  const draws = Int32Array.from({ length: 1_000_003 }, () => random.uniform() * 2 ** 30);
  for (let first = 0, next = 0; first < nLines; first += LINES_AT_ONCE) {
    const end = Math.min(nLines, first + LINES_AT_ONCE);
    const places = new Int32Array((end - first) * perLine);
    const counts = new Float32Array(places.length);
    for (let at = 0; at < places.length; at++, next = (next + 1) % draws.length) {
      places[at] = (at % perLine) * stretch + (draws[next] % stretch);
      counts[at] = 1 + (draws[next] >> 28);
    }
    write(first, end, places, counts);
  }
}

async function writeTrial(path) {
  const { File, ready } = await import('h5wasm/node');
  await ready;
  const file = new File(path, 'w');
  const named = (prefix, length) => Array.from({ length }, (_, index) => `${prefix}${index}`);
  const sampleOf = (cell) => Math.floor((2 * PARTICIPANTS * cell) / nCells);
  writeFrame(file, 'obs', named('cell', nCells), {
    participant: [named('P', PARTICIPANTS), (cell) => sampleOf(cell) >> 1],
    visit: [['Pre', 'Post'], (cell) => sampleOf(cell) % 2],
    arm: [['Placebo', 'Drug'], (cell) => (sampleOf(cell) >> 1) % 2],
    cell_type: [named('type', TYPES), (cell) => cell % TYPES],
  });
  writeFrame(file, 'var', named('G', nGenes));
  writeMatrix(file);
  file.close();
}

async function measure(name, path) {
  const { Toolkit } = await import('../dist/index.js');
  const toolkit = new Toolkit();
  const { cells, screen } = JOBS[name];
  const timed = async (tool, args) => {
    const [started, cpu] = [performance.now(), process.cpuUsage()];
    const result = await toolkit.call(tool, args);
    const { user, system } = process.cpuUsage(cpu);
    const size = result.n_tests === undefined ? `${result.n_rows} x ${result.n_columns}` : `${result.n_tests} tests`;
    const seconds = [(performance.now() - started) / 1e3, (user + system) / 1e6].map((value) => value.toFixed(1));
    const peak = Math.round(process.resourceUsage().maxRSS / 1024);
    console.log(`| ${name} | ${tool} | ${size} | ${seconds.join(' | ')} | ${peak} |`);
    return result;
  };
  const { dataset_id } = await timed('load_data', { data: path, cells, sql });
  if (screen) await timed('screen_outcomes', { data: dataset_id, outcomes: ['gene_*'], ...design, ...screen });
}

if (flags.measure) {
  await measure(flags.measure, flags.file);
} else {
  const path = flags.file ?? scratchFile('trial.h5ad');
  if (!existsSync(path)) await writeTrial(path);
  console.log(`A file of ${Math.round(statSync(path).size / 2 ** 20)} MiB\n`);
  console.log('| Job | Tool | Result | Seconds | CPU seconds | Peak MiB |\n|---|---|---|---|---|---|');
  for (const name of positionals.length ? positionals : Object.keys(JOBS))
    execFileSync(process.execPath, [fileURLToPath(import.meta.url), '--measure', name, '--file', path], {
      stdio: 'inherit',
    });
}
