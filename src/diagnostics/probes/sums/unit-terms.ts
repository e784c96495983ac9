/** SQL over a unit's row, for what the probes need of it. A cell is numbered `cohort * nPeriods + period`. */
import { anyOf, type Dialect, indicator, ratio, sumOf } from '../../../data/warehouse/dialect.js';
import type { RemotePanel } from '../../../panel/remote/panel.js';
import type { UnitTable } from '../../../panel/remote/unit-table.js';
import type { Comparison } from '../comparison.js';

export type ByPeriod = (period: number) => string;

/** The comparison's timing, by the database's codes of cohorts. */
export class CohortTiming {
  readonly nPeriods: number;
  readonly nCohorts: number;
  readonly onset: Int32Array;
  readonly start: Int32Array;
  readonly dose: Float64Array;
  /** The cell of each of the comparison's rows. */
  readonly cells: Int32Array;
  /** Whether some row is untreated in the period, so that its effect can be learnt. */
  readonly isLearnt: Uint8Array;

  constructor({ rows, cells }: RemotePanel, comparison: Comparison) {
    const { nPeriods, nCohorts } = rows;
    this.nPeriods = nPeriods;
    this.nCohorts = nCohorts;
    this.onset = new Int32Array(nCohorts);
    this.start = new Int32Array(nCohorts);
    this.dose = new Float64Array(nCohorts);
    this.cells = Int32Array.from(cells, ({ cohort, period }) => cohort * nPeriods + period);
    this.isLearnt = new Uint8Array(nPeriods);
    cells.forEach(({ cohort, period }, row) => {
      this.onset[cohort] = comparison.onset[row];
      this.start[cohort] = comparison.start[row];
      this.dose[cohort] = comparison.dose[row];
      if (period < comparison.onset[row]) this.isLearnt[period] = 1;
    });
  }

  eachCell(valueOf: (cohort: number, period: number, cell: number) => number): Float64Array {
    const { nPeriods, nCohorts } = this;
    return Float64Array.from({ length: nCohorts * nPeriods }, (_, cell) =>
      valueOf(Math.floor(cell / nPeriods), cell % nPeriods, cell),
    );
  }

  /** From a value for each of the comparison's rows. A cell without rows gets 0. */
  onCells(values: Float64Array): Float64Array {
    const all = new Float64Array(this.nCohorts * this.nPeriods);
    this.cells.forEach((cell, row) => (all[cell] = values[row]));
    return all;
  }

  /** 1 in the untreated cells. */
  get untreated(): Float64Array {
    return this.eachCell((cohort, period) => Number(period < this.onset[cohort]));
  }

  /** 1 in the treated cells that have untreated ones to be set against. */
  get treated(): Float64Array {
    return this.eachCell((cohort, period) => (period >= this.start[cohort] ? this.isLearnt[period] : 0));
  }

  /** The same, with the sign of the dose. */
  get signed(): Float64Array {
    return this.treated.map((flag, cell) => flag * Math.sign(this.dose[Math.floor(cell / this.nPeriods)]));
  }

  totalsByPeriod(byCell: Float64Array): Float64Array {
    const totals = new Float64Array(this.nPeriods);
    byCell.forEach((value, cell) => (totals[cell % this.nPeriods] += value));
    return totals;
  }

  ofCohort(byCell: Float64Array, cohort: number): Float64Array {
    return byCell.subarray(cohort * this.nPeriods, (cohort + 1) * this.nPeriods);
  }
}

export class UnitTerms {
  readonly dialect: Dialect;
  readonly periods: number[];
  /** The weight, where the unit is untreated. */
  readonly untreatedWeight: ByPeriod;
  readonly untreatedTotal: string;
  /** 1 if the unit has an untreated row, from which its level can be learnt. */
  readonly hasBaseline: string;

  constructor(
    readonly units: UnitTable,
    readonly timing: CohortTiming,
  ) {
    this.dialect = units.dialect;
    this.periods = Array.from({ length: timing.nPeriods }, (_, period) => period);
    this.untreatedWeight = this.times(timing.untreated, units.weight);
    this.untreatedTotal = this.total(this.untreatedWeight);
    this.hasBaseline = this.flag(`${this.untreatedTotal} > 0`);
  }

  number(value: number): string {
    return this.dialect.number(value);
  }

  flag(condition: string): string {
    return this.units.define(indicator(this.dialect, condition));
  }

  ratio(numerator: string, denominator: string): string {
    return this.units.define(ratio(this.dialect, numerator, denominator));
  }

  /** The value of the unit's cohort. */
  byCohort(values: Float64Array): string {
    const isConstant = values.every((value) => value === values[0]);
    return isConstant ? this.number(values[0]) : this.dialect.lookup(this.units.cohort, values);
  }

  /** The value of the unit's cell in a period. */
  byCell(values: Float64Array, period: number): string {
    const { nPeriods, nCohorts } = this.timing;
    return this.byCohort(Float64Array.from({ length: nCohorts }, (_, cohort) => values[cohort * nPeriods + period]));
  }

  times(byCell: Float64Array, double: ByPeriod): ByPeriod {
    const names = this.periods.map((period) => this.units.define(`${this.byCell(byCell, period)} * ${double(period)}`));
    return (period) => names[period];
  }

  total(double: ByPeriod, periods: readonly number[] = this.periods): string {
    return this.units.define(sumOf(this.dialect, periods.map(double)));
  }

  /** Weighted, over the unit's untreated rows. */
  untreatedMean(double: ByPeriod): string {
    const total = this.total((period) => `${this.untreatedWeight(period)} * (${double(period)})`);
    return this.ratio(total, this.untreatedTotal);
  }

  /** The outcome less a value for each cell, and less the unit's untreated mean of that where it has an effect of its own. */
  residuals(outcome: ByPeriod, fitted: Float64Array, hasOwnEffect = true): ByPeriod {
    const gap: ByPeriod = (period) => this.units.define(`(${outcome(period)}) - ${this.byCell(fitted, period)}`);
    const level = hasOwnEffect ? this.untreatedMean(gap) : this.number(0);
    return (period) => `(${gap(period)} - ${level})`;
  }

  /** 1 if some centred outcome of the unit is under the bound. */
  fallsUnder(bound: number): string {
    const { seen, outcome } = this.units;
    return this.flag(anyOf(this.periods.map((at) => `${seen(at)} > 0 AND ${outcome(at)} < ${this.number(bound)}`)));
  }
}
