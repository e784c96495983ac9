/** The density on each side of a cutoff, as the slope of the distribution function (Cattaneo, Jansson and Ma 2020). */
import { Distances, SIGNS } from '../../estimators/discontinuity/side.js';
import { twoSidedPValue } from '../../numerics/distributions.js';
import { LocalPolynomial, spreadOf } from '../../numerics/local-polynomial.js';
import { mean, sum } from '../../numerics/vectors.js';

export type DensityDetails = {
  density_below: number;
  density_above: number;
  se: number;
  statistic: number;
  p_value: number;
  bandwidth_below: number;
  bandwidth_above: number;
};

/** A bandwidth reaches this many distinct values on a side: 20, and one for each term of its polynomial. */
const FEWEST_FOR_QUADRATIC = 23;
const FEWEST_FOR_QUARTIC = 25;
/** The triangular kernel's constants: of the two rules of thumb under a normal density, and of a quadratic's bias. */
const BIAS_PILOT_CONSTANT = 4288581.819;
const VARIANCE_PILOT_CONSTANT = 960 / 7;
const BIAS_CONSTANT = 3 / 7;

class DensitySide extends Distances {
  private readonly nAll: number;
  /** At each point, the share of all other points that are at or below it. */
  private readonly distribution: Float64Array;

  constructor(running: Float64Array, cutoff: number, sign: number) {
    super(running, cutoff, sign);
    this.nAll = running.length;
    const n = this.distances.length;
    const nBelowSide = sign > 0 ? this.nAll - n : 0;
    const nAtOrBelow = this.runningTotals(new Float64Array(n).fill(1), sign > 0);
    this.distribution = nAtOrBelow.map((count) => (nBelowSide + count - 1) / (this.nAll - 1));
  }

  /** The coefficient of x^power in a polynomial through the distribution function. */
  coefficient(degree: number, power: number, bandwidth: number): number {
    const fit = new LocalPolynomial(this.distances, degree, bandwidth, 'triangular');
    return this.sign ** power * fit.coefficients(this.distribution)[power];
  }

  /** The jackknife variance of the slope. A point moves the distribution function at every other point at or above it. */
  slopeVariance(degree: number, bandwidth: number): number {
    const loadings = new LocalPolynomial(this.distances, degree, bandwidth, 'triangular').loadings(1);
    const atOrAbove = this.runningTotals(loadings, this.sign < 0);
    return sum(atOrAbove.map((total, point) => (total - loadings[point]) ** 2)) / (this.nAll - 1) ** 2;
  }

  /** For each point, the total of its ties and of the points nearer to the cutoff, or else of those farther from it. */
  private runningTotals(values: Float64Array, takesNearer: boolean): Float64Array {
    const { distances } = this;
    const whole = sum(values);
    const totals = new Float64Array(values.length);
    let nearer = 0;
    for (let from = 0, to = 0; from < values.length; from = to) {
      let tied = 0;
      for (; to < values.length && distances[to] === distances[from]; to++) tied += values[to];
      totals.fill(takesNearer ? nearer + tied : whole - nearer, from, to);
      nearer += tied;
    }
    return totals;
  }
}

function clamp(bandwidth: number, sides: readonly DensitySide[], nDistinct: number): number {
  const widest = Math.max(...sides.map(({ farthest }) => farthest));
  return Math.max(Math.min(bandwidth, widest), ...sides.map((side) => side.reachOf(nDistinct)));
}

/** Each side's is the median of those that are best for its own density, for the difference and for the sum. */
function chooseBandwidths(sides: readonly DensitySide[], running: Float64Array, cutoff: number): number[] {
  const sd = spreadOf(running);
  const z = (mean(running) - cutoff) / sd;
  const expected = (running.length * Math.exp(-(z ** 2) / 2)) / Math.sqrt(2 * Math.PI);
  const forBias = sd * (BIAS_PILOT_CONSTANT / ((z ** 4 - 6 * z ** 2 + 3) ** 2 * expected)) ** (1 / 9);
  const forVariance = sd * (VARIANCE_PILOT_CONSTANT / ((z ** 2 - 1) ** 2 * expected)) ** (1 / 5);
  const biasPilot = clamp(forBias, sides, FEWEST_FOR_QUARTIC);
  const variancePilot = clamp(forVariance, sides, FEWEST_FOR_QUADRATIC);

  const variances = sides.map((side) => variancePilot * side.slopeVariance(2, variancePilot));
  const biases = sides.map((side) => BIAS_CONSTANT * side.coefficient(4, 3, biasPilot));
  const best = (variance: number, bias: number, concerned: readonly DensitySide[]): number =>
    clamp((variance / (4 * bias ** 2)) ** (1 / 5), concerned, FEWEST_FOR_QUADRATIC);
  const common = [biases[1] - biases[0], sum(biases)].map((bias) => best(sum(variances), bias, sides));
  return sides.map(
    (side, index) => [best(variances[index], biases[index], [side]), ...common].sort((a, b) => a - b)[1],
  );
}

export const TOO_FEW_VALUES =
  'Too few distinct values of the running variable lie near the cutoff to measure their density.';

/** Undefined where the values are too few. */
export function testDensity(running: Float64Array, cutoff: number): DensityDetails | undefined {
  const sides = SIGNS.map((sign) => new DensitySide(running, cutoff, sign));
  const bandwidths = chooseBandwidths(sides, running, cutoff);
  // The bandwidths suit a quadratic, so a cubic corrects the bias.
  const [below, above] = sides.map((side, index) => side.coefficient(3, 1, bandwidths[index]));
  const se = Math.sqrt(sum(sides.map((side, index) => side.slopeVariance(3, bandwidths[index]))));
  const statistic = (above - below) / se;
  if (!Number.isFinite(statistic + sum(bandwidths))) return undefined;
  return {
    density_below: below,
    density_above: above,
    se,
    statistic,
    p_value: twoSidedPValue(statistic, null),
    bandwidth_below: bandwidths[0],
    bandwidth_above: bandwidths[1],
  };
}
