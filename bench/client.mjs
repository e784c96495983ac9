// A bare stdio client, so that what is timed is the server.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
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
    /** The most that the process has held, on Linux. */
    peakMegabytes: () =>
      process.platform === 'linux'
        ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) / 1024
        : NaN,
    close: () => child.kill() && once(child, 'exit'),
  };
}

/** On a new server: fits the small panel if there is one, then loads the file and fits it. With `check`, `fit` is the time of that. */
export async function timeFit({ check, ...args }, file, warmUpFile) {
  const server = await connect();
  const roles = args.group ? {} : { time: 't' };
  const fitOn = (data) => server.call('fit_estimator', { data, outcome: 'y', unit: 'id', ...roles, ...args });
  try {
    if (warmUpFile) await fitOn(warmUpFile);
    const loaded = await server.call('load_data', { data: file });
    const { seconds, overall, result_id } = await fitOn(loaded.dataset_id);
    const fit = check ? (await server.call('run_diagnostic', { result_id, ...check })).seconds : seconds;
    return { read: loaded.seconds, fit, estimate: overall.estimate, megabytes: server.peakMegabytes() };
  } finally {
    await server.close();
  }
}
