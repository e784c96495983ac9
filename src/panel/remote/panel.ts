/** A panel whose rows stay in a database: what is known of it, none of which grows with its units or rows. */
import type { Finding } from '../../common/finding.js';
import type { RemoteColumn, RemoteTable } from '../../data/warehouse/remote-table.js';
import type { Roles } from '../../sample/roles.js';
import type { Drop } from '../../sample/sample.js';
import type { CohortPanel, Panel } from '../panel.js';
import type { Timeline } from '../time/periods.js';
import type { TimeStep } from '../time/scale.js';
import type { Digest } from './digest.js';
import type { RowSql } from './row-sql.js';

/**
 * How the table's rows are read, as SQL over its own columns. No drop changes it. A stratum is a start as the table has
 * it, and several may make one cohort, as late starts and the never treated do.
 */
export interface Coding {
  readonly digest: Digest;
  readonly unit?: RemoteColumn;
  /** Only where it is not the unit. */
  readonly cluster?: RemoteColumn;
  /** All the table's periods. Absent in a 2x2 design, where `period` is `post` and `stratum` is `group`. */
  readonly periods?: Timeline;
  readonly timeStep?: TimeStep;
  readonly period: string;
  readonly stratum: string;
  /** A unit's stratum is the least of its rows', complete or not, since a treatment column dates it. */
  readonly isDerived: boolean;
  readonly weight?: string;
  readonly outcome: string;
  readonly treatment?: string;
  /** The treatment is 0 or 1 in every complete row. */
  readonly isBinary: boolean;
  /** The treatment column's value, if all complete rows have the same. */
  readonly soleTreatment?: number;
  /** Conditions: that a row has a unit and a period, and that it has all else that a fit needs. */
  readonly placed: readonly string[];
  readonly complete: readonly string[];
}

/** The complete rows that are kept. Periods and strata have the codes of `Coding`. */
export interface Selection {
  readonly periods: readonly number[];
  readonly strata: readonly number[];
  /** Cells that are dropped, though their stratum and their period stay. */
  readonly holes: readonly { stratum: number; period: number }[];
  /** Conditions on `unitsSql`, under any of which a unit is dropped. */
  readonly units: readonly string[];
  /** The same, for a unit's rows in one period. */
  readonly unitPeriods: readonly { period: number; condition: string }[];
}

/** The sums of the first, second and fourth powers of the weights of `count` rows, units or clusters. */
export interface WeightSums {
  readonly count: number;
  readonly weight: number;
  readonly squares: number;
  readonly fourthPowers: number;
}

export interface TalliedCell extends WeightSums {
  readonly stratum: number;
  readonly period: number;
  /** Of `OUTCOME_KINDS`, the place of the narrowest that holds its outcomes. With units, those of its whole stratum. */
  readonly outcomeKind: number;
}

/** What is counted among the units of a stratum. `surplusRows` alone counts rows. */
export const UNIT_COUNTS = [
  'incomplete',
  'single',
  'surplusRows',
  'changingWeight',
  'changingStart',
  'changingCluster',
  'switchingOff',
  'unobservedStart',
] as const;
export type UnitCount = (typeof UNIT_COUNTS)[number];

export interface TalliedStratum extends WeightSums, Readonly<Record<UnitCount, number>> {
  readonly stratum: number;
  /** The last period in which one of its units is first seen. */
  readonly lastEntry: number;
}

/** The kept rows by stratum and period, in that order, and the kept units by stratum. */
export interface Tally {
  readonly cells: readonly TalliedCell[];
  readonly strata: readonly TalliedStratum[];
}

export interface PanelState {
  readonly roles: Roles;
  readonly coding: Coding;
  readonly selection: Selection;
  readonly tally: Tally;
  /** Its `codes` give each stratum's cohort. Absent where the treatment has no cohorts. */
  readonly starts?: Timeline;
  /** A drop has taken all the rows of some stratum. */
  readonly hasLostStrata: boolean;
  /** Of the complete rows: their mean outcome, and its root mean square. */
  readonly centre: number;
  readonly outcomeMagnitude: number;
  readonly drops: readonly Drop[];
  readonly notices: readonly Finding[];
}

export interface RemoteCell {
  readonly cohort: number;
  readonly period: number;
  readonly nRows: number;
  readonly weight: number;
}

/**
 * In a 2x2 design the cohort is `group`, and the period is `post`. Where a dose or a reversible treatment leaves no
 * cohorts, the cohort is 1 for the units that are ever treated, and else 0.
 */
export interface RemotePanel extends PanelState {
  readonly table: RemoteTable;
  /** The kept rows, for `unitTable` and `cellSums`. Weights are scaled so that the largest is 1, and outcomes are less `centre`. */
  readonly rows: RowSql;
  readonly hasUnits: boolean;
  readonly clustering: 'rows' | 'units' | 'column';
  readonly clustersVaryWithinUnits: boolean;
  /** Only `group` may. */
  readonly cohortsVaryWithinUnits: boolean;
  readonly weightsVaryWithinUnits: boolean;
  readonly nRows: number;
  readonly nUnits: number | null;
  readonly nCohorts: number;
  readonly nPeriods: number;
  /** Each cohort's units, or its rows where there are none. */
  readonly cohortSizes: readonly number[];
  /** Those with rows, in order of cohort and then period. */
  readonly cells: readonly RemoteCell[];
  /** A cross-section with a row for each of `cells`, which has the cell's total weight and no outcome. */
  readonly skeleton: Panel;
}

export interface RemoteCohortPanel extends RemotePanel {
  readonly skeleton: CohortPanel;
}

export function countUnits({ tally }: Pick<PanelState, 'tally'>, which: UnitCount | 'count'): number {
  return tally.strata.reduce((total, stratum) => total + stratum[which], 0);
}

export function isRemoteBalanced({ coding, nRows, nUnits, nPeriods }: RemotePanel): boolean {
  return coding.periods !== undefined && nUnits !== null && nRows === nUnits * nPeriods;
}

/** It is balanced, and each unit keeps its weight. */
export function hasFixedWeights(panel: RemotePanel): boolean {
  return isRemoteBalanced(panel) && !panel.weightsVaryWithinUnits;
}

/** For each stratum, the code of its cohort among those that are kept, or -1. */
export function cohortCodes({
  coding,
  selection,
  starts,
}: Pick<PanelState, 'coding' | 'selection' | 'starts'>): number[] {
  if (!starts) return coding.isDerived ? [1, 0] : [0, 1];
  const kept = [...new Set(selection.strata.map((stratum) => starts.codes[stratum]))].sort((a, b) => a - b);
  return Array.from(starts.codes, (cohort) => kept.indexOf(cohort));
}
