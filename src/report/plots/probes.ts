/** A plot for each probe, named as its check. Each draws the numbers of the run that the verdict reads. */
import type { z } from 'zod';
import {
  BLUE,
  type Chart,
  DASHED,
  distinctLabels,
  GREY,
  heightFor,
  levelAxis,
  numberAxis,
  rule,
  VERMILION,
} from '../../charts/chart.js';
import { confidenceLevel, drawnInterval, forest, intervalOf, pointOnly } from '../../charts/intervals.js';
import { linesSinceStart } from '../../charts/lines.js';
import type { ChartWords } from '../../charts/words.js';
import { ToolError } from '../../common/errors.js';
import { capitalise, formatNumber, formatPercent } from '../../common/text.js';
import { type CheckDefinition, detailsOf } from '../../diagnostics/check.js';
import { attrition } from '../../diagnostics/probes/attrition.js';
import { controlsReact } from '../../diagnostics/probes/controls-react.js';
import { estimatorBias } from '../../diagnostics/probes/estimator-bias.js';
import { heldOutFit } from '../../diagnostics/probes/held-out.js';
import { coveringIntervalCheck } from '../../diagnostics/probes/interval.js';
import { type GapPoint, gapWithDip, gapWithSlope, withInterval } from '../../diagnostics/probes/paths.js';
import type { ProbedStudy } from '../../diagnostics/probes/probed-study.js';
import { scaleDependence } from '../../diagnostics/probes/scale.js';
import { onePeriod, oneUnit } from '../../diagnostics/probes/single-source.js';
import { dipBeforeStart, trendSlope } from '../../diagnostics/probes/trends.js';
import type { Study } from '../study.js';
import { latestDetails, obstacleTo } from './checks.js';
import type { PlotKind } from './kind.js';

/** A dip is drawn with this many periods on each side of the start. */
const AROUND_A_DIP = 12;

function plotOf<Details extends Record<string, unknown>>(
  check: CheckDefinition<z.ZodObject, Details>,
  shows: string,
  draw: (details: Details, words: ChartWords, study: Study) => Chart,
  whyEmpty?: PlotKind['obstacle'],
): PlotKind {
  return {
    name: check.name,
    shows,
    obstacle: (study) =>
      study.data === undefined ? 'its data is no longer here' : (obstacleTo(check)(study) ?? whyEmpty?.(study)),
    draw: async (study, words) => draw(await latestDetails(study, check), words, study),
  };
}

function nothingToPlot(reason: string): ToolError {
  return new ToolError('invalid_argument', `there is nothing to plot: ${reason}`, 'Choose another kind.');
}

function probedOf(study: Study): ProbedStudy {
  const { probed } = study.evidence();
  if (!probed) throw new Error('a probe ran on a study that cannot be probed');
  return probed;
}

/** A sentence on what the estimate becomes, or none where the probe made no refit. */
function moveNote(
  lead: string,
  details: { estimate: number; adjusted_estimate: number | null },
  words: ChartWords,
): string {
  const { estimate, adjusted_estimate: adjusted } = details;
  return adjusted === null
    ? ''
    : ` ${lead}, the estimate goes from ${words.effect(estimate)} to ${words.effect(adjusted)}.`;
}

/** The gap is on the outcome's own scale, unless the fit takes trends to be parallel in percent. */
function gapScale(study: Study, words: ChartWords): { title: string; drawn: (gap: number) => number } {
  const inPercent = probedOf(study).comparison.isMultiplicative;
  return {
    title: `Gap in ${words.outcome}${inPercent ? ' (%)' : words.differenceUnit}`,
    drawn: (gap) => (inPercent ? 100 * Math.expm1(gap) : words.drawnDifference(gap)),
  };
}

function gapLayers(
  points: GapPoint[],
  name: string,
  expected: (point: GapPoint) => number,
  study: Study,
  words: ChartWords,
): Chart['view'][] {
  if (points.length === 0) throw nothingToPlot(`no treated ${words.unit} is seen both before and after its start`);
  const { title, drawn } = gapScale(study, words);
  const lineOf = (valueOf: (point: GapPoint) => number): { time: number; value: number }[] =>
    points.map((point) => ({ time: point.event_time, value: drawn(valueOf(point)) }));
  const lines = [
    { name: `Treated ${words.units} less the others`, colour: BLUE, points: lineOf(({ gap }) => gap) },
    { name, colour: VERMILION, isDashed: true, points: lineOf(expected) },
  ];
  return linesSinceStart(lines, title, words);
}

const slopePlot = plotOf(
  trendSlope,
  'The gap between the groups, with its earlier slope carried on.',
  (details, words, study) => {
    const points = gapWithSlope(probedOf(study), details.slope);
    return {
      title: 'The gap between the groups, before and after the start',
      note: `The dashed line carries on the drift from before the start, and is 0 just before it. Only what departs from that line is new.${moveNote('If the drift had gone on', details, words)}`,
      rows: points.map(({ event_time, gap, expected }) => ({ event_time, gap, earlier_trend: expected })),
      view: { layer: gapLayers(points, 'The earlier drift, carried on', ({ expected }) => expected, study, words) },
    };
  },
);

const dipPlot = plotOf(
  dipBeforeStart,
  'The gap between the groups, with the last untreated period marked.',
  (details, words, study) => {
    const all = gapWithDip(probedOf(study), details.dip);
    const start = all.filter(({ event_time }) => event_time < 0).length;
    const points = all.slice(Math.max(0, start - AROUND_A_DIP), start + AROUND_A_DIP);
    const { drawn } = gapScale(study, words);
    const marked = points.filter(({ expected }) => expected !== 0);
    const ring = {
      data: { values: marked.map(({ event_time, gap }) => ({ time: event_time, value: drawn(gap) })) },
      mark: { type: 'point', color: VERMILION, size: 300, strokeWidth: 2, opacity: 1 },
      encoding: { x: { field: 'time', type: 'quantitative' }, y: { field: 'value', type: 'quantitative' } },
    };
    return {
      title: `The last ${words.period} before the start`,
      note: `The ring marks the last untreated ${words.period}. 0 is the usual gap in the ${words.periods} just before it.${moveNote('Measured from the earlier ones', details, words)}`,
      rows: points.map((point) => ({
        event_time: point.event_time,
        gap: point.gap,
        is_last_untreated: marked.includes(point),
      })),
      view: { layer: [...gapLayers(points, 'The usual gap', () => 0, study, words), ring] },
    };
  },
);

/** A few estimates, one above another. */
function estimatesChart(title: string, note: string, rows: Parameters<typeof forest>[0], words: ChartWords): Chart {
  const drawn = rows.map((row) => ({ label: row.label, ...drawnInterval(row, words) }));
  return {
    title,
    note,
    rows: rows.map((row) => ({ ...row })),
    view: forest(drawn, { x: words.effectTitle, y: null }, null),
  };
}

/** Horizontal bars, of which the first is set apart. */
function bars(values: { label: string; value: number }[], title: string): Chart['view'] {
  const labels = values.map(({ label }) => label);
  const encoding = {
    y: levelAxis('y', 'label', null, labels),
    x: numberAxis('value', title),
    color: { condition: { test: 'datum.is_first', value: BLUE }, value: GREY },
  };
  return {
    height: heightFor(values.length),
    data: { values: values.map((value, index) => ({ ...value, is_first: index === 0 })) },
    layer: [{ mark: 'bar', encoding }, rule('x', 0)],
  };
}

function twoEstimates(labels: string[], estimates: number[], words: ChartWords): Pick<Chart, 'rows' | 'view'> {
  const values = labels.map((label, index) => ({ label, value: words.drawn(estimates[index]) }));
  return {
    rows: labels.map((label, index) => ({ label, estimate: estimates[index] })),
    view: bars(values, words.effectTitle),
  };
}

const heldOutPlot = plotOf(
  heldOutFit,
  'What the method finds at a false start, beside the estimate.',
  (details, words, { result }) => {
    const falseEffect =
      details.se === null ? pointOnly(details.false_effect) : withInterval(result, details.false_effect, details.se);
    const early = `${details.shift} ${details.shift === 1 ? words.period : words.periods} too early`;
    return estimatesChart(
      'The real start, and a false one',
      `Nothing had happened at the false start, so a sound comparison finds about 0 there. The line is a ${confidenceLevel(result)} interval.`,
      [
        { label: 'The real start', ...pointOnly(details.estimate) },
        { label: capitalise(early), ...intervalOf(falseEffect) },
      ],
      words,
    );
  },
);

function sharesPlot(check: typeof oneUnit, noun: 'unit' | 'period'): PlotKind {
  return plotOf(
    check,
    `The share of the estimate that goes with each of the most influential ${noun}s.`,
    (details, words) => {
      const { estimate, adjusted_estimate: adjusted } = details;
      // The refit is exact, and is what the verdict quotes.
      const rows = details.rows.map((row, index) =>
        index === 0 && adjusted !== null && estimate !== 0 ? { ...row, share: 1 - adjusted / estimate } : row,
      );
      const labels = distinctLabels(rows.map(({ left_out }) => left_out));
      return {
        title: `How much of the estimate rests on one ${words[noun]}`,
        note: `Each bar is about how much of the estimate would go if that ${words[noun]} were left out. Those that add most are shown.${moveNote('Without the first', details, words)}`,
        rows,
        view: bars(
          rows.map(({ share }, index) => ({ label: labels[index], value: 100 * share })),
          'Share of the estimate (%)',
        ),
      };
    },
  );
}

const scalePlot = plotOf(
  scaleDependence,
  'The estimate under equal growth in amounts, and in percent.',
  (details, words, study) => {
    const { treated_level: treated, control_level: control, estimate } = details;
    const adjusted = details.adjusted_estimate ?? probedOf(study).growth()?.estimate() ?? null;
    if (adjusted === null) throw nothingToPlot('the method cannot be fitted with equal growth in percent');
    const levels =
      treated === null || control === null
        ? ''
        : `The treated ${words.units} started at ${formatNumber(treated, 3)} on average, and the others at ${formatNumber(control, 3)}. `;
    return {
      title: 'Growth in amounts, or in percent',
      note: `${levels}Each bar is the estimate if, without ${words.treatment}, all would have grown in that way.`,
      ...twoEstimates(['By the same amount', 'By the same percentage'], [estimate, adjusted], words),
    };
  },
);

const biasPlot = plotOf(
  estimatorBias,
  'The regression, beside an estimate that compares with untreated rows only.',
  (details, words) => ({
    title: 'The estimate under two kinds of comparison',
    note: `Comparing with ${words.units} that were already treated distorts the estimate if the effect changes over time.${moveNote('Without such comparisons', details, words)}`,
    ...twoEstimates(['As fitted', 'Against the untreated only'], [details.estimate, details.adjusted_estimate], words),
  }),
);

const attritionPlot = plotOf(
  attrition,
  'The rates at which the treated and the others are lost, by period.',
  (details, words, study) => {
    const { rows, treated_rate: treated, untreated_rate: untreated } = details;
    if (rows.length === 0) throw nothingToPlot(`no ${words.unit} left the data`);
    const times = distinctLabels(rows.map(({ period }) => period));
    const groups = ['Treated', 'Others'];
    const values = rows.flatMap((row, index) =>
      [row.treated_rate, row.untreated_rate].flatMap((rate, side) =>
        rate === null ? [] : [{ period: times[index], group: groups[side], rate: 100 * rate }],
      ),
    );
    return {
      title: 'Who went missing from the data',
      note: `In a typical ${words.period}, ${formatPercent(treated, 2)} of the treated were lost, against ${formatPercent(untreated, 2)} of the others.`,
      rows,
      view: {
        data: { values },
        mark: { type: 'line', point: { size: rows.length > 30 ? 10 : 50 } },
        encoding: {
          x: levelAxis('x', 'period', study.result.request.roles.time ?? null, times),
          y: numberAxis('rate', `Share lost in the ${words.period} (%)`),
          color: {
            field: 'group',
            type: 'nominal',
            scale: { domain: groups, range: [BLUE, GREY] },
            legend: { title: null },
          },
        },
      },
    };
  },
  ({ result, checks }) => {
    const found = detailsOf(attrition, checks.of(attrition.name).at(-1));
    const mayHaveGaps =
      result.sample.dropped.length > 0 || result.warnings.some(({ assumption }) => assumption === 'stable_composition');
    const hasGaps = found ? found.rows.length > 0 : mayHaveGaps;
    return hasGaps ? undefined : 'no unit left the data';
  },
);

const spreadPlot = plotOf(
  controlsReact,
  "The spread of the controls' changes at the start, and at earlier dates.",
  ({ rows }, words, { result }) => {
    const times = distinctLabels(rows.map(({ period }) => period));
    const drawn = (spread: number): number => words.drawnDifference(spread);
    const usual = Math.max(...rows.filter(({ is_start }) => !is_start).map(({ spread }) => spread));
    const encoding = {
      x: levelAxis('x', 'period', result.request.roles.time ?? null, times),
      y: numberAxis('spread', `Spread of changes in ${words.outcome}${words.differenceUnit}`),
      color: { condition: { test: 'datum.is_start', value: BLUE }, value: GREY },
    };
    return {
      title: `How far the untreated ${words.units} moved apart`,
      note: `Each bar is how much their changes across that date differed from each other. The blue bar is the start of ${words.treatment}, and the dashed line is the most at any earlier date.`,
      rows,
      view: {
        data: { values: rows.map((row, index) => ({ ...row, period: times[index], spread: drawn(row.spread) })) },
        layer: [{ mark: 'bar', encoding }, rule('y', drawn(usual), DASHED)],
      },
    };
  },
);

const NO_INTERVAL = 'no interval that covers is to be had';

const intervalPlot = plotOf(
  coveringIntervalCheck,
  "The fit's own interval, beside one that covers.",
  (details, words, { result }) => {
    if (details.se === null) throw nothingToPlot(NO_INTERVAL);
    return estimatesChart(
      'The margin of error',
      `Lines are ${confidenceLevel(result)} intervals. The usual one cannot be relied on with so few independent groups.`,
      [
        { label: 'The usual interval', ...intervalOf(result.tables.overall) },
        { label: 'Allowing for few groups', ...intervalOf(details) },
      ],
      words,
    );
  },
  ({ checks }) => (checks.of(coveringIntervalCheck.name).at(-1)?.status === 'warn' ? NO_INTERVAL : undefined),
);

export const PROBE_PLOTS: readonly PlotKind[] = [
  slopePlot,
  dipPlot,
  heldOutPlot,
  sharesPlot(oneUnit, 'unit'),
  sharesPlot(onePeriod, 'period'),
  scalePlot,
  attritionPlot,
  spreadPlot,
  biasPlot,
  intervalPlot,
];
