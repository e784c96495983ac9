/** Data in which everything starts treatment at once, as a single series does. Only a forecast can stand in for controls then. */
import { type ErrorCode, ToolError } from '../../common/errors.js';
import { critical, type Finding, warn } from '../../common/finding.js';
import { quote } from '../../common/text.js';
import { type Column, findColumn, type Table } from '../../data/table.js';
import { binaryValues, countRows } from '../../sample/column-values.js';
import { pickRoles, PROFILE_ROLES, type Roles } from '../../sample/roles.js';
import { readFirstTreat } from '../cohorts.js';
import { readTime } from '../time/periods.js';

type GivenRoles = Omit<Roles, 'survey'>;

/** The refusals that a lack of controls can lie behind. */
const SYMPTOMS: readonly ErrorCode[] = ['no_control_units', 'not_identified', 'collinear_columns', 'invalid_panel'];

const NEEDS_NO_CONTROLS = 'interrupted_time_series';

const FOR_A_COMPARISON =
  'For a comparison, add series that stayed untreated or started later, such as other regions or products: with several, synthetic_control takes one treated unit.';

/** The call that needs no controls, with the caller's own columns. A 2x2 design names neither periods nor a start. */
function seriesCall(roles: GivenRoles): string {
  const hasStart = roles.treatment !== undefined || roles.first_treat !== undefined;
  const call = {
    estimator: NEEDS_NO_CONTROLS,
    ...pickRoles({ ...roles, time: roles.time ?? '<time column>' }, [...PROFILE_ROLES, 'covariates', 'weights']),
    ...(!hasStart &&
      (roles.post === undefined ? { options: { start: '<first treated period>' } } : { treatment: roles.post })),
  };
  return `${NEEDS_NO_CONTROLS} needs no controls: it forecasts from the periods before the start (at least 8), and assumes that nothing else changed then. Call fit_estimator on the same data with ${JSON.stringify(call)}.`;
}

function causeIn(table: Table, roles: GivenRoles): string | undefined {
  const column = (name: string): Column => findColumn(table, name, 'a role');
  if (roles.group !== undefined) {
    const group = binaryValues(column(roles.group), 'group');
    return group.includes(1) && !group.includes(0) ? `${quote(roles.group)} is 1 in every row` : undefined;
  }
  if (roles.time === undefined) return undefined;
  const time = readTime(column(roles.time), roles.period_order);
  const { codes, positions, labels } = time.periods;
  if (roles.treatment === undefined && roles.first_treat === undefined)
    return countRows(column(roles.time)) === positions.length
      ? `${quote(roles.time)} has one row for each period, so the data is a single series`
      : undefined;
  const treatment = roles.treatment === undefined ? undefined : binaryValues(column(roles.treatment), 'treatment');
  const starts = roles.first_treat === undefined ? undefined : readFirstTreat(column(roles.first_treat), time, roles);
  const treatmentAt = (row: number): number =>
    starts
      ? Number(positions[codes[row]] >= starts.cohorts.positions[starts.cohorts.codes[row]])
      : (treatment?.[row] ?? NaN);

  const statusOf = new Int8Array(positions.length).fill(-1);
  for (let row = 0; row < codes.length; row++) {
    const status = codes[row] < 0 ? NaN : treatmentAt(row);
    if (Number.isNaN(status)) continue;
    if (statusOf[codes[row]] === 1 - status) return undefined;
    statusOf[codes[row]] = status;
  }
  const start = statusOf.indexOf(1);
  // With no untreated period either, the treatment is more likely miscoded.
  if (start < 0 || !statusOf.includes(0)) return undefined;
  return `all rows are treated together, first in ${quote(labels[start])}, and none is untreated beside them`;
}

/** Undefined where there are controls, or the roles cannot be read. Doses and a partition give comparisons of their own. */
function whyNoControls(table: Table, roles: GivenRoles): string | undefined {
  if (roles.dose !== undefined || roles.partition !== undefined) return undefined;
  const cause = ToolError.catching(() => causeIn(table, roles));
  return cause instanceof ToolError ? undefined : cause;
}

export function noControlAlerts(table: Table, roles: GivenRoles): Finding[] {
  const cause = whyNoControls(table, roles);
  if (cause === undefined) return [];
  const message = `There is no control group: ${cause}. The treatment cannot be told from anything else that changed then. ${seriesCall(roles)}`;
  const reader =
    'Nothing stayed untreated to compare with, so the change may come from a trend, a season or another event.';
  return [warn('no_control_group', message, null, critical('parallel_trends', reader))];
}

/** The refusal with its real cause first, if that is a lack of controls. Its code stays. */
export function withNoControlCause(refusal: ToolError, table: Table, roles: GivenRoles): ToolError {
  const cause = whyNoControls(table, roles);
  if (cause === undefined) return refusal;
  const reason = `there is no control group (no_control_group): ${cause}. Besides, ${refusal.reason}`;
  return new ToolError(refusal.code, reason, `${seriesCall(roles)} ${FOR_A_COMPARISON}`);
}

export function mayLackControls(error: unknown): error is ToolError {
  return error instanceof ToolError && SYMPTOMS.includes(error.code);
}

/** For an error from preparing or fitting a sample. */
export function explainRefusal(error: unknown, table: Table, roles: GivenRoles): unknown {
  return mayLackControls(error) ? withNoControlCause(error, table, roles) : error;
}
