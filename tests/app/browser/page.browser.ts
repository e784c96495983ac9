import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { build } from 'esbuild';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { readApp, viewMeta } from '../../../src/server/app/extension.js';
import { Toolkit } from '../../../src/tools/toolkit.js';
import { HOSTILE, STUDIES } from '../studies.js';

/** What the specification has a host apply to a resource that declares no policy. */
const DEFAULT_POLICY =
  "default-src 'none'; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; media-src 'self' data:; connect-src 'none'";
const HOST_PAGE =
  '<!doctype html><link rel="icon" href="data:,"><body style="margin: 0"><script src="/host.js"></script>';
const SIZES = [
  ['light', 760],
  ['dark', 760],
  ['dark', 360],
] as const;

const toolkit = new Toolkit();
const server = createServer();
let browser: Browser;

beforeAll(async () => {
  const host = await build({ entryPoints: ['tests/app/browser/host.mjs'], bundle: true, write: false });
  const files = { '/': HOST_PAGE, '/host.js': host.outputFiles[0].text, '/app': (await readApp()).contents[0].text };
  server.on('request', ({ url }, response) => {
    if (url === '/app') response.setHeader('Content-Security-Policy', DEFAULT_POLICY);
    response.setHeader('Content-Type', `text/${url === '/host.js' ? 'javascript' : 'html'}; charset=utf-8`);
    response.end(files[url]);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const executablePath = process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  const args = ['--disable-background-networking', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  browser = await chromium.launch({ executablePath, args });
});

afterAll(async () => {
  await browser?.close();
  server.close();
});

/** Each test ends with a check that the page asked for nothing, broke no policy and threw nothing. */
async function mount() {
  const page = await browser.newPage({ viewport: { width: 760, height: 900 } });
  const requests: string[] = [];
  const faults: string[] = [];
  page.on('request', (request) => requests.push(new URL(request.url()).pathname));
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  onTestFinished(async () => {
    await page.close();
    expect(requests).toEqual(['/', '/host.js', '/app']);
    expect(faults).toEqual([]);
  });
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  await page.evaluate('mount("light")');
  const bridge = (method: string, params: object) => page.evaluate(`bridge.${method}(${JSON.stringify(params)})`);
  return { page, frame: page.frames()[1], bridge };
}

async function show(name: keyof typeof STUDIES) {
  const reply = await toolkit.reply('business_report', await STUDIES[name](toolkit), { wantsView: true });
  const mounted = await mount();
  await mounted.bridge('sendToolResult', { content: [{ type: 'text', text: reply.text }], ...viewMeta(reply) });
  await mounted.frame.waitForSelector('.plot');
  return { ...mounted, reply };
}

test.each(['supported', 'notCredible', 'series'] as const)(
  'a %s study follows the theme and fits its frame',
  async (name) => {
    const { page, frame, bridge, reply } = await show(name);
    expect(reply.structured.verdict.summary).toContain(await frame.textContent('h1 + p strong'));
    for (const [theme, width] of SIZES) {
      await bridge('setHostContext', { theme });
      await page.setViewportSize({ width, height: 2800 });
      const ink = () => frame.evaluate('getComputedStyle(document.querySelector("svg text")).fill');
      await expect.poll(ink, { timeout: 10_000 }).toBe(theme === 'dark' ? 'rgb(232, 235, 239)' : 'rgb(27, 31, 36)');
      const misfit = `[innerWidth - ${width}, document.body.scrollWidth - innerWidth, Math.ceil(document.body.getBoundingClientRect().height) - innerHeight]`;
      await expect.poll(() => frame.evaluate(misfit), { timeout: 10_000 }).toEqual([0, 0, 0]);
      await frame.locator('.plot').last().press('End');
      expect(await frame.textContent('.reading .tip')).toMatch(/\d/);
      const folder = process.env.SCREENSHOTS;
      if (folder) await page.locator('iframe').screenshot({ path: join(folder, `${name}-${theme}-${width}.png`) });
    }
  },
);

test('a point shows its numbers under the pointer, and by keyboard', async () => {
  const { frame, reply } = await show('supported');
  const result = await toolkit.result(reply.structured.reproduce.result_id);
  const last = result.event_study.at(-1);
  const [estimate, lower, upper] = [last.estimate, last.ci_lower, last.ci_upper].map((value) =>
    Number(value.toPrecision(4)),
  );
  const plot = frame.locator('figure', { hasText: 'The effect over time' }).locator('.plot');
  const lines = () => plot.locator('.tip div').allTextContents();
  await plot.locator('.mark-symbol.role-mark path').last().hover({ force: true });
  const pointed = await lines();
  expect(pointed[0]).toMatch(new RegExp(`: ${last.event_time}$`));
  expect(pointed.slice(1, 3)).toEqual([`Effect on sales ($): ${estimate}`, `Interval: ${lower} to ${upper}`]);
  await plot.press('ArrowLeft');
  expect((await lines())[0]).toMatch(new RegExp(`: ${last.event_time - 1}$`));
  await plot.press('End');
  expect(await lines()).toEqual(pointed);
  await plot.press('Escape');
  expect(await lines()).toEqual([]);
  expect(await frame.locator('.key_numbers > div').count()).toBe(3);
});

test("users' text stays text, and a result in doubt has no large numbers", async () => {
  const { frame, reply } = await show('notCredible');
  expect(reply.structured.verdict.level).toBe('not_credible');
  await frame.locator('.plot').first().press('Home');
  expect(await frame.textContent('.reading .tip')).toContain('<i>week</i>: 0');
  expect(await frame.locator('li').allTextContents()).toContain(HOSTILE);
  expect(await frame.locator('svg text').allTextContents()).toContain('<i>week</i>');
  expect(await frame.locator('svg').first().textContent()).toContain('</script></text><img');
  expect(await frame.locator('main :is(img, script, a, b, i, [onload], .key_numbers)').count()).toBe(0);
  expect(await frame.evaluate('window.ran')).toBeUndefined();
});

test('an error, a cancellation and a result without its view are each told', async () => {
  const { frame, bridge } = await mount();
  const shown = () => expect.poll(() => frame.textContent('main'), { timeout: 10_000 });
  const content = [{ type: 'text', text: HOSTILE }];
  await shown().toBe('Writing the report…');
  await bridge('sendToolResult', { isError: true, content });
  await shown().toBe(`The report could not be written. ${HOSTILE}`);
  await bridge('sendToolCancelled', { reason: 'user action' });
  await shown().toBe('The report was cancelled. user action');
  await bridge('sendToolResult', { content });
  await shown().toBe(HOSTILE);
  expect(await bridge('teardownResource', {})).toEqual({});
});
