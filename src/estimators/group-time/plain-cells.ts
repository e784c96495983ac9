import { type CohortPanel, isSteady } from '../../panel/panel.js';
import { balancedMeans, crossSectionMeans } from './cell-means.js';
import type { CellSource } from './cell-source.js';
import { pairedChanges } from './paired-changes.js';

/** Without covariates, the three methods are the same difference of means. */
export function plainCells(panel: CohortPanel, followsUnits: boolean): CellSource {
  if (!panel.units || !followsUnits) return crossSectionMeans(panel);
  return isSteady(panel) ? balancedMeans(panel, panel.units) : pairedChanges(panel);
}
