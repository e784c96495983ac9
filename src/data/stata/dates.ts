/** Stata counts time from the start of 1960, in the unit that a variable's display format names. */
import { isoDate, isoMoment, MS_PER_DAY } from '../calendar.js';

const DAY_OF_1960 = -3653;

/** The year, and the number of the part within it. */
function partOfYear(serial: number, parts: number, write: (year: number, part: number) => string): string {
  const year = Math.floor(serial / parts);
  return write(1960 + year, Math.floor(serial) - year * parts + 1);
}

const WRITERS = {
  d: (serial: number) => isoDate(Math.floor(serial) + DAY_OF_1960),
  c: (serial: number) => isoMoment(Math.round(serial) + DAY_OF_1960 * MS_PER_DAY),
  w: (serial: number) => partOfYear(serial, 52, (year, week) => `${year}w${week}`),
  m: (serial: number) => partOfYear(serial, 12, (year, month) => `${year}-${String(month).padStart(2, '0')}`),
  q: (serial: number) => partOfYear(serial, 4, (year, quarter) => `${year}Q${quarter}`),
  h: (serial: number) => partOfYear(serial, 2, (year, half) => `${year}H${half}`),
};

export type StataUnit = keyof typeof WRITERS;

/** Undefined for a plain number, and for %ty, whose number is the year. */
export function stataUnitOf(format: string): StataUnit | undefined {
  const unit = /^%-?(?:t([dcCwmqh])|(d))/.exec(format);
  return unit ? ((unit[1] ?? unit[2]).toLowerCase() as StataUnit) : undefined;
}

export function stataPeriod(unit: StataUnit, serial: number): string {
  return WRITERS[unit](serial);
}
