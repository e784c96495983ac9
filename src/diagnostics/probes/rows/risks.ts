/** Where a unit, or an outcome, could have been lost from the rows. */
import { findColumn, missingRows, numericColumn } from '../../../data/table.js';
import { sampleFor } from '../../../estimators/run.js';
import { type Grouping, sumByGroup } from '../../../numerics/grouping.js';
import { gatherCodes, indicesWhere, mean, sequence, sum } from '../../../numerics/vectors.js';
import { isPanel } from '../../../panel/kind.js';
import { type Panel, unitPeriodOrder } from '../../../panel/panel.js';
import { selectRows } from '../../../sample/sample.js';
import { type Comparison, comparisonOf } from '../comparison.js';
import { estimateOn } from '../probe.js';
import type { Risks } from '../probed-study.js';
import type { RowStudy } from './study.js';

type Occasions = Pick<Risks, 'comparison' | 'rows' | 'periods'> & { isLost: Float64Array };

/** A unit is at risk in the period after each one in which it is seen. */
function risksOfUnits(comparison: Comparison, units: Grouping): Occasions {
  const { codes, size } = comparison.periods;
  // In a 2x2 design a unit's rows are together, but those before the start need not come first.
  const order = unitPeriodOrder(units, comparison.periods) ?? sequence(codes.length);
  const nextPeriod = (at: number): number =>
    units.codes[order[at + 1]] === units.codes[order[at]] ? codes[order[at + 1]] : Infinity;
  const places = indicesWhere(order.length, (at) => codes[order[at]] < size - 1 && nextPeriod(at) !== codes[order[at]]);
  const rows = gatherCodes(order, places);
  const isLost = Float64Array.from(places, (at) => Number(nextPeriod(at) > codes[order[at]] + 1));
  return { comparison, rows, periods: { codes: rows.map((row) => codes[row] + 1), size }, isLost };
}

/** In cross-sections nobody is followed, but each row may lack its outcome. */
function risksOfRows({ result, table }: RowStudy): Occasions | undefined {
  const whole = table();
  const outcome = findColumn(whole, result.request.roles.outcome, 'outcome');
  const missing = missingRows(outcome);
  if (missing.length === 0) return undefined;
  const isMissing = new Float64Array(whole.nRows);
  for (const row of missing) isMissing[row] = 1;
  const columns = whole.columns.map((column) => (column === outcome ? numericColumn(outcome.name, isMissing) : column));
  const all = sampleFor({ ...whole, columns }, result.request);
  const comparison = isPanel(all) ? comparisonOf(all, result) : undefined;
  return (
    comparison && {
      comparison,
      rows: indicesWhere(all.nRows, () => true),
      periods: comparison.periods,
      isLost: all.outcome,
    }
  );
}

/** The rows that `anticipation` drops would pass for units that leave, so the panel is read without it. */
function comparisonAsObserved({ result, comparison, table }: RowStudy): Comparison {
  if (!result.request.options.anticipation) return comparison;
  const request = { ...result.request, options: { ...result.request.options, anticipation: 0 } };
  const panel = sampleFor(table(), request);
  return (isPanel(panel) ? comparisonOf(panel, { ...result, request }) : undefined) ?? comparison;
}

function completeUnits(panel: Panel, units: Grouping, { rows, isLost }: Occasions): Panel {
  const nLosses = sumByGroup({ codes: gatherCodes(units.codes, rows), size: units.size }, isLost);
  return selectRows(
    panel,
    indicesWhere(panel.nRows, (row) => nLosses[units.codes[row]] === 0),
  );
}

/** The squared deviations of some totals from their mean. */
export function squaredDeviations(totals: Float64Array): number {
  const centre = mean(totals);
  return sum(totals.map((total) => (total - centre) ** 2));
}

export function clustersAtRisk({ comparison, rows, nAtRisk, nLost }: Risks): Risks['clusters'] {
  const { clusters } = comparison.panel;
  if (!clusters) return undefined;
  const own = { codes: gatherCodes(clusters.codes, rows), size: clusters.size };
  return {
    size: clusters.size,
    squares(side, rate) {
      const surprise = nLost.map((lost, at) => lost - nAtRisk[at] * rate[at]);
      return squaredDeviations(sumByGroup(own, side, surprise));
    },
  };
}

export function risksOf(study: RowStudy): Risks | undefined {
  const observed = comparisonAsObserved(study);
  const { units } = observed.panel;
  const occasions = units ? risksOfUnits(observed, units) : risksOfRows(study);
  if (!occasions) return undefined;
  const { comparison, rows, periods, isLost } = occasions;
  const risks = { comparison, rows, periods, nAtRisk: isLost.map(() => 1), nLost: isLost };
  return {
    ...risks,
    clusters: clustersAtRisk(risks),
    estimateOnCompleteUnits:
      units && (() => estimateOn(completeUnits(observed.fitted, units, occasions), study.result)),
  };
}
