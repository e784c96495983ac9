/** Facts about a panel as it stands. Unlike a fit, it keeps duplicates, reversals and missing values, and reports them. */
import { ToolError } from '../../common/errors.js';
import type { Finding } from '../../common/finding.js';
import type { Notice } from '../../common/notice.js';
import { quote } from '../../common/text.js';
import { cellAt, type Column, type Table, type TextColumn } from '../../data/table.js';
import { parseNumber } from '../../data/typing/cell-text.js';
import { expandLevels } from '../../data/typing/levels.js';
import { gatherCodes, gatherNumbers, indicesWhere } from '../../numerics/vectors.js';
import { finiteValues, numbersIn } from '../../sample/column-values.js';
import { type Factor, idFactorOf, selectFactor } from '../../sample/factor.js';
import { checkTreatmentRoles, findRoleColumns, type RoleColumns } from '../../sample/role-columns.js';
import type { Roles } from '../../sample/roles.js';
import { dataAlerts } from '../alerts/data-alerts.js';
import { noControlAlerts, withNoControlCause } from '../alerts/no-controls.js';
import { findChanges, findDuplicates } from '../checks.js';
import { closeCohorts, readFirstTreat, treatmentOfCohorts } from '../cohorts.js';
import { imbalanceAlerts } from '../composition.js';
import { unitPeriodOrder } from '../panel.js';
import { readTime, selectTimeline, type Timeline } from '../time/periods.js';
import { type AlertFacts, raiseAlerts } from './alerts.js';
import { describeOutcome, type OutcomeFacts } from './outcome.js';
import { describeTreatment, type ProfiledRows, type TreatmentFacts } from './treatment.js';

export interface Profile extends TreatmentFacts, OutcomeFacts {
  n_units: number | null;
  n_periods: number;
  n_obs: number;
  is_balanced: boolean;
  observation_coverage: number | null;
  outcome_dtype: Column['type'];
  outcome_missing_fraction: number;
  alerts: Notice[];
}

/** The rows that have both ids, in order of unit and period. */
function identifiedRows(units: Factor, periods: Timeline): Int32Array {
  const rows = indicesWhere(units.codes.length, (row) => units.codes[row] >= 0 && periods.codes[row] >= 0);
  if (rows.length === 0) {
    const cause = `no row has both a unit (${quote(units.name)}) and a time (${quote(periods.name)})`;
    throw new ToolError('empty_data', cause, 'Check that these are the right columns.');
  }
  const on = ({ codes, size }: Factor): { codes: Int32Array; size: number } => ({
    codes: gatherCodes(codes, rows),
    size,
  });
  const order = unitPeriodOrder(on(units), on(periods));
  return order ? gatherCodes(rows, order) : rows;
}

/** All the rows as one unit; undefined if the treatment differs between rows of one period, so that they are not. */
function asOneSeries(column: Column | undefined, periods: Timeline): Factor | undefined {
  const treatment = column && numbersIn(column)?.values;
  const firstSeen = new Float64Array(periods.size).fill(NaN);
  const differs = treatment?.some((value, row) => {
    const period = periods.codes[row];
    if (period < 0 || Number.isNaN(value)) return false;
    if (Number.isNaN(firstSeen[period])) firstSeen[period] = value;
    return value !== firstSeen[period];
  });
  return differs
    ? undefined
    : { name: periods.name, codes: new Int32Array(periods.codes.length), size: 1, labels: [''] };
}

/** Text that is no number counts as infinite. */
export function outcomeValues(column: Column): Float64Array {
  const numbersAmongText = ({ codes, levels }: TextColumn): Float64Array =>
    expandLevels(
      codes,
      levels.map((level) => parseNumber(level) ?? Infinity),
    );
  return numbersIn(column)?.values ?? numbersAmongText(column as TextColumn);
}

function profileOutcome(column: Column, rows: Int32Array): Counts['outcome'] {
  const values = outcomeValues(column);
  const finite = rows.filter((row) => Number.isFinite(values[row]));
  const odd = rows.filter((row) => Math.abs(values[row]) === Infinity);
  return {
    facts: describeOutcome(gatherNumbers(values, finite)),
    nMissing: rows.length - finite.length - odd.length,
    odd: odd.length ? { nRows: odd.length, example: quote(cellAt(column, odd[0]) ?? '') } : undefined,
  };
}

/** A table as a profile reads it. The fields of `ProfiledRows` are of `rows`, which have both a unit and a time. */
export interface ProfileReading extends ProfiledRows {
  rows: Int32Array;
  columns: RoleColumns;
  /** These two are of all the table's rows. */
  allPeriods: Timeline;
  allStarts?: Timeline;
  notices: Finding[];
}

/** What only a pass over the rows can tell. */
export interface Counts extends Pick<AlertFacts, 'nMissingIds' | 'duplicates' | 'firstTreatChanges'> {
  nUnits: number;
  nRows: number;
  treatment: TreatmentFacts;
  outcome: { facts: OutcomeFacts; nMissing: number; odd: AlertFacts['oddOutcomes'] };
  dataAlerts: Finding[];
  imbalanceAlerts: Finding[];
}

export function readForProfile(table: Table, roles: Roles): ProfileReading {
  const refusal = ToolError.catching(() => checkTreatmentRoles(roles));
  if (refusal instanceof ToolError) throw withNoControlCause(refusal, table, roles);
  const columns = findRoleColumns(table, roles);
  const time = readTime(columns.time as Column, roles.period_order);
  const starts = columns.first_treat && readFirstTreat(columns.first_treat, time, roles);
  const isCrossSection = !columns.unit;
  const allUnits = columns.unit
    ? idFactorOf(columns.unit)
    : (starts?.cohorts ?? asOneSeries(columns.treatment, time.periods));
  if (!allUnits) {
    throw new ToolError(
      'invalid_argument',
      'a treatment column cannot be followed over time without unit',
      'Give unit (for repeated cross-sections, the group that treatment was assigned to), or first_treat.',
    );
  }

  const rows = identifiedRows(allUnits, time.periods);
  const units = selectFactor(allUnits, rows).factor;
  const periods = selectTimeline(time.periods, rows);
  const closed = starts && closeCohorts(selectTimeline(starts.cohorts, rows), periods);
  let treatment = closed && treatmentOfCohorts(closed.cohorts, periods);
  if (columns.treatment && numbersIn(columns.treatment))
    treatment = gatherNumbers(finiteValues(columns.treatment, 'treatment'), rows);

  const notices = [...columns.notices, ...time.notices, ...(starts?.notices ?? []), ...(closed?.notices ?? [])];
  const all = { allPeriods: time.periods, allStarts: starts?.cohorts };
  return { ...all, rows, columns, units, periods, treatment, cohorts: closed?.cohorts, isCrossSection, notices };
}

export function profileOf(table: Table, roles: Roles, reading: ProfileReading, counts: Counts): Profile {
  const { periods, isCrossSection } = reading;
  const { nUnits, nRows, duplicates, outcome } = counts;
  const coverage = isCrossSection ? null : (nRows - (duplicates?.nRows ?? 0)) / (nUnits * periods.size);
  const facts = {
    n_units: isCrossSection ? null : nUnits,
    n_periods: periods.size,
    n_obs: nRows,
    is_balanced: coverage === 1,
    observation_coverage: coverage,
    ...counts.treatment,
    outcome_dtype: reading.columns.outcome.type,
    outcome_missing_fraction: outcome.nMissing / nRows,
    ...outcome.facts,
  };
  const alerts = raiseAlerts({
    ...facts,
    nMissingIds: counts.nMissingIds,
    duplicates,
    firstTreatChanges: counts.firstTreatChanges,
    oddOutcomes: outcome.odd,
    isOneSeries: nUnits === 1,
    member: isCrossSection ? 'row' : 'unit',
  });
  const ofControls = facts.has_never_treated ? [] : noControlAlerts(table, roles);
  return {
    ...facts,
    alerts: [...counts.dataAlerts, ...ofControls, ...alerts, ...counts.imbalanceAlerts, ...reading.notices],
  };
}

export function profilePanel(table: Table, roles: Roles & { time: string }): Profile {
  const reading = readForProfile(table, roles);
  const { rows, units, periods, cohorts, isCrossSection } = reading;
  return profileOf(table, roles, reading, {
    nUnits: units.size,
    nRows: rows.length,
    nMissingIds: table.nRows - rows.length,
    duplicates: isCrossSection ? undefined : findDuplicates(units, periods),
    firstTreatChanges: cohorts && findChanges(units, cohorts, periods),
    treatment: describeTreatment(reading),
    outcome: profileOutcome(reading.columns.outcome, rows),
    dataAlerts: dataAlerts(table, roles),
    imbalanceAlerts: isCrossSection ? [] : imbalanceAlerts({ units, periods }),
  });
}
