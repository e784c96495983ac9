import type { Table } from '../../../data/table.js';
import type { PanelResult } from '../../../estimators/run.js';
import type { RemotePanel } from '../../../panel/remote/panel.js';
import { comparisonOf } from '../comparison.js';
import { NotMeasured, type ProbedStudy } from '../probed-study.js';
import { collapsedRows, repeatsPeriods } from './collapsed.js';
import { CrossSectionStudy } from './cross-section-study.js';
import { byFirstChangeAndDose } from './regrouped.js';
import { UnitStudy } from './unit-study.js';

/** It throws `NotMeasured` where the sums of cohorts cannot stand for the rows. */
export function summedStudyOf(result: PanelResult, panel: RemotePanel, table: () => Table): ProbedStudy | null {
  const { skeleton } = panel;
  const hasCohorts = skeleton.cohorts !== undefined || skeleton.group !== undefined;
  if (!panel.hasUnits) {
    if (!hasCohorts) return null;
    const collapsed = collapsedRows(panel);
    const comparison = comparisonOf(collapsed.panel, result);
    return comparison ? new CrossSectionStudy(result, comparison, panel, collapsed.sums, table) : null;
  }
  if (panel.clustersVaryWithinUnits) throw new NotMeasured('a unit lies in several clusters');
  if (panel.cohortsVaryWithinUnits) throw new NotMeasured('a unit lies in both groups');
  if (!hasCohorts && repeatsPeriods(panel)) throw new NotMeasured('a unit has several rows in one period');
  const grouped = hasCohorts ? panel : byFirstChangeAndDose(panel);
  const timed = comparisonOf(grouped.skeleton, result);
  return timed ? new UnitStudy(result, grouped, timed) : null;
}
