// What the specification asks of every transport, sent as raw JSON-RPC, and revision 2026-07-28 over HTTP.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { PassThrough } from 'node:stream';
import { Client as ClientV2, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport as OldTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createServer, Toolkit } from '../../src/index.js';
import { serveStdio } from '../../src/server/stdio.js';
import { CLI } from '../support/paths.js';
import { FIT, LONG_FIT, send, started } from '../support/servers.js';

const REVISION = '2026-07-28';
const INFO = { name: 'test', version: '1' };
const PINNED = { versionNegotiation: { mode: { pin: REVISION } } };
const envelope = (revision = REVISION) => ({
  'io.modelcontextprotocol/protocolVersion': revision,
  'io.modelcontextprotocol/clientCapabilities': {},
});
const request = (id, method, params?) => ({ jsonrpc: '2.0', id, method, params });
const cancellation = (requestId) => ({ jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId } });
const longCall = (id, meta = {}) =>
  request(id, 'tools/call', { name: 'fit_estimator', arguments: LONG_FIT, _meta: { progressToken: 1, ...meta } });

const MALFORMED = [
  ['tools/call', undefined],
  ['tools/call', { name: 7 }],
  ['tools/call', { name: 'load_data', arguments: [] }],
  ['tools/call', { name: 'load_data', _meta: { progressToken: {} } }],
  ['resources/read', {}],
  ['prompts/get', { name: 'analyze_panel', arguments: { data: 7 } }],
  ['tools/list', { cursor: 7 }],
  ...['tools/list', 'resources/list', 'resources/templates/list', 'prompts/list'].map((list) => [list, { cursor: '' }]),
];
const MALFORMED_LEGACY = [...MALFORMED, ['initialize', {}], ['tools/list', []]];

/** Collects the messages of a stream whose lines are JSON, or of an event stream. */
function messagesIn(stream) {
  const heard = [];
  createInterface(stream).on('line', (line) => {
    const json = /^(?:data: )?([{[].*)/.exec(line)?.[1];
    if (json) heard.push(JSON.parse(json));
  });
  return heard;
}

async function overStdio(toolkit = new Toolkit()) {
  const [input, output] = [new PassThrough(), new PassThrough()];
  await serveStdio(toolkit, input, output);
  return { input, heard: messagesIn(output), post: (body) => input.write(`${JSON.stringify(body)}\n`) };
}

async function overStreamableHttp() {
  const { url } = await started();
  const output = new PassThrough();
  const post = async (body) => {
    const method = body.params?._meta?.['io.modelcontextprotocol/protocolVersion'] && body.method;
    const name = String(body.params?.name);
    const headers = method ? { 'MCP-Protocol-Version': REVISION, 'Mcp-Method': method, 'Mcp-Name': name } : {};
    const reply = await send(`${url}/mcp`, { headers, body: JSON.stringify(body) });
    output.write(`${reply.text}\n`);
  };
  return { heard: messagesIn(output), post };
}

async function overSse() {
  const { url } = await started();
  const output = new PassThrough();
  const stream = (await fetch(`${url}/sse`)).body;
  stream.pipeTo(new WritableStream({ write: (chunk) => void output.write(chunk) })).catch(() => output.end());
  const [endpoint] = /\/messages\S+/.exec(String(await once(output, 'data')));
  return { heard: messagesIn(output), post: (body) => send(url + endpoint, { body: JSON.stringify(body) }) };
}

const heardOf = (heard, count) => expect.poll(() => heard.length, { interval: 5, timeout: 10_000 }).toBe(count);
const codesOf = (heard) => heard.toSorted((a, b) => a.id - b.id).map(({ id, error }) => [id, error?.code]);

describe.each([
  ['stdio', overStdio],
  ['Streamable HTTP', overStreamableHttp],
  ['SSE', overSse],
])('over %s', (_, open) => {
  test('malformed params and cursors get -32602', { tags: ['slow'] }, async () => {
    const { heard, post } = await open();
    for (const [id, [method, params]] of MALFORMED_LEGACY.entries()) await post(request(id, method, params));
    await heardOf(heard, MALFORMED_LEGACY.length);
    expect(codesOf(heard)).toEqual(MALFORMED_LEGACY.map((_, id) => [id, -32602]));
  });

  test('a call that its own batch cancels is not answered, and the rest is', async () => {
    const { heard, post } = await open();
    await post([longCall(1), cancellation(1)]);
    await post([longCall(2), request(3, 'ping'), cancellation(2)]);
    await heardOf(heard, 1);
    expect(heard.flat()).toEqual([{ jsonrpc: '2.0', id: 3, result: {} }]);
  });
});

test.each([
  ['stdio', overStdio],
  ['Streamable HTTP', overStreamableHttp],
])('over %s, 2026-07-28 gives -32602 for those, and for an absent resource', { tags: ['slow'] }, async (_, open) => {
  const { heard, post } = await open();
  const cases = [...MALFORMED, ['resources/read', { uri: 'undefined' }]];
  for (const [id, [method, params]] of cases.entries())
    await post(request(id, method, { ...params, _meta: { ...params?._meta, ...envelope() } }));
  await heardOf(heard, cases.length);
  expect(codesOf(heard)).toEqual(cases.map((_, id) => [id, -32602]));
});

test("createServer gives -32602 on a transport of the SDK's own", async () => {
  const [near, far] = InMemoryTransport.createLinkedPair();
  const heard = [];
  near.onmessage = (message) => heard.push(message);
  await createServer().connect(far);
  await near.send(request(1, 'resources/read', {}));
  await heardOf(heard, 1);
  expect(heard[0].error).toMatchObject({ code: -32602, message: expect.stringContaining('params.uri') });
});

test('stdio answers each line that is no message, and goes on', async () => {
  const { input, heard } = await overStdio();
  const notification = '{"jsonrpc":"2.0","method":"notifications/initialized","params":7}';
  const lines = ['{"id":', '\r', 'null', '[]', '{"id":4,"method":"ping"}', notification];
  input.end([...lines, JSON.stringify(request(5, 'ping'))].join('\n'));
  await heardOf(heard, 5);
  expect(heard.map(({ id, error }) => [id, error?.code])).toEqual([
    [null, -32700],
    [null, -32600],
    [null, -32600],
    [4, -32600],
    [5, undefined],
  ]);
});

test('stdio answers a batch with one array', async () => {
  const { heard, post } = await overStdio();
  post([request(1, 'ping'), request(2, 'nothing'), { id: 3 }]);
  await heardOf(heard, 1);
  expect(codesOf(heard[0])).toEqual([
    [1, undefined],
    [2, -32601],
    [3, -32600],
  ]);
});

test('on stdio a client may try revisions, and fall back on the handshake', { tags: ['slow'] }, async () => {
  const { heard, post } = await overStdio();
  post(request(1, 'server/discover', { _meta: envelope('2099-01-01') }));
  post(request(2, 'server/discover', { _meta: envelope() }));
  post(request(3, 'initialize', { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: INFO }));
  post(request(4, 'ping'));
  await heardOf(heard, 4);
  expect(heard.toSorted((a, b) => a.id - b.id)).toMatchObject([
    { error: { code: -32022, data: { supported: [REVISION] } } },
    { result: { supportedVersions: [REVISION] } },
    { result: { protocolVersion: '2025-06-18' } },
    { result: {} },
  ]);
});

test.each([
  ['older revisions', {}],
  [REVISION, envelope()],
])('on stdio under %s, a cancelled call stops unanswered, even with the id 0', { tags: ['slow'] }, async (_, meta) => {
  const toolkit = new Toolkit({ workers: 1 });
  onTestFinished(() => toolkit.close());
  const { heard, post } = await overStdio(toolkit);
  const answered = () => heard.flatMap(({ id }) => id ?? []);
  post(longCall(0, meta));
  await expect.poll(() => heard.length, { timeout: 15_000 }).toBeGreaterThan(0);
  post(cancellation(0));
  // There is one worker, so this waits for the first call to end.
  post(request(1, 'tools/call', { name: 'fit_estimator', arguments: FIT, _meta: meta }));
  await expect.poll(answered, { timeout: 15_000 }).toEqual([1]);
});

test('the newer SDK is loaded only for a request that names its revision', { tags: ['slow'] }, () => {
  const loadsNewerSdk = (params) => {
    const input = `${JSON.stringify(request(1, 'prompts/list', params))}\n`;
    const env = { ...process.env, NODE_DEBUG: 'esm' };
    const { stdout, stderr } = spawnSync(process.execPath, [CLI], { input, env, encoding: 'utf8', maxBuffer: 2 ** 28 });
    expect(JSON.parse(stdout).result.prompts).toHaveLength(1);
    return stderr.includes('@modelcontextprotocol/server/dist');
  };
  expect([loadsNewerSdk({}), loadsNewerSdk({ _meta: envelope() })]).toEqual([false, true]);
});

test('over Streamable HTTP, a cancelled call is not answered, and its stream ends', { tags: ['slow'] }, async () => {
  const { url, logs } = await started();
  const headers = { 'Content-Type': 'application/json', Accept: 'application/json, text/event-stream' };
  const fetched = (body) => fetch(`${url}/mcp`, { method: 'POST', headers, body: JSON.stringify(body) });
  const stream = await fetched([longCall(0), request(1, 'ping')]);
  expect((await fetched(cancellation(0))).status).toBe(202);
  expect((await stream.text()).match(/"id":\d/g)).toEqual(['"id":1']);
  await expect.poll(() => logs.some(({ error }) => error === 'cancelled')).toBe(true);
});

test('a client pinned to 2026-07-28 works over HTTP', { tags: ['slow'] }, async () => {
  const { url, logs } = await started({ tokens: ['secret'] });
  const client = new ClientV2(INFO, PINNED);
  const requestInit = { headers: { Authorization: 'Bearer secret' } };
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit }));
  onTestFinished(() => client.close());
  expect(client.getNegotiatedProtocolVersion()).toBe(REVISION);
  expect(client.getInstructions()).toContain('load_data');
  expect((await client.listTools()).tools.map(({ name }) => name)).toContain('fit_estimator');

  const { resource, overall } = (await client.callTool({ name: 'fit_estimator', arguments: FIT })).structuredContent;
  expect(JSON.parse((await client.readResource({ uri: resource })).contents[0].text).overall).toEqual(overall);
  const { messages } = await client.getPrompt({ name: 'analyze_panel', arguments: { data: 'sales.csv' } });
  expect(messages[0].content.text).toContain('sales.csv');
  const rows = Array.from({ length: 20_000 }, (_, unit) => ({ unit }));
  expect((await client.callTool({ name: 'load_data', arguments: { rows } })).structuredContent.n_rows).toBe(20_000);

  const stop = new AbortController();
  const options = { signal: stop.signal, onprogress: () => stop.abort() };
  await expect(client.callTool({ name: 'fit_estimator', arguments: LONG_FIT }, options)).rejects.toThrow();
  await expect.poll(() => logs.filter(({ error }) => error === 'cancelled'), { timeout: 3000 }).toHaveLength(1);
  expect(logs.filter(({ event }) => event === 'fault')).toEqual([]);
});

test.each([
  ['older revisions', Client, OldTransport, {}],
  [REVISION, ClientV2, StreamableHTTPClientTransport, PINNED],
])('over HTTP under %s, only a client with the extension hears of the app', { tags: ['slow'] }, async (...row) => {
  const [, ClientClass, Transport, options] = row;
  const { url } = await started();
  const toolsWithApp = async (capabilities) => {
    const client = new ClientClass(INFO, { ...options, capabilities });
    await client.connect(new Transport(new URL(`${url}/mcp`)));
    onTestFinished(() => client.close());
    return (await client.listTools()).tools.filter(({ _meta }) => _meta?.ui).map(({ name }) => name);
  };
  const extensions = { 'io.modelcontextprotocol/ui': { mimeTypes: ['text/html;profile=mcp-app'] } };
  expect(await toolsWithApp({ extensions })).toEqual(['business_report']);
  expect(await toolsWithApp({})).toEqual([]);
});
