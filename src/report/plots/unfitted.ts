/** Plots of data before any fit. They ask for no control group and no treatment, as an estimator would. */
import type { Chart } from '../../charts/chart.js';
import { ToolError } from '../../common/errors.js';
import type { Finding } from '../../common/finding.js';
import { distinctNames, numericColumn, type Table } from '../../data/table.js';
import { dialectOf, freePrefix } from '../../data/warehouse/dialect.js';
import { refuseRemote } from '../../data/warehouse/refusal.js';
import type { RemoteTable } from '../../data/warehouse/remote-table.js';
import type { Comparison } from '../../diagnostics/probes/comparison.js';
import { enclosingGroups, withoutEmptyGroups } from '../../numerics/grouping.js';
import { noticesOfRawMeans } from '../../panel/alerts/raw-means.js';
import { completeRows } from '../../panel/build.js';
import { type Panel, unitPeriodOrder } from '../../panel/panel.js';
import { buildRemotePanel } from '../../panel/remote/build.js';
import { OUTCOME_KINDS } from '../../panel/remote/relations.js';
import { withDouble } from '../../panel/remote/role-columns.js';
import { cleanPeriodCounts } from '../../panel/staggered-sample.js';
import { settleStarts } from '../../panel/starts.js';
import { smallestGap } from '../../panel/time/scale.js';
import { checkTreatmentRoles } from '../../sample/role-columns.js';
import type { Roles } from '../../sample/roles.js';
import { selectRows } from '../../sample/sample.js';
import { type Labels, stepName, type Subject } from '../business/wording.js';
import { drawRollout, drawTrends, type Plotted, plottedFromRows } from './raw-data.js';
import { plottedFromSums } from './remote-data.js';
import { chartWordsFor } from './words.js';

const DRAW = { trends: drawTrends, rollout: drawRollout };

const refusal = (cause: string, remedy: string): ToolError => new ToolError('invalid_argument', cause, remedy);

function hasTreatment({ treatment, first_treat, post }: Partial<Roles>): boolean {
  return (treatment ?? first_treat ?? post) !== undefined;
}

function checkRoles(roles: Partial<Roles>, kind: keyof typeof DRAW): void {
  const { outcome, time, treatment, first_treat, group, post } = roles;
  if (kind === 'trends' && !outcome) throw refusal('a trends plot needs outcome', 'Name its column.');
  if (!time && (!post || roles.period_order))
    throw refusal(`a ${kind} plot needs time`, 'Name the column of periods, or give group and post.');
  if (post && !group) throw refusal('post is given without group', 'For one series, give that column as treatment.');
  if (group && (treatment ?? first_treat))
    throw refusal(`group is given with ${treatment ? 'treatment' : 'first_treat'}`, 'Give one of them.');
  if (treatment ?? first_treat ?? roles.first_treat_zero) checkTreatmentRoles({ ...roles, outcome: outcome ?? '' });
  if (roles.dose && !first_treat)
    throw refusal('dose is given without first_treat', 'Give a dose that changes as treatment.');
  if (!hasTreatment(roles) && (kind === 'rollout' || roles.partition)) {
    const cause = `${roles.partition ? 'partition' : 'a rollout plot'} needs a treatment`;
    throw refusal(cause, 'Give treatment, first_treat, or group and post.');
  }
}

/** A rollout needs no outcome, so a column of zeros stands in for one. */
function withOutcome(table: Table, roles: Partial<Roles>): [Table, Roles] {
  if (roles.outcome) return [table, { ...roles, outcome: roles.outcome }];
  const outcome = distinctNames([...table.columns.map(({ name }) => name), ''])[table.columns.length];
  const columns = [...table.columns, numericColumn(outcome, new Float64Array(table.nRows))];
  return [
    { ...table, columns },
    { ...roles, outcome },
  ];
}

function readPanel(table: Table, roles: Roles): Panel {
  const rows = completeRows(table, roles, { absorbing: false, nestedClusters: false });
  const order = rows.units && unitPeriodOrder(rows.units, rows.periods);
  const sorted = order ? selectRows(rows, order) : rows;
  return hasTreatment(roles)
    ? settleStarts(sorted, false, 0)
    : { ...sorted, treatment: new Float64Array(sorted.nRows) };
}

/** The lines of rows that have no cohorts: one for each group, or else one for all. */
function seriesOf(panel: Panel): Plotted['series'] {
  const { roles, nRows, units, periods, cohorts, group, treatment, partition } = panel;
  const whole = { codes: new Int32Array(nRows), size: 1, labels: ['All'], title: null };
  if (group && periods && !partition && !(units && roles.post)) {
    const { grouping, kept } = withoutEmptyGroups({ codes: Int32Array.from(group), size: 2 });
    return { ...grouping, labels: Array.from(kept), title: roles.group ?? null };
  }
  if (!hasTreatment(roles)) return whole;
  if (units || cohorts || group || !periods || !treatment) return undefined;
  const isTreated = { codes: Int32Array.from(treatment, (value) => Number(value !== 0)), size: 2 };
  // With no units, nothing says which untreated rows are of those who are treated later.
  if (enclosingGroups(periods, isTreated)) return whole;
  return { ...isTreated, labels: ['Untreated rows', 'Treated rows'], title: null };
}

function comparisonOfCohorts(panel: Panel): Comparison | undefined {
  const { units, periods, cohorts, partition } = panel;
  if (!periods || !cohorts || partition) return undefined;
  const starts = cleanPeriodCounts({ ...panel, cohorts, periods }, 0);
  const start = cohorts.codes.map((cohort) => starts[cohort]);
  const members = units ?? cohorts;
  const dose = Float64Array.from(start, (period) => Number(period < periods.size));
  const effects = [members, periods];
  return {
    panel,
    periods,
    members,
    effects,
    start,
    onset: start,
    dose,
    fitted: panel,
    hasOwnTrends: false,
    isMultiplicative: false,
    isConditional: false,
  };
}

function subjectOfPanel({ roles, outcome, periods, timeStep }: Panel): Subject {
  const subject = { roles, isShare: outcome.every((value) => value === 0 || value === 1), step: 'period' };
  if (!periods || !timeStep) return subject;
  const step = stepName({ timeStep, periodRange: [periods.labels[0], periods.labels[periods.size - 1]] });
  return { ...subject, step, periodGap: smallestGap(periods.positions) };
}

/** What a plot is drawn from, and what bears on it. */
interface Read {
  plotted: Plotted;
  subject: Subject;
  notices: Finding[];
}

function readRows(table: Table, roles: Partial<Roles>): Read {
  const panel = readPanel(...withOutcome(table, roles));
  const plotted = { ...plottedFromRows(panel, () => comparisonOfCohorts(panel)), series: seriesOf(panel) };
  return { plotted, subject: subjectOfPanel(panel), notices: noticesOfRawMeans(panel) };
}

/** The same stand-in as `withOutcome`'s. */
function withRemoteOutcome(table: RemoteTable, roles: Partial<Roles>): [RemoteTable, Roles] {
  if (roles.outcome) return [table, { ...roles, outcome: roles.outcome }];
  const outcome = `${freePrefix(table)}zero`;
  return [withDouble(table, outcome, dialectOf(table.session.engine).number(0)), { ...roles, outcome }];
}

function readSums(table: RemoteTable, roles: Partial<Roles>): Read {
  const role = (['partition', 'dose', 'survey'] as const).find((name) => roles[name] !== undefined);
  if (role) throw refuseRemote(table, `the role ${role}`, roles);
  if (roles.treatment && !roles.unit) throw refuseRemote(table, 'the role treatment without unit', roles);
  if (!hasTreatment(roles) || (roles.group && roles.time))
    throw refuseRemote(table, 'a plot with neither first_treat, treatment, nor group and post in place of time', roles);
  const remote = buildRemotePanel(...withRemoteOutcome(table, roles), { absorbing: false, nestedClusters: false });
  const plotted = plottedFromSums(remote, comparisonOfCohorts);
  const isShare = remote.tally.cells.every(({ outcomeKind }) => OUTCOME_KINDS[outcomeKind] === 'binary');
  const notices = [...remote.notices, ...remote.drops.map(({ notice }) => notice)];
  return { plotted, subject: { ...subjectOfPanel(plotted.panel), isShare }, notices };
}

export function plotData(
  table: Table | RemoteTable,
  roles: Partial<Roles>,
  name: string | undefined,
  labels: Labels,
): { kind: string; chart: Chart; otherKinds: string[]; notices: Finding[] } {
  const kind = name ?? (!roles.outcome && hasTreatment(roles) ? 'rollout' : 'trends');
  if (kind !== 'trends' && kind !== 'rollout')
    throw refusal(`data has no ${kind} plot`, 'Choose trends or rollout, or give a result_id in place of data.');
  checkRoles(roles, kind);
  const { plotted, subject, notices } = 'session' in table ? readSums(table, roles) : readRows(table, roles);
  const chart = DRAW[kind](plotted, chartWordsFor(subject, labels));
  const kinds = [...(roles.outcome ? ['trends'] : []), ...(hasTreatment(roles) ? ['rollout'] : [])];
  return { kind, chart, otherKinds: kinds.filter((other) => other !== kind), notices };
}
