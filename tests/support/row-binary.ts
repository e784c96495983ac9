/** Writes records in ClickHouse's RowBinary format, since its text formats do not read a double to the last bit. */
import type { ColumnType, ColumnTypes, Records } from './databases.js';

const bytesOf = (array: ArrayBufferView) => Buffer.from(array.buffer);

/** Seven bits a byte, lowest first. */
const lengthBytes = (length: number): number[] =>
  length < 128 ? [length] : [(length & 127) | 128, ...lengthBytes(length >> 7)];

const ENCODERS: Record<ColumnType, (text: string) => Buffer> = {
  integer: (text) => bytesOf(Int32Array.of(Number(text))),
  bigint: (text) => bytesOf(BigInt64Array.of(BigInt(text))),
  double: (text) => bytesOf(Float64Array.of(Number(text))),
  decimal(text) {
    const [whole, fraction = ''] = text.split('.');
    return bytesOf(BigInt64Array.of(BigInt(whole + fraction.padEnd(4, '0').slice(0, 4))));
  },
  text: (text) => Buffer.concat([Buffer.from(lengthBytes(Buffer.byteLength(text))), Buffer.from(text)]),
  boolean: (text) => Buffer.of(Number(text === 'true' || text === '1')),
  date: (text) => bytesOf(Uint16Array.of(Date.parse(text) / 86_400_000)),
  timestamp: (text) => bytesOf(Uint32Array.of(Date.parse(`${text.replace(' ', 'T')}Z`) / 1000)),
};

/** Every column is Nullable, so each value starts with a byte that says whether it is NULL. */
export function rowBinary(types: ColumnTypes, records: Records): Buffer {
  const pieces = records.flatMap((record) =>
    Object.entries(types).flatMap(([name, type]) => {
      const value = record[name] ?? null;
      return value === null ? [Buffer.of(1)] : [Buffer.of(0), ENCODERS[type](String(value))];
    }),
  );
  return Buffer.concat(pieces);
}
