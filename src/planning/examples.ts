/** The bundled panels, `example:NAME`. The files in examples/data hold the same bytes. */
import { ToolError } from '../common/errors.js';
import { suggestName } from '../common/nearest.js';
import { quote } from '../common/text.js';
import type { Roles } from '../panel/roles.js';
import { type PanelDesign, simulatePanel, type SimulatedRow } from './simulate-panel.js';

export const EXAMPLE_PREFIX = 'example:';

export interface Example {
  name: string;
  story: string;
  design: PanelDesign;
  columns: Record<string, (row: SimulatedRow) => string | number>;
  roles: Roles;
}

const padded = (prefix: string, number: number): string => `${prefix}${String(number).padStart(3, '0')}`;
const quarter = (period: number): string => `${2021 + Math.floor(period / 4)}Q${(period % 4) + 1}`;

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
      ...{ trend: 0.005, unitSd: 0.4, periodSd: 0.03, noiseSd: 0.02, autocorrelation: 0.5, seed: 3 },
    },
    columns: {
      region: ({ unit }) => padded('R', unit),
      quarter: ({ period }) => quarter(period),
      free_buses: ({ isTreated }) => Number(isTreated),
      log_riders: ({ outcome }) => outcome.toFixed(4),
    },
    roles: { outcome: 'log_riders', unit: 'region', time: 'quarter', treatment: 'free_buses' },
  },
];

export const EXAMPLE_SOURCES = EXAMPLES.map(({ name }) => EXAMPLE_PREFIX + name);

/** The CSV text of `example:NAME`. */
export function exampleCsv(source: string): string {
  const example = EXAMPLES[EXAMPLE_SOURCES.indexOf(source)] as Example | undefined;
  if (!example)
    throw new ToolError(
      'unknown_dataset',
      `there is no bundled ${quote(source)}`,
      suggestName(source, EXAMPLE_SOURCES),
    );
  const cellsOf = Object.values(example.columns);
  const rows = simulatePanel(example.design).map((row) => cellsOf.map((cellOf) => cellOf(row)));
  return [Object.keys(example.columns), ...rows].map((cells) => `${cells.join(',')}\n`).join('');
}
