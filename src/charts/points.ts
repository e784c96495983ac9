/** Where a drawn chart's points lie, and what each stands for. Both are read from the drawing, so they cannot differ from it. */
import type { View } from 'vega';
import { formatCount, formatNumber } from '../common/text.js';
import type { Spec } from './chart.js';

export interface Point {
  /** In the SVG's own coordinates. */
  x: number;
  y: number;
  /** Its numbers, a line for each. */
  lines: string[];
}

type Datum = Record<string, unknown>;
type Guide = { title?: string | null } | null;
type Channel = { field?: string; axis?: Guide; legend?: Guide };
type Encoding = Partial<Record<'x' | 'x2' | 'y' | 'y2' | 'color', Channel>>;

/** Vega's scene graph alternates between marks and their items. */
interface SceneMark {
  marktype: string;
  role: string;
  name?: string;
  items: SceneItem[];
}
interface SceneItem {
  x?: number;
  y?: number;
  bounds: { x1: number; x2: number; y1: number; y2: number };
  datum: Datum;
  items?: SceneMark[];
}

/** The intervals that a row may have beside its estimate: a name, and the fields of the ends. */
const INTERVALS = [
  ['Interval', 'ci_lower', 'ci_upper'],
  ['Band', 'band_lower', 'band_upper'],
];

const layersOf = (spec: Spec): Spec[] => (spec.layer as Spec[] | undefined) ?? [];

/** Vega-Lite names a mark by its place among the layers, as in layer_1_layer_0_marks. A layer inherits its parents' encoding. */
function encodingOf(spec: Spec, markName: string): Encoding {
  let layer: Spec | undefined = spec;
  const encoding: Encoding = { ...(spec.encoding as Encoding) };
  for (const [, index] of markName.matchAll(/layer_(\d+)/g)) {
    layer = layer && layersOf(layer).at(Number(index));
    Object.assign(encoding, layer?.encoding);
  }
  return encoding;
}

/** Layers share their axes, and not each repeats the title. */
function axisTitle(spec: Spec, axis: 'x' | 'y'): string | undefined {
  const own = (spec.encoding as Encoding | undefined)?.[axis]?.axis?.title;
  return (
    own ??
    layersOf(spec)
      .map((layer) => axisTitle(layer, axis))
      .find(Boolean)
  );
}

function told(value: unknown): string | undefined {
  if (typeof value !== 'number') return typeof value === 'string' ? value : undefined;
  return Math.abs(value) >= 10_000 && Math.abs(value) < 1e15 ? formatCount(Math.round(value)) : formatNumber(value);
}

function toldRange(datum: Datum, from: string | undefined, to: string | undefined): string | undefined {
  const ends = [from, to].flatMap((field) => (field === undefined ? [] : [told(datum[field])]));
  return ends.length === 0 || ends.includes(undefined) ? undefined : ends.join(' to ');
}

/** A series that is named by a number or a date needs the legend's title to be understood. */
function seriesOf(datum: Datum, colour: Channel | undefined): string | undefined {
  const name = told(datum[colour?.field ?? '']);
  const title = colour?.legend?.title;
  return name && title && /^-?\d/.test(name) ? `${title}: ${name}` : name;
}

/** None for what is no point: a guide line, a gap, or the whisker of a point. A row's `x_label` stands in for its place on the x axis. */
function linesOf(datum: Datum, marktype: string, encoding: Encoding, titles: (string | undefined)[]): string[] {
  const { x, x2, y, y2, color } = encoding;
  const isWhisker = INTERVALS.some(([, lower]) => lower === x?.field || lower === y?.field) && 'estimate' in datum;
  const values = [told(datum.x_label) ?? toldRange(datum, x?.field, x2?.field), toldRange(datum, y?.field, y2?.field)];
  if (isWhisker || values.includes(undefined)) return [];
  const series = seriesOf(datum, color) ?? (marktype === 'area' ? 'Band' : undefined);
  const axes = values.map((value, axis) => (titles[axis] ? `${titles[axis]}: ${value}` : `${value}`));
  // Where the levels run down the side, they are what a point is of, and so come first.
  if (typeof datum[y?.field ?? ''] === 'string') axes.reverse();
  const intervals = INTERVALS.flatMap(([name, lower, upper]) => {
    const range = toldRange(datum, lower, upper);
    return range ? [`${name}: ${range}`] : [];
  });
  return [...(series ? [series] : []), ...axes, ...intervals];
}

function placeOf({ x = 0, y = 0, bounds }: SceneItem, marktype: string): number[] {
  return marktype === 'line' || marktype === 'area'
    ? [x, y]
    : [(bounds.x1 + bounds.x2) / 2, (bounds.y1 + bounds.y2) / 2];
}

/** The view must have been drawn. Points come from left to right, or from the top down where the levels run down the side. */
export function pointsOf(view: View, spec: Spec): Point[] {
  const titles = [axisTitle(spec, 'x'), axisTitle(spec, 'y')];
  const points: Point[] = [];
  const linesAt = new Map<string, string[]>();
  const visit = (mark: SceneMark, left: number, top: number): void => {
    const encoding = encodingOf(spec, mark.name ?? '');
    for (const item of mark.items) {
      for (const child of item.items ?? []) visit(child, left + (item.x ?? 0), top + (item.y ?? 0));
      const lines = mark.role === 'mark' ? linesOf(item.datum, mark.marktype, encoding, titles) : [];
      const [across, down] = placeOf(item, mark.marktype);
      const [x, y] = [left + across, top + down].map((value) => Number(value.toFixed(1)));
      // A dot on a line says nothing that the line's own point has not.
      const said = linesAt.get(`${x} ${y}`) ?? [];
      if (lines.every((line) => said.includes(line))) continue;
      linesAt.set(`${x} ${y}`, [...said, ...lines]);
      points.push({ x, y, lines });
    }
  };
  const [left, top] = view.origin().map((offset) => offset + Number(spec.padding));
  visit((view.scenegraph() as unknown as { root: SceneMark }).root, left, top);
  const isSideways = 'bandwidth' in (view.scale('y') as object);
  return isSideways ? points.sort((a, b) => a.y - b.y) : points.sort((a, b) => a.x - b.x || a.y - b.y);
}
