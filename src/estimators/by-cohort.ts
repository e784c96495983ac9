/** When a regression with terms for each cohort and period is solved a cohort at a time. */
import { BlockSolver } from '../numerics/block-solver.js';
import type { LinearProblem } from '../numerics/linear-model.js';
import type { CohortPanel } from '../panel/panel.js';

/** With fewer terms, the whole system is factored as quickly. */
const LEAST_TERMS = 200;

/**
 * What a problem with `nTerms` needs for it, or nothing. The further effects' levels are all factored together, so where
 * they outnumber the terms the dense solver, which sweeps out or iterates over them, does better.
 */
export function solvingByCohort(
  { units, cohorts, fixedEffects }: CohortPanel,
  nTerms: number,
): Pick<LinearProblem, 'swept' | 'factor'> {
  const nLevels = fixedEffects.reduce((total, { name, size }) => total + (name === units?.name ? 0 : size), 0);
  if (nTerms < Math.max(LEAST_TERMS, nLevels)) return {};
  return { swept: units ?? cohorts, factor: (design) => new BlockSolver(design, cohorts) };
}
