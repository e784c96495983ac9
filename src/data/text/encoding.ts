import { isUtf8 } from 'node:buffer';
import { ToolError } from '../../common/errors.js';
import { type Finding, info } from '../../common/finding.js';
import { quote } from '../../common/text.js';

/** The longest first, since UTF-32's mark begins with UTF-16's. */
const BYTE_ORDER_MARKS = [
  ['utf-32le', 'fffe0000'],
  ['utf-32be', '0000feff'],
  ['utf-8', 'efbbbf'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
] as const;
const FALLBACK = 'windows-1252';
const SAMPLE_BYTES = 4096;
/** Decoded a piece at a time, because a string holds at most 512 MB. */
const PIECE_BYTES = 2 ** 24;
export const END_OF_FILE_MARK = 0x1a;

/** Without a mark, UTF-16 shows in the zero byte of each ASCII character. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const zeros = [0, 0];
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  sample.forEach((byte, index) => (zeros[index % 2] += Number(byte === 0)));
  if (zeros[1] > sample.length / 4 && zeros[0] < zeros[1] / 10) return 'utf-16le';
  return zeros[0] > sample.length / 4 && zeros[1] < zeros[0] / 10 ? 'utf-16be' : undefined;
}

/** Node's own decoder gets the euro sign of Windows-1252 wrong, so code pages go through iconv-lite. */
export async function loadDecoder(encoding: string): Promise<(bytes: Buffer) => Buffer> {
  const { default: iconv } = await import('iconv-lite');
  const name: string = encoding;
  if (!iconv.encodingExists(encoding) || /^(base64|hex)$/i.test(name)) {
    throw new ToolError(
      'invalid_argument',
      `the encoding ${quote(name)} is not known`,
      'Use a name such as "utf-8", "windows-1250" or "shift_jis".',
    );
  }
  return (bytes) => {
    const decoder = iconv.getDecoder(encoding);
    const pieces: Buffer[] = [];
    for (let start = 0; start < bytes.length; start += PIECE_BYTES)
      pieces.push(Buffer.from(decoder.write(bytes.subarray(start, start + PIECE_BYTES))));
    return Buffer.concat([...pieces, Buffer.from(decoder.end() ?? '')]);
  };
}

function notText(cause: string): ToolError {
  return new ToolError(
    'unreadable_file',
    cause,
    'Check that the file is complete, and give encoding if it is text in another one; or save it as "CSV UTF-8".',
  );
}

async function decode(bytes: Buffer, encoding: string): Promise<Buffer> {
  const width = Number(/^utf-?(16|32)/i.exec(encoding)?.[1] ?? 8) / 8;
  if (bytes.length % width) throw notText(`the file ends in the middle of a ${encoding} character`);
  const decoded = (await loadDecoder(encoding))(bytes);
  // Unreadable bytes all decode to one character, which would merge different ids.
  if (decoded.includes('\ufffd')) throw notText(`the file has bytes that are not ${encoding} text`);
  return decoded;
}

/** Text in any encoding as UTF-8, without a byte-order mark. `isAsIs` says that the file itself is UTF-8. */
export async function toUtf8(
  file: Buffer,
  asked?: string,
): Promise<{ bytes: Buffer; notices: Finding[]; isAsIs: boolean }> {
  const [marked, mark = ''] =
    BYTE_ORDER_MARKS.find(([, hex]) => file.subarray(0, hex.length / 2).toString('hex') === hex) ?? [];
  const body = file.subarray(mark.length / 2);
  const known = marked ?? asked ?? unmarkedUtf16(body);
  const family = (encoding: string): string | undefined => /^utf-?(8|16|32)/i.exec(encoding)?.[1];
  if (marked && asked && family(marked) !== family(asked)) {
    throw new ToolError(
      'invalid_argument',
      `encoding is ${quote(asked)}, but the file's byte-order mark says ${marked}`,
      'Leave encoding out.',
    );
  }
  if (known === undefined && body.includes(0)) throw notText('the file is neither text nor in a format that is read');

  const isAsIs = (known === undefined || family(known) === '8') && isUtf8(body);
  const decoded = isAsIs ? body : await decode(body, known ?? FALLBACK);
  const wasSearched = isAsIs && known === undefined;
  if (!wasSearched && decoded.includes(0)) throw notText('the file has zero bytes, so it is damaged or is not text');
  const message = `The file is not UTF-8, and is read as ${FALLBACK}. Numbers are not affected; if accented letters look wrong, give load_data the encoding.`;
  return {
    bytes: decoded.at(-1) === END_OF_FILE_MARK ? decoded.subarray(0, -1) : decoded,
    notices: isAsIs || known ? [] : [info('encoding_assumed', message, FALLBACK)],
    isAsIs,
  };
}
