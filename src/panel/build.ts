/** Table and roles to Panel: the one place where a fit's data is parsed, filtered, sorted and validated. */
import { type Finding, minor, warn } from '../common/finding.js';
import { counted, quote } from '../common/text.js';
import { missingRows, type Table } from '../data/table.js';
import { indicesWhere, product, sequence } from '../numerics/vectors.js';
import { binaryValues, finiteValues } from '../sample/column-values.js';
import { describeDrop, keepRows } from '../sample/drops.js';
import { dropIncompleteRows, type OwnFields, readRows } from '../sample/read.js';
import type { RoleColumns } from '../sample/role-columns.js';
import type { OptionColumns, Roles } from '../sample/roles.js';
import { selectRows, withNotices } from '../sample/sample.js';
import {
  type Changes,
  checkComparison,
  checkConstantWithinUnits,
  checkUniqueRows,
  describeDuplicates,
  type Duplicates,
  findChanges,
  findDuplicates,
} from './checks.js';
import { readFirstTreat } from './cohorts.js';
import { PANEL } from './kind.js';
import { withLayout } from './layout.js';
import { type Panel, treatmentOf, unitPeriodOrder } from './panel.js';
import { recordTreatment, settleStarts } from './starts.js';
import { readTime } from './time/periods.js';

/** What an estimator needs of its data. */
export interface PanelRules {
  /** A binary treatment that stays on, and one row for each unit and period. */
  absorbing: boolean;
  /** Each unit lies in one cluster. */
  nestedClusters: boolean;
  /** A row with no outcome still tells its treatment. */
  readsUnmeasuredRows?: boolean;
  /** The panel gets `sourceRows`. */
  tracksRows?: boolean;
  /** How long before its start a unit may react, in the units of event time. */
  anticipation?: number;
}

/** The fields that a panel adds to a sample, for every row of the table. */
export function codePanel(columns: RoleColumns, roles: Roles, rules: PanelRules): OwnFields<Panel> {
  const time = columns.time && readTime(columns.time, roles.period_order);
  const starts = columns.first_treat && time && readFirstTreat(columns.first_treat, time, roles);
  const group = columns.group && binaryValues(columns.group, 'group');
  const post = columns.post && binaryValues(columns.post, 'post');
  const readTreatment = rules.absorbing ? binaryValues : finiteValues;
  return {
    kind: PANEL,
    treatment: columns.treatment
      ? readTreatment(columns.treatment, 'treatment')
      : group && post && product(group, post),
    periods: time?.periods,
    timeStep: time?.scale.step,
    cohorts: starts?.cohorts,
    group,
    post,
    partition: columns.partition && binaryValues(columns.partition, 'partition'),
    dose: columns.dose && finiteValues(columns.dose, 'dose'),
    notices: [...(time?.notices ?? []), ...(starts?.notices ?? [])],
  };
}

function withUnmeasuredRows(panel: Panel, rows: readonly number[]): Panel {
  const { units, periods } = panel;
  if (!units || !periods || rows.length === 0) return panel;
  const treatment = treatmentOf(panel);
  const unmeasured = rows
    .filter((row) => units.codes[row] >= 0 && periods.codes[row] >= 0 && !Number.isNaN(treatment[row]))
    .map((row) => ({
      unit: units.labels[units.codes[row]],
      position: periods.positions[periods.codes[row]],
      treatment: treatment[row],
    }));
  return { ...panel, unmeasured };
}

export function duplicatesNotice(duplicates: Duplicates, rules: PanelRules): Finding {
  const handling = rules.readsUnmeasuredRows
    ? 'They are averaged, and their weights summed.'
    : 'Each counts as an observation.';
  return warn(
    'duplicate_unit_time_rows',
    `There is ${describeDuplicates(duplicates)}. ${handling}`,
    duplicates.nRows,
    minor('data_as_meant', 'The data has more than one row for some {units} in the same period.'),
  );
}

function checkDuplicates(panel: Panel, rules: PanelRules): Panel {
  if (rules.absorbing) {
    checkUniqueRows(panel);
    return panel;
  }
  const duplicates = panel.units && panel.periods && findDuplicates(panel.units, panel.periods);
  if (!duplicates) return panel;
  return withNotices(panel, [duplicatesNotice(duplicates, rules)]);
}

export function movingClustersNotice(name: string, changes: Changes): Finding {
  const message = `The cluster ${quote(name)} varies within ${counted(changes.nUnits, 'unit')} (${changes.examples}). A unit's rows in different clusters count as independent.`;
  return warn(
    'cluster_varies_within_unit',
    message,
    changes.nUnits,
    minor(
      'measured_error',
      'Some {units} move between the groups that the interval takes as independent, so it may be too narrow.',
    ),
  );
}

export const oneForEachUnit = (role: string): string => `Give each unit one ${role}, such as its first.`;

function checkClusters(panel: Panel, rules: PanelRules): Panel {
  const { units, clusters, periods } = panel;
  if (!units || !clusters || clusters === units) return panel;
  if (rules.nestedClusters || panel.survey) {
    const role = panel.survey ? 'PSU' : 'cluster';
    checkConstantWithinUnits(panel, clusters, role, oneForEachUnit(role));
    return panel;
  }
  const changes = findChanges(units, clusters, periods);
  return changes ? withNotices(panel, [movingClustersNotice(clusters.name, changes)]) : panel;
}

/** Every row of the table, and those of them that have every value that the roles use. Neither is sorted or checked. */
export function codeRows(
  table: Table,
  given: Roles & OptionColumns,
  rules: PanelRules,
): { all: Panel; complete: Panel } {
  const read = readRows<Panel>(table, given, (columns, roles) => codePanel(columns, roles, rules), rules.tracksRows);
  const { columns, domain } = read;
  const inDomain = (row: number): boolean => !domain || domain.values[row] === 1;
  const unmeasured = rules.readsUnmeasuredRows ? missingRows(columns.outcome).filter(inDomain) : [];
  const all = withLayout(withUnmeasuredRows(read.all, unmeasured));
  return { all, complete: dropIncompleteRows(all, columns, domain) };
}

/** The complete rows, with what the others say of each unit's treatment. */
export function completeRows(table: Table, roles: Roles & OptionColumns, rules: PanelRules): Panel {
  const { all, complete } = codeRows(table, roles, rules);
  return complete === all ? all : { ...complete, treatmentRecord: recordTreatment(all, sequence(all.nRows)) };
}

/** Complete rows with another outcome, less those that lack it. */
export function withOutcome(complete: Panel, name: string, outcome: Float64Array, rules: PanelRules): Panel {
  const panel = { ...complete, roles: { ...complete.roles, outcome: name }, outcome };
  const missing = [...indicesWhere(outcome.length, (row) => Number.isNaN(outcome[row]))];
  if (missing.length === 0) return panel;
  const isKept = Uint8Array.from(outcome, (value) => Number(!Number.isNaN(value)));
  const drop = describeDrop(
    { code: 'missing_values_dropped', reason: `missing ${quote(name)}` },
    missing,
    isKept,
    panel.units,
  );
  return keepRows(rules.readsUnmeasuredRows ? withUnmeasuredRows(panel, missing) : panel, isKept, [drop]);
}

/** Sorts and checks complete rows. */
export function settlePanel(complete: Panel, rules: PanelRules): Panel {
  const order = complete.units && unitPeriodOrder(complete.units, complete.periods);
  const sorted = order ? selectRows(complete, order) : complete;
  const dated = settleStarts(checkDuplicates(sorted, rules), rules.absorbing, rules.anticipation ?? 0);
  const panel = checkClusters(dated, rules);
  checkComparison(panel);
  return panel;
}

export function buildPanel(table: Table, roles: Roles & OptionColumns, rules: PanelRules): Panel {
  return settlePanel(completeRows(table, roles, rules), rules);
}
