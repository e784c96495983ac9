import { ToolError } from '../../common/errors.js';

export function damaged(cause: string): ToolError {
  return new ToolError(
    'unreadable_file',
    `the Stata file is damaged or incomplete: ${cause}`,
    'Save or copy it again.',
  );
}

/** Reads a .dta file from front to back, and refuses to run off its end. */
export class Cursor {
  position = 0;
  isLittleEndian = true;

  constructor(readonly bytes: Buffer) {}

  get isDone(): boolean {
    return this.position >= this.bytes.length;
  }

  take(length: number): Buffer {
    if (!(length >= 0 && this.position + length <= this.bytes.length)) throw damaged('it ends too early');
    return this.bytes.subarray(this.position, (this.position += length));
  }

  /** An unsigned integer of up to 8 bytes. Counts never reach 2^53, so a double holds them. */
  unsigned(length: number): number {
    const bytes = [...this.take(length)];
    return (this.isLittleEndian ? bytes.reverse() : bytes).reduce((value, byte) => 256 * value + byte, 0);
  }

  signed32(): number {
    return this.unsigned(4) | 0;
  }

  /** `count` fields of a fixed width, each up to its first zero byte. */
  texts(count: number, width: number): Buffer[] {
    const block = this.take(count * width);
    return Array.from({ length: count }, (_, index) => untilZero(block.subarray(index * width, (index + 1) * width)));
  }

  /** Moves past `tag` if it comes next. */
  accept(tag: string): boolean {
    const isNext = this.bytes.toString('latin1', this.position, this.position + tag.length) === tag;
    if (isNext) this.position += tag.length;
    return isNext;
  }

  expect(tag: string): void {
    if (!this.accept(tag)) throw damaged(`${tag} is not where it belongs`);
  }

  /** Reads what stands between an opening and a closing tag. */
  within<Value>(name: string, read: () => Value): Value {
    this.expect(`<${name}>`);
    const value = read();
    this.expect(`</${name}>`);
    return value;
  }
}

export function untilZero(field: Buffer): Buffer {
  const end = field.indexOf(0);
  return end < 0 ? field : field.subarray(0, end);
}
