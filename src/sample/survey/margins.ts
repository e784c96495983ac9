/** The known totals of `survey.calibrate`, and the columns x of which they are the totals. */
import { ToolError } from '../../common/errors.js';
import { counted, quote, quoteSome } from '../../common/text.js';
import { type Column, isNumeric, type Table } from '../../data/table.js';
import { parseBoolean, parseNumber } from '../../data/typing/cell-text.js';
import { recode } from '../../numerics/grouping.js';
import { gatherCodes, gatherNumbers, ones } from '../../numerics/vectors.js';
import { finiteValues } from '../column-values.js';
import { type Factor, factorOf, idFactorOf } from '../factor.js';
import { designColumn } from './columns.js';
import type { KnownTotal } from './roles.js';

/** One column of the table. Each element adds its value to one total, so that indicators are never written out. */
export interface Margin {
  totalOfElement: Int32Array;
  values: Float64Array;
}

export interface Margins {
  margins: Margin[];
  totals: Float64Array;
  /** How messages speak of each total. */
  names: string[];
}

/** What is calibrated: the units, each counted once, or else the rows. */
export interface Elements extends Factor {
  /** A row of each. */
  rows: Int32Array;
}

/** Each element's value, which all its rows must share. `what` names the column. */
export function valuesOfElements(elements: Elements, values: Float64Array | Int32Array, what: string): Float64Array {
  const { codes, rows, labels } = elements;
  const differing = codes.findIndex((element, row) => values[row] !== values[rows[element]]);
  if (differing < 0) return gatherNumbers(Float64Array.from(values), rows);
  throw new ToolError(
    'invalid_panel',
    `${what} varies within the unit ${quote(labels[codes[differing]])}, and must be constant within a unit`,
    "With unit, calibration counts each unit once. Give each one value, such as its first, with load_data's sql.",
  );
}

/** A level may be written as the file has it, or as the number or truth value that it was read as. Else -1. */
function levelFinder(column: Column): (level: NonNullable<KnownTotal['level']>) => number {
  const labelled = [factorOf(column), idFactorOf(column)].flatMap(({ labels }) => [...labels.entries()]);
  const codeOf = new Map(labelled.map(([code, label]) => [String(label), code]));
  return (level) => {
    const text = String(level);
    const number = isNumeric(column) ? (parseNumber(text) ?? parseBoolean(text)) : undefined;
    return codeOf.get(text) ?? (number === undefined ? undefined : codeOf.get(String(number))) ?? -1;
  };
}

function checkLevels(levels: Factor, given: readonly KnownTotal[], codes: readonly number[]): void {
  const column = quote(levels.name);
  const absent = given.filter((_, index) => codes[index] < 0).map(({ level }) => String(level));
  if (absent.length) {
    throw new ToolError(
      'invalid_argument',
      `calibrate has a total for ${quoteSome(absent)} in ${column}, but no row has that level`,
      `Its levels are ${quoteSome(levels.labels, 10)}. Correct the name, or add the total to that of a like level.`,
    );
  }
  const known = new Set(codes);
  const lacking = levels.labels.filter((_, code) => !known.has(code));
  if (lacking.length) {
    throw new ToolError(
      'invalid_argument',
      `calibrate has no total for ${counted(lacking.length, 'level')} of ${column} (${quoteSome(lacking)}), though it has for others`,
      "Give every level its total, or merge levels with load_data's sql.",
    );
  }
}

/** The one total that some entries give to the same thing. */
function agreedTotal(entries: readonly KnownTotal[], name: string): number {
  const totals = [...new Set(entries.map(({ total }) => total))];
  if (totals.length === 1) return totals[0];
  const cause = `calibrate gives ${name} totals that contradict each other: ${quoteSome(totals)}`;
  throw new ToolError('invalid_argument', cause, 'List it once.');
}

export function readMargins(table: Table, known: readonly KnownTotal[], elements: Elements): Margins {
  const margins: Margin[] = [];
  const totals: number[] = [];
  const names: string[] = [];
  const addTotal = (entries: readonly KnownTotal[], name: string): number => {
    totals.push(agreedTotal(entries, name));
    names.push(name);
    return totals.length - 1;
  };
  const asked = new Set(known.map(({ column }) => column));
  const columnOf = new Map([...asked].map((name) => [name, designColumn(table, name, 'calibrate')]));
  for (const column of new Set(columnOf.values())) {
    const what = `the calibration column ${quote(column.name)}`;
    const own = known.filter((entry) => columnOf.get(entry.column) === column);
    const counts = own.filter(({ level }) => level !== undefined);
    const sums = own.filter(({ level }) => level === undefined);
    if (counts.length) {
      const levels = idFactorOf(column);
      const find = levelFinder(column);
      const codes = counts.map(({ level = '' }) => find(level));
      checkLevels(levels, counts, codes);
      valuesOfElements(elements, levels.codes, what);
      const totalOfLevel = Int32Array.from(levels.labels, (label, code) => {
        const entries = counts.filter((_, index) => codes[index] === code);
        return addTotal(entries, `${quote(label)} in ${quote(column.name)}`);
      });
      const totalOfElement = recode(gatherCodes(levels.codes, elements.rows), totalOfLevel);
      margins.push({ totalOfElement, values: ones(elements.size) });
    }
    if (sums.length) {
      const values = valuesOfElements(elements, finiteValues(column, 'survey.calibrate (with no level)'), what);
      const total = addTotal(sums, quote(column.name));
      margins.push({ totalOfElement: new Int32Array(elements.size).fill(total), values });
    }
  }
  return { margins, totals: Float64Array.from(totals), names };
}
