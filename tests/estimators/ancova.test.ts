import { expect, test } from 'vitest';
import { createRandom } from '../../src/numerics/random.js';
import { codesOf, expectClose, load, shuffled } from '../support/panels.js';

/** The treated have a lasting lead of `lead`. */
function draw({ lead = 0, effect = 2 } = {}) {
  const { normal, uniform } = createRandom(1);
  return Array.from({ length: 200 }, (_, id) => {
    const group = id % 2;
    const level = normal() + lead * group;
    const rest = { x: normal(), w: 0.5 + uniform(), school: Math.floor(id / 5) };
    return { id, group, before: level + normal(), y: level + effect * group + normal(), ...rest };
  });
}

async function study(rows, args) {
  const { toolkit, data } = await load(rows);
  const call = { data, estimator: 'ancova', outcome: 'y', group: 'group', detail: 'full', ...args };
  const result = await toolkit.call('fit_estimator', call);
  const verdict = async () => (await toolkit.call('business_report', { result_id: result.result_id })).verdict;
  return { ...result, verdict };
}

const WIDE = { options: { baseline: 'before' } };
const LONG = { unit: 'id', post: 'post' };
const wide = draw();
// The two rows before average to the baseline, and the later covariate and weight must not count.
const long = wide.flatMap((row) => [
  { ...row, post: 0, y: row.before - 1 },
  { ...row, post: 0, y: row.before + 1 },
  { ...row, post: 1, x: row.y, w: 1 },
]);

test.each([{}, { slopes: 'separate' }, { vcov: 'cr2' }])(
  'long data gives what wide data does, under %j',
  async (options) => {
    const roles = { covariates: ['x'], weights: 'w', cluster: 'school' };
    const fromLong = await study(shuffled(long), { ...LONG, ...roles, options });
    const fromWide = await study(wide, { ...roles, options: { ...WIDE.options, ...options } });
    expectClose(fromLong.overall.estimate, fromWide.overall.estimate);
    expectClose(fromLong.overall.se, fromWide.overall.se);
    expectClose(fromLong.details.change_score.se, fromWide.details.change_score.se);
  },
);

test('the change score is the difference in differences, and differs by the gap that is expected to close', async () => {
  const { overall, details, inference } = await study(long, LONG);
  expect(inference).toMatchObject({ method: 'hc1', df: 197 });
  expectClose(details.change_score.estimate, (await study(long, { ...LONG, estimator: 'did' })).overall.estimate);
  const closing = (1 - details.baseline_slope) * details.baseline_difference;
  expectClose(overall.estimate - details.change_score.estimate, closing);
});

test('a unit that is seen on one side only is dropped, with a warning', async () => {
  const { sample, warnings } = await study([...long, { ...long[0], id: 999 }], LONG);
  expect(sample.n_units).toBe(200);
  expect(codesOf(warnings)).toContain('incomplete_units_dropped');
});

test('a code for no answer in the baseline is pointed out', async () => {
  const coded = wide.map((row) => (row.id < 4 ? { ...row, before: -999 } : row));
  expect(codesOf((await study(coded, WIDE)).warnings)).toContain('coded_values');
});

test.each([
  [{}, 'untested', []],
  [{ lead: 1.5, effect: 0 }, 'fragile', ['change_score_disagrees']],
  [{ lead: 8, effect: 30 }, 'fragile', ['baselines_do_not_overlap']],
])('%j is %s', async (design, level, codes) => {
  const verdict = await (await study(draw(design), WIDE)).verdict();
  expect([verdict.level, codesOf(verdict.reasons)]).toEqual([level, codes]);
});

test.each([
  ['neither form', wide, {}, /needs unit and post, or the option baseline/],
  ['both forms', long, { ...LONG, ...WIDE }, /both post and the option baseline/],
  ['a baseline with repeated units', long, { unit: 'id', ...WIDE }, /one row a unit/],
  ['a group that varies', long.map((row) => ({ ...row, group: row.group * row.post })), LONG, /"group".*varies within/],
  ['a cluster that varies', long, { ...LONG, cluster: 'post' }, /cluster.*varies within/],
  ['the outcome as baseline', wide, { options: { baseline: 'y' } }, /both name "y"/],
  ['a constant baseline', wide.map((row) => ({ ...row, before: 3 })), WIDE, /^not_identified: the baseline/],
  ['no controls', wide.filter(({ group }) => group), WIDE, /^no_control_units/],
])('%s is refused', (_, rows, args, message) => expect(study(rows, args)).rejects.toThrow(message));
