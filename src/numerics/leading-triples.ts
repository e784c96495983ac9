/** The largest singular values of a dense table, with their vectors, from the cross-products of its shorter side. */
import { normalise, type Triple } from './low-rank.js';
import { type Eigenpair, eigenpairs } from './pseudo-inverse.js';
import { addScaled, crossProducts, dot } from './vectors.js';

/** Cross-products square the singular values, so one below this share of the largest is rounding error. */
const ZERO_SHARE = 1e-6;
/** Vectors beyond the wanted ones are followed too, so that one that overtakes them is seen. */
const N_SPARE = 3;
const N_POWER_STEPS = 3;

function transposed(table: readonly Float64Array[], into?: Float64Array[]): Float64Array[] {
  const columns = into ?? Array.from(table[0], () => new Float64Array(table.length));
  for (let j = 0; j < table.length; j++) for (let s = 0; s < columns.length; s++) columns[s][j] = table[j][s];
  return columns;
}

function gramRows(lines: readonly Float64Array[]): Float64Array[] {
  const size = lines.length;
  const matrix = crossProducts(lines);
  for (let i = 1; i < size; i++) for (let j = 0; j < i; j++) matrix[j * size + i] = matrix[i * size + j];
  return lines.map((_, i) => matrix.subarray(i * size, (i + 1) * size));
}

function combination(vectors: readonly Float64Array[], weights: Float64Array): Float64Array {
  const total = new Float64Array(vectors[0].length);
  for (let i = 0; i < vectors.length; i++) addScaled(total, vectors[i], weights[i]);
  return total;
}

/** Subspace iteration from nearby eigenvectors, and then the eigenpairs within that subspace (Rayleigh-Ritz). */
function refined(gram: readonly Float64Array[], nearby: readonly Float64Array[]): Eigenpair[] {
  let basis = nearby;
  for (let step = 0; step < N_POWER_STEPS; step++) {
    basis = basis.map((vector) => combination(gram, vector));
    for (let k = 0; k < basis.length; k++) {
      for (let m = 0; m < k; m++) addScaled(basis[k], basis[m], -dot(basis[k], basis[m]));
      normalise(basis[k]);
    }
  }
  const images = basis.map((vector) => combination(gram, vector));
  const within = eigenpairs(images.map((image) => basis.map((vector) => dot(image, vector))));
  return within.map(({ value, vector }) => ({ value, vector: combination(basis, vector) }));
}

/**
 * Gives up to `rank` triples, the largest first, for each of a series of tables that change little from one to the
 * next. The first table is decomposed exactly, and each later one starts from the vectors of the one before.
 */
export function leadingTriples(rank: number): (table: readonly Float64Array[]) => Triple[] {
  let followed: Float64Array[] = [];
  let columns: Float64Array[] | undefined;
  return (table) => {
    columns = table.length > table[0].length ? transposed(table, columns) : undefined;
    const lines = columns ?? table;
    const gram = gramRows(lines);
    const pairs = (followed.length < rank ? eigenpairs(gram) : refined(gram, followed)).reverse();
    const floor = Math.max(0, ZERO_SHARE ** 2 * pairs[0].value);
    followed = pairs
      .slice(0, rank + N_SPARE)
      .filter(({ value }) => value > floor)
      .map(({ vector }) => vector);
    return followed.slice(0, rank).map((vector) => {
      const own = vector.slice();
      const other = combination(lines, vector);
      const size = normalise(other);
      return columns ? { size, left: other, right: own } : { size, left: own, right: other };
    });
  };
}
