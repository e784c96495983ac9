/** A panel whose effects move in a few large steps, which is where fusing them pays. */
import { createRandom } from '../../numerics/random.js';
import type { DrawnExample } from '../examples.js';

const N_GYMS = 120;
const N_MONTHS = 7;
/** Gyms take these in turn. 0 is never. */
const FIRST_MONTHS = [0, 4, 5, 6];
const FIRST_GAIN = 3;
const LATER_GAIN = 6;

function gain(month: number, firstMonth: number): number {
  if (firstMonth === 0 || month < firstMonth) return 0;
  return month === firstMonth ? FIRST_GAIN : LATER_GAIN;
}

function rows(): ReturnType<DrawnExample['rows']> {
  const random = createRandom('steps');
  const gyms = Array.from({ length: N_GYMS }, (_, gym) => {
    const firstMonth = FIRST_MONTHS[gym % FIRST_MONTHS.length];
    const level = 40 + 5 * random.normal();
    return Array.from({ length: N_MONTHS }, (__, at) => {
      const signups = level + 0.5 * at + gain(at + 1, firstMonth) + random.normal();
      return [`G${String(gym + 1).padStart(3, '0')}`, at + 1, firstMonth || '', signups.toFixed(1)];
    });
  });
  return [['gym', 'month', 'first_month', 'signups'], ...gyms.flat()];
}

export const STEPS: DrawnExample = {
  name: 'steps',
  story: `90 of ${N_GYMS} gyms start to open at night, in three waves. That adds ${FIRST_GAIN} to sign-ups in the first month, and ${LATER_GAIN} in each month after it.`,
  rows,
  roles: { outcome: 'signups', unit: 'gym', time: 'month', first_treat: 'first_month' },
  estimator: 'fused_wooldridge',
  // The waves are of one size, and are treated for 4, 3 and 2 months.
  truth: LATER_GAIN - ((LATER_GAIN - FIRST_GAIN) * (1 / 4 + 1 / 3 + 1 / 2)) / 3,
};
