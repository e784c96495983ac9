// What the fields of a fit's `details` mean. A field that has no entry here is still named in the guide.

const OF_NONLINEAR_REGRESSION = {
  ratio:
    'With a nonlinear `family`, this is the exponential of the overall effect, and `family` is repeated beside it.',
  theta: 'With `negative_binomial`, this is the estimated dispersion parameter.',
};

/** Fields that mean the same for every estimator that has them. */
export const SHARED_DETAILS = {
  fixed_effects: 'Each absorbed effect has its `column` and `n_levels`.',
  reference: 'This is the event time that the others are measured against.',
  noise_level: "This is the standard deviation of the donors' changes from one period to the next, before the start.",
  pre_treatment_rmse:
    'This is the root mean square gap between the treated and their synthetic control before the start.',
  largest_weight: 'This is the weight of the heaviest donor.',
  effective_n_donors: 'This is the number of equally weighted donors that the weights are worth.',
  unit_weights: "These are the donors' weights for each cohort, the largest in size first.",
  time_weights: "These are the earlier periods' weights for each cohort, the largest first.",
  trajectories: 'These are the `treated` and the `synthetic` outcome of each cohort in each period.',
  calibration:
    'Under `survey.calibrate`, the least and greatest factor by which a weight was multiplied: `min_factor` and `max_factor`.',
  n_draws: 'This is the number of resampled fits behind the standard error.',
};

/** An estimator's own fields, among them those that only some options add. */
export const OWN_DETAILS = {
  did: { cells: 'Each of the four cells of `group` and `post` has its size and mean.', ...OF_NONLINEAR_REGRESSION },
  twfe: OF_NONLINEAR_REGRESSION,
  event_study: OF_NONLINEAR_REGRESSION,
  callaway_santanna: {
    cell_type: 'It is `panel` if each comparison follows the same units over time, and otherwise `cross_section`.',
    n_cells: 'This is the number of cohort-period comparisons.',
    selected:
      "With the lasso, each covariate column has the share of all folds' fits that kept it. `nuisance` and `n_folds` are repeated beside it.",
  },
  wooldridge: {
    percent_effect:
      "With `poisson`, this is the overall effect as a percentage of the treated rows' untreated mean. Its interval is by the delta method, so it differs a little from the report's.",
  },
  local_projections: {
    horizons:
      "Each event time has its regression's `n_obs`, and how many of those rows start treatment (`n_switchers`).",
  },
  changes_in_changes: {
    quantile_effects:
      "Each quantile has the `treated` group's outcome after the start, its `counterfactual`, and the effect.",
    quantile_contrast: 'This is the effect at the highest quantile less that at the lowest, with its own interval.',
    share_outside_support:
      "This is the share of treated rows before the start that lie outside the controls' range then.",
  },
  spillover: {
    direct: 'This is the effect on the treated rows with no other treated unit within the last edge.',
    rings: 'Each ring has its edges, its number of untreated rows, and the effect on them.',
    total:
      "This is all that the treatment did, to the treated and to the rings, for each treated row. The rings' sizes count as fixed.",
  },
  synthetic_control: {
    predictor_balance:
      "With `predictors`, these are each one's means before the start, for the `treated` and for their `synthetic` control.",
    lambda_ridge:
      'With `ridge`, this is the penalty that was used. It is null with several cohorts, which each have their own.',
    joint_p_value: 'With `conformal`, this is the p-value of no effect in any period from the start on.',
  },
  interactive_effects: {
    method: 'This is the method that was used.',
    n_factors:
      'This is the number of factors that was used. Under `matrix_completion`, `lambda_nn` has the penalty instead.',
    cross_validation:
      'Each value that was tried has its mean squared error on held-out untreated rows, or null where its fit did not converge.',
    pre_treatment_rmse: "This is the root mean square of the treated units' residuals before their starts.",
    trajectories:
      "These are each cohort's mean outcome in each period, and the mean prediction of its untreated outcome.",
  },
  stacked: {
    n_sub_experiments: 'This is the number of cohorts that were stacked, each with its controls.',
    n_stacked_rows: 'This is the number of rows in the stack, in which a control can appear more than once.',
  },
  dcdh: {
    horizons: 'Each event time has its `n_switchers`.',
    placebo_test: 'This is the joint test that all the placebos are zero.',
    by_path: 'With the option `by_path`, each path of treatment has its own `overall` and `event_study`.',
  },
  continuous: {
    dose_response: 'Each dose has its effect `att`, and the slope `acrt` of that curve.',
    acrt: 'This is the average slope of the effect in the dose.',
    knots: "These are the spline's inner knots.",
  },
  heterogeneous_adoption: {
    horizons: 'Each event time has its `bandwidth`, `n_within_bandwidth` and `bias_corrected` estimate.',
  },
  triple_difference: { cells: 'These describe the eight cells of `group`, `partition` and `post`.' },
  trop: { loocv_score: 'This is the leave-one-out cross-validation score of the lambdas that were used.' },
  instrumental_variable: {
    first_stage: "This is each instrument's effect on the treatment, under its `term`.",
    first_stage_f:
      "This is the instruments' Wald statistic over their number. It is null where they fit the treatment exactly.",
    effective_f: 'This is the effective F of Montiel Olea and Pflueger. Under 10 the instruments are weak.',
    anderson_rubin:
      'This has the `p_value` of no effect and the `intervals` of effects that are not rejected, however weak the instruments. An open end is null.',
    overidentification: 'With several instruments, this tests that they agree: `statistic`, `df` and `p_value`.',
    instrument_bins:
      'These are the mean `treatment` and `outcome`, net of covariates and effects, in bins of the first-stage fit.',
  },
  ancova: {
    baseline_slope: "This is the slope on the baseline; under separate slopes, the controls'.",
    baseline_difference: "This is the treated's mean baseline less the controls'.",
    change_score:
      'This is the effect with the outcome less the baseline on the left, and no baseline terms: a difference in differences.',
    baseline_gap: 'This is the baseline difference with the covariates allowed for, and its interval.',
    baseline_bins: "These are each group's mean `baseline`, `outcome` and `fitted` value, in bins of the baseline.",
  },
  propensity_weighting: {
    balance:
      "Each covariate's `std_difference` between the arms, and its `std_difference_weighted` over the same denominator.",
    propensity: 'These are the least and the greatest propensity in each arm.',
    propensity_counts: "These count each arm's rows in 20 equal bins of the propensity, from 0 to 1.",
    effective_n_treated: 'This is the number of equally weighted rows that the weighted treated are worth.',
    effective_n_control: 'This is the same for the untreated.',
  },
  fused_wooldridge: {
    lambda: 'The penalty that cross-validation chose, for the whitened outcome scaled to a mean square of 1.',
    n_terms: 'The number of columns in the regression, without the intercept.',
    n_selected: 'The number of them whose coefficients are not 0.',
    noise_variance: 'The variance of the noise within a unit, by REML.',
    unit_variance: "The variance of the units' random effects, by REML.",
  },
  interrupted_time_series: {
    cumulative: 'This is the sum of the effects from the start on.',
    level_change: 'This is the intercept of the least-squares line through the effects. It is null with one period.',
    slope_change: "This is that line's slope, for each step.",
    counterfactual_mean: 'This is the observed mean from the start on, less the estimate.',
    relative:
      'This is the effect as a fraction of that mean. It is null unless the mean is positive over the whole interval.',
    autocorrelation: 'This is the correlation of errors one step apart.',
    n_pre: 'This counts the periods before the start.',
    n_post: 'This counts the periods from the start on.',
    season: "This is the fitted cycle's length in steps, or 0.",
    harmonics: 'This counts the pairs of sines and cosines. It is null with indicators, or with no season.',
    series:
      'Each period has its `observed` and `counterfactual` value, and from the start on the interval of the latter.',
  },
  regression_discontinuity: {
    bias_corrected: 'The interval and the p-value are those of this estimate.',
    bandwidth:
      'The estimate uses the rows within this distance of the cutoff. It is null where each period has its own.',
    bias_bandwidth: 'The fit that measures the bias uses the rows within this distance.',
    n_below:
      'This counts the rows below the cutoff that have weight within `bandwidth`; with `unit` and `post`, the units.',
    n_above: 'This counts those above it.',
    first_stage: 'With `treatment`, this is its jump at the cutoff, by which the estimate is divided.',
    periods: 'With `post` and no `unit`, each period has its own effect, bandwidths and counts.',
    bins: 'Each of up to 12 bins a side, within two bandwidths, has its mean `running`, the `mean` outcome net of covariates, and `n`.',
    fits: "Each `side` has its polynomial's `coefficients`, in powers of `running` less the cutoff, and the `end` of its range.",
  },
};

/** The roles that mean something else to an estimator than they do in a panel. */
export const OWN_ROLES = {
  interrupted_time_series: {
    unit: 'The column of unit ids, if there are several. The treated are averaged, and the never treated become a control series.',
    covariates: 'Series that help the forecast, and that the treatment did not move.',
  },
  ancova: {
    unit: 'In long data, the column of unit ids.',
    group: 'The 0/1 column of the treated group.',
    post: 'In long data, the 0/1 column of the later rows. Wide data has the option `baseline` in its place.',
  },
  regression_discontinuity: {
    treatment: 'The treatment received, where the cutoff only changes its chance. That makes the design fuzzy.',
    unit: 'The column of unit ids, where units have several rows.',
    post: 'The 0/1 column of the later period. It asks for the change in the jump between the two periods.',
  },
  instrumental_variable: {
    treatment: 'The treatment received, which may be any number.',
    unit: 'A column of unit ids, whose effects are absorbed.',
    time: 'A column of periods, whose effects are absorbed.',
  },
  propensity_weighting: { treatment: 'The 0/1 column of who was treated.', cluster: 'The column to cluster by.' },
};
