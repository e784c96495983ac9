import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { serveStdio } from '../../src/server/stdio.js';
import { CLI, ROOT } from '../support/paths.js';

const run = (args, input) => spawnSync(process.execPath, args, { encoding: 'utf8', input });
const line = (message) => `${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`;

test('call prints the structured result, from an argument or from stdin', () => {
  const json = '{"data":"example:two_by_two"}';
  for (const { status, stdout } of [
    run([CLI, 'call', 'load_data', json]),
    run([CLI, 'call', 'load_data', '-'], json),
  ]) {
    expect([status, JSON.parse(stdout).n_rows]).toEqual([0, 600]);
  }
});

test.each([
  ['plot_result', '{}', /^.PNG/],
  ['plot_result', '{"format":"svg"}', /^<svg/],
  ['business_report', '{"format":"html"}', /^<!doctype html>/],
  ['business_report', '{"format":"markdown"}', /^# The effect/],
])('call saves %s %s after a fit', { tags: ['slow'] }, (tool, json, start) => {
  const folder = mkdtempSync(join(tmpdir(), 'did-out-'));
  const fit =
    '{"data":"example:two_by_two","estimator":"did","outcome":"missed","group":"sends_reminders","post":"after"}';
  const { status } = run([CLI, 'call', 'fit_estimator', fit, tool, json, '--out', join(folder, 'saved')]);
  const saved = readFileSync(join(folder, 'saved'), 'latin1');
  rmSync(folder, { recursive: true });
  expect(status).toBe(0);
  expect(saved).toMatch(start);
});

test.each([
  [['call', 'load_data', '{"data":"absent.csv"}'], 1, /^file_not_found: /],
  [['call', 'load_data', '{data}'], 1, /^invalid_argument: .*not JSON/],
  [['call', 'lod_data'], 1, /^unknown_tool: .*"load_data"/],
  [['call'], 2, /Usage/],
  [['--out', 'a.png'], 2, /goes with call/],
  [['call', 'plot_result', '{}'], 1, /^invalid_argument: .*result_id/],
  [['--colour'], 2, /Usage/],
])('%j exits with %i', (args, code, message) => {
  expect(run([CLI, ...args])).toMatchObject({ status: code, stdout: '', stderr: expect.stringMatching(message) });
});

test('stdout carries only JSON-RPC, and the server outlives a line that is not', () => {
  const input = `not json\n${line({ id: 1, method: 'tools/call', params: { name: 'load_data', arguments: { data: 'example:staggered' } } })}`;
  const { status, stdout } = run([CLI], input);
  const [refusal, reply] = JSON.parse(`[${stdout.trim().replaceAll('\n', ',')}]`);
  expect([status, refusal.error.code, reply.result.structuredContent.n_rows]).toEqual([0, -32700, 2000]);
});

test('a message over the limit is answered, and the connection stays open', { tags: ['slow'] }, async () => {
  const [input, output] = [new PassThrough(), new PassThrough()];
  await serveStdio(new Toolkit(), input, output, 1000);
  const params = { name: 'load_data', arguments: { rows: Array(500).fill({ id: 9 }) } };
  const text =
    line({ id: 1, method: 'tools/call', params }) +
    line({ method: 'tools/call', params, id: 'two' }) +
    line({ id: 3, method: 'ping' });
  for (const chunk of text.match(/[^]{1,333}/g)) input.write(chunk);

  const replies = [];
  for await (const reply of createInterface(output)) if (replies.push(JSON.parse(reply)) === 3) break;
  const error = { message: expect.stringMatching(/^too_large: /) };
  expect(replies).toMatchObject([
    { id: 1, error },
    { id: 'two', error },
    { id: 3, result: {} },
  ]);
});

test('the demo runs the whole workflow and prints the report', { tags: ['slow'] }, () => {
  const { status, stdout } = run([join(ROOT, 'examples/client.mjs')]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/> run_diagnostic[^]*# The effect of the loyalty programme[^]*## Caveats/);
});
