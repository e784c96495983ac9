/** Units that enter or leave. In a fit without unit effects, a change in who is observed passes for a change in the outcome. */
import { type Concern, type Finding, major, minor, warn } from '../common/finding.js';
import { counted } from '../common/text.js';
import { isGrid } from '../numerics/grid.js';
import { countByGroup, crossGroupings, type Grouping } from '../numerics/grouping.js';
import { type Factor, quoteLevels, type SomeLevels, someLevels } from '../sample/factor.js';
import type { Panel } from './panel.js';

export const MIX_COUNTS_AS_EFFECT = major(
  'stable_composition',
  'Some {units} are not seen throughout, and this method does not compare each {unit} with itself. If those that left or joined are larger or smaller than the rest, that change in the mix is counted as an effect.',
);

/** For a fit that does compare each unit with itself. */
export const GAPS_MAY_BIAS = minor(
  'stable_composition',
  'Some {units} are not seen in every period. If the treatment bears on which, the estimate is biased.',
);

/** The units that lack a row in some of the periods. Rows must be sorted. */
function unitsWithGaps(units: Factor, periods: Grouping): Factor['labels'] {
  if (isGrid(units, periods)) return [];
  const nPeriods = new Int32Array(units.size);
  const [unitOf, periodOf] = [units.codes, periods.codes];
  for (let row = 0; row < unitOf.length; row++)
    if (row === 0 || unitOf[row] !== unitOf[row - 1] || periodOf[row] !== periodOf[row - 1]) nPeriods[unitOf[row]]++;
  return units.labels.filter((_, unit) => nPeriods[unit] < periods.size);
}

/** The units whose rows are split between before and after otherwise than most units' rows are. */
function unitsSplitUnevenly(units: Factor, post: Float64Array): Factor['labels'] {
  const nRows = countByGroup(crossGroupings(units, { codes: Int32Array.from(post), size: 2 }));
  const shares = units.labels.map((_, unit) => nRows[2 * unit + 1] / (nRows[2 * unit] + nRows[2 * unit + 1]));
  const nWithShare = new Map<number, number>();
  for (const share of shares) if (share > 0 && share < 1) nWithShare.set(share, (nWithShare.get(share) ?? 0) + 1);
  const usual = [...nWithShare].sort((a, b) => b[1] - a[1] || a[0] - b[0]).at(0)?.[0];
  return units.labels.filter((_, unit) => shares[unit] !== usual);
}

/** Of `nUnits`, those that are not seen as the others are. */
export interface Imbalance {
  nUnits: number;
  uneven: SomeLevels;
  isTwoByTwo: boolean;
}

/** A panel's rows, or a way to learn of rows that are kept elsewhere. */
type Rows = Pick<Panel, 'units' | 'periods' | 'post'> | (() => Imbalance | undefined);

function imbalanceOf(rows: Rows): Imbalance | undefined {
  if (typeof rows === 'function') return rows();
  const { units, periods, post } = rows;
  if (!units) return undefined;
  const uneven = post ? unitsSplitUnevenly(units, post) : periods ? unitsWithGaps(units, periods) : [];
  return { nUnits: units.size, uneven: someLevels(uneven), isTwoByTwo: post !== undefined };
}

function imbalance(rows: Rows, consequence: string, concern: Concern): Finding[] {
  const found = imbalanceOf(rows);
  if (!found?.uneven.count) return [];
  const { nUnits, uneven, isTwoByTwo } = found;
  const how = isTwoByTwo ? 'not seen as often before and after as the others' : 'not seen in every period';
  const message = `The panel is unbalanced: of ${counted(nUnits, 'unit')}, ${counted(uneven.count, 'is', 'are')} ${how} (${quoteLevels(uneven)}). ${consequence}`;
  return [warn('unbalanced_panel', message, 1 - uneven.count / nUnits, concern)];
}

/** For a fit without unit effects. */
export function compositionNotices(panel: Rows): Finding[] {
  const consequence =
    'This fit has no unit effects, so if those that leave or enter are larger or smaller than the rest, that change in the mix is counted as an effect.';
  return imbalance(panel, consequence, MIX_COUNTS_AS_EFFECT);
}

/** For a profile, and for any fit whose own findings, `said`, do not already tell what the gaps mean for it. */
export function imbalanceAlerts(panel: Rows, said: readonly Finding[] = []): Finding[] {
  if (said.some(({ code }) => code === 'unbalanced_panel')) return [];
  return imbalance(panel, 'If the treatment bears on which are seen, an estimate is biased.', GAPS_MAY_BIAS);
}
