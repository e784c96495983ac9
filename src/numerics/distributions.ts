/**
 * Tail probabilities and quantiles. jstat supplies the log gamma function and a first value for each quantile.
 * Its own tails are computed as 1 - cdf and stop at 3e-7, so they are summed here, to keep a small p-value's digits.
 */
import jStat from 'jstat';

const EPSILON = 1e-15;
const TINY = 1e-300;
const MAX_TERMS = 100_000;
/** From here on Student's t and the normal agree to nine digits. */
const NORMAL_DF = 1e10;

/** 1 / (b1 + a2 / (b2 + ...)) by Lentz's method. */
function continuedFraction(numerator: (n: number) => number, denominator: (n: number) => number): number {
  let value = denominator(1) || TINY;
  let c = value;
  let d = 0;
  for (let n = 2; n < MAX_TERMS; n++) {
    const a = numerator(n);
    const b = denominator(n);
    d = 1 / (b + a * d || TINY);
    c = b + a / c || TINY;
    value *= c * d;
    if (Math.abs(c * d - 1) < EPSILON) break;
  }
  return 1 / value;
}

/** Q(a, x), the regularised upper incomplete gamma function (DLMF 8.7.1 and 8.9.2). */
function upperGamma(a: number, x: number): number {
  if (x <= 0) return 1;
  if (x === Infinity) return 0;
  const front = Math.exp(a * Math.log(x) - x - jStat.gammaln(a));
  if (x > a + 1) {
    const numerator = (n: number): number => (n - 1) * (a - n + 1);
    return front * continuedFraction(numerator, (n) => x + 2 * n - 1 - a);
  }
  let sum = 1 / a;
  for (let n = 1, term = sum; term > sum * EPSILON; n++) {
    term *= x / (a + n);
    sum += term;
  }
  return 1 - front * sum;
}

function logBeta(a: number, b: number): number {
  const [small, large] = a < b ? [a, b] : [b, a];
  if (large < 1e3) return jStat.gammaln(a) + jStat.gammaln(b) - jStat.gammaln(a + b);
  // Stirling's series for the difference of the two large terms, which would cancel.
  const rise = (large - 0.5) * Math.log1p(small / large) + small * (Math.log(large + small) - 1);
  return jStat.gammaln(small) - rise + small / (12 * large * (large + small));
}

/** I_x(a, b), the regularised incomplete beta function (DLMF 8.17.22), at x = 1 / (1 + odds). */
function incompleteBeta(a: number, b: number, odds: number): number {
  if (odds === 0) return 1;
  if (odds === Infinity) return 0;
  const front = Math.exp(-a * Math.log1p(odds) - b * Math.log1p(1 / odds) - logBeta(a, b));
  const fraction = (p: number, q: number, x: number): number => {
    const numerator = (n: number): number => {
      const m = (n - 1) >> 1;
      const factor = n % 2 ? m * (q - m) : -(p + m) * (p + q + m);
      return (factor * x) / ((p + n - 2) * (p + n - 1));
    };
    return continuedFraction(numerator, () => 1) / p;
  };
  const x = 1 / (1 + odds);
  return x < (a + 1) / (a + b + 2) ? front * fraction(a, b, x) : 1 - front * fraction(b, a, odds * x);
}

/** The x > 0 at which a falling `tail` equals `probability`, by bisection around a first value. */
function invertTail(tail: (x: number) => number, probability: number, firstValue: number): number {
  let low = Number.isFinite(firstValue) && firstValue > 0 ? firstValue : 1;
  let high = low;
  for (let step = 1e-6; tail(low) < probability && low > TINY; step *= 4) low /= 1 + step;
  for (let step = 1e-6; tail(high) > probability; step *= 4) high *= 1 + step;
  while (high - low > 4 * EPSILON * high) {
    const middle = (low + high) / 2;
    if (tail(middle) > probability) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/** P(|T| > |t|) for Student's t, or for the normal when `df` is null. */
export function twoSidedPValue(t: number, df: number | null): number {
  if (df === null || df > NORMAL_DF) return upperGamma(0.5, (t * t) / 2);
  return incompleteBeta(df / 2, 0.5, (t * t) / df);
}

/** The c with P(|T| > c) = alpha, for Student's t, or for the normal when `df` is null. */
export function criticalValue(alpha: number, df: number | null): number {
  const firstValue =
    df === null || df > 1e5 ? jStat.normal.inv(1 - alpha / 2, 0, 1) : jStat.studentt.inv(1 - alpha / 2, df);
  return invertTail((t) => twoSidedPValue(t, df), alpha, firstValue);
}

/** P(T > t) */
export function upperTail(t: number, df: number | null): number {
  const half = twoSidedPValue(t, df) / 2;
  return t > 0 ? half : 1 - half;
}

/** The c with P(T > c) = alpha. */
export function oneSidedCriticalValue(alpha: number, df: number | null): number {
  return alpha === 0.5 ? 0 : Math.sign(0.5 - alpha) * criticalValue(2 * Math.min(alpha, 1 - alpha), df);
}

/** For a Wald statistic on `nRestrictions`: F when the fit has `df`, else chi-square. */
export function waldPValue(statistic: number, nRestrictions: number, df: number | null): number {
  return df === null ? chiSquareTail(statistic, nRestrictions) : fTail(statistic / nRestrictions, nRestrictions, df);
}

export function chiSquareTail(x: number, df: number): number {
  return upperGamma(df / 2, x / 2);
}

export function chiSquareCriticalValue(alpha: number, df: number): number {
  return invertTail((x) => chiSquareTail(x, df), alpha, jStat.chisquare.inv(1 - alpha, df));
}

export function fTail(f: number, numeratorDf: number, denominatorDf: number): number {
  return incompleteBeta(denominatorDf / 2, numeratorDf / 2, (numeratorDf * f) / denominatorDf);
}

/** P(X > x) for a noncentral chi-square: a Poisson mixture of central ones. */
export function noncentralChiSquareTail(x: number, df: number, noncentrality: number): number {
  if (noncentrality === 0) return chiSquareTail(x, df);
  // X is at least (Z + sqrt(noncentrality))^2, so beyond this the lower tail is under 1e-18.
  if (Math.sqrt(noncentrality) - Math.sqrt(x) > 9) return 1;
  const rate = noncentrality / 2;
  const reach = 10 * Math.sqrt(rate) + 20;
  let tail = 0;
  for (let j = Math.max(0, Math.floor(rate - reach)); j <= rate + reach; j++) {
    tail += Math.exp(j * Math.log(rate) - rate - jStat.gammaln(j + 1)) * chiSquareTail(x, df + 2 * j);
  }
  return Math.min(1, tail);
}

/** P(T > t) for the noncentral t, or for a shifted normal when `df` is null: a Poisson mixture of betas (Lenth 1989). */
export function noncentralUpperTail(t: number, df: number | null, noncentrality: number): number {
  if (df === null || df > NORMAL_DF) return upperTail(t - noncentrality, null);
  if (t < 0) return 1 - noncentralUpperTail(-t, df, -noncentrality);
  if (noncentrality === 0) return upperTail(t, df);
  if (noncentrality < -9) return 0;
  // So far out, the numerator's own spread is lost beside the denominator's.
  if (noncentrality > 1e3) return 1 - chiSquareTail(df * (noncentrality / t) ** 2, df);
  const rate = noncentrality ** 2 / 2;
  const reach = 10 * Math.sqrt(rate) + 20;
  let tail = 0;
  for (let j = Math.max(0, Math.floor(rate - reach)); j <= rate + reach; j += 0.5) {
    const weight = Math.exp(j * Math.log(rate) - rate - jStat.gammaln(j + 1));
    tail += (j % 1 ? Math.sign(noncentrality) : 1) * weight * incompleteBeta(df / 2, j + 0.5, (t * t) / df);
  }
  return Math.min(1, Math.max(0, tail / 2));
}
