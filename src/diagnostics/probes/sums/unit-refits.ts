/** The fit's own estimate on a changed remote panel; null where the estimator refuses it. */
import { ToolError } from '../../../common/errors.js';
import { unlessRefused } from '../../../common/refusals.js';
import { freePrefix, fromTable } from '../../../data/warehouse/dialect.js';
import type { Value } from '../../../data/warehouse/remote-table.js';
import { fitRemotePanel } from '../../../estimators/remote/run.js';
import { refitRequest } from '../../../estimators/run.js';
import { overallValue } from '../../../inference/targets.js';
import { indicesWhere } from '../../../numerics/vectors.js';
import type { Panel } from '../../../panel/panel.js';
import { assemble, checkRemoteComparison, occupied } from '../../../panel/remote/assemble.js';
import { idSql } from '../../../panel/remote/columns.js';
import { onSkeleton } from '../../../panel/remote/drops.js';
import { type Coding, cohortCodes, type RemotePanel } from '../../../panel/remote/panel.js';
import { periodCodes, recoded } from '../../../panel/remote/relations.js';
import { takeTally } from '../../../panel/remote/tally.js';
import { dropRows } from '../../../sample/drops.js';
import { selectRows } from '../../../sample/sample.js';
import { estimateOn } from '../probe.js';
import type { UnitStudy } from './unit-study.js';

/** Only the refit's estimate is read, so no warning shows this. */
const LEFT_OUT = { code: 'periods_without_controls_dropped', reason: 'a probe leaves their period out' };

export class UnitRefits {
  constructor(private readonly study: UnitStudy) {}

  /** `values` has one for each of the comparison's rows. */
  lessByCell(values: Float64Array): number | null {
    const { study } = this;
    if (study.isPooled) {
      const cohorts = this.cohortsAsUnits();
      return estimateOn({ ...cohorts, outcome: cohorts.outcome.map((y, row) => y - values[row]) }, study.result);
    }
    const { panel, terms, timing } = study;
    const { dialect } = terms;
    const { coding, columns } = panel.coding.isDerived
      ? this.joined([terms.units.cohort])
      : { coding: panel.coding, columns: [recoded(dialect, panel.coding.stratum, cohortCodes(panel))] };
    // An engine may work this out for a row that is not kept, whose codes are -1.
    const cell = `(${columns[0]}) * ${timing.nPeriods} + (${this.period})`;
    const place = dialect.toInteger(dialect.when(`${cell} >= 0`, cell, '0'));
    const outcome = `(${coding.outcome} - ${dialect.lookup(place, timing.onCells(values))})`;
    return this.estimate(() => assemble({ ...panel, coding: { ...coding, outcome } }));
  }

  /** Less a value of the unit times one of the period. */
  lessProduct(level: string, factors: Float64Array): number | null {
    const { panel, terms } = this.study;
    const { coding, columns } = this.joined([level]);
    const factor = terms.dialect.lookup(`${this.period} + 1`, [0, ...factors]);
    const outcome = `(${coding.outcome} - ${columns[0]} * ${factor})`;
    return this.estimate(() => assemble({ ...panel, centre: 0, coding: { ...coding, outcome } }));
  }

  withoutPeriod(period: number): number | null {
    const { panel, result, isPooled } = this.study;
    if (!isPooled)
      return this.estimate(() =>
        onSkeleton(assemble(panel), (skeleton) =>
          dropRows(skeleton, LEFT_OUT, (row) => skeleton.periods?.codes[row] === period),
        ),
      );
    const rest = indicesWhere(panel.cells.length, (row) => panel.cells[row].period !== period);
    return estimateOn(selectRows(this.cohortsAsUnits(), rest), result);
  }

  withoutUnit(unit: Value): number | null {
    const { coding } = this.study.panel;
    const { dialect } = this.study.terms;
    const constant = typeof unit === 'number' ? dialect.number(unit) : dialect.text(String(unit));
    return this.recounted({ ...coding, placed: [...coding.placed, `${this.unit} <> ${constant}`] });
  }

  /** Only the units whose row of the unit table meets a condition. */
  onUnits(condition: string): number | null {
    const { coding, columns } = this.joined([this.study.terms.flag(condition)]);
    return this.recounted({ ...coding, placed: [...coding.placed, `${columns[0]} > 0`] });
  }

  /** Over the table's own columns. */
  private get unit(): string {
    const { coding, table } = this.study.panel;
    if (!coding.unit) throw new Error('this panel has no units');
    return this.study.terms.dialect.present(idSql(table, coding.unit));
  }

  private get period(): string {
    const { panel, terms } = this.study;
    return recoded(terms.dialect, panel.coding.period, periodCodes(panel));
  }

  /** Where the cells' means decide the estimate, it needs no pass. */
  private cohortsAsUnits(): Panel {
    const { fitted } = this.study.comparison;
    return { ...fitted, units: fitted.cohorts, clusters: fitted.cohorts };
  }

  /** The table with some of the unit table's columns beside each row. Units that are not kept go. */
  private joined(values: readonly string[]): { coding: Coding; columns: string[] } {
    const { panel, terms } = this.study;
    const { table, coding } = panel;
    const key = `${freePrefix(table)}key`;
    const columns = values.map((_, at) => `${key}_${at}`);
    const added = Object.fromEntries(columns.map((name, at) => [name, values[at]]));
    const units = `(${terms.units.select({ [key]: terms.units.unit, ...added })})`;
    const rows = `(SELECT *, ${this.unit} AS ${key} FROM ${fromTable(table)})`;
    const join =
      table.session.engine === 'clickhouse'
        ? `${rows} ANY INNER JOIN ${units}`
        : `${rows} AS keyed JOIN ${units} AS of_units`;
    const own = table.columns.map(({ name }) => terms.dialect.name(name));
    const relation = `(SELECT ${[...own, ...columns].join(', ')} FROM ${join} USING (${key}))`;
    return { coding: { ...coding, digest: { ...coding.digest, remote: { ...table, relation } } }, columns };
  }

  private recounted(coding: Coding): number | null {
    return this.estimate(() => {
      const state = { ...this.study.panel, coding };
      const tally = takeTally(state);
      const panel = assemble({ ...state, tally, selection: occupied({ ...state, tally }) });
      checkRemoteComparison(panel);
      return panel;
    });
  }

  private estimate(panelOf: () => RemotePanel): number | null {
    const request = refitRequest(this.study.result);
    const estimate = unlessRefused(() => overallValue(fitRemotePanel(panelOf(), request, true).fit));
    return estimate instanceof ToolError ? null : estimate;
  }
}
