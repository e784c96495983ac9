/** The facts about a remote panel that a result keeps. They come from its tally, and a cluster column takes one pass more. */
import { quote } from '../../common/text.js';
import { fromTable, freePrefix } from '../../data/warehouse/dialect.js';
import type { RowSql } from './row-sql.js';
import { findColumn } from '../../data/table.js';
import { type ClusterCount, countClusters } from '../../sample/cluster-counts.js';
import { numbersIn } from '../../sample/column-values.js';
import { kindOfOutcomes } from '../../sample/facts.js';
import { NEVER } from '../cohorts.js';
import type { Design } from '../design.js';
import { smallestGap } from '../time/scale.js';
import { aliased, fetchAtMost, numberIn } from './columns.js';
import { cohortCodes, hasFixedWeights, isRemoteBalanced, type RemotePanel, type WeightSums } from './panel.js';
import { dialectFor, OUTCOME_KINDS, plainRows, recoded, unitSql, unitsSql } from './relations.js';
import { selectNumbers, weightSumsSql } from './tally.js';

const MAX_CLUSTER_COHORTS = 1_000_000;

/** The count of the clusters, or units, that have some row in the chosen cohorts. */
type Counter = (isChosen: (cohort: number) => boolean) => ClusterCount;

function countOf(parts: Iterable<WeightSums>): ClusterCount {
  let [count, weight, squares, fourthPowers] = [0, 0, 0, 0];
  for (const part of parts) {
    count += part.count;
    weight += part.weight;
    squares += part.squares;
    fourthPowers += part.fourthPowers;
  }
  if (count === 0) return { count, effective: 0, effectiveForVariance: 0, weight: 0 };
  return { count, effective: weight ** 2 / squares, effectiveForVariance: squares ** 2 / fourthPowers, weight };
}

/** Of units, or of rows where there are none. */
function talliedCounter(panel: RemotePanel): Counter {
  const cohortOf = cohortCodes(panel);
  const parts: readonly (WeightSums & { stratum: number })[] = panel.hasUnits ? panel.tally.strata : panel.tally.cells;
  return (isChosen) => countOf(parts.filter(({ stratum }) => isChosen(cohortOf[stratum])));
}

/** What follows FROM for the kept rows, as `member`, `member_cohort` and `member_weight`. */
function membersOfRows(panel: RemotePanel, memberOf: (rows: RowSql) => string | undefined): string {
  const dialect = dialectFor(panel.coding);
  const rows = plainRows(panel);
  const q = freePrefix(rows.table);
  const keys = aliased({ member: memberOf(rows), cohort: rows.cohort }, q);
  const total = `sum(${rows.weight ?? dialect.number(1)}) AS ${q}weight`;
  const from = `${fromTable(rows.table)} WHERE ${rows.filter ?? '1 = 1'}`;
  const inner = dialect.subquery(`SELECT ${keys}, ${total} FROM ${from} GROUP BY ${q}member, ${q}cohort`);
  const renamed = aliased({ member: `${q}member`, member_cohort: `${q}cohort`, member_weight: `${q}weight` });
  return dialect.subquery(`SELECT ${renamed} FROM ${inner}`);
}

/** For units that are in both groups of a 2x2 design. Each count takes a pass. */
function movingUnitCounter(panel: RemotePanel): Counter {
  const rows = membersOfRows(panel, ({ unit }) => unit);
  return (isChosen) => {
    const chosen = [0, 1].filter(isChosen).join(', ');
    const units = dialectFor(panel.coding).subquery(
      `SELECT sum(member_weight) AS total FROM ${rows} WHERE member_cohort IN (${chosen}) GROUP BY member`,
    );
    const sums = selectNumbers(panel, weightSumsSql('total'), units);
    return countOf(sums.map(([count, weight, squares, fourthPowers]) => ({ count, weight, squares, fourthPowers })));
  };
}

function clusterMembers(panel: RemotePanel): string {
  const { coding, selection } = panel;
  const needsUnits = coding.isDerived || selection.units.length + selection.unitPeriods.length > 0;
  if (!needsUnits || panel.clustersVaryWithinUnits) return membersOfRows(panel, ({ cluster }) => cluster);
  const dialect = dialectFor(coding);
  const { weight, isKept } = unitSql(panel);
  const columns = {
    member: 'cluster',
    member_cohort: recoded(dialect, 'stratum', cohortCodes(panel)),
    member_weight: weight,
  };
  return dialect.subquery(`SELECT ${aliased(columns)} FROM ${unitsSql(panel)} WHERE ${isKept}`);
}

function columnCounter(panel: RemotePanel, name: string): Counter {
  const totals = fetchAtMost(
    panel.table,
    `SELECT member, member_cohort, sum(member_weight) AS total FROM ${clusterMembers(panel)} GROUP BY member, member_cohort`,
    MAX_CLUSTER_COHORTS,
    `pairs of a cohort and a cluster of ${quote(name)}`,
    'Name a coarser cluster. Clusters that are the units need not be fetched: give that column as unit, and leave cluster out.',
  );
  return (isChosen) => {
    const weights = new Map<unknown, number>();
    for (const [cluster, cohort, weight] of totals)
      if (isChosen(numberIn(cohort))) weights.set(cluster, (weights.get(cluster) ?? 0) + numberIn(weight));
    return countClusters(Float64Array.from(weights.values()));
  };
}

/** A tally that outlived a drop of periods may know of outcomes that only those had, which the digest then rules out. */
function outcomeKindOf({ coding, selection, tally, roles }: RemotePanel): Design['outcomeKind'] {
  const outcomes = numbersIn(findColumn(coding.digest.table, roles.outcome, 'outcome'))?.values ?? [];
  const periods = new Set(selection.periods);
  const kept = [...outcomes].filter(
    (value, group) => !Number.isNaN(value) && (!coding.periods || periods.has(coding.periods.codes[group])),
  );
  const ofCells = tally.cells.reduce((widest, { outcomeKind }) => Math.max(widest, outcomeKind), 0);
  return OUTCOME_KINDS[Math.min(ofCells, OUTCOME_KINDS.indexOf(kindOfOutcomes(Float64Array.from(kept))))];
}

/** `full` is the panel before the estimator's own drops. */
export function describeRemoteDesign(panel: RemotePanel, full: RemotePanel): Design {
  const { coding, skeleton, hasUnits } = panel;
  const { periods, cohorts } = skeleton;
  const members = panel.cohortsVaryWithinUnits ? movingUnitCounter(panel) : talliedCounter(panel);
  const clusters = coding.cluster ? columnCounter(panel, coding.cluster.name) : members;
  const prePeriods = cohorts?.positions.map(
    (start) => periods?.positions.findIndex((position) => position >= start) ?? -1,
  );
  const isTreated = (cohort: number): boolean => (prePeriods ? prePeriods[cohort] >= 0 : cohort === 1);
  const isControl = (cohort: number): boolean => !isTreated(cohort);
  const clusterCounts = { all: clusters(() => true), treated: clusters(isTreated), control: clusters(isControl) };
  const ofOtherTreatment = coding.isBinary ? 'binary_non_absorbing' : 'continuous';
  return {
    kind: 'panel',
    nRows: panel.nRows,
    nUnits: panel.nUnits,
    nTreatedUnits: hasUnits ? members(isTreated).count : null,
    nControlUnits: hasUnits ? members(isControl).count : null,
    nClusters: clusterCounts.all.count,
    nTreatedClusters: clusterCounts.treated.count,
    nControlClusters: clusterCounts.control.count,
    clusterCounts,
    outcomeKind: outcomeKindOf(panel),
    treatmentType: cohorts || skeleton.group ? 'binary_absorbing' : ofOtherTreatment,
    nPeriods: panel.nPeriods,
    periodRange: periods ? [periods.labels[0], periods.labels[periods.size - 1]] : null,
    timeStep: coding.timeStep ?? null,
    periodGap: periods && smallestGap(periods.positions),
    isBalanced: isRemoteBalanced(panel),
    hasFixedWeights: hasFixedWeights(panel),
    hasNeverTreated: full.skeleton.cohorts?.positions.includes(NEVER) ?? clusterCounts.control.count > 0,
    cohorts: (cohorts?.labels ?? []).flatMap((label, cohort) => {
      if (!prePeriods || !isTreated(cohort)) return [];
      const size = panel.cohortSizes[cohort];
      return [{ label, size, nPrePeriods: prePeriods[cohort], clusters: clusters((each) => each === cohort) }];
    }),
    timeVaryingCovariates: [],
  };
}
