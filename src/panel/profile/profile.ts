/** Facts about a panel as it stands. Unlike a fit, it keeps duplicates, reversals and missing values, and reports them. */
import { ToolError } from '../../common/errors.js';
import type { Notice } from '../../common/notice.js';
import { quote } from '../../common/text.js';
import { cellAt, type Column, type Table, type TextColumn } from '../../data/table.js';
import { parseNumber } from '../../data/typing/cell-text.js';
import { expandLevels } from '../../data/typing/levels.js';
import { gatherCodes, gatherNumbers, indicesWhere } from '../../numerics/vectors.js';
import { finiteValues, numbersIn } from '../../sample/column-values.js';
import { type Factor, idFactorOf, selectFactor } from '../../sample/factor.js';
import { checkTreatmentRoles, findRoleColumns } from '../../sample/role-columns.js';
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
import { describeTreatment, type TreatmentFacts } from './treatment.js';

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

function profileOutcome(
  column: Column,
  rows: Int32Array,
): { facts: OutcomeFacts; nMissing: number; odd: AlertFacts['oddOutcomes'] } {
  const numbersAmongText = ({ codes, levels }: TextColumn): Float64Array =>
    expandLevels(
      codes,
      levels.map((level) => parseNumber(level) ?? Infinity),
    );
  const values = numbersIn(column)?.values ?? numbersAmongText(column as TextColumn);
  const finite = rows.filter((row) => Number.isFinite(values[row]));
  const odd = rows.filter((row) => Math.abs(values[row]) === Infinity);
  return {
    facts: describeOutcome(gatherNumbers(values, finite)),
    nMissing: rows.length - finite.length - odd.length,
    odd: odd.length ? { nRows: odd.length, example: quote(cellAt(column, odd[0]) ?? '') } : undefined,
  };
}

export function profilePanel(table: Table, roles: Roles & { time: string }): Profile {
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

  const duplicates = isCrossSection ? undefined : findDuplicates(units, periods);
  const coverage = isCrossSection ? null : (rows.length - (duplicates?.nRows ?? 0)) / (units.size * periods.size);
  const outcome = profileOutcome(columns.outcome, rows);
  const facts = {
    n_units: isCrossSection ? null : units.size,
    n_periods: periods.size,
    n_obs: rows.length,
    is_balanced: coverage === 1,
    observation_coverage: coverage,
    ...describeTreatment({ units, periods, treatment, cohorts: closed?.cohorts, isCrossSection }),
    outcome_dtype: columns.outcome.type,
    outcome_missing_fraction: outcome.nMissing / rows.length,
    ...outcome.facts,
  };
  const alerts = raiseAlerts({
    ...facts,
    nMissingIds: table.nRows - rows.length,
    duplicates,
    firstTreatChanges: closed && findChanges(units, closed.cohorts, periods),
    oddOutcomes: outcome.odd,
    isOneSeries: units.size === 1,
    member: isCrossSection ? 'row' : 'unit',
  });
  return {
    ...facts,
    alerts: [
      ...dataAlerts(table, roles),
      ...(facts.has_never_treated ? [] : noControlAlerts(table, roles)),
      ...alerts,
      ...(isCrossSection ? [] : imbalanceAlerts({ units, periods })),
      ...columns.notices,
      ...time.notices,
      ...(starts?.notices ?? []),
      ...(closed?.notices ?? []),
    ],
  };
}
