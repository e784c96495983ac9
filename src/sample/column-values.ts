/** A column's values as a role needs them, or a refusal that names the value at fault. */
import { ToolError } from '../common/errors.js';
import { counted, formatCount, quote, quoteSome } from '../common/text.js';
import { type Column, isNumeric, type NumericColumn, numericColumn, type TextColumn } from '../data/table.js';
import { parseBoolean, parseNumber } from '../data/typing/cell-text.js';
import { expandLevels, parseAll } from '../data/typing/levels.js';
import { isSuppressionMark } from '../data/typing/suppressed.js';
import { range, scaleInPlace } from '../numerics/vectors.js';
import { type Factor, factorOf } from './factor.js';

/** More levels than this are ids or a misread number, and as indicators would take minutes. */
const MAX_COVARIATE_LEVELS = 200;

export interface NumericCovariate {
  readonly name: string;
  readonly values: Float64Array;
}

/** Whether these values change within any of these units. */
interface Variation {
  readonly values: Float64Array | Int32Array;
  readonly unitOfRow: Int32Array;
  readonly varies: boolean;
}

export type Covariate = (NumericCovariate | Factor) & {
  /** Present once a panel's rows are in order. Read it through `variesWithinUnits`. */
  readonly variation?: Variation;
};

/** A column of a digest, whose rows each stand for several of a table's, and so have no place in it. */
export type DigestColumn = Column & { readonly rowCounts: readonly number[] };

const isDigest = (column: Column): column is DigestColumn => 'rowCounts' in column;

export function countRows(column: Column): number {
  if (isDigest(column)) return column.rowCounts.reduce((total, count) => total + count, 0);
  return (isNumeric(column) ? column.values : column.codes).length;
}

const parseLevel = (level: string): number | undefined => parseNumber(level) ?? parseBoolean(level);

/** Undefined when some cell is not a number. Text such as "07", or yes mixed with 1, counts as numbers here. */
export function numbersIn(column: Column): NumericColumn | undefined {
  if (isNumeric(column)) return column;
  const levelValues = parseAll(column.levels, parseLevel);
  const numbers = levelValues && numericColumn(column.name, expandLevels(column.codes, levelValues));
  return numbers && isDigest(column) ? Object.assign(numbers, { rowCounts: column.rowCounts }) : numbers;
}

function textAmongNumbers(column: TextColumn, role: string, remedy: string): ToolError {
  const isText = column.levels.map((level) => parseLevel(level) === undefined);
  const rowsAt = (row: number): number => (isDigest(column) ? column.rowCounts[row] : 1);
  const nRows = column.codes.reduce((total, code, row) => (code >= 0 && isText[code] ? total + rowsAt(row) : total), 0);
  const firstRow = column.codes.findIndex((code) => code >= 0 && isText[code]) + 1;
  const place = isDigest(column) ? '' : `, first in data row ${formatCount(firstRow)}`;
  const examples = quoteSome(
    column.levels.filter((_, code) => isText[code]),
    3,
  );
  const caution = column.levels.some(isSuppressionMark)
    ? ' Some cells seem suppressed (suppressed_values), and leaving those out is not at random.'
    : '';
  return new ToolError(
    'invalid_column',
    `the ${role} column ${quote(column.name)} is not numeric: it has text in ${counted(nRows, 'row')} (${examples})${place}`,
    remedy + caution,
  );
}

function badValue(column: NumericColumn, role: string, needs: string, isBad: (value: number) => boolean): ToolError {
  const { name, values } = column;
  const row = values.findIndex((value) => !Number.isNaN(value) && isBad(value));
  const place = isDigest(column) ? 'some row' : `data row ${formatCount(row + 1)}`;
  return new ToolError(
    'invalid_column',
    `the ${role} column ${quote(name)} must be ${needs}, but ${place} has ${values[row]}`,
    "Name another column, or recode it with load_data's sql.",
  );
}

function finiteColumn(column: Column, role: string): NumericColumn {
  const numbers = numbersIn(column);
  if (!numbers)
    throw textAmongNumbers(
      column as TextColumn,
      role,
      "Name another column, or make the text missing or numbers with load_data's sql (TRY_CAST).",
    );
  if (numbers.least === -Infinity || numbers.greatest === Infinity)
    throw badValue(numbers, role, 'finite', (value) => !Number.isFinite(value));
  return numbers;
}

export function finiteValues(column: Column, role: string): Float64Array {
  return finiteColumn(column, role).values;
}

export function binaryValues(column: Column, role: string): Float64Array {
  const hint =
    role === 'treatment' ? ' for this estimator (one that has the role dose takes a dose there, with first_treat)' : '';
  const needs = 'binary (0/1, true/false or yes/no)';
  const numbers = numbersIn(column);
  if (!numbers) throw textAmongNumbers(column as TextColumn, role, `Recode it as ${needs} with load_data's sql.`);
  if (numbers.type === 'number' || numbers.least < 0 || numbers.greatest > 1)
    throw badValue(numbers, role, needs + hint, (value) => value !== 0 && value !== 1);
  return numbers.values;
}

export function unscaledWeights(column: Column, role: string): Float64Array {
  const numbers = finiteColumn(column, role);
  if (numbers.least < 0) throw badValue(numbers, role, 'zero or more', (value) => value < 0);
  return numbers.values;
}

/** Scaled so that the largest is 1: their scale means nothing to a fit, and an extreme one could overflow. */
export function relativeWeights(weights: Float64Array): Float64Array {
  const [, greatest] = range(weights);
  return greatest > 0 ? scaleInPlace(weights.slice(), 1 / greatest) : weights;
}

export function weightValues(column: Column, role = 'weights'): Float64Array {
  return relativeWeights(unscaledWeights(column, role));
}

export function covariateOf(column: Column): Covariate {
  if (isNumeric(column)) return { name: column.name, values: finiteValues(column, 'covariate') };
  const nLevels = column.levels.length;
  const nNumbers = column.levels.filter((level) => parseNumber(level) !== undefined).length;
  // A measurement with a few stray words must not turn into one indicator for each of its values.
  if (nNumbers < nLevels && nNumbers >= 10 && nNumbers >= 0.8 * nLevels) {
    const remedy =
      "With load_data's sql, make the text missing (TRY_CAST); or, if these are categories, put a letter before each.";
    throw textAmongNumbers(column, 'covariate', remedy);
  }
  if (nLevels > MAX_COVARIATE_LEVELS) {
    throw new ToolError(
      'too_large',
      `the text covariate ${quote(column.name)} has ${formatCount(nLevels)} levels, and at most ${MAX_COVARIATE_LEVELS} become indicators`,
      'Group its levels, or list it under fixed_effects where the estimator takes them.',
    );
  }
  return factorOf(column);
}

/** The covariates as regressors: a text one becomes an indicator for each level but its first. */
export function expandCovariates(covariates: readonly Covariate[]): NumericCovariate[] {
  return covariates.flatMap((covariate) => {
    if ('values' in covariate) return [covariate];
    const { name, codes, labels } = covariate;
    // With a single level it stays, as a constant, so that it is dropped by name and not in silence.
    if (labels.length === 1) return [{ name, values: new Float64Array(codes.length).fill(1) }];
    return labels.slice(1).map((label, index) => {
      const values = new Float64Array(codes.length);
      for (let row = 0; row < codes.length; row++) values[row] = Number(codes[row] === index + 1);
      return { name: `${name}=${label}`, values };
    });
  });
}
