import { expect, test } from 'vitest';
import { fitTable, parseRequest } from '../../src/estimators/run.js';
import { influenceScheme } from '../../src/inference/influence-scheme.js';
import { infer } from '../../src/inference/infer.js';
import { dot } from '../../src/numerics/vectors.js';
import { panelRows, ROLES } from '../support/panels.js';
import { delimited, read } from '../support/tables.js';

const DESIGN = { units: 110, periods: 12, starts: [0, 0, 3, 4, 5, 6, 7, 8, 9, 10] };

async function fitOf(rows, args) {
  const columns = Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));
  return fitTable(await read(delimited(columns)), parseRequest({ ...ROLES, ...args }));
}

const COMMON = [
  [{}, 0],
  [{ weights: 'w', cluster: 'state' }, 0],
  [{ unit: undefined, weights: 'wt' }, 0.2],
  [{ unit: undefined, cluster: 'state' }, 0.2],
];
const IMPUTED = [...COMMON, [{ weights: 'wt' }, 0.2], [{ covariates: ['xt'], cluster: 'state' }, 0.2]];
const CASES = [
  ...[...COMMON, [{ options: { control_group: 'not_yet_treated' }, cluster: 'state' }, 0]].map((each) => [
    'callaway_santanna',
    ...each,
  ]),
  ...['imputation', 'two_stage'].flatMap((estimator) => IMPUTED.map((each) => [estimator, ...each])),
];

test.each(CASES)("%s with %j: a cell's terms give its deviations' squared norm", async (estimator, args, missing) => {
  const fit = await fitOf(panelRows({ ...DESIGN, missing }), { estimator, ...args });
  const scheme = influenceScheme(fit);
  const deviations = new Float64Array(scheme.size);
  for (const { target } of fit.targets.groupTime.filter((cell) => cell.target !== 'reference')) {
    scheme.deviations(target, deviations);
    expect(scheme.quickVariance(target) / dot(deviations, deviations)).toBeCloseTo(1, 9);
  }
});

test.each(['callaway_santanna', 'two_stage'])('%s: a survey design sets the errors of cells too', async (estimator) => {
  const fit = await fitOf(panelRows(DESIGN), { estimator, survey: { weights: 'w', psu: 'id', strata: 'kind' } });
  const settings = { alpha: 0.05, seed: 1 };
  const { target } = fit.targets.groupTime.at(-1);
  const overall = { value: target.value, addInfluence: (into, scale) => target.addInfluence(into, scale) };
  const { tables } = infer({ ...fit, targets: { ...fit.targets, overall } }, settings);
  expect(tables.group_time.at(-1).se).toBeCloseTo(tables.overall.se, 12);
});
