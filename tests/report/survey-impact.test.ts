import { expect, test } from 'vitest';
import { expectClose, panelRows, study } from '../support/panels.js';

test("a survey's total effect is the estimate times the population that the treated rows stand for", async () => {
  const rows = panelRows({ starts: [0, 4] }).map((row) => ({ ...row, y: row.y + 50, people: 250 }));
  const { toolkit, result, result_id } = await study(rows, { estimator: 'imputation', survey: { weights: 'people' } });
  const { impact } = await toolkit.call('business_report', { result_id, additive: true });
  const nTreatedRows = rows.filter(({ d }) => d === 1).length;
  expect(nTreatedRows).toBeGreaterThan(0);
  expectClose(impact.total.estimate, 250 * nTreatedRows * result.overall.estimate);
});
