/** Where to go without a control group, or without a panel. */
export const SITUATIONS: Readonly<Partial<Record<string, string>>> = {
  interrupted_time_series: 'one series, which needs no unit, or everything treated at once, with many earlier periods',
  ancova: 'two groups measured once before and once after, assigned by chance or by the earlier value',
  regression_discontinuity: 'a cutoff on a score decides who is treated',
  instrumental_variable: 'something outside, such as a lottery, moves who is treated',
  propensity_weighting: 'one cross-section, whose covariates hold all that decided who is treated',
};

/** One sentence, for the server's instructions and the tour. */
export const OTHER_DESIGNS = `Without a control group or a panel, fit another design, which assumes other things than parallel trends: ${Object.entries(
  SITUATIONS,
)
  .map(([estimator, situation]) => `${estimator} (${situation})`)
  .join('; ')}.`;
