import { expect, test } from 'vitest';
import { expectClose, fit, panelRows } from '../support/panels.js';

// Each model has over 3,000 terms, which the dense solver refuses.
const starts = [0, ...Array.from({ length: 44 }, (_, cohort) => 3 + cohort)];
const rows = panelRows({ units: 135, periods: 96, starts });

test.each([
  ['sun_abraham', { estimator: 'callaway_santanna', options: { control_group: 'never_treated' } }],
  ['wooldridge', { estimator: 'imputation' }],
])('%s equals its twin on a long balanced panel', { tags: ['slow'] }, async (estimator, twin) => {
  const [got, wanted] = [await fit(rows, { estimator }), await fit(rows, twin)];
  const treatedCells = ({ group_time }) => group_time.filter(({ cohort, period }) => period >= cohort);
  const [cells, twins] = [got, wanted].map(treatedCells);
  expect(cells.length).toBeGreaterThan(3000);
  expectClose(got.overall.estimate, wanted.overall.estimate, 1e-8);
  cells.forEach(({ estimate, se }, at) => {
    expectClose(estimate, twins[at].estimate, 1e-8);
    expect(se).toBeGreaterThan(0);
  });
});
