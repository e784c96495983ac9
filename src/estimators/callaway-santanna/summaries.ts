/** From the cells to what a fit reports. Nothing here reads a row. */
import { ToolError } from '../../common/errors.js';
import type { Estimate, InfluenceFit } from '../../inference/fit.js';
import { eventTime } from '../../panel/time/scale.js';
import { aggregateByCohortSize, eventTimeOfCell, type GroupTimeCell } from '../group-time/aggregate.js';
import { commonReference } from '../group-time/comparisons.js';
import type { CohortAxes } from '../sums/panel-sums.js';
import type { Options } from './options.js';

/** The cells of the cohorts that are seen `horizon` after their start, so that no row's mix of cohorts changes. */
function balancedCells(panel: CohortAxes, cells: readonly GroupTimeCell[], horizon: number): GroupTimeCell[] {
  const { cohorts, periods } = panel;
  const last = periods.positions[periods.size - 1];
  const longest = eventTime(last, cohorts.positions[0]);
  if (horizon > longest) {
    throw new ToolError(
      'invalid_argument',
      `no cohort is seen ${horizon} after its start`,
      `Set balance_event_time to ${longest} or less.`,
    );
  }
  const earliest = eventTime(periods.positions[0] + horizon, last);
  return cells.filter((cell) => {
    const time = eventTimeOfCell(panel, cell);
    return eventTime(last, cohorts.positions[cell.cohort]) >= horizon && time >= earliest && time <= horizon;
  });
}

export function summarise(
  axes: CohortAxes,
  cells: readonly GroupTimeCell[],
  sizes: readonly Estimate[],
  options: Options,
  followsUnits: boolean,
): Pick<InfluenceFit, 'targets' | 'layout' | 'details'> {
  const { balance_event_time: horizon, anticipation, control_group, method, base_period } = options;
  const eventStudyCells = horizon === undefined ? cells : balancedCells(axes, cells, horizon);
  return {
    targets: aggregateByCohortSize(axes, cells, sizes, eventStudyCells),
    layout: { reference: commonReference(axes, eventStudyCells), anticipation },
    details: {
      control_group,
      method,
      base_period,
      anticipation,
      cell_type: followsUnits ? 'panel' : 'cross_section',
      n_cells: cells.length,
    },
  };
}
