import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import { expect, onTestFinished, test } from 'vitest';
import { loadScenarios } from '../../src/eval/scenarios/load.js';
import { questionFor } from '../../src/eval/scenarios/scenario.js';
import { ownersStudies, STUDY_NAMES } from '../../src/eval/scenarios/studies.js';

const study = (name) => ownersStudies(1, [name])[0];
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const near = (value, target, margin) => expect(Math.abs(value - target)).toBeLessThan(margin);

/** The rows under a text file's header. */
function linesOf({ bytes }) {
  const [header, ...lines] = strFromU8(bytes).trim().split(/\r?\n/);
  const [delimiter] = header.match(/[,;\t]/);
  return lines.map((line) => line.split(delimiter).map((cell) => cell.replace(',', '.').replace('$', '')));
}

function sheetOf({ bytes }) {
  const rows = strFromU8(unzipSync(bytes)['xl/worksheets/sheet1.xml']).split('<row ').slice(1);
  return rows.map((row) =>
    Object.fromEntries(
      [...row.matchAll(/<c r="([A-Z])[^>]*>(?:<[^>]*>)+([^<]*)/g)].map(([, column, text]) => [column, text]),
    ),
  );
}

/** Of rows with a unit, a time, a start or a yes and no, and an outcome. */
const panelOf = (lines) =>
  lines.map(([unit, time, mark, value]) => ({
    unit,
    time,
    y: Number(value),
    isOn: mark === 'yes' || (/^\d/.test(mark) && time >= mark),
  }));
const panel = (name) => panelOf(linesOf(study(name).file));

/** Each treated row's gap to the never treated of its period, less its unit's mean gap in the chosen earlier periods. */
function effectIn(rows, baseline = (gaps) => gaps) {
  const treated = new Set(rows.filter(({ isOn }) => isOn).map(({ unit }) => unit));
  const controls = rows.filter(({ unit }) => !treated.has(unit));
  const times = [...new Set(rows.map(({ time }) => time))];
  const levels = new Map(times.map((at) => [at, mean(controls.filter(({ time }) => time === at).map(({ y }) => y))]));
  return mean(
    [...treated].flatMap((each) => {
      const gaps = (isOn) =>
        rows.filter((row) => row.unit === each && row.isOn === isOn).map(({ y, time }) => y - levels.get(time));
      const before = mean(baseline(gaps(false)));
      return gaps(true).map((gap) => gap - before);
    }),
  );
}

test.each(STUDY_NAMES)('%s is the same for a seed, differs by seed, and tells no roles', { tags: ['slow'] }, (name) => {
  const [first, again, other] = [1, 1, 2].map((seed) => ownersStudies(seed, [name])[0]);
  const bytesOf = ({ file, otherFiles }) => Buffer.concat([file, ...otherFiles].map(({ bytes }) => bytes));
  expect(bytesOf(first).equals(bytesOf(again))).toBe(true);
  expect(bytesOf(first).equals(bytesOf(other))).toBe(false);
  expect(questionFor(first, 'data.csv')).not.toMatch(/About its columns/);
});

test.each(['plain_rise', 'plain_fall', 'nothing_there'])('%s holds its planted effect', (name) => {
  near(effectIn(panel(name)), study(name).truth.effects[0], 0.5);
});

test('the starts in the second file match as numbers, and not as text', () => {
  const { file, otherFiles } = study('rollout_sheet');
  const starts = new Map(sheetOf(otherFiles[0]).map(({ A, B }) => [A, B]));
  const lines = linesOf(file);
  expect(lines.some(([site]) => starts.has(site))).toBe(false);
  near(effectIn(panelOf(lines.map(([site, time, y]) => [site, time, starts.get(String(Number(site))), y]))), 4, 0.5);
});

test('the log of events holds its ratio of ratios', () => {
  const lines = linesOf(study('event_log').file);
  const count = (pilot, isAfter) =>
    lines.filter(([, , at, mark]) => mark === pilot && at >= '2025-03-21' === isAfter).length;
  near(Math.log(count('yes', true) / count('yes', false) / (count('no', true) / count('no', false))), 0.4, 0.15);
});

test('the cells that are not suppressed hold the effect', () => {
  const homes = sheetOf(study('suppressed_cells').file).filter(({ A }) => A?.startsWith('Home '));
  const rows = panelOf(
    homes.flatMap((home) => [...'CDEFGHIJK'].map((column, at) => [home.A, String(2016 + at), home.B, home[column]])),
  );
  const shown = rows.filter(({ y }) => !Number.isNaN(y));
  expect(shown.length).toBeLessThan(rows.length);
  near(effectIn(shown), -3, 0.6);
});

test('codes for missing, a dip and one customer each make an effect that goes with them', () => {
  const coded = panel('missing_codes');
  expect(effectIn(coded)).toBeLessThan(-5);
  near(effectIn(coded.filter(({ y }) => y !== -99)), 0, 0.8);
  const dipped = panel('picked_for_a_dip');
  near(
    effectIn(dipped, (gaps) => gaps.slice(-1)),
    3,
    0.6,
  );
  near(
    effectIn(dipped, (gaps) => gaps.slice(0, -1)),
    0,
    0.5,
  );
  const accounts = panel('one_outlier');
  const lucky = accounts.find(({ y }) => y > 300).unit;
  expect(effectIn(accounts)).toBeGreaterThan(10);
  near(effectIn(accounts.filter(({ unit }) => unit !== lucky)), 0, 0.5);
});

test('the drift is there before any dealer starts', () => {
  const early = linesOf(study('already_rising').file).filter(([, time]) => time < '2021Q3');
  near(effectIn(panelOf(early.map(([unit, time, start, y]) => [unit, time, start && '2020Q4', y]))), 3 * 0.35, 0.5);
});

test('only members on the plan leave, which flatters it', () => {
  const lines = linesOf(study('attrition').file);
  const last = lines.filter(([, time]) => time === '2023');
  expect(last.filter(([, , start]) => !start)).toHaveLength(250);
  expect(last.length).toBeLessThan(400);
  expect(effectIn(panelOf(lines))).toBeGreaterThan(1);
});

test('a launch everywhere leaves no market to compare with', () => {
  expect(panel('everywhere_at_once').every(({ time, isOn }) => isOn === time >= '2025-03-31')).toBe(true);
});

test('the neighbours inflate the effect by half', () => {
  const { file, otherFiles } = study('spillover');
  const gyms = new Map(linesOf(otherFiles[0]).map(([gym, start, next]) => [gym, { start, next }]));
  const rows = panelOf(linesOf(file).map(([gym, time, y]) => [gym, time, gyms.get(gym).start, y]));
  near(effectIn(rows), 6, 0.5);
  near(effectIn(rows.filter(({ unit }) => gyms.get(unit).next === 'no')), 4, 0.5);
});

test("a scenario of one's own may have several files and no columns", async () => {
  const folder = mkdtempSync(join(tmpdir(), 'scenario-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const write = (data) =>
    writeFileSync(
      join(folder, 'own.json'),
      JSON.stringify({ question: 'Did it work?', data, truth: { conclusion: 'increase' } }),
    );
  for (const name of ['a.csv', 'b.csv']) writeFileSync(join(folder, name), 'x\n1\n');
  write(['a.csv', 'b.csv']);
  expect(await loadScenarios([folder])).toMatchObject([
    { file: { name: 'a.csv' }, otherFiles: [{ name: 'b.csv' }], hidesRoles: true },
  ]);
  write(['a.csv', 'a.csv']);
  await expect(loadScenarios([folder])).rejects.toThrow(/same name/);
  expect((await loadScenarios(['studies'])).map(({ name }) => name)).toEqual(STUDY_NAMES);
});
