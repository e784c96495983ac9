/**
 * The conditional and least-favourable hybrid of Andrews, Roth and Pakes (2023), when each later change in the violation
 * is at most m times the largest earlier one (Rambachan and Roth 2023, section 3.2).
 *
 * The set is a union of pieces, one for each v = +d_k and -d_k as that largest change. A piece's moments are
 * D_t - m v and -D_t - m v, and its linear program has only the dual vertices below. All are linear in two numbers,
 * the estimate S and v, so the least-favourable critical value is an integral over one angle and needs no simulation.
 */
import { upperTail } from '../../numerics/distributions.js';
import { bisect } from '../../numerics/search.js';
import { sum } from '../../numerics/vectors.js';
import type { Differences, RobustSets } from './differences.js';

const N_ANGLES = 180;
const N_GRID_POINTS = 400;
const ANGLES = Array.from({ length: N_ANGLES }, (_, index) => (2 * Math.PI * (index + 0.5)) / N_ANGLES).map((angle) => [
  Math.cos(angle),
  Math.sin(angle),
]);

/** y = value + slope x theta, with noise `loading` on two independent standard normals. */
interface Vertex {
  value: number;
  slope: number;
  loading: [number, number];
}

const inner = (a: readonly number[], b: readonly number[]): number => a[0] * b[0] + a[1] * b[1];

/** The 1 - kappa quantile of the largest y at mean 0. Along each angle the radius has tail exp(-r^2 / 2). */
function leastFavourableValue(vertices: readonly Vertex[], kappa: number): number {
  const reaches = ANGLES.map((direction) => Math.max(0, ...vertices.map(({ loading }) => inner(loading, direction))));
  const tail = (value: number): number =>
    reaches.reduce((total, reach) => total + Math.exp(-0.5 * (value / reach) ** 2), 0) / N_ANGLES;
  return bisect((value) => tail(value) > kappa, 0, Math.max(...reaches) * Math.sqrt(-2 * Math.log(kappa)), 20);
}

class Piece {
  private readonly kappa: number;
  private criticalValue?: number;

  constructor(
    private readonly vertices: readonly Vertex[],
    private readonly alpha: number,
  ) {
    this.kappa = alpha / 10;
  }

  /** Beyond these, one of the first two vertices is above the critical value. */
  get limits(): [number, number] {
    const [lower, upper] = this.vertices.map(({ value, slope }) => (this.critical - value) / slope);
    return [lower, upper];
  }

  accepts(theta: number): boolean {
    const ys = this.vertices.map(({ value, slope }) => value + slope * theta);
    const eta = Math.max(...ys);
    if (eta <= 0) return true;
    if (eta > this.critical) return false;
    const { loading } = this.vertices[ys.indexOf(eta)];
    const variance = inner(loading, loading);
    let [low, high] = [-Infinity, this.critical];
    this.vertices.forEach((other, index) => {
      const ratio = inner(other.loading, loading) / variance;
      const crossing = (ys[index] - ratio * eta) / (1 - ratio);
      if (ratio < 1 - 1e-9) low = Math.max(low, crossing);
      if (ratio > 1 + 1e-9) high = Math.min(high, crossing);
    });
    const [aboveLow, aboveEta, aboveHigh] = [low, eta, high].map((value) =>
      upperTail(value / Math.sqrt(variance), null),
    );
    return aboveEta - aboveHigh >= ((this.alpha - this.kappa) / (1 - this.kappa)) * (aboveLow - aboveHigh);
  }

  /** The accepted value nearest to `from`, looking no further than `to`. */
  firstAccepted(from: number, to: number, step: number): number | undefined {
    for (let theta = from; (to - theta) * step > -step * step; theta += step) {
      if (this.accepts(theta)) return bisect((each) => this.accepts(each), theta, theta - step, 20);
    }
    return undefined;
  }

  private get critical(): number {
    return (this.criticalValue ??= leastFavourableValue(this.vertices, this.kappa));
  }
}

function piecesAt(differences: Differences, m: number, alpha: number): Piece[] {
  const { nBefore, target, values } = differences;
  const withTarget = differences.covarianceWith(target);
  const estimate = differences.valueOf(target);
  const sd = Math.sqrt(differences.covariance(target, target));
  const later = [...target.keys()].slice(nBefore);
  const reach = m * sum(target);

  return values.slice(0, m > 0 ? nBefore : 1).flatMap((change, k) =>
    [1, -1].map((sign) => {
      const variance = differences.covarianceAt(k, k);
      const along = (sign * withTarget[k]) / sd;
      const across = Math.sqrt(Math.max(0, variance - along ** 2));
      /** (onEstimate (S - theta) + onChange v) / scale */
      const vertex = (onEstimate: number, onChange: number, scale: number): Vertex => ({
        value: (onEstimate * estimate + onChange * sign * change) / scale,
        slope: -onEstimate / scale,
        loading: [(onEstimate * sd + onChange * along) / scale, (onChange * across) / scale],
      });
      const [upward, downward] = [1, -1].map((side) =>
        later.map((t) =>
          Math.sqrt(
            Math.max(
              0,
              differences.covarianceAt(t, t) - 2 * side * sign * m * differences.covarianceAt(t, k) + m * m * variance,
            ),
          ),
        ),
      );
      const [upScale, downScale] = [upward, downward].map((sds) =>
        sum(sds.map((each, index) => target[later[index]] * each)),
      );
      // The vertices (U_t + N_t) / (u_t + n_t) are multiples of one another, so the two extremes stand for them all.
      const widths = upward.map((each, index) => each + downward[index]);
      const signChecks =
        m > 0 && later.length > 1
          ? [Math.min(...widths), Math.max(...widths)].map((width) => vertex(0, -2 * m, width))
          : [];
      return new Piece([vertex(1, -reach, upScale), vertex(-1, -reach, downScale), ...signChecks], alpha);
    }),
  );
}

export function relativeMagnitudeSets(differences: Differences, alpha: number): RobustSets {
  function interval(m: number): [number, number] | null {
    let [least, greatest] = [Infinity, -Infinity];
    const pieces = piecesAt(differences, m, alpha).map((piece) => ({ piece, limits: piece.limits }));
    // The widest first, so that most others need no search.
    for (const {
      piece,
      limits: [lower, upper],
    } of pieces.sort((a, b) => a.limits[0] - b.limits[0])) {
      const step = (upper - lower) / N_GRID_POINTS;
      if (!(step > 0)) continue;
      least = Math.min(least, piece.firstAccepted(lower, Math.min(upper, least), step) ?? Infinity);
      greatest = Math.max(greatest, piece.firstAccepted(upper, Math.max(lower, greatest), -step) ?? -Infinity);
    }
    return least <= greatest ? [least, greatest] : null;
  }
  return { interval, holdsZero: (m) => piecesAt(differences, m, alpha).some((piece) => piece.accepts(0)) };
}
