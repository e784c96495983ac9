// Single series with a trend, a planted effect of 3, and errors that persist more or less.
import { createRandom } from '../../dist/numerics/random.js';

const EFFECT = 3;

/** The errors are an AR(1) with shocks of variance 1, plus white noise. `extra` adds to the outcome, by steps since the start. */
export function drawSeries(seed, { before, after, rho, noise = 0, effect = EFFECT, extra = () => 0 }) {
  const random = createRandom(seed);
  let state = rho < 1 ? random.normal() / Math.sqrt(1 - rho ** 2) : 0;
  return Array.from({ length: before + after }, (_, t) => {
    state = rho * state + random.normal();
    const d = Number(t >= before);
    return { t, d, y: 50 + 0.1 * t + effect * d + extra(t - before) + state + noise * random.normal() };
  });
}

const ERRORS = {
  'independent errors': { rho: 0 },
  'AR(1) of 0.5': { rho: 0.5 },
  'AR(1) of 0.8': { rho: 0.8 },
  'a random walk': { rho: 1 },
};

export const CASES = [
  [24, 12],
  [100, 24],
].flatMap(([before, after]) =>
  Object.entries(ERRORS).map(([name, errors]) => ({
    name: `${before} periods before and ${after} after, ${name}`,
    draw: (seed) => drawSeries(seed, { before, after, ...errors }),
    args: { estimator: 'interrupted_time_series', outcome: 'y', time: 't', treatment: 'd' },
    truth: EFFECT,
  })),
);

const FAULTS = {
  'a trend that bends': (step) => 0.003 * step ** 2,
  'a step 4 periods early': (step) => 4 * Number(step >= -4),
  'one spike': (step) => 120 * Number(step === 5),
};

export const BROKEN = Object.entries(FAULTS).map(([name, extra]) => ({
  ...CASES[0],
  name,
  draw: (seed) => drawSeries(seed, { before: 100, after: 24, rho: 0.5, extra }),
}));
