import type { Notice } from '../../common/notice.js';
import { LinearModel } from '../../numerics/linear-model.js';
import { gatherNumbers, sequence } from '../../numerics/vectors.js';
import { expandCovariates } from '../../panel/column-values.js';
import { isSteady, type TimedPanel } from '../../panel/panel.js';
import { collinearityNotices } from '../regression/regress.js';

/** The covariates as columns, less those that are collinear within periods and would make every cell singular. */
export function independentCovariates(panel: TimedPanel): {
  columns: Float64Array[];
  notices: Notice[];
} {
  const { covariates, units, periods, weights } = panel;
  if (covariates.length === 0) return { columns: [], notices: [] };
  const expanded = expandCovariates(covariates);
  const columns = expanded.map(({ values }) => values);
  // When every period has the same units, covariates and weights, the first speaks for all.
  const rows = units && isSteady(panel, columns) ? sequence(units.size).map((unit) => unit * periods.size) : undefined;
  const [some, ...design] = [weights, ...columns].map((values) => (rows ? gatherNumbers(values, rows) : values));
  const { droppedTerms } = new LinearModel({
    outcome: some,
    weights: some,
    effects: rows ? [] : [periods],
    columns: design,
  });
  return {
    columns: columns.filter((_, term) => !droppedTerms.includes(term)),
    notices: collinearityNotices(
      droppedTerms.map((term) => expanded[term].name),
      'the periods and the earlier covariates',
    ),
  };
}
