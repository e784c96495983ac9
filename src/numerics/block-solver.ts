/**
 * Solves Z'W M Z a = b where the rows fall into strata, such as cohorts, and most columns lie within one stratum. Those
 * are eliminated stratum by stratum, which leaves the Schur complement S on the shared columns. So a model with a term
 * for each cohort and period factors nothing larger than periods by periods.
 */
import { requireAffordable } from '../common/work.js';
import type { SemidefiniteSolver } from './cholesky.js';
import { type Grouping, membersByGroup } from './grouping.js';
import type { Contrast } from './linear-model.js';
import { nonzeroPlaces, productWithEntries, sparseQuadraticForm, symmetricRows } from './sparse-products.js';
import { type DesignPart, factorRows, inverseRows, partOf, Stratum } from './stratum.js';
import { addScaled, gatherNumbers, indicesWhere, scaleInPlace } from './vectors.js';
import type { WithinDesign } from './within-design.js';

/** Indicators and standardised variables depend on each other with coefficients near 1, so anything this small is rounding. */
export const NEGLIGIBLE = 1e-6;
/** On a slow machine, for each unit of the cubes of the strata's and of the complement's sizes. */
const CUBES_PER_MILLISECOND = 4e6;
/** An effect's standard error is a quadratic form in the shared columns. This is for each unit of their number squared. */
const SQUARES_PER_MILLISECOND = 1.5e5;

/** What the whole fit asks of solvers like this one, so that the first of them can refuse it. */
export interface Workload {
  readonly nFactorings: number;
  readonly nStandardErrors: number;
}

/** A right side with the own columns eliminated. */
export interface ReducedSide {
  readonly shared: Float64Array;
  /** By stratum, its entries on that stratum's own columns. */
  readonly own: ReadonlyMap<number, Contrast>;
}

/**
 * Eliminates from the last entry down. Each vector of the result ends with a 1 at its key, so the keys are the places at
 * which some combination of the vectors ends. It overwrites them.
 */
export function byLastEntry(vectors: readonly Float64Array[]): Map<number, Float64Array> {
  const basis = new Map<number, Float64Array>();
  for (const vector of vectors) {
    for (let at = vector.length - 1; at >= 0; at--) {
      if (Math.abs(vector[at]) < NEGLIGIBLE) continue;
      const earlier = basis.get(at);
      if (!earlier) {
        basis.set(at, scaleInPlace(vector, 1 / vector[at]).fill(0, at + 1));
        break;
      }
      addScaled(vector, earlier, -vector[at]);
    }
  }
  return new Map([...basis].sort(([a], [b]) => b - a));
}

function requireSolvable(
  parts: readonly DesignPart[],
  nShared: number,
  { nFactorings, nStandardErrors }: Workload,
): void {
  const cubes = parts.reduce((total, { design }) => total + design.size ** 3, 4 * nShared ** 3);
  requireAffordable(
    'fit',
    (nFactorings * cubes) / CUBES_PER_MILLISECOND + (nStandardErrors * nShared ** 2) / SQUARES_PER_MILLISECOND,
    `solving for the terms of ${parts.length} cohorts, beside ${nShared} for periods, their interactions with covariates and further effects,`,
    'Use coarser periods, fewer covariates or coarser fixed_effects, or the estimator imputation.',
  );
}

/** It sets aside the same columns as `factorSemidefinite` would on the whole matrix, and so gives the same solutions. */
export class BlockSolver implements SemidefiniteSolver {
  readonly redundant: number[];
  readonly strata: Stratum[];
  /** The columns that no one stratum owns. */
  readonly shared: Int32Array;
  /** Solves with S. */
  readonly complement: SemidefiniteSolver;
  /** For each column, its stratum, or -1 if it is shared. */
  private readonly ownerOf: Int32Array;
  /** For each column, its place among the shared ones or among its stratum's own. */
  private readonly placeOf: Int32Array;
  /** The dependences in which shared columns take part, by their last column, in descending order. */
  private readonly dependences: Map<number, Float64Array>;
  private inverse?: Float64Array[];

  /** Each group of the design's absorbed effect must lie within a stratum. */
  constructor(design: WithinDesign, strata: Grouping, workload: Workload = { nFactorings: 1, nStandardErrors: 0 }) {
    const parts = membersByGroup(strata)
      .filter((rows) => rows.length > 0)
      .map((rows) => partOf(design, rows));
    const nHolders = new Int32Array(design.size);
    for (const { columns } of parts) for (const column of columns) nHolders[column]++;
    this.shared = indicesWhere(design.size, (column) => nHolders[column] !== 1);
    const nShared = this.shared.length;
    requireSolvable(parts, nShared, workload);

    this.placeOf = new Int32Array(design.size).fill(-1);
    this.shared.forEach((column, place) => (this.placeOf[column] = place));
    const matrix = new Float64Array(nShared * nShared);
    const lowerRows = symmetricRows(matrix, nShared);
    this.strata = parts.map((part) => new Stratum(part, this.placeOf, lowerRows));
    this.ownerOf = new Int32Array(design.size).fill(-1);
    this.strata.forEach(({ own, part }, stratum) =>
      own.forEach((at, place) => {
        this.ownerOf[part.columns[at]] = stratum;
        this.placeOf[part.columns[at]] = place;
      }),
    );

    const norms = gatherNumbers(design.squaredNorms(), this.shared);
    const { solver, dependences } = factorRows(symmetricRows(matrix, nShared), norms);
    this.complement = solver;
    this.dependences = byLastEntry(
      dependences.map((shared) => this.joined(shared, ({ own }) => new Float64Array(own.length))),
    );
    const redundantOwn = this.strata.flatMap(({ solver: { redundant }, own, part }) =>
      redundant.map((at) => part.columns[own[at]]),
    );
    this.redundant = [...redundantOwn, ...this.dependences.keys()].sort((a, b) => a - b);
  }

  solve(rightSide: Float64Array): Float64Array {
    const sharedSide = gatherNumbers(rightSide, this.shared);
    const ownSide = ({ own, part }: Stratum): Float64Array =>
      gatherNumbers(gatherNumbers(rightSide, part.columns), own);
    for (const stratum of this.strata) stratum.eliminate(ownSide(stratum), sharedSide);
    const solution = this.joined(this.complement.solve(sharedSide), (stratum) =>
      stratum.solver.solve(ownSide(stratum)),
    );
    for (const [last, dependence] of this.dependences) addScaled(solution, dependence, -solution[last]);
    return solution;
  }

  /** `entries` are the right side's columns that are not 0. It takes no time for the strata that have none of them. */
  reduce(entries: Contrast): ReducedSide {
    const shared = new Float64Array(this.shared.length);
    const own = new Map<number, [number, number][]>();
    for (const [column, value] of entries) {
      const stratum = this.ownerOf[column];
      const place = this.placeOf[column];
      if (stratum < 0) {
        shared[place] += value;
        continue;
      }
      this.strata[stratum].eliminateOne(place, value, shared);
      if (!own.has(stratum)) own.set(stratum, []);
      own.get(stratum)?.push([place, value]);
    }
    return { shared, own };
  }

  /** b'(Z'W M Z)^-1 b, which is the own parts' b'A^-1 b and the reduced side's b'S^-1 b. */
  inverseForm({ shared, own }: ReducedSide): number {
    this.inverse ??= inverseRows(this.complement, shared.length);
    let total = sparseQuadraticForm(this.inverse, shared, nonzeroPlaces(shared));
    for (const [stratum, entries] of own) total += this.strata[stratum].inverseForm(entries);
    return total;
  }

  /** Whether a combination of coefficients is the same in every solution: whether it is 0 on every dependence. */
  isEstimable(entries: Contrast): boolean {
    const bound = NEGLIGIBLE * Math.sqrt(entries.reduce((total, [, value]) => total + value ** 2, 0));
    const vanishes = (some: Contrast, dependence: Float64Array): boolean =>
      Math.abs(productWithEntries(dependence, some)) <= bound;
    return (
      [...this.dependences.values()].every((dependence) => vanishes(entries, dependence)) &&
      [...this.reduce(entries).own].every(([stratum, own]) =>
        this.strata[stratum].dependences.every((dependence) => vanishes(own, dependence)),
      )
    );
  }

  /** All coefficients, from the shared ones and from those that each stratum would have if these were 0. */
  private joined(shared: Float64Array, ownOf: (stratum: Stratum) => Float64Array): Float64Array {
    const solution = new Float64Array(this.placeOf.length);
    this.shared.forEach((column, place) => (solution[column] = shared[place]));
    for (const stratum of this.strata) {
      const values = ownOf(stratum);
      stratum.substitute(shared, values);
      stratum.own.forEach((at, place) => (solution[stratum.part.columns[at]] = values[place]));
    }
    return solution;
  }
}
