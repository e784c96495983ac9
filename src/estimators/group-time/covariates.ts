import type { Notice } from '../../common/notice.js';
import { LinearModel } from '../../numerics/linear-model.js';
import { expandCovariates } from '../../panel/column-values.js';
import type { TimedPanel } from '../../panel/panel.js';
import { collinearityNotices } from '../regression/regress.js';

/** The covariates as columns, less those that are collinear within periods and would make every cell singular. */
export function independentCovariates({ covariates, outcome, weights, periods }: TimedPanel): {
  columns: Float64Array[];
  notices: Notice[];
} {
  if (covariates.length === 0) return { columns: [], notices: [] };
  const expanded = expandCovariates(covariates);
  const columns = expanded.map(({ values }) => values);
  const { droppedTerms } = new LinearModel({ outcome, weights, effects: [periods], columns });
  return {
    columns: columns.filter((_, term) => !droppedTerms.includes(term)),
    notices: collinearityNotices(
      droppedTerms.map((term) => expanded[term].name),
      'the periods and the earlier covariates',
    ),
  };
}
