// Finds, for each estimator and each check, a call on a bundled example.
import { join } from 'node:path';
import { DESIGN_KINDS } from '../../src/estimators/design-kinds.js';
import { parseRequest, runEstimator } from '../../src/estimators/run.js';
import { ESTIMATORS, findEstimator } from '../../src/estimators/table.js';
import { EXAMPLE_PREFIX, EXAMPLES, FITTED_EXAMPLES } from '../../src/planning/examples.js';
import { ROOT } from '../support/paths.js';
import { opened } from '../support/tables.js';

const exampleNamed = (name) => FITTED_EXAMPLES.find((example) => example.name === name);
const STAGGERED = exampleNamed('staggered');

/** The estimators for which `nearestExample` finds nothing, or finds one that would mislead. */
const CHOSEN = {
  // On example:staggered the effect grows, which biases twfe.
  twfe: { example: exampleNamed('on_and_off') },
  // One treated unit leaves the default bootstrap nothing to resample.
  interactive_effects: { example: exampleNamed('one_region'), chosenOptions: { variance: 'placebo' } },
  triple_difference: {
    example: exampleNamed('eligible'),
    sql: 'SELECT *, credit_year IS NOT NULL AS has_credit, year = 2024 AS after FROM data WHERE year IN (2020, 2024)',
    roles: { outcome: 'staff', unit: 'firm', group: 'has_credit', post: 'after', partition: 'is_small' },
  },
};

/** Fits for the checks that need more than any estimator's own example has. */
const FURTHER_FITS = [
  { estimator: 'twfe', example: { ...STAGGERED, story: `${STAGGERED.story} That growth biases \`twfe\`.` } },
  { estimator: STAGGERED.estimator, example: STAGGERED, roles: { ...STAGGERED.roles, covariates: ['floor_area'] } },
  { estimator: STAGGERED.estimator, example: STAGGERED, roles: { ...STAGGERED.roles, weights: 'floor_area' } },
  { estimator: 'imputation', example: exampleNamed('one_region') },
];

function takesRoles({ sample }, roles) {
  return sample.missingRoles(roles).length === 0 && Object.keys(roles).every((role) => sample.roles.includes(role));
}

/** The example made for this estimator, or else for the one whose row in the support matrix is most like its own. */
function nearestExample(estimator) {
  const own = FITTED_EXAMPLES.find((example) => example.estimator === estimator.name);
  if (own) return own;
  const nDifferences = (example) => {
    const { supports } = findEstimator(example.estimator);
    return Object.keys(DESIGN_KINDS).filter((kind) => typeof supports[kind] !== typeof estimator.supports[kind]).length;
  };
  const usable = EXAMPLES.filter(({ roles, options }) => !options && takesRoles(estimator, roles));
  if (usable.length === 0) throw new Error(`No bundled example has the roles that ${estimator.name} needs. Add one.`);
  return usable.toSorted((a, b) => nDifferences(a) - nDifferences(b))[0];
}

/** The calls that make a fit, and the result that they give. */
async function worked({ estimator, example, sql, roles = example.roles, chosenOptions }) {
  const source = EXAMPLE_PREFIX + example.name;
  const given = chosenOptions ?? (example.estimator === estimator ? example.options : undefined);
  const options = given ? { options: given } : {};
  const loads = sql ? [{ tool: 'load_data', arguments: { data: source, sql } }] : [];
  const fit = {
    tool: 'fit_estimator',
    arguments: { data: sql ? '<dataset_id>' : source, estimator, ...roles, ...options },
  };
  const rows = await opened(join(ROOT, `examples/data/${example.name}.csv`), { sql });
  return {
    example,
    calls: [...loads, fit],
    result: runEstimator(rows, parseRequest({ estimator, ...roles, ...options })),
  };
}

const ESTIMATOR_EXAMPLES = new Map();
for (const estimator of ESTIMATORS) {
  const choice = CHOSEN[estimator.name] ?? { example: nearestExample(estimator) };
  ESTIMATOR_EXAMPLES.set(estimator.name, await worked({ estimator: estimator.name, ...choice }));
}

const FITS_TO_CHECK = [
  ESTIMATOR_EXAMPLES.get(STAGGERED.estimator),
  ...(await Promise.all(FURTHER_FITS.map(worked))),
  ...ESTIMATOR_EXAMPLES.values(),
];

/** The checks that cannot run without options. */
const CHOSEN_FOR_CHECKS = {
  subgroups: {
    fit: await worked({
      estimator: STAGGERED.estimator,
      example: STAGGERED,
      sql: 'SELECT *, floor_area > median(floor_area) OVER () AS is_large FROM data',
    }),
    options: { by: 'is_large' },
  },
};

export const exampleOfEstimator = ({ name }) => ESTIMATOR_EXAMPLES.get(name);

/** The first fit to which the check applies, and on which its verdict bears. */
export function exampleOfCheck(check) {
  const {
    fit = FITS_TO_CHECK.find(({ result }) => !check.obstacle(result) && (check.bearsOn?.(result) ?? true)),
    ...options
  } = CHOSEN_FOR_CHECKS[check.name] ?? {};
  if (!fit) throw new Error(`${check.name} applies to no fit of a bundled example. Add one.`);
  const run = { tool: 'run_diagnostic', arguments: { result_id: '<result_id>', check: check.name, ...options } };
  return { ...fit, calls: [...fit.calls, run] };
}
