/**
 * Anderson and Rubin (1949): if the effect is b, the instruments explain nothing of y - b d. That test holds however
 * weak they are, and the set is every b that it does not reject.
 */
import { requireAffordable } from '../../common/work.js';
import type { Piece } from '../../inference/confidence-set.js';
import { OPERATIONS_PER_MILLISECOND } from '../../inference/scheme.js';
import { factorSemidefinite } from '../../numerics/cholesky.js';
import { fTail } from '../../numerics/distributions.js';
import { bisect, minimise } from '../../numerics/search.js';
import { dot } from '../../numerics/vectors.js';
import type { OnInstruments } from './first-stage.js';

/** F has at most a few turning points for each instrument, and each that the scan passes is then located. */
const N_STEPS = 720;
const STEP = Math.PI / N_STEPS;

/** The regressions on the instruments of the treatment d, and of u = y - estimate d, with their slopes' covariances. */
export interface ReducedForms {
  d: OnInstruments;
  u: OnInstruments;
  dd: number[][];
  ud: number[][];
  uu: number[][];
}

export interface AndersonRubin {
  pValue: number;
  pieces: Piece[];
  /** The least F of any effect. It is 0 with one instrument, and otherwise measures how far they disagree. */
  leastF: number;
}

/** F of the instruments in the regression of a u - b d. It is NaN where their covariance is singular. */
export function fStatistic({ d, u, dd, ud, uu }: ReducedForms, a: number, b: number): number {
  const size = dd.length;
  const slopes = Float64Array.from(u.slopes, (slope, i) => a * slope - b * d.slopes[i]);
  const covariance = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++)
      covariance[i * size + j] = a * a * uu[i][j] - a * b * (ud[i][j] + ud[j][i]) + b * b * dd[i][j];
  }
  const variances = slopes.map((_, i) => covariance[i * size + i]);
  const solver = factorSemidefinite(covariance, variances);
  return solver.redundant.length ? NaN : dot(slopes, solver.solve(slopes.slice())) / size;
}

/** Angles from -pi/2 to pi/2, with every turning point of `f` among them, so that no narrow piece or gap is missed. */
function scanAngles(f: (angle: number) => number): number[] {
  const grid = Array.from({ length: N_STEPS }, (_, step) => step * STEP - Math.PI / 2);
  const values = grid.map(f);
  const turns = grid.flatMap((angle, step) => {
    // The two ends are one point, at which the effect is infinite.
    const rise = values[step] - values[(step + N_STEPS - 1) % N_STEPS];
    const nextRise = values[(step + 1) % N_STEPS] - values[step];
    if (!(rise * nextRise < 0)) return [];
    const turn = minimise((each) => Math.sign(nextRise) * f(each), angle - STEP, angle + STEP);
    return [turn < -Math.PI / 2 ? turn + Math.PI : turn];
  });
  return [...grid, ...turns, Math.PI / 2].sort((a, b) => a - b);
}

/** Effects are scanned as estimate + se tan(angle), which reaches them all. Undefined where the test does not exist. */
export function andersonRubin(
  forms: ReducedForms,
  { estimate, se }: { estimate: number; se: number },
  df: number,
  alpha: number,
): AndersonRubin | undefined {
  const size = forms.dd.length;
  const work = (N_STEPS * size ** 3) / 3 / OPERATIONS_PER_MILLISECOND;
  requireAffordable('fit', work, `the Anderson-Rubin set of ${size} instruments`, 'Combine them into fewer.');
  const atZero = fStatistic(forms, 1, -estimate);
  if (Number.isNaN(atZero) || Number.isNaN(fStatistic(forms, 1, 0))) return undefined;

  // F does not change with the column's scale, so u - se tan(angle) d is multiplied by the cosine.
  const f = (angle: number): number => {
    const value = fStatistic(forms, Math.cos(angle), se * Math.sin(angle));
    return Number.isNaN(value) ? Infinity : value;
  };
  const isAccepted = (value: number): boolean => value < Infinity && fTail(value, size, df) >= alpha;
  const endBetween = (inside: number, outside: number): number =>
    estimate + se * Math.tan(bisect((angle) => isAccepted(f(angle)), inside, outside));

  const angles = scanAngles(f);
  const values = angles.map(f);
  const accepted = values.map(isAccepted);
  const pieces: Piece[] = [];
  angles.forEach((angle, at) => {
    if (!accepted[at]) return;
    if (!accepted[at - 1]) pieces.push({ lower: at === 0 ? null : endBetween(angle, angles[at - 1]), upper: null });
    if (at + 1 < angles.length && !accepted[at + 1])
      pieces[pieces.length - 1].upper = endBetween(angle, angles[at + 1]);
  });
  return { pValue: fTail(atZero, size, df), pieces, leastF: Math.min(...values) };
}
