/** A table as an entry: a JSON header, then its arrays in shared memory, which any thread reads in place. docs/store.md has the format. */
import type { Finding } from '../common/finding.js';
import { LARGE_ARRAY_BYTES } from '../data/column-array.js';
import { type Column, isNumeric, type NumericColumn, type Table, type TextColumn } from '../data/table.js';
import { type Entry, jsonEntry, jsonOf } from './storage.js';
import { upgradeFinding } from './store/upgrade.js';

/** Smaller arrays share parts, since each part has its cost in every message. */
const SHARED_PART_BYTES = 2 ** 26;

/** An array in shared memory stays where it is, unless that would hold much more than it. */
const MOST_SLACK = 1.05;

/** Raised when a file that loaded before would now be read as another table. An entry without it is of edition 1. */
export const READER_EDITION = 2;

type Place = [part: number, offset: number, nBytes: number];

type PackedColumn =
  | (Pick<NumericColumn, 'name' | 'label' | 'codeLabels' | 'type' | 'notices' | 'nMissing'> & {
      values: Place;
      /** As text, since JSON has no infinity. */
      range: [string, string];
      coded?: { codes: Place; levels: Place };
      valueLabels?: [number, string][];
    })
  | (Omit<TextColumn, 'codes' | 'levels'> & { codes: Place; levels: Place });

interface Header<About> extends Omit<Table, 'columns'> {
  about: About;
  edition?: number;
  columns: PackedColumn[];
}

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

class Packer {
  private readonly parts: { size: number; pieces: [number, Uint8Array][] }[] = [];
  private open = -1;

  place(array: ArrayBufferView): Place {
    const bytes = bytesOf(array);
    const isSmall = bytes.length < LARGE_ARRAY_BYTES;
    const fits = isSmall && this.open >= 0 && this.parts[this.open].size < SHARED_PART_BYTES;
    const index = fits ? this.open : this.parts.push({ size: 0, pieces: [] }) - 1;
    if (isSmall) this.open = index;
    const part = this.parts[index];
    const offset = 8 * Math.ceil(part.size / 8);
    part.pieces.push([offset, bytes]);
    part.size = offset + bytes.length;
    return [index + 1, offset, bytes.length];
  }

  finish(): Uint8Array[] {
    return this.parts.map(({ size, pieces }) => {
      const [[, first]] = pieces;
      if (
        first.buffer instanceof SharedArrayBuffer &&
        first.buffer.byteLength <= MOST_SLACK * size &&
        pieces.length === 1
      )
        return first;
      const part = new Uint8Array(new SharedArrayBuffer(size));
      for (const [offset, bytes] of pieces) part.set(bytes, offset);
      return part;
    });
  }
}

export function packTable(table: Table, about: unknown): Entry {
  const packer = new Packer();
  const columns = table.columns.map((column): PackedColumn => {
    if (!isNumeric(column))
      return { ...column, codes: packer.place(column.codes), levels: packer.place(jsonEntry(column.levels)[0]) };
    const { values, least, greatest, coded, valueLabels, ...facts } = column;
    return {
      ...facts,
      values: packer.place(values),
      range: [String(least), String(greatest)],
      coded: coded && { codes: packer.place(coded.codes), levels: packer.place(new Float64Array(coded.levels)) },
      valueLabels: valueLabels && [...valueLabels],
    };
  });
  const header: Header<unknown> = {
    about,
    edition: READER_EDITION,
    nRows: table.nRows,
    notices: table.notices,
    matrix: table.matrix,
    columns,
  };
  return [...jsonEntry(header), ...packer.finish()];
}

/** Several times as quick as Array.from. */
function listOf(values: Float64Array): number[] {
  const list = new Array<number>(values.length);
  for (let i = 0; i < values.length; i++) list[i] = values[i];
  return list;
}

/** Levels are decoded when first read: most calls use few of a table's columns. */
function withLevels<Fields extends object, Level>(fields: Fields, decode: () => Level[]): Fields & { levels: Level[] } {
  let levels: Level[] | undefined;
  return {
    ...fields,
    get levels() {
      return (levels ??= decode());
    },
  };
}

/** A notice on several columns is one object, by which it is given once. JSON makes a copy of it for each. */
function withSharedNotices(columns: readonly PackedColumn[]): PackedColumn[] {
  const byText = new Map<string, Finding>();
  const shared = (notice: Finding): Finding => {
    const text = JSON.stringify(notice);
    if (!byText.has(text)) byText.set(text, upgradeFinding(notice));
    return byText.get(text) ?? notice;
  };
  return columns.map((column) => ({ ...column, notices: column.notices.map(shared) }));
}

export function isOfEarlierReader(entry: Entry): boolean {
  return (jsonOf<Header<unknown>>(entry).edition ?? 1) < READER_EDITION;
}

export function unpackTable<About>(entry: Entry): { table: Table; about: About } {
  const { about, nRows, notices, columns, matrix } = jsonOf<Header<About>>(entry);
  const at = ([part, offset]: Place): [ArrayBufferLike, number] => [
    entry[part].buffer,
    entry[part].byteOffset + offset,
  ];
  const numbers = (place: Place): Float64Array => new Float64Array(...at(place), place[2] / 8);
  const codes = (place: Place): Int32Array => new Int32Array(...at(place), place[2] / 4);
  const unpack = (column: PackedColumn): Column => {
    if (!('values' in column))
      return withLevels({ ...column, codes: codes(column.codes) }, () =>
        jsonOf<string[]>([new Uint8Array(...at(column.levels), column.levels[2])]),
      );
    const { values, range, coded, valueLabels, ...facts } = column;
    return {
      ...facts,
      values: numbers(values),
      least: Number(range[0]),
      greatest: Number(range[1]),
      coded: coded && withLevels({ codes: codes(coded.codes) }, () => listOf(numbers(coded.levels))),
      valueLabels: valueLabels && new Map(valueLabels),
    };
  };
  return {
    table: {
      nRows,
      notices: notices.map(upgradeFinding),
      columns: withSharedNotices(columns).map(unpack),
      ...(matrix && { matrix }),
    },
    about,
  };
}
