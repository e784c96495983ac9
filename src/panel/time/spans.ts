/** Notations for a year, a quarter or a month. Each gives the serial number of the span's first month. */
import { monthOfName } from '../../data/calendar.js';
import { fullYear } from '../../data/typing/dates.js';

export interface SpanNotation {
  reading: string;
  nMonths: number;
  parse: (text: string) => number | undefined;
  /** Whether a column's values, all of which parse, also settle that this is their notation. */
  isSettled?: (serials: readonly number[]) => boolean;
}

const YEAR = '(?<year>1[6-9]\\d\\d|2[01]\\d\\d)';
const GAP = '[-/._ :,]{0,2}';

/** Patterns have the groups `year`, and `part` for the span's number or name within the year. */
function spanParser(nMonths: number, patterns: readonly string[]): SpanNotation['parse'] {
  const expressions = patterns.map((pattern) => new RegExp(`^${pattern}$`, 'i'));
  return (text) => {
    for (const expression of expressions) {
      const { year, part = '1' } = expression.exec(text)?.groups ?? {};
      const number = /^\d/.test(part) ? Number(part) : (monthOfName(part) ?? 0);
      if (!year || number < 1 || number * nMonths > 12) continue;
      return 12 * fullYear(year) + (number - 1) * nMonths;
    }
    return undefined;
  };
}

/** 2019-20, 2019/2020: a school or fiscal year. */
function parseSplitYear(text: string): number | undefined {
  const match = /^(?:FY|SY|AY)? ?(\d{4})[-/–](\d\d|\d{4})$/i.exec(text);
  return match && (Number(match[1]) + 1 - Number(match[2])) % 100 === 0 ? 12 * Number(match[1]) : undefined;
}

const coversEveryQuarterAcrossYears = (serials: readonly number[]): boolean =>
  new Set(serials.map((serial) => serial % 12)).size === 4 &&
  new Set(serials.map((serial) => Math.floor(serial / 12))).size > 1;

/** Jul-19 could be a day of July; as months, the values lie within a year of their neighbours. */
const isCloseTogether = (serials: readonly number[]): boolean =>
  serials.toSorted((a, b) => a - b).every((serial, index, sorted) => index === 0 || serial - sorted[index - 1] < 12);

export const PLAIN_YEAR: SpanNotation = { reading: 'years', nMonths: 12, parse: spanParser(12, [YEAR]) };

/** In the order in which they are tried on a column. */
export const SPAN_NOTATIONS: readonly SpanNotation[] = [
  { reading: 'years', nMonths: 12, parse: parseSplitYear },
  { reading: 'years', nMonths: 12, parse: spanParser(12, [`(?:FY|CY|Y|year)${GAP}${YEAR}`]) },
  {
    reading: 'half-years',
    nMonths: 6,
    parse: spanParser(6, [`${YEAR}${GAP}[HS](?<part>\\d)`, `[HS](?<part>\\d)${GAP}${YEAR}`]),
  },
  {
    reading: 'quarters',
    nMonths: 3,
    parse: spanParser(3, [
      `(?:FY ?)?${YEAR}${GAP}Q(?<part>\\d)`,
      `Q(?<part>\\d)${GAP}(?:FY ?)?${YEAR}`,
      `(?<part>\\d)Q${GAP}${YEAR}`,
      `Q(?<part>\\d)[-/ ']{1,2}(?<year>\\d\\d)`,
    ]),
  },
  {
    reading: 'a year and a quarter, since the last part runs from 1 to 4 and starts again',
    nMonths: 3,
    parse: spanParser(3, [`${YEAR}[-./]?0?(?<part>\\d)`]),
    isSettled: coversEveryQuarterAcrossYears,
  },
  {
    reading: 'months',
    nMonths: 1,
    parse: spanParser(1, [
      `${YEAR}(?<part>\\d\\d)`,
      `${YEAR}(?:[-/_ ]|${GAP}M)(?<part>\\d\\d?)`,
      `(?<part>\\d\\d?)[-/]${YEAR}`,
      `(?<part>[a-z]+)${GAP}${YEAR}`,
      `${YEAR}${GAP}(?<part>[a-z]+)`,
    ]),
  },
  {
    reading: 'a month and a two-digit year',
    nMonths: 1,
    parse: spanParser(1, [`(?<part>[a-z]+)[-/ ']{1,2}(?<year>\\d\\d)`]),
    isSettled: isCloseTogether,
  },
];
