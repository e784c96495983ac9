/** The SQL of a remote panel's rows and units, with its drops applied. */
import { allOf, anyOf, type Dialect, dialectOf, sumOf } from '../../data/warehouse/dialect.js';
import type { RemoteTable } from '../../data/warehouse/remote-table.js';
import { aliased, idSql, type NamedRows, namedRows, recodedFrom } from './columns.js';
import { type Coding, cohortCodes, type PanelState, type Selection } from './panel.js';
import type { RowSql } from './row-sql.js';
import type { UnitTable } from './unit-table.js';

type Selected = Pick<PanelState, 'coding' | 'selection'>;
type Coded = Selected & Pick<PanelState, 'starts'>;

export const OUTCOME_KINDS = ['binary', 'count', 'real'] as const;

export const dialectFor = ({ digest }: Coding): Dialect => dialectOf(digest.remote.session.engine);

/** It tests runs of codes, since ClickHouse 18.16 loses an aggregate of a distributed table that has IN within it. */
export function isAmong(value: string, codes: readonly number[]): string {
  const among = new Set(codes);
  const sorted = [...among].sort((a, b) => a - b);
  const firsts = sorted.filter((code) => !among.has(code - 1));
  const lasts = sorted.filter((code) => !among.has(code + 1));
  return anyOf(firsts.map((first, run) => `${value} >= ${first} AND ${value} <= ${lasts[run]}`));
}

/**
 * The rows with a unit and a period that meet `conditions`. Their names are unit,
 * cluster, stratum, period, weight, outcome (as the table has it), treatment, kind, and complete, which is 1 or 0.
 */
export function codedRows(coding: Coding, conditions = coding.complete): NamedRows {
  const dialect = dialectFor(coding);
  const { remote } = coding.digest;
  const { unit, cluster, outcome } = coding;
  const isCount = `${outcome} >= 0 AND ${outcome} = floor(${outcome})`;
  const columns = {
    unit: unit && dialect.present(idSql(remote, unit)),
    cluster: cluster && idSql(remote, cluster),
    stratum: coding.stratum,
    period: coding.period,
    weight: coding.weight ?? dialect.number(1),
    outcome,
    treatment: coding.treatment,
    kind: dialect.when(`${outcome} = 0 OR ${outcome} = 1`, '0', dialect.when(isCount, '1', '2')),
    complete: dialect.when(allOf(coding.complete), '1', '0'),
  };
  return namedRows(remote, columns, [...coding.placed, ...conditions]);
}

/** The periods whose columns `unitsSql` has: a condition may read one that has since been dropped. */
function periodsRead({ periods, units, unitPeriods }: Selection): number[] {
  const conditions = [...units, ...unitPeriods.map(({ condition }) => condition)].join(' ');
  const mentioned = Array.from(conditions.matchAll(/\brows_(\d+)\b/g), (match) => Number(match[1]));
  return [...new Set([...periods, ...mentioned])];
}

/**
 * What follows FROM for a row for each unit, dropped or not. `rows_3` and `weight_3` are the sums of its complete rows
 * in period 3. `more` gives further aggregates of `codedRows`.
 */
export function unitsSql({ coding, selection }: Selected, more?: (prefix: string) => Record<string, string>): string {
  const dialect = dialectFor(coding);
  const { select, prefix: q } = codedRows(coding, coding.isDerived ? [] : coding.complete);
  const readsIncomplete = coding.isDerived && coding.complete.length > 0;
  const complete = readsIncomplete ? [`${q}complete = 1`] : [];
  const dropped =
    coding.periods?.labels.flatMap((_, period) => (selection.periods.includes(period) ? [] : [period])) ?? [];
  const kept = dropped.length ? [...complete, `NOT ${isAmong(`${q}period`, dropped)}`] : complete;
  const ofKept = (name: string): string => (kept.length ? dialect.when(allOf(kept), q + name, 'NULL') : q + name);
  const varies = (value: string): string => dialect.when(`min(${value}) <> max(${value})`, '1', '0');
  const columns: Record<string, string | false | undefined> = {
    unit: `${q}unit`,
    stratum: `min(${q}stratum)`,
    changes_start: varies(`${q}stratum`),
    last_untreated: coding.isDerived && `max(${dialect.when(`${q}treatment = 0`, `${q}period`, '-1')})`,
    cluster: coding.cluster && `min(${ofKept('cluster')})`,
    changes_cluster: coding.cluster ? varies(ofKept('cluster')) : '0',
    changes_weight: coding.weight ? varies(ofKept('weight')) : '0',
    kind: `max(${ofKept('kind')})`,
    ...more?.(q),
  };
  for (const period of periodsRead(selection)) {
    const isThen = allOf([`${q}period = ${period}`, ...complete]);
    columns[`rows_${period}`] = dialect.toDouble(dialect.countIf(isThen));
    columns[`weight_${period}`] = coding.weight && dialect.sumIf(`${q}weight`, isThen);
  }
  // These short names may also be those of the table's columns, so they are given only in a SELECT that cannot see it.
  const grouped = dialect.subquery(select(aliased(columns, `${q}of_`), [`${q}unit`]));
  const names = Object.keys(columns).filter((name) => columns[name]);
  return dialect.subquery(`SELECT ${names.map((name) => `${q}of_${name} AS ${name}`).join(', ')} FROM ${grouped}`);
}

/** SQL over `unitsSql`, of a unit's kept rows. Periods have the codes of `Coding`. */
export interface UnitSql {
  readonly rowsIn: (period: number) => string;
  readonly weightIn: (period: number) => string;
  readonly nRows: string;
  readonly weight: string;
  readonly firstPeriod: string;
  readonly isKept: string;
}

export function unitSql({ coding, selection }: Selected): UnitSql {
  const dialect = dialectFor(coding);
  const { periods, strata, holes, units, unitPeriods } = selection;
  const kept = (name: string, period: number): string => {
    const gone = holes.filter((hole) => hole.period === period).map(({ stratum }) => stratum);
    const conditions = unitPeriods.filter((each) => each.period === period).map(({ condition }) => condition);
    if (gone.length) conditions.push(isAmong('stratum', gone));
    return conditions.length
      ? dialect.when(anyOf(conditions), dialect.number(0), `${name}_${period}`)
      : `${name}_${period}`;
  };
  const rowsIn = (period: number): string => kept('rows', period);
  const weightIn = (period: number): string => kept(coding.weight ? 'weight' : 'rows', period);
  const nRows = sumOf(dialect, periods.map(rowsIn));
  const entries = periods.map((period) => `WHEN ${rowsIn(period)} > 0 THEN ${period}`);
  return {
    rowsIn,
    weightIn,
    nRows,
    weight: sumOf(dialect, periods.map(weightIn)),
    firstPeriod: entries.length ? `(CASE ${entries.join(' ')} ELSE -1 END)` : '(-1)',
    isKept: allOf([isAmong('stratum', strata), `NOT ${anyOf(units)}`, `${nRows} > 0`]),
  };
}

/** `codes` has the new code of each old one, or -1. */
export function recoded(dialect: Dialect, code: string, codes: readonly number[]): string {
  if (codes.every((each, old) => each === old || each < 0)) return code;
  // An engine may work this out for a row that the filter then removes, whose code is -1.
  return recodedFrom(dialect, code, [-1, ...codes]);
}

export function periodCodes({ coding, selection }: Selected): number[] {
  return Array.from({ length: coding.periods?.size ?? 2 }, (_, period) => selection.periods.indexOf(period));
}

/** Conditions for the cells that are kept. Those that every row meets are left out. */
export function cellConditions({ coding, selection }: Selected, stratum: string | undefined, period: string): string[] {
  const { periods, strata, holes } = selection;
  const ofPeriods = periods.length < (coding.periods?.size ?? 2) ? [isAmong(period, periods)] : [];
  if (stratum === undefined) return ofPeriods;
  const ofHoles = holes.map((hole) => `NOT (${stratum} = ${hole.stratum} AND ${period} = ${hole.period})`);
  return [...ofPeriods, isAmong(stratum, strata), ...ofHoles];
}

type Sized = Coded & Pick<PanelState, 'centre' | 'tally'>;

function rowSqlOver(
  state: Sized,
  table: RemoteTable,
  sql: Pick<Coding, 'stratum' | 'period' | 'outcome' | 'weight' | 'treatment'>,
): RowSql {
  const dialect = dialectFor(state.coding);
  const cohorts = cohortCodes(state);
  const treatment = sql.treatment && dialect.present(sql.treatment);
  return {
    table,
    nPeriods: state.selection.periods.length,
    nCohorts: Math.max(...cohorts) + 1,
    nUnits: state.coding.unit && state.tally.strata.reduce((total, { count }) => total + count, 0),
    period: recoded(dialect, sql.period, periodCodes(state)),
    cohort: recoded(dialect, sql.stratum, cohorts),
    weight: sql.weight && dialect.present(sql.weight),
    outcome: `(${dialect.present(sql.outcome)} - ${dialect.number(state.centre)})`,
    treatment,
  };
}

/** The rows with their unit's stratum beside them, for drops that only a whole unit's rows can decide. */
function joinedRows(state: Sized): RowSql {
  const { coding, selection } = state;
  const dialect = dialectFor(coding);
  const { session } = coding.digest.remote;
  const { select, prefix: q } = codedRows(coding);
  const unit = unitSql(state);
  const masked = [...new Set(selection.unitPeriods.map(({ period }) => period))];
  const flags = Object.fromEntries(masked.map((period) => [`kept_${period}`, unit.rowsIn(period)]));
  const units = `(SELECT ${aliased({ row_unit: 'unit', unit_stratum: 'stratum', ...flags })} FROM ${unitsSql(state)} WHERE ${unit.isKept})`;
  const join = session.engine === 'clickhouse' ? `ANY INNER JOIN ${units}` : `JOIN ${units} AS kept_units`;
  const conditions = [
    ...cellConditions(state, 'unit_stratum', 'row_period'),
    ...masked.map((period) => `row_period <> ${period} OR kept_${period} > 0`),
  ];
  const names = [
    'unit',
    'period',
    'weight',
    'outcome',
    ...(coding.cluster ? ['cluster'] : []),
    ...(coding.treatment ? ['treatment'] : []),
  ];
  const own = dialect.subquery(select(names.map((name) => `${q}${name} AS ${q}of_${name}`).join(', '), []));
  const rows = dialect.subquery(
    `SELECT ${names.map((name) => `${q}of_${name} AS row_${name}`).join(', ')} FROM ${own}`,
  );
  const columns = ['unit_stratum', ...names.map((name) => `row_${name}`)].join(', ');
  const relation = `(SELECT ${columns} FROM ${rows} ${join} USING (row_unit) WHERE ${allOf(conditions)})`;
  const sql = {
    stratum: 'unit_stratum',
    period: 'row_period',
    outcome: 'row_outcome',
    weight: coding.weight && 'row_weight',
    treatment: coding.treatment && 'row_treatment',
  };
  return {
    ...rowSqlOver(state, { ...coding.digest.remote, relation, columns: [] }, sql),
    unit: 'row_unit',
    cluster: coding.cluster && dialect.present('row_cluster'),
  };
}

function ownRows(state: Sized): RowSql {
  const { unit, cluster, digest } = state.coding;
  const dialect = dialectFor(state.coding);
  return {
    ...rowSqlOver(state, digest.remote, state.coding),
    unit: unit && dialect.present(idSql(digest.remote, unit)),
    cluster: cluster && dialect.present(idSql(digest.remote, cluster)),
  };
}

const dropsSomeUnits = ({ units, unitPeriods }: Selection): boolean => units.length + unitPeriods.length > 0;

/** The kept rows, each of which tells its own cohort. That takes a join if a treatment column dates the starts. */
export function plainRows(state: Sized): RowSql {
  const { coding, selection } = state;
  if (coding.isDerived || dropsSomeUnits(selection)) return joinedRows(state);
  const filter = allOf([...coding.placed, ...coding.complete, ...cellConditions(state, coding.stratum, coding.period)]);
  return { ...ownRows(state), filter };
}

/** Makes the selection's drops in a unit table, whose own aggregates take the place of the columns of `unitsSql`. */
function refined({ coding, selection }: Selected, all: UnitTable): UnitTable {
  const { dialect } = all;
  const { rowsIn, isKept } = unitSql({ coding, selection });
  const rowsOf = (period: string): string =>
    dialect.countIf(allOf([`${coding.period} = ${period}`, ...coding.complete]));
  const translated = (condition: string): string =>
    condition.replace(/\b(?:stratum|rows_(\d+))\b/g, (_, period?: string) =>
      all.aggregate(
        period === undefined ? `min(${dialect.present(coding.stratum)})` : dialect.toDouble(rowsOf(period)),
      ),
    );
  const masked = new Set([...selection.holes, ...selection.unitPeriods].map(({ period }) => period));
  if (masked.size === 0)
    return all.where(translated(allOf([isAmong('stratum', selection.strata), `NOT ${anyOf(selection.units)}`])));
  return all.where(translated(isKept)).keeping((code) => {
    const period = selection.periods[code];
    return masked.has(period) ? translated(`${rowsIn(period)} > 0`) : undefined;
  });
}

/** The kept rows, for sums that group them by unit. They need no join. */
export function rowsForUnits(state: Sized & Pick<PanelState, 'hasLostStrata'>): RowSql {
  const { coding, selection } = state;
  if (!coding.isDerived && !dropsSomeUnits(selection)) return plainRows(state);
  const kept = [...coding.complete, ...cellConditions(state, undefined, coding.period)];
  const isRefined = state.hasLostStrata || dropsSomeUnits(selection) || selection.holes.length > 0;
  // Sums are worked out for a unit before it is filtered away, so even its cohort must be a real one.
  const cohorts = cohortCodes(state).map((cohort) => Math.max(cohort, 0));
  return {
    ...ownRows(state),
    cohort: coding.stratum,
    cohortOfLeast: (least) => recoded(dialectFor(coding), least, cohorts),
    filter: allOf([...coding.placed, ...(coding.isDerived ? [] : coding.complete)]),
    isKept: kept.length ? allOf(kept) : undefined,
    refine: isRefined ? (units): UnitTable => refined(state, units) : undefined,
  };
}
