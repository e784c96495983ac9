/** Loading from a source, through the tools, on any engine. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import type { ToolError } from '../../src/common/errors.js';
import { fromTable } from '../../src/data/warehouse/dialect.js';
import { parseSources } from '../../src/data/warehouse/sources.js';
import { Toolkit } from '../../src/tools/toolkit.js';
import { SourceAccess } from '../../src/workspace/source-access.js';
import type { OpenDatabase, TestDatabase } from './databases.js';
import { scratchFolder } from './paths.js';

const SLOW = { tags: ['slow'] };
const TYPES = { unit: 'integer', period: 'integer', start: 'integer', w: 'double', y: 'double' } as const;
const ROLES = { outcome: 'y', unit: 'unit', time: 'period', first_treat: 'start' };
const FIT = { estimator: 'callaway_santanna', ...ROLES };
const PANEL = Array.from({ length: 240 }, (_, row) => {
  const [unit, period] = [Math.floor(row / 6), 1 + (row % 6)];
  const start = [0, 4, 5, 0][unit % 4];
  const y = unit + period + Math.sin(row * row) + 2 * Number(start > 0 && period >= start);
  return { unit, period, start, w: 1 + (unit % 3), y };
});
/** Two rows have swapped outcomes, so the count and every column's sum are as they were. */
const SWAPPED = PANEL.map((row, k) => (k === 10 || k === 11 ? { ...row, y: PANEL[21 - k].y } : row));

const codesOf = (notices: readonly { code: string }[]) => notices.map(({ code }) => code);
const failure = (call: Promise<unknown>) =>
  call.then(
    () => expect.unreachable(),
    (error) => error as ToolError,
  );

export function sourcesSuite(open: OpenDatabase) {
  let database: TestDatabase;
  let tools: Toolkit;
  const store = scratchFolder();
  const leave = async (table: string, toolkit = tools) =>
    (await toolkit.call('load_data', { data: `source:db/${table}`, remote: true })).dataset_id;

  beforeAll(async () => {
    database = await open();
    await database.create('panel', TYPES, PANEL);
    tools = new Toolkit({ sources: { db: database.url } });
  });
  afterAll(() => database.close());

  it("lists a source's tables, and makes no dataset", SLOW, async () => {
    const listing = await tools.call('load_data', { data: 'source:db' });
    const panel = listing.tables!.find(({ name }) => name === 'panel')!;
    expect(panel.columns.map(({ name }) => name)).toEqual(Object.keys(TYPES));
    expect(listing.dataset_id).toBeUndefined();
  });

  it('fetches values as a file has them', SLOW, async () => {
    const odd = 'a "b" `c`; --';
    const types = { id: 'bigint', day: 'date', at: 'timestamp', price: 'decimal', x: 'double', [odd]: 'text' } as const;
    await database.create('Odd "one"', types, [
      { id: 9007199254740993n, day: '2020-01-31', at: '2020-01-31 00:00:00', price: '1.5', x: NaN, [odd]: "it's" },
      { id: 9007199254740992n, day: '2020-02-29', at: '2020-02-29 10:30:00', price: '-0.25', x: 0.1, [odd]: 'b' },
      { id: 7n, day: null, at: null, price: null, x: null, [odd]: null },
    ]);
    const csv = `id,day,at,price,x,t\n9007199254740993,2020-01-31,2020-01-31 00:00:00,1.5,NaN,it's\n9007199254740992,2020-02-29,2020-02-29 10:30:00,-0.25,0.1,b\n7,,,,,\n`;
    const file = await tools.call('load_data', { csv });
    const fetched = await tools.call('load_data', { data: 'source:db/Odd "one"' });
    const remote = await tools.call('load_data', { data: 'source:db/Odd "one"', remote: true });
    const cells = ({ preview }: typeof file) => preview.map((row) => JSON.stringify(Object.values(row))).sort();
    const facts = ({ columns }: typeof file) =>
      columns.map(({ type, n_missing, n_distinct, min, max }) => ({ type, n_missing, n_distinct, min, max }));
    expect([fetched.is_remote, remote.is_remote]).toEqual([false, true]);
    for (const loaded of [fetched, remote]) {
      expect(loaded.columns.at(-1)!.name).toBe(odd);
      expect(cells(loaded)).toEqual(cells(file));
      expect(facts(loaded)).toEqual(facts(file));
    }
  });

  it('gives fetched rows one id in any order, and another when they change', SLOW, async () => {
    const idOf = async (rows: typeof PANEL) => {
      await database.create('ordered', TYPES, rows);
      return (await tools.call('load_data', { data: 'source:db/ordered' })).dataset_id;
    };
    const id = await idOf(PANEL);
    expect(await idOf(PANEL.toReversed())).toBe(id);
    expect(await idOf(SWAPPED)).not.toBe(id);
  });

  it('refuses by name, with SQL that samples whole units and SQL that collapses', SLOW, async () => {
    const data = await leave('panel');
    const { message } = await failure(
      tools.call('fit_estimator', { data, ...FIT, weights: 'w', options: { n_bootstrap: 99 } }),
    );
    expect(message).toContain('n_bootstrap');
    const [sample, cells] = await Promise.all(
      message.match(/^SELECT .*/gm)!.map((sql) => tools.call('load_data', { data: 'source:db', sql, preview: 200 })),
    );
    expect(sample.n_rows).toBe(6 * sample.columns[0].n_distinct);
    expect(sample.n_rows).toBeLessThan(PANEL.length);
    const rows = PANEL.filter(({ period, start }) => period === 2 && start === 4);
    const weight = rows.reduce((total, { w }) => total + w, 0);
    const cell = cells.preview.find(({ period, start }) => period === 2 && start === 4)!;
    expect([cells.n_rows, cell.cell_weight]).toEqual([18, weight]);
    expect(cell.cell_mean).toBeCloseTo(rows.reduce((total, { w, y }) => total + w * y, 0) / weight, 10);
  });

  it('refuses the tools that need rows, and the arguments that mean nothing', SLOW, async () => {
    const data = await leave('panel');
    const { outcome, ...others } = FIT;
    const calls: [tool: string, args: object, named: string][] = [
      ['screen_outcomes', { data, outcomes: [outcome], ...others }, 'screen_outcomes'],
      ['describe_survey', { data, outcome, survey: { weights: 'w' } }, 'describe_survey'],
      ['simulate_study', { data, ...ROLES, estimators: ['twfe'] }, 'simulate_study'],
      ['load_data', { data, sql: 'SELECT 1' }, 'sql'],
      ['load_data', { data, complete: { unit: 'unit', time: 'period' } }, 'complete'],
      ['load_data', { data: 'source:db/panel', sheet: 'a' }, 'sheet'],
      ['load_data', { data: 'source:db/panel', sql: 'SELECT 1' }, 'sql'],
      ['load_data', { data: 'source:db', remote: true }, 'remote'],
      ['load_data', { data: 'example:staggered', remote: true }, 'remote'],
      ['load_data', { csv: 'a\n1', sql: 'SELECT * FROM t', tables: [{ name: 't', data }] }, 'tables'],
      ['load_data', { data: 'source:db/panels' }, '"panel"'],
      ['load_data', { data: 'source:other' }, '"source:db"'],
      ['profile_panel', { data: 'source:db', ...ROLES }, 'source:db/TABLE'],
    ];
    for (const [tool, args, named] of calls) expect((await failure(tools.reply(tool, args))).message).toContain(named);
    expect((await tools.call('load_data', { data, remote: false })).is_remote).toBe(false);
  });

  it('notices a change between two queries, even one that keeps the count and the sums', SLOW, async () => {
    await database.create('moving', TYPES, PANEL);
    const access = new SourceAccess(parseSources({ db: database.url }));
    const { table } = access.watch('ds_1', access.find('source:db/moving', undefined), PANEL.length);
    table.session.rows('SELECT 1');
    // An open connection would keep the table from being replaced.
    access.close();
    await database.create('moving', TYPES, SWAPPED);
    expect(() => access.checkReadings()).toThrow(/^source_changed.*the same 240 rows/);
    access.close();
  });

  it('reuses an earlier sum only while the table is as it was when it gave it', SLOW, async () => {
    const sumInOneCall = async (meanwhile?: () => Promise<unknown>) => {
      const access = new SourceAccess(parseSources({ db: database.url }));
      const found = access.find('source:db/summed', undefined);
      const watched = access.watch(database.url, found, PANEL.length);
      try {
        watched.reading();
        if (meanwhile) {
          access.close();
          await meanwhile();
        }
        const before = found.session.nStatements;
        const [[total]] = watched.table.session.rows(`SELECT sum(w) FROM ${fromTable(found.table)}`);
        const nAsked = found.session.nStatements - before;
        access.checkReadings();
        return { total, nAsked };
      } finally {
        access.close();
      }
    };
    const fillWith = (w: number) =>
      database.create(
        'summed',
        TYPES,
        PANEL.map((row) => ({ ...row, w })),
      );

    await fillWith(1);
    await expect(sumInOneCall(() => fillWith(2))).rejects.toThrow(/^source_changed/);
    await fillWith(1);
    expect(await sumInOneCall()).toEqual({ total: 240, nAsked: 1 });
    expect(await sumInOneCall()).toEqual({ total: 240, nAsked: 0 });
    await fillWith(2);
    expect(await sumInOneCall()).toEqual({ total: 480, nAsked: 1 });
  });

  it('says that a table has changed since a fit, and gives a refit none of the old checks', SLOW, async () => {
    await database.create('later', TYPES, PANEL);
    const data = await leave('later');
    const { result_id, source } = await tools.call('fit_estimator', { data, ...FIT });
    expect(source).toMatchObject({ source: 'db', n_rows: 240 });
    const before = await tools.call('run_diagnostic', { result_id, check: 'pre_trends' });
    expect(codesOf(before.warnings)).not.toContain('source_changed');

    await database.create('later', TYPES, SWAPPED);
    const after = await tools.call('run_diagnostic', { result_id, check: 'pre_trends' });
    expect(after.details).toEqual(before.details);
    expect(codesOf(after.warnings)).toContain('source_changed');
    expect((await tools.call('business_report', { result_id })).text).toContain('has changed since it was read');
    expect((await failure(tools.call('plot_result', { result_id, kind: 'trends' }))).code).toBe('source_changed');

    const refit = await tools.call('fit_estimator', { data, ...FIT });
    expect(refit.source!.checksum).not.toBe(source!.checksum);
    const stepsOf = (id: string) => tools.call('practitioner_next_steps', { result_id: id });
    expect((await stepsOf(result_id)).completed).toContain('pre_trends');
    expect((await stepsOf(refit.result_id)).completed).not.toContain('pre_trends');
  });

  it('keeps a remote id in the store without its URL, and says when the source is gone', SLOW, async () => {
    const started = (sources: Record<string, string>) => new Toolkit({ store, sources });
    const data = await leave('panel', started({ db: database.url }));
    const { result_id } = await started({ db: database.url }).call('fit_estimator', { data, ...FIT });
    const secret = URL.canParse(database.url) && new URL(database.url).password;
    const files = readdirSync(store, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    expect(files).toHaveLength(2);
    for (const file of files)
      expect(readFileSync(join(file.parentPath, file.name), 'latin1')).not.toContain(secret || database.url);

    const gone = await failure(started({}).call('fit_estimator', { data, ...FIT }));
    expect(gone.message).toMatch(/^unknown_source.*no source "db"/);
    const moved = await failure(started({ db: `${database.url}_other` }).call('fit_estimator', { data, ...FIT }));
    expect(moved.message).toContain('points to another database');
    expect((await started({}).call('business_report', { result_id })).text).toContain('out of reach');
  });
}
