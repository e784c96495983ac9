import { checkLimit } from '../limits.js';
import type { FieldScanner } from './field-scanner.js';

const FNV_OFFSET = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

/** Numbers the distinct fields of a column by their bytes, so that a repeated text is decoded only once. */
export class FieldDictionary {
  readonly levels: string[] = [];
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  private readonly hashes: number[] = [];
  /** An open-addressing table of codes, at most half full. */
  private slots = new Int32Array(64).fill(-1);

  /** The code of the field that the scanner last read. */
  codeOf(scanner: FieldScanner): number {
    const { bytes, start, end } = scanner;
    let hash = FNV_OFFSET;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], FNV_PRIME);
    hash = (hash ^ (hash >>> 15)) & 0x3fffffff;

    const mask = this.slots.length - 1;
    let slot = hash & mask;
    for (; this.slots[slot] >= 0; slot = (slot + 1) & mask) {
      const code = this.slots[slot];
      if (this.hashes[code] === hash && this.hasBytes(code, scanner)) return code;
    }
    const code = this.levels.push(scanner.text()) - 1;
    checkLimit('textLevels', code + 1);
    this.starts.push(start);
    this.ends.push(end);
    this.hashes.push(hash);
    this.slots[slot] = code;
    if (2 * this.levels.length > this.slots.length) this.grow();
    return code;
  }

  private hasBytes(code: number, { bytes, start, end }: FieldScanner): boolean {
    const shift = this.starts[code] - start;
    if (this.ends[code] - end !== shift) return false;
    for (let at = start; at < end; at++) if (bytes[at] !== bytes[at + shift]) return false;
    return true;
  }

  private grow(): void {
    this.slots = new Int32Array(4 * this.slots.length).fill(-1);
    const mask = this.slots.length - 1;
    this.hashes.forEach((hash, code) => {
      let slot = hash & mask;
      while (this.slots[slot] >= 0) slot = (slot + 1) & mask;
      this.slots[slot] = code;
    });
  }
}
