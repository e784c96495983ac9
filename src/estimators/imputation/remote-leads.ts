/**
 * The regression of leads.ts, for rows in a database. Rows that are alone in their unit or period fit exactly and move no
 * coefficient, so they stay in the sums. They are left out only where rows, clusters and terms are counted.
 */
import { sumOf } from '../../data/warehouse/dialect.js';
import type { Value } from '../../data/warehouse/remote-table.js';
import { factorFor } from '../../inference/regression/scheme.js';
import { CellRegression } from '../../numerics/cell-regression.js';
import { type CohortSums, productsOfLinks } from '../../numerics/cohort-block.js';
import { groupedBy } from '../../numerics/grouping.js';
import { sum } from '../../numerics/vectors.js';
import { cellSums } from '../../panel/remote/cell-sums.js';
import type { RemoteCohortPanel } from '../../panel/remote/panel.js';
import { unitTable } from '../../panel/remote/unit-table.js';
import { describeCells, eventTimeIn } from '../cell-summaries.js';
import type { Cell } from '../sums/panel-sums.js';
import { byCohort } from '../sums/remote/cell-reader.js';
import { rowCountsOf } from '../sums/remote/scores.js';
import type { Extras, RemoteWithin } from '../sums/remote/within.js';
import { isUntreatedCell } from './first-stage.js';
import { leadTimes, requireLeadPeriod, tooManyLeads } from './leads.js';

/** Some of a cell's rows: those of one cluster, or all where the clusters are units or rows. */
interface Counted extends Cell {
  readonly cluster: Value;
  readonly count: number;
}

interface Counts {
  readonly parts: readonly Counted[];
  /** Present when each unit is a cluster. */
  readonly nUnits?: number;
}

type Effect = keyof Cell;

function levelsOf(parts: readonly Counted[], effect: Effect): Counted[][] {
  return groupedBy(parts, (part) => part[effect]).map(([, own]) => own);
}

const countOf = (parts: readonly { count: number }[]): number => sum(parts.map(({ count }) => count));

/** The parts that are left once the levels with a single row have gone. */
function inLargerLevels(parts: readonly Counted[], effect: Effect): Counted[] {
  return levelsOf(parts, effect).flatMap((own) => (countOf(own) > 1 ? own : []));
}

function countCrossSections(parts: readonly Counted[]): Counts {
  const kept = inLargerLevels(inLargerLevels(parts, 'cohort'), 'period');
  return kept.length === parts.length ? { parts } : countCrossSections(kept);
}

/** Counts the rows in these cells of the units that have two or more there. It takes another pass only if a period then has one row. */
function countUnits(panel: RemoteCohortPanel, cells: readonly Cell[]): Counts {
  const all = unitTable(panel.rows);
  const { cohorts, periods } = panel.skeleton;
  const counted = new Set(cells.map(({ cohort, period }) => cohort * periods.size + period));
  const seen = periods.labels.map((_, period) => {
    const indicators = cohorts.labels.map((__, cohort) => Number(counted.has(cohort * periods.size + period)));
    return all.define(`${all.seen(period)} * ${byCohort(all, indicators)}`);
  });
  const units = all.where(`${sumOf(all.dialect, seen)} > 1`);
  const areClusters = rowCountsOf(panel).clusters?.size === panel.nUnits;
  const groups = units.summariseBy(areClusters ? [units.cohort] : [units.cohort, units.cluster], { sums: seen });
  const parts = groups
    .flatMap(({ keys: [cohort, cluster = null], sums }) =>
      Array.from(sums, (count, period) => ({ cohort: Number(cohort), period, cluster, count })),
    )
    .filter(({ count }) => count > 0);
  const kept = inLargerLevels(parts, 'period');
  if (kept.length < parts.length) return countUnits(panel, kept);
  return { parts, nUnits: areClusters ? countOf(groups) : undefined };
}

/** The untreated rows, less singletons. */
function countUntreated(panel: RemoteCohortPanel, anticipation: number): Counts {
  const isUntreated = (cell: Cell): boolean => isUntreatedCell(panel.skeleton, cell, anticipation);
  return panel.hasUnits
    ? countUnits(panel, panel.cells.filter(isUntreated))
    : countCrossSections(cellSums(panel.rows, { byCluster: true }).filter(isUntreated));
}

/** That of cr1, or without clusters hc1. An effect that is nested in the clusters, as units always are, does not count. */
function smallSampleFactor({ hasUnits, rows }: RemoteCohortPanel, { parts, nUnits }: Counts, nLeads: number): number {
  const hasColumn = nUnits === undefined && rows.cluster !== undefined;
  const countClusters = (own: readonly Counted[]): number => new Set(own.map(({ cluster }) => cluster)).size;
  const effects: Effect[] = hasUnits ? ['period'] : ['cohort', 'period'];
  const nLevels = effects.map((effect) => {
    const levels = levelsOf(parts, effect);
    return hasColumn && levels.every((own) => countClusters(own) === 1) ? 0 : levels.length - 1;
  });
  return factorFor(countOf(parts), nLeads + 1 + sum(nLevels), hasColumn ? countClusters(parts) : nUnits);
}

function cohortSums(within: RemoteWithin, cohort: number): CohortSums {
  const weights = within.ofCohort(within.fittedWeights, cohort);
  const size = weights.length;
  const links = new Float64Array(size * size).map((_, at) => {
    const [period, other] = [Math.floor(at / size), at % size];
    return weights[period] && weights[other] && within.sharedWeight({ cohort, period }, other);
  });
  const outcomeTotals = within.ofCohort(within.totals, cohort).map((total, period) => weights[period] && total);
  return { weights, products: productsOfLinks(links, size), outcomeTotals };
}

export interface RemoteLeads {
  readonly leads: readonly { eventTime: number; value: number }[];
  /** One for each lead: its influence, with the regression's own small-sample factor in it. */
  readonly extras?: Extras;
}

export function estimateRemoteLeads(
  panel: RemoteCohortPanel,
  within: RemoteWithin,
  nLeads: number,
  anticipation: number,
): RemoteLeads {
  if (nLeads === 0) return { leads: [] };
  const { skeleton } = panel;
  const cells = describeCells(skeleton, panel.cells);
  requireLeadPeriod(skeleton, () => cells, nLeads, anticipation);
  const counts = countUntreated(panel, anticipation);
  const eventTimes = counts.parts.map((part) => ({ eventTime: eventTimeIn(skeleton, part) }));
  const times = leadTimes(eventTimes, nLeads, anticipation);
  const factor = smallSampleFactor(panel, counts, times.length);
  if (times.length === 0 || !(factor > 0 && factor < Infinity)) throw tooManyLeads(nLeads);

  const codes = new Int32Array(within.totals.length).fill(-1);
  for (const cell of cells) codes[within.placeOf(cell)] = times.indexOf(cell.eventTime);
  const cohorts = skeleton.cohorts.labels.map((_, cohort) => cohortSums(within, cohort));
  const regression = new CellRegression(cohorts, { codes, size: times.length });
  if (regression.droppedTerms.length > 0) throw tooManyLeads(nLeads);

  const loadings = times.map((_, term) => {
    const ofCells = regression.cellLoadings([[term, Math.sqrt(factor)]]);
    // A unit's own mean of these meets residuals that sum to 0. In cross-sections the cohort's mean does not.
    const means = within.cohortMeans(ofCells);
    return ofCells.map((loading, place) => (within.fittedWeights[place] > 0 ? loading - means[place] : 0));
  });
  return {
    leads: times.map((eventTime, term) => ({ eventTime, value: regression.coefficients[term] })),
    extras: { effects: regression.fitted, loadings },
  };
}
