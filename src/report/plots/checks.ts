/** Plots of what a check found. Each shows the check's latest run, and runs it if there is none. */
import type { z } from 'zod';
import { BLUE, type Chart, checkSize, DASHED, GREEN, numberAxis, ORANGE, rule, VERMILION } from '../../charts/chart.js';
import { confidenceLevel, drawnInterval, forest, intervalOf } from '../../charts/intervals.js';
import { ToolError } from '../../common/errors.js';
import { formatNumber, formatPercent, uncapitalise } from '../../common/text.js';
import { bacon as baconCheck } from '../../diagnostics/bacon.js';
import { type Check, type CheckDefinition, detailsOf } from '../../diagnostics/check.js';
import { honestDid } from '../../diagnostics/honest-did/honest-did.js';
import { compareEstimators } from '../../diagnostics/refitting/compare-estimators.js';
import type { Study } from '../study.js';
import { ensureRun, fitToCheck } from '../fit-to-check.js';
import type { PlotKind } from './kind.js';

const asReason = (sentence: string): string => uncapitalise(sentence).replace(/\.$/, '');

export function obstacleTo(check: Check): PlotKind['obstacle'] {
  return (study) => {
    const { result, checks } = fitToCheck(study, check);
    const latest = checks.of(check.name).at(-1);
    if (!latest && check.takes(result) && check.needsRows && study.data === undefined)
      return 'its data is no longer here';
    const obstacle = latest?.status === 'not_applicable' ? latest.summary : check.obstacle(study.evidence(result));
    return obstacle && asReason(obstacle);
  };
}

export async function latestDetails<Details extends Record<string, unknown>>(
  study: Study,
  check: CheckDefinition<z.ZodObject, Details>,
): Promise<Details> {
  const run = fitToCheck(study, check).checks.of(check.name).at(-1) ?? (await ensureRun(study, check));
  const details = detailsOf(check, run);
  if (details) return details;
  throw new ToolError('invalid_argument', `there is nothing to plot: ${asReason(run.summary)}`, 'Choose another kind.');
}

export const sensitivity: PlotKind = {
  name: 'sensitivity',
  shows: 'The intervals of `honest_did`, as the bound on unequal trends grows.',
  obstacle: obstacleTo(honestDid),
  async draw(study, words): Promise<Chart> {
    const { restriction, grid, breakdown_m, estimate } = await latestDetails(study, honestDid);
    const { id, result } = fitToCheck(study, honestDid);
    const bound =
      restriction === 'smoothness'
        ? "Largest change in the trend's slope, each period"
        : 'Drift allowed, as a multiple of the largest seen before';
    const x = {
      field: 'm',
      type: 'quantitative',
      scale: { nice: false, padding: 30 },
      axis: { title: bound, grid: false, tickCount: 6 },
    };
    const isInView = breakdown_m !== null && grid.some(({ m }) => m >= breakdown_m);
    const notes = [
      `${confidenceLevel(result)} intervals for ${words.effect(estimate)}${id === study.id ? '' : `, from the ${result.request.estimator} fit`}. Orange ones include zero.`,
      breakdown_m !== null &&
        `Zero is first included at ${formatNumber(breakdown_m, 3)}${isInView ? ' (dashed)' : ''}.`,
    ];
    const color = { condition: { test: 'datum.ci_lower <= 0 && datum.ci_upper >= 0', value: ORANGE }, value: BLUE };
    return {
      title: 'The effect if trends are not quite parallel',
      note: notes.filter(Boolean).join(' '),
      rows: grid,
      view: {
        data: { values: grid.map((row) => ({ m: row.m, ...drawnInterval({ ...row, estimate }, words) })) },
        layer: [
          {
            mark: { type: 'rule', strokeWidth: 5 },
            encoding: { x, y: numberAxis('ci_lower', words.effectTitle), y2: { field: 'ci_upper' }, color },
          },
          rule('y', 0),
          ...(isInView ? [rule('x', breakdown_m, DASHED)] : []),
        ],
      },
    };
  },
};

const COMPARISON_NAMES = {
  treated_vs_never: 'Against never treated',
  earlier_vs_later: 'Against not yet treated',
  later_vs_earlier: 'Against already treated',
  later_vs_always: 'Against always treated',
};

export const bacon: PlotKind = {
  name: 'bacon',
  shows: 'Each 2x2 comparison within two-way fixed effects, by its weight.',
  check: baconCheck,
  obstacle: obstacleTo(baconCheck),
  async draw(study): Promise<Chart> {
    const { comparisons, twfe_estimate, forbidden_weight } = await latestDetails(study, baconCheck);
    checkSize(comparisons.length);
    const values = comparisons.map(({ type, weight, estimate }) => ({
      kind: COMPARISON_NAMES[type],
      weight,
      estimate,
    }));
    const kinds = Object.values(COMPARISON_NAMES);
    const byKind = (range: string[]): Record<string, unknown> => {
      const isPresent = (_: string, index: number): boolean => values.some(({ kind }) => kind === kinds[index]);
      return {
        field: 'kind',
        type: 'nominal',
        scale: { domain: kinds.filter(isPresent), range: range.filter(isPresent) },
        legend: { title: 'Comparison' },
      };
    };
    return {
      title: 'What the two-way fixed effects coefficient is made of',
      note: `Each point compares two groups. The dashed line is their weighted mean, ${formatNumber(twfe_estimate, 3)}. Already-treated controls carry ${formatPercent(forbidden_weight, 2)} of the weight.`,
      rows: comparisons,
      view: {
        data: { values },
        layer: [
          {
            mark: { type: 'point', filled: true, size: values.length > 200 ? 25 : 80, opacity: 0.8 },
            encoding: {
              x: numberAxis('weight', 'Weight'),
              y: numberAxis('estimate', 'Estimate'),
              color: byKind([BLUE, GREEN, VERMILION, ORANGE]),
              shape: byKind(['circle', 'square', 'triangle-up', 'diamond']),
            },
          },
          rule('y', 0),
          rule('y', twfe_estimate, DASHED),
        ],
      },
    };
  },
};

export const comparison: PlotKind = {
  name: 'comparison',
  shows: 'A forest plot of `compare_estimators`.',
  check: compareEstimators,
  obstacle(study) {
    const isAtHand =
      study.checks.of(compareEstimators.name).length > 0 || compareEstimators.suggest(study.result, () => undefined);
    return isAtHand
      ? obstacleTo(compareEstimators)(study)
      : 'compare_estimators has not been run, and has no quick default for this fit';
  },
  async draw(study, words): Promise<Chart> {
    const { result } = study;
    const all = (await latestDetails(study, compareEstimators)).rows;
    const alike = all.filter(({ scale }) => scale === result.target.scale);
    const rows = alike.map((row, index) => {
      const remark =
        index === 0 ? ' (this fit)' : row.covariates.length < all[0].covariates.length ? ', no covariates' : '';
      return { label: row.estimator + remark, ...intervalOf(row) };
    });
    const others =
      all.length > alike.length ? ` Fits on another scale (${all.length - alike.length}) are left out.` : '';
    return {
      title: 'The same rows under other methods',
      note: `Lines are ${confidenceLevel(result)} intervals. The dashed line is this fit. Methods may average over different units and periods.${others}`,
      rows,
      view: forest(
        rows.map((row) => ({ ...row, ...drawnInterval(row, words) })),
        { x: words.effectTitle, y: null },
        drawnInterval(result.tables.overall, words).estimate,
      ),
    };
  },
};
