import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { createInterface } from 'node:readline';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { SSEClientTransport } from '@modelcontextprotocol/sdk/client/sse.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { onTestFinished } from 'vitest';
import { serveHttp } from '../../src/index.js';
import { CLI } from './paths.js';

export const STORES = {
  data: 'example:staggered',
  outcome: 'sales',
  unit: 'store',
  time: 'year',
  first_treat: 'launch_year',
};
export const FIT = { ...STORES, estimator: 'callaway_santanna' };
/** Many seconds of work that never pauses, and that reports progress. */
export const LONG_FIT = { ...STORES, estimator: 'dcdh', options: { n_bootstrap: 12_000 } };
export const PING = { jsonrpc: '2.0', id: 1, method: 'ping' };

export const bearer = (token) => (token ? { Authorization: `Bearer ${token}` } : {});

/** A server in this process, on a free port, until the test ends. */
export async function started(settings = {}) {
  const logs = [];
  const server = await serveHttp({ port: 0, drainSeconds: 0, log: (line) => logs.push(JSON.parse(line)), ...settings });
  onTestFinished(() => server.close());
  return { ...server, logs };
}

/** `did-mcp serve` as a process of its own. */
export async function spawned(args = [], env = {}) {
  const child = spawn(process.execPath, [CLI, 'serve', '--port', '0', ...args], {
    env: { ...process.env, DID_MCP_TOKENS: '', ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [line] = await once(createInterface(child.stderr), 'line');
  const listening = JSON.parse(line);
  return { child, url: listening.url, listening };
}

export async function connected(url, token, route = '/mcp') {
  const client = new Client({ name: 'test', version: '1' });
  const Transport = route === '/mcp' ? StreamableHTTPClientTransport : SSEClientTransport;
  await client.connect(new Transport(new URL(url + route), { requestInit: { headers: bearer(token) } }));
  onTestFinished(() => client.close());
  return Object.assign(client, {
    call: (name, args, options) => client.callTool({ name, arguments: args }, undefined, options),
  });
}

/** Unlike fetch, it lets a test set Host. A list of pieces is sent with no length. */
export async function send(url, { method = 'POST', headers = {}, body = JSON.stringify(PING) } = {}) {
  const sent = request(url, {
    method,
    agent: false,
    headers: {
      'Content-Type': 'application/json',
      Accept: 'application/json, text/event-stream',
      Connection: 'keep-alive',
      ...headers,
    },
  });
  if (Array.isArray(body)) for (const piece of body) sent.write(piece);
  sent.end(method === 'POST' && !Array.isArray(body) ? body : undefined);
  const [response] = await once(sent, 'response');
  const text = Buffer.concat(await response.toArray()).toString();
  sent.destroy();
  return { status: response.statusCode, headers: response.headers, text };
}

/** Starts the long fit, and waits until it is under way. */
export async function running(client, options = {}) {
  let reply;
  await new Promise(
    (onprogress) =>
      (reply = client.call('fit_estimator', LONG_FIT, { ...options, onprogress }).catch((error) => error)),
  );
  return { reply };
}
