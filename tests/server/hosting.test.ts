import { once } from 'node:events';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { sweepTemporaryFolders } from '../../src/data/temporary-folders.js';
import { Toolkit } from '../../src/index.js';
import { readMessage } from '../../src/server/messages/read.js';
import { readArguments } from '../../src/tools/unread-arguments.js';
import { scratchFolder } from '../support/paths.js';
import { bearer, connected, PING, send, spawned, started } from '../support/servers.js';

const SLOW = { tags: ['slow'] };
const folder = scratchFolder();
const newFolder = () => mkdtempSync(join(folder, 'case-'));
const KEYS = Object.fromEntries(Array.from({ length: 200_000 }, (_, index) => [`k${index}`, 0]));
const rpc = (method, params) => ({ ...PING, method, params });
const call = (name, args) => rpc('tools/call', { name, arguments: args });
const bytesOf = (message) => Buffer.from(JSON.stringify(message));

test('large arguments reach their tool unchanged, in a batch too', async () => {
  const text = `[${JSON.stringify(PING)},{"method":"tools/call","params":{"arguments":{"a":[1e999,-0],"b":"${'é'.repeat(40_000)}"}}}]`;
  const [ping, { params }] = await readMessage(Buffer.from(text));
  expect(ping).toEqual(PING);
  expect(params.arguments).not.toHaveProperty('b');
  expect(readArguments(params.arguments)).toEqual({ a: [Infinity, -0], b: 'é'.repeat(40_000) });
});

test('a message that is large in any other part is refused with its id', async () => {
  const many = Object.fromEntries(Object.entries(KEYS).slice(0, 6000));
  for (const message of [
    rpc('prompts/get', { name: 'analyze_panel', arguments: many }),
    rpc('ping', { _meta: many }),
    rpc('resources/read', { uri: 'x'.repeat(1e6) }),
    call('x'.repeat(1e6), {}),
  ])
    await expect(readMessage(bytesOf(message))).rejects.toMatchObject({ code: 'too_large', id: 1 });
  await expect(readMessage(Buffer.from('['.repeat(50_000)))).rejects.toThrow(SyntaxError);
});

/** The time that it has run, which a busy machine does not lengthen. Only Linux tells it. */
const mainThreadMs = (pid) =>
  10 *
  readFileSync(`/proc/${pid}/task/${pid}/stat`, 'utf8')
    .split(' ')
    .slice(13, 15)
    .reduce((sum, ticks) => sum + Number(ticks), 0);

test.runIf(process.platform === 'linux')('huge messages cost the main thread little', SLOW, async () => {
  const { url, child } = await spawned();
  const post = (message) => send(`${url}/mcp`, { body: JSON.stringify(message) });
  await post(call('get_llm_guide', {}));
  for (const [message, answer] of [
    [call('get_llm_guide', KEYS), 'and 199,995 more'],
    [call('get_llm_guide', { section: 'x'.repeat(3e6) }), 'The nearest valid name'],
    [rpc('prompts/get', { name: 'analyze_panel', arguments: KEYS }), 'too_large'],
  ]) {
    const before = mainThreadMs(child.pid);
    expect((await post(message)).text).toContain(answer);
    expect(mainThreadMs(child.pid) - before).toBeLessThan(250);
  }
});

test('an answer over the limit is refused, and its summary is given', SLOW, async () => {
  const client = await connected((await started({ maxReplyBytes: 10_000 })).url);
  const data = 'example:staggered';
  expect((await client.call('load_data', { data, detail: 'full' })).content[0].text).toMatch(/^too_large.*--reply-mb/);
  expect((await client.call('load_data', { data })).isError).toBeFalsy();
});

test("an upload's deeply nested parameter is refused by name", SLOW, async () => {
  const { url } = await started();
  const { status, text } = await send(`${url}/datasets?tables=${'['.repeat(7000)}${']'.repeat(7000)}`, {
    body: 'a\n1',
  });
  expect(text).toMatch(/invalid_argument.*tables/);
  expect(status).toBe(400);
});

test("a restart removes a killed server's upload, and leaves a live one's", SLOW, async () => {
  const TMPDIR = newFolder();
  const [killed, live] = await Promise.all([spawned([], { TMPDIR }), spawned([], { TMPDIR })]);
  const uploads = [killed, live].map(({ url }) => request(`${url}/datasets`, { method: 'POST' }).on('error', () => {}));
  for (const upload of uploads) upload.write('a,b\n1,2\n');
  await expect.poll(() => readdirSync(TMPDIR), { timeout: 20_000 }).toHaveLength(2);
  killed.child.kill('SIGKILL');
  await once(killed.child, 'exit');

  await spawned([], { TMPDIR });
  expect(readdirSync(TMPDIR)).toEqual([expect.stringContaining(`-${live.child.pid}-`)]);
  const [response] = await once(uploads[1].end('3,4\n'), 'response');
  expect(JSON.parse(Buffer.concat(await response.toArray())).n_rows).toBe(2);
});

test("another machine's temporary folder goes only when it is no longer touched", async () => {
  const parent = newFolder();
  const minutesIdle = {
    'did-mcp-upload-0123456789ab-1-active': 1,
    'did-mcp-upload-0123456789ab-1-silent': 6,
    'did-mcp-upload-recent': 60,
    'did-mcp-spill-oldest': 1500,
    'did-mcp-upload-notes.d': 1500,
  };
  for (const [name, minutes] of Object.entries(minutesIdle)) {
    const touched = new Date(Date.now() - 60_000 * minutes);
    mkdirSync(join(parent, name));
    utimesSync(join(parent, name), touched, touched);
  }
  await sweepTemporaryFolders(parent);
  expect(readdirSync(parent).sort()).toEqual([
    'did-mcp-upload-0123456789ab-1-active',
    'did-mcp-upload-notes.d',
    'did-mcp-upload-recent',
  ]);
});

// The files are sparse. To hash the larger ones would take minutes.
test.each([
  ['wide.csv', 'a,b\n', 2001, undefined, 'loaded whole'],
  ['streamed.csv', 'a,b\n', 190_000, 'SELECT 1', 'sql streams'],
  ['streamed.json', '[{"a":', 190_000, 'SELECT 1', 'bytes of JSON'],
  ['cells.h5ad', '\x89HDF', 200_001, undefined, '.h5ad file'],
])('%s is refused by its size alone', async (name, start, megabytes, sql, limit) => {
  const data = join(folder, name);
  writeFileSync(data, start, 'latin1');
  truncateSync(data, megabytes * 2 ** 20);
  onTestFinished(() => truncateSync(data));
  await expect(new Toolkit().call('load_data', { data, sql })).rejects.toThrow(limit);
});

test('under --memory-mb 512, JSON of 67 MB is refused unparsed, and 20 MB of long decimals is read', SLOW, async () => {
  const { url } = await spawned(['--memory-mb', '512']);
  const row = '{"unit":1234,"time":12,"y":0.0012345678901234567,"x":0.5}';
  const upload = (nRows) => send(`${url}/datasets?name=a.json`, { body: `[${`${row},`.repeat(nRows - 1)}${row}]` });
  expect(JSON.parse((await upload(350_000)).text).n_rows).toBe(350_000);
  expect((await upload(1_160_000)).text).toMatch(/too_large: reading this JSON would take/);
});

test('a server without authentication says so, and one with a token does not', SLOW, async () => {
  expect((await spawned([], { DID_MCP_TOKENS: '' })).listening.warning).toMatch(
    /no authentication: DID_MCP_TOKENS is empty/,
  );
  expect((await started({ tokens: ['ann'] })).logs[0]).not.toHaveProperty('warning');
});

/** About 8 kB in the store. */
const csvOf = (seed) => `y\n${Array.from({ length: 1000 }, (_, row) => seed + row + 0.5).join('\n')}`;
const QUOTA = 30_000;

test('replicas keep a caller within the quota, under concurrent calls and after a restart', SLOW, async () => {
  const store = newFolder();
  const settings = { store, maxStoreBytesPerCaller: QUOTA, tokens: ['ann', 'bob'], workers: 2, workersPerCaller: 2 };
  const replicas = await Promise.all([started(settings), started(settings)]);
  const upload = ({ url }, token, seed) => send(`${url}/datasets`, { headers: bearer(token), body: csvOf(seed) });
  const replies = await Promise.all([0, 1, 2, 3, 4, 5, 6, 7].map((seed) => upload(replicas[seed % 2], 'ann', seed)));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 200, 507, 507, 507, 507, 507]);
  await Promise.all(replicas.map(({ close }) => close()));

  const restarted = await started({ ...settings, maxStoreBytesPerCaller: 10_000 });
  expect((await upload(restarted, 'ann', 9)).text).toMatch(/quota of 10,000.*raise --store-quota-mb/);
  expect((await upload(restarted, 'bob', 9)).status).toBe(200);
  const client = await connected(restarted.url, 'ann');
  for (const { text } of replies.filter(({ status }) => status === 200))
    expect((await client.call('load_data', { data: JSON.parse(text).dataset_id })).structuredContent.n_rows).toBe(1000);
});

test("the library has the quota too, and a dead writer's claim lapses", async () => {
  const store = newFolder();
  const [claim, longAgo] = [join(store, 'local', `.writing-claim-${QUOTA}-dead`), new Date(Date.now() - 660_000)];
  mkdirSync(join(store, 'local'));
  writeFileSync(claim, '');
  utimesSync(claim, longAgo, longAgo);
  const toolkit = new Toolkit({ store, maxStoreBytesPerCaller: QUOTA });
  const load = (seed) => toolkit.call('load_data', { csv: csvOf(seed) });
  const outcomes = await Promise.allSettled([0, 1, 2, 3, 4].map(load));
  expect(outcomes.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['store_failed', 'store_failed']);
  await load(outcomes.findIndex(({ status }) => status === 'fulfilled'));
  const sizes = readdirSync(join(store, 'local')).map((name) => statSync(join(store, 'local', name)).size);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThanOrEqual(QUOTA);
  expect(() => new Toolkit({ maxStoreBytesPerCaller: QUOTA })).toThrow('goes with store');
});
