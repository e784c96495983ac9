import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { FileAccess } from '../../src/data/files.js';
import { readBytes } from '../../src/data/read.js';
import { hashNumberFile, readNumberFile, surveyNumberFile } from '../../src/data/text/number-file.js';

const folder = mkdtempSync(join(tmpdir(), 'number-file-'));
const path = join(folder, 'panel.csv');
afterAll(() => rmSync(folder, { recursive: true }));

const rows = Array.from({ length: 30_000 }, (_, row) => `${row},${row % 7},${Math.sin(row).toFixed(9)}`);
const plain = `id,t,y\n${rows.join('\n')}\n`;
const withRow = (row: string) => plain.replace('\n20000,', `\n${row}\n20000,`);

async function surveyOf(text: string) {
  writeFileSync(path, text);
  return surveyNumberFile(await new FileAccess().locate(path));
}

test.each([
  ['plain rows', plain],
  ['no last line end', plain.trimEnd()],
  ['a mark, quoted names and CRLF', `\ufeff${plain.replace('id,t', '"id","é"').replaceAll('\n', '\r\n')}`],
  ['a title and tabs', `A panel\n\n${plain.replaceAll(',', '\t')}`],
  ['missing values and exponents', withRow('NA,,1e-30\n 4 ,-0,NA')],
])('windows give the table and hash of the whole file: %s', async (_, text) => {
  const survey = (await surveyOf(text))!;
  expect(isDeepStrictEqual(await readNumberFile(survey), await readBytes(Buffer.from(text), 'panel.csv'))).toBe(true);
  expect(await hashNumberFile(survey)).toBe(createHash('sha256').update(text).digest('hex'));
});

test.each([
  ...['', ',,', 'NA,x,1', '007,1,1', '1,1.234,1', '1,2', '1,2,3,4', '1,"2",3', '1,2,3\0'].map(withRow),
  `${plain}Source: a survey\n`,
])('any other file is left to the general reader: %#', async (text) => {
  const survey = await surveyOf(text);
  expect(survey && (await readNumberFile(survey))?.nRows).toBeUndefined();
});

test('a file that changes after its survey gives neither a table nor a hash', async () => {
  const survey = (await surveyOf(plain))!;
  writeFileSync(path, plain.replace('\n200,', '\n201,'));
  expect((await readNumberFile(survey))?.nRows).toBeUndefined();
  expect(await hashNumberFile(survey)).toBeUndefined();
});
