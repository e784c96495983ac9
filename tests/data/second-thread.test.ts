/** Large text, read with the second thread's help, against one thread and against a plain split. It needs the build. */
import { createHash } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { afterEach, expect, test, vi } from 'vitest';
import { describeColumn, describeColumns } from '../../src/data/describe.js';
import { onTwoThreads, SharedWork } from '../../src/data/second-thread.js';
import { cellAt } from '../../src/data/table.js';
import { readDelimited } from '../../src/data/text/delimited.js';
import { createRandom } from '../../src/numerics/random.js';

/** Enough for a column to be in shared memory. */
const N_ROWS = 135_000;

/** Each changes a row's cells, or gives the line whole. */
const ODDITIES = {
  none: () => undefined,
  blankRow: (cells, end) => `${end},,,${end}${cells.join(',')}`,
  quotedNumber: (cells) => void (cells[1] = `"${cells[1]}"`),
  linesInQuotes: (cells, end) => void (cells[3] = `"a${end}${`1,2.5,3,b${end}`.repeat(40)}z"`),
  missing: (cells) => void (cells[2] = 'NA'),
  lateText: (cells) => void (cells[2] = 'many'),
  padding: (cells) => void cells.push('', ''),
  longLine: (cells) => void (cells[3] = 'x'.repeat(300_000)),
  shortRow: (cells) => void cells.pop(),
};

function simulate(seed, kinds) {
  const { uniform } = createRandom(seed);
  const end = ['\n', '\r\n', '\r'][seed % 3];
  const oddities = new Map(
    kinds.flatMap((kind) => [0.3, 0.7, 0.9].map((share) => [Math.floor(N_ROWS * (share + uniform() / 11)), kind])),
  );
  const rows = Array.from({ length: N_ROWS }, (_, row) => [
    row >> 3,
    (200 * uniform() - 100).toFixed(2),
    row % 5,
    `s${row % 7}`,
  ]);
  const lines = rows.map((row, index) => {
    const cells = [...row];
    return ODDITIES[oddities.get(index) ?? 'none'](cells, end) ?? cells.join(',');
  });
  return { rows, text: ['id,y,k,name', ...lines].join(end) + (seed % 2 ? end : '') };
}

function outcomeOf(bytes, describeAll) {
  const digest = (array) => array && createHash('md5').update(array).digest('hex');
  try {
    const table = readDelimited(bytes);
    const columns = table.columns.map(({ values, codes, coded, ...facts }) => ({
      ...facts,
      arrays: [values, codes, coded?.codes, coded && Float64Array.from(coded.levels)].map(digest),
    }));
    return { table, seen: { ...table, columns, described: describeAll(table.columns) } };
  } catch (error) {
    return { seen: error.message };
  }
}

/** Holds this thread back until the other has done every item, so that each of its results is put to use. */
function giveHeadStart() {
  const take = SharedWork.prototype.take;
  return vi.spyOn(SharedWork.prototype, 'take').mockImplementation(function (this: SharedWork, index) {
    if (index === 0) for (let waits = 0; waits < 4000 && Atomics.wait(this.claims, 0, 0, 5) === 'timed-out';) waits++;
    return take.call(this, index);
  });
}

afterEach(() => void vi.restoreAllMocks());

async function compare(seed, kinds, hasHeadStart) {
  const { rows, text } = simulate(seed, kinds);
  const bytes = Buffer.from(text);
  const shared = Buffer.from(new SharedArrayBuffer(bytes.length));
  shared.set(bytes);
  const alone = outcomeOf(bytes, (columns) => columns.map(describeColumn));
  const spy = hasHeadStart ? giveHeadStart() : undefined;
  const helped = await onTwoThreads(async () => outcomeOf(shared, describeColumns));
  expect(helped.seen).toEqual(alone.seen);
  if (spy && availableParallelism() > 1 && !kinds.includes('longLine'))
    expect(spy.mock.results.some(({ value }) => value instanceof Map && value.size > 0)).toBe(true);
  if (kinds.includes('shortRow')) return expect(helped.seen).toMatch(/the row has 3 fields/);
  const [id, y] = helped.table.columns;
  expect(helped.table.nRows).toBe(N_ROWS);
  expect(rows.findIndex((cells, row) => cellAt(id, row) !== cells[0] || cellAt(y, row) !== Number(cells[1]))).toBe(-1);
}

test('two threads read what one does, through blank rows, quotes and missing values', () =>
  compare(1, ['blankRow', 'quotedNumber', 'linesInQuotes', 'missing', 'padding'], true));

test.each(Object.keys(ODDITIES))('two threads read what one does: %s', { tags: ['slow'] }, async (kind) => {
  const seed = Object.keys(ODDITIES).indexOf(kind);
  await compare(seed, [kind], false);
  await compare(seed + 1, [kind, 'blankRow'], true);
});
