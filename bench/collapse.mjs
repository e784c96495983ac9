// Times load_data's sql collapsing a large CSV file, and samples its memory with ps.   node bench/collapse.mjs [ROWS]
import { execFileSync } from 'node:child_process';
import { appendFileSync, statSync } from 'node:fs';
import { clearInterval, setInterval } from 'node:timers';
import { Toolkit } from '../dist/index.js';
import { createRandom } from '../dist/numerics/random.js';
import { scratchFile } from './support.mjs';

const BATCH = 10_000;
const SQL =
  'SELECT state, year, any_value(adopted) AS adopted, avg(wage) AS wage, count(*) AS n FROM data GROUP BY ALL';
const nRows = Number(process.argv[2] ?? 50e6);

const data = scratchFile('people.csv');
const { uniform } = createRandom(1);
const draw = (count) => Math.floor(count * uniform());
const person = (id, state) =>
  `${id},S${state},${2001 + draw(20)},${state % 3 ? 2005 + 5 * (state % 3) : 0},${20 + draw(10)}.${10 + draw(90)}\n`;
appendFileSync(data, 'person,state,year,adopted,wage\n');
for (let first = 0; first < nRows; first += BATCH) {
  appendFileSync(data, Array.from({ length: BATCH }, (_, offset) => person(first + offset, draw(50))).join(''));
}

let peakKilobytes = 0;
const sampler = setInterval(() => {
  const sizes = execFileSync('ps', ['-o', 'rss=', '-p', `${process.pid}`, '--ppid', `${process.pid}`], {
    encoding: 'utf8',
  });
  peakKilobytes = Math.max(
    peakKilobytes,
    sizes.match(/\d+/g).reduce((total, size) => total + Number(size), 0),
  );
}, 500);
const start = performance.now();
const { n_rows } = await new Toolkit().call('load_data', { data, sql: SQL });
const seconds = (performance.now() - start) / 1000;
clearInterval(sampler);
console.log(
  `${nRows} rows (${(statSync(data).size / 1e9).toFixed(1)} GB) to ${n_rows}: ${seconds.toFixed(0)} s, peak ${Math.round(peakKilobytes / 1024)} MB`,
);
