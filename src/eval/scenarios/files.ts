/** Rows as people save them. The same rows give the same bytes. */
import { gzipSync, strToU8, zipSync } from 'fflate';
import { csvText } from '../../common/csv.js';

export type Cells = readonly (readonly (string | number)[])[];

const escaped = (text: string): string => text.replace(/[<&>]/g, (letter) => `&#${letter.charCodeAt(0)};`);
const columnName = (index: number): string =>
  (index >= 26 ? columnName(Math.floor(index / 26) - 1) : '') + String.fromCharCode(65 + (index % 26));

/** One sheet of text and numbers, in the least that ECMA-376 asks for. */
function workbook(rows: Cells): Uint8Array {
  const cell = (value: string | number, column: number, row: number): string => {
    const at = `r="${columnName(column)}${row + 1}"`;
    if (value === '') return '';
    return Number.isNaN(Number(value))
      ? `<c ${at} t="inlineStr"><is><t xml:space="preserve">${escaped(String(value))}</t></is></c>`
      : `<c ${at}><v>${value}</v></c>`;
  };
  const sheetRows = rows.map(
    (cells, row) => `<row r="${row + 1}">${cells.map((value, column) => cell(value, column, row)).join('')}</row>`,
  );
  const root = 'http://schemas.openxmlformats.org';
  const [main, related] = [`xmlns="${root}/spreadsheetml/2006/main"`, `${root}/officeDocument/2006/relationships`];
  const link = (type: string, target: string): string =>
    `<Relationships xmlns="${root}/package/2006/relationships"><Relationship Id="a" Type="${related}/${type}" Target="${target}"/></Relationships>`;
  const typed = (part: string, type: string): string =>
    `<Override PartName="/xl/${part}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;
  const parts = {
    '[Content_Types].xml': `<Types xmlns="${root}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>${typed('workbook.xml', 'sheet.main')}${typed('worksheets/sheet1.xml', 'worksheet')}</Types>`,
    '_rels/.rels': link('officeDocument', 'xl/workbook.xml'),
    'xl/workbook.xml': `<workbook ${main} xmlns:r="${related}"><sheets><sheet name="Panel" sheetId="1" r:id="a"/></sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': link('worksheet', 'worksheets/sheet1.xml'),
    'xl/worksheets/sheet1.xml': `<worksheet ${main}><sheetData>${sheetRows.join('')}</sheetData></worksheet>`,
  };
  // A zip file holds local time, so a local date is the same in every zone.
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])), {
    mtime: new Date(2020, 0, 1),
  });
}

const joined = (rows: Cells, delimiter: string): string => rows.map((cells) => `${cells.join(delimiter)}\r\n`).join('');

export const WRITERS = {
  csv: (rows: Cells): Uint8Array => strToU8(csvText(rows)),
  gzip: (rows: Cells): Uint8Array => gzipSync(strToU8(csvText(rows)), { mtime: 0 }),
  tabs: (rows: Cells): Uint8Array => strToU8(joined(rows, '\t')),
  /** As a spreadsheet exports it where the decimal mark is a comma. */
  semicolons: (rows: Cells): Uint8Array => strToU8(`\ufeff${joined(rows, ';').replace(/(?<=\d)\.(?=\d)/g, ',')}`),
  jsonLines: ([names, ...rows]: Cells): Uint8Array =>
    strToU8(
      rows
        .map(
          (cells) =>
            `${JSON.stringify(Object.fromEntries(cells.map((cell, at) => [names[at], cell === '' ? null : cell])))}\n`,
        )
        .join(''),
    ),
  workbook,
};
