/** The bandwidths of least mean squared error, common to both sides (Calonico, Cattaneo and Titiunik 2014). */
import {
  countWithin,
  leastErrorBandwidth,
  type LocalPolynomial,
  pilotBandwidth,
  spreadOf,
} from '../../numerics/local-polynomial.js';
import { dot, quantileOfSorted, sum } from '../../numerics/vectors.js';
import { adjustmentFor, linearisedRatio } from './adjustment.js';
import type { Side } from './side.js';

export interface Bandwidths {
  /** Of the estimate. */
  main: number;
  /** Of the fit that measures its bias. */
  bias: number;
}

/** A side has mass points when its distinct values are at most this share of its rows. */
const DISTINCT_SHARE = 0.8;
/** With mass points, the first two bandwidths reach just past this many distinct values. */
const FEWEST_DISTINCT = 10;
const JUST_PAST = 1e-8;

export function hasMassPoints(sides: readonly Side[]): boolean {
  return sides.some(({ distinct, distances }) => distinct.length <= DISTINCT_SHARE * distances.length);
}

/** R's type 2, which takes the midpoint where the probability falls between two values. */
function averagedQuantile(sorted: Float64Array, probability: number): number {
  return (quantileOfSorted(sorted, probability) + sorted[Math.floor(probability * sorted.length)]) / 2;
}

function ruleOfThumb([below, above]: readonly Side[]): number {
  const x = new Float64Array(below.distances.length + above.distances.length);
  x.set(below.distances.map((distance) => -distance).reverse());
  x.set(above.distances, below.distances.length);
  const interquartileRange = averagedQuantile(x, 0.75) - averagedQuantile(x, 0.25);
  return pilotBandwidth(above.kernel, spreadOf(x), interquartileRange, below.distinct.length + above.distinct.length);
}

/** The side's own ratio divides by its treatment's slopes, which are 0 where that is constant. */
function treatmentVaries({ treatment, distances, kernel }: Side, pilot: number): boolean {
  const near = treatment?.subarray(0, countWithin(distances, pilot, kernel));
  return near?.some((value) => value !== near[0]) ?? false;
}

/** The values whose fit the bandwidth is to suit. As in rdrobust, each side makes them by itself. */
function valuesOf(side: Side, fit: LocalPolynomial, power: number, isFuzzy: boolean): Float64Array {
  const adjustment = adjustmentFor([side], [fit]);
  const [outcome] = adjustment.adjust([side.outcome]);
  if (!isFuzzy || !side.treatment) return outcome;
  const [treatment] = adjustment.adjust([side.treatment]);
  // A side's own ratio of intercepts is that of the columns as they were given, so what centring took off is put back.
  const takenOff = (values: Float64Array, centre: number): number =>
    power === 0 ? centre - dot(adjustment.coefficients([values]), side.covariateMeans) : 0;
  const dividend = fit.coefficients(outcome)[power] + takenOff(side.outcome, side.outcomeMean);
  const divisor = fit.coefficients(treatment)[power] + takenOff(side.treatment, 0);
  return linearisedRatio(outcome, treatment, dividend / divisor, side.sign ** power * divisor);
}

/** For the jump in the coefficient of x^power, in polynomials of that degree. NaN where the points cannot give them. */
export function chooseBandwidths(sides: readonly Side[], degree: number, power: number): Bandwidths {
  const widest = Math.max(...sides.map(({ farthest }) => farthest));
  const least = hasMassPoints(sides) ? JUST_PAST + Math.max(...sides.map((side) => side.reachOf(FEWEST_DISTINCT))) : 0;
  const pilot = Math.max(least, Math.min(ruleOfThumb(sides), widest));
  const isFuzzy = sides.every((side) => treatmentVaries(side, pilot));

  // Without `biasWidth` the bias is measured on the whole side, and its own variance is not added to it.
  function step(ownDegree: number, ownPower: number, biasWidth?: number): number {
    const terms = sides.map((side) => {
      const own = side.fit(ownDegree, pilot);
      const next = side.fit(ownDegree + 1, biasWidth ?? side.farthest);
      const values = valuesOf(side, own, ownPower, isFuzzy);
      const constant = side.sign ** ownPower * own.biasConstant(ownPower);
      const nextVariance = biasWidth === undefined ? 0 : side.variance(next.loadings(next.degree), values, next);
      return {
        own,
        variance: side.variance(own.loadings(ownPower), values, own),
        bias: constant * next.coefficients(values)[next.degree],
        biasVariance: constant ** 2 * nextVariance,
      };
    });
    const [below, above] = terms;
    const squaredBias = (above.bias - below.bias) ** 2 + 3 * (above.biasVariance + below.biasVariance);
    const variance = sum(terms.map((term) => term.variance));
    return Math.min(leastErrorBandwidth(above.own, ownPower, variance, squaredBias), widest);
  }

  const outer = Math.max(least, step(degree + 2, degree + 2));
  const bias = step(degree + 1, degree + 1, outer);
  return { main: step(degree, power, bias), bias };
}
