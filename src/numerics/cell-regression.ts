/**
 * Weighted least squares with unit and period effects, on indicators that are constant within cohort-period cells. It
 * needs only sums by cohort. Cells are numbered `cohort * nPeriods + period`.
 *
 * A term whose cells all lie in one cohort is that cohort's own, and is eliminated within it. What remains is the Schur
 * complement on the shared columns: the periods, and the terms that span cohorts. So a model with a term for each cell
 * factors nothing larger than periods by periods.
 */
import { byLastEntry, NEGLIGIBLE } from './block-solver.js';
import { factorSemidefinite, type SemidefiniteSolver } from './cholesky.js';
import { CohortBlock, type CohortSums } from './cohort-block.js';
import type { Grouping } from './grouping.js';
import type { Contrast } from './linear-model.js';
import { innerProduct } from './sparse-products.js';
import { sequence } from './vectors.js';

/** A solution in two parts. The own terms' coefficients are `own`, less what `shared` implies for them. */
export interface SplitSolution {
  readonly shared: Float64Array;
  /** By cohort, where the right side has something on its own terms. */
  readonly own: ReadonlyMap<number, Float64Array>;
}

interface Solved extends SplitSolution {
  /** The right side's inner product with the whole solution. */
  readonly form: number;
}

export class CellRegression {
  readonly nPeriods: number;
  readonly nCells: number;
  /** The number of periods and of terms that span cohorts. */
  readonly nShared: number;
  /** One for each term. Those of `inestimableTerms` are arbitrary. */
  readonly coefficients: Float64Array;
  /** Each fitted cell's period effect and term. A row's residual is y less this, less its unit's mean of that difference. */
  readonly fitted: Float64Array;
  /** The terms that the effects and the earlier terms span, in ascending order. */
  readonly droppedTerms: number[];
  /** The terms that take part in some such dependence. */
  readonly inestimableTerms: number[];
  private readonly blocks: CohortBlock[];
  private readonly solver: SemidefiniteSolver;
  /** For each column, the one cohort that has it, or -1 if it is shared. */
  private readonly ownerOf: Int32Array;
  /** For each column, its place among the shared ones, or -1. */
  private readonly placeOf: Int32Array;
  /** For each own term's column, its place among its cohort's. */
  private readonly ownPlaceOf: Int32Array;
  /** A cache of this model's own solves. */
  private readonly solved = new WeakMap<Contrast, Solved>();

  /** `terms` has each cell's term, or -1. */
  constructor(
    private readonly cohorts: readonly CohortSums[],
    private readonly terms: Grouping,
  ) {
    const nPeriods = cohorts[0].weights.length;
    this.nPeriods = nPeriods;
    this.nCells = cohorts.length * nPeriods;
    this.ownerOf = this.findOwners();
    let nShared = 0;
    this.placeOf = this.ownerOf.map((owner) => (owner < 0 ? nShared++ : -1));
    this.nShared = nShared;
    this.blocks = cohorts.map(
      (sums, cohort) => new CohortBlock(sums, terms.codes.subarray(...this.cellsOf(cohort)), this.placeOf),
    );
    this.ownPlaceOf = new Int32Array(this.placeOf.length);
    for (const { ownColumns } of this.blocks) ownColumns.forEach((column, at) => (this.ownPlaceOf[column] = at));

    const complement = new Float64Array(nShared * nShared);
    for (const block of this.blocks) block.addComplement(complement, nShared);
    const norms = this.onColumns(({ weights }) => weights).filter((_, column) => this.placeOf[column] >= 0);
    this.solver = factorSemidefinite(complement, norms);

    const solution = this.solveColumns(this.onColumns(({ outcomeTotals }) => outcomeTotals));
    this.coefficients = solution.subarray(nPeriods);
    this.fitted = this.onCells(solution);
    const dependences = this.dependences();
    const isInestimable = (term: number): boolean => dependences.some((each) => Math.abs(each[term]) >= NEGLIGIBLE);
    this.inestimableTerms = [...sequence(terms.size)].filter(isInestimable);
    this.droppedTerms = [...byLastEntry(dependences).keys()].reverse();
  }

  get nSlopes(): number {
    return this.terms.size - this.droppedTerms.length;
  }

  estimate(contrast: Contrast): number {
    return contrast.reduce((total, [term, weight]) => total + weight * this.coefficients[term], 0);
  }

  /** c'(X'WX)^-1 c: the contrast's variance for an error variance of 1. */
  unscaledVariance(contrast: Contrast): number {
    return this.solveContrast(contrast).form;
  }

  /** X (X'WX)^-1 c for each cell. A row's loading h is its cell's, less its unit's mean of these; the estimate is the sum of w h y. */
  cellLoadings(contrast: Contrast): Float64Array {
    return this.loadingsOf(this.solveContrast(contrast));
  }

  solveContrast(contrast: Contrast): Solved {
    const solution = this.solved.get(contrast) ?? this.solve(this.entriesOf(contrast));
    this.solved.set(contrast, solution);
    return solution;
  }

  /** The cells' loadings, which are linear in the two parts. */
  loadingsOf(solution: SplitSolution): Float64Array {
    return this.onCells(this.joined(solution));
  }

  /** The same where `shared` is 0, which takes no time for the cohorts that have no part in it. It overwrites `cells`. */
  ownLoadingsOf({ own }: SplitSolution, cells: Float64Array): Float64Array {
    cells.fill(0);
    for (const [cohort, values] of own) this.blocks[cohort].addOwn(values, cells.subarray(...this.cellsOf(cohort)));
    return cells;
  }

  private cellsOf(cohort: number): [first: number, end: number] {
    return [cohort * this.nPeriods, (cohort + 1) * this.nPeriods];
  }

  private entriesOf(contrast: Contrast): Contrast {
    return contrast.map(([term, weight]) => [this.nPeriods + term, weight]);
  }

  private findOwners(): Int32Array {
    const { nPeriods, terms } = this;
    const cohortsOfTerm = Array.from({ length: terms.size }, () => new Set<number>());
    terms.codes.forEach((term, cell) => {
      const cohort = Math.floor(cell / nPeriods);
      if (term >= 0 && this.cohorts[cohort].weights[cell % nPeriods] > 0) cohortsOfTerm[term].add(cohort);
    });
    const owners = new Int32Array(nPeriods + terms.size).fill(-1);
    cohortsOfTerm.forEach((found, term) => (owners[nPeriods + term] = found.size === 1 ? [...found][0] : -1));
    return owners;
  }

  /** Totals a number for each cell by the columns that the cell has. */
  private onColumns(valuesOf: (sums: CohortSums, cohort: number) => Float64Array): Float64Array {
    const { nPeriods, terms } = this;
    const totals = new Float64Array(nPeriods + terms.size);
    this.cohorts.forEach((sums, cohort) =>
      valuesOf(sums, cohort).forEach((value, period) => {
        const term = terms.codes[cohort * nPeriods + period];
        totals[period] += value;
        if (term >= 0) totals[nPeriods + term] += value;
      }),
    );
    return totals;
  }

  private onCells(columns: Float64Array): Float64Array {
    const { nPeriods, terms } = this;
    return new Float64Array(this.nCells).map((_, cell) => {
      const term = terms.codes[cell];
      return columns[cell % nPeriods] + (term < 0 ? 0 : columns[nPeriods + term]);
    });
  }

  /** The right side is given by its columns that are not 0. */
  private solve(entries: Contrast): Solved {
    const sharedSide = new Float64Array(this.nShared);
    const own = new Map<number, Float64Array>();
    for (const [column, value] of entries) {
      const cohort = this.ownerOf[column];
      if (cohort < 0) {
        sharedSide[this.placeOf[column]] += value;
        continue;
      }
      const block = this.blocks[cohort];
      const values = own.get(cohort) ?? new Float64Array(block.ownColumns.length);
      block.addEntry(this.ownPlaceOf[column], value, values, sharedSide);
      own.set(cohort, values);
    }
    const shared = this.solver.solve(sharedSide);
    let form = innerProduct(shared, sharedSide);
    for (const [column, value] of entries)
      form += value * (own.get(this.ownerOf[column])?.[this.ownPlaceOf[column]] ?? 0);
    return { shared, own, form };
  }

  /** The coefficients of the shared columns, and of the own terms. */
  private joined({ shared, own }: SplitSolution): Float64Array {
    const columns = new Float64Array(this.placeOf.length);
    for (let column = 0; column < columns.length; column++)
      if (this.placeOf[column] >= 0) columns[column] = shared[this.placeOf[column]];
    for (const [cohort, block] of this.blocks.entries()) {
      const values = own.get(cohort)?.slice() ?? new Float64Array(block.ownColumns.length);
      block.removeShared(values, shared);
      block.ownColumns.forEach((column, at) => (columns[column] = values[at]));
    }
    return columns;
  }

  private solveColumns(rightSide: Float64Array): Float64Array {
    return this.joined(this.solve([...rightSide.entries()]));
  }

  /** A basis of the combinations of terms that the effects span: each redundant column, less its regression on the rest. */
  private dependences(): Float64Array[] {
    const { nPeriods } = this;
    const redundant = [
      ...this.solver.redundant.map((place) => this.placeOf.indexOf(place)),
      ...this.blocks.flatMap(({ solver, ownColumns }) => solver.redundant.map((at) => ownColumns[at])),
    ];
    return redundant.map((column) => {
      const cells = this.onCells(new Float64Array(this.placeOf.length).fill(1, column, column + 1));
      const products = this.onColumns(({ products: matrix }, cohort) => {
        const own = cells.subarray(...this.cellsOf(cohort));
        return own.map((_, row) => innerProduct(matrix.subarray(row * nPeriods, (row + 1) * nPeriods), own));
      });
      const dependence = this.solveColumns(products);
      dependence[column] -= 1;
      return dependence.subarray(nPeriods);
    });
  }
}
