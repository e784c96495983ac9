import type { Table } from '../../../data/table.js';
import type { PanelResult } from '../../../estimators/run.js';
import type { RemotePanel } from '../../../panel/remote/panel.js';
import { comparisonOf } from '../comparison.js';
import { NotMeasured, type ProbedStudy } from '../probed-study.js';
import { collapsedRows } from './collapsed.js';
import { CrossSectionStudy } from './cross-section-study.js';
import { UnitStudy } from './unit-study.js';

/** It throws `NotMeasured` where the sums of cohorts cannot stand for the rows. */
export function summedStudyOf(result: PanelResult, panel: RemotePanel, table: () => Table): ProbedStudy | null {
  const { skeleton } = panel;
  if (!skeleton.cohorts && !skeleton.group) {
    if (!panel.hasUnits) return null;
    throw new NotMeasured('the treatment has doses or switches off, so each unit has a timing of its own');
  }
  if (!panel.hasUnits) {
    const collapsed = collapsedRows(panel);
    const comparison = comparisonOf(collapsed.panel, result);
    return comparison ? new CrossSectionStudy(result, comparison, panel, collapsed.sums, table) : null;
  }
  if (panel.clustersVaryWithinUnits) throw new NotMeasured('a unit lies in several clusters');
  if (panel.cohortsVaryWithinUnits) throw new NotMeasured('a unit lies in both groups');
  const timed = comparisonOf(skeleton, result);
  return timed ? new UnitStudy(result, panel, timed) : null;
}
