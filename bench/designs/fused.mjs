/** How far the intervals of `fused_wooldridge` fall short, by the shape of the effects. 160 units, 6 periods, noise of sd 1. */
import { createRandom } from '../../dist/numerics/random.js';

const N_PERIODS = 6;
const STARTS = [3, 4, 5];
const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;

/** `effect` takes the periods since the start. */
function caseOf(shape, effect) {
  const draw = (seed) => {
    const { normal } = createRandom(seed);
    return Array.from({ length: 160 }, (_, id) => {
      const g = STARTS[id % 4] ?? 0;
      const level = normal();
      return Array.from({ length: N_PERIODS }, (__, at) => {
        const t = at + 1;
        return { id, t, g, y: level + 0.3 * t + (g && t >= g ? effect(t - g) : 0) + normal() };
      });
    }).flat();
  };
  return {
    name: `${shape}`,
    draw,
    args: { estimator: 'fused_wooldridge', outcome: 'y', unit: 'id', time: 't', first_treat: 'g' },
    truth: mean(STARTS.map((g) => mean(Array.from({ length: N_PERIODS - g + 1 }, (_, e) => effect(e))))),
  };
}

export const CASES = [
  caseOf('effects in large steps', (e) => (e < 2 ? 2 : 4)),
  caseOf('effects that grow smoothly', (e) => 1 + 0.25 * e),
  caseOf('all effects 0.2', () => 0.2),
];
