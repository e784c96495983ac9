/** The saturated regression, each cell's effect in it, and which cells it does not give. */
import { ToolError } from '../../common/errors.js';
import { type Finding, minor, warn } from '../../common/finding.js';
import { counted } from '../../common/text.js';
import { onDesign } from '../../inference/regression/block-scores.js';
import { BlockSolver } from '../../numerics/block-solver.js';
import { noEffect } from '../../numerics/fixed-effects.js';
import type { Grouping } from '../../numerics/grouping.js';
import { type LikelihoodProblem, separatedFlags } from '../../numerics/likelihood.js';
import { LinearModel } from '../../numerics/linear-model.js';
import { standardisedDesign } from '../../numerics/small-regression.js';
import { indicesWhere } from '../../numerics/vectors.js';
import type { Block } from '../../numerics/within-design.js';
import type { CohortPanel } from '../../panel/panel.js';
import { solvingByCohort } from '../by-cohort.js';
import { cellIndicators, cellsNotIdentified, type WeightedCell, type WeightedCells } from '../cell-summaries.js';
import type { CovariateColumns } from '../group-time/covariates.js';
import { covariateFailure, nameCells, nullCellNotices } from '../group-time/failures.js';
import { exposureOffset } from '../regression/exposure.js';
import { describeRows, maximiseLikelihood, separationError } from '../regression/families.js';
import { twoWayEffects } from '../regression/regress.js';
import { type CellTotal, linearTotals, meanOfTotals, nonlinearTotals, type Terms, type Total } from './effects.js';

export interface CellDesign {
  panel: CohortPanel;
  all: WeightedCells;
  estimated: readonly WeightedCell[];
  family: 'linear' | 'poisson' | 'logit';
}

export interface CellModel {
  model: LinearModel;
  /** One for each estimated cell. */
  totals: CellTotal[];
  nulls: WeightedCell[];
  notices: Finding[];
}

/**
 * How a covariate is centred changes no row's effect, so one standardised column serves for all its interactions. The
 * nonlinear families keep cohorts and periods as terms, because a row's effect depends on their coefficients.
 */
function termsOf(
  { cohorts, periods, nRows }: CohortPanel,
  cells: Grouping,
  covariates: readonly Float64Array[],
  isLinear: boolean,
): Terms {
  const [, ...standardised] = standardisedDesign(covariates, covariates.length ? nRows : 0);
  const interacted = ({ codes, size }: Grouping): Block[] => standardised.map((values) => ({ codes, size, values }));
  const untreated = [...(isLinear ? [] : [cohorts, periods]), ...interacted(cohorts), ...interacted(periods)];
  return { blocks: [...untreated, cells, ...interacted(cells)], firstTreated: untreated.length };
}

function problemOf(
  { panel, all, estimated, family }: CellDesign,
  covariates: readonly Float64Array[],
): { terms: Terms; problem: LikelihoodProblem } {
  const { outcome, weights, nRows } = panel;
  const terms = termsOf(panel, cellIndicators(all, estimated), covariates, family === 'linear');
  const effects = family === 'linear' ? { effects: twoWayEffects(panel) } : { effects: [], swept: noEffect(nRows) };
  const offset = exposureOffset(panel);
  const solving = solvingByCohort(panel, estimated.length, {
    nCovariates: covariates.length,
    isLinear: family === 'linear',
  });
  return {
    terms,
    problem: { outcome, weights, offset, ...solving, ...effects, indicators: terms.blocks, columns: [] },
  };
}

function inestimableCells({ estimated }: CellDesign, model: LinearModel, totals: readonly Total[]): WeightedCell[] {
  const gradients = totals.map((total, term) => meanOfTotals([total], estimated[term].weight).gradient);
  const { solver } = model;
  if (solver instanceof BlockSolver)
    return estimated.filter((_, term) => !solver.isEstimable(onDesign(model, gradients[term])));
  return model.inestimable(gradients).map((term) => estimated[term]);
}

/** Its `nulls` depend on the terms alone, so they hold for every family. */
function leastSquares(design: CellDesign, covariates: readonly Float64Array[]): CellModel {
  const { terms, problem } = problemOf(design, covariates);
  const model = new LinearModel(problem);
  const totals = design.estimated.map(linearTotals(design.all, problem.weights, terms, model.coefficients));
  return { model, totals, nulls: inestimableCells(design, model, totals), notices: [] };
}

function leavesNoEffect({ estimated }: CellDesign, nulls: readonly WeightedCell[]): boolean {
  const isNull = new Set(nulls);
  return estimated.every((cell) => cell.eventTime < 0 || isNull.has(cell));
}

/** Finds the covariates that cost these cells their comparison. Cells that have none even without covariates are refused. */
function unidentifiedNotices(
  design: CellDesign,
  { columns, names }: CovariateColumns,
  cells: readonly WeightedCell[],
): Finding[] {
  if (cells.length === 0) return [];
  const { panel } = design;
  const uncompared = columns.length ? leastSquares(design, []).nulls : cells;
  if (uncompared.length) throw cellsNotIdentified(panel, uncompared);
  const isAtFault = (name: string): boolean =>
    leastSquares(
      design,
      columns.filter((_, column) => names[column] === name),
    ).nulls.length > 0;
  const atFault = [...new Set(names)].filter(isAtFault);
  const reason = covariateFailure('unmatched', atFault.length ? atFault : names);
  if (!leavesNoEffect(design, cells)) return nullCellNotices(panel, cells, reason);
  throw new ToolError(
    'not_identified',
    `no comparison with control units identifies an effect after treatment: ${reason} (${nameCells(panel, cells)})`,
    'Use fewer covariates, or pool their rare categories.',
  );
}

function byLikelihood(design: CellDesign, covariates: CovariateColumns, family: 'poisson' | 'logit'): CellModel {
  const { panel, all, estimated } = design;
  const { terms, problem } = problemOf(design, covariates.columns);
  const fit = maximiseLikelihood(panel, problem, family);
  const { model } = fit;
  const totals = estimated.map(nonlinearTotals(all, problem, terms, family, fit));
  const inestimable = inestimableCells(design, model, totals);
  if (fit.separations.length === 0)
    return { model, totals, nulls: inestimable, notices: unidentifiedNotices(design, covariates, inestimable) };

  const unidentified = leastSquares(design, covariates.columns).nulls;
  const notices = unidentifiedNotices(design, covariates, unidentified);
  const identifiedWhere = (holds: (term: number) => boolean): WeightedCell[] =>
    estimated.filter((cell, term) => holds(term) && !unidentified.includes(cell));
  const infinite = identifiedWhere((term) => !Number.isFinite(totals[term].value));
  const undetermined = identifiedWhere((term) => inestimable.includes(estimated[term])).filter(
    (cell) => !infinite.includes(cell),
  );
  const nulls = [...unidentified, ...infinite, ...undetermined];
  const isSeparated = separatedFlags(fit);
  const separated = indicesWhere(panel.nRows, (row) => isSeparated[row] === 1);
  if (infinite.some(({ eventTime }) => eventTime >= 0) || leavesNoEffect(design, nulls))
    throw separationError(panel, family, separated);

  const bound = family === 'logit' ? '0 or 1' : '0';
  const atBound = identifiedWhere((term) => totals[term].isAtBound).filter((cell) => !nulls.includes(cell));
  const message = [
    `The model's terms predict the outcome of ${bound} exactly in ${counted(separated.length, 'row')} (${describeRows(panel, separated)}).`,
    'They inform no coefficient, but stay in the sample and in the effects at that value, which standard errors take as certain.',
    ...(atBound.length
      ? [`They also make the untreated mean exactly ${bound} for some or all rows of ${nameCells(panel, atBound)}.`]
      : []),
  ].join(' ');
  notices.push(
    warn(
      'separated_rows',
      message,
      separated.length,
      minor(
        'measured_error',
        'In some groups and periods the outcome never varies. The interval takes those values as certain.',
      ),
    ),
    ...nullCellNotices(panel, infinite, 'the separated rows make the untreated mean infinite'),
    ...nullCellNotices(panel, undetermined, 'the separated rows leave the untreated mean undetermined'),
  );
  return { model, totals, nulls, notices };
}

export function fitCellModel(design: CellDesign, covariates: CovariateColumns): CellModel {
  if (design.family !== 'linear') return byLikelihood(design, covariates, design.family);
  const fit = leastSquares(design, covariates.columns);
  return { ...fit, notices: unidentifiedNotices(design, covariates, fit.nulls) };
}
