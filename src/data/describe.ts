import { clip, type Label } from '../common/text.js';
import { isoDate, parseIsoMoment } from './calendar.js';
import { type Tallied, type Tally, tallyNumbers } from './number-facts.js';
import { offerColumns } from './second-thread.js';
import { cellAt, type Column, isNumeric, type NumericColumn, type TextColumn } from './table.js';

const N_EXAMPLES = 3;
/** A column with no more distinct values than this has them listed. */
const MOST_VALUES = 12;
const LONGEST_LABEL = 200;

/** Dates are ISO text. So is an infinite number text, which JSON lacks. */
interface Extent {
  min?: Label;
  max?: Label;
  mean?: Label;
}

export interface ColumnDescription extends Extent {
  name: string;
  label?: string;
  type: Column['type'];
  n_missing: number;
  n_distinct: number;
  examples: (Label | boolean)[];
  values?: { value: Label | boolean; label?: string; n: number }[];
}

/** A cell as JSON can hold it, with text cut past `longest` characters. */
export function shownCell({ type }: Column, cell: Label, longest?: number): Label | boolean {
  if (type === 'boolean') return cell === 1;
  return Number.isFinite(cell) ? cell : clip(String(cell), longest);
}

function extentOfNumbers({ values, nMissing, least, greatest }: NumericColumn, total: number): Extent {
  const nPresent = values.length - nMissing;
  if (nPresent === 0) return {};
  const mean = least === greatest ? least : total / nPresent;
  const shown = (value: number): Label => (Number.isFinite(value) ? value : String(value));
  return { min: shown(least), max: shown(greatest), ...(Number.isFinite(mean) && { mean }) };
}

function countLevels({ codes, levels }: { codes: Int32Array; levels: readonly Label[] }): Int32Array {
  const counts = new Int32Array(levels.length);
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) counts[codes[row]]++;
  return counts;
}

/** The mean is the day in which the mean moment falls. A word among the dates, such as "never", has no part in them. */
function extentOfDates({ levels }: TextColumn, counts: Int32Array): Extent {
  const extent: Extent = {};
  let [earliest, latest, total, nDates] = [Infinity, -Infinity, 0, 0];
  levels.forEach((level, code) => {
    const instant = counts[code] ? parseIsoMoment(level)?.instant : undefined;
    if (instant === undefined) return;
    if (instant < earliest) [earliest, extent.min] = [instant, level];
    if (instant > latest) [latest, extent.max] = [instant, level];
    total += counts[code] * instant;
    nDates += counts[code];
  });
  return nDates ? { ...extent, mean: isoDate(Math.floor(total / nDates)) } : {};
}

/** For a column of few distinct values, among which a search is quicker than hashing. */
function countNumbers({ values, coded }: NumericColumn): [Label, number][] {
  if (coded) return Array.from(countLevels(coded), (count, code) => [coded.levels[code], count]);
  const seen: number[] = [];
  const counts: number[] = [];
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    let index = 0;
    while (index < seen.length && seen[index] !== values[row]) index++;
    seen[index] = values[row];
    counts[index] = (counts[index] ?? 0) + 1;
  }
  return seen.map((value, index): [Label, number] => [value, counts[index]]);
}

function listValues(column: Column, counts: [Label, number][]): ColumnDescription['values'] {
  const labels = new Map<Label, string>(column.codeLabels ?? (isNumeric(column) ? column.valueLabels : undefined));
  return counts
    .filter(([, n]) => n > 0)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([value, n]) => {
      const label = labels.get(value);
      return { value: shownCell(column, value), ...(label && { label: clip(label, LONGEST_LABEL) }), n };
    });
}

type Contents = Omit<ColumnDescription, 'name' | 'label' | 'type' | 'examples'>;

function toTally({ values, least, greatest, coded }: NumericColumn): Tallied {
  return { values, least, greatest, nDistinct: coded?.levels.length };
}

function contentsOfNumbers(column: NumericColumn, { nDistinct, total } = tallyNumbers(toTally(column))): Contents {
  return {
    n_missing: column.nMissing,
    n_distinct: nDistinct,
    ...(column.type !== 'boolean' && extentOfNumbers(column, total)),
    ...(nDistinct <= MOST_VALUES && { values: listValues(column, countNumbers(column)) }),
  };
}

function contentsOfText(column: TextColumn): Contents {
  const { codes, levels, type } = column;
  const counts = countLevels(column);
  const pairs = (): [Label, number][] => levels.map((level, code) => [level, counts[code]]);
  return {
    n_missing: counts.reduce((left, count) => left - count, codes.length),
    n_distinct: counts.reduce((total, count) => total + Math.sign(count), 0),
    ...(type === 'date' && extentOfDates(column, counts)),
    ...(levels.length <= MOST_VALUES && { values: listValues(column, pairs()) }),
  };
}

export function describeColumn(column: Column): ColumnDescription {
  return describeTallied(column, undefined);
}

/** With the help of a load's second thread, if there is one. */
export function describeColumns(columns: readonly Column[]): ColumnDescription[] {
  const tallies = offerColumns<Tally>(
    'tally',
    columns.map((column) => (isNumeric(column) ? toTally(column) : undefined)),
  );
  return columns.map((column, index) => describeTallied(column, tallies?.take(index)));
}

function describeTallied(column: Column, tally: Tally | undefined): ColumnDescription {
  const contents = isNumeric(column) ? contentsOfNumbers(column, tally) : contentsOfText(column);
  const examples = new Set<Label>();
  for (let row = 0; examples.size < Math.min(N_EXAMPLES, contents.n_distinct); row++) {
    const cell = cellAt(column, row);
    if (cell !== null) examples.add(cell);
  }
  return {
    name: column.name,
    ...(column.label && { label: clip(column.label, LONGEST_LABEL) }),
    type: column.type,
    ...contents,
    examples: [...examples].map((cell) => shownCell(column, cell)),
  };
}
