/** The 2x2 regression in a database. It is saturated, so its residuals are deviations from four means. */
import type { SummedModel } from '../../inference/regression/summed-scheme.js';
import { sum } from '../../numerics/vectors.js';
import type { RemotePanel } from '../../panel/remote/panel.js';
import { plainRows } from '../../panel/remote/relations.js';
import { regressionCounts } from './regression-counts.js';
import { RowTable } from './row-table.js';
import { oneCoefficient } from './slope.js';

/** Of the cells' means in the interaction, in order of group and then post. */
const SIGNS = [1, -1, -1, 1];

/** The model's one contrast is the interaction. The `means` are in order of group and then post. */
export function fitTwoByTwo(panel: RemotePanel): { model: SummedModel; means: number[] } {
  const rows = new RowTable(plainRows(panel));
  const { weight, outcome } = rows;
  const cells = rows.sumsBy([rows.cohort, rows.period], [weight, `${weight} * ${outcome}`]);
  const means = cells.map(({ sums }) => sums[1] / sums[0]);
  const loadings = cells.map(({ sums }, cell) => SIGNS[cell] / sums[0]);
  const unscaledVariance = sum(loadings.map(Math.abs));
  const residual = `(${outcome} - ${rows.ofCell(means)})`;
  const coefficient = oneCoefficient(sum(means.map((mean, cell) => SIGNS[cell] * mean)), unscaledVariance, (vcov) => {
    if (vcov === 'classical')
      return unscaledVariance * rows.sumsBy([], [`${weight} * power(${residual}, 2)`])[0].sums[0];
    const score = `${weight} * ${residual} * ${rows.ofCell(loadings)}`;
    return rows.sumsOverDraws(vcov === 'cr1', [score], ([total]) => [`${total} * ${total}`])[0];
  });
  return {
    model: { ...coefficient, nSlopes: 3, counts: regressionCounts(panel), countedEffects: () => [] },
    means: means.map((mean) => mean + panel.centre),
  };
}
