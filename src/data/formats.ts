/** What kind of file this is: by its first bytes where they tell, and by its name where they do not. */
import { ToolError } from '../common/errors.js';

export type Format = 'text' | 'gzip' | 'parquet' | 'xlsx' | 'stata';

/** Enough to tell any format by. */
export const SIGNATURE_BYTES = 64;

/** Signatures are matched on the first bytes in hexadecimal. */
const hex = (text: string): string => Buffer.from(text, 'latin1').toString('hex');

const READ: readonly { format: Format; name: string; signature: string; extensions: string }[] = [
  { format: 'parquet', name: 'Parquet', signature: hex('PAR1'), extensions: 'parquet|pq' },
  { format: 'xlsx', name: 'an Excel workbook', signature: hex('PK\x03\x04'), extensions: 'xlsx|xlsm' },
  {
    format: 'stata',
    name: 'a Stata file',
    signature: `${hex('<stata_dta>')}|(6[6-9a-f]|7[0-3])0[12]01`,
    extensions: 'dta',
  },
  { format: 'gzip', name: 'gzip', signature: '1f8b', extensions: 'gz' },
];

const UNREAD: readonly { name: string; remedy: string; signature?: string; extensions: string }[] = [
  {
    name: 'an old Excel workbook (.xls), or one with a password',
    remedy: 'In Excel, save it as .xlsx without a password, or as CSV.',
    signature: 'd0cf11e0',
    extensions: 'xls',
  },
  {
    name: 'a spreadsheet that is not .xlsx (.ods, .xlsb, .numbers)',
    remedy: 'Save it as .xlsx or CSV.',
    extensions: 'ods|xlsb|numbers',
  },
  {
    name: 'an SPSS file (.sav)',
    remedy: 'Save it as Stata .dta or CSV.',
    signature: hex('$FL'),
    extensions: 'sav|zsav|por',
  },
  {
    name: 'an R data file (.rds, .RData)',
    remedy: 'In R, save the data frame as CSV with write.csv(), or as Parquet.',
    signature: `${hex('X\n')}000000|${hex('RDX')}3[23]0a`,
    extensions: 'rds|rda|rdata',
  },
  {
    name: 'a SAS file (.sas7bdat, .xpt)',
    remedy: 'Export it as CSV or Stata .dta.',
    signature: '0{24}c2ea8160',
    extensions: 'sas7bdat|xpt',
  },
  {
    name: 'an Arrow or Feather file',
    remedy: 'Save it as Parquet or CSV.',
    signature: hex('ARROW1'),
    extensions: 'feather|arrow',
  },
  { name: 'a Python pickle', remedy: 'Save it as Parquet or CSV.', extensions: 'pkl|pickle' },
  {
    name: 'a database',
    remedy: 'Export the table as CSV or Parquet.',
    signature: hex('SQLite format'),
    extensions: 'sqlite|duckdb|mdb|accdb',
  },
  { name: 'a PDF document', remedy: 'Get the table as CSV or .xlsx.', signature: hex('%PDF-'), extensions: 'pdf' },
  {
    name: 'an HTML or XML document',
    remedy: 'Open it in a spreadsheet, and save it as .xlsx or CSV.',
    signature: `(efbbbf)?(${['<?xml', '<!DOCTYPE', '<!doctype', '<html', '<table'].map(hex).join('|')})`,
    extensions: 'html?|xml',
  },
  {
    name: 'compressed in a way other than gzip',
    remedy: 'Unpack it, or compress the CSV with gzip.',
    signature: `${hex('BZh')}3.3141|fd377a58|28b52ffd|377abcaf`,
    extensions: 'zip|bz2|xz|zst|7z|rar|tar|tgz',
  },
];

export function extensionOf(fileName: string): string {
  return /\.(\w+)$/.exec(fileName)?.[1].toLowerCase() ?? '';
}

export function detectFormat(bytes: Buffer, fileName: string): Format {
  if (bytes.length === 0) return 'text';
  const start = bytes.toString('hex', 0, SIGNATURE_BYTES);
  const hasSignature = ({ signature }: { signature?: string }): boolean =>
    signature !== undefined && new RegExp(`^(${signature})`).test(start);
  const hasExtension = ({ extensions }: { extensions: string }): boolean =>
    new RegExp(`^(${extensions})$`).test(extensionOf(fileName));

  const read = READ.find(hasSignature);
  // An .xlsx workbook is often misnamed .xls; but .rds is gzip inside and .ods is zip, so other names come first.
  if (read?.format === 'xlsx' && extensionOf(fileName) === 'xls') return 'xlsx';
  const unread = UNREAD.find(hasSignature) ?? UNREAD.find(hasExtension);
  if (unread) throw new ToolError('unsupported_format', `the file is ${unread.name}, which is not read`, unread.remedy);
  if (read) return read.format;

  const claimed = READ.find(hasExtension);
  if (!claimed || claimed.format === 'gzip') return 'text';
  throw new ToolError(
    'unreadable_file',
    `the file is named as ${claimed.name}, but does not begin as one`,
    'It is damaged or misnamed: save it again, or correct its extension.',
  );
}
