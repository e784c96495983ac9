import type { Toolkit } from '../../src/tools/toolkit.js';

export const HOSTILE = '</script></text><img src=/leak onerror=ran=1>&amp;';

const STAGGERED = {
  data: 'example:staggered',
  outcome: 'sales',
  unit: 'store',
  time: 'year',
  first_treat: 'launch_year',
};

/** The treated grow by 3 a period more than the others throughout, and the treatment does nothing. */
function drifting() {
  const rows = Array.from({ length: 400 }, (_, row) => {
    const [unit, period] = [Math.floor(row / 10), row % 10];
    const outcome = 50 + unit + (unit < 20 ? 3 * period : 0) + Math.sin(row * row);
    return { shop: `<b>${unit}`, '<i>week</i>': period, [HOSTILE]: outcome, on: Number(unit < 20 && period >= 6) };
  });
  return { rows };
}

/** For each kind of study, the arguments of its report. */
export const STUDIES = {
  async supported(toolkit: Toolkit) {
    const { result_id } = await toolkit.call('fit_estimator', { ...STAGGERED, estimator: 'callaway_santanna' });
    return {
      result_id,
      outcome_label: 'sales',
      outcome_unit: '$',
      treatment_label: 'the loyalty programme',
      unit_label: 'store',
      additive: true,
    };
  },
  async notCredible(toolkit: Toolkit) {
    const { dataset_id } = await toolkit.call('load_data', drifting());
    const roles = { outcome: HOSTILE, unit: 'shop', time: '<i>week</i>', treatment: 'on' };
    const { result_id } = await toolkit.call('fit_estimator', { data: dataset_id, estimator: 'twfe', ...roles });
    return {
      result_id,
      treatment_label: '<svg onload="ran=1">',
      unit_label: '<a href=/leak>',
      analyst_notes: [HOSTILE],
    };
  },
  async series(toolkit: Toolkit) {
    const roles = { outcome: 'orders', time: 'month', treatment: 'free_delivery' };
    const { result_id } = await toolkit.call('fit_estimator', {
      data: 'example:orders',
      estimator: 'interrupted_time_series',
      ...roles,
    });
    return { result_id, treatment_label: 'free delivery', additive: true, format: 'brief' };
  },
};
