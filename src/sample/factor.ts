import { type Label, quoteSome } from '../common/text.js';
import { type Column, isNumeric } from '../data/table.js';
import { type Grouping, recode, withoutEmptyGroups } from '../numerics/grouping.js';
import { gatherCodes } from '../numerics/vectors.js';

/** A column as integer codes (-1: missing). Labels are sorted, so that the codes do not depend on row order. */
export interface Factor extends Grouping {
  readonly name: string;
  readonly labels: readonly Label[];
}

/** The first few of some levels, and how many those are in all. */
export interface SomeLevels {
  readonly count: number;
  readonly labels: readonly Label[];
}

export function someLevels(labels: readonly Label[]): SomeLevels {
  return { count: labels.length, labels };
}

export function quoteLevels({ count, labels }: SomeLevels): string {
  return quoteSome(labels, 3, count);
}

function sortedFactor(name: string, codes: Int32Array, labels: readonly Label[]): Factor {
  const order = labels.map((_, code) => code).sort((a, b) => (labels[a] < labels[b] ? -1 : 1));
  const rank = new Int32Array(labels.length);
  order.forEach((code, position) => (rank[code] = position));
  return { name, codes: recode(codes, rank), size: labels.length, labels: order.map((code) => labels[code]) };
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
  const { name, coded, values } = column;
  return coded
    ? { name, codes: coded.codes, size: coded.levels.length, labels: coded.levels }
    : hashedFactor(name, values);
}

/** For units, clusters and fixed effects, whose values only tell levels apart: Stata's names stand in for its codes. */
export function idFactorOf(column: Column): Factor {
  const factor = factorOf(column);
  const names = isNumeric(column) ? column.valueLabels : undefined;
  return names ? { ...factor, labels: factor.labels.map((code) => names.get(Number(code)) ?? code) } : factor;
}

/** The factor on some of its rows, without the levels that these lack. `kept` has the old codes of the rest. */
export function selectFactor(factor: Factor, rows: Int32Array): { factor: Factor; kept: Int32Array } {
  const { grouping, kept } = withoutEmptyGroups({ codes: gatherCodes(factor.codes, rows), size: factor.size });
  const labels = kept.length === factor.size ? factor.labels : Array.from(kept, (code) => factor.labels[code]);
  return { factor: { name: factor.name, ...grouping, labels }, kept };
}
