/** The same call on rows in a database and on the same rows in memory, which is the oracle. */
import { afterAll, beforeAll, expect } from 'vitest';
import { Toolkit, ToolError } from '../../src/index.js';
import {
  SERVER_DATABASES,
  type ColumnType,
  type ColumnTypes,
  type OpenDatabase,
  type Records,
  type TestDatabase,
} from './databases.js';
import { type PanelName, RANDOM_PANELS, type RandomPanel } from './remote-panels.js';

const TOLERANCE = 1e-8;

/** These name the data or the call, and so differ by right. */
const OWN_FIELDS = ['result_id', 'dataset_id', 'data', 'next_steps', 'reproduce', 'resource', 'source'];

function typeOf(values: unknown[]): ColumnType {
  if (values.every(Number.isInteger)) return 'integer';
  if (values.every((value) => typeof value === 'number')) return 'double';
  return values.every((value) => /^\d{4}-\d\d-\d\d$/.test(String(value))) ? 'date' : 'text';
}

export function typesOf(rows: Records): ColumnTypes {
  const valuesOf = (name: string) => rows.map((row) => row[name]).filter((value) => value !== null);
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, typeOf(valuesOf(name))]));
}

/** Where two answers differ: numbers beyond 1e-8 of their size, and anything else at all. */
export function differences(actual, expected, path = ''): string[] {
  const differs = [`${path}: ${JSON.stringify(actual)}, not ${JSON.stringify(expected)}`];
  if (typeof actual === 'number' && typeof expected === 'number')
    return actual === expected || Math.abs(actual - expected) <= TOLERANCE * (Math.abs(expected) + 1e-3) ? [] : differs;
  if (!actual || !expected || typeof actual !== 'object' || typeof expected !== 'object')
    return actual === expected ? [] : differs;
  return [...new Set([...Object.keys(actual), ...Object.keys(expected)])]
    .filter((key) => !OWN_FIELDS.includes(key))
    .flatMap((key) => differences(actual[key], expected[key], `${path}.${key}`));
}

/** One panel, loaded both ways. */
export interface Twins extends RandomPanel {
  toolkit: Toolkit;
  remote: string;
  local: string;
}

/** Call it within `describe`. It opens the database for that suite, and gives a function that loads a panel both ways. */
export function useTwins(open: OpenDatabase): (panel: PanelName | RandomPanel, seed?: number) => Promise<Twins> {
  let database: TestDatabase;
  let toolkit: Toolkit;
  let nTables = 0;
  beforeAll(async () => {
    database = await open();
    toolkit = new Toolkit({ sources: { db: database.url } });
  });
  afterAll(async () => {
    await toolkit.close();
    await database.close();
  });
  return async (panel, seed = 1) => {
    const { rows, roles } = typeof panel === 'string' ? RANDOM_PANELS[panel](seed) : panel;
    const table = `panel_${nTables++}`;
    await database.create(table, typesOf(rows), rows);
    const remote = await toolkit.call('load_data', { data: `source:db/${table}`, remote: true });
    const local = await toolkit.call('load_data', { rows });
    return { rows, roles, toolkit, remote: remote.dataset_id, local: local.dataset_id };
  };
}

function refusalOf(error: unknown) {
  if (!(error instanceof ToolError)) throw error;
  return { refusal: { code: error.code, message: error.message } };
}

/** Both answers, which must be the same; so must a refusal. The panel's roles hold unless `args` unsets them. */
export async function expectSameCall({ toolkit, roles, ...ids }: Twins, tool, args = {}) {
  const call = (data: string) => toolkit.call(tool, { data, ...roles, ...args }).catch(refusalOf);
  const local = await call(ids.local);
  const remote = await call(ids.remote);
  expect(differences(remote, local).slice(0, 8), JSON.stringify(args)).toEqual([]);
  return { remote, local };
}

export const expectSameFit = (twins: Twins, args) =>
  expectSameCall(twins, 'fit_estimator', { detail: 'full', ...args });

/**
 * Every call starts a process, so all calls on all panels would take many minutes. Each panel takes a quarter of them, and
 * the next panel the next quarter. With TEST_EVERY_PAIR set, each takes all.
 */
export function dealer(open: OpenDatabase): <Call>(calls: Call[]) => Call[] {
  // Each engine starts at another quarter.
  let turn = SERVER_DATABASES.findIndex(([, each]) => each === open) + 1;
  return (calls) => {
    turn++;
    const step = Math.min(4, calls.length);
    return process.env.TEST_EVERY_PAIR ? calls : calls.filter((_, index) => (index + turn) % step === 0);
  };
}
