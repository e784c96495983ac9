/** Where a unit could have been lost, counted by cell. */
import { indicesWhere, sum } from '../../../numerics/vectors.js';
import { isRemoteBalanced } from '../../../panel/remote/panel.js';
import type { Risks } from '../probed-study.js';
import { squaredDeviations } from '../rows/risks.js';
import { repeatsPeriods } from './collapsed.js';
import type { UnitStudy } from './unit-study.js';
import type { ByPeriod, UnitTerms } from './unit-terms.js';

/** 1 where a unit is seen in a period, and not in the next. */
function lostAfter({ units, periods }: UnitTerms): ByPeriod {
  return (period) => `(${units.seen(period)} * (1 - ${units.seen(Math.min(period + 1, periods.length - 1))}))`;
}

/** The squared deviations of the clusters' totals. */
function spreadOfClusters({ panel, pass, terms }: UnitStudy, double: string): number {
  if (panel.clustering === 'column') {
    const totals = terms.units.summariseBy([terms.units.cluster], { sums: [double] });
    return squaredDeviations(Float64Array.from(totals, ({ sums }) => sums[0]));
  }
  const [totals, squares] = [pass.sum(double), pass.sum(`${double} * ${double}`)];
  return sum(squares()) - sum(totals()) ** 2 / (panel.nUnits ?? 1);
}

/** A balanced panel needs no sums for it. */
export function askForPresence({ panel, terms, timing, pass, rowCounts }: UnitStudy): UnitStudy['presence'] {
  if (isRemoteBalanced(panel) && !repeatsPeriods(panel))
    return { seen: () => timing.onCells(rowCounts), lost: () => timing.eachCell(() => 0) };
  return { seen: pass.byCell(terms.units.seen), lost: pass.byCell(lostAfter(terms)) };
}

export function risksFromSums(study: UnitStudy): Risks {
  const { panel, terms, timing, comparison, refits } = study;
  const { cells } = panel;
  const rows = indicesWhere(cells.length, (row) => cells[row].period < timing.nPeriods - 1);
  const lost = lostAfter(terms);
  const [seen, losses] = [study.presence.seen(), study.presence.lost()];
  const nLost = Float64Array.from(rows, (row) => losses[timing.cells[row]]);
  const risks = {
    comparison,
    rows,
    periods: { codes: rows.map((row) => cells[row].period + 1), size: timing.nPeriods },
    nAtRisk: Float64Array.from(rows, (row) => seen[timing.cells[row]]),
    nLost,
    estimateOnCompleteUnits: () => refits.onUnits(`${terms.total(lost)} = 0`),
  };
  if (sum(nLost) === 0) return risks;

  const onCells = (values: Float64Array): Float64Array => {
    const all = timing.eachCell(() => 0);
    rows.forEach((row, at) => (all[timing.cells[row]] = values[at]));
    return all;
  };
  function squares(side: Float64Array, rate: Float64Array): number {
    const expected = terms.times(onCells(rate), terms.units.seen);
    const surprise = terms.times(onCells(side), (period) => `(${lost(period)} - ${expected(period)})`);
    return spreadOfClusters(study, terms.total(surprise));
  }
  const size =
    panel.clustering === 'column' ? terms.units.summariseBy([terms.units.cluster], {}).length : (panel.nUnits ?? 0);
  return { ...risks, clusters: { size, squares } };
}
