/**
 * The probes' measurements on cross-sections that stay in a database. Every estimate and every cluster's score is linear in
 * the means of the cluster's cells, so those stand in for the rows.
 */
import type { Table } from '../../../data/table.js';
import { dialectOf, freePrefix, fromTable, indicator } from '../../../data/warehouse/dialect.js';
import { remotePanelFor } from '../../../estimators/remote/run.js';
import type { PanelResult } from '../../../estimators/run.js';
import { indicesWhere, sum } from '../../../numerics/vectors.js';
import type { CellSums } from '../../../panel/remote/cell-sums.js';
import type { RemotePanel } from '../../../panel/remote/panel.js';
import { columnOfRole, withDouble } from '../../../panel/remote/role-columns.js';
import { type Comparison, comparisonOf } from '../comparison.js';
import type { Growth, Risks } from '../probed-study.js';
import { clustersAtRisk } from '../rows/risks.js';
import { RowStudy } from '../rows/study.js';
import { fitOnUntreated, type Test, testOf } from '../untreated-model.js';
import { collapsedRows, hasOutcomeUnder } from './collapsed.js';

export class CrossSectionStudy extends RowStudy {
  /** `sums` has those of each of the comparison's rows. */
  constructor(
    result: PanelResult,
    comparison: Comparison,
    private readonly remote: RemotePanel,
    private readonly sums: readonly CellSums[],
    table: () => Table,
  ) {
    super(result, comparison, table);
  }

  override get rowCounts(): Float64Array {
    return Float64Array.from(this.sums, ({ count }) => count);
  }

  /** Without clusters each row is its own, and its score's square follows from its cell's second moments. */
  protected override test(terms: readonly Float64Array[], outcome?: Float64Array): Test | undefined {
    if (this.panel.clusters) return super.test(terms, outcome);
    const fit = fitOnUntreated(this.comparison, terms, outcome);
    if (!fit) return undefined;
    const { rows, model, term } = fit;
    const loadings = model.rowLoadings([[term, 1]]);
    const squares = Float64Array.from(rows, (row, at) => {
      const { w, wy, ww, wwy, wwyy } = this.sums[row];
      const predicted = wy / w - model.residuals[at];
      return loadings[at] ** 2 * (wwyy - 2 * predicted * wwy + predicted ** 2 * ww);
    });
    const counts = Float64Array.from(rows, (row) => this.sums[row].count);
    const onSide = (values: Float64Array, isTreated: boolean): number =>
      sum(values.filter((_, at) => (this.comparison.dose[rows[at]] !== 0) === isTreated));
    return testOf({
      estimate: model.coefficients[term],
      scale: model.outcomeSquares * model.unscaledVariance([[term, 1]]),
      nTreated: onSide(counts, true),
      nControl: onSide(counts, false),
      nOthers: onSide(counts, false),
      treatedSquares: onSide(squares, true),
      otherSquares: onSide(squares, false),
    });
  }

  override growth(): Growth | undefined {
    return hasOutcomeUnder(this.remote, 0) ? undefined : super.growth();
  }

  /** The table is read again, with whether the outcome is missing in place of the outcome. */
  override risks(): Risks | undefined {
    const { result, remote } = this;
    if (remote.drops.length === 0) return undefined;
    const { table } = remote;
    const { request } = result;
    const dialect = dialectOf(table.session.engine);
    const isMissing = dialect.isMissing(dialect.numberOf(columnOfRole(table, request.roles.outcome)));
    const [[nMissing]] = table.session.rows(`SELECT ${dialect.countIf(isMissing)} FROM ${fromTable(table)}`);
    if (Number(nMissing) === 0) return undefined;

    const name = `${freePrefix(table)}lost`;
    const flagged = withDouble(table, name, indicator(dialect, isMissing));
    const all = remotePanelFor(flagged, { ...request, roles: { ...request.roles, outcome: name } });
    const { panel, sums } = collapsedRows(all, { ...all.rows, weight: undefined });
    const comparison = comparisonOf(panel, result);
    if (!comparison) return undefined;
    const nAtRisk = Float64Array.from(sums, ({ count }) => count);
    const nLost = nAtRisk.map((count, row) => Math.round(count * panel.outcome[row]));
    const risks = {
      comparison,
      rows: indicesWhere(panel.nRows, () => true),
      periods: comparison.periods,
      nAtRisk,
      nLost,
    };
    return { ...risks, clusters: clustersAtRisk(risks) };
  }
}
