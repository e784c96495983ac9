import type { RemoteTable } from '../../data/warehouse/remote-table.js';
import type { UnitTable } from './unit-table.js';

/** How to read a panel from a remote table. Each string is SQL over the table's own columns, and is not NULL in a row that is kept. */
export interface RowSql {
  readonly table: RemoteTable;
  readonly nPeriods: number;
  /** It is 1 where there are no cohorts. */
  readonly nCohorts: number;
  /** At most this many. It decides whether the database can take all of them at once. */
  readonly nUnits?: number;
  readonly unit?: string;
  /** The period's code, from 0. A unit has at most one row in a period. */
  readonly period: string;
  /** The cohort's code, from 0, unless `cohortOfLeast` is given. */
  readonly cohort: string;
  /** A unit's cohort, from the least value of `cohort` among its rows. So a treatment column can give its first treated period. */
  readonly cohortOfLeast?: (least: string) => string;
  /** Absent when the clusters are the units or the rows. */
  readonly cluster?: string;
  /** These three are doubles, and the outcome is centred. */
  readonly weight?: string;
  readonly outcome: string;
  readonly treatment?: string;
  /** Other rows are not read. */
  readonly filter?: string;
  /** A row that fails it counts towards its unit's cohort, and towards nothing else. */
  readonly isKept?: string;
  /** Makes the drops that only a whole unit's rows can decide. */
  readonly refine?: (units: UnitTable) => UnitTable;
}
