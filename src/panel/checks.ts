/** Refusals of data that is not the panel that the caller takes it for. */
import { ToolError } from '../common/errors.js';
import { counted, type Label, listSome, quote } from '../common/text.js';
import { numericColumn } from '../data/table.js';
import { isGrid } from '../numerics/grid.js';
import { hasRepeats, variesWithin } from '../numerics/neighbours.js';
import { indicesWhere } from '../numerics/vectors.js';
import { type Factor, factorOf, quoteLevels, type SomeLevels, someLevels } from '../sample/factor.js';
import { afterDrops } from '../sample/sample.js';
import { switchesOff, type TreatmentPaths } from './cohorts.js';
import type { Panel } from './panel.js';
import type { Timeline } from './time/periods.js';

export const N_EXAMPLES = 3;

/** The surplus rows, and the first few unit-periods that have some. */
export interface Duplicates {
  nRows: number;
  examples: string;
}

/** The units in which something changes, and what it does in the first few. */
export interface Changes {
  nUnits: number;
  examples: string;
}

export const unitInPeriod = (unit: Label, period: Label): string => `unit ${quote(unit)} in ${quote(period)}`;

export function describeChange(unit: Label, from: Label, to: Label, period?: Label): string {
  return `unit ${quote(unit)} goes from ${quote(from)} to ${quote(to)}${period === undefined ? '' : ` in ${quote(period)}`}`;
}

export function describeLeaver(unit: Label, treated: Label, untreated: Label): string {
  return `unit ${quote(unit)} is treated in ${quote(treated)} but not in ${quote(untreated)}`;
}

function examples(indices: Int32Array, describe: (index: number) => string): string {
  return listSome(Array.from(indices.subarray(0, N_EXAMPLES), describe), N_EXAMPLES, indices.length);
}

function repeatedRows(units: Int32Array, periods: Int32Array): number[] {
  const rows: number[] = [];
  for (let row = 1; row < units.length; row++)
    if (periods[row] === periods[row - 1] && units[row] === units[row - 1]) rows.push(row);
  return rows;
}

/** For each unit whose code changes, the row of the first change. */
function firstChanges(units: Int32Array, codes: Int32Array): number[] {
  const rows: number[] = [];
  let lastUnit = -1;
  for (let row = 1; row < units.length; row++) {
    if (codes[row] === codes[row - 1] || units[row] !== units[row - 1] || units[row] === lastUnit) continue;
    rows.push(row);
    lastUnit = units[row];
  }
  return rows;
}

/** The first few unit-periods that have several rows, and the number of surplus rows. Rows must be sorted. */
export function findDuplicates(units: Factor, periods: Timeline): Duplicates | undefined {
  if (isGrid(units, periods) || !hasRepeats(units.codes, periods.codes)) return undefined;
  const surplus = repeatedRows(units.codes, periods.codes);
  const secondRows = surplus.filter((row, index) => surplus[index - 1] !== row - 1);
  const nRows = surplus.length;
  const describe = (row: number): string =>
    unitInPeriod(units.labels[units.codes[row]], periods.labels[periods.codes[row]]);
  return { nRows, examples: examples(Int32Array.from(secondRows), describe) };
}

/** The first few units in which a factor takes two values, and their number. Rows must be sorted. */
export function findChanges(units: Factor, factor: Factor, periods?: Timeline): Changes | undefined {
  if (!variesWithin(units, factor.codes)) return undefined;
  const rows = firstChanges(units.codes, factor.codes);
  const labelAt = ({ labels, codes }: Factor, row: number): Label => labels[codes[row]];
  const describe = (row: number): string =>
    describeChange(
      labelAt(units, row),
      labelAt(factor, row - 1),
      labelAt(factor, row),
      periods && labelAt(periods, row),
    );
  return { nUnits: rows.length, examples: examples(Int32Array.from(rows), describe) };
}

export function checkConstantWithinUnits(
  { units, periods }: Panel,
  factor: Factor,
  role: string,
  remedy: string,
): void {
  const changes = units && factor !== units ? findChanges(units, factor, periods) : undefined;
  if (changes) throw notConstant(role, factor.name, changes, remedy);
}

export function notConstant(role: string, name: string, changes: Changes, remedy: string): ToolError {
  return new ToolError(
    'invalid_panel',
    `the ${role} column ${quote(name)} must be constant within a unit, but varies within ${counted(changes.nUnits, 'unit')}: ${changes.examples}`,
    remedy,
  );
}

export function checkConstantValues(panel: Panel, role: 'dose' | 'partition', remedy: string): void {
  const values = panel[role];
  if (!values || !panel.units || !variesWithin(panel.units, values)) return;
  checkConstantWithinUnits(panel, factorOf(numericColumn(panel.roles[role] ?? role, values)), role, remedy);
}

export function describeDuplicates({ nRows, examples }: Duplicates): string {
  return `more than one row for the same unit and period (${counted(nRows, 'duplicate row')}): ${examples}`;
}

export function checkUniqueRows({ units, periods }: Panel): void {
  const duplicates = units && periods && findDuplicates(units, periods);
  if (duplicates) throw notUnique(duplicates);
}

export function notUnique(duplicates: Duplicates): ToolError {
  return new ToolError(
    'invalid_panel',
    `there is ${describeDuplicates(duplicates)}`,
    "Keep or average to one row for each with load_data's sql, or name the column that really identifies a unit. For people within groups, leave unit out and give the group as cluster.",
  );
}

export function checkAbsorbing(name: string, paths: TreatmentPaths, units: Factor, periods: Timeline): void {
  const leavers = indicesWhere(units.size, (unit) => switchesOff(paths, unit));
  if (leavers.length === 0) return;
  const describe = (unit: number): string =>
    describeLeaver(
      units.labels[unit],
      periods.labels[paths.firstTreated[unit]],
      periods.labels[paths.lastUntreated[unit]],
    );
  throw notAbsorbing(name, { nUnits: leavers.length, examples: examples(leavers, describe) });
}

export function notAbsorbing(name: string, leavers: Changes): ToolError {
  return new ToolError(
    'invalid_panel',
    `this estimator needs an absorbing treatment, but ${quote(name)} switches back off in ${counted(leavers.nUnits, 'unit')}: ${leavers.examples}`,
    'The column must be 1 from the start of treatment on. The support matrix in the autonomous guide shows what takes a reversible treatment.',
  );
}

function checkFourCells(panel: Panel, group: Float64Array, post: Float64Array): void {
  const counts = [0, 0, 0, 0];
  for (let row = 0; row < panel.nRows; row++) counts[2 * group[row] + post[row]]++;
  const empty = counts.lastIndexOf(0);
  if (empty < 0) return;
  const emptyGroup = empty >> 1;
  const isWholeGroup = counts[2 * emptyGroup] + counts[2 * emptyGroup + 1] === 0;
  const groupIs = `${quote(panel.roles.group ?? '')} = ${emptyGroup}`;
  throw new ToolError(
    emptyGroup ? 'no_treated_units' : 'no_control_units',
    `the ${emptyGroup ? 'treated' : 'control'} group (${groupIs}) has no row${isWholeGroup ? '' : ` with ${quote(panel.roles.post ?? '')} = ${empty & 1}`}`,
    `${afterDrops(panel)}A 2x2 design needs rows of both groups, before and after; group marks the treated in both periods.`,
  );
}

/** `drops` is from `afterDrops`. */
export function nobodyFollowed(name: string, units: SomeLevels, drops: string): ToolError {
  return new ToolError(
    'invalid_panel',
    `every value of the unit column ${quote(name)} has just one row (${quoteLevels(units)}), so no unit is followed over time`,
    `${drops}Name the column that identifies a unit across periods, or leave unit out for repeated cross-sections.`,
  );
}

/** What any comparison needs. It is checked after every drop. */
export function checkComparison(panel: Panel): void {
  const { roles, units, periods, group, post } = panel;
  if (group && post) return checkFourCells(panel, group, post);
  const drops = afterDrops(panel);

  if (periods?.size === 1) {
    const cause = `the time column ${quote(periods.name)} has a single period, ${quote(periods.labels[0])}`;
    throw new ToolError(
      'invalid_panel',
      cause,
      `${drops}A difference in differences needs a period before treatment and one after.`,
    );
  }
  if (periods && units?.size === panel.nRows) throw nobodyFollowed(units.name, someLevels(units.labels), drops);
  const { treatment, cohorts } = panel;
  const treatmentAt = (row: number): number =>
    !treatment && cohorts && periods
      ? Number(periods.positions[periods.codes[row]] >= cohorts.positions[cohorts.codes[row]])
      : (treatment?.[row] ?? 0);
  for (let row = 1; row < panel.nRows; row++) if (treatmentAt(row) !== treatmentAt(0)) return;
  const column = quote(roles.treatment ?? roles.first_treat ?? '');
  if (treatmentAt(0) === 0) {
    const span = periods ? `from ${quote(periods.labels[0])} to ${quote(periods.labels[periods.size - 1])}` : '';
    const cause = roles.treatment
      ? `${column} is 0 in every row`
      : `no row is on or after its start in ${column}, with periods ${span}`;
    throw new ToolError(
      'no_treated_units',
      `there are no treated units: ${cause}`,
      `${drops}Check how the treatment is coded.`,
    );
  }
  const cause = `there are no control units or untreated periods: by ${column}, every row has the same treatment`;
  throw new ToolError('no_control_units', cause, `${drops}Check how the treatment is coded.`);
}
