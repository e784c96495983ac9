import { describe, expect, test } from 'vitest';
import { onDesign, scoresByBlocks } from '../../src/inference/regression/block-scores.js';
import { scoresByRows } from '../../src/inference/regression/scores.js';
import { BlockSolver } from '../../src/numerics/block-solver.js';
import { noEffect } from '../../src/numerics/fixed-effects.js';
import { fitLikelihood } from '../../src/numerics/likelihood.js';
import { LinearModel } from '../../src/numerics/linear-model.js';
import { dot } from '../../src/numerics/vectors.js';
import { expectClose, panelRows } from '../support/panels.js';

const rows = panelRows({ units: 120, periods: 6, starts: [0, 3, 4, 6], missing: 0.1 });
const column = (valueOf) => Float64Array.from(rows, valueOf);

/** A row whose key is undefined has no level. */
function grouping(keyOf) {
  const keys = [...new Set(rows.map(keyOf))].filter((key) => key !== undefined);
  return { codes: Int32Array.from(rows, (row) => keys.indexOf(keyOf(row))), size: keys.length };
}

const [units, periods, cohorts, states] = ['id', 't', 'g', 'state'].map((name) => grouping((row) => row[name]));
const cellsWhere = (holds) => grouping((row) => (holds(row) ? `${row.g} ${row.t}` : undefined));
const treated = cellsWhere(({ d }) => d);
const interacted = (values) => [cohorts, periods, treated].map((block) => ({ ...block, values }));
const panel = {
  outcome: column(({ y }) => y),
  weights: column(({ wt }) => wt),
  effects: [units, periods],
  swept: units,
  indicators: [treated],
  columns: [],
};
const factor = (design) => new BlockSolver(design, cohorts);

const PROBLEMS = {
  'treated cells': panel,
  'leads and covariates': {
    ...panel,
    indicators: [cellsWhere(({ g, t }) => g && t !== g - 1)],
    columns: [column(({ xt }) => xt), column(({ x, t }) => x * t)],
  },
  'cross-sections': { ...panel, effects: [cohorts, periods], swept: cohorts },
  'a further effect': { ...panel, effects: [units, periods, grouping(({ kind, t }) => kind + t)] },
  'unit trends': { ...panel, trend: column(({ t }) => t), indicators: [cellsWhere(({ d, g }) => d && g > 3)] },
  interactions: { ...panel, indicators: [treated, ...interacted(column(({ x }) => x))] },
  'a covariate that is constant in one cohort': {
    ...panel,
    indicators: [treated, ...interacted(column(({ x, g }) => (g === 4 ? 1 : x)))],
  },
  'a period without controls': { ...panel, indicators: [cellsWhere(({ d, t }) => d || t === 5)] },
  'a cohort without a base': { ...panel, indicators: [cellsWhere(({ d, g }) => d || g === 4)] },
  'nothing absorbed': { ...panel, effects: [], swept: noEffect(rows.length), indicators: [cohorts, periods, treated] },
};

describe.each(Object.entries(PROBLEMS))('solving by blocks agrees with the dense solver: %s', (_, problem) => {
  const dense = new LinearModel(problem);
  const model = new LinearModel({ ...problem, factor });
  const singles = Array.from(dense.coefficients, (_, term) => [[term, 1]]);
  const inestimable = dense.inestimable(singles);
  const estimable = singles.filter((_, term) => !inestimable.includes(term));
  const contrasts = [...estimable, estimable.map(([[term]]) => [term, Math.cos(term)])];

  test('the coefficients, and which of them the data gives', () => {
    expect(model.droppedTerms).toEqual(dense.droppedTerms);
    dense.coefficients.forEach((value, term) => expectClose(model.coefficients[term], value, 1e-8));
    singles.forEach((contrast, term) =>
      expect(model.solver.isEstimable(onDesign(model, contrast))).toBe(!inestimable.includes(term)),
    );
  });

  test.each([['unit', units], ['state', states], ['period', periods], ...(problem.trend ? [] : [['row', undefined]])])(
    'the variances and covariances by %s',
    (_, clusters) => {
      const expected = scoresByRows({ model: dense }, [problem.weights, dense.residuals], clusters);
      const scores = scoresByBlocks({ model, sample: {} }, [problem.weights, model.residuals], clusters);
      const vectorsOf = (each) =>
        contrasts.map((contrast) => {
          const into = new Float64Array(each.size);
          each.fill(contrast, into);
          return into;
        });
      const [got, wanted] = [scores, expected].map(vectorsOf);
      contrasts.forEach((contrast, at) => {
        const variance = dot(wanted[at], wanted[at]);
        expectClose(dot(got[at], got[at]), variance, 1e-8);
        expectClose(scores.squaredNorm(contrast) ?? variance, variance, 1e-8);
        expectClose(dot(got[at], got[0]), dot(wanted[at], wanted[0]), 1e-8);
        expectClose(scores.unscaledVariance(contrast), dense.unscaledVariance(contrast), 1e-8);
      });
    },
  );
});

test('a Poisson fit by blocks finds the same separated rows and coefficients', () => {
  const outcome = column(({ y, g, t }) => (g === 3 && t === 5 ? 0 : Math.round(Math.exp(y / 4))));
  const problem = { ...PROBLEMS['nothing absorbed'], outcome };
  const [dense, byBlocks] = [problem, { ...problem, factor }].map((each) => fitLikelihood(each, 'poisson'));
  expect(dense.separations).toHaveLength(1);
  expect(byBlocks.separations.map((each) => each.rows)).toEqual([dense.separations[0].rows]);
  dense.model.coefficients.forEach((value, term) => expectClose(byBlocks.model.coefficients[term], value, 1e-8));
});

test.each([
  { nFactorings: 1e9, nStandardErrors: 0 },
  { nFactorings: 1, nStandardErrors: 1e10 },
])('a small system is refused for a workload of %o', (workload) => {
  const overworked = (design) => new BlockSolver(design, cohorts, workload);
  expect(() => new LinearModel({ ...panel, factor: overworked })).toThrow(/would take minutes/);
});
