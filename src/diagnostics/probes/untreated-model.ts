/** Regressions on the untreated rows, where any difference between the groups cannot be an effect. */
import { VERY_FEW_TREATED } from '../../estimators/interval-remedies.js';
import { scoresByRows } from '../../inference/regression/scores.js';
import { twoSidedPValue } from '../../numerics/distributions.js';
import { type Grouping, sumByGroup, withoutEmptyGroups } from '../../numerics/grouping.js';
import { fitLikelihood } from '../../numerics/likelihood.js';
import { LinearModel, type LinearProblem } from '../../numerics/linear-model.js';
import { standardisedDesign } from '../../numerics/small-regression.js';
import { dot, gatherCodes, gatherNumbers, indicesWhere, product, sequence, sum } from '../../numerics/vectors.js';
import { expandCovariates } from '../../sample/column-values.js';
import { type Comparison, isUntreated } from './comparison.js';

/** Beyond this many terms, each covariate gets a steady trend in place of a slope for each period. */
const MAX_INTERACTIONS = 300;
/** A coefficient or an error under this share of the outcome's size is rounding error. */
const ROUNDING = 1e-10;

export interface Test {
  estimate: number;
  se: number;
  df: number;
  pValue: number;
}

export function groupingOn({ codes, size }: Grouping, rows: Int32Array): Grouping {
  return withoutEmptyGroups({ codes: gatherCodes(codes, rows), size }).grouping;
}

/** The fit's effects and covariates on some rows, with `terms` as the last columns. */
export function problemOn(
  comparison: Comparison,
  rows: Int32Array,
  outcome: Float64Array,
  terms: readonly Float64Array[] = [],
): LinearProblem {
  const { panel, periods, effects, isConditional } = comparison;
  const raw = expandCovariates(panel.covariates).map(({ values }) => gatherNumbers(values, rows));
  const [, ...covariates] = standardisedDesign(raw, raw.length ? rows.length : 0);
  const ownPeriods = groupingOn(periods, rows);
  const hasSlopeByPeriod = isConditional && covariates.length * ownPeriods.size <= MAX_INTERACTIONS;
  const time = Float64Array.from(rows, (row) => periods.positions[periods.codes[row]] - periods.positions[0]);
  const trends = isConditional && !hasSlopeByPeriod ? covariates.map((values) => product(values, time)) : [];
  return {
    outcome: gatherNumbers(outcome, rows),
    weights: gatherNumbers(panel.weights, rows),
    effects: effects.map((effect) => groupingOn(effect, rows)),
    indicators: hasSlopeByPeriod ? covariates.map((values) => ({ ...ownPeriods, values })) : undefined,
    columns: [...(hasSlopeByPeriod ? [] : covariates), ...trends, ...terms.map((term) => gatherNumbers(term, rows))],
  };
}

/** In logs, a level whose outcomes are all 0 has no finite effect and says nothing. */
function informativeRows(comparison: Comparison, inLogs: boolean): Int32Array {
  const { panel, effects } = comparison;
  const untreated = indicesWhere(panel.nRows, (row) => isUntreated(comparison, row));
  if (!inLogs) return untreated;
  const outcome = gatherNumbers(panel.outcome, untreated);
  const totals = effects.map(({ codes, size }) => sumByGroup({ codes: gatherCodes(codes, untreated), size }, outcome));
  return untreated.filter((row) => effects.every(({ codes }, index) => totals[index][codes[row]] > 0));
}

/**
 * The variance that the treated clusters would add, were each as noisy as a typical control (Conley and Taber 2011). A
 * treated cluster's weights over the periods are applied to each control's mean residuals in turn.
 */
function borrowedVariance(
  model: LinearModel,
  term: number,
  clusters: Grouping,
  periods: Grouping,
  isTreated: Uint8Array,
): number {
  const { weights } = model.problem;
  const codes = clusters.codes.map((cluster, row) => cluster * periods.size + periods.codes[row]);
  const cells = { codes, size: clusters.size * periods.size };
  const loadings = sumByGroup(cells, weights, model.rowLoadings([[term, 1]]));
  const totals = sumByGroup(cells, weights);
  const residuals = sumByGroup(cells, weights, model.residuals).map((total, cell) => total / totals[cell] || 0);
  const pathOf = (values: Float64Array, cluster: number): Float64Array =>
    values.subarray(cluster * periods.size, (cluster + 1) * periods.size);
  const controls = indicesWhere(clusters.size, (cluster) => !isTreated[cluster]);
  let squares = 0;
  for (const treated of indicesWhere(clusters.size, (cluster) => isTreated[cluster] === 1))
    for (const control of controls) squares += dot(pathOf(loadings, treated), pathOf(residuals, control)) ** 2;
  return squares / (controls.length - 1);
}

/** A coefficient of a regression on the untreated rows, with the sums that its error follows from. */
export interface MeasuredTerm {
  estimate: number;
  /** The outcome's weighted sum of squares, times the coefficient's variance for an error variance of 1. */
  scale: number;
  /** The clusters that hold treated members, that hold controls, and that hold no treated member. */
  nTreated: number;
  nControl: number;
  nOthers: number;
  /** Of the clusters' scores. */
  treatedSquares: number;
  otherSquares: number;
  /** Absent without clusters. */
  borrowedVariance?(): number;
}

/** A clustered t test, on the clusters of the smaller group less 1. Undefined where the rows cannot measure its error. */
export function testOf(term: MeasuredTerm): Test | undefined {
  const { estimate, nTreated, nControl, nOthers, treatedSquares, otherSquares } = term;
  const corrected = (squares: number, count: number): number => (count > 1 ? (squares * count) / (count - 1) : squares);
  const borrowed =
    nTreated <= VERY_FEW_TREATED && nOthers > nTreated && nOthers > 2 ? term.borrowedVariance?.() : undefined;
  const variance = Math.max(corrected(treatedSquares, nTreated), borrowed ?? 0) + corrected(otherSquares, nOthers);
  const df = (borrowed !== undefined ? nOthers : nControl > 1 ? Math.min(nTreated, nControl) : nTreated) - 1;
  if (df < 1) return undefined;

  const noise = ROUNDING * Math.sqrt(term.scale);
  const se = Math.sqrt(Math.max(variance, 0));
  return {
    estimate,
    se,
    df,
    pValue: Math.abs(estimate) <= noise ? 1 : twoSidedPValue(estimate / Math.max(se, noise), df),
  };
}

function testTerm(comparison: Comparison, rows: Int32Array, model: LinearModel, term: number): Test | undefined {
  const { panel, periods, dose } = comparison;
  const clusters = panel.clusters
    ? groupingOn(panel.clusters, rows)
    : { codes: sequence(rows.length), size: rows.length };
  const holdsTreated = new Uint8Array(clusters.size);
  const holdsControl = new Uint8Array(clusters.size);
  rows.forEach((row, at) => ((dose[row] === 0 ? holdsControl : holdsTreated)[clusters.codes[at]] = 1));
  const nTreated = sum(holdsTreated);

  const totals = new Float64Array(clusters.size);
  scoresByRows({ model }, [model.problem.weights, model.residuals], clusters).fill([[term, 1]], totals);
  const treatedSquares = sum(totals.map((total, cluster) => holdsTreated[cluster] * total ** 2));
  return testOf({
    estimate: model.coefficients[term],
    scale: model.outcomeSquares * model.unscaledVariance([[term, 1]]),
    nTreated,
    nControl: sum(holdsControl),
    nOthers: clusters.size - nTreated,
    treatedSquares,
    otherSquares: dot(totals, totals) - treatedSquares,
    borrowedVariance:
      panel.clusters && (() => borrowedVariance(model, term, clusters, groupingOn(periods, rows), holdsTreated)),
  });
}

/**
 * Fits the last of `terms`, with the others held constant. Undefined where the untreated rows do not identify it. A
 * given `outcome` is taken in levels; the study's own is taken on the scale on which its trends are assumed parallel.
 */
export function fitOnUntreated(
  comparison: Comparison,
  terms: readonly Float64Array[],
  outcome?: Float64Array,
): { rows: Int32Array; model: LinearModel; term: number } | undefined {
  const inLogs = comparison.isMultiplicative && outcome === undefined;
  const rows = informativeRows(comparison, inLogs);
  if (rows.length === 0) return undefined;
  const problem = problemOn(comparison, rows, outcome ?? comparison.panel.outcome, terms);
  const fit = inLogs ? fitLikelihood(problem, 'poisson') : { model: new LinearModel(problem) };
  if (!('model' in fit)) return undefined;
  const term = fit.model.coefficients.length - 1;
  return fit.model.droppedTerms.includes(term) ? undefined : { rows, model: fit.model, term };
}

export function testOnUntreated(
  comparison: Comparison,
  terms: readonly Float64Array[],
  outcome?: Float64Array,
): Test | undefined {
  const fit = fitOnUntreated(comparison, terms, outcome);
  return fit && testTerm(comparison, fit.rows, fit.model, fit.term);
}
