import { describe, expect, it } from 'vitest';
import { numericColumn } from '../../src/data/table.js';
import { withSuppressionOnce } from '../../src/data/typing/suppressed.js';
import { ESTIMATORS } from '../../src/estimators/table.js';
import { isPanelRequest } from '../../src/panel/request.js';
import { createRandom } from '../../src/numerics/random.js';
import { findCodes } from '../../src/sample/coded-values.js';
import { codesOf, fit, load, panelRows, ROLES, shuffled, study, suitedTo, TWO_BY_TWO } from '../support/panels.js';
import { delimited, noticeCodesOf, read } from '../support/tables.js';

const times = (n, values) => Array.from({ length: n }, () => values).flat();
const from = (least, greatest) => Array.from({ length: greatest - least + 1 }, (_, index) => least + index);

async function profileCodes(rows) {
  const { toolkit, data } = await load(rows);
  return codesOf((await toolkit.call('profile_panel', { data, ...ROLES })).alerts);
}

/** Poisson counts, whose mean the treatment doubles. */
function counts(mean) {
  const { uniform } = createRandom(2);
  return panelRows({ units: 120, periods: 8, starts: [0, 5] }).map((row) => {
    let y = 0;
    for (let left = mean * (1 + row.d) + Math.log(uniform()); left > 0; left += Math.log(uniform())) y++;
    return { id: row.id, t: row.t, g: row.g, ever: row.ever, late: row.late, y };
  });
}

describe('coded_values', () => {
  it.each([
    ['9 beside 1 and 2', [...times(20, [1, 2]), 9], [9]],
    ['8 and 9 beside a rating', times(5, [...from(1, 5), 8, 9]), [8, 9]],
    ['97 to 99 beside 0 to 10', [...from(0, 10), 97, 98, 99], [97, 98, 99]],
    ['99 beside 0 to 9', [...from(0, 9), 99], [99]],
    ['one -999', [...from(-20, 40), -999], [-999]],
    ['-9 beside amounts', times(5, [0, 300, 52_000, -9]), [-9]],
    ['codes at both ends', [...from(10, 30), -99, 999], [-99, 999]],
    ['a rating', times(20, from(1, 5)), undefined],
    ['a scale to 9', times(20, from(1, 9)), undefined],
    ['a scale from -1', times(20, from(-1, 3)), undefined],
    ['ages', times(6, from(18, 99)), undefined],
    ['a count that reaches 99', [...times(9, from(0, 20)), 31, 44, 99], undefined],
    ['changes down to -9', times(6, from(-9, 12)), undefined],
  ])('%s', (_, values, codes) => {
    expect(findCodes(numericColumn('y', Float64Array.from(values)))?.values).toEqual(codes);
  });

  it('is a reason of the verdict, whose first step gives the fit without those rows', { tags: ['slow'] }, async () => {
    const isCoded = ({ id, t }) => id % 15 === 1 && t === 2;
    const rows = panelRows().map((row) => (isCoded(row) ? { ...row, y: -999 } : row));
    const { toolkit, result_id } = await study(rows, { estimator: 'imputation' });
    expect(codesOf((await toolkit.call('business_report', { result_id })).verdict.reasons)).toContain('coded_values');
    const [{ call }] = (await toolkit.call('practitioner_next_steps', { result_id })).next_steps;
    const { dataset_id: data } = await toolkit.call(call.tool, call.arguments);
    const mended = await toolkit.call('fit_estimator', { data, ...ROLES, estimator: 'imputation' });
    const kept = rows.filter((row) => !isCoded(row));
    expect(mended.overall.estimate).toBeCloseTo((await fit(kept, { estimator: 'imputation' })).overall.estimate, 9);
  });

  it('is raised for a covariate, and for each outcome of a screen', async () => {
    const rows = panelRows().map((row) => (row.id === 7 ? { ...row, x: 999, xt: -99 } : row));
    expect(codesOf((await fit(rows, { estimator: 'twfe', covariates: ['xt'] })).warnings)).toContain('coded_values');
    const { toolkit, data } = await load(rows);
    const args = { data, unit: 'id', time: 't', first_treat: 'g', estimator: 'twfe', outcomes: ['y', 'x', 'xt'] };
    const { warnings } = await toolkit.call('screen_outcomes', args);
    expect(warnings.find(({ code }) => code === 'coded_values').message).toMatch(/"x" has 999.*holds for "xt"/);
  });
});

describe('zeros_may_be_missing', () => {
  const logged = (mean) => counts(mean).filter(({ y }) => y > 0);

  it.each([0.3, 1, 2.5])('is raised for a log with a mean of %s, in any order of rows', async (mean) => {
    expect(await profileCodes(shuffled(logged(mean)))).toContain('zeros_may_be_missing');
  });

  it('is raised for a 2x2 fit, which names no time', async () => {
    const { toolkit, result_id } = await study(logged(1), { estimator: 'did', unit: 'id' });
    const [{ call }] = (await toolkit.call('practitioner_next_steps', { result_id })).next_steps;
    expect(call.arguments.complete).toEqual({ unit: 'id', time: 't', zero: ['y'] });
  });

  it('stays while the zeros have no treatment, and so are dropped', async () => {
    const rows = counts(1).map((row) => ({ ...row, d: row.y === 0 ? null : row.ever * row.late }));
    const { warnings } = await fit(rows, { estimator: 'twfe', first_treat: undefined, treatment: 'd' });
    expect(codesOf(warnings)).toContain('zeros_may_be_missing');
  });

  it('is silent with the zeros, without gaps, and for a rating', async () => {
    const gaps = ({ id, t }) => (id + t) % 7 > 0;
    const rating = (row, index) => ({ ...row, y: [1, 1, 1, 1, 1, 2, 2, 2, 3, 4, 5][index % 11] });
    const shifted = counts(1).map((row) => ({ ...row, y: row.y + 1 }));
    for (const rows of [counts(1).filter(gaps), shifted, counts(1).filter(gaps).map(rating)])
      expect(await profileCodes(rows)).not.toContain('zeros_may_be_missing');
  });
});

describe('suppressed_values', () => {
  it.each([
    [[...from(11, 20), '<11'], true],
    [['1,200', '950', '(D)'], true],
    [[3.5, 4.25, '*'], true],
    [[1, 2, 3, '>3'], false],
    [['<18', '18-64', '>64'], false],
    [['a', 'b', 'c', 'd'], false],
  ])('%j', async (cells, isRaised) => {
    const table = await read(delimited({ id: cells.map((_, row) => row), y: cells }));
    expect(noticeCodesOf(table).includes('suppressed_values')).toBe(isRaised);
  });

  it('is told once for a wide table', async () => {
    const { columns } = await read(delimited({ y2020: [1, 2, '*', '*'], y2021: [3, 4, 5, '(D)'] }));
    expect(withSuppressionOnce(columns.flatMap(({ notices }) => notices))).toMatchObject([{ observed: 3 }]);
  });

  it('reaches a fit through TRY_CAST', { tags: ['slow'] }, async () => {
    const rows = panelRows().map((row) => (row.y < -4 ? { ...row, y: '*' } : row));
    const { toolkit, data } = await load(rows);
    const sql = 'SELECT id, t, g, TRY_CAST(y AS DOUBLE) AS y FROM data';
    const { dataset_id } = await toolkit.call('load_data', { data, sql });
    const { warnings } = await toolkit.call('fit_estimator', { data: dataset_id, ...ROLES, estimator: 'twfe' });
    expect(codesOf(warnings)).toContain('suppressed_values');
  });
});

describe('unbalanced_panel', () => {
  it.each(['did', 'twfe', 'event_study', 'callaway_santanna', 'sun_abraham', 'imputation', 'stacked', 'dcdh'])(
    'is raised once by %s, and only with gaps',
    async (estimator) => {
      const nRaised = async (missing) => {
        const { warnings } = await fit(...suitedTo(estimator, { missing }));
        return codesOf(warnings).filter((code) => code === 'unbalanced_panel').length;
      };
      expect([await nRaised(0), await nRaised(0.1)]).toEqual([0, 1]);
    },
  );
});

describe('no_control_group', () => {
  const together = panelRows({ starts: [4] });
  const needControls = ESTIMATORS.filter(({ sample }) => isPanelRequest(sample)).map(({ name }) => name);
  const withOwnComparison = /continuous|heterogeneous_adoption|triple/;

  it('is in the profile only if all start together', async () => {
    expect(await profileCodes(together)).toContain('no_control_group');
    expect(await profileCodes(panelRows({ starts: [3, 5] }))).not.toContain('no_control_group');
  });

  it.each(needControls.filter((name) => !withOwnComparison.test(name)))('is why %s refuses', async (estimator) => {
    await expect(fit(together, { estimator })).rejects.toThrow(/no_control_group.*interrupted_time_series/);
  });

  it.each(needControls.filter((name) => !TWO_BY_TWO.includes(name)))(
    'is why %s refuses one series',
    async (estimator) => {
      const { toolkit, data } = await load(together.filter(({ id }) => id === 1));
      const args = { data, estimator, outcome: 'y', time: 't', treatment: 'd' };
      await expect(toolkit.call('fit_estimator', args)).rejects.toThrow(/no_control_group/);
    },
  );
});
