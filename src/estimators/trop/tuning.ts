/** The choice of the three lambdas, by leaving out each untreated cell in turn. */
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { interpolatedQuantile } from '../../numerics/vectors.js';
import { cellsOf, distance, Imputer, type Lambdas, NO_FACTORS, type Unit } from './imputer.js';

export type Grids = Record<keyof Lambdas, readonly number[]>;

export interface Search {
  tolerance: number;
  /** The weights are tuned without factors, which is far quicker, and the penalty once, at the end. */
  choosesPenaltyLast: boolean;
}

/** The default penalties leave about this many factors, which also bounds the time that a fit takes. */
const DEFAULT_RANKS = [2, 6];
const NAMES = ['lambda_time', 'lambda_unit', 'lambda_nn'] as const;
/** Up to this many points, all are tried. */
const SMALL_SEARCH = 12;
/** So that a default prints as it was used. */
const rounded = (value: number): number => Number(value.toPrecision(6));

/** They follow the outcome's scale. `residuals` are those of a two-way regression. */
export function defaultGrids(units: readonly Unit[], residuals: readonly Float64Array[]): Grids {
  const nPeriods = units[0].outcome.length;
  const donors = units.filter(({ start }) => start === nPeriods);
  const gaps = Float64Array.from(
    units
      .filter(({ start }) => start < nPeriods)
      .slice(0, 200)
      .flatMap((unit) => donors.map((donor) => distance(unit, donor))),
  );
  const typicalGap = interpolatedQuantile(gaps.filter(Number.isFinite).sort(), 0.5);
  const valuesOnly = { computeLeftSingularVectors: false, computeRightSingularVectors: false, autoTranspose: true };
  const { diagonal } = new SingularValueDecomposition(new Matrix(residuals.map((row) => [...row])), valuesOnly);
  // Under even weights, a factor stays if its singular value is above half the penalty.
  const penalties = DEFAULT_RANKS.filter((rank) => diagonal[rank] > 1e-8 * diagonal[0]).map((rank) =>
    rounded(2 * diagonal[rank]),
  );
  return {
    lambda_time: [0, 0.1, 0.3, 1],
    lambda_unit: typicalGap > 0 ? [0, 1, 3].map((decay) => rounded(decay / typicalGap)) : [0],
    lambda_nn: [NO_FACTORS, ...penalties],
  };
}

/** About how many points a search tries. */
export function searchSize(grids: Grids): number {
  const nPoints = NAMES.reduce((count, name) => count * grids[name].length, 1);
  return nPoints === 1
    ? 0
    : nPoints <= SMALL_SEARCH
      ? nPoints
      : Math.min(nPoints, 2 * NAMES.reduce((count, name) => count + grids[name].length - 1, 0));
}

/** The score is the sum of squared errors; null when there was nothing to choose, and Infinity when no point can predict. */
export function chooseLambdas(
  units: readonly Unit[],
  isLocal: boolean,
  grids: Grids,
  { tolerance, choosesPenaltyLast }: Search,
  onPoint: () => void,
): { lambdas: Lambdas; score: number | null } {
  // The first point has no factors if any has, since those fits are the quickest.
  const lambdas = {
    lambda_time: grids.lambda_time[0],
    lambda_unit: grids.lambda_unit[0],
    lambda_nn: Math.max(...grids.lambda_nn),
  };
  if (searchSize(grids) === 0) return { lambdas, score: null };
  const even = new Imputer(units, isLocal, { lambda_time: 0, lambda_unit: 0, lambda_nn: NO_FACTORS }, tolerance);
  const cells = cellsOf(units, false).filter((cell) => !Number.isNaN(even.effect(cell)));
  let best = { lambdas, score: Infinity };
  const tried = new Set<string>();
  const consider = (point: Lambdas): void => {
    if (tried.has(JSON.stringify(point))) return;
    tried.add(JSON.stringify(point));
    const imputer = new Imputer(units, isLocal, point, tolerance);
    let score = 0;
    for (let index = 0; index < cells.length && score < best.score; index++) score += imputer.effect(cells[index]) ** 2;
    if (score < best.score) best = { lambdas: point, score };
    onPoint();
  };

  if (!choosesPenaltyLast && NAMES.reduce((count, name) => count * grids[name].length, 1) <= SMALL_SEARCH) {
    for (const lambda_nn of grids.lambda_nn)
      for (const lambda_time of grids.lambda_time)
        for (const lambda_unit of grids.lambda_unit) consider({ lambda_time, lambda_unit, lambda_nn });
    return best;
  }
  const tryAlong = (name: keyof Lambdas): void =>
    grids[name].forEach((value) => consider({ ...best.lambdas, [name]: value }));
  for (let nTried = -1; nTried < tried.size;) {
    nTried = tried.size;
    for (const name of choosesPenaltyLast ? NAMES.slice(0, 2) : NAMES) tryAlong(name);
  }
  tryAlong('lambda_nn');
  return best;
}
