/** Every way that rows leave a remote panel, with the rules and the sentences of a local one. */
import { allOf, anyOf } from '../../data/warehouse/dialect.js';
import { dropOf, type DropRule, SINGLETONS } from '../../sample/drops.js';
import type { SampleKind } from '../../sample/sample.js';
import { PANEL } from '../kind.js';
import type { Panel } from '../panel.js';
import {
  applyUntilStable,
  cleanPeriodCounts,
  dropUnitsWithoutBaseline,
  INCOMPLETE_UNITS,
  withNeverTreatedControls,
  withoutBaselineRule,
} from '../staggered-sample.js';
import { timelineOf } from '../time/periods.js';
import { assemble, checkRemoteComparison, countRows, occupied, skeletonOf } from './assemble.js';
import { type KeptUnit, keptUnit, nameUnitsWhere } from './examples.js';
import {
  cohortCodes,
  countUnits,
  type PanelState,
  type RemoteCohortPanel,
  type RemotePanel,
  type Selection,
  type TalliedCell,
  type Tally,
} from './panel.js';
import { isAmong, unitSql } from './relations.js';
import { takeTally, unitConditions } from './tally.js';

/** `known` spares a pass. */
function select(state: PanelState, selection: Selection, known?: Tally): PanelState {
  const tally = known ?? takeTally({ ...state, selection });
  const rest = occupied({ selection, tally });
  // Whether a unit is complete was judged by a period that has turned out to be empty.
  if (state.coding.unit && rest.periods.length < selection.periods.length) return select(state, rest);
  return { ...state, selection: rest, tally };
}

/** The tally on `cells`, where it follows from the one at hand. */
function impliedTally(
  { coding, tally, selection: old }: PanelState,
  selection: Selection,
  cells: TalliedCell[],
): Tally | undefined {
  const strata = tally.strata.filter(({ stratum }) => selection.strata.includes(stratum));
  const share = selection.periods.length / old.periods.length;
  if (!coding.unit) return { cells, strata };
  if (selection.holes.some((hole) => !old.holes.includes(hole))) return undefined;
  if (share === 1) return { cells, strata };
  const isEven = strata.every(
    (each) => each.incomplete + each.surplusRows + each.changingWeight + each.changingCluster === 0,
  );
  if (!isEven) return undefined;
  const scaled = strata.map((each) => ({
    ...each,
    weight: each.weight * share,
    squares: each.squares * share ** 2,
    fourthPowers: each.fourthPowers * share ** 4,
    single: selection.periods.length === 1 ? each.count : 0,
    lastEntry: selection.periods[0],
  }));
  return { cells, strata: scaled };
}

function withoutCells(state: PanelState, isDropped: (cell: TalliedCell, index: number) => boolean): PanelState {
  const { selection: old, tally } = state;
  const cells = tally.cells.filter((cell, index) => !isDropped(cell, index));
  const holes = [...old.holes, ...tally.cells.filter(isDropped)];
  const selection = occupied({ selection: { ...old, holes }, tally: { ...tally, cells } });
  return select(
    { ...state, hasLostStrata: state.hasLostStrata || selection.strata.length < old.strata.length },
    selection,
    impliedTally(state, selection, cells),
  );
}

function withoutUnits(state: PanelState, condition: string): PanelState {
  return select(state, { ...state.selection, units: [...state.selection.units, condition] });
}

/** `rest` as a checked panel, with the drop that led to it on its record. */
function recorded<Remote extends RemotePanel>(panel: Remote, rule: DropRule, rest: PanelState): Remote {
  const nRows = panel.nRows - countRows(rest);
  if (nRows === 0) return panel;
  // Both selections' conditions are read from one relation, which must have the columns of each.
  const isGone = `NOT ${unitSql(rest).isKept}`;
  const selection = { ...panel.selection, units: [...panel.selection.units, `NOT (${isGone})`] };
  const lost = nameUnitsWhere({ ...panel, selection }, [], countUnits(panel, 'count') - countUnits(rest, 'count'));
  const smaller = assemble({ ...rest, drops: [...panel.drops, dropOf(rule, nRows, lost)] });
  checkRemoteComparison(smaller);
  return smaller as Remote;
}

/** The panel with the cohorts and notices of a skeleton that has a row for each of its tally's cells. */
function following<Remote extends RemotePanel>(panel: Remote, given: Panel, { cohorts, notices }: Panel): Remote {
  const { starts, tally } = panel;
  if (!starts || !cohorts || (cohorts === given.cohorts && notices === given.notices)) return panel;
  const positions = Array.from(starts.codes, (cohort) => starts.positions[cohort]);
  const labels = Array.from(starts.codes, (cohort) => starts.labels[cohort]);
  const labelAt = new Map(cohorts.positions.map((position, cohort) => [position, cohorts.labels[cohort]]));
  tally.cells.forEach(({ stratum }, row) => (positions[stratum] = cohorts.positions[cohorts.codes[row]]));
  const strata = {
    name: starts.name,
    size: labels.length,
    codes: starts.codes.map((_, stratum) => stratum),
    labels: labels.map((label, stratum) => labelAt.get(positions[stratum]) ?? label),
  };
  return assemble({ ...panel, starts: timelineOf(strata, positions), notices }) as Remote;
}

/**
 * Applies a local rule that drops cohorts, periods or cells, or that renames cohorts. Its drops are made and counted in
 * the database's rows. If it changes nothing, the same panel comes back.
 */
export function onSkeleton<Remote extends RemotePanel>(
  full: Remote,
  rule: (skeleton: Remote['skeleton']) => Remote['skeleton'],
): Remote {
  let panel = full;
  const kind: SampleKind<Panel> = {
    ...PANEL,
    dropElsewhere<Own extends Panel>(sample: Own, dropRule: DropRule, rows: Int32Array): Own {
      const current = following(panel, given, sample);
      const dropped = new Set(rows);
      panel = recorded(
        current,
        dropRule,
        withoutCells(current, (_, row) => dropped.has(row)),
      );
      given = standIn();
      return given as Own;
    },
  };
  const standIn = (): Panel => ({ ...skeletonOf(panel, panel.tally.cells), kind });
  let given = standIn();
  const result = rule(given);
  return following(panel, given, result);
}

/** Drops a unit's rows in each period for which `condition` gives SQL that holds of the unit. It takes a pass. */
export function dropUnitPeriods<Remote extends RemotePanel>(
  panel: Remote,
  rule: DropRule,
  condition: (unit: KeptUnit, period: number) => string | undefined,
): Remote {
  const { selection } = panel;
  const unit = keptUnit(panel);
  const added = selection.periods.flatMap((period, code) => {
    const sql = condition(unit, code);
    return sql === undefined ? [] : [{ period, condition: sql }];
  });
  if (added.length === 0) return panel;
  return recorded(panel, rule, select(panel, { ...selection, unitPeriods: [...selection.unitPeriods, ...added] }));
}

/** Units, or in cross-sections cohorts, that are never seen untreated. */
export function dropRemoteUnitsWithoutBaseline(panel: RemoteCohortPanel, anticipation: number): RemoteCohortPanel {
  if (!panel.hasUnits) return onSkeleton(panel, (skeleton) => dropUnitsWithoutBaseline(skeleton, anticipation));
  const nClean = cleanPeriodCounts(panel.skeleton, anticipation);
  const cohortOf = cohortCodes(panel);
  const cleanPeriods = (stratum: number): number[] => panel.selection.periods.slice(0, nClean[cohortOf[stratum]]);
  const late = panel.tally.strata
    .filter(({ stratum, lastEntry }) => !cleanPeriods(stratum).includes(lastEntry))
    .map(({ stratum }) => stratum);
  if (late.length === 0) return panel;

  const isSeenClean = (stratum: number): boolean => {
    const clean = cleanPeriods(stratum);
    return panel.tally.cells.some((cell) => cell.stratum === stratum && clean.includes(cell.period));
  };
  const rule = withoutBaselineRule('units', anticipation);
  if (!late.some(isSeenClean))
    return recorded(
      panel,
      rule,
      withoutCells(panel, ({ stratum }) => late.includes(stratum)),
    );
  const { rowsIn } = unitSql(panel);
  const hasNone = (stratum: number): string =>
    allOf([isAmong('stratum', [stratum]), ...cleanPeriods(stratum).map((period) => `${rowsIn(period)} = 0`)]);
  return recorded(panel, rule, withoutUnits(panel, anyOf(late.map(hasNone))));
}

export function withRemoteNeverTreatedControls(
  full: RemoteCohortPanel,
  controls: 'never_treated' | 'last_cohort',
  anticipation: number,
): RemoteCohortPanel {
  const panel = dropRemoteUnitsWithoutBaseline(full, anticipation);
  return onSkeleton(panel, (skeleton) => withNeverTreatedControls(skeleton, controls, anticipation));
}

export function dropRemoteIncompleteUnits<Remote extends RemotePanel>(panel: Remote): Remote {
  if (countUnits(panel, 'incomplete') === 0) return panel;
  return recorded(panel, INCOMPLETE_UNITS, withoutUnits(panel, unitConditions(panel).incomplete));
}

function withoutLoneRows(state: PanelState, levelOf: (cell: TalliedCell) => number): PanelState {
  const nRows = new Map<number, number>();
  for (const cell of state.tally.cells) nRows.set(levelOf(cell), (nRows.get(levelOf(cell)) ?? 0) + cell.count);
  const isAlone = (cell: TalliedCell): boolean => nRows.get(levelOf(cell)) === 1;
  return state.tally.cells.some(isAlone) ? withoutCells(state, isAlone) : state;
}

/** The rows that are alone in their period or their unit, which in cross-sections is their cohort, or become so. */
export function dropRemoteSingletons<Remote extends RemotePanel>(panel: Remote): Remote {
  const cohortOf = cohortCodes(panel);
  const withoutLoneMembers = (state: PanelState): PanelState => {
    if (!panel.hasUnits) return withoutLoneRows(state, ({ stratum }) => cohortOf[stratum]);
    return countUnits(state, 'single') > 0 ? withoutUnits(state, unitConditions(state).single) : state;
  };
  const rest = applyUntilStable<PanelState>(panel, [
    withoutLoneMembers,
    (state) => withoutLoneRows(state, ({ period }) => period),
  ]);
  return recorded(panel, SINGLETONS, rest);
}
