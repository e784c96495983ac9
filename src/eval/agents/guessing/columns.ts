/** Guesses at what a column is, from its name and from load_data's summary of it. */
import type { ToolOutput } from '../../../tools/table.js';
import { shareMentioned } from './question.js';

export type Loaded = ToolOutput<'load_data'>;
export type Column = Loaded['columns'][number];

const PERIOD_NAME = /year|quarter|month|week|day|date|period|wave/i;
const YEAR_IN_TEXT = /(?:19|20)\d\d/;
const MONTH_AND_YEAR = /^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*[- ]\d\d/i;
const WEIGHT_NAME = /weight|^wg?t$/i;

export const isNumeric = ({ type }: Column): boolean => type === 'integer' || type === 'number';
export const isBinary = ({ type, min, max }: Column): boolean =>
  type === 'boolean' || (type === 'integer' && min === 0 && max === 1);
export const isWeight = (column: Column): boolean => isNumeric(column) && WEIGHT_NAME.test(column.name);
export const isYear = ({ type, min, max }: Column): boolean =>
  type === 'integer' && Number(min) >= 1950 && Number(max) <= 2100;
export const isTimestamp = ({ examples }: Column): boolean =>
  examples.some((example) => /^\d{4}-\d\d-\d\d[T ]\d\d:/.test(String(example)));

/** A column of a wide table, which holds one period's outcomes. */
export const isNamedForPeriod = ({ name }: Column): boolean => YEAR_IN_TEXT.test(name);

export function holdsPeriods(column: Column): boolean {
  const { type, name, examples } = column;
  if (type === 'date' || isTimestamp(column)) return true;
  // Ids such as 1950 to 2100 would pass for years, but a study seldom spans so many.
  if (isYear(column)) return column.n_distinct <= 50;
  const texts = examples.map(String);
  if (type !== 'text' || texts.length === 0) return false;
  return PERIOD_NAME.test(name) || texts.every((text) => MONTH_AND_YEAR.test(text) || /^(19|20)\d\d\D/.test(text));
}

/** Of several that the question mentions equally, the first. */
export function mostMentioned(columns: readonly Column[], question: string): Column | undefined {
  const shareOf = ({ name, label = '' }: Column): number =>
    Math.max(shareMentioned(name, question), shareMentioned(label, question));
  return columns.toSorted((a, b) => shareOf(b) - shareOf(a)).at(0);
}
