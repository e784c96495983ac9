/** Vets a workbook's zip archive before the spreadsheet library opens it, which checks neither sizes nor checksums. */
import { crc32, inflateRawSync } from 'node:zlib';
import { checkLimit } from '../limits.js';

const END_RECORD = Buffer.from('504b0506', 'hex');
const DIRECTORY_ENTRY = 0x02014b50;
const STORED = 0;

export interface ZipEntry {
  name: string;
  /** Throws when the entry is damaged. */
  read(): Buffer;
}

/** From the central directory (APPNOTE 4.3.12). Throws when the archive is cut short. */
export function listZip(archive: Buffer): ZipEntry[] {
  const end = archive.lastIndexOf(END_RECORD);
  if (end < 0) throw new Error('its archive is cut short');
  const entries: ZipEntry[] = [];
  let unpacked = 0;
  for (let at = archive.readUInt32LE(end + 16), left = archive.readUInt16LE(end + 10); left > 0; left--) {
    if (archive.readUInt32LE(at) !== DIRECTORY_ENTRY) throw new Error('its directory is damaged');
    const [method, nameLength, extraLength, commentLength] = [10, 28, 30, 32].map((offset) =>
      archive.readUInt16LE(at + offset),
    );
    const [checksum, packedSize, size, header] = [16, 20, 24, 42].map((offset) => archive.readUInt32LE(at + offset));
    const name = archive.toString('utf8', at + 46, at + 46 + nameLength);
    at += 46 + nameLength + extraLength + commentLength;
    if (/\.(xml|rels)$/.test(name)) checkLimit('workbookBytes', (unpacked += size));
    entries.push({
      name,
      read() {
        const start = header + 30 + archive.readUInt16LE(header + 26) + archive.readUInt16LE(header + 28);
        const packed = archive.subarray(start, start + packedSize);
        const content = method === STORED ? packed : inflateRawSync(packed, { maxOutputLength: size + 1 });
        if (content.length !== size || crc32(content) !== checksum) throw new Error(`its part ${name} is damaged`);
        return content;
      },
    });
  }
  return entries;
}
