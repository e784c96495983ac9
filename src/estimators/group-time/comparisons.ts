/** Which cohorts and periods each group-time effect compares, and what to say of those that cannot be estimated. */
import { ToolError } from '../../common/errors.js';
import type { Finding } from '../../common/finding.js';
import { counted } from '../../common/text.js';
import { type Estimate, REFERENCE } from '../../inference/fit.js';
import { NEVER } from '../../panel/cohorts.js';
import type { CohortPanel } from '../../panel/panel.js';
import { isBeforeOnset } from '../../panel/staggered-sample.js';
import { afterDrops } from '../../sample/sample.js';
import { eventTimeOfCell, type GroupTimeCell } from './aggregate.js';
import type { CohortAxes } from '../sums/panel-sums.js';
import type { CellSpecification } from './cell-source.js';
import { type Failure, isCovariateFailure, nameCells, nullCellNotices, reasonOf } from './failures.js';

/** Each cell costs a pass over its units, and is a row of the result. */
const MAX_CELLS = 100_000;

export interface ComparisonRules {
  control_group: 'never_treated' | 'not_yet_treated';
  base_period: 'universal' | 'varying';
  anticipation: number;
}

/** The last cohort has no cells of its own: it is the never treated, or else stands in for them. */
export function listComparisons({ cohorts, periods }: CohortAxes, rules: ComparisonRules): CellSpecification[] {
  const nTreated = cohorts.size - 1;
  if (nTreated * periods.size > MAX_CELLS) {
    const cause = `${counted(nTreated, 'cohort')} by ${counted(periods.size, 'period')} make more than ${counted(MAX_CELLS, 'cell')}`;
    throw new ToolError('too_large', cause, 'Use coarser periods.');
  }
  const isClean = (cohort: number, period: number): boolean =>
    isBeforeOnset(periods.positions[period], cohorts.positions[cohort], rules.anticipation);
  const eligible = cohorts.positions.flatMap((start, cohort) =>
    start === NEVER || rules.control_group === 'not_yet_treated' ? [cohort] : [],
  );

  const cleanIn = periods.positions.map((_, period) => eligible.filter((cohort) => isClean(cohort, period)));

  const comparisons: CellSpecification[] = [];
  cohorts.positions.slice(0, nTreated).forEach((start, cohort) => {
    const lastClean = periods.positions.findLastIndex((_, period) => isClean(cohort, period));
    // Most cells share their list of controls with others, which matters when there are many cohorts.
    const withoutOwn = (clean: number[]): number[] =>
      clean.includes(cohort) ? clean.filter((other) => other !== cohort) : clean;
    const atLastClean = withoutOwn(cleanIn[lastClean] ?? []);
    periods.positions.forEach((position, period) => {
      const base = rules.base_period === 'varying' && position < start ? period - 1 : lastClean;
      if (base < 0) return;
      const later = Math.max(period, base);
      const controls = later === lastClean ? atLastClean : withoutOwn(cleanIn[later]);
      comparisons.push({ cohort, controls, period, base });
    });
  });
  return comparisons;
}

function remedyFor(failures: readonly Failure[], forCovariates: string): string {
  if (failures.includes('one_fold'))
    return 'Cross-fitting needs each cohort and its controls to span several clusters. Leave nuisance out.';
  return failures.some(isCovariateFailure)
    ? `Use fewer covariates, or pool their rare categories.${forCovariates}`
    : 'Check that units of both groups are seen just before the start and after it; unbalanced: "pool" does not need the same units in both.';
}

/** `forCovariates` is added to the remedy where the covariates leave no effect to estimate. */
export function estimateCells(
  panel: CohortAxes & Pick<CohortPanel, 'drops'>,
  comparisons: readonly CellSpecification[],
  estimate: (cell: CellSpecification) => Estimate | Failure,
  forCovariates = '',
): { cells: GroupTimeCell[]; notices: Finding[] } {
  const failed = new Map<Failure, CellSpecification[]>();
  const cells = comparisons.map((comparison): GroupTimeCell => {
    const { cohort, period, base } = comparison;
    if (period === base) return { cohort, period, target: REFERENCE };
    const target = estimate(comparison);
    if (typeof target !== 'string') return { cohort, period, target };
    const alike = failed.get(target) ?? [];
    alike.push(comparison);
    failed.set(target, alike);
    return { cohort, period, target: null };
  });

  if (!cells.some((cell) => cell.target !== null && eventTimeOfCell(panel, cell) >= 0)) {
    const causes = [...failed].map(([failure, alike]) => `${reasonOf(failure)} (${nameCells(panel, alike)})`);
    throw new ToolError(
      'not_identified',
      `no effect after treatment can be estimated: ${causes.join('; ')}`,
      `${afterDrops(panel)}${remedyFor([...failed.keys()], forCovariates)}`,
    );
  }
  const notices = [...failed].flatMap(([failure, alike]) => nullCellNotices(panel, alike, reasonOf(failure)));
  return { cells, notices };
}

/** The one event time that all base periods share, if they do. */
export function commonReference(panel: CohortAxes, cells: readonly GroupTimeCell[]): number | null {
  const times = new Set(cells.filter(({ target }) => target === REFERENCE).map((cell) => eventTimeOfCell(panel, cell)));
  return times.size === 1 ? [...times][0] : null;
}
