import { expect, test } from 'vitest';
import { createRandom } from '../../src/numerics/random.js';
import { codesOf, expectClose, load, shuffled } from '../support/panels.js';

function draw({ strength = 1, leak = 0, seed = 1 } = {}) {
  const { normal, uniform } = createRandom(seed);
  return Array.from({ length: 240 }, (_, row) => {
    const [z, z2, x, hidden] = [Number(uniform() < 0.5), normal(), normal(), normal()];
    const d = strength * (2 * z + z2) + x + hidden;
    const y = 2 * d + leak * z2 + x + hidden + normal();
    return { id: row % 40, t: Math.floor(row / 40), z, z2, x, d, y, w: 0.5 + uniform(), kind: 'abc'[row % 3] };
  });
}

async function study(rows, args = {}) {
  const { toolkit, data } = await load(rows);
  const roles = { outcome: 'y', treatment: 'd', instruments: ['z'] };
  const call = { data, estimator: 'instrumental_variable', detail: 'full', ...roles, ...args };
  const result = await toolkit.call('fit_estimator', call);
  return { ...result, report: () => toolkit.call('business_report', { result_id: result.result_id }) };
}

const BOTH = { instruments: ['z', 'z2'] };
const PANEL = { ...BOTH, unit: 'id', time: 't', covariates: ['x'], weights: 'w' };
const rows = draw();

test('one binary instrument gives the ratio of two differences in means', async () => {
  const meanOf = (name, z) => {
    const side = rows.filter((row) => row.z === z);
    return side.reduce((total, row) => total + row[name], 0) / side.length;
  };
  const gap = (name) => meanOf(name, 1) - meanOf(name, 0);
  const { overall, details } = await study(rows);
  expectClose(overall.estimate, gap('y') / gap('d'));
  expectClose(details.first_stage[0].estimate, gap('d'));
});

test.each(['cr1', 'hc1', 'classical'])('a copy of the treatment as instrument gives twfe, under %s', async (vcov) => {
  const copied = rows.map((row) => ({ ...row, copy: row.d }));
  const args = { ...PANEL, options: { vcov } };
  const { overall, details, warnings } = await study(copied, { ...args, instruments: ['copy'] });
  const plain = (await study(copied, { ...args, estimator: 'twfe', instruments: undefined })).overall;
  expectClose(overall.estimate, plain.estimate);
  expectClose(overall.se, plain.se);
  expectClose(details.anderson_rubin.intervals[0].lower, plain.ci_lower, 1e-7);
  expectClose(details.anderson_rubin.intervals[0].upper, plain.ci_upper, 1e-7);
  expect(codesOf(warnings)).not.toContain('weak_instruments');
});

test.each(['cr1', 'hc1', 'classical'])('each end of the set is just rejected, under %s', async (vcov) => {
  const args = { ...PANEL, options: { vcov }, alpha: 0.1 };
  const [{ lower, upper }] = (await study(rows, args)).details.anderson_rubin.intervals;
  for (const end of [lower, upper]) {
    const moved = rows.map((row) => ({ ...row, y: row.y - end * row.d }));
    expectClose((await study(moved, args)).details.anderson_rubin.p_value, 0.1, 1e-7);
  }
});

test('row order and the scales of the columns change nothing but the units', async () => {
  const own = await study(rows, PANEL);
  const changed = shuffled(rows).map((row) => ({ ...row, y: -1e6 * row.y, z2: 1e-5 * row.z2 + 1, w: 1e-90 * row.w }));
  const other = await study(changed, PANEL);
  expectClose(other.overall.se / 1e6, own.overall.se, 1e-7);
  expectClose(other.details.effective_f, own.details.effective_f, 1e-7);
  expectClose(
    other.details.anderson_rubin.intervals[0].lower / -1e6,
    own.details.anderson_rubin.intervals[0].upper,
    1e-7,
  );
});

test('a text instrument becomes indicators, and a collinear one is dropped by name', async () => {
  const twice = rows.map((row) => ({ ...row, twice: 2 * row.z }));
  const { details, warnings } = await study(twice, { instruments: ['z', 'twice', 'kind'] });
  expect(details.first_stage.map(({ term }) => term)).toEqual(['z', 'kind=b', 'kind=c']);
  expect(warnings.find(({ code }) => code === 'collinear_columns_dropped').message).toContain('"twice"');
});

test('with weak instruments the verdict follows the Anderson-Rubin set', async () => {
  const weak = await study(draw({ strength: 0.01 }));
  expect(codesOf(weak.warnings)).toEqual(expect.arrayContaining(['weak_instruments', 'unbounded_interval']));
  const { verdict } = await weak.report();
  expect(verdict.confidence_set).toEqual(weak.details.anderson_rubin.intervals);
  expect(codesOf(verdict.reasons)).toContain('weak_instruments');
});

test('one instrument is untested, two that agree are supported, and two that do not are not credible', async () => {
  const levelOf = async (fitted) => (await fitted.report()).verdict.level;
  expect(await levelOf(await study(rows))).toBe('untested');
  expect(await levelOf(await study(rows, BOTH))).toBe('supported');
  const leaking = await study(draw({ leak: 2 }), BOTH);
  expect(codesOf(leaking.warnings)).toContain('empty_confidence_set');
  expect(await levelOf(leaking)).toBe('not_credible');
});

test('an instrument that reaches few clusters is warned of', async () => {
  const few = rows.map((row) => ({ ...row, z: row.id < 3 ? row.z : 0 }));
  expect(codesOf((await study(few, { unit: 'id' })).warnings)).toContain('few_instrumented_clusters');
});

test('with no more clusters than instruments there is no set', async () => {
  const { details, warnings } = await study(rows, { instruments: ['z', 'z2', 'x'], cluster: 'kind' });
  expect(details.anderson_rubin).toBeNull();
  expect(codesOf(warnings)).toContain('no_anderson_rubin');
});

test.each([
  [{ instruments: undefined }, /needs instruments/],
  [{ instruments: ['d'] }, /"d" is also the treatment/],
  [{ covariates: ['z'] }, /"z" is also a covariate/],
  [{ instruments: ['id'], unit: 'id' }, /^not_identified: no instrument is left: "id"/],
  [{ treatment: 't', time: 't' }, /^not_identified: the treatment "t" is collinear/],
  [{ options: { vcov: 'cr1' } }, /needs clusters/],
  [{ cluster: 'id', options: { vcov: 'hc1' } }, /does not cluster/],
])('%j is refused', (args, message) => expect(study(rows, args)).rejects.toThrow(message));
