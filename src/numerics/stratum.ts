/** One stratum's part of the normal equations Z'W M Z, with the columns that no other stratum has eliminated. */
import { factorSemidefinite, type SemidefiniteSolver } from './cholesky.js';
import type { Grouping } from './grouping.js';
import type { Contrast } from './linear-model.js';
import { innerProduct, productWithEntries, symmetricRows } from './sparse-products.js';
import { gatherCodes, gatherNumbers, indicesWhere } from './vectors.js';
import { withinCrossProducts } from './within-cross-products.js';
import { WithinDesign } from './within-design.js';

/** A design on some of its rows, with only the columns that those rows have, in their order. */
export interface DesignPart {
  readonly rows: Int32Array;
  readonly design: WithinDesign;
  /** For each of its columns, that of the whole design. */
  readonly columns: Int32Array;
}

/** The levels that the rows have, numbered anew. A row without a level keeps its code of -1. */
export function levelsAmong({ codes, size }: Grouping, rows: Int32Array): { grouping: Grouping; kept: Int32Array } {
  const own = gatherCodes(codes, rows);
  const isPresent = new Uint8Array(size);
  for (let i = 0; i < own.length; i++) if (own[i] >= 0) isPresent[own[i]] = 1;
  const kept = indicesWhere(size, (level) => isPresent[level] === 1);
  const placeOf = new Int32Array(size);
  kept.forEach((level, place) => (placeOf[level] = place));
  for (let i = 0; i < own.length; i++) if (own[i] >= 0) own[i] = placeOf[own[i]];
  return { grouping: { codes: own, size: kept.length }, kept };
}

/** The rows must hold whole groups of the absorbed effect. */
export function partOf({ absorbed, blocks, offsets, weights, trend }: WithinDesign, rows: Int32Array): DesignPart {
  const columns: number[] = [];
  const present = blocks.flatMap((block, index) => {
    const { grouping, kept } = levelsAmong(block, rows);
    for (const level of kept) columns.push(offsets[index] + level);
    return kept.length ? [{ ...grouping, values: block.values && gatherNumbers(block.values, rows) }] : [];
  });
  const design = new WithinDesign(
    levelsAmong(absorbed, rows).grouping,
    present,
    gatherNumbers(weights, rows),
    trend && gatherNumbers(trend, rows),
  );
  return { rows, design, columns: Int32Array.from(columns) };
}

/** Factors a symmetric matrix, and gives a basis of its null space: each redundant column, less its regression on the rest. */
export function factorRows(
  rows: readonly Float64Array[],
  squaredNorms: Float64Array,
): { solver: SemidefiniteSolver; dependences: Float64Array[] } {
  if (rows.length === 0) return { solver: { redundant: [], solve: (rightSide) => rightSide.slice() }, dependences: [] };
  const matrix = new Float64Array(rows.length ** 2);
  rows.forEach((row, i) => matrix.set(row, i * rows.length));
  const solver = factorSemidefinite(matrix, squaredNorms);
  const dependences = solver.redundant.map((column) => solver.solve(rows[column]).fill(-1, column, column + 1));
  return { solver, dependences };
}

export function inverseRows(solver: SemidefiniteSolver, size: number): Float64Array[] {
  return Array.from({ length: size }, (_, at) => solver.solve(new Float64Array(size).fill(1, at, at + 1)));
}

function areEqual(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/**
 * With A the cross-products of the own columns, and B theirs with the shared ones, the couplings are A^-1 B. A shared
 * column that repeats an own one here, as a period does the indicator of its cell, is a twin: its coupling is a single 1,
 * and nothing of it is left for the Schur complement. The other shared columns are free.
 */
export class Stratum {
  /** Among the part's columns. */
  readonly own: Int32Array;
  readonly free: Int32Array;
  /** For each own column, the place among the shared ones of its twin, or -1. */
  readonly twinPlaces: Int32Array;
  readonly freePlaces: Int32Array;
  /** For each free column, its regression on the own ones. */
  readonly couplings: Float64Array[];
  readonly solver: SemidefiniteSolver;
  /** The combinations of own columns that are 0 net of the absorbed effect. */
  readonly dependences: Float64Array[];
  private inverse?: Float64Array[];

  /** `placeOf` has each column's place among the shared ones, or -1. It adds its part to the lower triangle of `complement`. */
  constructor(
    readonly part: DesignPart,
    placeOf: Int32Array,
    complement: readonly Float64Array[],
  ) {
    const { design, columns } = part;
    const products = symmetricRows(withinCrossProducts(design), design.size);
    const own = indicesWhere(design.size, (at) => placeOf[columns[at]] < 0);
    const onOwn = (at: number): Float64Array => gatherNumbers(products[at], own);
    const { solver, dependences } = factorRows(Array.from(own, onOwn), gatherNumbers(design.squaredNorms(), own));
    this.own = own;
    this.solver = solver;
    this.dependences = dependences;

    const isTaken = new Uint8Array(own.length);
    for (const at of solver.redundant) isTaken[at] = 1;
    this.twinPlaces = new Int32Array(own.length).fill(-1);
    const free: number[] = [];
    products.forEach((row, at) => {
      if (placeOf[columns[at]] < 0) return;
      const twin = own.findIndex((other, k) => row[other] === row[at] && !isTaken[k] && areEqual(row, products[other]));
      if (twin < 0) return void free.push(at);
      isTaken[twin] = 1;
      this.twinPlaces[twin] = placeOf[columns[at]];
    });
    this.free = Int32Array.from(free);
    this.freePlaces = this.free.map((at) => placeOf[columns[at]]);

    const sides = free.map(onOwn);
    this.couplings = sides.map((side) => solver.solve(side));
    free.forEach((at, i) => {
      const row = complement[this.freePlaces[i]];
      for (let j = 0; j <= i; j++)
        row[this.freePlaces[j]] += products[at][free[j]] - innerProduct(sides[i], this.couplings[j]);
    });
  }

  /** Takes from a right side on the shared columns what this one on the own columns accounts for. */
  eliminate(ownSide: Float64Array, sharedSide: Float64Array): void {
    for (let at = 0; at < ownSide.length; at++) if (ownSide[at] !== 0) this.eliminateOne(at, ownSide[at], sharedSide);
  }

  eliminateOne(at: number, value: number, sharedSide: Float64Array): void {
    const { twinPlaces, freePlaces, couplings } = this;
    if (twinPlaces[at] >= 0) sharedSide[twinPlaces[at]] -= value;
    for (let i = 0; i < freePlaces.length; i++) sharedSide[freePlaces[i]] -= value * couplings[i][at];
  }

  /** Adds to `sharedSide` a right side on the part's columns, with the own ones eliminated. Nothing is left of a twin. */
  addNetOfOwn(side: Float64Array, sharedSide: Float64Array): void {
    const ownSide = gatherNumbers(side, this.own);
    this.free.forEach(
      (at, i) => (sharedSide[this.freePlaces[i]] += side[at] - innerProduct(this.couplings[i], ownSide)),
    );
  }

  /** b'A^-1 b, for a right side given by its entries on the own columns. */
  inverseForm(entries: Contrast): number {
    const inverse = (this.inverse ??= inverseRows(this.solver, this.own.length));
    let total = 0;
    for (const [at, value] of entries) total += value * productWithEntries(inverse[at], entries);
    return total;
  }

  /** Takes from the own coefficients what these of the shared columns account for. */
  substitute(shared: Float64Array, own: Float64Array): void {
    const { twinPlaces, freePlaces, couplings } = this;
    for (let at = 0; at < own.length; at++) if (twinPlaces[at] >= 0) own[at] -= shared[twinPlaces[at]];
    couplings.forEach((coupling, i) => {
      const coefficient = shared[freePlaces[i]];
      for (let at = 0; at < own.length; at++) own[at] -= coefficient * coupling[at];
    });
  }
}
