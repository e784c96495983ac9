/** A remote panel as a few rows in memory, each with the total weight and the mean outcome of those that it stands for. */
import { dialectOf, freePrefix, fromTable, indicator } from '../../../data/warehouse/dialect.js';
import type { RemoteColumn } from '../../../data/warehouse/remote-table.js';
import { sum } from '../../../numerics/vectors.js';
import type { Panel } from '../../../panel/panel.js';
import { canSumRows, type CellSums, cellSums, rowSums } from '../../../panel/remote/cell-sums.js';
import { aliased, labelIn } from '../../../panel/remote/columns.js';
import { countUnits, type RemotePanel } from '../../../panel/remote/panel.js';
import { plainRows } from '../../../panel/remote/relations.js';
import type { RowSql } from '../../../panel/remote/row-sql.js';
import { unitTable } from '../../../panel/remote/unit-table.js';
import type { Factor } from '../../../sample/factor.js';
import { selectRows } from '../../../sample/sample.js';
import { SharedPass } from './shared-pass.js';

/** Whether some unit has several rows in a period, as in a 2x2 design over several years. */
export function repeatsPeriods(panel: RemotePanel): boolean {
  return panel.hasUnits && countUnits(panel, 'surplusRows') > 0;
}

/** The rows as a unit table takes them. A unit's rows in one period become one, with their weight and their mean. */
export function oneRowAPeriod(panel: RemotePanel): RowSql {
  if (!repeatsPeriods(panel)) return panel.rows;
  const { table, unit, cluster, cohort, period, weight, outcome, filter, nPeriods, nCohorts, nUnits } =
    plainRows(panel);
  const dialect = dialectOf(table.session.engine);
  const q = `${freePrefix(table)}own_`;
  const keys = { unit, cluster, cohort, period };
  const names = Object.entries(keys).flatMap(([name, sql]) => (sql ? [q + name] : []));
  const total = `sum(${weight ?? dialect.number(1)})`;
  const sums = { weight: total, outcome: `sum(${weight ?? dialect.number(1)} * ${outcome}) / ${total}` };
  const where = filter ? ` WHERE ${filter}` : '';
  const relation = `(SELECT ${aliased({ ...keys, ...sums }, q)} FROM ${fromTable(table)}${where} GROUP BY ${names.join(', ')})`;
  return {
    table: { ...table, relation },
    nPeriods,
    nCohorts,
    nUnits,
    unit: `${q}unit`,
    cluster: cluster && `${q}cluster`,
    cohort: `${q}cohort`,
    period: `${q}period`,
    weight: `${q}weight`,
    outcome: `${q}outcome`,
  };
}

/** SQL doubles. The outcome is centred. */
type OfRow = (row: { weight: string; outcome: string; treatment: () => string; seen: string }) => string;

/** Each sum, for each row of the skeleton, in one pass. An expression must be 0 where `weight` and `seen` are. */
export function sumsOfCells(panel: RemotePanel, doubles: readonly OfRow[]): Float64Array[] {
  const { cells } = panel;
  const rows = repeatsPeriods(panel) ? plainRows(panel) : panel.rows;
  const cellOf = (cohort: unknown, period: unknown): number => Number(cohort) * rows.nPeriods + Number(period);
  const pick = (valueAt: (cell: number) => number): Float64Array =>
    Float64Array.from(cells, ({ cohort, period }) => valueAt(cellOf(cohort, period)));
  if (canSumRows(rows)) {
    const dialect = dialectOf(rows.table.session.engine);
    const seen = dialect.number(1);
    const row = {
      weight: `(${rows.weight ?? seen})`,
      outcome: `(${rows.outcome})`,
      treatment: () => `(${rows.treatment})`,
      seen,
    };
    const found = rowSums(
      rows,
      [rows.cohort, rows.period].map(dialect.toInteger),
      doubles.map((double) => double(row)),
    );
    const byCell = new Map(found.map(({ keys, sums }) => [cellOf(keys[0], keys[1]), sums]));
    return doubles.map((_, at) => pick((cell) => byCell.get(cell)?.[at] ?? 0));
  }
  const units = unitTable(rows);
  const pass = new SharedPass(units);
  const rowAt = (period: number): Parameters<OfRow>[0] => ({
    weight: units.weight(period),
    outcome: units.outcome(period),
    treatment: () => units.treatment(period),
    seen: units.seen(period),
  });
  const asked = doubles.map((double) => pass.byCell((period) => double(rowAt(period))));
  return asked.map((read) => pick((cell) => read()[cell]));
}

/**
 * A row for each cohort in each period. Where a treatment switches off, it stands for the treated rows alone. With
 * `inLevels` the outcome is a logarithm, and the means are of what was logged.
 */
export function treatedMeans(panel: RemotePanel, inLevels = false): Panel {
  const { skeleton, centre } = panel;
  const isMixed = !skeleton.cohorts && !skeleton.group;
  const weightOf: OfRow = ({ weight, treatment }) => (isMixed ? `${weight} * ${treatment()}` : weight);
  const [weights, totals] = sumsOfCells(panel, [
    weightOf,
    (row) => `${weightOf(row)} * ${inLevels ? `exp(${row.outcome})` : row.outcome}`,
  ]);
  const means = totals.map((total, row) => total / weights[row] || 0);
  const outcome = means.map((mean) => (inLevels ? Math.exp(centre) * mean : centre + mean));
  return { ...skeleton, weights, outcome, ...(isMixed && { treatment: weights.map(Math.sign) }) };
}

export function hasOutcomeUnder(panel: RemotePanel, bound: number): boolean {
  const dialect = dialectOf(panel.table.session.engine);
  const isUnder: OfRow = ({ seen, outcome }) =>
    `${seen} * ${indicator(dialect, `${outcome} < ${dialect.number(bound - panel.centre)}`)}`;
  return sum(sumsOfCells(panel, [isUnder])[0]) > 0;
}

function clustersOf(column: RemoteColumn, sums: readonly CellSums[]): Factor {
  const labels = [...new Set(sums.map(({ cluster }) => labelIn(column, cluster)))].sort((a, b) => (a < b ? -1 : 1));
  const codeOf = new Map(labels.map((label, code) => [label, code]));
  const codes = Int32Array.from(sums, ({ cluster }) => codeOf.get(labelIn(column, cluster)) ?? 0);
  return { name: column.name, labels, codes, size: labels.length };
}

/** A cross-section with a row for each cluster in each cell, and the sums behind each row. */
export function collapsedRows(remote: RemotePanel, rows = plainRows(remote)): { panel: Panel; sums: CellSums[] } {
  const { cells, skeleton, centre, coding } = remote;
  const sums = cellSums(rows, { byCluster: true });
  const rowOf = new Map(cells.map(({ cohort, period }, row) => [cohort * rows.nPeriods + period, row]));
  const copies = Int32Array.from(sums, ({ cohort, period }) => rowOf.get(cohort * rows.nPeriods + period) ?? 0);
  const panel = {
    ...selectRows(skeleton, copies),
    weights: Float64Array.from(sums, ({ w }) => w),
    outcome: Float64Array.from(sums, ({ w, wy }) => centre + wy / w),
    clusters: coding.cluster && clustersOf(coding.cluster, sums),
  };
  return { panel, sums };
}
