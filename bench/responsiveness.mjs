// How quickly a stdio server answers during a long fit, and how soon a cancellation stops that fit.
import { setTimeout as sleep } from 'node:timers/promises';
import { Toolkit } from '../dist/index.js';
import { connect } from './client.mjs';

const LONG_FIT = {
  data: 'example:staggered',
  outcome: 'sales',
  unit: 'store',
  time: 'year',
  first_treat: 'launch_year',
  estimator: 'dcdh',
  options: { n_bootstrap: 12_000 },
};

const server = await connect();
server.call('fit_estimator', LONG_FIT).catch(() => undefined);
await sleep(2000);
const requests = {
  ping: () => server.request('ping'),
  get_llm_guide: () => server.call('get_llm_guide', {}),
  agent_workflow: () => server.call('agent_workflow', {}),
  load_data: () => server.call('load_data', { csv: 'a,b\n1,2\n' }),
};
for (const [name, request] of Object.entries(requests)) {
  let slowest = 0;
  for (let run = 0; run < 20; run++) slowest = Math.max(slowest, (await request()).seconds);
  console.log(`${name}: slowest of 20 is ${Math.round(1000 * slowest)} ms`);
}
server.close();

const stop = new AbortController();
const fit = new Toolkit({ workers: 1 })
  .call('fit_estimator', LONG_FIT, { signal: stop.signal })
  .catch(({ code }) => code);
await sleep(2000);
const start = performance.now();
stop.abort();
console.log(`${await fit}, and its thread ended, after ${Math.round(performance.now() - start)} ms`);
