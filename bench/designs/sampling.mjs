// A survey of two stages whose tenants are too few, raked to the census.
import { drawHouseholds, HOUSEHOLDS } from '../../dist/planning/drawn/households.js';

function draw(seed) {
  const [header, ...rows] = drawHouseholds(seed);
  return rows.map((row) => Object.fromEntries(header.map((name, index) => [name, row[index]])));
}

export const CASES = [
  {
    name: 'a raked survey of two stages',
    draw,
    args: { estimator: HOUSEHOLDS.estimator, ...HOUSEHOLDS.roles },
    truth: HOUSEHOLDS.truth,
  },
];
