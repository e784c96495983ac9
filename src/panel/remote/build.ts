/** Remote table and roles to RemotePanel. A clean panel takes one pass over its rows and one over its units. */
import type { Finding } from '../../common/finding.js';
import { findColumn } from '../../data/table.js';
import { allOf, dialectOf, freePrefix, fromTable } from '../../data/warehouse/dialect.js';
import type { RemoteTable } from '../../data/warehouse/remote-table.js';
import { dropOf, noRowLeft } from '../../sample/drops.js';
import type { SomeLevels } from '../../sample/factor.js';
import { readRows } from '../../sample/read.js';
import type { Roles } from '../../sample/roles.js';
import type { Drop } from '../../sample/sample.js';
import { codePanel, duplicatesNotice, movingClustersNotice, oneForEachUnit, type PanelRules } from '../build.js';
import { notAbsorbing, notConstant, notUnique } from '../checks.js';
import type { Panel } from '../panel.js';
import { ONE_START_FOR_EACH_UNIT, settleStarts, unobservedStartNotices } from '../starts.js';
import { assemble, checkRemoteComparison, occupied } from './assemble.js';
import { codingOf, type Fault, findFaults, withDerivedStarts, withEverTreated } from './coding.js';
import { idSql, labelIn } from './columns.js';
import { digestTable, presentSql, sumOver } from './digest.js';
import { onSkeleton } from './drops.js';
import { firstRows, nameChangedStarts, nameChanges, nameDuplicates, nameLeavers, nameUnitsWhere } from './examples.js';
import { type Coding, countUnits, type PanelState, type RemotePanel, type UnitCount } from './panel.js';
import { selectNumbers, takeTally, unitConditions } from './tally.js';

/** For each fault, the units whose last rows go with it. */
function lostUnits(coding: Coding, faults: readonly Fault[]): SomeLevels[] {
  const { unit, digest } = coding;
  if (!unit || faults.length === 0) return [];
  const { remote } = digest;
  const dialect = dialectOf(remote.session.engine);
  const q = freePrefix(remote);
  const firstFault = faults.reduceRight(
    (later, { isFree }, index) => dialect.when(isFree, later, String(index)),
    String(faults.length),
  );
  const units = dialect.subquery(
    `SELECT ${idSql(remote, unit)} AS ${q}unit, max(${firstFault}) AS ${q}fault FROM ${fromTable(remote)} WHERE ${allOf(presentSql(digest, [findColumn(digest.table, unit.name, 'unit')]))} GROUP BY ${q}unit`,
  );
  const counts = selectNumbers({ coding }, [`${q}fault`, 'count(*)'], `${units} GROUP BY ${q}fault`);
  return faults.map((_, index) => {
    const count = counts.find(([fault]) => fault === index)?.[1] ?? 0;
    const named = count ? firstRows(coding, `${q}unit`, [], `${units} WHERE ${q}fault = ${index}`) : [];
    return { count, labels: named.map(([label]) => label) };
  });
}

function describeFaults(coding: Coding, faults: readonly Fault[]): Drop[] {
  const lost = lostUnits(coding, faults);
  return faults.map(({ rule, groups }, index) =>
    dropOf(rule, sumOver(groups, coding.digest.rowCounts), lost.at(index)),
  );
}

type Untallied = Omit<PanelState, 'tally' | 'selection'>;

function tallied(state: Untallied, periods: readonly number[]): PanelState {
  const strata = Array.from({ length: state.starts?.codes.length ?? 2 }, (_, stratum) => stratum);
  const selection = { periods, strata, holes: [], units: [], unitPeriods: [] };
  const tally = takeTally({ ...state, selection });
  // Both groups and both times of a 2x2 design keep their codes, so that an empty one can be named.
  return { ...state, tally, selection: state.coding.periods ? occupied({ selection, tally }) : selection };
}

function nameCounted(state: PanelState, which: UnitCount): SomeLevels {
  return nameUnitsWhere(state, [unitConditions(state)[which]], countUnits(state, which));
}

function checkDuplicates(state: PanelState, rules: PanelRules): Finding[] {
  const nRows = state.coding.periods ? countUnits(state, 'surplusRows') : 0;
  if (nRows === 0) return [];
  const duplicates = nameDuplicates(state.coding, nRows);
  if (rules.absorbing) throw notUnique(duplicates);
  return [duplicatesNotice(duplicates, rules)];
}

function checkStarts(state: PanelState, rules: PanelRules): Finding[] {
  const { coding, starts } = state;
  if (!starts || !coding.periods) return [];
  if (countUnits(state, 'changingStart') > 0) {
    const changes = nameChangedStarts(state, starts, nameCounted(state, 'changingStart'));
    throw notConstant('first_treat', starts.name, changes, ONE_START_FOR_EACH_UNIT);
  }
  if (!rules.absorbing) return [];
  const nLeavers = countUnits(state, 'switchingOff');
  if (nLeavers > 0) throw notAbsorbing(starts.name, nameLeavers(state, unitConditions(state).switchingOff, nLeavers));
  return unobservedStartNotices(starts.name, nameCounted(state, 'unobservedStart'));
}

function checkClusters(panel: RemotePanel, rules: PanelRules): Finding[] {
  const { coding } = panel;
  const { cluster } = coding;
  if (!cluster || !panel.clustersVaryWithinUnits) return [];
  const changes = nameChanges(coding, nameCounted(panel, 'changingCluster'), 'cluster', (id) => labelIn(cluster, id));
  if (rules.nestedClusters) throw notConstant('cluster', cluster.name, changes, oneForEachUnit('cluster'));
  return [movingClustersNotice(cluster.name, changes)];
}

/** The complete rows, counted, with the cohorts that they have. */
function completeRows(table: RemoteTable, roles: Roles, rules: PanelRules): PanelState {
  const digest = digestTable(table, roles);
  const { all, columns } = readRows<Panel>(digest.table, roles, (found) => codePanel(found, roles, rules));
  const { faults, complete } = findFaults(digest, columns, all);
  const coding = codingOf(digest, columns, all, faults, complete);
  const drops = describeFaults(coding, faults);
  if (complete.length === 0) throw noRowLeft(drops);

  const nRows = sumOver(complete, digest.rowCounts);
  const state = {
    roles,
    coding,
    centre: sumOver(complete, digest.totals) / nRows,
    outcomeMagnitude: Math.sqrt(sumOver(complete, digest.squares) / nRows),
    hasLostStrata: false,
    drops,
    notices: all.notices,
  };
  const { periods, cohorts } = all;
  if (!periods) return tallied(state, [0, 1]);
  const seen = [...new Set(complete.map((group) => periods.codes[group]))].sort((a, b) => a - b);
  if (cohorts)
    return tallied({ ...state, starts: { ...cohorts, codes: Int32Array.from(cohorts.labels.keys()) } }, seen);
  if (coding.isBinary) {
    const dated = tallied({ ...state, ...withDerivedStarts(coding, periods, all, roles.treatment ?? '') }, seen);
    if (rules.absorbing || countUnits(dated, 'switchingOff') === 0) return dated;
  }
  return tallied({ ...state, coding: withEverTreated(coding) }, seen);
}

/** It takes the roles of a panel with no covariates. A treatment column needs `unit`. */
export function buildRemotePanel(table: RemoteTable, roles: Roles, rules: PanelRules): RemotePanel {
  const complete = completeRows(table, roles, rules);
  const notices = [...complete.notices, ...checkDuplicates(complete, rules), ...checkStarts(complete, rules)];
  const dated = onSkeleton(assemble({ ...complete, notices }), (skeleton) =>
    settleStarts(skeleton, rules.absorbing, rules.anticipation ?? 0),
  );
  const panel = assemble({ ...dated, notices: [...dated.notices, ...checkClusters(dated, rules)] });
  checkRemoteComparison(panel);
  return panel;
}
