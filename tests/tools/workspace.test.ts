import { statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { scratchFolder } from '../support/paths.js';

const folder = scratchFolder();
const DID = { estimator: 'did', outcome: 'y', group: 'g', post: 'p' };
const STAGGERED = { estimator: 'twfe', outcome: 'sales', unit: 'store', time: 'year', treatment: 'launched' };
const csvWith = (last) => `g,p,y\n0,0,1\n0,1,1\n1,0,1\n1,1,${last}\n`;

function saved(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

test('ids follow from content, on any server and by any route', async () => {
  const [first, second] = [new Toolkit(), new Toolkit()];
  const byPath = await first.call('fit_estimator', { data: saved('same.csv', csvWith(5)), ...DID });
  const { dataset_id } = await second.call('load_data', { csv: csvWith(5) });
  expect(
    await second.call('fit_estimator', {
      data: dataset_id,
      ...DID,
      alpha: 0.05,
      cluster: null,
      options: { rank_deficient: 'warn' },
    }),
  ).toEqual(byPath);
  expect((await second.call('fit_estimator', { data: dataset_id, ...DID, alpha: 0.1 })).result_id).not.toBe(
    byPath.result_id,
  );
});

test('a file that changed is read again, even at the same size and time', async () => {
  const toolkit = new Toolkit();
  const data = saved('changing.csv', csvWith(5));
  const { atime, mtime } = statSync(data);
  const before = await toolkit.call('fit_estimator', { data, ...DID });
  utimesSync(saved('changing.csv', csvWith(8)), atime, mtime);
  expect((await toolkit.call('fit_estimator', { data, ...DID })).overall.estimate).toBeCloseTo(7);
  expect((await toolkit.call('fit_estimator', { data: before.dataset_id, ...DID })).overall.estimate).toBeCloseTo(4);
});

test('an evicted id says how to get it again, and that works', async () => {
  const toolkit = new Toolkit({ maxDatasetBytes: 1, maxResultBytes: 1 });
  const { result_id, dataset_id } = await toolkit.call('fit_estimator', { data: 'example:staggered', ...STAGGERED });
  await toolkit.call('fit_estimator', { data: saved('other.csv', csvWith(5)), ...DID });
  const remedyOf = async (call) => JSON.parse(/\{.*\}/.exec((await call.catch((error) => error)).remedy)[0]);

  const reload = await remedyOf(toolkit.call('load_data', { data: dataset_id }));
  expect((await toolkit.call('load_data', reload)).dataset_id).toBe(dataset_id);
  const refit = await remedyOf(toolkit.call('business_report', { result_id }));
  expect((await toolkit.call('fit_estimator', refit)).result_id).toBe(result_id);
});

test('next steps bring back evicted data, or say that they cannot', async () => {
  const toolkit = new Toolkit({ maxDatasetBytes: 1 });
  const { result_id } = await toolkit.call('fit_estimator', { data: 'example:staggered', ...STAGGERED });
  const { dataset_id } = await toolkit.call('load_data', { csv: csvWith(5) });
  const inline = await toolkit.call('fit_estimator', { data: dataset_id, ...DID });

  const { next_steps } = await toolkit.call('practitioner_next_steps', { result_id });
  const { call } = next_steps.find((step) => step.call?.tool === 'fit_estimator');
  expect((await toolkit.call(call.tool, call.arguments)).estimator).toBe('callaway_santanna');
  expect((await toolkit.call('practitioner_next_steps', { result_id: inline.result_id })).warnings).toMatchObject([
    { code: 'data_unavailable' },
  ]);
  await expect(
    toolkit.call('run_diagnostic', { result_id: inline.result_id, check: 'compare_estimators' }),
  ).rejects.toThrow(/^unknown_dataset: .*Load the same data/);
  expect(
    (await toolkit.call('business_report', { result_id: inline.result_id, format: 'html' })).headline.estimate,
  ).toBe(inline.overall.estimate);
});

test.each([
  ['load_data', { data: 'ds_0123456789abcdef' }, /^unknown_dataset: .*load_data again/],
  ['business_report', { result_id: 'res_0' }, /^unknown_result: .*fit_estimator again/],
  ['load_data', { data: 'example:stagered' }, /^unknown_dataset: .*"example:staggered"/],
  [
    'load_data',
    { data: join(folder, 'pannel.csv') },
    /^file_not_found: .*nearest names in that folder are "panel.csv"/,
  ],
  ['load_data', { data: folder }, /^unreadable_file: .*folder/],
  ['load_data', { data: saved('panel.csv', '') }, /^empty_data: /],
  ['load_data', { rows: [] }, /^empty_data: /],
  ['load_data', {}, /^invalid_argument: no source/],
  ['load_data', { csv: 'a\n1', rows: [] }, /^invalid_argument: csv and rows/],
])('%s refuses a bad source or id (%#)', (tool, args, message) =>
  expect(new Toolkit().call(tool, args)).rejects.toThrow(message),
);

test('a library caller cannot alter a stored result', async () => {
  const toolkit = new Toolkit();
  const { result_id, overall } = await toolkit.call('fit_estimator', { data: 'example:staggered', ...STAGGERED });
  (await toolkit.result(result_id)).overall.estimate = 0;
  expect((await toolkit.result(result_id)).overall).toEqual(overall);
});
