/** When a regression with terms for each cohort and period is solved a cohort at a time. */
import { BlockSolver } from '../numerics/block-solver.js';
import type { LinearProblem } from '../numerics/linear-model.js';
import type { CohortPanel } from '../panel/panel.js';

/** With fewer terms, the whole system is factored as quickly. */
const LEAST_TERMS = 200;
/** About how many steps a nonlinear model takes. Each factors the system again. */
const NEWTON_STEPS = 8;

/**
 * What a problem with effects for `nCells` needs for it, or nothing. The further effects' levels are all factored together, so where
 * they outnumber the terms the dense solver, which sweeps out or iterates over them, does better.
 */
export function solvingByCohort(
  { units, cohorts, fixedEffects }: CohortPanel,
  nCells: number,
  { nCovariates = 0, isLinear = true } = {},
): Pick<LinearProblem, 'swept' | 'factor'> {
  const nTerms = nCells * (1 + nCovariates);
  const nLevels = fixedEffects.reduce((total, { name, size }) => total + (name === units?.name ? 0 : size), 0);
  if (nTerms < Math.max(LEAST_TERMS, nLevels)) return {};
  const workload = { nFactorings: isLinear ? 1 : NEWTON_STEPS, nStandardErrors: nCells };
  return { swept: units ?? cohorts, factor: (design) => new BlockSolver(design, cohorts, workload) };
}
