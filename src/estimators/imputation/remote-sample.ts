/** The rules of sample.ts, for rows in a database. */
import { anyOf } from '../../data/warehouse/dialect.js';
import { sequence } from '../../numerics/vectors.js';
import { dropRemoteUnitsWithoutBaseline, dropUnitPeriods, onSkeleton } from '../../panel/remote/drops.js';
import { isRemoteBalanced, type RemoteCohortPanel } from '../../panel/remote/panel.js';
import { applyUntilStable } from '../../panel/staggered-sample.js';
import { eventTimeIn } from '../cell-summaries.js';
import type { Cell } from '../sums/panel-sums.js';
import { RemoteWithin } from '../sums/remote/within.js';
import { isUntreatedCell } from './first-stage.js';
import { dropRowsThatCannotBeImputed, nothingToImpute, STRANDED, tiePeriods } from './sample.js';

/** Its one pass is also the fit's first, and is made only once if nothing is dropped. */
export function withinUntreated(panel: RemoteCohortPanel, anticipation: number): RemoteWithin {
  return new RemoteWithin(panel, (cell) => isUntreatedCell(panel.skeleton, cell, anticipation));
}

function dropStrandedRows(panel: RemoteCohortPanel, anticipation: number): RemoteCohortPanel {
  const { skeleton, cells } = panel;
  const byCohorts = (): RemoteCohortPanel => onSkeleton(panel, (own) => dropRowsThatCannotBeImputed(own, anticipation));
  if (!panel.hasUnits || isRemoteBalanced(panel)) return byCohorts();

  const { sharedWeight } = withinUntreated(panel, anticipation);
  const untreated = cells.filter((cell) => isUntreatedCell(skeleton, cell, anticipation));
  const periodsTiedTo = (cell: Cell): number[] =>
    untreated
      .filter(({ cohort, period }) => cohort === cell.cohort && sharedWeight(cell, period) > 0)
      .map(({ period }) => period);
  const componentOf = sequence(skeleton.periods.size);
  for (const cell of untreated) for (const period of periodsTiedTo(cell)) tiePeriods(componentOf, cell.period, period);
  const anchors = [...new Set(untreated.map(({ period }) => period))];
  // Then only whole periods can be stranded, and the cohorts tell which as well as the units do.
  if (anchors.every((period) => componentOf[period] === componentOf[anchors[0]])) return byCohorts();

  const hasImputedRow = (cell: Cell): boolean =>
    eventTimeIn(skeleton, cell) >= 0 &&
    periodsTiedTo(cell).some((period) => componentOf[period] === componentOf[cell.period]);
  if (!cells.some(hasImputedRow)) throw nothingToImpute(skeleton);
  return dropUnitPeriods(panel, STRANDED, ({ firstPeriod }, period) => {
    const elsewhere = anchors.filter((anchor) => componentOf[anchor] !== componentOf[period]);
    return anyOf(elsewhere.map((anchor) => `${firstPeriod} = ${anchor}`));
  });
}

export function imputableRemoteSample(full: RemoteCohortPanel, anticipation: number): RemoteCohortPanel {
  return applyUntilStable(full, [
    (panel) => dropRemoteUnitsWithoutBaseline(panel, anticipation),
    (panel) => dropStrandedRows(panel, anticipation),
  ]);
}
