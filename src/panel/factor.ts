import type { Label } from '../common/text.js';
import { type Column, isNumeric } from '../data/table.js';
import { countByGroup, type Grouping } from '../numerics/grouping.js';
import { gatherCodes, indicesWhere } from '../numerics/vectors.js';

/** A column as integer codes (-1: missing). Labels are sorted, so that the codes do not depend on row order. */
export interface Factor extends Grouping {
  readonly name: string;
  readonly labels: readonly Label[];
}

/** Rewrites each code through `newCodes`; missing stays missing. */
export function recode(
  codes: Int32Array,
  newCodes: ArrayLike<number>,
  into: Int32Array = new Int32Array(codes.length),
): Int32Array {
  for (let i = 0; i < codes.length; i++) into[i] = codes[i] < 0 ? -1 : newCodes[codes[i]];
  return into;
}

function sortedFactor(name: string, codes: Int32Array, labels: readonly Label[]): Factor {
  const order = labels.map((_, code) => code).sort((a, b) => (labels[a] < labels[b] ? -1 : 1));
  const rank = new Int32Array(labels.length);
  order.forEach((code, position) => (rank[code] = position));
  return { name, codes: recode(codes, rank), size: labels.length, labels: order.map((code) => labels[code]) };
}

/** Whole numbers in a narrow range index a table directly, which is several times faster than a Map. */
function denseIntegerFactor(name: string, values: Float64Array): Factor | undefined {
  const codes = new Int32Array(values.length);
  let least = Infinity;
  let greatest = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > greatest) greatest = values[i];
  }
  const width = greatest - least + 1;
  if (!(width > 0 && width <= 4 * values.length + 100_000)) return undefined;

  const codeAt = new Int32Array(width);
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) codes[i] = -1;
    else codeAt[(codes[i] = values[i] - least)] = 1;
  }
  const labels: number[] = [];
  for (let offset = 0; offset < width; offset++) if (codeAt[offset]) codeAt[offset] = labels.push(least + offset) - 1;
  return { name, codes: labels.length === width ? codes : recode(codes, codeAt, codes), size: labels.length, labels };
}

function hashedFactor(name: string, values: Float64Array): Factor {
  const codeOf = new Map<number, number>();
  const codes = new Int32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    if (i > 0 && values[i] === values[i - 1]) codes[i] = codes[i - 1];
    else if (Number.isNaN(values[i])) codes[i] = -1;
    else codes[i] = codeOf.get(values[i]) ?? codeOf.set(values[i], codeOf.size).size - 1;
  }
  return sortedFactor(name, codes, [...codeOf.keys()]);
}

export function factorOf(column: Column): Factor {
  if (!isNumeric(column)) return sortedFactor(column.name, column.codes, column.levels);
  const dense = column.type === 'number' ? undefined : denseIntegerFactor(column.name, column.values);
  return dense ?? hashedFactor(column.name, column.values);
}

/** The factor on some of its rows, without the levels that these lack. `kept` has the old codes of the rest. */
export function selectFactor(factor: Factor, rows: Int32Array): { factor: Factor; kept: Int32Array } {
  const codes = gatherCodes(factor.codes, rows);
  const counts = countByGroup({ codes, size: factor.size });
  const kept = indicesWhere(factor.size, (code) => counts[code] > 0);
  if (kept.length === factor.size) return { factor: { ...factor, codes }, kept };
  const newCodes = new Int32Array(factor.size);
  kept.forEach((code, position) => (newCodes[code] = position));
  const labels = Array.from(kept, (code) => factor.labels[code]);
  return { factor: { name: factor.name, codes: recode(codes, newCodes, codes), size: kept.length, labels }, kept };
}
