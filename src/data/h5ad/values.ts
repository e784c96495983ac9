/** From the bytes of an HDF5 dataset or attribute, which the library gives little-endian, to numbers or text. */
import type { Metadata } from 'h5wasm';
import type { Library } from './library.js';

export type Numbers = ArrayLike<number>;

/** HDF5's classes of type. */
export const INTEGER = 0;
const [FLOAT, STRING, ENUM] = [1, 3, 8];

export type ValueKind = 'number' | 'boolean' | 'text' | 'other';

export function kindOfValues({ type, size, enum_type }: Metadata): ValueKind {
  if (type === STRING) return 'text';
  if (type === ENUM) {
    const { FALSE, TRUE } = enum_type?.members ?? {};
    return size === 1 && enum_type?.nmembers === 2 && FALSE === 0 && TRUE === 1 ? 'boolean' : 'other';
  }
  const sizes = type === INTEGER ? [1, 2, 4, 8] : type === FLOAT ? [2, 4, 8] : [];
  return sizes.includes(size) ? 'number' : 'other';
}

/** IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction. */
function halfFloat(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction ? NaN : sign * Infinity;
  return exponent === 0 ? sign * fraction * 2 ** -24 : sign * (1024 + fraction) * 2 ** (exponent - 25);
}

/** By halves, which is many times as quick as by BigInt. */
function longIntegers(bytes: ArrayBuffer, isSigned: boolean): Float64Array {
  const low = new Uint32Array(bytes);
  const high = isSigned ? new Int32Array(bytes) : low;
  const values = new Float64Array(low.length / 2);
  for (let i = 0; i < values.length; i++) values[i] = high[2 * i + 1] * 2 ** 32 + low[2 * i];
  return values;
}

export function decodeNumbers(bytes: ArrayBuffer, { type, size, signed }: Metadata): Numbers {
  if (type === FLOAT) {
    if (size === 2) return Float64Array.from(new Uint16Array(bytes), halfFloat);
    return size === 4 ? new Float32Array(bytes) : new Float64Array(bytes);
  }
  if (size === 8) return longIntegers(bytes, signed);
  if (size === 4) return signed ? new Int32Array(bytes) : new Uint32Array(bytes);
  if (size === 2) return signed ? new Int16Array(bytes) : new Uint16Array(bytes);
  return signed ? new Int8Array(bytes) : new Uint8Array(bytes);
}

/** Text of varying length comes as pointers into the library's memory. 64-bit integers give all their digits. */
export function decodeTexts(bytes: ArrayBuffer, metadata: Metadata, library: Library): string[] {
  const { type, size, signed, vlen } = metadata;
  if (type === INTEGER && size === 8)
    return Array.from<bigint, string>(signed ? new BigInt64Array(bytes) : new BigUint64Array(bytes), String);
  if (type !== STRING) return Array.from(decodeNumbers(bytes, metadata), String);
  if (vlen) return Array.from(new Uint32Array(bytes), (pointer) => library.UTF8ToString(pointer));
  const all = Buffer.from(bytes);
  return Array.from(
    { length: all.length / size },
    (_, index) => all.toString('utf8', index * size, (index + 1) * size).split('\0')[0],
  );
}
