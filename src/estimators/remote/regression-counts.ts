/** What a remote regression's small-sample factors count. */
import type { SummedModel } from '../../inference/regression/summed-scheme.js';
import { sum } from '../../numerics/vectors.js';
import { isRemoteBalanced, type RemotePanel } from '../../panel/remote/panel.js';
import { plainRows } from '../../panel/remote/relations.js';
import { rowCountsOf } from '../sums/remote/scores.js';
import { RowTable } from './row-table.js';

export function regressionCounts(panel: RemotePanel): SummedModel['counts'] {
  const { nRows, cells } = panel;
  return { ...rowCountsOf(panel), nRows, meanWeight: sum(cells.map(({ weight }) => weight)) / nRows };
}

/** Whether each cohort, or each period, lies within one cluster. */
function isNested(panel: RemotePanel, axis: 'cohort' | 'period'): boolean {
  const cells = new RowTable(plainRows(panel)).clustersOfCells();
  const clusterOf = new Map(cells.map((cell) => [cell[axis], cell.cluster]));
  return cells.every((cell) => cell.isOnly && cell.cluster === clusterOf.get(cell[axis]));
}

/** The sizes of the unit (or cohort) and the period effects; with `isClustered`, of those that are not nested in the clusters. */
export function countedEffects(panel: RemotePanel, isClustered: boolean): number[] {
  const { hasUnits, clustersVaryWithinUnits, nPeriods } = panel;
  const nOwners = panel.nUnits ?? panel.nCohorts;
  if (!isClustered) return [nOwners, nPeriods];
  if (panel.clustering === 'units') return [nPeriods];
  const areOwnersNested = hasUnits ? !clustersVaryWithinUnits : isNested(panel, 'cohort');
  // Where every unit is seen throughout and stays in its cluster, each period has all the clusters.
  const arePeriodsNested = !(areOwnersNested && isRemoteBalanced(panel)) && isNested(panel, 'period');
  return [...(areOwnersNested ? [] : [nOwners]), ...(arePeriodsNested ? [] : [nPeriods])];
}
