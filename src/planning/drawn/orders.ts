import { createRandom } from '../../numerics/random.js';
import type { DrawnExample } from '../examples.js';

const N_MONTHS = 60;
const START = 48;
const EFFECT = 120;

function rows(): (string | number)[][] {
  const random = createRandom(1);
  let noise = 0;
  const months = Array.from({ length: N_MONTHS }, (_, month) => {
    noise = 0.4 * noise + 20 * random.normal();
    const isTreated = Number(month >= START);
    const orders = 1500 + 6 * month + 90 * Math.cos((2 * Math.PI * (month + 1)) / 12) + EFFECT * isTreated + noise;
    return [
      `${2020 + Math.floor(month / 12)}-${String((month % 12) + 1).padStart(2, '0')}`,
      isTreated,
      Math.round(orders),
    ];
  });
  return [['month', 'free_delivery', 'orders'], ...months];
}

export const ORDERS: DrawnExample = {
  name: 'orders',
  story:
    "One shop's monthly orders, with a trend and a season. Delivery became free for everyone in January 2024, so there is no control group.",
  rows,
  roles: { outcome: 'orders', time: 'month', treatment: 'free_delivery' },
  estimator: 'interrupted_time_series',
  truth: EFFECT,
};
