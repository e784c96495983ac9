/** From rows before and after to one row a unit. */
import { quote } from '../../common/text.js';
import { groupStarts, sumByGroup } from '../../numerics/grouping.js';
import { checkConstantWithinUnits } from '../../panel/checks.js';
import { expandCovariates } from '../../sample/column-values.js';
import { dropLevels } from '../../sample/drops.js';
import type { Factor } from '../../sample/factor.js';
import { levelsOfOption } from '../../sample/option-columns.js';
import { selectRows } from '../../sample/sample.js';
import type { BaselineSample, GroupedRows } from './sample.js';

function sidesOf({ units, post }: GroupedRows): { units: Factor; before: Float64Array; after: Float64Array } {
  if (!units || !post) throw new Error('long data has units and post');
  return { units, before: post.map((value) => 1 - value), after: post };
}

function checkUnits(rows: GroupedRows): void {
  const group = { name: rows.roles.group ?? '', ...rows.kind.sides(rows), labels: [0, 1] };
  checkConstantWithinUnits(rows, group, 'group', 'group marks the treated units in all their rows, before and after.');
  for (const clusters of [rows.clusters, levelsOfOption(rows, 'second_cluster')]) {
    if (clusters) checkConstantWithinUnits(rows, clusters, 'cluster', 'Cluster on something that each unit stays in.');
  }
}

function withoutOneSidedUnits(rows: GroupedRows): GroupedRows {
  const { units, before, after } = sidesOf(rows);
  const counts = [before, after].map((side) => sumByGroup(units, side));
  const rule = {
    code: 'incomplete_units_dropped',
    reason: `in a unit that is not seen both before and after, by ${quote(rows.roles.post ?? '')}`,
  };
  return dropLevels(rows, rule, units, (unit) => counts.some((count) => count[unit] === 0));
}

/** All but the outcome comes from the rows before, which the treatment cannot have moved. Rows must be in order of unit. */
export function averageOverUnits(given: GroupedRows): BaselineSample {
  checkUnits(given);
  const rows = withoutOneSidedUnits(given);
  const { units, before, after } = sidesOf(rows);
  const meansOver = (side: Float64Array, values: Float64Array): Float64Array => {
    const counts = sumByGroup(units, side);
    return sumByGroup(units, side, values).map((total, unit) => total / counts[unit]);
  };
  const firstRows = selectRows({ ...rows, post: undefined }, groupStarts(units).slice(0, units.size));
  return {
    ...firstRows,
    outcome: meansOver(after, rows.outcome),
    baseline: meansOver(before, rows.outcome),
    weights: meansOver(before, rows.weights),
    covariates: expandCovariates(rows.covariates).map(({ name, values }) => ({
      name,
      values: meansOver(before, values),
    })),
    optionColumns: rows.optionColumns.map((column, at) =>
      'values' in column ? { ...column, values: meansOver(before, column.values) } : firstRows.optionColumns[at],
    ),
  };
}
