/** Text cells by their distinct values, so that each is parsed once. */
import { checkLimit } from '../limits.js';

/** Each row has the index of its text, or -1. */
export interface CodedText {
  codes: Int32Array;
  levels: readonly string[];
}

/** Numbers distinct texts in the order in which they come. */
export class LevelIndex {
  private readonly codes = new Map<string, number>();

  get levels(): string[] {
    return [...this.codes.keys()];
  }

  codeOf(text: string): number {
    const known = this.codes.get(text);
    if (known !== undefined) return known;
    checkLimit('textLevels', this.codes.size + 1);
    return this.codes.set(text, this.codes.size).size - 1;
  }
}

/** Rewrites each level; those that come out equal merge, and undefined ones become missing. */
export function mapLevels(text: CodedText, rewrite: (level: string, code: number) => string | undefined): CodedText {
  const rewritten = text.levels.map(rewrite);
  if (rewritten.every((level, code) => level === text.levels[code])) return text;
  const index = new LevelIndex();
  const newCodes = Int32Array.from(rewritten, (level) => (level === undefined ? -1 : index.codeOf(level)));
  return { codes: text.codes.map((code) => (code < 0 ? -1 : newCodes[code])), levels: index.levels };
}

/** Each row's value, given each level's. */
export function expandLevels(codes: Int32Array, levelValues: readonly number[]): Float64Array {
  const values = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) values[row] = codes[row] < 0 ? NaN : levelValues[codes[row]];
  return values;
}

/** Every level's value, or undefined as soon as one has none. */
export function parseAll<Value>(
  levels: readonly string[],
  parse: (text: string) => Value | undefined,
): Value[] | undefined {
  const values: Value[] = [];
  for (const level of levels) {
    const value = parse(level);
    if (value === undefined) return undefined;
    values.push(value);
  }
  return values;
}
