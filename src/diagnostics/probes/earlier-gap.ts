/** Two shapes that the gap between the groups can have before the start: a steady slope, and a dip in its last period. */
import { type Comparison } from './comparison.js';
import type { Test } from './untreated-model.js';

/** The last untreated period is set against up to this many before it. */
export const N_DIP_BASELINE = 4;
/** The weaker of the two shapes is named too only if it keeps this p-value with the other held constant. */
const STANDS_ALONE = 0.05;

export interface Shape {
  /** For each row, what one unit of this shape adds to the outcome. */
  values: Float64Array;
  /** Undefined where the periods before the start cannot show it. */
  test?: Test;
  /** The other shape fits better, and leaves nothing for this one to explain. */
  isExplained(): boolean;
}

/**
 * Who would drift: the treated, by their dose. Where all get the same, nobody is left to drift from, so the earlier
 * adopters drift from the later, by their share of treated periods.
 */
function driftingSide({ dose, start, periods }: Comparison): Float64Array {
  const hasContrast = dose.some((amount) => amount !== dose[0]);
  return hasContrast ? dose : dose.map((amount, row) => amount * (1 - start[row] / periods.size));
}

export type EarlierGap = Record<'slope' | 'dip', Shape>;

/** The regressions that may be needed. Each tests its last term. */
export type GapModels = Record<'slope' | 'dip' | 'slopeBesideDip' | 'dipBesideSlope', Float64Array[]>;

export function gapModels(comparison: Comparison): GapModels {
  const { periods, onset, dose } = comparison;
  const { codes, positions } = periods;
  const slope = driftingSide(comparison).map((side, row) => side * (positions[codes[row]] - positions[0]));
  const dip = dose.map((amount, row) => (codes[row] === onset[row] - 1 ? amount : 0));
  // Periods before the dip's baseline get a level of their own, and so stay out of that comparison.
  const earlier = dose.map((amount, row) => (codes[row] < onset[row] - 1 - N_DIP_BASELINE ? amount : 0));
  return {
    slope: [slope],
    // Where the fit allows for a drift, only a departure from it counts.
    dip: comparison.hasOwnTrends ? [earlier, slope, dip] : [earlier, dip],
    slopeBesideDip: [dip, slope],
    dipBesideSlope: [earlier, slope, dip],
  };
}

export function earlierGap(
  { hasOwnTrends }: Comparison,
  models: GapModels,
  test: (model: keyof GapModels) => Test | undefined,
): EarlierGap {
  const [dip, slope] = models.slopeBesideDip;
  const slopeTest = hasOwnTrends ? undefined : test('slope');
  const dipTest = test('dip');

  // A slope shows as a dip, and a dip as a slope. The weaker must stand with the stronger held constant.
  const isExplained = (own: Test | undefined, other: Test | undefined, model: keyof GapModels): boolean => {
    if (!own || !other || own.pValue <= other.pValue || own.pValue > 0.5) return false;
    return (test(model)?.pValue ?? 0) > STANDS_ALONE;
  };
  return {
    slope: { values: slope, test: slopeTest, isExplained: () => isExplained(slopeTest, dipTest, 'slopeBesideDip') },
    dip: { values: dip, test: dipTest, isExplained: () => isExplained(dipTest, slopeTest, 'dipBesideSlope') },
  };
}
