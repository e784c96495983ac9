// Runs every call that a guide or a doc shows, and holds its answer against what is known of the data.
import { describe, expect, test } from 'vitest';
import { CHECK_NAMES } from '../../src/diagnostics/table.js';
import { Toolkit } from '../../src/index.js';
import { ESTIMATOR_NAMES } from '../../src/estimators/table.js';
import { EXAMPLE_PREFIX, exampleCsv, FITTED_EXAMPLES } from '../../src/planning/examples.js';
import { trueAtt } from '../../src/planning/simulate-panel.js';
import { readGuide } from '../../src/tools/support/guides.js';
import { PANEL_ESTIMATOR_NAMES } from '../support/panel-estimators.js';
import { callsIn, PAGES, read } from './pages.js';

const exampleOf = (data) => FITTED_EXAMPLES.find(({ name }) => data === EXAMPLE_PREFIX + name);
const nUnitsOf = ({ design }) => design.cohorts.reduce((total, { nUnits }) => total + nUnits, 0);
const nRowsOf = (example) => (example.rows ? example.rows().length - 1 : nUnitsOf(example) * example.design.nPeriods);

function nSizeBandCells() {
  const [, ...rows] = exampleCsv('example:staggered').trim().split('\n');
  const cells = rows
    .map((row) => row.split(','))
    .map(([, year, launchYear, , floorArea]) => [Math.floor(floorArea / 50), launchYear, year].join());
  return new Set(cells).size;
}

/** What each load that is not a plain example gives. `mark` is a part of its SQL or CSV. */
const LOADS = [
  { mark: 'Lambeth', nRows: 4, column: { name: 'deaths', type: 'integer' }, effect: 19 - 85 - (147 - 135) },
  { mark: 'AS log_sales', nRows: 200 * 9, column: { name: 'log_sales', n_missing: 0 } },
  { mark: 'AS start FROM', nRows: 200 * 10, column: { name: 'start', n_distinct: 3, n_missing: 80 * 10 } },
  { mark: 'AS size_band', nRows: nSizeBandCells(), column: { name: 'n', type: 'integer' } },
  { mark: "arm = 'Drug'", column: { name: 'treated', n_distinct: 2 }, effect: Math.log(3) },
  { mark: 'TRY_CAST', nRows: 2, column: { name: 'y', n_missing: 1 } },
  { mark: 'AS has_credit', nRows: 280 * 2, column: { name: 'after', n_distinct: 2 }, effect: 3 },
  {
    mark: 'AS is_large',
    nRows: 200 * 10,
    column: { name: 'is_large', n_distinct: 2 },
    effect: trueAtt(exampleOf('example:staggered').design),
  },
];
const loadOf = ({ sql, csv }) => LOADS.find(({ mark }) => (sql ?? csv)?.includes(mark));

function trueEffect({ data, estimator }, earlier) {
  const example = exampleOf(data);
  if (!example) return loadOf(earlier.load_data.args).effect;
  // By default these average event times 0, 1 and 2 alone.
  if (['stacked', 'local_projections'].includes(estimator))
    return [0, 1, 2].reduce((total, time) => total + example.design.effect(time), 0) / 3;
  return example.truth ?? trueAtt(example.design);
}

/** An example is one noisy draw, and with one treated unit a standard error can be too small, so 15% is near too. */
function expectNear({ estimate, se }, truth) {
  expect(Math.abs(estimate - truth)).toBeLessThan(Math.max(3 * se, 0.15 * Math.abs(truth)));
}

/** By tool. `earlier` has the latest arguments and answer of each tool that the text called before. */
const EXPECTATIONS = {
  load_data(args, { n_rows, columns }) {
    const load = loadOf(args);
    if (args.cells)
      expect(n_rows).toBe(
        args.cells.sample
          .concat(args.cells.cell_type)
          .reduce((n, name) => n * columns.find((column) => column.name === name).n_distinct, 1),
      );
    else expect(n_rows).toBe(load ? load.nRows : nRowsOf(exampleOf(args.data)));
    if (load) expect(columns).toContainEqual(expect.objectContaining(load.column));
  },
  profile_panel({ data }, profile) {
    const example = exampleOf(data);
    const n_cohorts = example.design.cohorts.filter(({ start }) => start !== null).length;
    expect(profile).toMatchObject({ n_units: nUnitsOf(example), n_obs: nRowsOf(example), n_cohorts });
  },
  get_llm_guide({ section }, { text }) {
    const names = section === 'support_matrix' ? PANEL_ESTIMATOR_NAMES : [section];
    expect(names.filter((name) => !text.includes(name))).toEqual([]);
  },
  fit_estimator(args, { overall }, earlier) {
    const truth = trueEffect(args, earlier);
    // An effect that grows under staggered adoption biases twfe downwards (Goodman-Bacon 2021).
    const isBiased = args.estimator === 'twfe' && args.data === 'example:staggered';
    if (isBiased) expect(overall.ci_upper).toBeLessThan(truth);
    else expectNear(overall, truth);
  },
  run_diagnostic(_, { status, details }) {
    expect(status).not.toBe('not_applicable');
    expect(details).not.toEqual({});
  },
  practitioner_next_steps({ completed_steps = [] }, { completed, next_steps }) {
    expect(completed).toEqual(expect.arrayContaining(completed_steps));
    expect(next_steps.some(({ call }) => call?.tool === 'business_report')).toBe(true);
  },
  business_report({ outcome_label }, { headline, text }, earlier) {
    expect(headline).toMatchObject(earlier.fit_estimator.answer.overall);
    expect(text).toContain(outcome_label);
  },
  plot_result({ kind }, { rows }, earlier) {
    if (kind === 'trends') return expect(rows.length).toBeGreaterThanOrEqual(2 * 10);
    const estimatesOf = (effects) => effects.map(({ estimate }) => estimate);
    expect(estimatesOf(rows)).toEqual(estimatesOf(earlier.fit_estimator.answer.event_study));
  },
  screen_outcomes(args, { rows }, earlier) {
    const moved = args.by
      ? ['gene_IFIT1', 'gene_ISG15', 'gene_MX1', 'gene_OAS1']
      : [exampleOf(args.data).roles.outcome];
    const discoveries = rows.filter(({ q_value }) => q_value !== null && q_value < 0.05);
    expect(discoveries.map((row) => row.outcome).toSorted()).toEqual(moved);
    for (const row of discoveries) expectNear(row, trueEffect(args, earlier));
  },
  describe_survey(_, { rows }) {
    // The domains are the villages with and without a road, before and after, and they make up the whole population.
    const [controlBefore, controlAfter, treatedBefore, treatedAfter] = rows.map(({ estimate }) => estimate);
    const estimate = treatedAfter - treatedBefore - (controlAfter - controlBefore);
    expectNear({ estimate, se: Math.hypot(...rows.map(({ se }) => se)) }, exampleOf('example:households').truth);
  },
  power_analysis({ design, options }, answer) {
    if (design !== 'two_by_two') {
      expect(answer.margin / answer.se).toBeCloseTo(1.96, 3);
      expect(answer.margin).toBeLessThanOrEqual(options.margin ?? Infinity);
      expect(answer.cost ?? 0).toBeLessThanOrEqual(options.budget ?? Infinity);
      return;
    }
    const { sd, n_treated } = options;
    const { se, mde } = answer;
    // Four independent means, and z(0.975) + z(0.8) = 2.8016.
    expect(se).toBeCloseTo(sd * Math.sqrt(4 / n_treated), 9);
    expect(mde / se).toBeCloseTo(2.8016, 3);
  },
  simulate_study(_, { rows }) {
    // Only twfe is biased, and only when the effect grows (Goodman-Bacon 2021).
    const biased = rows.filter(({ bias, bias_mcse }) => Math.abs(bias) > 4 * bias_mcse);
    expect(biased).toMatchObject([{ estimator: 'twfe', scenario: { effect_growth: 0.5 } }]);
  },
};

async function runCalls(text) {
  const toolkit = new Toolkit();
  const ids = {};
  const earlier = {};
  for (const json of callsIn(text)) {
    const { tool, arguments: args } = JSON.parse(json.replace(/<(dataset_id|result_id)>/g, (_, name) => ids[name]));
    const answer = await toolkit.call(tool, args);
    EXPECTATIONS[tool](args, answer, earlier);
    earlier[tool] = { args, answer };
    ids.dataset_id = answer.dataset_id ?? ids.dataset_id;
    ids.result_id = answer.result_id ?? ids.result_id;
  }
  return earlier;
}

const FULL_GUIDE = await readGuide('full');
const sectionOn = (entry) => FULL_GUIDE.sections.find(({ name }) => name === entry).text;
// recipes.test.ts runs the section that is left out here.
const generalPartOf = (page) =>
  page.endsWith('full.md') ? FULL_GUIDE.text.replace(sectionOn('from_files_to_a_panel'), '') : read(page);

const SLOW_PAGE = /(full|practitioner)\.md$/;

for (const page of PAGES.filter((each) => callsIn(read(each)).length)) {
  test(`the calls in ${page} give what they should`, { tags: SLOW_PAGE.test(page) ? ['slow'] : [] }, async () => {
    await runCalls(generalPartOf(page));
  });
}

describe('the calls of a section of the full guide run on their own', () => {
  test.each(ESTIMATOR_NAMES)('%s lands near the true effect', async (name) => {
    const { fit_estimator } = await runCalls(sectionOn(name));
    expect(fit_estimator.answer.estimator).toBe(name);
  });

  test.each(CHECK_NAMES)('%s applies', async (name) => {
    const { run_diagnostic } = await runCalls(sectionOn(name));
    expect(run_diagnostic.answer.check).toBe(name);
  });
});
