/** Plots of a screen, a power analysis and a simulated study. Each has one. */
import {
  BLUE,
  type Chart,
  DASHED,
  heightFor,
  levelAxis,
  numberAxis,
  numbered,
  rule,
  shown,
  type Spec,
  VERMILION,
} from '../../charts/chart.js';
import { forest } from '../../charts/intervals.js';
import { formatCount, formatNumber, formatPercent } from '../../common/text.js';
import type { PrecisionResult } from '../../planning/power/precision/solve.js';
import type { PowerResult } from '../../planning/power/solve.js';
import type { ScreenRow } from '../../planning/screen/screen.js';
import type { StudyRow } from '../../planning/simulation/study.js';

export const PLANNING_PLOTS = [
  { name: 'forest', shows: 'The rows of `screen_outcomes` with the smallest p-values.' },
  { name: 'power_curve', shows: 'Power against the size of the effect, from `power_analysis`.' },
  { name: 'margin_curve', shows: 'The margin of error against the size of a survey, from `power_analysis`.' },
  { name: 'simulation', shows: 'Bias, RMSE, coverage and rejection rate, from `simulate_study`.' },
] as const;

export interface PlanningPlot {
  kind: (typeof PLANNING_PLOTS)[number]['name'];
  chart: Chart;
}

const MOST_IN_A_FOREST = 20;
const MOST_IN_A_STUDY = 40;

export function screenPlot(all: readonly ScreenRow[], alpha: number): PlanningPlot {
  const tested = all.filter(({ p_value }) => p_value !== null);
  const top = tested.slice(0, MOST_IN_A_FOREST);
  const isStandardized = top.every(({ standardized_effect }) => standardized_effect);
  const rows = top.map(({ outcome, by, estimate, ci_lower, ci_upper, standardized_effect, q_value }) => {
    const scale = isStandardized ? Number(standardized_effect) / Number(estimate) : 1;
    const scaled = (value: number | null): number | null => (value === null ? null : scale * value);
    return { outcome, by, estimate: scaled(estimate), ci_lower: scaled(ci_lower), ci_upper: scaled(ci_upper), q_value };
  });
  const labels = numbered(
    rows.map(
      ({ outcome, by, q_value }) =>
        `${shown(outcome, 24)}${by === null ? '' : `, ${shown(by, 16)}`} (q ${formatNumber(q_value, 2)})`,
    ),
  );
  const x = isStandardized ? 'Effect, in standard deviations of the untreated' : 'Effect';
  return {
    kind: 'forest',
    chart: {
      title: `The ${top.length} smallest p-values of ${tested.length} tests`,
      note: `Lines are ${formatPercent(1 - alpha, 6)} intervals, each for its own row alone. Effects that are picked for standing out tend to be overstated.`,
      rows,
      view: forest(
        rows.map((row, index) => ({ ...row, label: labels[index] })),
        { x, y: null },
        null,
      ),
    },
  };
}

export function powerPlot({ curve, mde, target_power, n_treated, n_control }: PowerResult): PlanningPlot {
  const encoding = {
    x: numberAxis('effect', "True effect, in the outcome's units", { scale: { nice: false } }),
    y: numberAxis('power', 'Power', { scale: { domain: [0, 1] } }),
  };
  const marked = { ...DASHED, color: VERMILION };
  return {
    kind: 'power_curve',
    chart: {
      title: `Power with ${n_treated} treated${n_control === null ? '' : ` and ${n_control} control`} units`,
      note: `The dashed lines meet at the least effect that is found with power ${formatPercent(target_power)}, ${formatNumber(mde, 3)}.`,
      rows: curve,
      view: {
        layer: [
          { mark: { type: 'line', color: BLUE, interpolate: 'monotone' }, encoding },
          rule('x', mde, marked),
          rule('y', target_power, marked),
        ],
      },
    },
  };
}

export function marginPlot({ plan: { n, margin, alpha, cluster_size }, margins }: PrecisionResult): PlanningPlot {
  const encoding = {
    x: numberAxis('n', `Number invited${cluster_size ? `, in clusters of ${cluster_size}` : ''}`, {
      scale: { zero: true },
    }),
    y: numberAxis('margin', "Margin of error, in the outcome's units", { scale: { zero: true } }),
  };
  const marked = { ...DASHED, color: VERMILION };
  return {
    kind: 'margin_curve',
    chart: {
      title: 'Margin of error by sample size',
      note: `The margin is half the length of the ${formatPercent(1 - alpha, 6)} interval. The dashed lines meet at the plan: ${formatCount(n)} invited, for a margin of ${formatNumber(margin, 3)}.`,
      rows: margins,
      view: {
        layer: [{ mark: { type: 'line', color: BLUE }, encoding }, rule('x', n, marked), rule('y', margin, marked)],
      },
    },
  };
}

export function studyPlot(all: readonly StudyRow[], alpha: number): PlanningPlot {
  const drawn = all.slice(0, MOST_IN_A_STUDY);
  const settingsOf = ({ scenario }: StudyRow): string =>
    Object.entries(scenario)
      .map(([name, value]) => `${name} ${String(value)}, `)
      .join('');
  const labels = numbered(drawn.map((row) => shown(settingsOf(row), 44) + row.estimator));
  const panelOf = (measure: 'bias' | 'rmse' | 'coverage' | 'rejection_rate', title: string, ideal?: number): Spec => {
    const values = drawn.flatMap((row, index) => {
      const [value, reach] = [row[measure], 2 * (row[`${measure}_mcse`] ?? 0)];
      return value === null ? [] : [{ label: labels[index], value, from: value - reach, to: value + reach }];
    });
    const levels = levelAxis('y', 'label', null, labels);
    const y = measure === 'bias' ? levels : { ...levels, axis: { title: null, labels: false, ticks: false } };
    const x = (field: string): Spec => ({
      ...numberAxis(field, title),
      axis: { title, tickCount: 3 },
      scale: { zero: measure !== 'coverage' },
    });
    return {
      width: 125,
      height: heightFor(labels.length),
      data: { values },
      layer: [
        { mark: { type: 'rule', color: BLUE, strokeWidth: 2 }, encoding: { y, x: x('from'), x2: { field: 'to' } } },
        { mark: { type: 'point', color: BLUE, filled: true, opacity: 1 }, encoding: { y, x: x('value') } },
        ...(ideal === undefined ? [] : [rule('x', ideal, { ...DASHED, color: VERMILION })]),
      ],
    };
  };
  const cut = drawn.length < all.length ? ` These are the first ${drawn.length} of ${all.length} rows.` : '';
  return {
    kind: 'simulation',
    chart: {
      title: 'How each estimator did',
      note: `Lines reach two Monte Carlo errors each way. Dashed lines mark no bias, the stated coverage, and alpha. A blank had no fit or no interval.${cut}`,
      rows: drawn.map(({ scenario, estimator, bias, rmse, coverage, rejection_rate }) => ({
        scenario,
        estimator,
        bias,
        rmse,
        coverage,
        rejection_rate,
      })),
      view: {
        width: undefined,
        height: undefined,
        hconcat: [
          panelOf('bias', 'Bias', 0),
          panelOf('rmse', 'RMSE'),
          panelOf('coverage', 'Coverage', 1 - alpha),
          panelOf('rejection_rate', 'Rejection rate', alpha),
        ],
      },
    },
  };
}
