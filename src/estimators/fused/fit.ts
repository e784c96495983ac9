/** Fused extended two-way fixed effects (Faletto 2025), as R's fetwfe, but with fixed folds of units and a scaled outcome. */
import type { FitSettings, OwnSchemeFit } from '../../inference/fit.js';
import { indicesWhere } from '../../numerics/vectors.js';
import { weightedCells } from '../cell-summaries.js';
import { independentCovariates } from '../group-time/covariates.js';
import { checkWorkload } from './cost.js';
import { summariseEffects } from './effects.js';
import { selectionNotices } from './notices.js';
import type { FusedOptions } from './options.js';
import { layoutOf, treatedStarts, type UnitPanel, usableRows } from './sample.js';
import { checkFolds, selectTerms } from './selection.js';
import { termsOf } from './terms.js';
import { fusedScheme } from './variance.js';
import { estimateVariances, whiten } from './whitening.js';

export function fitFused(full: UnitPanel, options: FusedOptions, { onProgress }: FitSettings): OwnSchemeFit {
  const panel = usableRows(full);
  const covariates = independentCovariates(panel);
  const nPeriods = panel.periods.size;
  checkFolds(options.n_folds, panel.units.size);
  checkWorkload({
    nRows: panel.nRows,
    nPeriods,
    nTreatedPeriods: treatedStarts(panel).map((start) => nPeriods - start),
    nCovariates: covariates.columns.length,
    nFolds: options.n_folds,
  });

  const layout = layoutOf(panel, covariates.columns);
  const terms = termsOf(layout, options.fusion);
  const variances = estimateVariances(layout);
  const { regression, scale } = whiten(layout, terms, variances);
  const selection = selectTerms(regression, options, onProgress);
  const coefficients = selection.coefficients.map((value) => scale * value);
  const selected = indicesWhere(coefficients.length, (j) => j === 0 || coefficients[j] !== 0);

  const cells = weightedCells(panel).cells.filter(({ eventTime }) => eventTime >= 0);
  const { targets, effects } = summariseEffects(panel, cells, terms, coefficients);
  const nZeroCells = cells.filter(({ cohort, period }) =>
    terms.effectTerms(cohort, period).every((term) => coefficients[term] === 0),
  ).length;
  const model = { regression, selection, selected, scale, variances };
  return {
    kind: 'own_scheme',
    sample: panel,
    targets,
    scheme: () => fusedScheme(panel, model, effects, options.variance),
    details: {
      lambda: selection.penalty,
      n_terms: coefficients.length - 1,
      n_selected: selected.length - 1,
      noise_variance: variances.noise,
      unit_variance: variances.unit,
    },
    notices: [...selectionNotices(nZeroCells, cells.length), ...covariates.notices],
  };
}
