// What must hold for every estimator in the table, on seeded random panels.
import fc from 'fast-check';
import { describe, test } from 'vitest';
import { PANEL_ESTIMATOR_NAMES, PANEL_ESTIMATORS } from '../support/panel-estimators.js';
import {
  expectClose,
  expectSameEffects,
  fit,
  OWN_ROLES,
  panelRows,
  shuffled,
  suitedTo,
  TWO_BY_TWO,
} from '../support/panels.js';

const cases = fc.record({
  seed: fc.integer({ min: 1, max: 1e6 }),
  missing: fc.constantFrom(0, 0.1),
  covariates: fc.constantFrom([], ['xt']),
  cluster: fc.constantFrom(undefined, 'state'),
  weights: fc.constantFrom(undefined, 'w'),
});

const invariances = (numRuns) => (estimator) => {
  /** `change` turns rows and arguments into others, which must give `scale` times the same effects. */
  const isInvariant = (change, comparison) =>
    fc.assert(
      fc.asyncProperty(cases, async ({ seed, missing, ...roles }) => {
        const [rows, args] = suitedTo(estimator, { seed, missing }, roles);
        expectSameEffects(await fit(...change(rows, args)), await fit(rows, args), comparison);
      }),
      { seed: 1, numRuns },
    );
  const mapping = (changed) => (rows, args) => [rows.map((row) => ({ ...row, ...changed(row) })), args];

  // Its folds follow the order of the units' names, and its penalty depends on a covariate's origin.
  const isFused = estimator === 'fused_wooldridge';
  const renamed = (id) => `u${isFused ? 100 + id : (id * 37) % 101}`;

  test('ignores row order', () => isInvariant((rows, args) => [shuffled(rows), args]));

  test('ignores the names of columns and of units', () =>
    isInvariant((rows, args) => [
      rows.map(({ y, id, ...row }) => ({ ...row, 'sales; "net"': y, constructor: renamed(id) })),
      { ...args, outcome: 'sales; "net"', unit: 'constructor' },
    ]));

  // Ranks are rounded one way, so changes-in-changes is not the mirror image of itself on a negated outcome.
  test.each([estimator === 'changes_in_changes' ? 1e6 : -1e6, 1e-6])('scales with an outcome times %d', (scale) =>
    isInvariant(
      mapping(({ y }) => ({ y: scale * y })),
      { scale },
    ),
  );

  test('ignores a shift of the outcome', () =>
    isInvariant(
      mapping(({ y }) => ({ y: y + 1e5 })),
      { tolerance: 1e-6 },
    ));

  test('ignores the scale of weights and covariates', () =>
    isInvariant(
      mapping(({ w, xt }) => ({ w: 1e-120 * w, xt: 1e7 * xt + (isFused ? 0 : 3e7) })),
      { tolerance: 1e-6 },
    ));

  test('ignores the origin of time', () => isInvariant(mapping(({ t, g }) => ({ t: t + 2000, g: g && g + 2000 }))));

  test('takes a missing outcome as a missing row', () =>
    isInvariant((rows, args) => [[...rows, ...rows.slice(0, 6).map((row) => ({ ...row, id: 999, y: null }))], args]));
};

const OVER_TIME = [...PANEL_ESTIMATOR_NAMES, 'interrupted_time_series'];
describe.each(OVER_TIME)('%s, on one panel,', invariances(1));
describe.each(OVER_TIME)('%s, on six panels,', { tags: ['slow'] }, invariances(6));

const COMPARE_MEANS = PANEL_ESTIMATORS.filter(
  ({ name, supports }) =>
    supports.two_by_two && !OWN_ROLES[name] && !['changes_in_changes', 'fused_wooldridge'].includes(name),
);

test.each(COMPARE_MEANS.map(({ name }) => name))(
  '%s equals the difference of four means on a 2x2',
  async (estimator) => {
    const rows = panelRows({ periods: 2, starts: [0, 2] });
    const meanOf = (ever, late) =>
      rows.reduce((sum, row) => sum + (row.ever === ever && row.late === late ? row.y / 30 : 0), 0);
    expectClose(
      (
        await fit(rows, {
          estimator,
          options: ['stacked', 'local_projections'].includes(estimator) ? { kappa_pre: 1, kappa_post: 0 } : {},
        })
      ).overall.estimate,
      meanOf(1, 1) - meanOf(1, 0) - meanOf(0, 1) + meanOf(0, 0),
    );
  },
);

test.each(PANEL_ESTIMATOR_NAMES.filter((name) => !TWO_BY_TWO.includes(name)))(
  '%s gives the same from treatment as from first_treat',
  async (estimator) => {
    const [rows, args] = suitedTo(estimator);
    const isDose = estimator === 'heterogeneous_adoption';
    expectSameEffects(
      await fit(
        rows.map((row) => ({ ...row, d: isDose ? row.d * row.dose : row.d })),
        { ...args, first_treat: undefined, treatment: 'd', ...(isDose && { dose: undefined }) },
      ),
      await fit(rows, args),
    );
  },
);

test("with one cohort, the regression's event study is Callaway and Sant'Anna's", async () => {
  const rows = panelRows({ starts: [0, 4] });
  const [regression, cells] = [
    await fit(rows, { estimator: 'event_study' }),
    await fit(rows, { estimator: 'callaway_santanna' }),
  ];
  cells.event_study.forEach(({ estimate }, index) => expectClose(regression.event_study[index].estimate, estimate));
});
