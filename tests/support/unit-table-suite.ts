/** Holds the dialect and the unit table to arithmetic on the same records, on any engine. */
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Dialect, dialectOf, ratio, sumOf } from '../../src/data/warehouse/dialect.js';
import { SourceSession } from '../../src/data/warehouse/sessions.js';
import { parseSources } from '../../src/data/warehouse/sources.js';
import { createRandom } from '../../src/numerics/random.js';
import { cellSums } from '../../src/panel/remote/cell-sums.js';
import type { RowSql } from '../../src/panel/remote/row-sql.js';
import { unitTable } from '../../src/panel/remote/unit-table.js';
import type { OpenDatabase, TestDatabase } from './databases.js';

const [N_UNITS, N_PERIODS, N_COHORTS] = [12, 156, 3];
const AWKWARD = 'it\'s "y" `\\';
const upTo = (count: number) => Array.from({ length: count }, (_, k) => k);
const total = (values: number[]) => values.reduce((sum, value) => sum + value, 0);
const near = (value: number) => expect.closeTo(value, 9);

const random = createRandom(1);
const records = upTo(N_UNITS)
  .flatMap((id) => upTo(N_PERIODS).map((t) => ({ id, t, g: id % N_COHORTS, state: `s${id % 2}` })))
  .map((record) => ({ ...record, w: 0.5 + random.uniform(), y: random.normal() }))
  .filter(() => random.uniform() < 0.8);
const units = upTo(N_UNITS).map((id) => {
  const own = records.filter((record) => record.id === id);
  const spread = (key: 'w' | 'y') => upTo(N_PERIODS).map((t) => own.find((record) => record.t === t)?.[key] ?? 0);
  return { ...own[0], own, w: spread('w'), y: spread('y') };
});
type Unit = (typeof units)[number];
const cohortTotal = (cohort: number, of: (unit: Unit) => number) =>
  total(units.filter(({ g }) => g === cohort).map(of));

export function unitTableSuite(open: OpenDatabase) {
  let database: TestDatabase;
  let session: SourceSession;
  let dialect: Dialect;
  let rows: RowSql;

  beforeAll(async () => {
    database = await open();
    // One name needs quoting, and another is the first that an alias would take.
    const types = {
      id: 'integer',
      t: 'integer',
      g: 'integer',
      state: 'text',
      q_0: 'double',
      [AWKWARD]: 'double',
    } as const;
    const unusable = [null, NaN].map((y) => ({ id: N_UNITS, t: 0, g: 0, state: 's0', w: 1, y }));
    const stored = [...records, ...unusable].map((record) => ({ ...record, q_0: record.w, [AWKWARD]: record.y }));
    await database.create('panel', types, stored);
    session = new SourceSession(parseSources({ db: database.url })[0]);
    dialect = dialectOf(database.engine);
    const columns = session.columns('panel').map((column) => ({ ...column, type: 'number' as const }));
    const [weight, outcome] = columns.slice(-2).map(dialect.numberOf);
    rows = {
      table: { session, relation: 'panel', columns },
      nPeriods: N_PERIODS,
      nCohorts: N_COHORTS,
      unit: 'id',
      period: dialect.placeAmong('t', upTo(N_PERIODS).map(String)),
      cohort: 'g',
      cluster: 'state',
      weight,
      outcome,
      filter: `NOT ${dialect.isMissing(outcome)}`,
    };
  });
  afterAll(async () => {
    session.close();
    await database.close();
  });

  it('gives back the doubles and the text that it was given', () => {
    const doubles = [0.1 + 0.2, -1e9 - 1 / 3, 1.7976931348623157e308, 1e-300, 2 ** 53, 0, 1];
    const select = [...doubles.map(dialect.number), dialect.text(AWKWARD), dialect.lookup('1', doubles)];
    expect(session.rows(`SELECT ${select.join(', ')}`)).toEqual([[...doubles, AWKWARD, doubles[1]]]);
  });

  it("sums by cohort and by cluster what is made from a unit's mean", () => {
    const table = unitTable(rows);
    const over = (term: (t: number) => string) => sumOf(dialect, upTo(N_PERIODS).map(term));
    const weighted = over((t) => `${table.weight(t)} * ${table.outcome(t)}`);
    const mean = table.define(ratio(dialect, weighted, over(table.weight)));
    const scaled = `${mean} * ${dialect.lookup(table.cohort, [2, 3, 4])}`;
    const meanOf = ({ own, w }: Unit) => total(own.map((record) => record.w * record.y)) / total(w);

    expect(table.sums([scaled]).map(([sum]) => sum)).toEqual(
      upTo(N_COHORTS).map((g) => near((g + 2) * cohortTotal(g, meanOf))),
    );
    const clusters = table.clusterTotals([mean]);
    expect(clusters).toHaveLength(2 * N_COHORTS);
    for (const { cluster, cohort, totals } of clusters)
      expect(totals[0]).toEqual(near(cohortTotal(cohort, (unit) => (unit.state === cluster ? meanOf(unit) : 0))));
    const largest = units.toSorted((a, b) => meanOf(b) - meanOf(a)).slice(0, 3);
    expect(table.top(mean, 3).map(({ unit }) => unit)).toEqual(largest.map(({ id }) => id));
  });

  it.each([4, N_PERIODS])('takes the cross-products of %i periods in one statement', { tags: ['slow'] }, (size) => {
    const table = unitTable(rows);
    const [outcomes, weights] = [upTo(size).map(table.outcome), upTo(size).map(table.weight)];
    const before = session.nStatements;
    const cohorts = table.summarise({ sums: outcomes, products: [{ left: weights, right: outcomes }] });
    expect(session.nStatements - before).toBe(1);
    for (const [g, { count, sums, products }] of cohorts.entries()) {
      expect(count).toBe(N_UNITS / N_COHORTS);
      expect([...sums]).toEqual(upTo(size).map((t) => near(cohortTotal(g, ({ y }) => y[t]))));
      const expected = upTo(size).flatMap((s) => upTo(size).map((t) => cohortTotal(g, ({ w, y }) => w[s] * y[t])));
      expect(Math.max(...expected.map((value, k) => Math.abs(value - products[0][k])))).toBeLessThan(1e-12);
    }
  });

  it('takes a cohort from rows that it does not keep, and leaves out units and periods', () => {
    const all = unitTable({
      ...rows,
      cohort: dialect.when('t < 100', 'g', '9'),
      cohortOfLeast: (least) => `2 - ${least}`,
      isKept: 't >= 100 AND id > 0',
    });
    const table = all.where(`${all.unit} <> 1`).keeping((t) => (t === 101 ? `${all.cohort} = 0` : undefined));
    const sums = table.sums([99, 100, 101].map(table.outcome));
    for (const g of upTo(N_COHORTS)) {
      const totalIn = (t: number) => near(cohortTotal(g, ({ id, y }) => (id > 1 ? y[t] : 0)));
      expect([...sums[2 - g]]).toEqual([0, totalIn(100), g === 2 ? totalIn(101) : 0]);
    }
  });

  it('gives the same sums when it takes the units a slice at a time', () => {
    const nUnits = 2.5 * dialect.unitsAtOnce(N_PERIODS, 8 * N_PERIODS);
    const table = unitTable({ ...rows, nUnits: Math.min(nUnits, 1e9) });
    const before = session.nStatements;
    const products = table.crossProducts([table.weight(0), table.outcome(1)]);
    expect(session.nStatements - before).toBe(database.engine === 'postgres' ? 1 : 3);
    expect(products.map((matrix) => matrix[1])).toEqual(
      upTo(N_COHORTS).map((g) => near(cohortTotal(g, ({ w, y }) => w[0] * y[1]))),
    );
    const largest = units.toSorted((a, b) => b.y[1] - a.y[1]).slice(0, 2);
    expect(table.top(table.outcome(1), 2).map(({ unit }) => unit)).toEqual(largest.map(({ id }) => id));
  });

  it('sums cells without units', () => {
    const cells = cellSums({ ...rows, cohort: '0' }, { byCluster: true });
    expect(total(cells.map(({ count }) => count))).toBe(records.length);
    for (const { period, cluster, wwyy } of cells) {
      const own = records.filter(({ t, state }) => t === period && state === cluster);
      expect(wwyy).toEqual(near(total(own.map(({ w, y }) => (w * y) ** 2))));
    }
  });
}
