// How long `ping` waits while another caller's message, or its answer, is very large. Run it after a build.
import { Buffer } from 'node:buffer';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const server = spawn(process.execPath, [CLI, 'serve', '--port', '0', '--requests-per-minute', '1000000'], {
  env: { ...process.env, DID_MCP_TOKENS: '' },
});
const { url } = JSON.parse((await once(createInterface(server.stderr), 'line'))[0]);

const rpc = (method, params) => Buffer.from(JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }));
const call = (name, args) => rpc('tools/call', { name, arguments: args });
const headers = { 'Content-Type': 'application/json', Accept: 'application/json, text/event-stream' };
const post = async (body) => (await fetch(`${url}/mcp`, { method: 'POST', headers, body })).arrayBuffer();

const range = (length) => Array.from({ length }, (_, index) => index);
const keys = Object.fromEntries(range(200_000).map((index) => [`k${index}`, 0]));
const wideCsv = range(201).map((row) => range(1000).map((column) => (row ? row + column : `c${column}`)));
const CASES = {
  '200,000 unknown keys, to a light tool': call('get_llm_guide', keys),
  '200,000 unknown keys, to fit_estimator': call('fit_estimator', keys),
  '200,000 keys in _meta': rpc('ping', { _meta: keys }),
  'a name of 3 MB': call('get_llm_guide', { section: 'x'.repeat(3e6) }),
  'an answer with 200,000 cells': call('load_data', { csv: wideCsv.join('\n'), detail: 'full' }),
};

try {
  await post(call('get_llm_guide', {}));
  for (const [name, body] of Object.entries(CASES)) {
    const start = performance.now();
    let answer;
    void post(body).then((bytes) => (answer = bytes));
    const waits = [];
    while (!answer) {
      const sent = performance.now();
      await post(rpc('ping'));
      waits.push(Math.round(performance.now() - sent));
      await sleep(20);
    }
    waits.sort((a, b) => a - b);
    const took = `${answer.byteLength} bytes after ${Math.round(performance.now() - start)} ms`;
    console.log(`${name}: ${took}; ping's median ${waits[waits.length >> 1]} ms, slowest ${waits.at(-1)} ms`);
  }
} finally {
  server.kill();
}
