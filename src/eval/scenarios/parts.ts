/** What the bundled scenarios are made of: noise, cohorts, and the ways in which people write a panel's cells. */
import type { PanelDesign, SimulatedRow } from '../../planning/simulate-panel.js';
import type { Cells } from './files.js';

export const NOISE = { trend: 0.5, unitSd: 5, periodSd: 0.5, noiseSd: 1, autocorrelation: 0.3 };

export const cohorts = (level: number, ...sizes: [start: number | null, nUnits: number][]): PanelDesign['cohorts'] =>
  sizes.map(([start, nUnits]) => ({ start, nUnits, level }));
export const table =
  (columns: Record<string, (row: SimulatedRow) => string | number>) =>
  (rows: readonly SimulatedRow[]): Cells => [
    Object.keys(columns),
    ...rows.map((row) => Object.values(columns).map((cellOf) => cellOf(row))),
  ];
export const named =
  (prefix: string) =>
  ({ unit }: SimulatedRow): string =>
    prefix + String(unit).padStart(3, '0');
export const rounded = ({ outcome }: SimulatedRow): number => Number(outcome.toFixed(2));
export const year = (period: number): number => 2016 + period;
export const quarter = (period: number): string => `${2020 + Math.floor(period / 4)}Q${(period % 4) + 1}`;
export const month = (period: number): string =>
  `${2024 + Math.floor(period / 12)}-${String((period % 12) + 1).padStart(2, '0')}`;
export const monday = (period: number): string =>
  new Date(Date.UTC(2025, 0, 6 + 7 * period)).toISOString().slice(0, 10);
export const when =
  (label: (period: number) => string | number) =>
  ({ period }: SimulatedRow) =>
    label(period);
export const since =
  (label: (period: number) => string | number, never: string | number = '') =>
  ({ start }: SimulatedRow) =>
    start === null ? never : label(start);
export const yesNo = ({ exposure }: SimulatedRow): string => (exposure ? 'yes' : 'no');
