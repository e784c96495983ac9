import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CHECKS } from '../../src/diagnostics/table.js';
import { ESTIMATORS } from '../../src/estimators/table.js';
import { Toolkit } from '../../src/index.js';
import { POWER_DESIGNS } from '../../src/planning/power/designs.js';
import { SAMPLING_DESIGNS } from '../../src/planning/power/precision/solve.js';
import { TOOLS } from '../../src/tools/table.js';
import { GUIDE_VARIANTS, LOOK_UP_LISTS, readGuide } from '../../src/tools/support/guides.js';
import { ROOT } from '../support/paths.js';
import { callsIn, GUIDES, PAGES, read } from './pages.js';

const source = readdirSync(join(ROOT, 'src'), { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => read(join('src', name)))
  .join('\n');

const guides = await Promise.all(GUIDE_VARIANTS.map(readGuide));
const sectionNames = guides.flatMap(({ sections }) => sections.map(({ name }) => name));

test.each(GUIDES)('%s shows calls, and names only what exists', (guide) => {
  expect(callsIn(read(guide)).length).toBeGreaterThan(1);
  const prose = read(guide).replace(/^```[^]*?^```|^<!--.*/gm, '');
  const names = [...prose.matchAll(/`([a-z]\w*)`|\b([a-z]+(?:_[a-z0-9]+)+)\b/g)].map((match) => match[1] ?? match[2]);
  const known = new Set([...source.match(/\w+/g), ...sectionNames]);
  expect(names.filter((name) => !known.has(name))).toEqual([]);
});

test('the guides explain every warning, alert and error code', () => {
  const noticeCodes = [...source.matchAll(/(?:\b(?:warn|info)\(\s*|(?<!addIssue\(\{\s+)code: )'(\w+)'/g)].map(
    ([, code]) => code,
  );
  const errorCodes = read('src/common/errors.ts').match(/(?<=\| ')\w+/g);
  const text = GUIDES.map(read).join();
  expect(noticeCodes.length).toBeGreaterThan(30);
  expect([...noticeCodes, ...errorCodes].filter((code) => !text.includes(`\`${code}\``))).toEqual([]);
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
      expect(text.length).toBeLessThan(50_000);
      const isReadByName = (variant === 'full' && text.startsWith('### ')) || LOOK_UP_LISTS.includes(section);
      expect(whole.text).toContain(isReadByName ? `\`${section}\`` : text.trimEnd());
    }
  });

  test('lists its sections when asked for one that it lacks', async () => {
    await expect(toolkit.call('get_llm_guide', { variant, section: 'zebra' })).rejects.toThrow(
      /^invalid_argument: .*zebra.*valid names are/,
    );
  });
});

describe('a section of the full guide stands alone', () => {
  const toolkit = new Toolkit();
  const sectionOn = async (section) => (await toolkit.call('get_llm_guide', { variant: 'full', section })).text;
  const entries = [...ESTIMATORS, ...CHECKS, ...POWER_DESIGNS, ...SAMPLING_DESIGNS, ...TOOLS];

  test.each(entries)('$name has a row for each field, with its own default', async ({ name, options, input }) => {
    const text = await sectionOn(name);
    expect(text.match(/^#+ .*/gm)).toEqual([`### ${name}`]);
    expect(text).not.toMatch(/\bAs above|undefined|A role\./);
    for (const [field, schema] of Object.entries((options ?? input).shape)) {
      const row = text.split('\n').find((line) => line.startsWith(`| \`${field}\` |`));
      expect(row, field).toBeDefined();
      const byDefault = schema.safeParse(undefined).data;
      if (byDefault !== undefined) expect(row.split(' | ')[2], field).toContain(String(byDefault));
    }
  });

  test.each(ESTIMATORS)('$name names each of its roles', async ({ name, sample }) => {
    const text = await sectionOn(name);
    expect(sample.roles.filter((role) => !text.includes(`| \`${role}\` |`))).toEqual([]);
  });
});
