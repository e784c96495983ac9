import { createRandom } from '../../numerics/random.js';
import type { DrawnExample } from '../examples.js';

const EFFECT = 4;
const N_PUPILS = 400;

function rows(): (string | number)[][] {
  const random = createRandom('reading');
  const pupils = Array.from({ length: N_PUPILS }, (_, index) => {
    const ability = 50 + 8 * random.normal();
    const autumn = ability + 5 * random.normal();
    const coached = Number(random.uniform() < (autumn < 48 ? 0.75 : 0.2));
    const spring = ability + 3 + EFFECT * coached + 5 * random.normal();
    return [index + 1, coached, autumn.toFixed(1), spring.toFixed(1)];
  });
  return [['pupil', 'coached', 'autumn', 'spring'], ...pupils];
}

export const READING: DrawnExample = {
  name: 'reading',
  story:
    'Pupils with a low autumn score are likelier to be coached. Some only had a bad day and would have recovered anyway, so comparing changes overstates the effect.',
  rows,
  roles: { outcome: 'spring', group: 'coached' },
  estimator: 'ancova',
  options: { baseline: 'autumn' },
  truth: EFFECT,
};
