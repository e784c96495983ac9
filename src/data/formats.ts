/** What kind of file this is: by its first bytes where they tell, and by its name where they do not. */
import { ToolError } from '../common/errors.js';

export type Format = 'text' | 'gzip' | 'parquet' | 'workbook' | 'stata' | 'spss' | 'xport' | 'r' | 'h5ad';

/** Enough to tell any format by. */
export const SIGNATURE_BYTES = 64;

/** Signatures are matched on the first bytes in hexadecimal. */
const hex = (text: string): string => Buffer.from(text, 'latin1').toString('hex');

/** save() writes a line of its own first. Then come a letter for the form, and the version, as binary or as text. */
const R_SIGNATURE = `${hex('RD')}(58|41|42)3[1-3]0a(58|41|42)0a|580a000000|420a0[23]000000|41(0d)?0a3[23]((0d)?0a(3.){6}){2}`;
const PACKINGS = { gzip: '1f8b', bzip2: `${hex('BZh')}3.3141`, xz: 'fd377a58' };

const READ: readonly { format: Format; name: string; signature: string; extensions: string }[] = [
  { format: 'parquet', name: 'Parquet', signature: hex('PAR1'), extensions: 'parquet|pq' },
  {
    format: 'workbook',
    name: 'an Excel workbook',
    signature: `${hex('PK\x03\x04')}|d0cf11e0`,
    extensions: 'xlsx|xlsm|xls',
  },
  // The readers of SPSS and SAS files also get the kinds that they refuse by name: EBCDIC, encrypted, and CPORT.
  {
    format: 'spss',
    name: 'an SPSS file',
    signature: `${hex('$FL')}3[23]|5bc6d3f2|(..){8,36}${hex('ENCRYPTEDSAV')}`,
    extensions: 'sav|zsav',
  },
  {
    format: 'xport',
    name: 'a SAS transport file',
    signature: `${hex('HEADER RECORD*******LIB')}|${hex('**COMPRESSED**')}`,
    extensions: 'xpt',
  },
  {
    format: 'stata',
    name: 'a Stata file',
    signature: `${hex('<stata_dta>')}|(6[6-9a-f]|7[0-3])0[12]01`,
    extensions: 'dta',
  },
  { format: 'r', name: 'an R data file', signature: R_SIGNATURE, extensions: 'rds|rda|rdata' },
  { format: 'h5ad', name: 'an .h5ad file', signature: hex('\x89HDF'), extensions: 'h5ad' },
  { format: 'gzip', name: 'gzip', signature: PACKINGS.gzip, extensions: 'gz' },
];

const UNREAD: readonly { name: string; remedy: string; signature?: string; extensions: string }[] = [
  {
    name: 'a workbook of Excel 4 or earlier',
    remedy: 'In Excel, save it as .xlsx or CSV.',
    signature: '090[024]0[46]00',
    extensions: 'xlw',
  },
  { name: 'an SPSS portable file (.por)', remedy: 'Save it as SPSS .sav or CSV.', extensions: 'por' },
  {
    name: 'a SAS data set (.sas7bdat)',
    remedy: 'Export it as SAS transport (.xpt), Stata .dta or CSV.',
    signature: '0{24}c2ea8160',
    extensions: 'sas7bdat',
  },
  {
    name: 'a spreadsheet that is neither .xlsx nor .xls (.ods, .xlsb, .numbers)',
    remedy: 'Save it as .xlsx or CSV.',
    extensions: 'ods|xlsb|numbers',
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
    remedy: 'Unpack it, or compress the CSV with gzip. In R, save with compress = "gzip", "bzip2" or "xz".',
    signature: '28b52ffd|377abcaf',
    extensions: 'zip|bz2|xz|zst|7z|rar|tar|tgz',
  },
];

export function extensionOf(fileName: string): string {
  return /\.(\w+)$/.exec(fileName)?.[1].toLowerCase() ?? '';
}

const beginsWith = (bytes: Buffer, signature: string): boolean =>
  new RegExp(`^(${signature})`).test(bytes.toString('hex', 0, SIGNATURE_BYTES));

export function isRData(unpacked: Buffer): boolean {
  return beginsWith(unpacked, R_SIGNATURE);
}

export function packingOf(bytes: Buffer): keyof typeof PACKINGS | undefined {
  return (['gzip', 'bzip2', 'xz'] as const).find((packing) => beginsWith(bytes, PACKINGS[packing]));
}

export function detectFormat(bytes: Buffer, fileName: string): Format {
  if (bytes.length === 0) return 'text';
  const hasSignature = ({ signature }: { signature?: string }): boolean =>
    signature !== undefined && beginsWith(bytes, signature);
  const hasExtension = ({ extensions }: { extensions: string }): boolean =>
    new RegExp(`^(${extensions})$`).test(extensionOf(fileName));

  const claimed = READ.find(hasExtension);
  const packing = packingOf(bytes);
  // Only R's files are read from bzip2 and xz, and its reader refuses whatever else they hold.
  if (packing && (packing !== 'gzip' || claimed?.format === 'r')) return 'r';

  const read = READ.find(hasSignature);
  // Names of formats that are not read come first, since .tgz is gzip inside and .ods is zip.
  const unread = UNREAD.find(hasSignature) ?? UNREAD.find(hasExtension);
  if (unread) throw new ToolError('unsupported_format', `the file is ${unread.name}, which is not read`, unread.remedy);
  if (read) return read.format;

  // Many programs export tab-separated text under the name .xls.
  if (!claimed || claimed.format === 'gzip' || extensionOf(fileName) === 'xls') return 'text';
  throw new ToolError(
    'unreadable_file',
    `the file is named as ${claimed.name}, but does not begin as one`,
    'It is damaged or misnamed: save it again, or correct its extension.',
  );
}
