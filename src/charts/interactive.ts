/** A chart for a page that runs a script: drawn for a wide and for a narrow frame, with the numbers of its points. */
import { type Chart, type Spec, specOf, thinned, wrapped } from './chart.js';
import { type Point, pointsOf } from './points.js';
import { withView } from './svg.js';

const NARROW_WIDTH = 250;
const NARROW_LABEL = 130;
/** The letters of an axis title that fit along a short axis, and along a wide chart's. */
const TITLE_LINE = { short: 34, long: 72 };
/** More than a pointer can tell apart, and enough to make a reply large. */
const MAX_POINTS = 2000;

interface Drawing {
  svg: string;
  points: Point[];
}

export interface InteractiveChart {
  kind: 'chart';
  title: string;
  note: string;
  wide: Drawing;
  narrow: Drawing;
}

/** The page sets the title and the note as text, which wraps, and has its own background. */
function bareSpec(chart: Chart, isNarrow: boolean): Spec {
  const spec = specOf(chart);
  const bare = { ...spec, title: undefined, background: null, padding: 4 };
  if (!isNarrow) return bare;
  const config = spec.config as Record<string, Spec>;
  return {
    ...bare,
    width: NARROW_WIDTH,
    config: {
      ...config,
      axisX: { labelOverlap: true, labelSeparation: 8 },
      axisY: { labelLimit: NARROW_LABEL },
      legend: { ...config.legend, orient: 'bottom', direction: 'vertical', labelLimit: NARROW_WIDTH },
    },
  };
}

/** A title that is cut short loses its unit, and one that overhangs its axis shrinks the chart. */
function withWrappedTitles(spec: Spec, lengths: Record<string, number>): Spec {
  const { encoding, layer } = spec as { encoding?: Record<string, { axis?: Spec | null }>; layer?: Spec[] };
  const channels = Object.entries(encoding ?? {}).map(([name, channel]) => {
    const title = channel.axis?.title;
    if (typeof title !== 'string') return [name, channel] as const;
    return [name, { ...channel, axis: { ...channel.axis, title: wrapped(title, lengths[name]) } }] as const;
  });
  return {
    ...spec,
    ...(encoding && { encoding: Object.fromEntries(channels) }),
    ...(layer && { layer: layer.map((each) => withWrappedTitles(each, lengths)) }),
  };
}

function draw(chart: Chart, isNarrow: boolean): Promise<Drawing> {
  const spec = bareSpec(chart, isNarrow);
  const lengths = { x: isNarrow ? TITLE_LINE.short : TITLE_LINE.long, y: TITLE_LINE.short };
  return withView(withWrappedTitles(spec, lengths), async (view) => {
    const svg = await view.toSVG();
    return { svg, points: pointsOf(view, spec) };
  });
}

export async function interactiveChart(chart: Chart): Promise<InteractiveChart> {
  const wide = await draw(chart, false);
  const narrow = await draw(chart, true);
  const isThinned = wide.points.length > MAX_POINTS;
  for (const drawing of [wide, narrow]) drawing.points = thinned(drawing.points, MAX_POINTS);
  const note = chart.note + (isThinned ? ' There are so many points that only some show their numbers.' : '');
  return { kind: 'chart', title: chart.title, note, wide, narrow };
}
