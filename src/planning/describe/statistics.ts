/** One domain's figure and its interval, for each statistic. NaN stands for what the data does not give. */
import { criticalValue } from '../../numerics/distributions.js';
import { ones, sequence, sum } from '../../numerics/vectors.js';
import type { DomainDesign, Measured } from './domain-design.js';

const ROUNDING = 1e-12;

export interface Figure extends Measured {
  lower: number;
  upper: number;
  deff?: number;
}

function criticalOf({ df }: DomainDesign, alpha: number): number {
  return df > 0 ? criticalValue(alpha, df) : NaN;
}

/** The total of y, or its ratio to that of x. */
export function totalOrRatio(domain: DomainDesign, alpha: number, y: Float64Array, x?: Float64Array): Figure {
  const measured = domain.measure(y, x);
  const { estimate } = measured;
  // A calibrated total has a variance of 0. So has a ratio within a single PSU, but that measures nothing.
  const zero = domain.df > 0 ? 0 : NaN;
  const se = measured.se <= ROUNDING * Math.abs(estimate) ? zero : measured.se;
  const margin = criticalOf(domain, alpha) * se;
  return { ...measured, se, lower: estimate - margin, upper: estimate + margin };
}

/** Its design effect is against a simple random sample, with replacement, of as many rows. */
export function meanOf(domain: DomainDesign, alpha: number, y: Float64Array): Figure {
  const { weights } = domain;
  const figure = totalOrRatio(domain, alpha, y, ones(y.length));
  const spread = sum(weights.map((weight, i) => weight * (y[i] - figure.estimate) ** 2)) / sum(weights);
  const isConstant = y.every((value) => value === y[0]);
  return { ...figure, deff: isConstant ? NaN : figure.se ** 2 / (spread / (y.length - 1)) };
}

/** The interval is made on the logit scale, so it stays within 0 and 1. */
export function proportionOf(domain: DomainDesign, alpha: number, indicator: Float64Array): Figure {
  const figure = meanOf(domain, alpha, indicator);
  const { estimate: p, se } = figure;
  if (!indicator.includes(0) || !indicator.includes(1)) return { ...figure, lower: NaN, upper: NaN };
  const margin = (criticalOf(domain, alpha) * se) / (p * (1 - p));
  const shifted = (by: number): number => 1 / (1 + ((1 - p) / p) * Math.exp(-by));
  return { ...figure, lower: shifted(-margin), upper: shifted(margin) };
}

/** The least y whose cumulative share of the weight reaches a probability. */
function quantileFunction(y: Float64Array, weights: Float64Array): (probability: number) => number {
  const order = sequence(y.length).sort((a, b) => y[a] - y[b]);
  const total = sum(weights);
  return (probability) => {
    if (!(probability > 0 && probability < 1)) return NaN;
    let reached = 0;
    for (const row of order) {
      reached += weights[row];
      if (reached >= probability * total * (1 - ROUNDING)) return y[row];
    }
    return y[order[order.length - 1]];
  };
}

/** Woodruff (1952): the interval of the share at or below the quantile, carried back to the outcome's scale. */
export function quantileOf(domain: DomainDesign, alpha: number, y: Float64Array, probability: number): Figure {
  const quantile = quantileFunction(y, domain.weights);
  const estimate = quantile(probability);
  const isBelow = y.map((value) => Number(value <= estimate));
  const share = totalOrRatio(domain, alpha, isBelow, ones(y.length));
  const [lower, upper] = isBelow.includes(0) ? [quantile(share.lower), quantile(share.upper)] : [NaN, NaN];
  return { estimate, se: (upper - lower) / (2 * criticalOf(domain, alpha)), lower, upper, failed: share.failed };
}
