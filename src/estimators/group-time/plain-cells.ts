import { type CohortPanel, isBalanced, variesWithin } from '../../panel/panel.js';
import { balancedMeans, crossSectionMeans } from './cell-means.js';
import type { CellSource } from './cell-source.js';
import { pairedChanges } from './paired-changes.js';

/** Without covariates, the three methods are the same difference of means. */
export function plainCells(panel: CohortPanel, followsUnits: boolean): CellSource {
  const { units, roles, weights } = panel;
  if (!units || !followsUnits) return crossSectionMeans(panel);
  const hasOneWeightEach = roles.weights === undefined || !variesWithin(units, weights);
  return isBalanced(panel) && hasOneWeightEach ? balancedMeans(panel, units) : pairedChanges(panel);
}
