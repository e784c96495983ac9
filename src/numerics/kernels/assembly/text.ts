// The plain rows of delimited text. Whatever is not plain is left to data/text, which alone decides what it means.
import { codeAt, numberAt, setCode, setNumber } from './memory';

export { addPresent, markDecimals } from './tallies';

const TAB = 9;
const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;
const SPACE = 32;
const QUOTE = 34;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
/** Up to 15 digits, the digits and the power of ten are both exact doubles, so their ratio is correctly rounded. */
const EXACT_DIGITS = 15;
/** A column's state, as in data/text/column-builder.ts. */
const POSSIBLE_THOUSANDS = 1;
const DECIMAL_POINT = 2;
const TEXT = 3;

function byteAt(at: usize): i32 {
  return load<u8>(at);
}

/** Line feeds, and carriage returns with none after them, among n bytes. It reads one more. */
export function countLineEnds(n: i32, bytes: usize): i32 {
  const feeds = i8x16.splat(LINE_FEED as i8);
  const returns = i8x16.splat(CARRIAGE_RETURN as i8);
  let count = 0;
  for (let i = 0; i < n; i += 16) {
    const here = v128.load(bytes + i);
    const isLone = v128.and(i8x16.eq(here, returns), i8x16.ne(v128.load(bytes + i, 1), feeds));
    count += popcnt(i8x16.bitmask(v128.or(i8x16.eq(here, feeds), isLone)) & ((1 << min(16, n - i)) - 1));
  }
  return count;
}

function endsField(byte: i32, delimiter: i32): bool {
  return byte === delimiter || byte === LINE_FEED || byte === CARRIAGE_RETURN;
}

/** Where the field at `start` ends; 0 if it is quoted in a way that takes more care. */
function fieldEnd(start: usize, delimiter: i32, end: usize): usize {
  let at = start;
  while (byteAt(at) === SPACE && delimiter !== SPACE) at++;
  if (byteAt(at) !== QUOTE) {
    while (!endsField(byteAt(at), delimiter)) at++;
    return at;
  }
  for (at++; at < end && (byteAt(at) !== QUOTE || byteAt(at + 1) === QUOTE);) at += byteAt(at) === QUOTE ? 2 : 1;
  return at < end && endsField(byteAt(at + 1), delimiter) ? at + 1 : 0;
}

function couldBeBlank(start: usize, delimiter: i32): bool {
  let at = start;
  for (let byte = byteAt(at); byte === delimiter || byte === SPACE || byte === TAB || byte === QUOTE;)
    byte = byteAt(++at);
  return endsField(byteAt(at), delimiter);
}

/**
 * Reads rows from text that ends with a line end, until one is not plain. A short decimal goes into `numbers`, which has
 * `most` for each column. Any other cell goes on the list of those `deferred`, as its row, column and first byte.
 * `report` gets the bytes read and the number deferred. Returns the number of rows.
 */
export function readRows(
  nBytes: i32,
  bytes: usize,
  delimiter: i32,
  nColumns: i32,
  most: i32,
  states: usize,
  powersOfTen: usize,
  numbers: usize,
  deferred: usize,
  report: usize,
): i32 {
  const end = bytes + nBytes;
  let at = bytes;
  let nDeferred = 0;
  let row = 0;
  setCode(report, 0, 0);
  setCode(report, 1, 0);
  for (; row < most && at < end && !couldBeBlank(at, delimiter); row++) {
    for (let column = 0; column < nColumns; column++) {
      const start = at;
      const state = codeAt(states, column);
      const isNegative = byteAt(at) === MINUS;
      const first = (at += usize(isNegative));
      let digits: i64 = 0;
      let byte = byteAt(at);
      for (; ((byte - ZERO) as u32) < 10; byte = byteAt(++at)) digits = 10 * digits + (byte - ZERO);
      const nWhole = (at - first) as i32;
      let nDecimals = 0;
      if (byte === POINT) {
        for (byte = byteAt(++at); ((byte - ZERO) as u32) < 10; byte = byteAt(++at))
          digits = 10 * digits + (byte - ZERO);
        nDecimals = ((at - first) as i32) - nWhole - 1;
      }
      const startsWithZero = byteAt(first) === ZERO;
      if (
        state !== TEXT &&
        nWhole > 0 &&
        nWhole + nDecimals <= EXACT_DIGITS &&
        endsField(byte, delimiter) &&
        !(startsWithZero && nWhole > 1)
      ) {
        const whole = (isNegative ? -digits : digits) as f64;
        setNumber(numbers, column * most + row, nDecimals ? whole / numberAt(powersOfTen, nDecimals) : whole);
        if (nDecimals > 0 && state < DECIMAL_POINT)
          setCode(
            states,
            column,
            nDecimals === 3 && nWhole <= 3 && !startsWithZero ? POSSIBLE_THOUSANDS : DECIMAL_POINT,
          );
      } else {
        at = fieldEnd(start, delimiter, end);
        if (!at) return row;
        byte = byteAt(at);
        setCode(deferred, 3 * nDeferred, row);
        setCode(deferred, 3 * nDeferred + 1, column);
        setCode(deferred, 3 * nDeferred++ + 2, (start - bytes) as i32);
      }
      if ((byte === delimiter) === (column === nColumns - 1)) return row;
      at++;
      if (byte === CARRIAGE_RETURN && at < end && byteAt(at) === LINE_FEED) at++;
    }
    setCode(report, 0, (at - bytes) as i32);
    setCode(report, 1, nDeferred);
  }
  return row;
}
