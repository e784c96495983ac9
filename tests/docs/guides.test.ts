import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { GUIDE_VARIANTS } from '../../src/tools/support/guides.js';
import { ROOT } from '../support/paths.js';
import { GUIDES, PAGES, read } from './pages.js';

const source = readdirSync(join(ROOT, 'src'), { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => read(join('src', name)))
  .join('\n');

const callsIn = (page) => [...read(page).matchAll(/^```json\n(\{"tool"[^]*?)\n```/gm)].map(([, json]) => json);

test.each(PAGES.filter((page) => callsIn(page).length))('every call in %s runs', async (page) => {
  const toolkit = new Toolkit();
  const latest = {};
  for (const json of callsIn(page)) {
    const call = JSON.parse(json.replace(/<(dataset_id|result_id)>/g, (_, name) => latest[name]));
    const { structured } = await toolkit.reply(call.tool, call.arguments);
    expect(structured).not.toEqual({});
    Object.assign(latest, structured);
  }
});

test.each(GUIDES)('%s shows calls, and names only what exists', (guide) => {
  expect(callsIn(guide).length).toBeGreaterThan(1);
  const prose = read(guide).replace(/^```[^]*?^```|^<!--.*/gm, '');
  const names = [...prose.matchAll(/`([a-z]\w*)`|\b([a-z]+(?:_[a-z0-9]+)+)\b/g)].map((match) => match[1] ?? match[2]);
  const known = new Set(source.match(/\w+/g));
  expect(names.filter((name) => !known.has(name))).toEqual([]);
});

test('the guides explain every warning, alert and error code', () => {
  const noticeCodes = [...source.matchAll(/(?:\b(?:warn|info)\(\s*|code: )'(\w+)'/g)].map(([, code]) => code);
  const errorCodes = read('src/common/errors.ts').match(/(?<=\| ')\w+/g);
  const guides = GUIDES.map(read).join();
  expect(noticeCodes.length).toBeGreaterThan(30);
  expect([...noticeCodes, ...errorCodes].filter((code) => !guides.includes(`\`${code}\``))).toEqual([]);
});

test.each(PAGES)('the links of %s lead to files', (page) => {
  const targets = [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
});

describe.each(GUIDE_VARIANTS)('get_llm_guide %s', (variant) => {
  const toolkit = new Toolkit();

  test('is read whole or by section, and fits what a client shows', async () => {
    const whole = await toolkit.call('get_llm_guide', { variant });
    expect(whole.text).not.toContain('<!--');
    expect(whole.text.length).toBeLessThan(variant === 'concise' ? 8000 : 50_000);
    expect(new Set(whole.sections).size).toBe(whole.sections.length);
    for (const section of whole.sections) {
      const { text } = await toolkit.call('get_llm_guide', { variant, section });
      expect(text).toMatch(/^##/);
      expect(whole.text).toContain(text);
    }
  });

  test('lists its sections when asked for one that it lacks', async () => {
    await expect(toolkit.call('get_llm_guide', { variant, section: 'zebra' })).rejects.toThrow(
      /^invalid_argument: .*zebra.*valid names are/,
    );
  });
});
