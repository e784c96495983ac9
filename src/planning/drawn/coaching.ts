import { createRandom } from '../../numerics/random.js';
import type { DrawnExample } from '../examples.js';

const N_CUSTOMERS = 600;
const EFFECT = 12;
const REGIONS = ['north', 'south', 'west'];

function rows(): (string | number)[][] {
  const random = createRandom('coaching');
  const customers = Array.from({ length: N_CUSTOMERS }, (_, index) => {
    const age = Math.round(22 + 45 * random.uniform());
    const income = Math.round(50 + 10 * random.normal());
    const region = index % REGIONS.length;
    const logOdds = -0.9 - 0.03 * (age - 45) + 0.06 * (income - 50) + 0.3 * region;
    const coached = Number(random.uniform() < 1 / (1 + Math.exp(-logOdds)));
    const savings = 40 - 0.2 * age + 0.9 * income + 3 * region + EFFECT * coached + 8 * random.normal();
    return [index + 1, age, income, REGIONS[region], coached, savings.toFixed(1)];
  });
  return [['customer', 'age', 'income', 'region', 'coached', 'savings'], ...customers];
}

export const COACHING: DrawnExample = {
  name: 'coaching',
  story:
    'One survey of 600 bank customers, some of whom chose money coaching. The young and the well paid chose it more, and would have saved more anyway. It adds 12 to savings.',
  rows,
  roles: { outcome: 'savings', treatment: 'coached', covariates: ['age', 'income', 'region'] },
  estimator: 'propensity_weighting',
  truth: EFFECT,
};
