// A bare stdio client, so that what is timed is the server.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));

/** Each answer comes with the seconds that it took. */
export async function connect(args = []) {
  const child = spawn(process.execPath, [CLI, ...args], { stdio: ['pipe', 'pipe', 'inherit'] });
  const waiting = [];
  createInterface(child.stdout).on('line', (line) => {
    const message = JSON.parse(line);
    waiting[message.id]?.(message);
  });
  const write = (message) => child.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
  async function request(method, params) {
    const start = performance.now();
    const { result, error } = await new Promise((resolve) => write({ id: waiting.push(resolve) - 1, method, params }));
    if (error || result.isError) throw new Error(error?.message ?? result.content[0].text);
    return { seconds: (performance.now() - start) / 1000, ...(result.structuredContent ?? result) };
  }
  await request('initialize', {
    protocolVersion: '2025-06-18',
    capabilities: {},
    clientInfo: { name: 'bench', version: '1' },
  });
  write({ method: 'notifications/initialized' });
  return {
    pid: child.pid,
    request,
    call: (name, given) => request('tools/call', { name, arguments: given }),
    close: () => child.kill(),
  };
}
