// Writes a simulated panel for timing: id, t, g (first treated period, 0 for never), d, x1 to x3, y, state, count.
import { closeSync, openSync, writeSync } from 'node:fs';
import { createRandom } from '../dist/numerics/random.js';

export const N_PERIODS = 20;
const STARTS = [0, 0, 5, 8, 11, 14, 17];

export function writePanel(path, nUnits, { nPeriods = N_PERIODS, starts = STARTS } = {}) {
  const { normal } = createRandom(1);
  const file = openSync(path, 'w');
  writeSync(file, 'id,t,g,d,x1,x2,x3,y,state,count\n');
  for (let id = 1; id <= nUnits; id++) {
    const start = starts[id % starts.length];
    const traits = [normal() + (start ? 0.2 : 0), normal(), normal()].map((trait) => trait.toFixed(4));
    const level = normal();
    const rows = Array.from({ length: nPeriods }, (_, index) => {
      const t = index + 1;
      const isTreated = start > 0 && t >= start;
      const outcome = level + t / 10 + (isTreated ? 1 + (t - start) / 10 : 0) + normal();
      return `${[id, t, start, Number(isTreated), ...traits, outcome.toFixed(5), id % 50, Math.floor(Math.exp(outcome / 2))]}\n`;
    });
    writeSync(file, rows.join(''));
  }
  closeSync(file);
}
