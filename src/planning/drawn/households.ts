import { createRandom } from '../../numerics/random.js';
import type { DrawnExample } from '../examples.js';

const EFFECT = 3;
const VILLAGES_IN_REGION = [60, 80, 100, 120];
const VILLAGES_DRAWN = 10;
const HOMES_DRAWN = 16;
const MEAN_HOMES = 100;
const SHARE_RENTING = 0.4;
/** Tenants answer less often, so they are too few in the sample. */
const SHARE_RENTING_IN_SAMPLE = 0.28;
const N_HOMES = MEAN_HOMES * VILLAGES_IN_REGION.reduce((total, count) => total + count);

export function drawHouseholds(seed: number | string): (string | number)[][] {
  const random = createRandom(seed);
  const homes = VILLAGES_IN_REGION.flatMap((nVillages, region) =>
    Array.from({ length: VILLAGES_DRAWN }, (_, village) => {
      const nHomes = MEAN_HOMES + Math.round(60 * (random.uniform() - 0.5));
      const level = 30 + region + 2 * random.normal();
      const growth = 1 + 0.7 * random.normal();
      const hasRoad = village % 2;
      const place = [region + 1, region * VILLAGES_DRAWN + village + 1, nVillages, nHomes];
      return Array.from({ length: HOMES_DRAWN }, (_, home) => {
        const after = home % 2;
        const rents = random.uniform() < SHARE_RENTING_IN_SAMPLE;
        const income = level - 6 * Number(rents) + after * (growth + EFFECT * hasRoad) + 3 * random.normal();
        return [...place, home + 1, rents ? 'rents' : 'owns', hasRoad, after, income.toFixed(1)];
      });
    }).flat(),
  );
  return [['region', 'village', 'n_villages', 'n_homes', 'home', 'tenure', 'road', 'after', 'income'], ...homes];
}

export const HOUSEHOLDS: DrawnExample = {
  name: 'households',
  story:
    'A survey draws villages within regions, and then homes, half of them visited before some villages get a road and half after. A census counts 21,600 owners and 14,400 tenants. The road adds 3 to income.',
  rows: () => drawHouseholds('households'),
  roles: {
    outcome: 'income',
    group: 'road',
    post: 'after',
    survey: {
      strata: 'region',
      psu: 'village',
      fpc: 'n_villages',
      stages: [{ id: 'home', fpc: 'n_homes' }],
      calibrate: [
        { column: 'tenure', level: 'owns', total: N_HOMES * (1 - SHARE_RENTING) },
        { column: 'tenure', level: 'rents', total: N_HOMES * SHARE_RENTING },
      ],
    },
  },
  estimator: 'did',
  truth: EFFECT,
};
