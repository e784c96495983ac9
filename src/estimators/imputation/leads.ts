/** The test of Borusyak, Jaravel and Spiess (2024): lead indicators in a separate regression on the untreated rows. */
import { ToolError } from '../../common/errors.js';
import type { Estimate } from '../../inference/fit.js';
import { smallSampleFactor } from '../../inference/regression/scheme.js';
import { recode } from '../../numerics/grouping.js';
import { LinearModel } from '../../numerics/linear-model.js';
import { indicesWhere } from '../../numerics/vectors.js';
import type { CohortPanel } from '../../panel/panel.js';
import { untreatedRows } from '../../panel/staggered-sample.js';
import { smallestGap, sortedDistinct } from '../../panel/time/scale.js';
import { expandCovariates } from '../../sample/column-values.js';
import { findSingletons } from '../../sample/drops.js';
import { selectRows } from '../../sample/sample.js';
import { type WeightedCell, weightedCells } from '../cell-summaries.js';
import { twoWayEffects } from '../regression/regress.js';
import { unitTrend } from '../regression/trends.js';
import type { CohortAxes, ResidualColumns } from '../sums/panel-sums.js';

export interface Lead {
  eventTime: number;
  value: number;
  /** For each row of the whole panel, with that regression's own small-sample factor in it. */
  influence: Float64Array;
}

/** `cells` are asked for only if the leads are shorter than any step between periods. */
export function requireLeadPeriod(
  { periods }: CohortAxes,
  cells: () => readonly WeightedCell[],
  nLeads: number,
  anticipation: number,
): void {
  const gap = smallestGap(periods.positions);
  const isInWindow = ({ eventTime }: WeightedCell): boolean =>
    eventTime >= -anticipation - nLeads && eventTime < -anticipation;
  if (nLeads >= gap || cells().some(isInWindow)) return;
  throw new ToolError(
    'not_identified',
    `n_leads of ${nLeads} reaches no period: it counts in the units of event_time, in which the periods are at least ${gap} apart`,
    `Set n_leads to ${Math.ceil(gap)} for each lead that you want.`,
  );
}

export function tooManyLeads(nLeads: number, hasTrends = false): ToolError {
  return new ToolError(
    'not_identified',
    `n_leads of ${nLeads} is not identified: it needs that many untreated periods of the treated units, and ${hasTrends ? 'under trends_linear two ' : ''}earlier ones as their baseline`,
    'Lower n_leads.',
  );
}

/** The event times of those `untreated` cells that get an indicator. */
export function leadTimes(untreated: readonly { eventTime: number }[], nLeads: number, anticipation: number): number[] {
  return sortedDistinct(untreated.map(({ eventTime }) => eventTime).filter((time) => time >= -anticipation - nLeads));
}

export function estimateLeads(panel: CohortPanel, nLeads: number, anticipation: number, hasTrends = false): Lead[] {
  if (nLeads === 0) return [];
  requireLeadPeriod(panel, () => weightedCells(panel).cells, nLeads, anticipation);
  const tooMany = tooManyLeads(nLeads, hasTrends);
  const isUntreated = untreatedRows(panel, anticipation);
  const untreated = indicesWhere(panel.nRows, (row) => isUntreated[row] === 1);
  const isSingleton = findSingletons(twoWayEffects(selectRows(panel, untreated)));
  const rows = untreated.filter((_, position) => !isSingleton?.[position]);
  if (rows.length === 0) throw tooMany;

  const sample = selectRows(panel, rows);
  const { grouping, cells } = weightedCells(sample);
  const times = leadTimes(cells, nLeads, anticipation);
  const codes = recode(
    grouping.codes,
    Int32Array.from(cells, ({ eventTime }) => times.indexOf(eventTime)),
  );
  const { outcome, weights, clusters } = sample;
  const columns = expandCovariates(sample.covariates).map(({ values }) => values);
  const model = new LinearModel({
    outcome,
    weights,
    effects: twoWayEffects(sample),
    trend: hasTrends ? unitTrend(sample) : undefined,
    indicators: [{ codes, size: times.length }],
    columns,
  });
  const factor = smallSampleFactor(model, clusters);
  if (
    times.length === 0 ||
    model.droppedTerms.some((term) => term < times.length) ||
    !(factor > 0 && factor < Infinity)
  )
    throw tooMany;

  return times.map((eventTime, term) => {
    const influence = new Float64Array(panel.nRows);
    model
      .rowLoadings([[term, 1]])
      .forEach((loading, i) => (influence[rows[i]] = Math.sqrt(factor) * weights[i] * model.residuals[i] * loading));
    return { eventTime, value: model.coefficients[term], influence };
  });
}

/** The leads as rows of the event study. Their influences are the extra columns from `firstExtra` on. */
export function leadRows(
  leads: readonly Omit<Lead, 'influence'>[],
  columns: ResidualColumns,
  firstExtra: number,
): { eventTime: number; target: Estimate }[] {
  return leads.map(({ eventTime, value }, index) => ({
    eventTime,
    target: { value, addInfluence: (into, scale) => columns.addExtra(into, firstExtra + index, scale) },
  }));
}
