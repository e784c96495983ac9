/** Every way that rows leave a sample goes through here, so that each is recorded and what is left is checked again. */
import { ToolError } from '../common/errors.js';
import { context, warn } from '../common/finding.js';
import { counted } from '../common/text.js';
import { countByGroup, type Grouping } from '../numerics/grouping.js';
import { indicesWhere } from '../numerics/vectors.js';
import { type Factor, quoteLevels, type SomeLevels, someLevels } from './factor.js';
import { afterDrops, type Drop, type Sample, selectRows } from './sample.js';

export interface DropRule {
  /** The warning's code. */
  code: string;
  /** Completes "Dropped 12 rows: ...". */
  reason: string;
}

export const SINGLETONS: DropRule = { code: 'singletons_dropped', reason: 'alone in their level of a fixed effect' };

/** `lost` are the units that it leaves with no row. */
export function dropOf({ code, reason }: DropRule, nRows: number, lost?: SomeLevels): Drop {
  const loss = lost?.count ? ` That leaves no row of ${counted(lost.count, 'unit')} (${quoteLevels(lost)}).` : '';
  const message = `Dropped ${counted(nRows, 'row')}: ${reason}.${loss}`;
  return { reason, nRows, notice: warn(code, message, nRows, context('whole_sample')) };
}

/** Describes dropping the rows `dropped`, given those `kept`. */
export function describeDrop(rule: DropRule, dropped: ArrayLike<number>, isKept: Uint8Array, units?: Factor): Drop {
  if (!units) return dropOf(rule, dropped.length);
  const isLost = new Uint8Array(units.size);
  for (let i = 0; i < dropped.length; i++) if (units.codes[dropped[i]] >= 0) isLost[units.codes[dropped[i]]] = 1;
  for (let row = 0; row < isKept.length; row++) if (isKept[row] && units.codes[row] >= 0) isLost[units.codes[row]] = 0;
  return dropOf(rule, dropped.length, someLevels(units.labels.filter((_, unit) => isLost[unit])));
}

export function noRowLeft(drops: readonly Drop[]): ToolError {
  return new ToolError(
    'empty_data',
    'no row is left',
    `${afterDrops({ drops })}Check the columns that the call names.`,
  );
}

/** `indicesWhere` for flags of 1, without a call for each row. */
function flaggedRows(flags: Uint8Array): Int32Array {
  const rows = new Int32Array(flags.length);
  let count = 0;
  for (let row = 0; row < flags.length; row++) if (flags[row] === 1) rows[count++] = row;
  return rows.subarray(0, count);
}

/** The sample on the kept rows, with `drops` on its record. */
export function keepRows<Rows extends Sample>(sample: Rows, isKept: Uint8Array, drops: readonly Drop[]): Rows {
  const recorded = { ...sample, drops: [...sample.drops, ...drops] };
  const rows = flaggedRows(isKept);
  if (rows.length === 0) throw noRowLeft(recorded.drops);
  return selectRows(recorded, rows);
}

/** Drops the rows for which `isDropped` holds. With none, the same sample comes back. */
export function dropRows<Rows extends Sample>(sample: Rows, rule: DropRule, isDropped: (row: number) => boolean): Rows {
  return dropListedRows(sample, rule, indicesWhere(sample.nRows, isDropped));
}

function dropListedRows<Rows extends Sample>(sample: Rows, rule: DropRule, dropped: Int32Array): Rows {
  if (dropped.length === 0) return sample;
  if (sample.kind.dropElsewhere) return sample.kind.dropElsewhere(sample, rule, dropped);
  const isKept = new Uint8Array(sample.nRows).fill(1);
  for (const row of dropped) isKept[row] = 0;
  const rest = keepRows(sample, isKept, [describeDrop(rule, dropped, isKept, sample.units)]);
  rest.kind.checkComparison(rest);
  return rest;
}

/** Drops whole levels of a grouping, such as cohorts or periods. Rows are read only if some level goes. */
export function dropLevels<Rows extends Sample>(
  sample: Rows,
  rule: DropRule,
  grouping: Grouping,
  isDropped: (level: number) => boolean,
): Rows {
  const levels = indicesWhere(grouping.size, isDropped);
  if (levels.length === 0) return sample;
  const { codes } = grouping;
  const isGone = new Uint8Array(grouping.size);
  for (const level of levels) isGone[level] = 1;
  const isDroppedRow = new Uint8Array(sample.nRows);
  for (let row = 0; row < isDroppedRow.length; row++) isDroppedRow[row] = isGone[codes[row]];
  return dropListedRows(sample, rule, flaggedRows(isDroppedRow));
}

/** Marks the rows that are alone in a level of some effect, or become so once others go. Undefined when there is none. */
export function findSingletons(effects: readonly Grouping[]): Uint8Array | undefined {
  const counts = effects.map(countByGroup);
  if (!counts.some((levelCounts) => levelCounts.includes(1))) return undefined;
  const isSingleton = new Uint8Array(effects[0].codes.length);
  for (let hasChanged = true; hasChanged;) {
    hasChanged = false;
    effects.forEach(({ codes }, index) => {
      for (let row = 0; row < codes.length; row++) {
        if (isSingleton[row] || counts[index][codes[row]] > 1) continue;
        isSingleton[row] = 1;
        hasChanged = true;
        effects.forEach((effect, other) => counts[other][effect.codes[row]]--);
      }
    });
  }
  return isSingleton;
}

/** They fit perfectly, and would only inflate n (Correia 2015). */
export function dropSingletons<Rows extends Sample>(sample: Rows, effects: readonly Grouping[]): Rows {
  const isSingleton = findSingletons(effects);
  if (!isSingleton) return sample;
  return dropListedRows(sample, SINGLETONS, flaggedRows(isSingleton));
}
