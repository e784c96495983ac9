import { numberAt, setNumber } from './memory';

/** Fills in p, w p (1 - p) and w (y - p), and returns the log likelihood. */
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
  for (let i = 0; i < n; i++) {
    const logOdds = numberAt(index, i);
    const weight = numberAt(weights, i);
    const smallOdds = Math.exp(-abs(logOdds));
    const p = (logOdds >= 0 ? 1 : smallOdds) / (1 + smallOdds);
    setNumber(probabilities, i, p);
    setNumber(curvature, i, weight * p * (1 - p));
    setNumber(scores, i, weight * (numberAt(outcome, i) - p));
    logLikelihood += weight * (numberAt(outcome, i) * logOdds - (logOdds > 0 ? logOdds : 0) - Math.log1p(smallOdds));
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
