// A program written against the release 84bae93 keeps working. record.mjs says where the fixtures come from.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Toolkit } from '../../src/index.js';
import { fixture, ROOT } from '../support/paths.js';
import { answerTo, CALLS } from './calls.mjs';
import { changes, inputBreaks, outputBreaks, promisedPart } from './compare.mjs';
import { surfaceOf, typesIn } from './surface.mjs';

const recorded = (name) => JSON.parse(readFileSync(fixture(`released/${name}.json`), 'utf8'));
const placeOf = (change) => change.split(':')[0];

/** An output schema serves all calls of its tool. These fields are absent or null only for calls that the release refused. */
const ONLY_FOR_NEW_CALLS = {
  "the list of a source's tables": ['dataset_id', 'n_rows', 'n_columns', 'columns'].map(
    (field) => `load_data may lack ${field}`,
  ),
  'a large remote table': ['load_data.columns may lack n_distinct'],
  'an estimator that needs no panel': ['n_periods', 'n_cohorts'].map(
    (field) => `business_report.sample.${field} may be null`,
  ),
  'a plot of data with no fit': ['plot_result may lack result_id'],
  "a plan for one survey's sample": ['power', 'target_power', 'mde', 'n_treated'].map(
    (field) => `power_analysis.${field} may be null`,
  ),
};

/** This note has no occasion left: a streamed file's types are no longer guessed from its start. */
const RETIRED = { codes: ['streamed_as_text'] };

/** Where an answer differs from the release's, by call. A corrected wrong result goes here too, with its reason. */
const DIFFERENCES = {
  // A dataset's notes of severity info are given when it is loaded, and no longer by each call on its id.
  triple_difference: ['warnings.sql_applied'],
  // One more refit is proposed, and this study has made it.
  report: ['sensitivity.alternatives.length'],
  // These ids are hashes of the page's prose, and of every bit of the simulation's numbers.
  report_page: ['resource_uri'],
  simulation: ['result_id'],
  plot_simulation: ['result_id'],
};

describe('the names and schemas of the release', { tags: ['slow'] }, () => {
  let today;
  beforeAll(async () => {
    today = await surfaceOf((path) => import(join(ROOT, 'src', path)));
    today.types = typesIn(readFileSync(join(ROOT, 'src/index.ts'), 'utf8'));
  });
  const breaksOf = (side, find) =>
    Object.entries(recorded(side)).flatMap(([name, schema]) => find(schema, today[side][name], name));

  test('every argument, option and value is still accepted', () => {
    expect(breaksOf('inputs', inputBreaks)).toEqual([]);
  });

  test('every field is still there, with its type', () => {
    expect(breaksOf('outputs', outputBreaks)).toEqual(Object.values(ONLY_FOR_NEW_CALLS).flat());
  });

  test.each(Object.entries(recorded('names')))('the %s are still there', (kind, then) => {
    expect(changes(then, today[kind]).map(placeOf)).toEqual(RETIRED[kind] ?? []);
  });
});

describe('the answers of the release', { tags: ['slow'] }, () => {
  const then = recorded('answers');
  const toolkit = new Toolkit();
  const now = {};

  // In order, since a call uses the ids of those before it.
  test.each(Object.keys(CALLS))('%s', async (name) => {
    now[name] = promisedPart(await answerTo(name, toolkit, now));
    const allowed = DIFFERENCES[name] ?? [];
    expect(changes(then[name], now[name]).filter((change) => !allowed.includes(placeOf(change)))).toEqual([]);
  });
});
