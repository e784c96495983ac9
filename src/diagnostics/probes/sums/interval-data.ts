/** What the search for an interval that covers can have of a table in a database. */
import { once } from '../../../common/once.js';
import type { RemoteTable } from '../../../data/warehouse/remote-table.js';
import type { IntervalData } from '../../../estimators/covering-interval.js';
import { remotePanelFor, runRemote } from '../../../estimators/remote/run.js';
import type { Result } from '../../../estimators/run.js';
import { crossGroupings, withoutEmptyGroups } from '../../../numerics/grouping.js';
import { sequence } from '../../../numerics/vectors.js';
import { type Panel, unitPeriodOrder } from '../../../panel/panel.js';
import { hasFixedWeights, type RemotePanel } from '../../../panel/remote/panel.js';
import { withPostAsPeriods } from '../../../panel/two-periods.js';
import { selectRows } from '../../../sample/sample.js';
import { collapsedRows, repeatsPeriods } from './collapsed.js';

/** Those methods refit without each cluster, or weigh its residuals. Its cohorts' means do for that, unless units come and go. */
function clustersAsRows(remote: RemotePanel): Panel | undefined {
  if (remote.clustering !== 'column' || remote.clustersVaryWithinUnits) return undefined;
  const { hasUnits, skeleton } = remote;
  const isFollowed = hasUnits && !skeleton.group;
  if (!skeleton.cohorts && !skeleton.group) return undefined;
  if (isFollowed && (!hasFixedWeights(remote) || repeatsPeriods(remote))) return undefined;
  const { panel } = collapsedRows(remote);
  const { clusters, cohorts, periods } = withPostAsPeriods(panel);
  if (!hasUnits || !clusters || !cohorts || !periods) return panel;
  const { grouping } = withoutEmptyGroups(crossGroupings(clusters, cohorts));
  const units = { ...grouping, name: clusters.name, labels: Array.from(sequence(grouping.size)) };
  const order = unitPeriodOrder(units, periods);
  return order ? selectRows({ ...panel, units }, order) : { ...panel, units };
}

export function remoteIntervalData(table: RemoteTable, { request }: Result): IntervalData {
  return {
    sample: once(() => clustersAsRows(remotePanelFor(table, request))),
    refit(other) {
      const result = runRemote(table, other);
      return { result, data: remoteIntervalData(table, result) };
    },
  };
}
