/** The alerts of a fit on a remote panel. A pass is made only where the digest shows that one could be raised. */
import type { Finding } from '../../common/finding.js';
import { findColumn, isNumeric, type NumericColumn } from '../../data/table.js';
import { dialectOf, freePrefix, fromTable } from '../../data/warehouse/dialect.js';
import type { RemoteTable } from '../../data/warehouse/remote-table.js';
import { alertsOfCodes, CANDIDATES, type Codes, codesAmong } from '../../sample/coded-values.js';
import type { Roles } from '../../sample/roles.js';
import { alertsOfAbsentZeros, droppedZeroAlerts } from '../alerts/absent-zeros.js';
import { explainRefusal, mayLackControls, noControlAlerts } from '../alerts/no-controls.js';
import { compositionNotices, type Imbalance, imbalanceAlerts } from '../composition.js';
import { findRemoteAbsentZeros } from './absent-zeros.js';
import { numberIn } from './columns.js';
import { type Digest, digestTable, numberSql } from './digest.js';
import { nameUnitsWhere } from './examples.js';
import { countUnits, type RemotePanel } from './panel.js';
import { dialectFor, unitSql, unitsSql } from './relations.js';
import { selectNumbers, unitConditions } from './tally.js';

export function findRemoteCodes(digest: Digest, column: NumericColumn): Codes | undefined {
  if (!CANDIDATES.has(column.least) && !CANDIDATES.has(column.greatest)) return undefined;
  const { remote } = digest;
  const dialect = dialectOf(remote.session.engine);
  const q = freePrefix(remote);
  const value = numberSql(digest, column);
  const candidates = [...CANDIDATES].filter((each) => each >= column.least && each <= column.greatest);
  const columns = `${dialect.placeAmong(value, candidates.map(dialect.number))} AS ${q}place, min(${value}) AS ${q}least, max(${value}) AS ${q}most, count(*) AS ${q}rows`;
  const groups = remote.session
    .rows(`SELECT ${columns} FROM ${fromTable(remote)} WHERE NOT ${dialect.isMissing(value)} GROUP BY ${q}place`)
    .map((row) => row.map(numberIn));
  const ordinary = groups.find(([place]) => place < 0);
  if (!ordinary) return undefined;
  const [, least, greatest] = ordinary;
  const beyond = groups.filter(([, each]) => each < least || each > greatest);
  const nPresent = groups.reduce((total, group) => total + group[3], 0);
  return codesAmong({ least, greatest, counts: new Map(beyond.map(([, each, , nRows]) => [each, nRows])) }, nPresent);
}

export function digestAlerts(digest: Digest, roles: Roles): Finding[] {
  const outcome = findColumn(digest.table, roles.outcome, 'outcome');
  if (!isNumeric(outcome)) return [];
  const coded = alertsOfCodes(outcome, 'outcome', findRemoteCodes(digest, outcome));
  if (coded.length) return coded;
  const absent = findRemoteAbsentZeros(digest, roles, outcome);
  return absent
    ? alertsOfAbsentZeros(outcome, absent)
    : droppedZeroAlerts(digest.table, roles, outcome, digest.rowCounts);
}

export function remoteDataAlerts({ coding, roles }: RemotePanel): Finding[] {
  return digestAlerts(coding.digest, roles);
}

/** The digest's statement is the one that built the panel, so the session answers it from its cache. */
export function remoteNoControlAlerts(table: RemoteTable, roles: Roles): Finding[] {
  return noControlAlerts(digestTable(table, roles).table, roles);
}

export function explainRemoteRefusal(error: unknown, table: RemoteTable, roles: Roles): unknown {
  return mayLackControls(error) ? explainRefusal(error, digestTable(table, roles).table, roles) : error;
}

/** The units whose rows are split between before and after otherwise than most units' rows are. */
function unitsSplitUnevenly(panel: RemotePanel, nUnits: number): Imbalance['uneven'] {
  if (countUnits(panel, 'incomplete') + countUnits(panel, 'surplusRows') === 0) return { count: 0, labels: [] };
  const dialect = dialectFor(panel.coding);
  const { rowsIn, nRows, isKept } = unitSql(panel);
  const share = `${rowsIn(1)} / ${nRows}`;
  const shares = dialect.subquery(`SELECT ${share} AS share FROM ${unitsSql(panel)} WHERE ${isKept}`);
  const rest = `${shares} WHERE share > 0 AND share < 1 GROUP BY share ORDER BY c1 DESC, c0 LIMIT 1`;
  const [usual, nUsual] = selectNumbers(panel, ['share', 'count(*)'], rest).at(0) ?? [-1, 0];
  return nameUnitsWhere(panel, [`${share} <> ${dialect.number(usual)}`], nUnits - nUsual);
}

function imbalanceOf(panel: RemotePanel): Imbalance | undefined {
  const { nUnits, coding } = panel;
  if (nUnits === null) return undefined;
  if (!coding.periods) return { nUnits, uneven: unitsSplitUnevenly(panel, nUnits), isTwoByTwo: true };
  const uneven = nameUnitsWhere(panel, [unitConditions(panel).incomplete], countUnits(panel, 'incomplete'));
  return { nUnits, uneven, isTwoByTwo: false };
}

export function remoteImbalanceAlerts(panel: RemotePanel, said: readonly Finding[] = []): Finding[] {
  return imbalanceAlerts(() => imbalanceOf(panel), said);
}

/** For a fit without unit effects. */
export function remoteCompositionNotices(panel: RemotePanel): Finding[] {
  return compositionNotices(() => imbalanceOf(panel));
}
