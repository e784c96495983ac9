/** Calendar arithmetic on day numbers (days since 1970-01-01), free of time zones. */

export const MS_PER_DAY = 86_400_000;

const MONTH_NAMES = 'january february march april may june july august september october november december'.split(' ');
const ISO_MOMENT =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?)?$/;

/** 1 to 12 for an English month name, or its first three letters or more. */
export function monthOfName(name: string): number | undefined {
  const stem = name.toLowerCase().replace(/\.$/, '');
  const index = stem.length < 3 ? -1 : MONTH_NAMES.findIndex((month) => month.startsWith(stem));
  return index < 0 ? undefined : index + 1;
}

/** Undefined for a date that does not exist, such as 30 February. */
export function dayNumber(year: number, month: number, day: number): number | undefined {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / MS_PER_DAY : undefined;
}

/** ISO text for milliseconds since 1970: a date alone at midnight. A time that no calendar has stays a number. */
export function isoMoment(milliseconds: number): string {
  const date = new Date(milliseconds);
  return Number.isNaN(date.getTime()) ? String(milliseconds) : date.toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, '');
}

export function isoDate(day: number): string {
  return isoMoment(day * MS_PER_DAY);
}

/** Months since January of the year 0. */
export function monthSerial(day: number): number {
  const date = new Date(day * MS_PER_DAY);
  return 12 * date.getUTCFullYear() + date.getUTCMonth();
}

export function firstDayOfMonth(serial: number): number {
  return dayNumber(Math.floor(serial / 12), (serial % 12) + 1, 1) ?? NaN;
}

export interface Moment {
  /** The date as written, whatever the zone. */
  day: number;
  /** In days, with the time of day, and in UTC when a zone is given. */
  instant: number;
}

/** An ISO 8601 date or timestamp. */
export function parseIsoMoment(text: string): Moment | undefined {
  const match = ISO_MOMENT.exec(text);
  if (!match) return undefined;
  const [year, month, date, hours, minutes, seconds, , zoneHours, zoneMinutes] = match
    .slice(1)
    .map((part) => Number(part ?? 0));
  const day = dayNumber(year, month, date);
  if (day === undefined || hours > 24 || minutes > 59 || seconds >= 61) return undefined;
  const zone = (match[7] === '-' ? -1 : 1) * (60 * zoneHours + zoneMinutes);
  return { day, instant: day + (60 * (60 * hours + minutes - zone) + seconds) / 86_400 };
}
