import { expect, test } from 'vitest';
import { type Chart, levelAxis, numberAxis } from '../../src/charts/chart.js';
import { interactiveChart } from '../../src/charts/interactive.js';
import { forest } from '../../src/charts/intervals.js';
import { appSessionId, hasApp, isAppSession, readApp, viewMeta } from '../../src/server/app/extension.js';
import { Toolkit } from '../../src/tools/toolkit.js';
import { STUDIES } from './studies.js';

const declaring = (settings: unknown) => ({ extensions: { 'io.modelcontextprotocol/ui': settings } });
const draw = (view: Chart['view'], rows: Chart['rows'] = []) => interactiveChart({ title: 'A', note: 'B', rows, view });

test('only a client that names our kind of page has the extension', () => {
  expect(hasApp(declaring({ mimeTypes: ['text/html;profile=mcp-app'] }))).toBe(true);
  const others = [{}, null, { mimeTypes: ['text/html'] }, { mimeTypes: 'text/html;profile=mcp-app' }].map(declaring);
  for (const capabilities of [undefined, null, 3, {}, { extensions: null }, ...others])
    expect(hasApp(capabilities)).toBe(false);
  expect([appSessionId(), 'another', undefined].map(isAppSession)).toEqual([true, false, false]);
});

test('the page names no other file, and writes no markup from text', async () => {
  const [{ text }] = (await readApp()).contents;
  expect(text).not.toMatch(/https?:|\b(src|href)=|@import|fetch\(|innerHTML|eval\(/);
  expect(text.match(/<\/script/g)).toHaveLength(1);
});

test('an estimate is one point, with its interval, and a gap is none', async () => {
  const rows = [
    { label: 'Early', estimate: 12345.6, ci_lower: -1.23456, ci_upper: 20000 },
    { label: 'Missing', estimate: null, ci_lower: null, ci_upper: null },
    { label: 'Late', estimate: 0, ci_lower: null, ci_upper: null },
  ];
  const { wide, narrow } = await draw(forest(rows, { x: 'Effect', y: null }, 5));
  const expected = [
    ['Early', 'Effect: 12,346', 'Interval: -1.235 to 20,000'],
    ['Late', 'Effect: 0'],
  ];
  for (const { points } of [wide, narrow]) expect(points.map(({ lines }) => lines)).toEqual(expected);
});

test('a dot on a line is not told twice', async () => {
  const encoding = { x: levelAxis('x', 'day', 'Day', ['Mon', 'Tue']), y: numberAxis('sold', 'Sold') };
  const { wide } = await draw({ mark: { type: 'line', point: true }, encoding }, [
    { day: 'Tue', sold: 2 },
    { day: 'Mon', sold: 1 },
  ]);
  expect(wide.points.map(({ lines }) => lines.join('; '))).toEqual(['Day: Mon; Sold: 1', 'Day: Tue; Sold: 2']);
});

test('a view changes nothing that the model reads, in any format', { tags: ['slow'] }, async () => {
  const toolkit = new Toolkit();
  const study = await STUDIES.series(toolkit);
  for (const format of ['summary', 'brief', 'markdown', 'html']) {
    const plain = await toolkit.reply('business_report', { ...study, format });
    const { view, ...rest } = await toolkit.reply('business_report', { ...study, format }, { wantsView: true });
    expect(viewMeta(plain)).toEqual({});
    expect(rest).toEqual(plain);
    expect(view.blocks.map(({ kind }) => kind)).toContain('chart');
  }
});
