/** The means of ../cell-means.ts and ../paired-changes.ts, for rows in a database. Estimates take one pass, and their variances another. */
import { ratio, sumOf } from '../../../data/warehouse/dialect.js';
import type { Estimate } from '../../../inference/fit.js';
import { sum } from '../../../numerics/vectors.js';
import { isRemoteBalanced, type RemotePanel } from '../../../panel/remote/panel.js';
import { type UnitTable, unitTable } from '../../../panel/remote/unit-table.js';
import { changesOfCohorts, columnTotal } from '../cell-means.js';
import type { MeanSums, PeriodPair } from '../panel-sums.js';
import { byCohort, cellReader, inPeriods, type Quantity, WEIGHT } from './cell-reader.js';
import { unitBasis } from './scores.js';

const [DEVIATIONS, WEIGHTS, SIZES] = [0, 1, 2];

const meanOf = (total: number, weight: number): number => (weight > 0 ? total / weight : 0);

/** What a unit adds to its cohort's size. As in R's did: its first weight on a balanced panel, else its mean weight. */
function sizeOfUnit(panel: RemotePanel, units: UnitTable): string {
  const { dialect, rows } = units;
  if (rows.weight === undefined) return dialect.number(1);
  if (isRemoteBalanced(panel)) return units.weight(0);
  const seen = Array.from({ length: rows.nPeriods }, (_, period) => units.seen(period));
  return ratio(dialect, sumOf(dialect, inPeriods(units, WEIGHT)), sumOf(dialect, seen));
}

/** For a balanced panel in which each unit has one weight. A cohort has a column for each period, and one for its weights. */
export function balancedChanges(panel: RemotePanel): MeanSums<PeriodPair> {
  const units = unitTable(panel.rows);
  const { nPeriods } = panel.rows;
  const weight = units.weight(0);
  // Only changes are asked for. Taking each unit's level out keeps its size from swamping them in the cross-products.
  const changes = inPeriods(units, ({ outcome }) => `${outcome} - ${units.outcome(0)}`);
  const cohorts = units.sums([...changes.map((change) => `${weight} * ${change}`), weight]).map((sums, cohort) => ({
    weight: sums[nPeriods],
    means: sums.map((total) => meanOf(total, sums[nPeriods])),
    firstColumn: cohort * (nPeriods + 1),
  }));
  const deviations = changes.map((change, period) => {
    const means = cohorts.map((cohort) => cohort.means[period]);
    return `${weight} * (${change} - ${byCohort(units, means)})`;
  });
  return changesOfCohorts(
    unitBasis(units, () => [...deviations, weight]),
    cohorts,
    nPeriods,
  );
}

/** A pair of periods, and what is known of it. */
interface Paired {
  readonly weight: string;
  readonly change: string;
  /** Its place among the pairs. */
  readonly place: number;
  /** For each cohort, the distinct centres from which its changes are measured. */
  readonly centres: number[][];
  /** For each place among a cohort's centres, its column. */
  readonly columns: number[];
}

/**
 * For any panel. The units that are seen in both periods differ from pair to pair, so each pair needs columns of its own:
 * as many as one cohort has centres in it. The first column is the size.
 */
export function pairedChanges(panel: RemotePanel, wanted: readonly PeriodPair[]): MeanSums<PeriodPair> {
  const units = unitTable(panel.rows);
  const { nCohorts, nPeriods } = panel.rows;
  const keyOf = ({ earlier, later }: PeriodPair): number => earlier * nPeriods + later;
  const distinct = new Map(wanted.map((pair) => [keyOf(pair), pair]));
  const pairs = Array.from(distinct.values(), ({ earlier, later }, place): Paired => ({
    weight: `${units.weight(earlier)} * ${units.seen(later)}`,
    change: `${units.outcome(later)} - ${units.outcome(earlier)}`,
    place,
    centres: Array.from({ length: nCohorts }, () => []),
    columns: [],
  }));
  const placeOf = new Map(Array.from(distinct.keys(), (key, place) => [key, place]));
  const find = (pair: PeriodPair): Paired => pairs[placeOf.get(keyOf(pair)) ?? -1];

  const size = sizeOfUnit(panel, units);
  const sums = units.sums([size, ...pairs.flatMap(({ weight, change }) => [weight, `${weight} * (${change})`])]);
  const writers = [(): string => size];
  const writerOf =
    ({ weight, change, centres }: Paired, at: number) =>
    (): string => {
      const own = centres.map((each) => each[at] ?? 0);
      return `${weight} * (${change} - ${byCohort(units, own)})`;
    };
  return {
    basis: unitBasis(units, () => writers.map((write) => write())),
    sizes: sums.map((own, cohort): Estimate => ({
      value: own[0],
      addInfluence: (into, scale) => (into[cohort * writers.length] += scale),
    })),
    meanOf(cohort, pair) {
      const [weight, total] = sums[cohort].subarray(1 + 2 * find(pair).place);
      return { weight, mean: meanOf(total, weight) };
    },
    expectDeviations(cohort, pair, centre) {
      const paired = find(pair);
      const own = paired.centres[cohort];
      if (!own.includes(centre)) own.push(centre);
      if (own.length <= paired.columns.length) return;
      paired.columns.push(writers.length);
      writers.push(writerOf(paired, own.length - 1));
    },
    addDeviations(into, cohort, pair, centre, scale) {
      const { columns, centres } = find(pair);
      into[cohort * writers.length + columns[centres[cohort].indexOf(centre)]] += scale;
    },
  };
}

/** For cross-sections, and for a panel's rows that are pooled as if they were. */
export function levels(panel: RemotePanel): MeanSums<number> {
  const reader = cellReader(panel);
  const { units } = reader;
  const { nCohorts, nPeriods } = panel.rows;
  const weightedOutcome: Quantity = ({ weight, outcome }) => `${weight} * ${outcome}`;
  // A unit's size is the same column in every period, so any one of them will do.
  const size = units && units.define(sizeOfUnit(panel, units));
  const ownSize: Quantity[] = size ? [(): string => size] : [];
  const [totals, weights, sizes] = reader.totals([weightedOutcome, WEIGHT, ...ownSize]);
  const means = totals.map((total, cell) => meanOf(total, weights[cell]));
  const deviation: Quantity = (row) => `${row.weight} * (${row.outcome} - ${row.ofCell(means)})`;
  const { basis, at } = reader.columns([deviation, WEIGHT, ...ownSize]);

  function sizeOf(cohort: number): Estimate {
    const first = cohort * nPeriods;
    if (size) return columnTotal(sizes[first], [at(SIZES, cohort, 0)]);
    const coordinates = Array.from({ length: nPeriods }, (_, period) => at(WEIGHTS, cohort, period));
    return columnTotal(sum(weights.subarray(first, first + nPeriods)), coordinates);
  }
  return {
    basis,
    sizes: Array.from({ length: nCohorts }, (_, cohort) => sizeOf(cohort)),
    meanOf: (cohort, period) => ({
      weight: weights[cohort * nPeriods + period],
      mean: means[cohort * nPeriods + period],
    }),
    addDeviations(into, cohort, period, centre, scale) {
      into[at(DEVIATIONS, cohort, period)] += scale;
      into[at(WEIGHTS, cohort, period)] += scale * (means[cohort * nPeriods + period] - centre);
    },
  };
}
