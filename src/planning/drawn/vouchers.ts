import { createRandom } from '../../numerics/random.js';
import type { DrawnExample } from '../examples.js';

const EFFECT = 4;
const N_WORKERS = 600;

function rows(): (string | number)[][] {
  const random = createRandom('vouchers');
  const workers = Array.from({ length: N_WORKERS }, (_, index) => {
    // Drive is not in the file. It raises both the wage and the wish to train.
    const drive = random.normal();
    const age = 20 + Math.floor(35 * random.uniform());
    const voucher = Number(random.uniform() < 0.5);
    const reminder = Number(random.uniform() < 0.5);
    const trained = Number(drive + 1.8 * voucher + 0.8 * reminder + 0.5 * random.normal() > 1.3);
    const wage = 16 + 0.1 * age + EFFECT * trained + 2.5 * drive + 1.5 * random.normal();
    return [index + 1, age, voucher, reminder, trained, wage.toFixed(2)];
  });
  return [['worker', 'age', 'voucher', 'reminder', 'trained', 'wage'], ...workers];
}

export const VOUCHERS: DrawnExample = {
  name: 'vouchers',
  story:
    'Workers choose whether to train, and the more driven do, so a plain comparison of wages overstates the effect. A voucher and a reminder, each given by lot, make training likelier.',
  rows,
  roles: { outcome: 'wage', treatment: 'trained', instruments: ['voucher', 'reminder'], covariates: ['age'] },
  estimator: 'instrumental_variable',
  truth: EFFECT,
};
