/** The jump at the cutoff in one cross-section, with the robust bias correction of Calonico, Cattaneo and Titiunik (2014). */
import { ToolError } from '../../common/errors.js';
import { counted, formatNumber } from '../../common/text.js';
import { countWithin, type LocalPolynomial } from '../../numerics/local-polynomial.js';
import { addScaled, dot, range, sum } from '../../numerics/vectors.js';
import { adjustmentFor, linearisedRatio } from './adjustment.js';
import { type Bandwidths, chooseBandwidths } from './bandwidths.js';
import { degreeOf, type DiscontinuityOptions, powerOf } from './options.js';
import { netOfEarlier, type Points } from './points.js';
import { Side, SIGNS } from './side.js';

export interface Jump {
  estimate: number;
  biasCorrected: number;
  /** Of `biasCorrected`. */
  variance: number;
  /** A standard error at or below this is rounding error. */
  noise: number;
}

export interface Discontinuity {
  points: Points;
  sides: Side[];
  bandwidths: Bandwidths;
  /** Each side's polynomial, and its outcome less the covariates' part. */
  fits: LocalPolynomial[];
  outcomes: Float64Array[];
  effect: Jump;
  /** The jump in the treatment, in a fuzzy design. */
  firstStage?: Jump;
  redundantCovariates: string[];
}

/** The rounding error of a jump, as a share of the size of the values. */
const ROUNDING = 1e-10;

function placeOf({ name }: Side, { post }: Points): string {
  return `${name} the cutoff${post === undefined ? '' : ` in the ${post ? 'later' : 'earlier'} period`}`;
}

function requireDistinctValues(side: Side, points: Points, degree: number): void {
  if (side.distinct.length >= degree + 5) return;
  throw new ToolError(
    'not_identified',
    `running has ${counted(side.distinct.length, 'distinct value')} ${placeOf(side, points)}, and a polynomial of degree ${degree} needs ${degree + 5} on each side`,
    'Check the cutoff, or use a running column that is measured more finely.',
  );
}

function requireEnoughWithin(side: Side, points: Points, degree: number, bandwidth: number): void {
  const place = `within the bandwidth ${formatNumber(bandwidth)} ${placeOf(side, points)}`;
  const remedy = 'Give a wider one as the option bandwidth.';
  const nDistinct = countWithin(side.distinct, bandwidth, side.kernel);
  if (nDistinct < degree + 2) {
    const cause = `running has ${counted(nDistinct, 'distinct value')} ${place}, and a polynomial of degree ${degree} needs ${degree + 2}`;
    throw new ToolError('not_identified', cause, remedy);
  }
  if (side.countClusters(countWithin(side.distances, bandwidth, side.kernel)) < 2)
    throw new ToolError('not_identified', `only one cluster lies ${place}, so no clustered variance exists`, remedy);
}

function bandwidthsFor(sides: readonly Side[], options: DiscontinuityOptions): Bandwidths {
  if (options.bandwidth !== undefined) return { main: options.bandwidth, bias: options.bandwidth };
  const chosen = chooseBandwidths(sides, degreeOf(options), powerOf(options));
  if (chosen.main > 0 && chosen.bias > 0) return chosen;
  throw new ToolError(
    'not_identified',
    'no bandwidth can be chosen, because too few distinct values of running or too few clusters lie near the cutoff, or the outcome does not vary there',
    'Give one as the option bandwidth.',
  );
}

/** Gives the jump in any values, which come as one array for each side. */
function jumpMeter(
  sides: readonly Side[],
  fits: readonly LocalPolynomial[],
  biasBandwidth: number,
  options: DiscontinuityOptions,
): (values: readonly Float64Array[]) => Jump {
  const power = powerOf(options);
  const turn = options.treated_side === 'above' ? 1 : -1;
  const meters = sides.map((side, index) => {
    const fit = fits[index];
    const next = side.fit(fit.degree + 1, biasBandwidth);
    const n = Math.max(fit.weights.length, next.weights.length);
    const plain = fit.loadings(power, n);
    const corrected = plain.slice();
    addScaled(corrected, next.loadings(next.degree, n), -fit.biasConstant(power));
    const direction = turn * side.sign ** (power + 1);
    return (values: Float64Array): Jump => {
      const near = values.subarray(0, n);
      return {
        estimate: direction * dot(plain, near),
        biasCorrected: direction * dot(corrected, near),
        variance: side.variance(corrected, near, next, fit.degree + 1),
        noise: (ROUNDING * Math.max(...range(near).map(Math.abs))) / fit.bandwidth ** power,
      };
    };
  });
  return (values) =>
    combined(
      meters.map((meter, side) => meter(values[side])),
      sum,
    );
}

/** Of independent jumps, whose estimates `join` adds or subtracts. */
function combined(jumps: readonly Jump[], join: (values: number[]) => number): Jump {
  return {
    estimate: join(jumps.map(({ estimate }) => estimate)),
    biasCorrected: join(jumps.map(({ biasCorrected }) => biasCorrected)),
    variance: sum(jumps.map(({ variance }) => variance)),
    noise: sum(jumps.map(({ noise }) => noise)),
  };
}

/** The effect in the one cross-section, or that in the later less that in the earlier. */
export function netEffect(periods: readonly Discontinuity[]): Jump {
  return combined(
    periods.map(({ effect }) => effect),
    netOfEarlier,
  );
}

/** `given` bandwidths take the place of those that the options lead to. */
export function fitDiscontinuity(points: Points, options: DiscontinuityOptions, given?: Bandwidths): Discontinuity {
  const degree = degreeOf(options);
  const sides = SIGNS.map((sign) => new Side(points, options.cutoff, sign, options.kernel));
  for (const side of sides) requireDistinctValues(side, points, degree);
  const bandwidths = given ?? bandwidthsFor(sides, options);
  for (const side of sides) requireEnoughWithin(side, points, degree, Math.min(bandwidths.main, bandwidths.bias));

  const fits = sides.map((side) => side.fit(degree, bandwidths.main));
  const jumpIn = jumpMeter(sides, fits, bandwidths.bias, options);
  const adjustment = adjustmentFor(sides, fits);
  const outcomes = adjustment.adjust(sides.map(({ outcome }) => outcome));
  const effect = jumpIn(outcomes);
  if (!Number.isFinite(effect.biasCorrected + effect.variance)) {
    throw new ToolError(
      'not_identified',
      `a polynomial of degree ${degree + 1} cannot be fitted near the cutoff, because the values of running there lie too close together, or the outcome's are too large`,
      'Check the bandwidth and the degree, or rescale the outcome.',
    );
  }
  const redundantCovariates = adjustment.redundant.map((index) => points.covariates[index].name);
  const sharp = { points, sides, bandwidths, fits, outcomes, effect, redundantCovariates };
  if (!points.treatment) return sharp;

  const treatments = adjustment.adjust(sides.flatMap(({ treatment }) => (treatment ? [treatment] : [])));
  const firstStage = jumpIn(treatments);
  if (Math.abs(firstStage.estimate) <= firstStage.noise) {
    throw new ToolError(
      'not_identified',
      `the treatment${options.kink ? "'s slope" : ''} does not change at the cutoff`,
      'Check the cutoff and the treatment column, or leave treatment out for the effect of being on the treated side.',
    );
  }
  const estimate = effect.estimate / firstStage.estimate;
  const error = jumpIn(
    outcomes.map((outcome, side) => linearisedRatio(outcome, treatments[side], estimate, firstStage.estimate)),
  );
  const noise = effect.noise / Math.abs(firstStage.estimate);
  return {
    ...sharp,
    firstStage,
    effect: { estimate, biasCorrected: estimate + error.biasCorrected, variance: error.variance, noise },
  };
}
