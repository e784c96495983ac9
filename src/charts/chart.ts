/** What every chart shares. Users' text enters a specification only as data or as a title, never in an expression or a field name. */
import { ToolError } from '../common/errors.js';
import { clip, formatCount, type Label } from '../common/text.js';

/** A Vega-Lite specification, or a part of one. */
export type Spec = Record<string, unknown>;

export interface Chart {
  title: string;
  /** How to read it. */
  note: string;
  /** The plotted numbers. */
  rows: Record<string, unknown>[];
  /** Where `rows` are aligned, binned or trimmed: the numbers before that, in the form that this kind always has. */
  sourceRows?(): Record<string, unknown>[];
  /** Marks and encodings. Its data is `rows`, unless it has its own. */
  view: Spec;
}

/** Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. */
export const BLUE = '#0072b2';
export const VERMILION = '#d55e00';
export const GREEN = '#009e73';
export const ORANGE = '#e69f00';
export const PURPLE = '#cc79a7';
export const SKY = '#56b4e9';
export const PALETTE = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY];
export const GREY = '#6e7781';
export const FONT = 'DejaVu Sans';

const WIDTH = 560;
const HEIGHT = 300;
const NOTE_LINE = 92;
const MAX_MARKS = 20_000;

/** Text that XML can hold, on one line. */
export function shown(label: Label, maxLength = 32): string {
  return clip(String(label), maxLength).replace(/[\p{Cc}\p{Cs}\u2028\u2029\ufffe\uffff]/gu, ' ');
}

/** The same texts, numbered if two are alike. */
export function numbered(texts: string[]): string[] {
  return new Set(texts).size === texts.length ? texts : texts.map((text, index) => `${index + 1}. ${text}`);
}

/** As `shown`, and numbered where cutting them short would make two alike. */
export function distinctLabels(labels: readonly Label[]): string[] {
  return numbered(labels.map((label) => shown(label)));
}

/** At most `most` of them, evenly spread. */
export function thinned<Item>(items: readonly Item[], most: number): Item[] {
  return items.filter((_, index) => index % Math.ceil(items.length / most) === 0);
}

export function numberAxis(field: string, title: string, more: Spec = {}): Spec {
  return { field, type: 'quantitative', axis: { title: shown(title, 64) }, ...more };
}

/** Levels in a given order, with as many of their labels as fit. */
export function levelAxis(direction: 'x' | 'y', field: string, title: string | null, levels: readonly string[]): Spec {
  const longest = levels.reduce((most, level) => Math.max(most, level.length), 1);
  const spread = thinned(levels, direction === 'y' ? 40 : Math.max(2, Math.floor(WIDTH / (7 * longest + 16))));
  // The last row is often the controls, so it keeps its label.
  const values = direction === 'y' ? [...spread.slice(0, -1), ...levels.slice(-1)] : spread;
  return {
    field,
    type: 'ordinal',
    scale: { domain: levels },
    axis: { title: title && shown(title, 48), values, labelAngle: 0 },
  };
}

export function heightFor(nLevels: number): number {
  return Math.min(520, Math.max(90, 28 * nLevels));
}

/** A line at a value of an axis. */
export function rule(direction: 'x' | 'y', value: number, mark: Spec = {}): Spec {
  return {
    data: { values: [{}] },
    mark: { type: 'rule', color: GREY, ...mark },
    encoding: { [direction]: { datum: value, type: 'quantitative' } },
  };
}

export const DASHED = { strokeDash: [4, 4] };

export function checkSize(nMarks: number): void {
  if (nMarks <= MAX_MARKS) return;
  throw new ToolError(
    'too_large',
    `this plot would have ${formatCount(nMarks)} marks, and at most ${formatCount(MAX_MARKS)} can be drawn`,
    'Choose another kind, or fit longer periods.',
  );
}

export function wrapped(text: string, length = NOTE_LINE): string[] {
  return text.match(new RegExp(`\\S.{0,${length - 1}}(?=\\s|$)|\\S{${length}}`, 'g')) ?? [];
}

export function specOf({ title, note, rows, view }: Chart): Spec {
  const text = { labelFontSize: 11, titleFontSize: 12, titleFontWeight: 'normal', labelLimit: 0 };
  return {
    $schema: 'https://vega.github.io/schema/vega-lite/v6.json',
    title: { text: shown(title, 64), subtitle: wrapped(shown(note, 800)) },
    width: WIDTH,
    height: HEIGHT,
    background: 'white',
    padding: 12,
    data: { values: rows },
    ...view,
    config: {
      font: FONT,
      // Vega-Lite would build its descriptions as expressions, with the titles in them.
      aria: false,
      view: { stroke: null },
      title: {
        anchor: 'start',
        fontSize: 15,
        fontWeight: 'normal',
        subtitleFontSize: 11,
        subtitleColor: '#57606a',
        offset: 12,
      },
      axis: { ...text, labelFlush: false, gridColor: '#eaeef2', titlePadding: 8 },
      legend: { ...text, titleLimit: 0 },
    },
  };
}
