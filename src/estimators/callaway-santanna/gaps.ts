/** What is said of units that lack some periods. */
import { ToolError } from '../../common/errors.js';
import { type Finding, minor, warn } from '../../common/finding.js';
import { counted, formatPercent } from '../../common/text.js';
import { GAPS_MAY_BIAS, MIX_COUNTS_AS_EFFECT } from '../../panel/composition.js';
import { isBeforeOnset } from '../../panel/staggered-sample.js';
import { quoteLevels, type SomeLevels } from '../../sample/factor.js';
import type { CohortAxes } from '../sums/panel-sums.js';
import type { Options } from './options.js';

export function checkUnbalanced(hasUnits: boolean, unbalanced: Options['unbalanced']): void {
  if (hasUnits || unbalanced !== 'drop') return;
  throw new ToolError(
    'invalid_argument',
    'unbalanced "drop" keeps complete units, but there is no unit',
    'Give unit, or leave the option out.',
  );
}

/** `coverage` is the share of unit-periods that have a row. */
export function unbalancedNotice(coverage: number, unbalanced: Options['unbalanced']): Finding {
  const handling =
    unbalanced === 'pool'
      ? 'Each effect compares all the rows of its two periods, which need not be the same units.'
      : 'Each effect uses only the units seen in both of its periods.';
  return warn(
    'unbalanced_panel',
    `The panel is unbalanced: ${formatPercent(coverage, 4)} of unit-periods have a row. ${handling}`,
    coverage,
    unbalanced === 'pool' ? MIX_COUNTS_AS_EFFECT : GAPS_MAY_BIAS,
  );
}

/** Each cohort's last period before its start and anticipation. */
export function basePeriods({ cohorts, periods }: CohortAxes, anticipation: number): number[] {
  return cohorts.positions.map((start) =>
    periods.positions.findLastIndex((position) => isBeforeOnset(position, start, anticipation)),
  );
}

/** Treated units that lack their base period count in their cohort's size, but in none of its effects. */
export function withoutBaseNotices(lacking: SomeLevels): Finding[] {
  const { count } = lacking;
  if (count === 0) return [];
  const message = `${counted(count, 'treated unit has', 'treated units have')} no row in the base period (${quoteLevels(lacking)}). They count in their cohort's weight, but in no effect after treatment.`;
  const threat = minor(
    'stable_composition',
    'Some treated {units} are not seen just before their start, so the estimate says nothing of them.',
  );
  return [warn('units_without_base_period', message, count, threat)];
}
