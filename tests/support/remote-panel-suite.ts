/** Holds a remote panel, its drops and its profile to those of the same rows in memory, on any engine. */
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ToolError } from '../../src/common/errors.js';
import { findTable } from '../../src/data/warehouse/catalogue.js';
import { fetchSome } from '../../src/data/warehouse/fetch.js';
import { SourceSession } from '../../src/data/warehouse/sessions.js';
import { parseSources } from '../../src/data/warehouse/sources.js';
import { twoWayEffects } from '../../src/estimators/regression/regress.js';
import { createRandom } from '../../src/numerics/random.js';
import { dataAlerts } from '../../src/panel/alerts/data-alerts.js';
import { buildPanel } from '../../src/panel/build.js';
import { imbalanceAlerts } from '../../src/panel/composition.js';
import { describeDesign } from '../../src/panel/design.js';
import { profilePanel } from '../../src/panel/profile/profile.js';
import { remoteDataAlerts, remoteImbalanceAlerts } from '../../src/panel/remote/alerts.js';
import { buildRemotePanel } from '../../src/panel/remote/build.js';
import { cellSums } from '../../src/panel/remote/cell-sums.js';
import { describeRemoteDesign } from '../../src/panel/remote/design.js';
import * as remote from '../../src/panel/remote/drops.js';
import { profileRemote } from '../../src/panel/remote/profile/profile.js';
import { plainRows } from '../../src/panel/remote/relations.js';
import { unitTable } from '../../src/panel/remote/unit-table.js';
import * as local from '../../src/panel/staggered-sample.js';
import { dropSingletons } from '../../src/sample/drops.js';
import type { OpenDatabase, TestDatabase } from './databases.js';

const TYPES = {
  unit: 'integer',
  t: 'integer',
  g: 'integer',
  d: 'double',
  y: 'double',
  w: 'double',
  cluster: 'text',
  group: 'integer',
  post: 'boolean',
};
const BY_START = { outcome: 'y', unit: 'unit', time: 't', first_treat: 'g' };
const BY_TREATMENT = { outcome: 'y', unit: 'unit', time: 't', treatment: 'd' };
const CROSS_SECTION = { outcome: 'y', time: 't', first_treat: 'g' };
const TWO_BY_TWO = { outcome: 'y', unit: 'unit', group: 'group', post: 'post' };
const MORE = { weights: 'w', cluster: 'cluster' };

/** Each rule, as it is applied locally and remotely. */
const RULES = {
  none: [(panel) => panel, (panel) => panel],
  cleanControls: [
    (panel) => local.withCleanControls(panel, 'not_yet_treated', 1),
    (panel) => remote.onSkeleton(panel, (skeleton) => local.withCleanControls(skeleton, 'not_yet_treated', 1)),
  ],
  lastCohort: [
    (panel) => local.withNeverTreatedControls(panel, 'last_cohort', 0),
    (panel) => remote.withRemoteNeverTreatedControls(panel, 'last_cohort', 0),
  ],
  complete: [local.dropIncompleteUnits, remote.dropRemoteIncompleteUnits],
  singletons: [(panel) => dropSingletons(panel, twoWayEffects(panel)), remote.dropRemoteSingletons],
};

function panelRecords(starts = [2001, 2003, 2005, 2007, null, 0]) {
  const random = createRandom(7);
  return Array.from({ length: 30 * 6 }, (_, row) => {
    const [unit, t] = [Math.floor(row / 6), 2001 + (row % 6)];
    const g = starts[unit % starts.length];
    const drawn = { y: random.normal(), w: 1 + (unit % 4), luck: random.uniform() };
    return { unit, t, g, d: Number(!!g && t >= g), cluster: `s${unit % 7}`, group: unit % 2, post: t > 2003, ...drawn };
  });
}

const changed = (change, records = panelRecords()) => records.map((record) => ({ ...record, ...change(record) }));
const gappy = panelRecords().filter(({ luck, unit, t }) => luck > 0.25 && (unit !== 4 || t === 2002));
const holed = changed(({ luck, unit }) => {
  if (unit === 3 || luck < 0.05) return { y: luck < 0.5 ? null : NaN };
  if (unit === 8 || luck > 0.97) return { w: 0 };
  const emptied = ['unit', 't', 'd', 'cluster', 'w'][Math.floor(luck * 60) - 10];
  return emptied ? { [emptied]: null } : { w: luck };
});
const LONG_ID = 2n ** 60n;

const TABLES = {
  balanced: [panelRecords()],
  all_treated: [panelRecords([2001, 2003, 2004, 2006])],
  gappy: [gappy],
  holed: [holed],
  duplicated: [[...gappy, ...gappy.slice(20, 26), gappy[20]]],
  moving: [changed(({ luck, g }) => (luck < 0.1 ? { g: 2004, cluster: 'elsewhere', group: 1 } : { g }))],
  reversed: [changed(({ luck, d }) => ({ d: luck < 0.1 ? 1 - d : d }), gappy)],
  dosed: [changed(({ unit, d, t }) => ({ d: d * (1 + (unit % 5) / 2) + Number(unit % 9 === 0 && t > 2005) }), gappy)],
  untreated: [changed(() => ({ d: 0, g: null, group: 0 }))],
  counted: [
    changed(
      ({ luck }) => ({ y: Math.floor(1 / luck ** 0.6) }),
      changed(({ y }) => ({ luck: Math.exp(-Math.abs(y)) ** 2 }), gappy),
    ),
  ],
  coded: [changed(({ luck }) => ({ y: luck < 0.1 ? 99 : Math.ceil(5 * luck) }))],
  long_ids: [changed(({ unit }) => ({ unit: LONG_ID + BigInt(unit) }), gappy), { unit: 'bigint' }],
  dated: [changed(({ t, g }) => ({ t: `${t}-01-01`, g: g ? `${g}-01-01` : null }), gappy), { t: 'date', g: 'date' }],
  texts: [
    changed(
      ({ unit, t, g, d }) => ({
        unit: unit === 5 ? 'NA' : `${unit % 2 ? 'a' : 'B'}'${unit}`,
        t: `${t}Q1`,
        g: g ? `${g}Q1` : 'never',
        d: d ? 'yes' : 'no',
        cluster: ['NA', 'DE', 'FR'][unit % 3],
      }),
      gappy,
    ),
    { unit: 'text', t: 'text', g: 'text', d: 'text' },
  ],
};

/** Numbers need agree only to rounding, and a digest does not know where in the table a row lies. */
function approximately(value) {
  if (typeof value === 'number') return expect.closeTo(value, 9);
  if (Array.isArray(value)) return value.map(approximately);
  if (value === null || typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, approximately(each)]));
}

function outcomeOf(attempt) {
  const outcome = ToolError.catching(attempt);
  if (!(outcome instanceof ToolError)) return outcome;
  // A table has no first row, so either of the dosed panel's doses that are not binary may be the example.
  return outcome.message.replace(/data row \d+/, 'some row').replace(/(must be binary .* has )(1\.5|3)\./, '$1a dose.');
}

const total = (values) => values.reduce((sum, value) => sum + value, 0);

function unitTotals({ rows, nPeriods }) {
  const units = unitTable(rows);
  const periods = Array.from({ length: nPeriods }, (_, period) => period);
  const terms = [periods.map(units.weight), periods.map((t) => `${units.weight(t)} * ${units.outcome(t)}`)];
  const sums = units.sums(terms.map((each) => each.join(' + ')));
  return [0, 1].map((place) => total(sums.map((each) => each[place])));
}

export function remotePanelSuite(open: OpenDatabase) {
  const names = Object.keys(TABLES);
  let database: TestDatabase;
  let session: SourceSession;

  beforeAll(async () => {
    database = await open();
    for (const name of names) await database.create(name, { ...TYPES, ...TABLES[name][1] }, TABLES[name][0]);
    session = new SourceSession(parseSources({ db: database.url })[0]);
  });
  afterAll(async () => {
    session.close();
    await database.close();
  });

  function expectSamePanel(name, roles, rules, ruleName = 'none') {
    const table = findTable(session, name);
    const rows = fetchSome(table, 1000);
    const [here, there] = RULES[ruleName];
    const expected = outcomeOf(() => {
      const full = buildPanel(rows, roles, rules);
      const panel = here(full);
      const sums = [total(panel.weights), total(panel.outcome.map((y, row) => y * panel.weights[row]))];
      const alerts = [...dataAlerts(rows, roles), ...imbalanceAlerts(full)];
      return {
        design: describeDesign(panel, full),
        drops: panel.drops,
        notices: panel.notices,
        alerts,
        sums: [sums, sums],
      };
    });
    const actual = outcomeOf(() => {
      const full = buildRemotePanel(table, roles, rules);
      const panel = there(full);
      const cells = cellSums(plainRows(panel));
      const byRow = [total(cells.map(({ w }) => w)), total(cells.map(({ wy }) => wy))];
      // A unit table takes one row for each unit and period.
      const byUnit = roles.unit && roles.time && name !== 'duplicated' ? unitTotals(panel) : byRow;
      const sums = [byUnit, byRow].map(([w, wy]) => [w, wy + w * panel.centre]);
      const alerts = [...remoteDataAlerts(full), ...remoteImbalanceAlerts(full)];
      return { design: describeRemoteDesign(panel, full), drops: panel.drops, notices: panel.notices, alerts, sums };
    });
    expect(actual, JSON.stringify([roles, rules, ruleName])).toEqual(approximately(expected));
  }

  it.each(names)('reads and drops the %s panel as a file', { tags: ['slow'] }, (name) => {
    const absorbing = { absorbing: true, nestedClusters: true };
    const free = { absorbing: false, nestedClusters: false };
    for (const roles of [BY_START, { ...BY_TREATMENT, ...MORE }, { ...CROSS_SECTION, ...MORE }]) {
      for (const ruleName of ['cleanControls', 'lastCohort', 'complete'])
        expectSamePanel(name, roles, absorbing, ruleName);
      expectSamePanel(name, roles, { ...absorbing, anticipation: 1 });
      expectSamePanel(name, roles, free, 'singletons');
    }
    for (const roles of [TWO_BY_TWO, { ...TWO_BY_TWO, ...MORE }, { ...TWO_BY_TWO, unit: undefined }])
      expectSamePanel(name, roles, free);
  });

  it.each(names)('profiles the %s panel as a file', { tags: ['slow'] }, (name) => {
    const table = findTable(session, name);
    const rows = fetchSome(table, 1000);
    const others = [
      { ...BY_TREATMENT, treatment: 'cluster' },
      { outcome: 'w', time: 't', treatment: 'post' },
      { outcome: 'y', time: 't' },
    ];
    for (const roles of [BY_START, BY_TREATMENT, CROSS_SECTION, ...others])
      expect(
        outcomeOf(() => profileRemote(table, roles)),
        JSON.stringify(roles),
      ).toEqual(approximately(outcomeOf(() => profilePanel(rows, roles))));
  });

  it('reads a panel with missing values, and its profile, as a file', () => {
    expectSamePanel('holed', { ...BY_TREATMENT, ...MORE }, { absorbing: true, nestedClusters: true }, 'lastCohort');
    const table = findTable(session, 'holed');
    expect(profileRemote(table, BY_START)).toEqual(approximately(profilePanel(fetchSome(table, 1000), BY_START)));
  });

  it('takes two statements for a clean panel, its design and its alerts', () => {
    const fresh = new SourceSession(parseSources({ db: database.url })[0]);
    const table = { ...findTable(session, 'balanced'), session: fresh };
    const full = buildRemotePanel(table, BY_START, { absorbing: true, nestedClusters: true });
    describeRemoteDesign(full, full);
    expect([...remoteDataAlerts(full), ...remoteImbalanceAlerts(full)]).toEqual([]);
    fresh.close();
    expect(fresh.nStatements).toBe(2);
  });
}
