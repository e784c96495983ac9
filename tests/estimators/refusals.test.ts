import { describe, expect, test } from 'vitest';
import { findEstimator } from '../../src/estimators/table.js';
import { PANEL_ESTIMATOR_NAMES } from '../support/panel-estimators.js';
import { fit, panelRows } from '../support/panels.js';

const rows = panelRows();
const changed = (change) => rows.map((row, index) => ({ ...row, ...change(row, index) }));
const cs = { estimator: 'callaway_santanna' };
const twfe = { estimator: 'twfe' };
const byTreatment = { first_treat: undefined, treatment: 'd' };

// These rows have staggered starts, which a single series refuses before any other fault.
const NAMES = PANEL_ESTIMATOR_NAMES;

describe.each(NAMES)('%s refuses', (estimator) => {
  const takesWeights = findEstimator(estimator).sample.roles.includes('weights');
  const takesClusters = estimator === 'changes_in_changes' || (takesWeights && estimator !== 'heterogeneous_adoption');
  const oneStart = panelRows({ starts: [0, 4] }).map((row) => ({ ...row, state: 'all' }));
  test.each([
    [
      'a missing column',
      changed(({ y }) => ({ revenue: y })),
      { outcome: 'revenu' },
      /^column_not_found: .*"revenu".*nearest names are "revenue"/,
    ],
    [
      'text in the outcome',
      changed((_, index) => (index === 7 ? { y: 'closed' } : {})),
      {},
      /^invalid_column: .*"y".*"closed".*row 8/,
    ],
    [
      'an infinite outcome',
      changed((_, index) => (index === 2 ? { y: '-Inf' } : {})),
      {},
      /^invalid_column: .*finite.*row 3/,
    ],
    ['no treated units', panelRows({ starts: [0] }), {}, /^no_treated_units: /],
    [
      'no control units',
      panelRows({ starts: [4] }).map((row) => ({ ...row, dose: 1 })),
      {},
      /^(no_control_units|not_identified): .*control/,
    ],
    [
      'a negative weight',
      changed(() => ({ w: -1 })),
      { weights: 'w' },
      takesWeights ? /^invalid_column: .*"w"/ : /does not use weights/,
    ],
    ['an outcome that is always missing', changed(() => ({ y: null })), {}, /^empty_data: .*missing "y"/],
    [
      'a single cluster',
      oneStart,
      { cluster: 'state' },
      takesClusters ? /^invalid_panel: .*one cluster/ : /^invalid_argument: .*cluster above the unit/,
    ],
    ['an unknown option', rows, { options: { colour: 1 } }, /^invalid_argument: .*no option "colour"/],
  ])('%s', (_, data, args, message) => expect(fit(data, { estimator, ...args })).rejects.toThrow(message));
});

test.each([
  [
    'an unknown estimator',
    rows,
    { estimator: 'callaway' },
    /^unknown_estimator: .*nearest valid name is "callaway_santanna"/,
  ],
  ['a misspelt argument', rows, { ...cs, covariats: ['x'] }, /^invalid_argument: .*nearest valid name is "covariates"/],
  [
    'a misspelt value',
    rows,
    { ...cs, options: { control_group: 'notyet' } },
    /nearest valid name is "not_yet_treated"/,
  ],
  ["another estimator's option", rows, { ...cs, options: { n_leads: 2 } }, /callaway_santanna has no option "n_leads"/],
  ["another estimator's variance", rows, { ...cs, options: { vcov: 'hc1' } }, /"vcov".*few_treated/],
  ['a role that it would not use', rows, { ...cs, fixed_effects: ['state'] }, /does not use fixed_effects/],
  ['a role that is needed', rows, { estimator: 'did', post: undefined }, /did needs post/],
  ['both ways of giving the treatment', rows, { ...twfe, treatment: 'd' }, /both treatment and first_treat/],
  ['a treatment column without units', rows, { ...cs, ...byTreatment, unit: undefined }, /needs unit/],
  ['the outcome as a covariate', rows, { ...twfe, covariates: ['y'] }, /^invalid_argument: outcome and covariates/],
  [
    'numbers with stray text as a covariate',
    changed((_, index) => (index ? {} : { xt: '<5' })),
    { ...twfe, covariates: ['xt'] },
    /^invalid_column: .*"<5"/,
  ],
  ['an alpha out of range', rows, { ...twfe, alpha: 5 }, /^invalid_argument: .*"alpha"/],
  [
    'a cluster that the variance would ignore',
    rows,
    { ...twfe, cluster: 'state', options: { vcov: 'hc1' } },
    /does not cluster/,
  ],
  ['cr1 without clusters', rows, { estimator: 'did', options: { vcov: 'cr1' } }, /needs clusters/],
  ['a dose where 0/1 is needed', changed(({ d }) => ({ d: 2 * d })), { ...cs, ...byTreatment }, /"d" must be binary/],
  ['duplicates', [...rows, rows[8]], cs, /^invalid_panel: .*unit 2 in 3/],
  [
    'a start that changes',
    changed(({ id, t }) => (id === 4 && t > 4 ? { g: 5 } : {})),
    cs,
    /unit 4 goes from 3 to 5 in 5/,
  ],
  ['a cluster that changes', rows, { ...cs, cluster: 'late' }, /cluster column "late".*unit 1 goes/],
  [
    'a treatment that switches off',
    changed(({ id, t }) => (id === 7 && t === 6 ? { d: 0 } : {})),
    { ...cs, ...byTreatment },
    /unit 7 is treated in 3 but not in 6/,
  ],
  [
    'controls lost to a covariate',
    changed(({ g }) => (g ? {} : { x: null })),
    { ...cs, covariates: ['x'] },
    /^no_control_units: .*missing "x".*20 units \(3, 6, 9/,
  ],
  [
    'a reference that does not occur',
    rows,
    { estimator: 'event_study', options: { reference: -9 } },
    /reference -9.*Choose among -1/,
  ],
  ['a window that is back to front', rows, { estimator: 'event_study', options: { window: [2, -2] } }, /"window"/],
  [
    'a horizon that no cohort reaches',
    rows,
    { ...cs, options: { balance_event_time: 9 } },
    /balance_event_time to 3 or less/,
  ],
])('refuses %s', (_, data, args, message) => expect(fit(data, args)).rejects.toThrow(message));
