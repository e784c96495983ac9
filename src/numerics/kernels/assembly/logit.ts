import { numberAt, setNumber } from './memory';

/** A product of terms up to 2 is logged at this size, long before it could overflow. */
const LARGEST_PRODUCT: f64 = 1e100;

/**
 * Fills in p, w p (1 - p) and w (y - p), and returns the log likelihood. Neighbours of equal weight share one logarithm,
 * since log(1 + a) + log(1 + b) = log(1 + (a + b + a b)), and that sum keeps the digits of a small a and b.
 */
export function evaluateLogit(
  n: i32,
  index: usize,
  outcome: usize,
  weights: usize,
  probabilities: usize,
  curvature: usize,
  scores: usize,
): f64 {
  let logLikelihood: f64 = 0;
  let pooledOdds: f64 = 0;
  for (let i = 0; i < n; i++) {
    const logOdds = numberAt(index, i);
    const weight = numberAt(weights, i);
    const smallOdds = Math.exp(-abs(logOdds));
    const p = (logOdds >= 0 ? 1 : smallOdds) / (1 + smallOdds);
    setNumber(probabilities, i, p);
    setNumber(curvature, i, weight * p * (1 - p));
    setNumber(scores, i, weight * (numberAt(outcome, i) - p));
    logLikelihood += weight * (numberAt(outcome, i) * logOdds - (logOdds > 0 ? logOdds : 0));
    pooledOdds += smallOdds * (1 + pooledOdds);
    if (i === n - 1 || numberAt(weights, i + 1) !== weight || pooledOdds > LARGEST_PRODUCT) {
      logLikelihood -= weight * Math.log1p(pooledOdds);
      pooledOdds = 0;
    }
  }
  return logLikelihood;
}

/** Updates the largest step in the log odds, and the largest move that it makes in a probability. */
export function measureStep(n: i32, step: usize, probabilities: usize, largest: usize): void {
  for (let i = 0; i < n; i++) {
    const size = abs(numberAt(step, i));
    const p = numberAt(probabilities, i);
    setNumber(largest, 0, max(numberAt(largest, 0), size));
    setNumber(largest, 1, max(numberAt(largest, 1), size * p * (1 - p)));
  }
}
