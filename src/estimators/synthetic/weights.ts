/** One cohort against the donors (Arkhangelsky, Athey, Hirshberg, Imbens and Wager 2021, section 2). */
import { simplexWeights } from '../../numerics/simplex-weights.js';
import { addScaled, dot, mean } from '../../numerics/vectors.js';

const TIE_BREAK = 1e-6;

export interface Weights {
  units: Float64Array;
  /** For the periods before the start. All 0 in a synthetic control. */
  periods: Float64Array;
}

export function meanRow(rows: readonly Float64Array[], weights?: ArrayLike<number>): Float64Array {
  const total = new Float64Array(rows[0].length);
  rows.forEach((row, index) => addScaled(total, row, weights?.[index] ?? 1 / rows.length));
  return total;
}

/** The sd of the donors' changes from one period to the next, before the start. */
export function noiseLevel(donors: readonly Float64Array[], nBefore: number): number {
  const count = donors.length * (nBefore - 1);
  const centre = mean(donors.map((row) => row[nBefore - 1] - row[0])) / (nBefore - 1);
  let squares = 0;
  for (const row of donors) for (let t = 1; t < nBefore; t++) squares += (row[t] - row[t - 1] - centre) ** 2;
  return count > 1 ? Math.sqrt(squares / (count - 1)) : 0;
}

/** `start` has the donors and periods that had weight in a like problem. */
export function fitWeights(
  treated: readonly Float64Array[],
  donors: readonly Float64Array[],
  nBefore: number,
  differences: boolean,
  start?: { units: number[]; periods: number[] },
): Weights {
  const noise = noiseLevel(donors, nBefore);
  const nAfter = donors[0].length - nBefore;
  // The weights sum to 1, so taking the target from each column leaves a norm to minimise. Centring frees an intercept.
  const gap = (length: number, at: (index: number) => number): Float64Array => {
    const column = new Float64Array(length);
    for (let index = 0; index < length; index++) column[index] = at(index);
    const centre = differences ? mean(column) : 0;
    for (let index = 0; index < length; index++) column[index] -= centre;
    return column;
  };
  const target = meanRow(treated);
  const zeta = (differences ? (treated.length * nAfter) ** 0.25 : TIE_BREAK) * noise;
  const units = simplexWeights(
    donors.map((row) => gap(nBefore, (t) => row[t] - target[t])),
    nBefore * zeta ** 2,
    start?.units,
  );
  if (!differences) return { units, periods: new Float64Array(nBefore) };
  const later = donors.map((row) => mean(row.subarray(nBefore)));
  const columns = Array.from({ length: nBefore }, (_, t) => gap(donors.length, (j) => donors[j][t] - later[j]));
  return { units, periods: simplexWeights(columns, donors.length * (TIE_BREAK * noise) ** 2, start?.periods) };
}

/** The treated less their synthetic control, in every period, net of the weighted gap before the start. */
export function gapsOf(
  treated: readonly Float64Array[],
  donors: readonly Float64Array[],
  { units, periods }: Weights,
): Float64Array {
  const gaps = meanRow(treated);
  addScaled(gaps, meanRow(donors, units), -1);
  const before = dot(periods, gaps.subarray(0, periods.length));
  return gaps.map((gap) => gap - before);
}
