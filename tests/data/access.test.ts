import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test, vi } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { CLI, scratchFolder } from '../support/paths.js';

const root = scratchFolder();
const [open, second, sibling] = ['open', 'second', 'open-too'].map((name) => join(root, name));
for (const folder of [open, second, sibling]) mkdirSync(folder);
for (const path of ['open/my panel.csv', 'open/..dots.csv', 'second/other.csv', 'open-too/private.csv', 'private.csv'])
  writeFileSync(join(root, path), 'a,b\n1,2\n');
symlinkSync(join(root, 'private.csv'), join(open, 'file-link.csv'));
symlinkSync(root, join(open, 'folder-link'));
symlinkSync(join(second, 'other.csv'), join(open, 'inner-link.csv'));
symlinkSync(open, join(root, 'alias'));

const confined = new Toolkit({ dataDirs: [join(root, 'alias'), second] });
const rowsAt = async (data, toolkit = confined) => (await toolkit.call('load_data', { data })).n_rows;

test('a large file has the id of its bytes, new or known, and a change of the same size is seen', async () => {
  const [data, toolkit] = [join(root, 'large.csv'), new Toolkit()];
  const ids = [];
  for (const last of ['1', '2']) {
    const csv = `a,b\n${'123456.789,0\n'.repeat(400_000)}1,${last}\n`;
    writeFileSync(data, csv);
    const { dataset_id, columns } = await toolkit.call('load_data', { data });
    expect(columns[1].examples).toEqual([0, Number(last)]);
    expect((await new Toolkit().call('load_data', { csv })).dataset_id).toBe(dataset_id);
    ids.push(dataset_id);
  }
  expect(ids[0]).not.toBe(ids[1]);
});

test.each([
  join(open, 'my panel.csv'),
  'my panel.csv',
  'other.csv',
  '..dots.csv',
  'inner-link.csv',
  pathToFileURL(join(open, 'my panel.csv')).href,
])('a file within the data folders is read (%#)', async (data) => expect(await rowsAt(data)).toBe(1));

test.each([
  join(root, 'private.csv'),
  join(root, 'absent.csv'),
  join(sibling, 'private.csv'),
  `${open}/../private.csv`,
  '../private.csv',
  join(open, 'file-link.csv'),
  join(open, 'folder-link/private.csv'),
  join(open, 'folder-link/privat.csv'),
  `${pathToFileURL(open).href}/%2e%2e/private.csv`,
])('a path that leads outside them is refused, whether or not it exists (%#)', (data) =>
  expect(rowsAt(data)).rejects.toThrow(/^access_denied: /),
);

test('examples and inline data need no folder', async () => {
  expect(await rowsAt('example:two_by_two', new Toolkit({ dataDirs: [] }))).toBe(600);
  await expect(rowsAt('my panel.csv', new Toolkit({ dataDirs: [] }))).rejects.toThrow(/^access_denied: /);
});

test('~ and quoted paths work, and a URL is refused', async () => {
  vi.stubEnv('HOME', root);
  const toolkit = new Toolkit();
  expect([await rowsAt('~/private.csv', toolkit), await rowsAt(`"${join(root, 'private.csv')}"`, toolkit)]).toEqual([
    1, 1,
  ]);
  vi.unstubAllEnvs();
  await expect(rowsAt('https://example.invalid/panel.csv', toolkit)).rejects.toThrow(/fetches no URL/);
});

test('--data-dir sets the folders', () => {
  const call = (data, ...folders) =>
    spawnSync(
      process.execPath,
      [CLI, ...folders.flatMap((folder) => ['--data-dir', folder]), 'call', 'load_data', JSON.stringify({ data })],
      { encoding: 'utf8' },
    );
  expect(call('other.csv', open, second).status).toBe(0);
  expect(call(join(root, 'private.csv'), open).stderr).toMatch(/^access_denied: /);
  expect(call('other.csv', join(root, 'absent')).stderr).toMatch(/is not a folder/);
});
