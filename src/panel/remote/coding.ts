/** Reads a remote table's digest as a file is read, and writes that reading as SQL. */
import { ToolError } from '../../common/errors.js';
import { formatCount, quote } from '../../common/text.js';
import { cellAt, type Column } from '../../data/table.js';
import { allOf, dialectOf } from '../../data/warehouse/dialect.js';
import { indicesWhere, sequence } from '../../numerics/vectors.js';
import { numbersIn } from '../../sample/column-values.js';
import type { DropRule } from '../../sample/drops.js';
import { missingRule, requiredColumns, zeroWeightRule } from '../../sample/read.js';
import type { RoleColumns } from '../../sample/role-columns.js';
import type { Panel } from '../panel.js';
import { cohortsOfPaths } from '../cohorts.js';
import type { Timeline } from '../time/periods.js';
import { sourceOf } from './columns.js';
import { codeSql, type Digest, digestedOf, numberSql, presentSql } from './digest.js';
import type { Coding } from './panel.js';

/** A reason to drop rows: the groups of the digest that have it and no earlier one, and SQL for rows without it. */
export interface Fault {
  readonly rule: DropRule;
  readonly groups: Int32Array;
  readonly isFree: string;
}

/** The faults that some row has first, in the order in which they are told, and the groups that have none. */
export function findFaults(
  digest: Digest,
  columns: RoleColumns,
  all: Panel,
): { faults: Fault[]; complete: Int32Array } {
  const faults: Fault[] = [];
  let complete = sequence(all.nRows);
  const add = (rule: DropRule, hasIt: (group: number) => boolean, isFree: () => string): void => {
    const groups = complete.filter(hasIt);
    complete = complete.filter((group) => !hasIt(group));
    if (groups.length) faults.push({ rule, groups, isFree: isFree() });
  };
  for (const column of requiredColumns(columns))
    add(
      missingRule(column),
      (group) => cellAt(column, group) === null,
      () => allOf(presentSql(digest, [column])),
    );
  const { weights } = columns;
  if (weights)
    add(
      zeroWeightRule(weights),
      (group) => all.weights[group] === 0,
      () => `${numberSql(digest, weights)} > 0`,
    );
  return { faults, complete };
}

/** A unit has two columns for each period, and PostgreSQL takes 1,664 in one SELECT. */
const MAX_PERIODS_WITH_UNITS = 750;
/** Each is a branch of an expression that every row goes through. */
const MAX_LEVELS = 2000;

function checkLevels(levels: Timeline | undefined, what: string, limit: number): void {
  if (!levels || levels.size <= limit) return;
  throw new ToolError(
    'too_large',
    `${quote(levels.name)} has ${formatCount(levels.size)} ${what}, and this remote dataset can have at most ${formatCount(limit)}`,
    "With load_data's sql, round it to coarser periods, or keep a shorter span.",
  );
}

/** What is coded of each group of a digest. */
export type CodedGroups = Pick<Panel, 'periods' | 'cohorts' | 'treatment' | 'timeStep'>;

/** `all` is the digest read as a panel. Where a treatment column must date the starts, `withDerivedStarts` follows. */
export function codingOf(
  digest: Digest,
  columns: RoleColumns,
  all: CodedGroups,
  faults: readonly Fault[],
  complete: Int32Array,
): Coding {
  const { remote } = digest;
  const dialect = dialectOf(remote.session.engine);
  const { unit, cluster, time, first_treat, group, post, weights } = columns;
  checkLevels(all.periods, 'periods', unit ? MAX_PERIODS_WITH_UNITS : MAX_LEVELS);
  checkLevels(all.cohorts, 'starts', MAX_LEVELS);
  const number = (column: Column): string => numberSql(digest, column);
  const flag = (column: Column | undefined): string => (column ? dialect.when(`${number(column)} = 1`, '1', '0') : '0');
  const period = time && all.periods ? codeSql(digest, time, all.periods.codes) : flag(post);
  const stratum = first_treat && all.cohorts ? codeSql(digest, first_treat, all.cohorts.codes) : flag(group);
  const placed = presentSql(digest, [unit ?? [], time ?? []].flat());
  const treatmentOfCells = (): string | undefined => {
    if (!all.periods || !all.cohorts) return group && dialect.toDouble(`${stratum} * ${period}`);
    const { positions, size } = all.periods;
    const onsets = all.cohorts.positions.map(
      (start) => size - positions.filter((position) => position >= start).length,
    );
    return dialect.when(`${period} >= ${dialect.lookup(stratum, onsets)}`, dialect.number(1), dialect.number(0));
  };
  const doses = new Set(Array.from(complete, (each) => all.treatment?.[each] ?? 0));
  const hasOneDose = (column: Column): boolean => {
    const { greatest } = digestedOf(digest, column);
    return doses.size === 1 && (!greatest || complete.every((each) => doses.has(greatest[each])));
  };
  return {
    digest,
    unit: unit && sourceOf(remote, unit),
    cluster: cluster && cluster !== unit ? sourceOf(remote, cluster) : undefined,
    periods: all.periods,
    timeStep: all.timeStep,
    period,
    stratum,
    isDerived: false,
    weight: weights && `(${number(weights)} * ${dialect.number(1 / (numbersIn(weights)?.greatest ?? 1))})`,
    outcome: number(columns.outcome),
    treatment: columns.treatment ? number(columns.treatment) : treatmentOfCells(),
    isBinary: [...doses].every((dose) => dose === 0 || dose === 1),
    soleTreatment: columns.treatment && hasOneDose(columns.treatment) ? [...doses][0] : undefined,
    placed,
    complete: faults
      .map(({ isFree }) => isFree)
      .filter((condition) => !placed.some((each) => allOf([each]) === condition)),
  };
}

export function isTreatedSql({ digest, treatment = '0' }: Coding): string {
  return `(NOT ${dialectOf(digest.remote.session.engine).isMissing(treatment)} AND ${treatment} <> 0)`;
}

/** A unit's stratum is its first treated period, or the number of periods. A row that is dropped still dates a start. */
export function withDerivedStarts(
  coding: Coding,
  periods: Timeline,
  all: Panel,
  name: string,
): { coding: Coding; starts: Timeline } {
  const { when } = dialectOf(coding.digest.remote.session.engine);
  const isPlaced = (group: number): boolean => periods.codes[group] >= 0 && (all.units?.codes[group] ?? 0) >= 0;
  const doses = indicesWhere(
    all.nRows,
    (group) => isPlaced(group) && ![0, 1, NaN].includes(all.treatment?.[group] ?? 0),
  );
  // If only dropped rows have a dose, the column is binary without them, and they date nothing.
  const dating = doses.length ? { ...coding, placed: [...coding.placed, ...coding.complete], complete: [] } : coding;
  const paths = { isBinary: true, firstTreated: sequence(periods.size + 1), lastUntreated: new Int32Array(0) };
  return {
    coding: { ...dating, isDerived: true, stratum: when(isTreatedSql(coding), coding.period, String(periods.size)) },
    starts: cohortsOfPaths(name, paths, periods),
  };
}

/** For a treatment with no cohorts: stratum 0 has the units that are treated in some complete row, and 1 the rest. */
export function withEverTreated(coding: Coding): Coding {
  const { when } = dialectOf(coding.digest.remote.session.engine);
  const placed = [...coding.placed, ...coding.complete];
  return { ...coding, placed, complete: [], isDerived: true, stratum: when(isTreatedSql(coding), '0', '1') };
}
