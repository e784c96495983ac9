/** The bundled panels, `example:NAME`. The files in examples/data hold the same bytes. */
import { csvText } from '../common/csv.js';
import { ToolError } from '../common/errors.js';
import { suggestName } from '../common/nearest.js';
import { quote } from '../common/text.js';
import type { Roles } from '../sample/roles.js';
import { COACHING } from './drawn/coaching.js';
import { HOUSEHOLDS } from './drawn/households.js';
import { ORDERS } from './drawn/orders.js';
import { READING } from './drawn/reading.js';
import { SCHOLARSHIPS } from './drawn/scholarships.js';
import { STEPS } from './drawn/steps.js';
import { VOUCHERS } from './drawn/vouchers.js';
import { NEIGHBOURS } from './neighbours-example.js';
import { RAW_EXAMPLES, type RawExample } from './raw-examples.js';
import { type PanelDesign, type SimulatedRow, simulatePanel } from './simulate-panel.js';

export const EXAMPLE_PREFIX = 'example:';

/** How to fit an example, and what the fit should find. */
interface KnownAnswer {
  roles: Roles;
  /** An estimator that suits it, and the true value of that one's target where this is not the mean of `effect`. */
  estimator: string;
  truth?: number;
  /** The options without which that estimator does not run. */
  options?: Record<string, unknown>;
}

export interface Example extends KnownAnswer {
  name: string;
  story: string;
  design: PanelDesign;
  columns: Record<string, (row: SimulatedRow) => string | number>;
}

/** An example that is no simulated panel, and so draws its own rows. */
export interface DrawnExample extends RawExample, KnownAnswer {
  truth: number;
}

const padded = (prefix: string, number: number): string => `${prefix}${String(number).padStart(3, '0')}`;
const quarter = (period: number): string => `${2021 + Math.floor(period / 4)}Q${(period % 4) + 1}`;

/** From 0.5 to 5 in steps of 0.5, so that any ten units in a row average 2.75. */
const grant = (unit: number): number => 0.5 * (1 + (unit % 10));
/** Spread evenly over (0, 10), with no ties. */
const tariff = (unit: number): number => (((unit * 173) % 400) + 0.5) / 40;
const NOISE = { trend: 0.5, unitSd: 5, periodSd: 0.5, noiseSd: 1, autocorrelation: 0.3 };

export const EXAMPLES: readonly Example[] = [
  {
    name: 'staggered',
    story:
      'A loyalty programme reaches 120 of 200 stores in three waves. It adds 2 to sales at once, and 1 more each year.',
    design: {
      nPeriods: 10,
      cohorts: [
        { start: 3, nUnits: 40, level: 108 },
        { start: 5, nUnits: 40, level: 104 },
        { start: 7, nUnits: 40, level: 101 },
        { start: null, nUnits: 80, level: 100 },
      ],
      effect: (eventTime) => 2 + eventTime,
      ...{ trend: 1.5, unitSd: 12, periodSd: 1, noiseSd: 2, autocorrelation: 0.4, seed: 4 },
    },
    columns: {
      store: ({ unit }) => padded('S', unit),
      year: ({ period }) => 2015 + period,
      launch_year: ({ start }) => (start === null ? '' : 2015 + start),
      launched: ({ isTreated }) => Number(isTreated),
      floor_area: ({ trait }) => Math.round(900 + 150 * trait),
      sales: ({ outcome }) => outcome.toFixed(2),
    },
    roles: { outcome: 'sales', unit: 'store', time: 'year', first_treat: 'launch_year' },
    estimator: 'callaway_santanna',
  },
  {
    name: 'two_by_two',
    story:
      '150 of 300 clinics start to send reminders, and all are seen once before and once after. Missed appointments fall by 3.',
    design: {
      nPeriods: 2,
      cohorts: [
        { start: 1, nUnits: 150, level: 42 },
        { start: null, nUnits: 150, level: 38 },
      ],
      effect: () => -3,
      ...{ trend: 1, unitSd: 6, periodSd: 0, noiseSd: 3, autocorrelation: 0.3, seed: 2 },
    },
    columns: {
      clinic: ({ unit }) => padded('C', unit),
      sends_reminders: ({ start }) => Number(start !== null),
      after: ({ period }) => period,
      staff: ({ trait }) => Math.round(20 + 4 * trait),
      missed: ({ outcome }) => outcome.toFixed(1),
    },
    roles: { outcome: 'missed', unit: 'clinic', group: 'sends_reminders', post: 'after' },
    estimator: 'did',
  },
  {
    name: 'one_region',
    story: 'One of 30 regions makes its buses free in 2024Q1. Log ridership rises by 0.12.',
    design: {
      nPeriods: 18,
      cohorts: [
        { start: 12, nUnits: 1, level: 13.2 },
        { start: null, nUnits: 29, level: 13 },
      ],
      effect: () => 0.12,
      ...{ trend: 0.005, unitSd: 0.4, periodSd: 0.03, noiseSd: 0.02, autocorrelation: 0.5, seed: 5 },
    },
    columns: {
      region: ({ unit }) => padded('R', unit),
      quarter: ({ period }) => quarter(period),
      free_buses: ({ isTreated }) => Number(isTreated),
      log_riders: ({ outcome }) => outcome.toFixed(4),
    },
    roles: { outcome: 'log_riders', unit: 'region', time: 'quarter', treatment: 'free_buses' },
    estimator: 'synthetic_did',
  },
  {
    name: 'on_and_off',
    story:
      '120 of 180 shops run a promotion for two to four weeks, from different weeks. It adds 5 to orders while it runs.',
    design: {
      nPeriods: 12,
      cohorts: [
        ...[4, 6, 8].map((start) => ({ start, nUnits: 40, level: 50 })),
        { start: null, nUnits: 60, level: 48 },
      ],
      effect: () => 5,
      exposure: (unit, eventTime) => Number(eventTime < 2 + (unit % 3)),
      ...{ ...NOISE, seed: 1 },
    },
    columns: {
      shop: ({ unit }) => padded('S', unit),
      week: ({ period }) => period + 1,
      promotion: ({ exposure }) => exposure,
      orders: ({ outcome }) => outcome.toFixed(1),
    },
    roles: { outcome: 'orders', unit: 'shop', time: 'week', treatment: 'promotion' },
    estimator: 'dcdh',
  },
  {
    name: 'dose',
    story: '200 of 300 schools get a yearly grant of 0.5 to 5, in two waves. Each unit of it adds 0.8 to scores.',
    design: {
      nPeriods: 7,
      cohorts: [...[3, 5].map((start) => ({ start, nUnits: 100, level: 60 })), { start: null, nUnits: 100, level: 63 }],
      effect: () => 0.8,
      exposure: grant,
      ...{ ...NOISE, seed: 1 },
    },
    columns: {
      school: ({ unit }) => padded('S', unit),
      year: ({ period }) => 2018 + period,
      first_year: ({ start }) => (start === null ? '' : 2018 + start),
      grant: ({ unit, start }) => (start === null ? 0 : grant(unit)),
      score: ({ outcome }) => outcome.toFixed(2),
    },
    roles: { outcome: 'score', unit: 'school', time: 'year', first_treat: 'first_year', dose: 'grant' },
    estimator: 'continuous',
    truth: 0.8 * 2.75,
  },
  {
    name: 'all_treated',
    story:
      'Tariffs of near 0 to 10 points reach all 400 industries in 2022. Each point lowers an index of imports by 1.5.',
    design: {
      nPeriods: 6,
      cohorts: [{ start: 3, nUnits: 400, level: 100 }],
      effect: () => -1.5,
      exposure: tariff,
      ...{ ...NOISE, seed: 1 },
    },
    columns: {
      industry: ({ unit }) => padded('I', unit),
      year: ({ period }) => 2019 + period,
      tariff: ({ exposure }) => exposure,
      imports: ({ outcome }) => outcome.toFixed(2),
    },
    roles: { outcome: 'imports', unit: 'industry', time: 'year', treatment: 'tariff' },
    estimator: 'heterogeneous_adoption',
  },
  {
    name: 'eligible',
    story:
      "A tax credit for small firms starts in two waves, and adds 3 to their staff. A boom adds 2 to all firms' at the same time and place.",
    design: {
      nPeriods: 7,
      cohorts: [...[3, 5].map((start) => ({ start, nUnits: 80, level: 40 })), { start: null, nUnits: 120, level: 42 }],
      effect: () => 3,
      exposure: (unit) => unit % 2,
      cohortShock: 2,
      ...{ ...NOISE, seed: 2 },
    },
    columns: {
      firm: ({ unit }) => padded('F', unit),
      year: ({ period }) => 2018 + period,
      credit_year: ({ start }) => (start === null ? '' : 2018 + start),
      is_small: ({ unit }) => unit % 2,
      staff: ({ outcome }) => outcome.toFixed(1),
    },
    roles: { outcome: 'staff', unit: 'firm', time: 'year', first_treat: 'credit_year', partition: 'is_small' },
    estimator: 'staggered_triple_difference',
  },
  NEIGHBOURS,
];

export const DRAWN_EXAMPLES: readonly DrawnExample[] = [
  READING,
  VOUCHERS,
  COACHING,
  SCHOLARSHIPS,
  ORDERS,
  STEPS,
  HOUSEHOLDS,
];

/** Those that an estimator can fit as they are. */
export const FITTED_EXAMPLES = [...EXAMPLES, ...DRAWN_EXAMPLES];

export const EXAMPLE_SOURCES = [...FITTED_EXAMPLES, ...RAW_EXAMPLES].map(({ name }) => EXAMPLE_PREFIX + name);

/** The CSV text of `example:NAME`. */
export function exampleCsv(source: string): string {
  const raw = [...DRAWN_EXAMPLES, ...RAW_EXAMPLES].find(({ name }) => source === EXAMPLE_PREFIX + name);
  if (raw) return csvText(raw.rows());
  const example = EXAMPLES[EXAMPLE_SOURCES.indexOf(source)] as Example | undefined;
  if (!example)
    throw new ToolError(
      'unknown_dataset',
      `there is no bundled ${quote(source)}`,
      suggestName(source, EXAMPLE_SOURCES),
    );
  const cellsOf = Object.values(example.columns);
  const rows = simulatePanel(example.design).map((row) => cellsOf.map((cellOf) => cellOf(row)));
  return csvText([Object.keys(example.columns), ...rows]);
}
