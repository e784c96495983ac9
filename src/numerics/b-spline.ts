/** B-splines of a degree on knots that run from one boundary to the other, by the recursion of Cox and de Boor. */
export class BSplines {
  readonly size: number;
  private readonly knots: number[];

  constructor(
    breaks: readonly number[],
    private readonly degree: number,
  ) {
    const repeated = (knot: number): number[] => new Array<number>(degree).fill(knot);
    this.knots = [...repeated(breaks[0]), ...breaks, ...repeated(breaks[breaks.length - 1])];
    this.size = breaks.length - 1 + degree;
  }

  values(x: number, degree = this.degree): Float64Array {
    const { knots } = this;
    if (degree === 0) {
      const last = knots[knots.length - 1];
      const values = new Float64Array(knots.length - 1);
      values[knots.findLastIndex((knot) => knot <= x && knot < last)] = 1;
      return values;
    }
    const lower = this.scaled(x, degree);
    return lower.subarray(1).map((next, i) => (x - knots[i]) * lower[i] + (knots[i + degree + 1] - x) * next);
  }

  slopes(x: number): Float64Array {
    const lower = this.scaled(x, this.degree);
    return lower.subarray(1).map((next, i) => this.degree * (lower[i] - next));
  }

  /** The splines of the degree below, each over the length of its support. */
  private scaled(x: number, degree: number): Float64Array {
    return this.values(x, degree - 1).map((value, i) => value && value / (this.knots[i + degree] - this.knots[i]));
  }
}
