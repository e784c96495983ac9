import { Matrix, solve } from 'ml-matrix';

/**
 * The minimisers of u'Q u / 2 - q'u + lambda |u|_1 as lambda falls to 0, for a positive definite Q. They lie on straight
 * lines between the corners that are returned, the first of which is 0 (Osborne, Presnell and Turlach 2000).
 */
export function lassoPath(quadratic: number[][], linear: number[]): number[][] {
  const signs = new Map<number, number>();
  let point = linear.map(() => 0);
  const corners = [point];
  let penalty = Math.max(0, ...linear.map(Math.abs));
  const tiny = 1e-12 * penalty;
  const times = (vector: number[]): number[] =>
    quadratic.map((row) => row.reduce((total, value, j) => total + value * vector[j], 0));

  for (let step = 0; penalty > tiny && step < 20 * linear.length; step++) {
    const active = [...signs.keys()];
    const direction = linear.map(() => 0);
    if (active.length) {
      const moves = solve(new Matrix(quadratic).selection(active, active), Matrix.columnVector([...signs.values()]));
      active.forEach((index, row) => (direction[index] = moves.get(row, 0)));
    }
    const [pulled, drift] = [times(point), times(direction)];

    // The next corner: a coefficient returns to 0, or another's slope reaches the penalty.
    let corner: { length: number; index?: number; sign?: number } = { length: penalty };
    linear.forEach((own, index) => {
      if (signs.has(index)) {
        const length = -point[index] / direction[index];
        if (length > tiny && length < corner.length) corner = { length, index };
        return;
      }
      for (const sign of [-1, 1]) {
        const closing = 1 - sign * drift[index];
        const length = Math.max(0, penalty - sign * (own - pulled[index])) / closing;
        if (closing > 1e-10 && length < corner.length) corner = { length, index, sign };
      }
    });
    const { length, index, sign } = corner;
    point = point.map((value, i) => (i === index ? 0 : value + length * direction[i]));
    corners.push(point);
    penalty -= length;
    if (index !== undefined && sign) signs.set(index, sign);
    else if (index !== undefined) signs.delete(index);
  }
  return corners;
}
