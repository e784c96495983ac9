/** The checks and queries that answer a reason of the verdict. The refits that do are in estimators/answering-refits.ts. */
import type { Step } from '../common/steps.js';
import { type Label, quote } from '../common/text.js';
import { identifier, literal } from '../data/sql/quoting.js';
import { type Column, distinctNames, findColumn, isNumeric, type Table } from '../data/table.js';
import type { Refit } from '../estimators/refits.js';
import type { Result } from '../estimators/run.js';
import { memberColumn, type Roles } from '../sample/roles.js';
import { type Check, detailsOf } from './check.js';
import type { CheckLog, CheckRun } from './check-log.js';
import { honestDid } from './honest-did/honest-did.js';
import { attrition } from './probes/attrition.js';
import { controlsReact } from './probes/controls-react.js';
import { estimatorBias } from './probes/estimator-bias.js';
import { coveringIntervalCheck } from './probes/interval.js';
import { scaleDependence } from './probes/scale.js';
import { onePeriod, oneUnit } from './probes/single-source.js';
import { trendSlope } from './probes/trends.js';
import type { Reason } from './verdict.js';

/** A fit that weighs donors has the same code from another probe, which no allowance for a slope answers. */
export function isSlope({ check }: Reason): boolean {
  return check === trendSlope.name;
}

export function isAnsweredBy(reason: Reason, { step, isUrgent, answers }: Refit): boolean {
  if (reason.code === coveringIntervalCheck.code) return step === 'estimation' && isUrgent === true;
  if (reason.code === estimatorBias.code) return step === 'estimator_selection';
  return answers === reason.code && (reason.code !== trendSlope.code || isSlope(reason));
}

/** Rings are slow to work out, and answer only the probe of the controls. So they are idle once that cannot object. */
export function mayNeedRings(result: Result, log: CheckLog): boolean {
  const status = log.worst(controlsReact.name)?.status;
  return status === undefined ? controlsReact.obstacle(result) === undefined : status === 'warn' || status === 'fail';
}

/** For a reason that no probe found. */
export function stepOfReason({ code }: Reason): Step {
  return code === coveringIntervalCheck.code ? 'estimation' : 'assumptions';
}

export interface AnsweringCheck {
  check: Check;
  given: CheckRun['given'];
  label: string;
  why: string;
}

export const SMOOTHNESS_BOUND: AnsweringCheck = {
  check: honestDid,
  given: { options: { restriction: 'smoothness' } },
  label: 'Bound the effect, given that the drift goes on',
  why: 'The interval at m = 0 carries the drift on in a line, and larger values let it bend. If that interval holds zero, the drift can account for the estimate.',
};

/** A query for `load_data`, on whose rows the fit is to be repeated. */
export interface AnsweringQuery {
  sql: string;
  label: string;
  why: string;
}

const REPEAT = 'Repeat the fit on the dataset_id that this returns';

/** A unit is reported by Stata's name for it, and a query sees its code. DuckDB casts text to the column's type. */
function valueIn(column: Column, label: Label): string {
  const names = isNumeric(column) ? column.valueLabels : undefined;
  const code = [...(names ?? [])].find(([, name]) => name === label)?.[0];
  return literal(String(code ?? label));
}

/** The queries, in the dialect of whatever holds the rows. Their arguments are the names of columns. */
export interface AnsweringSql {
  names: readonly string[];
  without(column: string, label: Label): string;
  completeUnits(unit: string, time: string, outcome: string): string;
  /** Undefined unless every outcome is positive. */
  inLogs(outcome: string, name: string): string | undefined;
}

export function localSql(table: Table): AnsweringSql {
  const columnOf = (name: string): Column => findColumn(table, name, 'a role');
  const nameOf = (name: string): string => identifier(columnOf(name).name);
  return {
    names: table.columns.map(({ name }) => name),
    without: (name, label) =>
      `SELECT * FROM data WHERE ${nameOf(name)} IS DISTINCT FROM ${valueIn(columnOf(name), label)}`,
    completeUnits(unit, time, outcome) {
      const nSeen = `count(DISTINCT ${nameOf(time)})`;
      const id = nameOf(unit);
      const complete = `SELECT ${id} FROM data WHERE ${nameOf(outcome)} IS NOT NULL GROUP BY ${id} QUALIFY ${nSeen} = max(${nSeen}) OVER ()`;
      return `SELECT * FROM data WHERE ${id} IN (${complete})`;
    },
    inLogs(outcome, name) {
      const column = columnOf(outcome);
      const isPositive = isNumeric(column) && column.least > 0;
      return isPositive ? `SELECT *, ln(${nameOf(outcome)}) AS ${identifier(name)} FROM data` : undefined;
    },
  };
}

function inLogs(outcome: string, write: AnsweringSql): AnsweringQuery | undefined {
  const names = distinctNames([...write.names, `log_${outcome}`], (name) => name.toLowerCase());
  const name = names[write.names.length];
  const sql = write.inLogs(outcome, name);
  const why = `${REPEAT}, with the outcome ${quote(name, Infinity)}, and report it with outcome_unit "log_points".`;
  return sql === undefined ? undefined : { sql, label: 'Take logs of the outcome', why };
}

/** For the run of a probe that found a reason. */
export function answeringQuery(run: CheckRun, roles: Roles, write: AnsweringSql): AnsweringQuery | undefined {
  const time = roles.time ?? roles.post;
  if (run.check === scaleDependence.name) return inLogs(roles.outcome, write);
  if (run.check === attrition.name && roles.unit !== undefined && time !== undefined) {
    return {
      sql: write.completeUnits(roles.unit, time, roles.outcome),
      label: 'Keep the units that are seen throughout',
      why: `${REPEAT}. Those who stayed are no random part either, so ask the user why the others left.`,
    };
  }
  if (run.check !== oneUnit.name && run.check !== onePeriod.name) return undefined;
  const source = run.check === oneUnit.name ? memberColumn(roles) : time;
  const label = detailsOf(oneUnit, run)?.most_influential;
  if (source === undefined || label === undefined) return undefined;
  return {
    sql: write.without(source, label),
    label: `Leave out ${quote(label)}`,
    why: `${REPEAT}, and report both estimates. Ask the user what happened there: it may be an error in the data, or another event.`,
  };
}
