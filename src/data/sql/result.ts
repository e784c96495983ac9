/** A query's result, taken chunk by chunk into typed arrays. */
import { DuckDBDecimalValue, type DuckDBResult, DuckDBTypeId, type DuckDBValue } from '@duckdb/node-api';
import { checkShape } from '../limits.js';
import { isIdentifierDigits } from '../typing/cell-text.js';
import { LevelIndex } from '../typing/levels.js';
import type { Answer } from './protocol.js';

const NUMERIC_TYPES = [
  DuckDBTypeId.BOOLEAN,
  DuckDBTypeId.TINYINT,
  DuckDBTypeId.SMALLINT,
  DuckDBTypeId.INTEGER,
  DuckDBTypeId.BIGINT,
  DuckDBTypeId.HUGEINT,
  DuckDBTypeId.UTINYINT,
  DuckDBTypeId.USMALLINT,
  DuckDBTypeId.UINTEGER,
  DuckDBTypeId.UBIGINT,
  DuckDBTypeId.UHUGEINT,
  DuckDBTypeId.FLOAT,
  DuckDBTypeId.DOUBLE,
  DuckDBTypeId.DECIMAL,
];

let heldBytes = 0;

/** The memory that this process rightly holds for its result. */
export function heldResultBytes(): number {
  return heldBytes;
}

function joined<Values extends Float64Array | Int32Array>(parts: readonly Values[], whole: Values): Values {
  parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
  return whole;
}

/** Dates and timestamps of any unit may be infinite, which their own text does not show. */
export function textOf(value: DuckDBValue): string {
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof DuckDBDecimalValue) return value.toString().replace(/(\.\d*[1-9])0+$|\.0+$/, '$1');
  if (!('isFinite' in value) || value.isFinite) return String(value);
  const [count] = Object.values(value) as (number | bigint)[];
  return count > 0 ? 'infinity' : '-infinity';
}

/** Undefined for an integer or a decimal that a double would round. */
function numberOf(value: DuckDBValue): number | undefined {
  if (value === null) return NaN;
  if (value instanceof DuckDBDecimalValue) {
    const text = textOf(value);
    const isHeld = text.length < 16 || (String(Number(text)) === text && !isIdentifierDigits(text));
    return isHeld ? Number(text) : undefined;
  }
  return typeof value === 'bigint' && !Number.isSafeInteger(Number(value)) ? undefined : Number(value);
}

/** Holds numbers until one is too long for a double, and text from then on, so that ids keep every digit. */
class ColumnCollector {
  private numbers: Float64Array[] | undefined;
  private readonly codes: Int32Array[] = [];
  private readonly index = new LevelIndex();

  constructor(isNumeric: boolean) {
    this.numbers = isNumeric ? [] : undefined;
  }

  get hasNumbers(): boolean {
    return this.numbers !== undefined;
  }

  add(values: readonly DuckDBValue[]): void {
    const numbers = this.numbers && values.map(numberOf);
    if (this.numbers && numbers && !numbers.includes(undefined)) {
      this.numbers.push(Float64Array.from(numbers as number[]));
      return;
    }
    for (const part of this.numbers ?? [])
      this.codes.push(Int32Array.from(part, (value) => (Number.isNaN(value) ? -1 : this.index.codeOf(String(value)))));
    this.numbers = undefined;
    this.codes.push(Int32Array.from(values, (value) => (value === null ? -1 : this.index.codeOf(textOf(value)))));
  }

  finish(nRows: number): Answer['columns'][number]['cells'] {
    return this.numbers
      ? joined(this.numbers, new Float64Array(nRows))
      : { codes: joined(this.codes, new Int32Array(nRows)), levels: this.index.levels };
  }
}

export async function collect(result: DuckDBResult): Promise<Omit<Answer, 'notices'>> {
  const types = result.columnTypes().map(({ typeId }) => typeId);
  const collectors = types.map((type) => new ColumnCollector(NUMERIC_TYPES.includes(type)));
  let nRows = 0;
  for (let chunk = await result.fetchChunk(); chunk && chunk.rowCount > 0; chunk = await result.fetchChunk()) {
    checkShape((nRows += chunk.rowCount), types.length);
    heldBytes = 16 * nRows * types.length;
    for (const [column, collector] of collectors.entries()) collector.add(chunk.getColumnValues(column));
  }
  const columns = result.columnNames().map((name, column) => ({
    name,
    cells: collectors[column].finish(nRows),
    keepsText: !NUMERIC_TYPES.includes(types[column]),
    mark: NUMERIC_TYPES.includes(types[column]) && !collectors[column].hasNumbers ? ('.' as const) : undefined,
    isBoolean: types[column] === DuckDBTypeId.BOOLEAN,
  }));
  return { nRows, columns };
}
