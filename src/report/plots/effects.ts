/** Plots of a result's own tables. */
import {
  BLUE,
  type Chart,
  checkSize,
  DASHED,
  distinctLabels,
  GREY,
  heightFor,
  levelAxis,
  numberAxis,
  rule,
  SKY,
  type Spec,
  VERMILION,
} from '../../charts/chart.js';
import { confidenceLevel, drawnInterval, forest, gapNote, intervalOf, pointOnly } from '../../charts/intervals.js';
import { sinceStartAxis, startRule } from '../../charts/lines.js';
import type { ChartWords } from '../../charts/words.js';
import { counted, type Label } from '../../common/text.js';
import { isPanelResult, type Result } from '../../estimators/run.js';
import { quantileOfSorted } from '../../numerics/vectors.js';
import { binEventStudy, type EventBin } from '../../diagnostics/event-bins.js';
import type { Study } from '../study.js';
import type { PlotKind } from './kind.js';

/** An event study with more rows than this is drawn in bins. */
const MAX_POINTS = 30;
const NO_INTERVALS = 'The margins of error cannot be measured well here, so none is drawn.';

function thinNote(nThin: number, { period, periods, units }: ChartWords): string {
  return nThin ? ` Left out for resting on very few ${units}: ${counted(nThin, period, periods)}.` : '';
}

function drawBins(result: Result, bins: EventBin[], nThin: number, words: ChartWords, hasIntervals: boolean): Chart {
  const rows = bins.map((bin) => ({
    event_time: (bin.from + bin.to) / 2,
    from: bin.from,
    to: bin.to,
    ...intervalOf(hasIntervals ? bin : pointOnly(bin.estimate)),
  }));
  const values = rows.map((row) => ({
    ...drawnInterval(row, words),
    from: row.from - 0.5,
    to: row.to + 0.5,
    x_label: row.from === row.to ? `${row.from}` : `${row.from} to ${row.to}`,
  }));
  const span = {
    x: sinceStartAxis('from', words),
    x2: { field: 'to' },
    color: { condition: { test: 'datum.from < -0.5', value: GREY }, value: BLUE },
  };
  const y = (field: string): Spec => numberAxis(field, words.effectTitle);
  const margins = rows.some(({ ci_lower }) => ci_lower !== null)
    ? `The boxes are ${confidenceLevel(result)} intervals.`
    : NO_INTERVALS;
  return {
    title: 'The effect over time',
    note: `Each line is the average over the time that it spans. ${margins}${bins[0].from < 0 ? ' Grey ones come before the start.' : ''}${thinNote(nThin, words)}`,
    rows,
    view: {
      data: { values },
      layer: [
        { mark: { type: 'rect', opacity: 0.2 }, encoding: { ...span, y: y('ci_lower'), y2: { field: 'ci_upper' } } },
        { mark: { type: 'rule', strokeWidth: 3 }, encoding: { ...span, y: y('estimate') } },
        rule('y', 0),
        ...(bins[0].from < 0 ? [rule('x', -0.5, DASHED)] : []),
      ],
    },
  };
}

type EventRow = NonNullable<Result['tables']['event_study']>[number];
type PointRow = ReturnType<typeof intervalOf> & Pick<EventRow, 'event_time' | 'band_lower' | 'band_upper'>;

const hasBand = ({ band_lower }: EventRow): boolean => typeof band_lower === 'number';

function pointRows(table: readonly EventRow[]): PointRow[] {
  const hasBands = table.some(hasBand);
  return table.map((row) => ({
    event_time: row.event_time,
    ...intervalOf(row),
    ...(hasBands && { band_lower: row.band_lower ?? null, band_upper: row.band_upper ?? null }),
  }));
}

function drawEventStudy({ result }: Study, words: ChartWords, hasIntervals: boolean): Chart {
  const all = result.tables.event_study ?? [];
  const binned = binEventStudy(result);
  const thin = new Set(binned && [...binned.thin.before, ...binned.thin.after]);
  const whole = all.filter(({ event_time }) => !thin.has(event_time));
  const sourceRows = (): Chart['rows'] => pointRows(all);
  if (binned?.isBinned && whole.length > MAX_POINTS)
    return { ...drawBins(result, [...binned.before, ...binned.after], thin.size, words, hasIntervals), sourceRows };
  const table: typeof whole = hasIntervals
    ? whole
    : whole.map((row) => ({ ...row, ...pointOnly(row.estimate), band_lower: null, band_upper: null }));
  const hasBands = table.some(hasBand);
  const rows = pointRows(table);
  const drawn = (value?: number | null): number | null => (typeof value === 'number' ? words.drawn(value) : null);
  const times = rows.map(({ event_time }) => event_time);
  const x = sinceStartAxis('event_time', words);
  const values = rows.map((row) => ({
    ...row,
    ...drawnInterval(row, words),
    ...(hasBands && { band_lower: drawn(row.band_lower), band_upper: drawn(row.band_upper) }),
  }));
  const y = (field: string): Spec => numberAxis(field, words.effectTitle);
  const color = { condition: { test: 'datum.event_time < 0', value: GREY }, value: BLUE };
  const thickness = Math.max(1, Math.min(10, 300 / rows.length));
  const bands = {
    mark: { type: 'rule', color: SKY, opacity: 0.4, strokeWidth: thickness },
    encoding: { x, y: y('band_lower'), y2: { field: 'band_upper' } },
  };
  const reference = result.eventStudy?.reference ?? null;
  const notes = [
    !hasIntervals
      ? NO_INTERVALS
      : `Lines are ${confidenceLevel(result)} intervals${hasBands ? '; the pale bands hold for all points at once' : ''}.`,
    times[0] < 0 && 'Grey points come before the start.',
    reference !== null && `All are measured from ${words.step} ${reference}.`,
  ];
  return {
    title: 'The effect over time',
    note: notes.filter(Boolean).join(' ') + gapNote(rows) + thinNote(thin.size, words),
    rows,
    sourceRows: thin.size ? sourceRows : undefined,
    view: {
      data: { values },
      layer: [
        ...(hasBands ? [bands] : []),
        {
          mark: { type: 'rule', strokeWidth: Math.min(2, thickness / 3) },
          encoding: { x, y: y('ci_lower'), y2: { field: 'ci_upper' }, color },
        },
        {
          mark: { type: 'point', filled: true, opacity: 1, size: 5 * thickness },
          encoding: { x, y: y('estimate'), color },
        },
        rule('y', 0),
        ...startRule(times),
      ],
    },
  };
}

export const eventStudy: PlotKind = {
  name: 'event_study',
  shows: 'Effects by time since treatment, with intervals, and bands if the fit has them. A long one is drawn in bins.',
  obstacle: ({ result }) => (result.tables.event_study?.length ? undefined : 'the fit has no event study'),
  draw: (study, words) => drawEventStudy(study, words, true),
};

/** For a report on a fit whose own intervals are known not to cover. */
export const eventStudyWithoutIntervals: PlotKind = {
  ...eventStudy,
  draw: (study, words) => drawEventStudy(study, words, false),
};

export const cohorts: PlotKind = {
  name: 'cohorts',
  shows: "Each cohort's effect, beside the overall one.",
  obstacle: ({ result }) => (result.tables.by_cohort?.length ? undefined : 'the fit has no effects by cohort'),
  draw({ result }, words): Chart {
    const rows = (result.tables.by_cohort ?? []).map((row) => ({ cohort: row.cohort, ...intervalOf(row) }));
    const labels = distinctLabels(rows.map(({ cohort }) => cohort));
    // One unit cannot show its own noise, so its interval would be far too narrow.
    const known = isPanelResult(result) ? result.design.cohorts : [];
    const single = new Set(known.filter(({ size }) => size === 1).map(({ label }) => label));
    const singleNote = single.size
      ? ` A point without a line is a single ${words.unit}, whose margin of error cannot be measured.`
      : '';
    return {
      title: 'The effect by when the treatment began',
      note: `Lines are ${confidenceLevel(result)} intervals. The dashed line is the overall estimate.${singleNote}${gapNote(rows)}`,
      rows,
      view: forest(
        rows.map((row, index) => ({
          ...drawnInterval(single.has(row.cohort) ? pointOnly(row.estimate) : row, words),
          label: labels[index],
        })),
        { x: words.effectTitle, y: 'First treated' },
        drawnInterval(result.tables.overall, words).estimate,
      ),
    };
  },
};

/** Labels of one kind of time sort in its order. */
function inOrder(labels: readonly Label[]): Map<Label, string> {
  const sorted = [...new Set(labels)].sort((a, b) => (a < b ? -1 : 1));
  const texts = distinctLabels(sorted);
  return new Map(sorted.map((label, index) => [label, texts[index]]));
}

export const heatmap: PlotKind = {
  name: 'heatmap',
  shows: 'The effect of each cohort in each period.',
  obstacle: ({ result }) =>
    result.tables.group_time?.length ? undefined : 'the fit has no effects by cohort and period',
  draw({ result }, words): Chart {
    const table = result.tables.group_time ?? [];
    checkSize(table.length);
    const rows = table.map(({ cohort, period, estimate }) => ({ cohort, period, estimate }));
    const [cohortNames, periodNames] = (['cohort', 'period'] as const).map((field) =>
      inOrder(rows.map((row) => row[field])),
    );
    // A few wild cells would otherwise leave all the others pale.
    const sizes = Float64Array.from(
      rows.flatMap(({ estimate }) => (estimate === null ? [] : [Math.abs(words.drawn(estimate))])),
    );
    const isCapped = sizes.length > 100;
    const reach = quantileOfSorted(sizes.sort(), isCapped ? 0.95 : 1) || 1;
    const values = rows.flatMap(({ cohort, period, estimate }) =>
      estimate === null
        ? []
        : [
            {
              cohort: cohortNames.get(cohort),
              period: periodNames.get(period),
              estimate: words.drawn(estimate),
              is_start: cohort === period,
            },
          ],
    );
    const position = {
      x: levelAxis('x', 'period', result.request.roles.time ?? null, [...periodNames.values()]),
      y: levelAxis('y', 'cohort', 'First treated', [...cohortNames.values()]),
    };
    const scale = { domain: [-reach, 0, reach], range: [VERMILION, '#f0f0f0', BLUE], interpolate: 'lab', clamp: true };
    return {
      title: `The effect by start date and ${words.period}`,
      note: `${words.effectTitle}. A dot marks the first treated ${words.period}. White cells have no estimate. Single cells are noisy${isCapped ? ', and the largest 5% share the darkest colours' : ''}.`,
      rows,
      view: {
        height: heightFor(cohortNames.size),
        data: { values },
        layer: [
          {
            mark: 'rect',
            encoding: {
              ...position,
              color: { field: 'estimate', type: 'quantitative', scale, legend: { title: 'Effect' } },
            },
          },
          {
            transform: [{ filter: 'datum.is_start' }],
            mark: { type: 'circle', color: 'black', size: cohortNames.size > 30 ? 6 : 16, opacity: 1 },
            encoding: position,
          },
        ],
      },
    };
  },
};
