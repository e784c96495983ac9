/** From what has been counted of a remote panel to the panel that estimators get. */
import { noRowLeft } from '../../sample/drops.js';
import { afterDrops } from '../../sample/sample.js';
import { checkComparison, nobodyFollowed } from '../checks.js';
import { PANEL } from '../kind.js';
import type { Panel } from '../panel.js';
import { selectTimeline } from '../time/periods.js';
import { sequence } from '../../numerics/vectors.js';
import { nameUnitsWhere } from './examples.js';
import {
  cohortCodes,
  countUnits,
  type PanelState,
  type RemoteCell,
  type RemotePanel,
  type Selection,
  type TalliedCell,
} from './panel.js';
import { periodCodes, rowsForUnits } from './relations.js';

type Cell = Pick<TalliedCell, 'stratum' | 'period' | 'weight'>;

/** A cross-section with a row for each of `cells`. */
export function skeletonOf({ roles, coding, starts, drops, notices }: PanelState, cells: readonly Cell[]): Panel {
  const { periods, timeStep } = coding;
  const column = (of: (cell: Cell) => number): Float64Array => Float64Array.from(cells, of);
  const rows = sequence(cells.length);
  const common = {
    kind: PANEL,
    roles,
    nRows: cells.length,
    outcome: column(() => NaN),
    weights: column(({ weight }) => weight),
    covariates: [],
    fixedEffects: [],
    optionColumns: [],
    drops,
    notices,
  };
  if (!periods) {
    const treatment = column(({ stratum, period }) => stratum * period);
    return { ...common, group: column(({ stratum }) => stratum), post: column(({ period }) => period), treatment };
  }
  return {
    ...common,
    timeStep,
    periods: selectTimeline({ ...periods, codes: Int32Array.from(cells, ({ period }) => period) }, rows),
    cohorts:
      starts &&
      selectTimeline({ ...starts, codes: Int32Array.from(cells, ({ stratum }) => starts.codes[stratum]) }, rows),
  };
}

/** The selection, less the strata and periods in which the tally found no row. */
export function occupied({ selection, tally }: Pick<PanelState, 'selection' | 'tally'>): Selection {
  const periods = new Set(tally.cells.map(({ period }) => period));
  const strata = new Set(tally.cells.map(({ stratum }) => stratum));
  return {
    ...selection,
    periods: selection.periods.filter((period) => periods.has(period)),
    strata: selection.strata.filter((stratum) => strata.has(stratum)),
    holes: selection.holes.filter(({ stratum, period }) => strata.has(stratum) && periods.has(period)),
    unitPeriods: selection.unitPeriods.filter(({ period }) => periods.has(period)),
  };
}

export const countRows = ({ tally }: Pick<PanelState, 'tally'>): number =>
  tally.cells.reduce((total, { count }) => total + count, 0);

/** The cells of strata that share a cohort become one. */
function mergedCells(state: PanelState): { cell: RemoteCell; source: Cell }[] {
  const [cohortOf, periodOf] = [cohortCodes(state), periodCodes(state)];
  const merged = new Map<number, { cell: RemoteCell; source: Cell }>();
  for (const source of state.tally.cells) {
    const [cohort, period] = [cohortOf[source.stratum], periodOf[source.period]];
    const key = cohort * periodOf.length + period;
    const earlier = merged.get(key)?.cell;
    const weight = (earlier?.weight ?? 0) + source.weight;
    const cell = { cohort, period, nRows: (earlier?.nRows ?? 0) + source.count, weight };
    merged.set(key, { cell, source: { ...source, weight } });
  }
  return [...merged].sort((a, b) => a[0] - b[0]).map(([, each]) => each);
}

export function assemble(state: PanelState): RemotePanel {
  const { coding, tally, selection } = state;
  if (tally.cells.length === 0) throw noRowLeft(state.drops);
  const merged = mergedCells(state);
  const hasUnits = coding.unit !== undefined;
  const rows = rowsForUnits(state);
  const cohortOf = cohortCodes(state);
  const cohortSizes = new Array<number>(rows.nCohorts).fill(0);
  for (const { stratum, count } of hasUnits ? tally.strata : tally.cells) cohortSizes[cohortOf[stratum]] += count;
  return {
    ...state,
    table: coding.digest.remote,
    rows,
    hasUnits,
    clustering: coding.cluster ? 'column' : hasUnits ? 'units' : 'rows',
    clustersVaryWithinUnits: countUnits(state, 'changingCluster') > 0,
    cohortsVaryWithinUnits: !coding.periods && countUnits(state, 'changingStart') > 0,
    weightsVaryWithinUnits: countUnits(state, 'changingWeight') > 0,
    nRows: countRows(state),
    nUnits: hasUnits ? countUnits(state, 'count') : null,
    nCohorts: rows.nCohorts,
    nPeriods: selection.periods.length,
    cohortSizes,
    cells: merged.map(({ cell }) => cell),
    skeleton: skeletonOf(
      state,
      merged.map(({ source }) => source),
    ),
  };
}

/** `checkComparison`, with what a skeleton cannot show: its units, and a treatment that differs within a cell. */
export function checkRemoteComparison(panel: RemotePanel): void {
  const { skeleton, coding } = panel;
  if (coding.unit && coding.periods && panel.nPeriods > 1 && panel.nUnits === panel.nRows)
    throw nobodyFollowed(coding.unit.name, nameUnitsWhere(panel, [], panel.nUnits), afterDrops(panel));
  if (skeleton.cohorts || skeleton.group) return checkComparison(skeleton);
  // Any two values will do for a treatment that takes several.
  const treatment = skeleton.weights.map((_, row) => coding.soleTreatment ?? row);
  checkComparison({ ...skeleton, treatment });
}
