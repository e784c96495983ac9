import type { Notice, Observed } from '../../common/notice.js';
import { counted, formatPercent, quote } from '../../common/text.js';
import { range } from '../../numerics/vectors.js';
import type { OutcomeFacts } from './outcome.js';
import type { TreatmentFacts } from './treatment.js';

export interface AlertFacts extends TreatmentFacts, OutcomeFacts {
  n_periods: number;
  observation_coverage: number | null;
  nMissingIds: number;
  duplicates?: { nRows: number; examples: string };
  firstTreatChanges?: { nUnits: number; examples: string };
  /** An outcome value that is not a finite number, and the rows that have one. */
  oddOutcomes?: { nRows: number; example: string };
  /** There is one unit, or no unit column and one treatment in each period. */
  isOneSeries: boolean;
  n_obs: number;
  /** What a cohort's size counts. */
  member: 'unit' | 'row';
}

interface AlertRule {
  code: string;
  severity: Notice['severity'];
  /** For the guide. */
  when: string;
  raise(facts: AlertFacts): [message: string, observed: Observed] | false | undefined;
}

const SMALL_COHORT = 10;
const SHORT_PANEL = 3;
const LOW_COVERAGE = 0.7;

export const ALERT_RULES: readonly AlertRule[] = [
  {
    code: 'missing_id_rows_dropped',
    severity: 'warn',
    when: 'A row has no unit or no time. `observed`: the rows dropped.',
    raise: ({ nMissingIds }) =>
      nMissingIds > 0 && [`Dropped ${counted(nMissingIds, 'row')} with no unit or no time.`, nMissingIds],
  },
  {
    code: 'duplicate_unit_time_rows',
    severity: 'warn',
    when: 'A unit has several rows in one period. `observed`: the surplus rows.',
    raise: ({ duplicates }) =>
      duplicates && [
        `The data has ${counted(duplicates.nRows, 'row')} beyond one for each unit and period: ${duplicates.examples}.`,
        duplicates.nRows,
      ],
  },
  {
    code: 'first_treat_varies_within_unit',
    severity: 'warn',
    when: 'A unit has two values of `first_treat`; the earliest is taken as its cohort. `observed`: such units.',
    raise: ({ firstTreatChanges: changes }) =>
      changes && [`first_treat varies within ${counted(changes.nUnits, 'unit')}: ${changes.examples}.`, changes.nUnits],
  },
  {
    code: 'min_cohort_size_below_10',
    severity: 'warn',
    when: 'The smallest cohort has fewer than 10 units. `observed`: its size.',
    raise: ({ cohorts, member, isOneSeries }) => {
      if (isOneSeries && member === 'row') return false;
      const [least] = range(cohorts.map(({ size }) => size));
      const smallest = cohorts.find(({ size }) => size === least && size < SMALL_COHORT);
      return smallest && [`The smallest cohort, ${quote(smallest.label)}, has ${counted(least, member)}.`, least];
    },
  },
  {
    code: 'single_series',
    severity: 'info',
    when: 'There is one unit, or no `unit` and one treatment in each period. `observed`: the periods.',
    raise: ({ isOneSeries, n_obs, n_periods, min_pre_periods, min_post_periods }) => {
      const split =
        min_pre_periods === null ? '' : `: ${min_pre_periods} before the start and ${min_post_periods} from it on`;
      return (
        isOneSeries && [
          `The data is a single series, with ${counted(n_obs, 'row')} in ${counted(n_periods, 'period')}${split}.`,
          n_periods,
        ]
      );
    },
  },
  {
    code: 'only_one_cohort',
    severity: 'info',
    when: 'All treated units start in one period.',
    raise: ({ cohorts }) => cohorts.length === 1 && [`All treated units start in ${quote(cohorts[0].label)}.`, 1],
  },
  {
    code: 'all_units_treated_simultaneously',
    severity: 'info',
    when: 'There is one cohort and no never-treated unit, so nothing untreated remains to compare with.',
    raise: ({ n_cohorts, has_never_treated }) =>
      n_cohorts === 1 &&
      !has_never_treated && ['Every unit starts treatment in the same period, and none stays untreated.', null],
  },
  {
    code: 'short_pre_panel',
    severity: 'warn',
    when: 'Some treated unit is seen in fewer than 3 periods before its start. `observed`: the fewest.',
    raise: ({ min_pre_periods: n }) =>
      n !== null &&
      n < SHORT_PANEL && [`Some treated unit is observed in ${counted(n, 'period')} before its start.`, n],
  },
  {
    code: 'short_post_panel',
    severity: 'info',
    when: 'Some treated unit is seen in fewer than 3 periods from its start on. `observed`: the fewest.',
    raise: ({ min_post_periods: n }) =>
      n !== null &&
      n < SHORT_PANEL && [`Some treated unit is observed in ${counted(n, 'period')} from its start on.`, n],
  },
  {
    code: 'no_never_treated',
    severity: 'info',
    when: 'There is a cohort, and every unit is treated by the end.',
    raise: ({ n_cohorts, has_never_treated }) =>
      n_cohorts > 0 && !has_never_treated && ['No unit stays untreated throughout.', false],
  },
  {
    code: 'has_always_treated_units',
    severity: 'info',
    when: 'Some unit is treated in all its rows.',
    raise: ({ has_always_treated }) =>
      has_always_treated && ['Some units are treated in every period in which they are observed.', true],
  },
  {
    code: 'panel_highly_unbalanced',
    severity: 'warn',
    when: 'Under 70% of unit-periods have a row. `observed`: the coverage.',
    raise: ({ observation_coverage: coverage }) =>
      coverage !== null &&
      coverage < LOW_COVERAGE && [`${formatPercent(coverage)} of unit-periods have a row.`, coverage],
  },
  {
    code: 'only_two_periods',
    severity: 'info',
    when: 'There are two periods, so trends before treatment cannot be seen.',
    raise: ({ n_periods }) => n_periods === 2 && ['The data has two periods.', 2],
  },
  {
    code: 'outcome_not_numeric',
    severity: 'warn',
    when: 'The outcome has text or infinite values. Its summary leaves them out, and a fit refuses them. `observed`: such rows.',
    raise: ({ oddOutcomes: odd }) =>
      odd && [
        `The outcome is not a finite number in ${counted(odd.nRows, 'row')}, such as ${odd.example}; its summary leaves them out.`,
        odd.nRows,
      ],
  },
  {
    code: 'repeated_cross_sections',
    severity: 'info',
    when: 'No `unit` was given. Counts of units and coverage are null, and cohort sizes count rows.',
    raise: ({ member }) =>
      member === 'row' && [
        'With no unit column, n_units and observation_coverage do not exist, and cohort sizes count rows.',
        null,
      ],
  },
];

export function raiseAlerts(facts: AlertFacts): Notice[] {
  return ALERT_RULES.flatMap((rule) => {
    const raised = rule.raise(facts);
    return raised ? [{ code: rule.code, severity: rule.severity, message: raised[0], observed: raised[1] }] : [];
  });
}
