/** What an estimator's own framing, confidence set and affected outcomes do to the verdict and the report. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ESTIMATORS } from '../../src/estimators/table.js';
import { Toolkit } from '../../src/index.js';
import { differenceOfMeans } from '../support/difference-of-means/estimator.js';

/** The means are 2 and 5, and the usual interval is far from 0. */
const ROWS = Array.from({ length: 100 }, (_, row) => ({ d: Number(row < 50), y: (row < 50 ? 4 : 1) + 2 * (row % 2) }));
const FRAMING = {
  comparison: 'It compares treated {units} with the others.',
  scope: 'It holds for volunteers.',
  untestable: 'No data can show that the draw was fair.',
  toAsk: 'Ask the user how the {units} were drawn.',
};
const framed = { ...differenceOfMeans, name: 'framed' };

beforeAll(() => void ESTIMATORS.push(framed));
// Other test files share the table.
afterAll(() => void ESTIMATORS.splice(ESTIMATORS.indexOf(framed), 1));

async function reportWith(hooks, options = {}) {
  framed.presentation = { framing: () => FRAMING, ...hooks };
  const toolkit = new Toolkit();
  const { dataset_id } = await toolkit.call('load_data', { rows: ROWS });
  const fit = { data: dataset_id, estimator: 'framed', outcome: 'y', treatment: 'd' };
  const { result_id } = await toolkit.call('fit_estimator', fit);
  return toolkit.call('business_report', { result_id, unit_label: 'patient', ...options });
}

test.each(['summary', 'brief', 'markdown'])('the framing is in the opening (%s)', async (format) => {
  const { text, verdict, next_steps } = await reportWith({}, { format });
  const told = 'It compares treated patients with the others. It holds for volunteers. No data can show';
  expect(text.split('\n## ')[0]).toContain(told);
  expect(verdict.summary).toContain(told);
  expect(next_steps[0]).toMatchObject({ priority: 'high', why: expect.stringContaining('how the units were drawn') });
});

test.each([
  ['untested', '+1 to +9', [[1, 9]]],
  ['inconclusive', '-1 to +9', [[-1, 9]]],
  ['inconclusive', 'any size, up or down', [[null, null]]],
  [
    'inconclusive',
    '+1 or less, or else +2 or more',
    [
      [null, 1],
      [2, null],
    ],
  ],
  [
    'fragile',
    '-8 or less, or else +2 or more',
    [
      [null, -8],
      [2, null],
    ],
  ],
  ['not_credible', 'none, since no size fits', []],
])('the verdict is %s where the confidence set is %s', async (level, words, ends) => {
  const pieces = ends.map(([lower, upper]) => ({ lower, upper }));
  const confidenceSet = () => ({ pieces, pValue: 0.5, reader: 'The usual interval fails here.' });
  const { text, verdict, next_steps } = await reportWith({ confidenceSet });
  expect(verdict).toMatchObject({ level, confidence_set: pieces, effect: { estimate: 3, se: null } });
  expect(text).toContain(`(95% interval: ${words})`);
  expect(text).toContain('The usual interval fails here.');
  expect(next_steps.map(({ label }) => label)).toContain("Quote the confidence set, and not overall's interval");
});

test('the impact rests on the outcomes that the estimator names, or is left out', async () => {
  const affectedOutcomes = () => ({ outcomes: [8, 10], nRows: 20 });
  const { impact } = await reportWith({ affectedOutcomes }, { additive: true });
  expect(impact).toMatchObject({ baseline: 6, relative: { estimate: 0.5 }, total: { estimate: 60 } });
  expect((await reportWith({ affectedOutcomes: () => null })).impact).toBeUndefined();
});
