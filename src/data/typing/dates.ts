/** Dates that are not written as ISO 8601 has them, and the order of their parts. */
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import { dayNumber, isoDate, monthOfName, monthSerial, parseIsoMoment } from '../calendar.js';
import { isNeverWord } from './cell-text.js';
import { parseAll } from './levels.js';

export const DATE_ORDERS = { dmy: 'day first', mdy: 'month first', ymd: 'year first' } as const;

export type DateOrder = keyof typeof DATE_ORDERS;

const CLOCK = /^(.*?)(?:[T, ]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([AP]M)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/i;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const DIGIT_PARTS = /^(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})$/;
const DAY_THEN_NAME = /^(?<day>\d\d?)(?:st|nd|rd|th)?[-/. ]{0,2}(?<month>[a-z]{3,9})[-/., ]{0,2}(?<year>\d\d|\d{4})$/i;
const NAME_THEN_DAY = /^(?<month>[a-z]{3,9})[-/. ]{1,2}(?<day>\d\d?)(?:st|nd|rd|th)?[-/, ]{1,2}(?<year>\d\d|\d{4})$/i;
const YEAR_THEN_NAME = /^(?<year>\d{4})[-/. ](?<month>[a-z]{3,9})[-/. ](?<day>\d\d?)$/i;
/** What a column of starts has in place of a date. */
const PLACEHOLDER = /^(0|9{4,})$/;
const LONGEST_DATE = 60;

/** From "dmy", "day_first", "%d/%m/%Y" or "DD.MM.YYYY": only the order of the parts is taken. */
export function dateOrderOf(format: string): DateOrder {
  const named = Object.entries(DATE_ORDERS).find(
    ([, words]) => words.replace(' ', '') === format.toLowerCase().replace(/[-_ ]/g, ''),
  );
  const letters = /^iso/i.test(format)
    ? 'ymd'
    : format
        .toLowerCase()
        .replace(/%b/g, 'm')
        .replace(/[^dmy]/g, '');
  const order = named?.[0] ?? [...new Set(letters)].join('');
  if (order in DATE_ORDERS) return order as DateOrder;
  throw new ToolError(
    'invalid_argument',
    `date_format ${quote(format)} gives no order of day, month and year`,
    'Use "dmy", "mdy" or "ymd".',
  );
}

/** Two-digit years pivot as POSIX's do. */
export function fullYear(digits: string): number {
  return digits.length > 2 ? Number(digits) : Number(digits) + (Number(digits) < 69 ? 2000 : 1900);
}

function parseDay(text: string, order: DateOrder): number | undefined {
  const digits = DIGIT_PARTS.exec(text);
  if (digits) {
    const parts = [digits[1], digits[3], digits[4]];
    const [year, month, day] = [...'ymd'].map((part) => parts[(parts[0].length === 4 ? 'ymd' : order).indexOf(part)]);
    return year.length % 2 || day.length > 2 ? undefined : dayNumber(fullYear(year), Number(month), Number(day));
  }
  const named = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text) ?? YEAR_THEN_NAME.exec(text))?.groups;
  return named && dayNumber(fullYear(named.year), monthOfName(named.month) ?? NaN, Number(named.day));
}

function toIso(text: string, order: DateOrder): string | undefined {
  if (text.length > LONGEST_DATE) return undefined;
  const [, date = '', hours, minutes, seconds = '00', half, zone = ''] = CLOCK.exec(text.replace(WEEKDAY, '')) ?? [];
  const day = parseDay(date, order);
  if (day === undefined) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toUpperCase() === 'PM' ? 12 : 0) : Number(hours ?? 0);
  const isMidnight =
    hour === 0 && Number(minutes ?? 0) === 0 && Number(seconds) === 0 && /^(Z|UTC|[+-][0:]+)?$/i.test(zone);
  const iso = isMidnight
    ? isoDate(day)
    : `${isoDate(day)}T${String(hour).padStart(2, '0')}:${minutes}:${seconds}${zone.replace(/UTC|z/i, 'Z')}`;
  return parseIsoMoment(iso) && iso;
}

/** The levels as ISO text, under each order that makes dates of them all. Empty when they are not dates. */
export function readDates(
  levels: readonly string[],
  orders = Object.keys(DATE_ORDERS) as DateOrder[],
): Map<DateOrder, string[]> {
  const isPlaceholder = (level: string): boolean => PLACEHOLDER.test(level) || isNeverWord(level);
  const readings = new Map<DateOrder, string[]>();
  if (levels.every(isPlaceholder)) return readings;
  for (const order of orders) {
    const dates = parseAll(levels, (level) => toIso(level, order) ?? (isPlaceholder(level) ? level : undefined));
    if (dates) readings.set(order, dates);
  }
  // 15/01/20 is a date with the year first too, but hardly anyone means that. It stays only where its spacing speaks for it.
  const yearFirst = readings.get('ymd');
  const rivals = [...readings].filter(([order]) => order !== 'ymd').map(([, dates]) => regularity(dates));
  if (yearFirst && rivals.length && regularity(yearFirst) <= Math.max(...rivals, 0.5)) readings.delete('ymd');
  return readings;
}

/** How nearly the dates fill a grid of days or of months: 1 when they are evenly spaced. */
function regularity(dates: readonly string[]): number {
  const days = [...new Set(dates.flatMap((date) => parseIsoMoment(date)?.day ?? []))].sort((a, b) => a - b);
  const filled = (points: number[]): number => {
    const smallestGap = points.reduce(
      (least, point, index) => (index ? Math.min(least, point - points[index - 1]) : least),
      Infinity,
    );
    return smallestGap > 0 ? ((points.length - 1) * smallestGap) / (points[points.length - 1] - points[0]) : 0;
  };
  return days.length < 3 ? 0 : Math.max(filled(days), filled(days.map(monthSerial)));
}

/** The one order under which the dates are regular, as the first of each month is when read day first. */
export function orderBySpacing(readings: ReadonlyMap<DateOrder, string[]>): DateOrder | undefined {
  const [best, second] = [...readings]
    .map(([order, dates]) => ({ order, score: regularity(dates) }))
    .sort((a, b) => b.score - a.score);
  return best.score >= 0.6 && best.score >= 2 * second.score ? best.order : undefined;
}
