/** The groups, datasets and attributes of an open HDF5 file. */
import type { Metadata } from 'h5wasm';
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import { checkLimit } from '../limits.js';
import { type Ask, damaged, type Library, reachesOut } from './library.js';
import { decodeNumbers, decodeTexts, INTEGER, kindOfValues, type Numbers, type ValueKind } from './values.js';

/** gzip, shuffle and fletcher32. With a filter that it lacks, the library can return arbitrary numbers. */
const READ_FILTERS = [1, 2, 3];

/** The first index and the length, along each axis. */
export type Block = readonly (readonly [start: number, length: number])[];

export interface Dataset {
  path: string;
  shape: readonly number[];
  /** The shape of the pieces in which it is stored, if it is not stored whole. */
  chunks?: readonly number[];
  kind: ValueKind;
  isInteger: boolean;
  numbers(block?: Block): Numbers;
  texts(): string[];
}

/** The bytes that `fill` writes to the library's memory. */
function fetchBytes(library: Library, nBytes: number, fill: (pointer: bigint) => unknown): ArrayBuffer {
  checkLimit('hdf5Bytes', nBytes);
  if (nBytes === 0) return new ArrayBuffer(0);
  const pointer = library._malloc(nBytes);
  if (pointer === 0) throw damaged('a part of it is too large to read');
  fill(BigInt(pointer));
  const { buffer } = library.HEAPU8.slice(pointer, pointer + nBytes);
  library._free(pointer);
  return buffer;
}

export class Hdf5File {
  private readonly listings = new Map<string, string[]>();

  constructor(private readonly ask: Ask) {}

  /** The names in a group. The root is ''. */
  children(path: string): string[] {
    const names = this.listings.get(path) ?? this.ask((library, id) => library.get_names(id, `/${path}`, false));
    this.listings.set(path, names);
    return names;
  }

  /** Undefined where there is neither. */
  kindOf(path: string): 'group' | 'dataset' | undefined {
    if (path === '') return 'group';
    const cut = path.lastIndexOf('/');
    const parent = path.slice(0, Math.max(cut, 0));
    if (this.kindOf(parent) !== 'group' || !this.children(parent).includes(path.slice(cut + 1))) return undefined;
    return this.ask((library, id) => {
      if ('filename' in library.get_external_link(id, path)) throw reachesOut();
      const type = library.get_type(id, path);
      return type === library.H5G_GROUP ? 'group' : type === library.H5G_DATASET ? 'dataset' : undefined;
    });
  }

  /** Its values as text, or undefined if there is no such attribute. */
  attribute(path: string, name: string): string[] | undefined {
    return this.ask((library, id) => {
      if (!library.get_attribute_names(id, path).includes(name)) return undefined;
      const metadata = library.get_attribute_metadata(id, path, name);
      if (kindOfValues(metadata) === 'other') return [];
      const bytes = fetchBytes(library, metadata.size * metadata.total_size, (pointer) =>
        library.get_attribute_data(id, path, name, pointer),
      );
      return decodeTexts(bytes, metadata, library);
    });
  }

  dataset(path: string): Dataset {
    if (this.kindOf(path) !== 'dataset') throw damaged(`it lacks the dataset ${quote(path)}`);
    this.checkFilters(path);
    const metadata = this.ask((library, id) => library.get_dataset_metadata(id, path));
    if (metadata.virtual_sources) throw reachesOut();
    const kind = kindOfValues(metadata);
    return {
      path,
      shape: metadata.shape ?? [],
      chunks: metadata.chunks ?? undefined,
      kind,
      isInteger: metadata.type === INTEGER,
      numbers: (block) => {
        if (kind !== 'number' && kind !== 'boolean') throw damaged(`${quote(path)} does not hold numbers`);
        return decodeNumbers(this.bytes(path, metadata, block), metadata);
      },
      texts: () => {
        if (kind === 'other') throw damaged(`${quote(path)} does not hold text`);
        return this.ask((library) => decodeTexts(this.bytes(path, metadata), metadata, library));
      },
    };
  }

  private bytes(path: string, { size, total_size }: Metadata, block?: Block): ArrayBuffer {
    const nValues = block?.reduce((product, [, length]) => product * length, 1) ?? total_size;
    const starts = block?.map(([start]) => BigInt(start)) ?? null;
    const lengths = block?.map(([, length]) => BigInt(length)) ?? null;
    const strides = block?.map(() => 1n) ?? null;
    return this.ask((library, id) =>
      fetchBytes(library, size * nValues, (pointer) => {
        const status = library.get_dataset_data(id, path, lengths, starts, strides, pointer);
        if (status < 0) throw damaged(`HDF5 cannot read ${quote(path)}`);
      }),
    );
  }

  private checkFilters(path: string): void {
    const filters = this.ask((library, id) => library.get_dataset_filters(id, path));
    const unread = filters.find(({ id }) => !READ_FILTERS.includes(id));
    if (!unread) return;
    throw new ToolError(
      'unsupported_format',
      `${quote(path)} in the .h5ad file is compressed with ${quote(unread.name || `filter ${unread.id}`)}, which is not read`,
      'Save it with gzip: adata.write_h5ad(path, compression="gzip").',
    );
  }
}
