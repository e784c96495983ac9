// What the release 84bae93 stored, as it made the calls of calls.mjs, opens whole.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unzipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { fixture, scratchFolder } from '../support/paths.js';
import { answerTo, CALLS } from './calls.mjs';
import { changes, promisedPart } from './compare.mjs';

const store = scratchFolder();
const answers = JSON.parse(readFileSync(fixture('released/answers.json'), 'utf8'));
const files = unzipSync(readFileSync(fixture('released/store.zip')));
const idsOf = (kind) =>
  Object.keys(files).flatMap((path) => new RegExp(`^local/(${kind}_\\w+)$`).exec(path)?.[1] ?? []);
const callsOf = (tool) => Object.keys(CALLS).filter((name) => CALLS[name][0] === tool && !answers[name].refused);

describe('a store that the release wrote', { tags: ['slow'] }, () => {
  let toolkit;
  beforeAll(() => {
    for (const [path, bytes] of Object.entries(files)) {
      mkdirSync(dirname(join(store, path)), { recursive: true });
      writeFileSync(join(store, path), bytes);
    }
    toolkit = new Toolkit({ store });
  });
  const plot = (result_id, kind) => toolkit.call('plot_result', { result_id, kind, format: 'vega_lite' });

  test('has its datasets', async () => {
    for (const data of idsOf('ds')) expect((await toolkit.call('load_data', { data })).dataset_id).toBe(data);
    for (const name of callsOf('load_data')) {
      const loaded = await toolkit.call('load_data', { data: answers[name].dataset_id });
      expect(changes(answers[name], promisedPart(loaded))).toEqual([]);
    }
  });

  // Before any report, which runs further checks: a plot draws the latest.
  test('has all that each plot draws', async () => {
    for (const name of callsOf('plot_result')) {
      const { result_id, kind, rows } = answers[name];
      expect(changes({ rows }, promisedPart(await plot(result_id, kind)), name)).toEqual([]);
    }
  });

  test.each(callsOf('fit_estimator'))(
    'has the result of %s, which can be checked, reported and plotted',
    async (name) => {
      const { result_id, overall, sample, warnings } = answers[name];
      const stored = await toolkit.result(result_id);
      expect(changes({ overall, sample, warnings }, promisedPart(stored))).toEqual([]);

      const report = await toolkit.call('business_report', { result_id });
      expect(report.headline.estimate).toBe(stored.overall.estimate);
      expect(report.text).not.toMatch(/undefined|NaN/);
      const checks = callsOf('run_diagnostic').map((call) => answers[call]);
      const made = checks.filter((check) => check.result_id === result_id).map(({ check }) => check);
      expect(report.sanity_checks.map(({ check }) => check)).toEqual(expect.arrayContaining(made));

      const { status } = await toolkit.call('run_diagnostic', {
        result_id: report.pre_trends.result_id,
        check: 'pre_trends',
      });
      expect(status).toBe(report.pre_trends.status);
      expect((await plot(result_id)).rows).not.toEqual([]);
    },
  );

  // Its warnings were stored without the weights that a verdict goes by.
  test.each(['twfe', 'event_study', 'did_hc2', 'dcdh', 'synthetic_control'])(
    'gives %s the verdict of a new fit',
    async (name) => {
      const fresh = new Toolkit();
      const { result_id } = await answerTo(name, fresh, answers);
      const levelIn = async (each) => (await each.call('business_report', { result_id })).verdict.level;
      expect(await levelIn(toolkit)).toBe(await levelIn(fresh));
    },
  );

  test('has its screen, its planning and its page', async () => {
    for (const result_id of idsOf('run'))
      expect(
        (await toolkit.reply('plot_result', { result_id, format: 'svg' })).attachment.bytes.length,
      ).toBeGreaterThan(0);
    expect(await toolkit.table(answers.screen.result_id)).toMatch(/^outcome,.*\nmissed,.*\nstaff,/);
    const [page] = idsOf('rep');
    expect(answers.report_page.resource_uri).toContain(page);
    expect(await toolkit.page(page)).toMatch(/^<!doctype html>.*<\/html>/s);
  });
});
