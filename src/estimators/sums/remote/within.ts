/** The sums of a model with unit and period effects, for rows in a database. Arrays by cell are as in cell-reader.ts. */
import { ratio, sumOf } from '../../../data/warehouse/dialect.js';
import { dot, sum } from '../../../numerics/vectors.js';
import { hasFixedWeights, type RemoteCohortPanel } from '../../../panel/remote/panel.js';
import type { UnitTable } from '../../../panel/remote/unit-table.js';
import { describeCells } from '../../cell-summaries.js';
import type { Cell, ResidualSums, WithinSums } from '../panel-sums.js';
import { sharedByCohort } from '../within-sums.js';
import { byCell, type CellReader, cellReader, inPeriods, type Quantity, WEIGHT } from './cell-reader.js';

/** A second model of the fitted cells, whose residuals' combinations become the extra columns. */
export interface Extras {
  readonly effects: Float64Array;
  /** For each extra column, the coefficient of w times those residuals in each cell. */
  readonly loadings: readonly Float64Array[];
}

interface Demeaned {
  /** A row's y, less its unit's mean of y. */
  readonly outcome: Quantity;
  /** The sums of w times that. */
  readonly totals: Float64Array;
  readonly sharedWeight: WithinSums['sharedWeight'];
  /** A unit's mean of a number that each cell has. */
  meanOf(values: Float64Array): Quantity;
}

/** Each unit's mean over its rows in the fitted cells is taken out, in one pass. In cross-sections, cohorts stand in for units. */
export class RemoteWithin {
  /** Each cell's total weight if it is fitted, and else 0. */
  readonly fittedWeights: Float64Array;
  /** The sums of w (y - the unit's mean of y), in all cells. */
  readonly totals: Float64Array;
  readonly sharedWeight: WithinSums['sharedWeight'];
  private readonly weights: Float64Array;
  private readonly nPeriods: number;
  private readonly reader: CellReader;
  private readonly demeaned: Demeaned;

  constructor(
    private readonly panel: RemoteCohortPanel,
    private readonly isFitted: (cell: Cell) => boolean,
  ) {
    this.nPeriods = panel.rows.nPeriods;
    this.weights = new Float64Array(panel.rows.nCohorts * this.nPeriods);
    for (const cell of panel.cells) this.weights[this.placeOf(cell)] = cell.weight;
    this.fittedWeights = this.weights.map((weight, place) => (isFitted(this.cellAt(place)) ? weight : 0));
    this.reader = cellReader(panel);
    this.demeaned = this.reader.units ? this.demeanUnits(this.reader.units) : this.demeanCohorts();
    this.totals = this.demeaned.totals;
    this.sharedWeight = this.demeaned.sharedWeight;
  }

  placeOf({ cohort, period }: Cell): number {
    return cohort * this.nPeriods + period;
  }

  /** One cohort's part of an array by cell. */
  ofCohort(values: Float64Array, cohort: number): Float64Array {
    return values.subarray(cohort * this.nPeriods, (cohort + 1) * this.nPeriods);
  }

  /** For each cell, its cohort's weighted mean of these values over the fitted cells. */
  cohortMeans(values: Float64Array): Float64Array {
    const means = Array.from({ length: this.panel.rows.nCohorts }, (_, cohort) => {
      const weights = this.ofCohort(this.fittedWeights, cohort);
      return dot(weights, this.ofCohort(values, cohort)) / sum(weights);
    });
    return values.map((_, place) => means[this.cellAt(place).cohort]);
  }

  sums(extras?: Extras): WithinSums {
    return {
      outcomeTotals: () => {
        const totals = new Float64Array(this.nPeriods);
        for (const cell of this.panel.cells.filter(this.isFitted))
          totals[cell.period] += this.totals[this.placeOf(cell)];
        return totals;
      },
      sharedWeight: this.sharedWeight,
      residuals: (periodEffects) => this.residualSums(periodEffects, extras),
    };
  }

  private cellAt(place: number): Cell {
    return { cohort: Math.floor(place / this.nPeriods), period: place % this.nPeriods };
  }

  /** Where all of a cohort's units share their weight out alike, these need no pass. */
  private sharedAlike(): Pick<Demeaned, 'sharedWeight' | 'meanOf'> {
    const cells = describeCells(this.panel.skeleton, this.panel.cells);
    return {
      sharedWeight: sharedByCohort(this.panel.skeleton, cells, cells.filter(this.isFitted)),
      meanOf: (values) => {
        const means = this.cohortMeans(values);
        return (row) => row.ofCell(means);
      },
    };
  }

  private demeanCohorts(): Demeaned {
    const [totals] = this.reader.totals([({ weight, outcome }): string => `${weight} * ${outcome}`]);
    const levels = this.cohortMeans(totals.map((total, place) => total && total / this.weights[place]));
    return {
      ...this.sharedAlike(),
      outcome: (row) => `${row.outcome} - ${row.ofCell(levels)}`,
      totals: totals.map((total, place) => total - this.weights[place] * levels[place]),
    };
  }

  private demeanUnits(units: UnitTable): Demeaned {
    const { panel, nPeriods } = this;
    const { dialect } = units;
    const indicators = this.fittedWeights.map((weight) => Number(weight > 0));
    const fitted = inPeriods(units, (row) => `${row.weight} * ${row.ofCell(indicators)}`);
    const total = units.define(sumOf(dialect, fitted));
    const unitMean = (quantity: Quantity): string => {
      const terms = inPeriods(units, quantity).map((value, period) => `${fitted[period]} * ${value}`);
      return units.define(ratio(dialect, sumOf(dialect, terms), total));
    };
    const level = unitMean((row) => row.outcome);
    const outcome: Quantity = (row) => `${row.outcome} - ${level}`;
    const weighted = inPeriods(units, (row) => `${row.weight} * (${outcome(row)})`);
    if (hasFixedWeights(panel))
      return { ...this.sharedAlike(), outcome, totals: byCell(units.sums(weighted), 0, nPeriods) };

    // With the same columns on both sides, the database adds up only half of the products.
    const scale = units.define(ratio(dialect, dialect.number(1), `sqrt(${total})`));
    const scaled = inPeriods(units, ({ weight }) => `${weight} * ${scale}`);
    const cohorts = units.summarise({ sums: weighted, products: [{ left: scaled, right: scaled }] });
    const sums = cohorts.map((cohort) => cohort.sums);
    return {
      outcome,
      totals: byCell(sums, 0, nPeriods),
      sharedWeight: ({ cohort, period: own }, period) => cohorts[cohort].products[0][own * nPeriods + period],
      meanOf(values) {
        const mean = unitMean((row) => row.ofCell(values));
        return () => mean;
      },
    };
  }

  /** y less the cell's effect, less the unit's mean of that difference. */
  private residual(effects: Float64Array): Quantity {
    const { outcome } = this.demeaned;
    const meanEffect = this.demeaned.meanOf(effects);
    return (row) => `((${outcome(row)}) - (${row.ofCell(effects)} - ${meanEffect(row)}))`;
  }

  /** The sums of w r follow from those of the first pass, so an estimate needs no other. */
  private residualTotals(periodEffects: Float64Array): Float64Array {
    return Float64Array.from(this.panel.cells, (cell) => {
      const shared = this.ofCohort(this.fittedWeights, cell.cohort).map(
        (weight, period) => weight && this.sharedWeight(cell, period),
      );
      return this.totals[this.placeOf(cell)] - cell.weight * periodEffects[cell.period] + dot(shared, periodEffects);
    });
  }

  private residualSums(periodEffects: Float64Array, extras: Extras | undefined): ResidualSums {
    const { cells, rows } = this.panel;
    const residual = this.residual(this.weights.map((_, place) => periodEffects[this.cellAt(place).period]));
    const totals = this.residualTotals(periodEffects);
    return {
      totals: () => totals,
      meansBySquaredWeight: () => {
        if (rows.weight === undefined) return totals.map((total, index) => total / cells[index].weight);
        const squared: Quantity = ({ weight }) => `${weight} * ${weight}`;
        const [sums, weights] = this.reader.totals([(row): string => `${squared(row)} * ${residual(row)}`, squared]);
        return Float64Array.from(cells, (cell) => sums[this.placeOf(cell)] / weights[this.placeOf(cell)]);
      },
      columns: ({ centres, withWeights }) => {
        const features = [this.scores(residual, centres), ...(withWeights ? [WEIGHT] : [])];
        const ofExtras = extras ? [this.scores(this.residual(extras.effects))] : [];
        const { basis, at } = this.reader.columns([...features, ...ofExtras]);
        const addExtra = (into: Float64Array, extra: number, scale: number): void =>
          extras?.loadings[extra].forEach((loading, place) => {
            const { cohort, period } = this.cellAt(place);
            into[at(features.length, cohort, period)] += scale * loading;
          });
        return { basis, at, addExtra };
      },
    };
  }

  /** w (r - centre). The centres may take a pass, so they wait until the column is written out. */
  private scores(residual: Quantity, centresOf?: () => Float64Array): Quantity {
    if (!centresOf) return (row) => `${row.weight} * ${residual(row)}`;
    const byPlace = (): Float64Array => {
      const values = new Float64Array(this.weights.length);
      centresOf().forEach((centre, index) => (values[this.placeOf(this.panel.cells[index])] = centre));
      return values;
    };
    let centres: Float64Array | undefined;
    return (row) => `${row.weight} * (${residual(row)} - ${row.ofCell((centres ??= byPlace()))})`;
  }
}
