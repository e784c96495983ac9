// From launch to the answer to tools/list, and to a fit of a 2,500-row file.
import { connect } from './client.mjs';
import { median, panelFile } from './support.mjs';

const data = panelFile({ units: 250, periods: 10, cohorts: [0, 0, 4, 6, 8] });
const JOBS = {
  'tools/list': (server) => server.request('tools/list'),
  'a fit of 2,500 rows': (server) =>
    server.call('fit_estimator', {
      data,
      estimator: 'callaway_santanna',
      outcome: 'y',
      unit: 'id',
      time: 't',
      first_treat: 'g',
    }),
};
for (const [name, job] of Object.entries(JOBS)) {
  const times = [];
  while (times.length < 9) {
    const start = performance.now();
    const server = await connect();
    await job(server);
    times.push(performance.now() - start);
    await server.close();
  }
  console.log(
    `From launch to ${name}: median ${Math.round(median(times))} ms, slowest of 9 ${Math.round(Math.max(...times))} ms`,
  );
}
