// The singular triples of a row-major table. Each is a record: its size, its left vector, and then its right vector.
import { addNumber, numberAt, setNumber } from './memory';
import { addMultiple, after, setLinear, setProduct, totalOf } from './spans';
import { clear, dot } from './vectors';

function tripleAt(nRows: i32, nColumns: i32, triples: usize, k: i32): usize {
  return after(triples, k * (1 + nRows + nColumns));
}

function leftOf(triple: usize): usize {
  return after(triple, 1);
}

function rightOf(triple: usize, nRows: i32): usize {
  return after(triple, 1 + nRows);
}

/** Scales a vector to length 1, and gives the length that it had. */
function normalise(n: i32, vector: usize): f64 {
  const norm = sqrt(dot(n, vector, vector));
  if (norm > 0) setLinear(n, vector, vector, 1 / norm, 0);
  return norm;
}

/** Replaces a and b by cos a - sin b and sin a + cos b. */
function rotate(n: i32, a: usize, b: usize, cos: f64, sin: f64): void {
  for (let i = 0; i < n; i++) {
    const first = numberAt(a, i);
    const second = numberAt(b, i);
    setNumber(a, i, cos * first - sin * second);
    setNumber(b, i, sin * first + cos * second);
  }
}

function swap(n: i32, a: usize, b: usize): void {
  for (let i = 0; i < n; i++) {
    const first = numberAt(a, i);
    setNumber(a, i, numberAt(b, i));
    setNumber(b, i, first);
  }
}

/** table -= the sum of size left right' */
export function subtractTriples(nRows: i32, nColumns: i32, rank: i32, triples: usize, table: usize): void {
  for (let k = 0; k < rank; k++) {
    const triple = tripleAt(nRows, nColumns, triples, k);
    const size = numberAt(triple, 0);
    for (let j = 0; j < nRows; j++)
      addMultiple(nColumns, after(table, j * nColumns), rightOf(triple, nRows), -size * numberAt(leftOf(triple), j));
  }
}

/** Gives a triple its best size with all else held, which may be 0, and returns it. `work` has room for a row. */
export function resizeTriple(
  nRows: i32,
  nColumns: i32,
  triple: usize,
  weights: usize,
  residuals: usize,
  penalty: f64,
  work: usize,
): f64 {
  const right = rightOf(triple, nRows);
  let slope = -penalty / 2;
  let curvature: f64 = 0;
  for (let j = 0; j < nRows; j++) {
    const loading = numberAt(leftOf(triple), j);
    setProduct(nColumns, work, after(weights, j * nColumns), right);
    slope += loading * dot(nColumns, work, after(residuals, j * nColumns));
    curvature += loading * loading * dot(nColumns, work, right);
  }
  const change = max(-numberAt(triple, 0), slope / curvature);
  addNumber(triple, 0, change);
  if (change !== 0)
    for (let j = 0; j < nRows; j++)
      addMultiple(nColumns, after(residuals, j * nColumns), right, -change * numberAt(leftOf(triple), j));
  return numberAt(triple, 0);
}

/** Makes a unit vector of what is left outside the span of `rank` others, which lie `stride` numbers apart. */
function orthonormalise(n: i32, vector: usize, rank: i32, first: usize, stride: i32): void {
  for (let k = 0; k < rank; k++) {
    const other = after(first, k * stride);
    addMultiple(n, vector, other, -dot(n, vector, other));
  }
  normalise(n, vector);
}

/** Power iteration: moves the candidate towards the table's top singular vectors outside the triples' span. */
export function powerIterate(
  nRows: i32,
  nColumns: i32,
  rank: i32,
  triples: usize,
  candidate: usize,
  table: usize,
  nSteps: i32,
): void {
  const left = leftOf(candidate);
  const right = rightOf(candidate, nRows);
  const stride = 1 + nRows + nColumns;
  for (let step = 0; step < nSteps; step++) {
    for (let j = 0; j < nRows; j++) setNumber(left, j, dot(nColumns, after(table, j * nColumns), right));
    orthonormalise(nRows, left, rank, leftOf(triples), stride);
    clear(nColumns, right);
    for (let j = 0; j < nRows; j++) addMultiple(nColumns, right, after(table, j * nColumns), numberAt(left, j));
    orthonormalise(nColumns, right, rank, rightOf(triples, nRows), stride);
  }
}

/** Puts the largest first, and returns how many have a size above 0. */
export function sortTriples(nRows: i32, nColumns: i32, rank: i32, triples: usize): i32 {
  let nKept = 0;
  for (let k = 0; k < rank; k++) {
    const triple = tripleAt(nRows, nColumns, triples, k);
    if (numberAt(triple, 0) > 0) nKept++;
    else setNumber(triple, 0, 0);
    for (let m = k; m > 0; m--) {
      const later = tripleAt(nRows, nColumns, triples, m);
      const earlier = tripleAt(nRows, nColumns, triples, m - 1);
      if (numberAt(later, 0) <= numberAt(earlier, 0)) break;
      swap(1 + nRows + nColumns, earlier, later);
    }
  }
  return nKept;
}

/** Multiplies both vectors of each triple by the root of its size, which makes them factors: L = A B'. */
export function splitSizes(nRows: i32, nColumns: i32, rank: i32, triples: usize): void {
  for (let k = 0; k < rank; k++) {
    const triple = tripleAt(nRows, nColumns, triples, k);
    setLinear(nRows + nColumns, leftOf(triple), leftOf(triple), sqrt(numberAt(triple, 0)), 0);
  }
}

/** The Jacobi rotation of two triples that makes their right vectors orthogonal. */
function separate(nRows: i32, nColumns: i32, first: usize, second: usize): void {
  const a = rightOf(first, nRows);
  const b = rightOf(second, nRows);
  const overlap = 2 * dot(nColumns, a, b);
  if (overlap === 0) return;
  // The cotangent of twice the angle gives the angle's tangent.
  const cot = (dot(nColumns, b, b) - dot(nColumns, a, a)) / overlap;
  const tan = copysign<f64>(1, cot) / (abs(cot) + sqrt(1 + cot * cot));
  const cos = 1 / sqrt(1 + tan * tan);
  rotate(nRows + nColumns, leftOf(first), leftOf(second), cos, cos * tan);
}

/** From factors to triples of the same product, up to row and column effects: Gram-Schmidt on the left, Jacobi on the right. */
export function gatherSizes(nRows: i32, nColumns: i32, rank: i32, triples: usize): void {
  for (let k = 0; k < rank; k++) {
    const left = leftOf(tripleAt(nRows, nColumns, triples, k));
    const right = after(left, nRows);
    setLinear(nRows, left, left, 1, -totalOf(nRows, left) / nRows);
    setLinear(nColumns, right, right, 1, -totalOf(nColumns, right) / nColumns);
    for (let m = 0; m < k; m++) {
      const earlier = tripleAt(nRows, nColumns, triples, m);
      const overlap = dot(nRows, left, leftOf(earlier));
      addMultiple(nRows, left, leftOf(earlier), -overlap);
      addMultiple(nColumns, rightOf(earlier, nRows), right, overlap);
    }
    setLinear(nColumns, right, right, normalise(nRows, left), 0);
  }
  for (let k = 1; k < rank; k++)
    for (let m = 0; m < k; m++)
      separate(nRows, nColumns, tripleAt(nRows, nColumns, triples, m), tripleAt(nRows, nColumns, triples, k));
  for (let k = 0; k < rank; k++) {
    const triple = tripleAt(nRows, nColumns, triples, k);
    setNumber(triple, 0, normalise(nColumns, rightOf(triple, nRows)));
  }
}
