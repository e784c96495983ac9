import { ToolError } from '../../common/errors.js';
import { type CohortPanel, isBalanced } from '../../panel/panel.js';
import {
  applyUntilStable,
  dropUnitsWithoutBaseline,
  hasNeverTreated,
  untreatedRows,
} from '../../panel/staggered-sample.js';
import { type DropRule, dropRows } from '../../sample/drops.js';
import { afterDrops } from '../../sample/sample.js';
import { dropUnpredictableRows } from './further-terms.js';

/** Merges the second period's component into the first's. */
export function tiePeriods(componentOf: Int32Array, first: number, second: number): void {
  const kept = componentOf[first];
  const merged = componentOf[second];
  if (kept === merged) return;
  for (let period = 0; period < componentOf.length; period++)
    if (componentOf[period] === merged) componentOf[period] = kept;
}

/**
 * Untreated rows tie a unit's effect to a period's. Returns the component of each period, and for each unit a period
 * that it is tied to (-1: none); a treated row can be imputed when its unit and period are in one component.
 */
function components(
  units: Int32Array,
  nUnits: number,
  periods: Int32Array,
  nPeriods: number,
  isUntreated: Uint8Array,
): [Int32Array, Int32Array] {
  const componentOf = new Int32Array(nPeriods).map((_, period) => period);
  const anchorOf = new Int32Array(nUnits).fill(-1);
  for (let row = 0; row < units.length; row++) {
    if (!isUntreated[row]) continue;
    if (anchorOf[units[row]] < 0) anchorOf[units[row]] = periods[row];
    tiePeriods(componentOf, anchorOf[units[row]], periods[row]);
  }
  return [componentOf, anchorOf];
}

export const STRANDED: DropRule = {
  code: 'periods_without_controls_dropped',
  reason: 'treated in a period with no untreated row to impute them from',
};

export function nothingToImpute(panel: CohortPanel): ToolError {
  return new ToolError(
    'no_control_units',
    'no treated row can be imputed, because no untreated control is observed in any treated period',
    `${afterDrops(panel)}The data needs units that start later, or never.`,
  );
}

export function dropRowsThatCannotBeImputed(panel: CohortPanel, anticipation: number): CohortPanel {
  const { periods, cohorts } = panel;
  // In a balanced panel the never treated tie every period to every unit.
  if (isBalanced(panel) && hasNeverTreated(panel)) return panel;
  const { codes: units, size } = panel.units ?? cohorts;
  const [componentOf, anchorOf] = components(
    units,
    size,
    periods.codes,
    periods.size,
    untreatedRows(panel, anticipation),
  );
  if (componentOf.every((component) => component === componentOf[0])) return panel;

  const isStranded = (row: number): boolean => componentOf[periods.codes[row]] !== componentOf[anchorOf[units[row]]];
  const isPost = (row: number): boolean =>
    periods.positions[periods.codes[row]] >= cohorts.positions[cohorts.codes[row]];
  if (!units.some((_, row) => isPost(row) && !isStranded(row))) throw nothingToImpute(panel);
  return dropRows(panel, STRANDED, isStranded);
}

export function imputableSample(full: CohortPanel, anticipation: number, trends_linear = false): CohortPanel {
  const twoWay = applyUntilStable(full, [
    (panel) => dropUnitsWithoutBaseline(panel, anticipation),
    (panel) => dropRowsThatCannotBeImputed(panel, anticipation),
  ]);
  return dropUnpredictableRows(twoWay, { anticipation, trends_linear });
}
