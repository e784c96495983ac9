/** The steps of fit.ts for rows in a database, and so without covariates. */
import type { Finding } from '../../common/finding.js';
import { anyOf } from '../../data/warehouse/dialect.js';
import { dropRemoteIncompleteUnits, onSkeleton } from '../../panel/remote/drops.js';
import { nameUnits } from '../../panel/remote/examples.js';
import { hasFixedWeights, isRemoteBalanced, type RemoteCohortPanel } from '../../panel/remote/panel.js';
import { applyUntilStable, withCleanControls } from '../../panel/staggered-sample.js';
import type { RemoteFit } from '../estimator.js';
import { changingWeightNotice } from '../group-time/cell-index.js';
import type { CellSource, CellSpecification } from '../group-time/cell-source.js';
import { estimateCells, listComparisons } from '../group-time/comparisons.js';
import { differenceOfChanges, differenceOfLevels, pairOf } from '../group-time/mean-differences.js';
import { balancedChanges, levels, pairedChanges } from '../sums/remote/means.js';
import { summedFit } from '../sums/remote/scores.js';
import { basePeriods, checkUnbalanced, unbalancedNotice, withoutBaseNotices } from './gaps.js';
import type { Options } from './options.js';
import { summarise } from './summaries.js';

function selectSample(
  full: RemoteCohortPanel,
  { control_group, anticipation, unbalanced }: Options,
): RemoteCohortPanel {
  checkUnbalanced(full.hasUnits, unbalanced);
  return applyUntilStable(full, [
    (panel) => onSkeleton(panel, (skeleton) => withCleanControls(skeleton, control_group, anticipation)),
    (panel) => (unbalanced === 'drop' ? dropRemoteIncompleteUnits(panel) : panel),
  ]);
}

function changeCells(panel: RemoteCohortPanel, comparisons: readonly CellSpecification[]): CellSource {
  if (hasFixedWeights(panel)) return differenceOfChanges(balancedChanges(panel));
  const pairs = comparisons.filter(({ period, base }) => period !== base).map(pairOf);
  return differenceOfChanges(pairedChanges(panel, pairs));
}

function unitsWithoutBase(panel: RemoteCohortPanel, anticipation: number): Finding[] {
  const bases = basePeriods(panel.skeleton, anticipation).slice(0, -1);
  const lacking = nameUnits(panel, (unit) =>
    anyOf(bases.map((base, cohort) => `${unit.cohort} = ${cohort} AND ${base < 0 ? 0 : unit.rowsIn(base)} = 0`)),
  );
  return withoutBaseNotices(lacking);
}

function imbalanceNotices(panel: RemoteCohortPanel, { unbalanced, anticipation }: Options): Finding[] {
  const { nRows, nUnits, skeleton } = panel;
  if (nUnits === null || isRemoteBalanced(panel)) return [];
  const notice = unbalancedNotice(nRows / (nUnits * skeleton.periods.size), unbalanced);
  return unbalanced === 'pool' ? [notice] : [notice, ...unitsWithoutBase(panel, anticipation)];
}

export function fitRemotely(full: RemoteCohortPanel, options: Options): RemoteFit {
  const panel = selectSample(full, options);
  const { skeleton, hasUnits } = panel;
  const isBalanced = isRemoteBalanced(panel);
  const comparisons = listComparisons(skeleton, options);
  const followsUnits = hasUnits && (options.unbalanced !== 'pool' || isBalanced);
  const source = followsUnits ? changeCells(panel, comparisons) : differenceOfLevels(levels(panel));
  const { cells, notices } = estimateCells(skeleton, comparisons, (cell) => source.estimate(cell));
  const { targets, layout, details } = summarise(skeleton, cells, source.sizes, options, followsUnits);
  const onWeights = panel.weightsVaryWithinUnits ? [changingWeightNotice(skeleton, isBalanced)] : [];
  const allNotices = [...notices, ...imbalanceNotices(panel, options), ...onWeights];
  return { panel, fit: { ...summedFit(panel, source.basis, targets), layout, details, notices: allNotices } };
}
