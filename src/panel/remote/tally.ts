/** One pass that counts a remote panel's kept rows and units, and finds what is wrong with them. */
import { allOf, anyOf, indicator, sumOf } from '../../data/warehouse/dialect.js';
import { fetchNumbers, numbered } from './columns.js';
import { type PanelState, type TalliedCell, type Tally, UNIT_COUNTS, type UnitCount } from './panel.js';
import { cellConditions, codedRows, dialectFor, unitSql, unitsSql } from './relations.js';

type Selected = Pick<PanelState, 'coding' | 'selection'>;

/** Aggregates for the fields of `WeightSums`, in their order. */
export function weightSumsSql(weight: string): string[] {
  return ['count(*)', `sum(${weight})`, `sum(power(${weight}, 2))`, `sum(power(${weight}, 4))`];
}

/** The numbers that a SELECT of these expressions gives. `rest` is what follows FROM. */
export function selectNumbers(
  { coding }: Pick<PanelState, 'coding'>,
  expressions: readonly string[],
  rest: string,
): number[][] {
  return fetchNumbers(coding.digest.remote, `SELECT ${numbered(expressions)} FROM ${rest}`);
}

/** For each count, the condition on `unitsSql` for a unit to add to it. */
export function unitConditions(state: Selected & Pick<PanelState, 'starts'>): Record<UnitCount, string> {
  const { coding, selection, starts } = state;
  const { rowsIn, nRows } = unitSql(state);
  const inSomePeriod = (test: string): string => anyOf(selection.periods.map((period) => `${rowsIn(period)} ${test}`));
  // Starts after the last period all mean never, so a unit may have several of them.
  const last = coding.periods?.positions[selection.periods[selection.periods.length - 1]] ?? Infinity;
  const nInside = starts ? starts.codes.filter((cohort) => starts.positions[cohort] <= last).length : 2;
  const isDated = coding.isDerived && starts !== undefined;
  const never = anyOf([]);
  return {
    incomplete: inSomePeriod('= 0'),
    single: `${nRows} = 1`,
    surplusRows: inSomePeriod('> 1'),
    changingWeight: 'changes_weight = 1',
    changingStart: coding.isDerived ? never : `changes_start = 1 AND stratum < ${nInside}`,
    changingCluster: 'changes_cluster = 1',
    switchingOff: isDated ? 'last_untreated > stratum' : never,
    unobservedStart: isDated ? `stratum < ${coding.periods?.size ?? 0} AND stratum > last_untreated + 1` : never,
  };
}

const inOrder = (cells: TalliedCell[]): TalliedCell[] =>
  cells.sort((a, b) => a.stratum - b.stratum || a.period - b.period);

function tallyRows(state: Selected): TalliedCell[] {
  const { select, prefix: q } = codedRows(state.coding);
  const keys = [`${q}stratum`, `${q}period`];
  const list = numbered([...keys, `max(${q}kind)`, ...weightSumsSql(`${q}weight`)], q);
  const isKept = allOf(cellConditions(state, keys[0], keys[1]));
  const rows = fetchNumbers(state.coding.digest.remote, select(list, keys, isKept));
  return inOrder(
    rows.map(([stratum, period, outcomeKind, count, weight, squares, fourthPowers]) => ({
      stratum,
      period,
      outcomeKind,
      count,
      weight,
      squares,
      fourthPowers,
    })),
  );
}

function tallyUnits(state: Selected & Pick<PanelState, 'starts'>): Tally {
  const { coding } = state;
  const { periods } = state.selection;
  const dialect = dialectFor(coding);
  const unit = unitSql(state);
  const conditions = unitConditions(state);
  const nSeen = sumOf(
    dialect,
    periods.map((period) => indicator(dialect, `${unit.rowsIn(period)} > 0`)),
  );
  const counts = UNIT_COUNTS.map((which) =>
    which === 'surplusRows' ? `sum(${unit.nRows} - ${nSeen})` : dialect.countIf(conditions[which]),
  );
  const byPeriod = [unit.rowsIn, ...(coding.weight ? [unit.weightIn] : [])].flatMap((of) =>
    periods.map((period) => `sum(${of(period)})`),
  );
  const rows = selectNumbers(
    state,
    ['stratum', 'max(kind)', `max(${unit.firstPeriod})`, ...weightSumsSql(unit.weight), ...counts, ...byPeriod],
    `${unitsSql(state)} WHERE ${unit.isKept} GROUP BY stratum`,
  ).sort((a, b) => a[0] - b[0]);

  const strata = rows.map(([stratum, , lastEntry, count, weight, squares, fourthPowers, ...rest]) => {
    const found = Object.fromEntries(UNIT_COUNTS.map((which, index) => [which, rest[index]])) as Record<
      UnitCount,
      number
    >;
    return { stratum, lastEntry, count, weight, squares, fourthPowers, ...found };
  });
  const cells = rows.flatMap((row) => {
    const [stratum, outcomeKind] = row;
    const [nRows, weights] = [row.slice(-byPeriod.length), row.slice(-periods.length)];
    // The powers of single rows' weights matter only where rows are the clusters.
    const unknown = { squares: NaN, fourthPowers: NaN };
    return periods.map((period, index) => ({
      stratum,
      period,
      outcomeKind,
      count: nRows[index],
      weight: weights[index],
      ...unknown,
    }));
  });
  return { strata, cells: cells.filter(({ count }) => count > 0) };
}

export function takeTally(state: Selected & Pick<PanelState, 'starts'>): Tally {
  if (state.selection.periods.length === 0) return { cells: [], strata: [] };
  if (!state.coding.unit) return { cells: tallyRows(state), strata: [] };
  const tally = tallyUnits(state);
  const changesGroup = !state.coding.periods && tally.strata.some(({ changingStart }) => changingStart > 0);
  return changesGroup ? { ...tally, cells: tallyRows(state) } : tally;
}
