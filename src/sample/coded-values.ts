/** Numbers that stand for "no answer", such as 9 beside 1 and 2, or -999, and that a fit would average with the rest. */
import { critical, type Finding, major, warn } from '../common/finding.js';
import { counted, formatNumber, listSome, quote } from '../common/text.js';
import { type Column, isNumeric, type NumericColumn } from '../data/table.js';

export const CODED_VALUES = 'coded_values';

/** The usual codes, which need less evidence than the others. */
const NINES = /^-?9+$/;
/** Also their companions, such as 7 and 8, 97 and 98, or 777 and 888, and the forms with decimals. */
const CODE = /^(-?(9*[789]|9+6|7+|8+|99+\.9+)|-1)$/;

/** A gap of this many times the range of the other values sets even one row apart. */
const FAR = 3;
/** A smaller gap is enough where at least `PILE` rows have a code, since a real tail thins out and does not pile up. */
const APART = 0.25;
const PILE = 5;
/** Fewer ordinary values than this show no range. */
const MIN_ORDINARY_ROWS = 8;

export interface Codes {
  /** Ascending. */
  values: number[];
  nRows: number;
  /** The range of the other values. */
  least: number;
  greatest: number;
}

const looksLikeCode = (value: number): boolean => CODE.test(String(value));

/** Every value that `CODE` takes, up to ten digits, so that rows are looked up and not written out as text. */
export const CANDIDATES = new Set(
  Array.from({ length: 10 }, (_, index) => {
    const nines = '9'.repeat(index);
    const repeated = ['7', '8'].map((digit) => digit.repeat(index + 1));
    return [...['6', '7', '8', '9', '9.9', '9.99'].map((end) => nines + end), ...repeated, '1'];
  })
    .flat()
    .flatMap((text) => [Number(text), -Number(text)])
    .filter(looksLikeCode),
);

/** The range of the values that cannot be codes, and the rows of each value beyond it. */
export interface Candidates {
  least: number;
  greatest: number;
  counts: ReadonlyMap<number, number>;
}

function splitCandidates(values: Float64Array): Candidates {
  const counts = new Map<number, number>();
  let least = Infinity;
  let greatest = -Infinity;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if ((value >= least && value <= greatest) || Number.isNaN(value)) continue;
    if (CANDIDATES.has(value)) {
      counts.set(value, (counts.get(value) ?? 0) + 1);
      continue;
    }
    least = Math.min(least, value);
    greatest = Math.max(greatest, value);
  }
  for (const value of counts.keys()) if (value > least && value < greatest) counts.delete(value);
  return { least, greatest, counts };
}

/** Undefined for a column with none. Its rows are read only if its least or greatest value could be a code. */
export function findCodes(column: Column): Codes | undefined {
  if (!isNumeric(column) || !(CANDIDATES.has(column.least) || CANDIDATES.has(column.greatest))) return undefined;
  return codesAmong(splitCandidates(column.values), column.values.length - column.nMissing);
}

/** `nPresent` counts the rows that have any value. */
export function codesAmong({ counts, ...rest }: Candidates, nPresent: number): Codes | undefined {
  if (!(rest.least < rest.greatest)) return undefined;
  const rowsOf = (codes: readonly number[]): number =>
    codes.reduce((total, code) => total + (counts.get(code) ?? 0), 0);

  /** `outward` begins nearest to the rest. A value that is not set apart joins the rest, and widens its range. */
  const setApart = (outward: readonly number[], edge: 'least' | 'greatest'): number[] => {
    for (const [index, nearest] of outward.entries()) {
      const codes = outward.slice(index);
      const gap = Math.abs(nearest - rest[edge]);
      const spread = rest.greatest - rest.least;
      const isLoneNegative = nearest < 0 && rest.least >= 0;
      const isUsual = codes.some((code) => NINES.test(String(code))) || nearest === -1;
      const isPile = isUsual && rowsOf(codes) >= PILE && (isLoneNegative || gap >= APART * spread);
      if (gap >= 2 && (gap >= FAR * spread || isPile)) return codes;
      rest[edge] = nearest;
    }
    return [];
  };
  const ascending = [...counts.keys()].sort((a, b) => a - b);
  const [below, above] = [ascending.filter((each) => each < rest.least), ascending.filter((each) => each > rest.least)];
  const high = setApart(above, 'greatest');
  const values = [...setApart(below.toReversed(), 'least').toReversed(), ...high];
  const nRows = rowsOf(values);
  const nOrdinary = nPresent - nRows;
  return nRows > 0 && nOrdinary >= MIN_ORDINARY_ROWS ? { values, nRows, ...rest } : undefined;
}

function describeCodes({ valueLabels }: NumericColumn, { values, nRows, least, greatest }: Codes): string {
  const named = values.map((value) => {
    const label = valueLabels?.get(value);
    return label === undefined ? String(value) : `${value} (${quote(label)})`;
  });
  return `${listSome(named)} in ${counted(nRows, 'row')}, while its other values run from ${formatNumber(least)} to ${formatNumber(greatest)}`;
}

export function codedValueAlerts(
  column: Column,
  role: 'outcome' | 'treatment' | 'baseline' | 'instrument' | 'covariate',
): Finding[] {
  return alertsOfCodes(column, role, findCodes(column));
}

export function alertsOfCodes(column: Column, role: string, codes: Codes | undefined): Finding[] {
  if (!codes || !isNumeric(column)) return [];
  const fact = `${quote(column.name)} has ${describeCodes(column, codes)}`;
  const message = `The ${role} ${fact}. That looks like a code for a missing answer, and a fit takes it as a number. load_data's sql can make it NULL.`;
  const reader = `${fact}. That looks like a code for "no answer", but it was counted as a real amount`;
  const concern =
    role !== 'covariate'
      ? critical(
          'data_as_meant',
          `The ${role} ${reader}. If it is a code, the estimate can be wrong in size and in sign.`,
        )
      : major('data_as_meant', `The column ${reader}, so the estimate may not allow for it properly.`);
  return [warn(CODED_VALUES, message, codes.nRows, concern)];
}
