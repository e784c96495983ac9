import type { Chart } from '../../charts/chart.js';
import { confidenceLevel, drawnInterval, forest, intervalOf } from '../../charts/intervals.js';
import { clip, formatPValue, quoteSome } from '../../common/text.js';
import { subgroups as check } from '../../diagnostics/subgroups.js';
import { latestDetails, obstacleTo } from './checks.js';
import type { PlotKind } from './kind.js';

export const subgroups: PlotKind = {
  name: 'subgroups',
  shows: 'The effect in each level, from the latest run of `subgroups`.',
  check,
  obstacle: (study) =>
    study.checks.of(check.name).length > 0
      ? obstacleTo(check)(study)
      : 'the check subgroups has not been run, and only its option by says which groups to show',
  async draw(study, words): Promise<Chart> {
    const { result } = study;
    const { by, rows: all, p_value } = await latestDetails(study, check);
    const rows = all
      .filter(({ estimate }) => estimate !== null)
      .map((row) => ({ label: String(row.level), ...intervalOf(row) }));
    const absent = all.filter(({ estimate }) => estimate === null).map(({ level }) => level);
    const others = absent.length ? ` There is no estimate for ${quoteSome(absent)}.` : '';
    return {
      title: `The effect by ${clip(by)}`,
      note: `Lines are ${confidenceLevel(result)} intervals. The dashed line is the estimate for all groups together. The test of equal effects gives ${formatPValue(p_value)}.${others}`,
      rows,
      view: forest(
        rows.map((row) => ({ ...row, ...drawnInterval(row, words) })),
        { x: words.effectTitle, y: null },
        drawnInterval(result.tables.overall, words).estimate,
      ),
    };
  },
};
