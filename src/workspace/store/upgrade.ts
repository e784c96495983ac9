/** Entries of the first release have no kind of sample, and their warnings no concern. They get both as they are read. */
import { type Concern, context, type Finding, minor } from '../../common/finding.js';
import type { Notice } from '../../common/notice.js';
import type { Result } from '../../estimators/run.js';

/** That release's codes that bear on a decision. Any other of severity `warn` is minor. */
const FIRST_RELEASE: [assumption: string, weight: 'critical' | 'major', codes: string[]][] = [
  ['equal_effects', 'major', ['staggered_design', 'no_never_treated_design', 'reversible_design', 'dose_design']],
  [
    'enough_clusters',
    'major',
    ['few_treated_clusters', 'few_control_clusters', 'few_clusters', 'cohort_of_one', 'noisy_weights'],
  ],
  ['independent_rows', 'major', ['not_clustered']],
  [
    'measured_error',
    'major',
    ['no_residual_degrees_of_freedom', 'no_standard_error', 'leverage_of_one', 'zero_variance'],
  ],
  ['whole_sample', 'major', ['cohorts_trimmed']],
  ['synthetic_match', 'critical', ['poor_pre_treatment_fit']],
  ['synthetic_match', 'major', ['concentrated_weights']],
  ['lowest_doses', 'major', ['slope_from_lowest_dose']],
  ['model', 'major', ['no_overall_effect', 'incidental_parameters']],
];

/** The agent's sentence has to serve for the reader too. */
function concernOf({ code, severity, message: reader, observed }: Notice): Concern {
  if (code === 'time_varying_covariates') return minor('model', reader);
  if (severity === 'info') return context('data_as_meant');
  // The report tells of dropped rows from the sample's own counts.
  if (code.endsWith('_dropped') && code !== 'collinear_columns_dropped') return context('whole_sample');
  const [assumption, weight] = FIRST_RELEASE.find(([, , codes]) => codes.includes(code)) ?? [
    'data_as_meant',
    'minor' as const,
  ];
  const isLoneCluster = /^few_(treated|control)_clusters$/.test(code) && observed === 1;
  return { assumption, weight: isLoneCluster ? 'critical' : weight, reader };
}

export function upgradeFinding(notice: Notice | Finding): Finding {
  return 'weight' in notice ? notice : { ...notice, ...concernOf(notice) };
}

export function upgradeResult(result: Result): Result {
  const { design, warnings } = result;
  // Every sample of that release was a panel.
  return { ...result, design: { ...design, kind: design.kind || 'panel' }, warnings: warnings.map(upgradeFinding) };
}
