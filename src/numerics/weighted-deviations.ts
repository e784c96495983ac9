import { Pass } from './kernels/pass.js';
import { LEAST_FOR_A_PASS } from './vectors.js';

/** Turns the values x into w (x - centre), in place. */
export function toWeightedDeviations(values: Float64Array, weights: Float64Array, centre: number): void {
  if (values.length < LEAST_FOR_A_PASS) {
    for (let i = 0; i < values.length; i++) values[i] = weights[i] * (values[i] - centre);
    return;
  }
  const pass = new Pass(values.length);
  const lane = pass.updates(values);
  const factors = pass.reads(weights);
  pass.run((kernels, n) => {
    kernels.rescale(n, lane, 1, -centre, lane);
    kernels.multiply(n, lane, factors, lane);
  });
}
