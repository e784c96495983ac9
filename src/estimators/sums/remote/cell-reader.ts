/**
 * One way to write a quantity of a row in SQL, whether the row is a period of the unit table or a row of a cross-section.
 * Arrays here have a number for each cell, at cohort * nPeriods + period.
 */
import { dialectOf } from '../../../data/warehouse/dialect.js';
import type { ColumnBasis } from '../../../inference/fit.js';
import { rowSums } from '../../../panel/remote/cell-sums.js';
import type { RemotePanel } from '../../../panel/remote/panel.js';
import type { RowSql } from '../../../panel/remote/row-sql.js';
import { type UnitTable, unitTable } from '../../../panel/remote/unit-table.js';
import { cellOfRow, rowBasis, unitBasis } from './scores.js';

export interface RowTerms {
  /** It is 0 where a unit is not observed. */
  readonly weight: string;
  readonly outcome: string;
  ofCell(values: Float64Array): string;
}

export type Quantity = (row: RowTerms) => string;

export const WEIGHT: Quantity = ({ weight }) => weight;

export interface CellReader {
  /** Present when there are units. */
  readonly units?: UnitTable;
  /** Each quantity's sum in each cell, in one pass. */
  totals(quantities: readonly Quantity[]): Float64Array[];
  /** The quantities as columns of scores. They are written out only when a variance is asked for. */
  columns(quantities: readonly Quantity[]): {
    basis: ColumnBasis;
    readonly at: (quantity: number, cohort: number, period: number) => number;
  };
}

/** A number that depends on the unit's cohort. */
export function byCohort({ dialect, cohort }: UnitTable, values: readonly number[]): string {
  return values.every((value) => value === values[0]) ? dialect.number(values[0]) : dialect.lookup(cohort, values);
}

/** The quantity in each period. */
export function inPeriods(units: UnitTable, quantity: Quantity): string[] {
  const { nCohorts, nPeriods } = units.rows;
  return Array.from({ length: nPeriods }, (_, period) => {
    const ofCell = (values: Float64Array): string =>
      byCohort(
        units,
        Array.from({ length: nCohorts }, (__, cohort) => values[cohort * nPeriods + period]),
      );
    return units.define(quantity({ weight: units.weight(period), outcome: units.outcome(period), ofCell }));
  });
}

/** From each cohort's sums, which have one quantity's periods after another's, to those of one quantity by cell. */
export function byCell(sums: readonly Float64Array[], quantity: number, nPeriods: number): Float64Array {
  return Float64Array.from(sums.flatMap((own) => [...own.subarray(quantity * nPeriods, (quantity + 1) * nPeriods)]));
}

function unitReader(units: UnitTable): CellReader {
  const { nPeriods } = units.rows;
  const spread = (quantities: readonly Quantity[]): string[] => quantities.flatMap((each) => inPeriods(units, each));
  return {
    units,
    totals(quantities) {
      const sums = units.sums(spread(quantities));
      return quantities.map((_, index) => byCell(sums, index, nPeriods));
    },
    columns: (quantities) => ({
      basis: unitBasis(units, () => spread(quantities)),
      at: (quantity, cohort, period) => (cohort * quantities.length + quantity) * nPeriods + period,
    }),
  };
}

function rowReader(rows: RowSql): CellReader {
  const dialect = dialectOf(rows.table.session.engine);
  const cell = cellOfRow(rows);
  const row: RowTerms = {
    weight: `(${rows.weight ?? dialect.number(1)})`,
    outcome: `(${rows.outcome})`,
    ofCell: (values) => dialect.lookup(cell, values),
  };
  const written = (quantities: readonly Quantity[]): string[] => quantities.map((quantity) => quantity(row));
  return {
    totals(quantities) {
      const totals = quantities.map(() => new Float64Array(rows.nCohorts * rows.nPeriods));
      for (const { keys, sums } of rowSums(rows, [cell], written(quantities)))
        sums.forEach((total, index) => (totals[index][Number(keys[0])] = total));
      return totals;
    },
    columns: (quantities) => ({
      basis: rowBasis(rows, () => written(quantities)),
      at: (quantity, cohort, period) => (cohort * rows.nPeriods + period) * quantities.length + quantity,
    }),
  };
}

export function cellReader({ rows, hasUnits }: RemotePanel): CellReader {
  return hasUnits ? unitReader(unitTable(rows)) : rowReader(rows);
}
