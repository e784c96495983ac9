/** Local polynomial regression at the boundary x = 0, with the bandwidth of Calonico, Cattaneo and Farrell (2018). */
import { factorSemidefinite, type SemidefiniteSolver } from './cholesky.js';
import { dot, interpolatedQuantile, mean, product, scaleInPlace } from './vectors.js';

export const KERNELS = {
  epanechnikov: { weight: (u: number): number => 1 - u * u, pilot: 2.34 },
  triangular: { weight: (u: number): number => 1 - u, pilot: 2.576 },
  uniform: { weight: (): number => 1, pilot: 1.843 },
};

export type KernelName = keyof typeof KERNELS;

/** A bandwidth holds at least this many points. */
export const FEWEST_POINTS = 21;
const N_NEIGHBOURS = 3;

/** One polynomial, weighted by a kernel. `x` ascends from 0 or more. What too few distinct points cannot give is NaN. */
export class LocalPolynomial {
  /** Of the first points, those to which the kernel gives some weight. */
  readonly weights: Float64Array;
  private readonly solver: SemidefiniteSolver;

  constructor(
    private readonly x: Float64Array,
    readonly degree: number,
    readonly bandwidth: number,
    kernel: KernelName,
    ownWeights?: Float64Array,
  ) {
    this.weights = new Float64Array(countWithin(x, bandwidth, kernel));
    const { weight } = KERNELS[kernel];
    for (let i = 0; i < this.weights.length; i++) this.weights[i] = weight(x[i] / bandwidth) * (ownWeights?.[i] ?? 1);
    const moments = this.moments(2 * degree);
    const size = degree + 1;
    const matrix = Float64Array.from(
      { length: size * size },
      (_, cell) => moments[Math.floor(cell / size) + (cell % size)],
    );
    const squaredNorms = Float64Array.from({ length: size }, (_, k) => 1e-4 * moments[2 * k]);
    this.solver = factorSemidefinite(matrix, squaredNorms);
  }

  /** The weights on the first `length` values of y that give the coefficient of x^power. */
  loadings(power: number, length = this.weights.length): Float64Array {
    const { x, weights, bandwidth } = this;
    const row = this.solve(Float64Array.from({ length: this.degree + 1 }, (_, k) => Number(k === power)));
    scaleInPlace(row, bandwidth ** -power);
    const loadings = new Float64Array(length).fill(Number.isNaN(row[0]) ? NaN : 0);
    for (let i = 0; i < weights.length; i++) loadings[i] = weights[i] * polynomialAt(row, x[i] / bandwidth);
    return loadings;
  }

  /** Of 1, x, x^2 and so on. */
  coefficients(y: Float64Array): Float64Array {
    return this.solve(this.moments(this.degree, y)).map((value, power) => value / this.bandwidth ** power);
  }

  /** The first `length` values of y, less the polynomial. */
  residuals(y: Float64Array, length = this.weights.length): Float64Array {
    const coefficients = this.coefficients(y);
    const residuals = new Float64Array(length);
    for (let i = 0; i < length; i++) residuals[i] = y[i] - polynomialAt(coefficients, this.x[i]);
    return residuals;
  }

  /** What x^(degree + 1) adds to the coefficient of x^power, which is the leading term of its bias. */
  biasConstant(power: number): number {
    const { degree, bandwidth } = this;
    const ofNextPower = this.solve(this.moments(2 * degree + 1).slice(degree + 1));
    return ofNextPower[power] * bandwidth ** (degree + 1 - power);
  }

  /** The weighted sums of y x^k, with x in units of the bandwidth, or a quartic would lose its digits. */
  private moments(highest: number, y?: Float64Array): Float64Array {
    const { x, weights, bandwidth } = this;
    const moments = new Float64Array(highest + 1);
    for (let i = 0; i < weights.length; i++) {
      const place = x[i] / bandwidth;
      let term = y ? weights[i] * y[i] : weights[i];
      for (let k = 0; k <= highest; k++, term *= place) moments[k] += term;
    }
    return moments;
  }

  private solve(rightSide: Float64Array): Float64Array {
    return this.solver.redundant.length ? rightSide.fill(NaN) : this.solver.solve(rightSide);
  }
}

/** `coefficients` begin with the constant. */
export function polynomialAt(coefficients: ArrayLike<number>, x: number): number {
  let value = 0;
  for (let k = coefficients.length - 1; k >= 0; k--) value = value * x + coefficients[k];
  return value;
}

/** How many of the ascending points the kernel gives some weight. */
export function countWithin(x: Float64Array, bandwidth: number, kernel: KernelName): number {
  const { weight } = KERNELS[kernel];
  let count = 0;
  while (count < x.length && x[count] <= bandwidth && weight(x[count] / bandwidth) > 0) count++;
  return count;
}

/**
 * Each of the first `n` values of y less the mean of its nearest neighbours among those, scaled so that its square
 * estimates the variance. `x` ascends.
 */
export function neighbourResiduals(x: Float64Array, y: Float64Array, n: number): Float64Array {
  const residuals = new Float64Array(n);
  // The window [from, to) starts with the points tied at x[first], and grows by whole sets of ties.
  let from = 0;
  let to = 0;
  let total = 0;
  const growLeft = (): void => {
    for (const value = x[from - 1]; from > 0 && x[from - 1] === value; from--) total += y[from - 1];
  };
  const growRight = (): void => {
    for (const value = x[to]; to < n && x[to] === value; to++) total += y[to];
  };
  let first = 0;
  while (first < n) {
    from = first;
    to = first;
    total = 0;
    growRight();
    const endOfTies = to;
    while (to - from - 1 < Math.min(N_NEIGHBOURS, n - 1)) {
      const leftGap = from > 0 ? x[first] - x[from - 1] : Infinity;
      const rightGap = to < n ? x[to] - x[first] : Infinity;
      if (leftGap <= rightGap) growLeft();
      if (rightGap <= leftGap) growRight();
    }
    const nNeighbours = to - from - 1;
    for (let i = first; i < endOfTies; i++) {
      const neighbourMean = (total - y[i]) / nNeighbours;
      residuals[i] = Math.sqrt(nNeighbours / (nNeighbours + 1)) * (y[i] - neighbourMean);
    }
    first = endOfTies;
  }
  return residuals;
}

/** The standard deviation, on n - 1. */
export function spreadOf(x: Float64Array): number {
  const centre = mean(x);
  return Math.sqrt(x.reduce((total, value) => total + (value - centre) ** 2, 0) / (x.length - 1));
}

/** The rule of thumb for a first bandwidth, from the lesser of two measures of spread. */
export function pilotBandwidth(kernel: KernelName, sd: number, interquartileRange: number, n: number): number {
  return KERNELS[kernel].pilot * Math.min(sd, interquartileRange / 1.349) * n ** -0.2;
}

/**
 * For the coefficient of x^v in a polynomial of degree p, h = ((2v + 1) V / (2 (p + 1 - v) B^2))^(1 / (2p + 3)). V and B
 * are its variance and its bias at the pilot bandwidth, less the powers of that bandwidth with which they grow.
 */
export function leastErrorBandwidth(
  pilot: LocalPolynomial,
  power: number,
  variance: number,
  squaredBias: number,
): number {
  const { degree, bandwidth } = pilot;
  const scaledVariance = (2 * power + 1) * bandwidth ** (2 * power + 1) * variance;
  const scaledBias = (2 * (degree + 1 - power) * squaredBias) / bandwidth ** (2 * (degree + 1 - power));
  return (scaledVariance / scaledBias) ** (1 / (2 * degree + 3));
}

/** An unweighted regression at one boundary, which chooses its own bandwidth. */
export class BoundaryRegression {
  /** `x` ascends from 0 or more. What too few distinct points cannot give comes out as NaN. */
  constructor(
    private readonly x: Float64Array,
    private readonly y: Float64Array,
    private readonly kernel: KernelName,
  ) {}

  /** The weights on y that give the coefficient of x^power in a polynomial of that degree. */
  loadings(degree: number, power: number, bandwidth: number): Float64Array {
    return new LocalPolynomial(this.x, degree, bandwidth, this.kernel).loadings(power, this.x.length);
  }

  /** From the nearest neighbours within the bandwidth, and 0 beyond it. */
  residuals(bandwidth: number): Float64Array {
    const { x, y, kernel } = this;
    const residuals = new Float64Array(x.length);
    residuals.set(neighbourResiduals(x, y, countWithin(x, bandwidth, kernel)));
    return residuals;
  }

  /** The one of least mean squared error for the local linear intercept, by direct plug-in. */
  bandwidth(): number {
    const { x, y, kernel } = this;
    const n = x.length;
    const clamp = (width: number): number => Math.max(Math.min(width, x[n - 1]), x[FEWEST_POINTS - 1]);
    const interquartileRange = interpolatedQuantile(x, 0.75) - interpolatedQuantile(x, 0.25);
    const pilot = clamp(pilotBandwidth(kernel, spreadOf(x), interquartileRange, n));
    const variance = (loadings: Float64Array, width: number): number => {
      const errors = product(loadings, this.residuals(width));
      return dot(errors, errors);
    };
    // The bias needs the coefficient of x^(degree + 1), which a fit of the next degree gives at `biasWidth`.
    const optimalWidth = (degree: number, power: number, biasWidth: number, regularises: boolean): number => {
      const own = new LocalPolynomial(x, degree, pilot, kernel);
      const next = this.loadings(degree + 1, degree + 1, biasWidth);
      const squaredNext = dot(next, y) ** 2 + (regularises ? 3 * variance(next, biasWidth) : 0);
      const squaredBias = own.biasConstant(power) ** 2 * squaredNext;
      return clamp(leastErrorBandwidth(own, power, variance(own.loadings(power, n), pilot), squaredBias));
    };
    const cubicWidth = optimalWidth(3, 3, x[n - 1] - x[0], false);
    const quadraticWidth = optimalWidth(2, 2, cubicWidth, true);
    return optimalWidth(1, 0, quadraticWidth, true);
  }
}
