/**
 * Decides each column's type from all of its cells. Columns are typed together, because one that leaves no doubt of
 * the decimal mark or of the order of dates settles it for the others.
 */
import { ToolError } from '../../common/errors.js';
import { context, type Finding, info, minor, warn } from '../../common/finding.js';
import { counted, quote, quoteSome } from '../../common/text.js';
import { parseIsoMoment } from '../calendar.js';
import type { NumberScan } from '../number-facts.js';
import type { DecimalMark, ReadOptions } from '../read-options.js';
import { offerColumns } from '../second-thread.js';
import { booleanColumn, type Column, numericColumn, type TextColumn } from '../table.js';
import {
  cleanCell,
  isMissingMarker,
  isOverlongDecimal,
  isWeakMissingMarker,
  parseBoolean,
  parseNumber,
} from './cell-text.js';
import { DATE_ORDERS, type DateOrder, dateOrderOf, orderBySpacing, readDates } from './dates.js';
import { areDottedMonths } from './dotted-months.js';
import { type CodedText, expandLevels, mapLevels, parseAll } from './levels.js';
import { type NumberReading, readNumbers, settleMark } from './numbers.js';
import { suppressionNotices } from './suppressed.js';

export interface RawColumn {
  name: string;
  cells: Float64Array | CodedText;
  /** The decimal mark of these cells, where the reader knows it. */
  mark?: DecimalMark;
  /** Its digits are text on purpose, and stay so. Dates are still recognised. */
  keepsText?: boolean;
  /** Where the cells are only a column's distinct texts: how many rows each stands for. */
  rowCounts?: readonly number[];
}

/** Without a `delimiter`, the cells are from a format that tells text from numbers. */
export type TypingContext = Pick<ReadOptions, 'decimal' | 'date_format' | 'delimiter'>;

/** A column whose cells have been read in every way that fits them all. */
interface Readings<Key, Reading> {
  name: string;
  text: CodedText;
  notices: Finding[];
  readings: Map<Key, Reading>;
}

type NumberDraft = Readings<DecimalMark, NumberReading>;
type DateDraft = Readings<DateOrder, string[]>;
type Draft = { column: Column } | { numbers: NumberDraft } | { dates: DateDraft };

const MAX_LEVELS_COMPARED = 200_000;

function markerNotices(
  { name, rowCounts }: RawColumn,
  all: CodedText,
  isMarker: (level: string) => boolean,
): Finding[] {
  const marks = all.levels.map((level) => level !== '' && isMarker(level));
  if (!marks.includes(true)) return [];
  const nRows = all.codes.reduce((total, code, row) => (marks[code] ? total + (rowCounts?.[row] ?? 1) : total), 0);
  const message = `In ${quote(name)}, ${quoteSome(all.levels.filter((_, code) => marks[code]))} is read as missing (${counted(nRows, 'row')}).`;
  return [info('text_read_as_missing', message, nRows)];
}

function caseNotices(name: string, levels: readonly string[]): Finding[] {
  if (levels.length > MAX_LEVELS_COMPARED) return [];
  const first = new Map(levels.toReversed().map((level) => [level.toLowerCase(), level]));
  const twin = levels.find((level) => first.get(level.toLowerCase()) !== level);
  if (twin === undefined) return [];
  const message = `${quote(name)} has values that differ only in letter case, such as ${quoteSome([first.get(twin.toLowerCase()) ?? '', twin])}. They are kept apart.`;
  return [
    warn(
      'values_differ_only_in_case',
      message,
      levels.length - first.size,
      minor(
        'data_as_meant',
        `Some values of ${quote(name)} differ only in capital letters, and were counted as different.`,
      ),
    ),
  ];
}

/** Among text, a marker of a missing value could also be a real label, so the reading is stated. */
function textColumn(raw: RawColumn, all: CodedText): TextColumn {
  const { name } = raw;
  const isCodeList = all.levels.includes('NA') && all.levels.every((level) => /^([A-Z]{2})?$/.test(level));
  const text = mapLevels(all, (level) => ((isCodeList ? level === '' : isMissingMarker(level)) ? undefined : level));
  const message = `In ${quote(name)}, "NA" is kept as a value, because every other value is a two-letter code.`;
  const notices = isCodeList ? [info('na_kept_as_text', message, name)] : markerNotices(raw, all, isMissingMarker);
  const doubts = [...caseNotices(name, text.levels), ...suppressionNotices(name, text, raw.rowCounts)];
  return { name, type: 'text', ...text, notices: [...notices, ...doubts] };
}

function draftOf(raw: RawColumn, { decimal }: TypingContext, scan?: NumberScan): Draft {
  const { name, cells, mark, keepsText } = raw;
  if (cells instanceof Float64Array) return { column: numericColumn(name, cells, [], scan) };
  const all = mapLevels(cells, cleanCell);
  const text = mapLevels(all, (level) => (isMissingMarker(level) || isWeakMissingMarker(level) ? undefined : level));
  const notices = markerNotices(raw, all, (level) => isWeakMissingMarker(level) && !isMissingMarker(level));

  if (areDottedMonths(text.levels)) return { column: { name, type: 'text', ...text, notices } };
  if (!keepsText) {
    const known = mark ?? decimal;
    const readings = new Map<DecimalMark, NumberReading>();
    for (const each of known ? [known] : (['.', ','] as const)) {
      const reading = readNumbers(text.levels, each);
      if (reading) readings.set(each, reading);
    }
    if (readings.size) return { numbers: { name, text, notices, readings } };
    const flags = parseAll(text.levels, parseBoolean);
    if (flags) return { column: { ...booleanColumn(name, expandLevels(text.codes, flags)), notices } };
  }
  const readings = readDates(text.levels);
  return readings.size ? { dates: { name, text, notices, readings } } : { column: textColumn(raw, all) };
}

/** Whether these cells make a column text, whatever its other cells are. */
export function settlesAsText(raw: RawColumn): boolean {
  const draft = draftOf(raw, {});
  return 'column' in draft && draft.column.type === 'text';
}

/** It loads as text, so that a column which is never used stops nothing, and is refused in any role. */
function ambiguousColumn(
  { name, text }: Readings<unknown, unknown>,
  example: string,
  doubt: string,
  setting: string,
): TextColumn {
  const reason = `the column ${quote(name)} can be read in two ways: ${quote(example)} could ${doubt}, and no other value settles it`;
  const remedy = `Call load_data on the original data with ${setting}, and use the dataset_id that it returns.`;
  const notice = warn('ambiguous_column', `${reason.replace('the', 'The')}. ${remedy}`, name, context('data_as_meant'));
  return { name, type: 'text', ...text, notices: [notice], ambiguity: { reason, remedy } };
}

/** The first level that two readings take differently, or -1. */
function firstDifference(readings: readonly (readonly unknown[])[]): number {
  return readings[0].findIndex((value, code) => readings.some((other) => other[code] !== value));
}

/** Two texts that are one number. Delimited text has no types, so there 1.10 is just a way to write 1.1. */
function mergedPair(levels: readonly string[], values: readonly number[], isDelimited: boolean): string[] | undefined {
  const firstWith = new Map<number, string>();
  for (const [code, level] of levels.entries()) {
    if (isDelimited && !isOverlongDecimal(level)) continue;
    const twin = firstWith.get(values[code]);
    if (twin !== undefined) return [twin, level];
    firstWith.set(values[code], level);
  }
  return undefined;
}

function keptApart({ name, text, notices }: NumberDraft, pair: readonly string[]): TextColumn {
  const message = `${quote(name)} stays text, because ${quoteSome(pair)} would be one number. They are apart as ids and as a covariate's categories, and numbers in a role that needs one. load_data's sql can cast the column to DOUBLE.`;
  return {
    name,
    type: 'text',
    ...text,
    notices: [...notices, warn('numbers_kept_as_text', message, name, context('data_as_meant'))],
  };
}

function finishNumbers(draft: NumberDraft, shown: ReadonlySet<DecimalMark>, { delimiter }: TypingContext): Column {
  const { name, text, readings } = draft;
  const contested = firstDifference([...readings.values()].map(({ values }) => values));
  const mark = contested < 0 ? [...readings.keys()][0] : settleMark(text.levels, shown, delimiter);
  if (!mark)
    return ambiguousColumn(
      draft,
      text.levels[contested],
      'have decimals or a thousands separator',
      'decimal "." or ","',
    );

  const { values, unit } = readings.get(mark) as NumberReading;
  const example = text.levels.findIndex((level, code) => parseNumber(level) !== values[code]);
  const pair = mergedPair(text.levels, values, delimiter !== undefined);
  if (pair && example < 0) return keptApart(draft, pair);
  const scale = unit === '%' ? ' Percentages keep their size: they are not divided by 100.' : '';
  const message = `${quote(name)} is read as numbers with a decimal ${mark === '.' ? 'point' : 'comma'}: ${quote(text.levels[example] ?? '')} is ${values[example]}.${scale}`;
  const isByCustom = contested >= 0 && !shown.has(mark);
  const notice = pair
    ? warn(
        'numbers_interpreted',
        `${message} The texts ${quoteSome(pair)} become one number.`,
        mark,
        minor(
          'data_as_meant',
          `The numbers in ${quote(name)} could be read in more than one way, and the likelier was taken.`,
        ),
      )
    : isByCustom
      ? warn(
          'numbers_interpreted',
          `${message} Only the delimiter suggests that; load_data's decimal overrides it.`,
          mark,
          minor(
            'data_as_meant',
            `The numbers in ${quote(name)} could be read in more than one way, and the likelier was taken.`,
          ),
        )
      : info('numbers_interpreted', message, mark);
  return numericColumn(
    name,
    expandLevels(text.codes, values),
    example < 0 ? draft.notices : [...draft.notices, notice],
  );
}

/** What the date columns agree on: by values that fit one order only, or else by the spacing of the longest. */
function sharedDateOrder(drafts: readonly DateDraft[]): DateOrder | undefined {
  const forced = new Set(drafts.flatMap(({ readings }) => (readings.size === 1 ? [...readings.keys()] : [])));
  if (forced.size) return forced.size === 1 ? [...forced][0] : undefined;
  const contested = drafts.filter(({ readings }) => firstDifference([...readings.values()]) >= 0);
  const longest = contested.sort((a, b) => b.text.levels.length - a.text.levels.length).at(0);
  return longest && orderBySpacing(longest.readings);
}

function finishDates(draft: DateDraft, asked: DateOrder | undefined, shared: DateOrder | undefined): TextColumn {
  const { name, text, readings } = draft;
  const contested = firstDifference([...readings.values()]);
  const [firstOrder] = readings.keys();
  const order = asked ?? (contested < 0 ? firstOrder : shared);
  const dates = readDatesUnder(draft, order, asked !== undefined);
  if (!dates)
    return ambiguousColumn(
      draft,
      text.levels[contested],
      'have the day or the month first',
      'date_format "dmy" or "mdy"',
    );

  const iso = mapLevels(text, (_, code) => dates[code]);
  const example = text.levels.findIndex((level, code) => level !== dates[code] && !parseIsoMoment(level));
  const how = order && (contested >= 0 || readings.size === 1) ? `, ${DATE_ORDERS[order]}` : '';
  const message = `${quote(name)} is read as dates${how}: ${quote(text.levels[example] ?? '')} is ${dates[example]}.`;
  const notices = example < 0 ? draft.notices : [...draft.notices, info('dates_interpreted', message, order ?? null)];
  return { name, type: iso.levels.every((level) => parseIsoMoment(level)) ? 'date' : 'text', ...iso, notices };
}

function readDatesUnder(
  { name, text, readings }: DateDraft,
  order: DateOrder | undefined,
  isAsked: boolean,
): string[] | undefined {
  const dates = order && (readings.get(order) ?? (isAsked ? readDates(text.levels, [order]).get(order) : undefined));
  if (dates || !order || !isAsked) return dates;
  const misfit = text.levels.find((level) => readDates([level]).size > 0 && readDates([level], [order]).size === 0);
  const cause = `date_format puts the ${DATE_ORDERS[order]}, but the column ${quote(name)} has ${quote(misfit ?? '')}`;
  throw new ToolError('invalid_argument', cause, 'Correct date_format, or leave it out.');
}

export function typeColumns(raws: readonly RawColumn[], context: TypingContext = {}): Column[] {
  const asked = context.date_format === undefined ? undefined : dateOrderOf(context.date_format);
  const scans = offerColumns<NumberScan>(
    'scan',
    raws.map(({ cells }) => (cells instanceof Float64Array ? { values: cells } : undefined)),
  );
  const drafts = raws.map((raw, index) => draftOf(raw, context, scans?.take(index)));
  const shownMarks = new Set<DecimalMark>();
  drafts.forEach((draft, index) => {
    const [mark, rival] =
      'numbers' in draft ? draft.numbers.readings.keys() : 'column' in draft ? [raws[index].mark] : [];
    if (mark && !rival) shownMarks.add(mark);
  });
  const sharedOrder = sharedDateOrder(drafts.flatMap((draft) => ('dates' in draft ? [draft.dates] : [])));
  return drafts.map((draft) => {
    if ('column' in draft) return draft.column;
    return 'numbers' in draft
      ? finishNumbers(draft.numbers, shownMarks, context)
      : finishDates(draft.dates, asked, sharedOrder);
  });
}
