// The calls whose answers the release gave: every tool, estimator and check, on the bundled examples.
const STORES = { data: 'example:staggered', outcome: 'sales', unit: 'store', time: 'year', first_treat: 'launch_year' };
const CLINICS = { data: 'example:two_by_two', outcome: 'missed', group: 'sends_reminders', post: 'after' };
const REGIONS = {
  data: 'example:one_region',
  outcome: 'log_riders',
  unit: 'region',
  time: 'quarter',
  treatment: 'free_buses',
};
const SHOPS = { data: 'example:on_and_off', outcome: 'orders', unit: 'shop', time: 'week', treatment: 'promotion' };
const SCHOOLS = {
  data: 'example:dose',
  outcome: 'score',
  unit: 'school',
  time: 'year',
  first_treat: 'first_year',
  dose: 'grant',
};
const TARIFFS = {
  data: 'example:all_treated',
  outcome: 'imports',
  unit: 'industry',
  time: 'year',
  treatment: 'tariff',
};
const FIRMS = {
  data: 'example:eligible',
  outcome: 'staff',
  unit: 'firm',
  time: 'year',
  first_treat: 'credit_year',
  partition: 'is_small',
};
const ADJUSTED = { ...STORES, covariates: ['floor_area'] };
const TWO_YEARS = `SELECT firm, staff, is_small, (credit_year IS NOT NULL)::INT AS offered, (year = 2024)::INT AS after
  FROM data WHERE year IN (2018, 2024) ORDER BY firm, year`;

/** As an argument, it stands for the id that an earlier call gave. */
const idOf = (call, field = 'result_id') => ({ call, field });
const fit = (estimator, roles, options) => ['fit_estimator', { ...roles, estimator, ...(options && { options }) }];
const check = (name, of, options) => [
  'run_diagnostic',
  { result_id: idOf(of), check: name, ...(options && { options }) },
];
const plot = (kind, of) => ['plot_result', { result_id: idOf(of), kind, format: 'vega_lite' }];

export const CALLS = {
  workflow: ['agent_workflow', STORES],
  guide: ['get_llm_guide', { variant: 'autonomous', section: 'support_matrix' }],
  load_example: ['load_data', { data: STORES.data }],
  load_csv: ['load_data', { csv: 'shop;day;price;open\na;2020-01-31;1,5;true\nb;2020-02-29;;false\n' }],
  load_rows: [
    'load_data',
    {
      rows: [
        { shop: 'a', price: 1.5 },
        { shop: 'b', price: null },
      ],
    },
  ],
  load_sql: ['load_data', { data: FIRMS.data, sql: TWO_YEARS }],
  profile_staggered: ['profile_panel', STORES],
  profile_reversible: ['profile_panel', SHOPS],
  profile_one_region: ['profile_panel', REGIONS],

  did: fit('did', { ...CLINICS, unit: 'clinic' }),
  did_hc2: fit('did', { ...CLINICS, covariates: ['staff'] }, { vcov: 'hc2' }),
  did_poisson: fit('did', CLINICS, { family: 'poisson' }),
  did_survey: fit('did', { ...CLINICS, survey: { weights: 'staff', psu: 'clinic' } }),
  twfe: fit('twfe', STORES),
  twfe_cr2: fit('twfe', REGIONS, { vcov: 'cr2' }),
  twfe_wild: fit('twfe', SHOPS, { vcov: 'wild_bootstrap', n_bootstrap: 199 }),
  event_study: fit('event_study', STORES, { window: [-3, 3] }),
  callaway_santanna: fit('callaway_santanna', STORES),
  callaway_santanna_adjusted: fit('callaway_santanna', ADJUSTED, { control_group: 'not_yet_treated' }),
  callaway_santanna_bands: fit('callaway_santanna', STORES, { base_period: 'varying', n_bootstrap: 199 }),
  callaway_santanna_weighted: fit('callaway_santanna', { ...STORES, weights: 'floor_area' }, { anticipation: 1 }),
  sun_abraham: fit('sun_abraham', STORES),
  imputation: fit('imputation', STORES, { n_leads: 2 }),
  two_stage: fit('two_stage', STORES),
  stacked: fit('stacked', STORES),
  wooldridge: fit('wooldridge', STORES),
  wooldridge_poisson: fit('wooldridge', STORES, { family: 'poisson' }),
  efficient: fit('efficient', STORES),
  dcdh: fit('dcdh', SHOPS),
  dcdh_normalized: fit('dcdh', SHOPS, { normalized: true, n_effects: 2, by_path: 1 }),
  continuous: fit('continuous', SCHOOLS),
  heterogeneous_adoption: fit('heterogeneous_adoption', TARIFFS),
  triple_difference: fit('triple_difference', {
    data: idOf('load_sql', 'dataset_id'),
    outcome: 'staff',
    group: 'offered',
    post: 'after',
    partition: 'is_small',
  }),
  staggered_triple_difference: fit('staggered_triple_difference', FIRMS),
  synthetic_did: fit('synthetic_did', REGIONS, { n_bootstrap: 20 }),
  synthetic_control: fit('synthetic_control', REGIONS),
  trop: fit('trop', REGIONS, { lambda_time: [0.5], lambda_unit: [0.5], lambda_nn: [0.1], n_bootstrap: 0 }),

  pre_trends: check('pre_trends', 'callaway_santanna'),
  equivalence: check('equivalence', 'callaway_santanna', { margin: 2 }),
  pretrends_power: check('pretrends_power', 'callaway_santanna', { slope: 0.3 }),
  honest_did: check('honest_did', 'stacked', { m: [0.5, 1] }),
  honest_did_smoothness: check('honest_did', 'callaway_santanna', { restriction: 'smoothness', m: [0, 0.1] }),
  bacon: check('bacon', 'twfe'),
  twfe_weights: check('twfe_weights', 'twfe'),
  placebo_timing: check('placebo_timing', 'callaway_santanna'),
  placebo_group: check('placebo_group', 'callaway_santanna'),
  permutation: check('permutation', 'did', { n_permutations: 99 }),
  leave_one_out: check('leave_one_out', 'callaway_santanna', { level: 'cohort' }),
  overlap: check('overlap', 'callaway_santanna_adjusted'),
  heterogeneity: check('heterogeneity', 'callaway_santanna'),
  compare_estimators: check('compare_estimators', 'callaway_santanna'),
  hausman: check('hausman', 'efficient'),
  had_pretests: check('had_pretests', 'heterogeneous_adoption', { n_bootstrap: 99 }),
  design_effect: check('design_effect', 'did_survey'),
  not_applicable: check('pre_trends', 'did'),

  next_steps: ['practitioner_next_steps', { result_id: idOf('twfe') }],
  report: ['business_report', { result_id: idOf('callaway_santanna'), outcome_unit: '$', format: 'markdown' }],
  report_twfe: ['business_report', { result_id: idOf('twfe') }],
  report_page: ['business_report', { result_id: idOf('did'), outcome_direction: 'lower_is_better', format: 'html' }],

  screen: [
    'screen_outcomes',
    { ...CLINICS, outcome: undefined, unit: 'clinic', estimator: 'did', outcomes: ['missed', 'staff'] },
  ],
  power_two_by_two: [
    'power_analysis',
    { design: 'two_by_two', solve_for: 'sample_size', options: { effect: 1, sd: 3 } },
  ],
  power_panel: [
    'power_analysis',
    { design: 'panel', solve_for: 'mde', options: { n_treated: 40, sd: 2, n_pre: 4, n_post: 3, ar1: 0.4 } },
  ],
  power_paired: [
    'power_analysis',
    { design: 'paired', solve_for: 'power', options: { effect: 1, sd: 3, n_treated: 50 } },
  ],
  simulation: ['simulate_study', { estimators: ['twfe', 'imputation'], n_simulations: 10, keep_draw: true }],
  simulation_planted: ['simulate_study', { ...STORES, estimators: ['callaway_santanna'], n_simulations: 5 }],

  plot_default: ['plot_result', { result_id: idOf('callaway_santanna'), format: 'svg' }],
  plot_dose_response: plot('dose_response', 'continuous'),
  plot_synthetic: plot('synthetic', 'synthetic_control'),
  plot_trends: plot('trends', 'twfe'),
  plot_rollout: plot('rollout', 'twfe'),
  plot_cohorts: plot('cohorts', 'callaway_santanna'),
  plot_heatmap: plot('heatmap', 'callaway_santanna'),
  plot_donor_weights: plot('donor_weights', 'synthetic_control'),
  plot_sensitivity: plot('sensitivity', 'stacked'),
  plot_bacon: plot('bacon', 'twfe'),
  plot_comparison: plot('comparison', 'callaway_santanna'),
  plot_forest: plot('forest', 'screen'),
  plot_power_curve: plot('power_curve', 'power_panel'),
  plot_simulation: plot('simulation', 'simulation'),

  refuse_tool: ['fit', {}],
  refuse_argument: ['load_data', { data: STORES.data, colour: 'red' }],
  refuse_estimator: fit('best', STORES),
  refuse_check: check('everything', 'did'),
  refuse_column: fit('twfe', { ...STORES, outcome: 'profit' }),
  refuse_switching_off: fit('callaway_santanna', SHOPS),
  refuse_file: ['load_data', { data: 'no-such-file.csv' }],
  refuse_dataset: ['load_data', { data: 'ds_0123456789abcdef' }],
  refuse_result: ['business_report', { result_id: 'res_0123456789abcdef' }],
};

/** One call's structured answer, or the code of its refusal. Ids are taken from `earlier`, the answers by name. */
export async function answerTo(name, toolkit, earlier) {
  const [tool, args] = CALLS[name];
  const withIds = JSON.parse(JSON.stringify(args), (_, value) =>
    value?.call ? earlier[value.call][value.field] : value,
  );
  try {
    return (await toolkit.reply(tool, withIds)).structured;
  } catch (error) {
    if (!error.code) throw error;
    return { refused: error.code, message: error.message };
  }
}
