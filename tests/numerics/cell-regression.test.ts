import { describe, expect, it } from 'vitest';
import { scoresOfCells } from '../../src/inference/regression/summed-scheme.js';
import { clusteredExpansion } from '../../src/inference/score-blocks.js';
import { CellRegression } from '../../src/numerics/cell-regression.js';
import { productsOfLinks } from '../../src/numerics/cohort-block.js';
import { LinearModel } from '../../src/numerics/linear-model.js';
import { createRandom } from '../../src/numerics/random.js';
import { dot, sequence } from '../../src/numerics/vectors.js';

const [N_COHORTS, N_PERIODS, N_UNITS] = [5, 7, 60];

type TermOf = (cohort: number, period: number) => number | undefined;

/** The same unbalanced, weighted panel, fitted from its sums and from its rows. */
function fitBothWays(seed: number, keyOf: TermOf) {
  const random = createRandom(seed);
  const rows: Record<'unit' | 'period' | 'cohort' | 'w' | 'y', number>[] = [];
  for (let unit = 0; unit < N_UNITS; unit++) {
    for (let period = 0; period < N_PERIODS; period++) {
      const row = { unit, period, cohort: unit % N_COHORTS, w: 0.2 + random.uniform(), y: unit + random.normal() };
      if (period === 0 || random.uniform() > 0.2) rows.push(row);
    }
  }
  const keys = Array.from(sequence(N_COHORTS * N_PERIODS), (cell) =>
    keyOf(Math.floor(cell / N_PERIODS), cell % N_PERIODS),
  );
  const distinct = [...new Set(keys)].filter((key) => key !== undefined).sort((a, b) => a - b);
  const codes = Int32Array.from(keys, (key) => (key === undefined ? -1 : distinct.indexOf(key)));

  const cohorts = Array.from(sequence(N_COHORTS), (cohort) => {
    const [weights, outcomeTotals] = [new Float64Array(N_PERIODS), new Float64Array(N_PERIODS)];
    const links = new Float64Array(N_PERIODS ** 2);
    for (const row of rows.filter((each) => each.cohort === cohort)) {
      const own = rows.filter(({ unit }) => unit === row.unit);
      const total = own.reduce((sum, { w }) => sum + w, 0);
      weights[row.period] += row.w;
      for (const { period, w, y } of own) {
        links[row.period * N_PERIODS + period] += (row.w * w) / total;
        outcomeTotals[row.period] += (row.w * w * (row.y - y)) / total;
      }
    }
    return { weights, outcomeTotals, products: productsOfLinks(links, N_PERIODS) };
  });
  const byRows = new LinearModel({
    outcome: Float64Array.from(rows, ({ y }) => y),
    weights: Float64Array.from(rows, ({ w }) => w),
    effects: [
      { codes: Int32Array.from(rows, ({ unit }) => unit), size: N_UNITS },
      { codes: Int32Array.from(rows, ({ period }) => period), size: N_PERIODS },
    ],
    indicators: [
      {
        codes: Int32Array.from(rows, ({ cohort, period }) => codes[cohort * N_PERIODS + period]),
        size: distinct.length,
      },
    ],
    columns: [],
  });
  return { byRows, bySums: new CellRegression(cohorts, { codes, size: distinct.length }) };
}

const eachCell: TermOf = (cohort, period) =>
  cohort > 0 && period !== cohort ? cohort * N_PERIODS + period : undefined;

describe('a regression from sums by cohort', () => {
  it.each<[string, TermOf]>([
    ['one treatment', (cohort, period) => (cohort > 0 && period > cohort ? 0 : undefined)],
    ['event times', (cohort, period) => (cohort > 0 && period !== cohort ? period - cohort : undefined)],
    ['a term for each cell', eachCell],
  ])('equals that from the rows, with %s', (_, keyOf) => {
    const { byRows, bySums } = fitBothWays(1, keyOf);
    expect(bySums.inestimableTerms).toEqual([]);
    byRows.coefficients.forEach((coefficient, term) => {
      expect(bySums.coefficients[term]).toBeCloseTo(coefficient, 10);
      expect(bySums.unscaledVariance([[term, 1]])).toBeCloseTo(byRows.unscaledVariance([[term, 1]]), 10);
    });
  });

  it.each<[string, TermOf]>([
    ['event times without controls', (cohort, period) => (period === cohort ? undefined : period - cohort)],
    ['a period without controls', (cohort, period) => (period === 6 && cohort === 0 ? 6 : eachCell(cohort, period))],
    ['a cohort without a base', (cohort, period) => (cohort === 2 ? 2 * N_PERIODS + period : eachCell(cohort, period))],
  ])('drops the same terms, with %s', (_, keyOf) => {
    const { byRows, bySums } = fitBothWays(2, keyOf);
    expect(byRows.droppedTerms).not.toEqual([]);
    expect(bySums.droppedTerms).toEqual(byRows.droppedTerms);
    const contrasts = Array.from(byRows.coefficients, (__, term) => [[term, 1]] as const);
    expect(bySums.inestimableTerms).toEqual(byRows.inestimable(contrasts));
  });

  it("finds a cell's variance without its deviations", () => {
    const { bySums } = fitBothWays(3, eachCell);
    const random = createRandom(4);
    const blocks = Array.from(sequence(N_COHORTS), (cohort) => ({
      members: sequence(4, 2 * cohort),
      columns: Array.from({ length: N_PERIODS }, () => new Float64Array(4).map(() => random.normal())),
    }));
    const scores = scoresOfCells(bySums, clusteredExpansion({ nClusters: 12, blocks }));
    const deviations = new Float64Array(12);
    for (const term of sequence(bySums.nSlopes)) {
      scores.fill([[term, 1]], deviations);
      expect(scores.squaredNorm?.([[term, 1]])).toBeCloseTo(dot(deviations, deviations), 10);
    }
  });
});
