// Simulated studies for instrumental_variable and ancova. Every true effect is 1.
import { createRandom } from '../../dist/numerics/random.js';

/** `strength` is each instrument's first-stage slope, and `leak` the second one's own effect on the outcome. */
export const instrumented =
  ({ strength = 0.5, leak = 0 } = {}) =>
  (seed) => {
    const { normal } = createRandom(seed);
    return Array.from({ length: 400 }, () => {
      const [z1, z2, hidden] = [normal(), normal(), normal()];
      const d = strength * (z1 + z2) + hidden + 0.5 * normal();
      return { z1, z2, d, y: d + leak * z2 + hidden + 0.5 * normal() };
    });
  };

/** Half of 60 units are offered the treatment from the third of four periods. */
function offered(seed) {
  const { normal } = createRandom(seed);
  return Array.from({ length: 60 }, (_, id) => {
    const [level, drift] = [normal(), 0.2 * normal()];
    return [1, 2, 3, 4].map((t) => {
      const offer = Number(id % 2 === 1 && t > 2);
      const hidden = normal() + drift * t;
      const d = level + 2 * offer + hidden;
      return { id, t, offer, d, y: d + level + t + hidden + normal() };
    });
  }).flat();
}

/** `chance(before, ability)` is a unit's probability of treatment. */
export const beforeAndAfter = (chance) => (seed) => {
  const { normal, uniform } = createRandom(seed);
  return Array.from({ length: 300 }, () => {
    const ability = 3 * normal();
    const before = ability + 2 * normal();
    const group = Number(uniform() < chance(before, ability));
    return { group, before, y: ability + group + 2 * normal() };
  });
};

const IV = { estimator: 'instrumental_variable', outcome: 'y', treatment: 'd' };
const ANCOVA = { estimator: 'ancova', outcome: 'y', group: 'group', options: { baseline: 'before' } };

export const CASES = [
  { name: 'one instrument', draw: instrumented(), args: { ...IV, instruments: ['z1'] } },
  { name: 'two instruments', draw: instrumented(), args: { ...IV, instruments: ['z1', 'z2'] } },
  { name: 'an offer in a panel', draw: offered, args: { ...IV, instruments: ['offer'], unit: 'id', time: 't' } },
  { name: 'treated by lot', draw: beforeAndAfter(() => 0.5), args: ANCOVA },
  {
    name: 'treated by the baseline, separate slopes',
    draw: beforeAndAfter((before) => (before < 0 ? 0.7 : 0.3)),
    args: { ...ANCOVA, options: { ...ANCOVA.options, slopes: 'separate' } },
  },
].map((each) => ({ ...each, truth: 1 }));

export const BROKEN = [
  { name: 'two weak instruments', draw: instrumented({ strength: 0.05 }), args: { ...IV, instruments: ['z1', 'z2'] } },
  {
    name: 'one of two instruments invalid',
    draw: instrumented({ leak: 0.5 }),
    args: { ...IV, instruments: ['z1', 'z2'] },
  },
  {
    name: 'groups that differ in lasting ability',
    draw: beforeAndAfter((_, ability) => (ability > 0 ? 0.7 : 0.3)),
    args: ANCOVA,
  },
].map((each) => ({ ...each, truth: 1 }));
