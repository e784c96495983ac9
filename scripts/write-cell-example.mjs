// Writes examples/cell_trial.h5ad, a simulated trial of 16 participants seen before and after. After treatment, the drug
// triples four interferon genes in monocytes. It changes no other count, and no cell type's share. Run it after a build.
import { File, ready } from 'h5wasm/node';
import { createRandom } from '../dist/numerics/random.js';

const INTERFERON = ['ISG15', 'MX1', 'OAS1', 'IFIT1'];
const OTHERS = ['CD3E', 'MS4A1', 'LYZ', 'NKG7', 'GZMB', 'PRF1', 'HLA-DRA', 'IL7R'];
/** These hold most of each cell's counts, so that normalising hardly spreads the effect to the other genes. */
const HOUSEKEEPING = ['ACTB', 'B2M', 'GAPDH', 'MALAT1'];
const GENES = [...INTERFERON, ...OTHERS, ...HOUSEKEEPING];
const TYPES = ['T cell', 'B cell', 'Monocyte'];
const [PARTICIPANTS, CELLS_A_VISIT] = [16, 45];

const random = createRandom(1);

function poisson(mean) {
  let count = 0;
  for (let product = random.uniform(); product > Math.exp(-mean); product *= random.uniform()) count++;
  return count;
}

const cells = [];
for (let participant = 0; participant < PARTICIPANTS; participant++) {
  const levels = GENES.map((gene) => (HOUSEKEEPING.includes(gene) ? 150 : 1) * Math.exp(0.3 * random.normal()));
  const arm = participant % 2;
  for (const visit of [0, 1]) {
    const means = levels.map((level) => level * Math.exp(0.1 * random.normal()));
    for (let cell = 0; cell < CELLS_A_VISIT; cell++) {
      const type = Math.floor(TYPES.length * random.uniform());
      const responds = arm === 1 && visit === 1 && TYPES[type] === 'Monocyte';
      const counts = means.map((mean, gene) => poisson(responds && gene < INTERFERON.length ? 3 * mean : mean));
      cells.push({ participant, arm, visit, cell_type: type, counts });
    }
  }
}

await ready;
const file = new File('examples/cell_trial.h5ad', 'w');

function encodedAs(object, type, version = '0.2.0') {
  object.create_attribute('encoding-type', type);
  object.create_attribute('encoding-version', version);
  return object;
}

function writeFrame(name, index, categoricals) {
  const frame = encodedAs(file.create_group(name), 'dataframe');
  frame.create_attribute('_index', '_index');
  frame.create_attribute('column-order', Object.keys(categoricals));
  encodedAs(frame.create_dataset({ name: '_index', data: index }), 'string-array');
  for (const [column, [categories, codes]] of Object.entries(categoricals)) {
    const group = encodedAs(frame.create_group(column), 'categorical');
    group.create_attribute('ordered', 0);
    encodedAs(group.create_dataset({ name: 'categories', data: categories }), 'string-array');
    encodedAs(group.create_dataset({ name: 'codes', data: Int8Array.from(codes) }), 'array');
  }
}

const numbered = (prefix, length) => Array.from({ length }, (_, index) => `${prefix}${index + 1}`);
const labels = {
  participant: numbered('P', PARTICIPANTS),
  arm: ['Placebo', 'Drug'],
  visit: ['Pre', 'Post'],
  cell_type: TYPES,
};
const columns = Object.entries(labels).map(([name, texts]) => [name, [texts, cells.map((cell) => cell[name])]]);
encodedAs(file, 'anndata', '0.1.0');
writeFrame('obs', numbered('cell', cells.length), Object.fromEntries(columns));
writeFrame('var', GENES, { feature_type: [['Gene Expression'], GENES.map(() => 0)] });
const shape = [cells.length, GENES.length];
const data = Int16Array.from(cells.flatMap(({ counts }) => counts));
encodedAs(file.create_dataset({ name: 'X', data, shape, chunks: shape, compression: 'gzip' }), 'array');
file.close();
