import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readDelimited } from '../../src/data/text/delimited.js';
import { describeColumn } from '../../src/data/describe.js';
import { readRecords } from '../../src/data/records.js';
import { cellAt } from '../../src/data/table.js';
import { createRandom } from '../../src/numerics/random.js';

const read = (text) => readDelimited(Buffer.from(text));
const cellsOf = ({ columns, nRows }) =>
  columns.map((column) => Array.from({ length: nRows }, (_, row) => cellAt(column, row)));

test.each([
  ['LF', 'a,b\n1,x\n2,y\n'],
  ['CRLF', 'a,b\r\n1,x\r\n2,y\r\n'],
  ['CR', 'a,b\r1,x\r2,y\r'],
  ['no last line end', 'a,b\n1,x\n2,y'],
  ['a byte-order mark', '\ufeffa,b\n1,x\n2,y\n'],
  ['quotes', '"a","b"\n"1","x"\n"2","y"\n'],
  ['spaces', ' a , b \n 1 , "x" \n2,y \n'],
  ['blank rows', '\na,b\n1,x\n,\n\n2,y\n\n'],
  ['padding', 'a,b\n1,x,,\n2,y,\n'],
])('reads the same table with %s', (_, text) => {
  const table = read(text);
  expect(table.columns.map(({ name }) => name)).toEqual(['a', 'b']);
  expect(cellsOf(table)).toEqual([
    [1, 2],
    ['x', 'y'],
  ]);
});

test('quoted text keeps its delimiters, quotes and line ends', () => {
  expect(cellsOf(read('a,b\n"x, ""y""\nz",5\'11"\n'))).toEqual([['x, "y"\nz'], ['5\'11"']]);
});

test('every number is read to its last bit', () => {
  const decimals = fc
    .tuple(fc.integer(), fc.integer({ min: 0, max: 12 }))
    .map(([digits, places]) => (digits / 10 ** places).toFixed(places));
  const doubles = fc.double({ noNaN: true }).map((value) => value.toExponential());
  fc.assert(
    fc.property(fc.array(fc.oneof(decimals, doubles), { minLength: 1 }), (texts) => {
      const [values] = cellsOf(read(`a,b\n${texts.map((text) => `${text},1\n`).join('')}`));
      expect(values.map((value) => value + 0)).toEqual(texts.map((text) => Number(text) + 0));
    }),
    { seed: 1 },
  );
});

test.each(['\n', '\r\n', '\r'])('plain and odd rows mix over many windows of text, with line end %j', (end) => {
  const { uniform, normal } = createRandom(3);
  const pick = (choices) => choices[Math.floor(choices.length * uniform() ** 4)];
  const numbers = () => {
    const text = (1000 * normal()).toFixed(Math.floor(13 * uniform()));
    return pick([
      [text, Number(text) + 0],
      ['', null],
      ['NA', null],
      [`"${text}"`, Number(text) + 0],
      [' 2e3 ', 2000],
    ]);
  };
  const words = () =>
    pick([
      ['x', 'x'],
      ['é y', 'é y'],
      ['"a,b"', 'a,b'],
      ['12', '12'],
      [`"p${end}q"`, `p${end}q`],
    ]);
  const lateText = (row) => (row === 20_001 ? ['n', 'n'] : [row, String(row)]);
  const rows = Array.from({ length: 30_000 }, (_, row) => [numbers(), words(), lateText(row), numbers()]);
  const text = ['a,b,c,d', ...rows.map((cells) => cells.map(([written]) => written))].join(end);
  const unsigned = (cell) => (cell === 0 ? 0 : cell);
  expect(cellsOf(read(text)).map((cells) => cells.map(unsigned))).toEqual(
    [0, 1, 2, 3].map((column) => rows.map((cells) => cells[column][1])),
  );
});

test('a type is decided from all rows', () => {
  const table = read(`a,b,c\n${'1,1.50,7\n'.repeat(60_000)}1.5,none,007\n`);
  expect(table.columns.map(describeColumn)).toMatchObject([
    { type: 'number', examples: [1, 1.5] },
    { type: 'text', examples: ['1.50', 'none'] },
    { type: 'text', examples: ['7', '007'] },
  ]);
});

test('ids keep every digit', () => {
  expect(cellsOf(read('id\n9007199254740993\n9007199254740992\n'))).toEqual([['9007199254740993', '9007199254740992']]);
});

test('missing values, booleans and dates', () => {
  const table = read('n,b,d,iso\n1,yes,2020-01-31,NA\nNA,FALSE,,DE\n.,,2020-02-29,FR\n#N/A,No,NULL,DE\n');
  expect(table.columns.map(describeColumn)).toMatchObject([
    { type: 'integer', n_missing: 3, n_distinct: 1 },
    { type: 'boolean', n_missing: 1, examples: [true, false] },
    { type: 'date', n_missing: 2 },
    { type: 'text', n_missing: 0, examples: ['NA', 'DE', 'FR'] },
  ]);
});

test('unnamed and repeated columns are renamed aloud', () => {
  const { columns } = read(',y,y\n1,2,3\n');
  expect(columns.map(({ name, notices }) => [name, notices.length])).toEqual([
    ['column_1', 1],
    ['y', 1],
    ['y_3', 1],
  ]);
});

test.each([
  ['', /^empty_data: /],
  [' \n\n', /^empty_data: /],
  ['a,b\n', /^empty_data: .*no rows/],
  ['a,b\n1,2\n3\n', /^unreadable_file: on line 3, the row has 1 field/],
  ['a,b\n1,2\n3,4,5\n', /^unreadable_file: on line 3, there are 3 fields/],
  ['a,b\n1,"2\n3,4\n', /^unreadable_file: on line 2, a quote opens/],
  ['a,b\n1,"2"3\n', /^unreadable_file: on line 2, text follows/],
])('refuses %j', (text, message) => expect(() => read(text)).toThrow(message));

test('objects are typed as CSV cells are, and a key that a row lacks is missing', () => {
  const table = readRecords([
    { a: 1, b: '2.5' },
    { a: null, c: true },
  ]);
  expect(cellsOf(table)).toEqual([
    [1, null],
    [2.5, null],
    [null, 1],
  ]);
});
