/**
 * The bias-reduced cluster variance and its Satterthwaite degrees of freedom (Bell and McCaffrey 2002; Pustejovsky and
 * Tipton 2018), with the identity as working covariance. R_g is cluster g's rows of I - H, and A_g = (R_g R_g')^(-1/2).
 *
 * In the terms of `HatMatrix`, R_g'v = l - W U b, with l = M'v on the cluster's own rows and b = G U_g'v. So no
 * matrix as wide as the data, or as a large cluster, is ever formed.
 */
import { ToolError } from '../../common/errors.js';
import { counted } from '../../common/text.js';
import { isAffordable } from '../../common/work.js';
import { choleskyRows } from '../../numerics/cholesky.js';
import type { Grouping } from '../../numerics/grouping.js';
import { crossProductRows, HatMatrix, type Symmetric, times } from '../../numerics/hat-matrix.js';
import type { Contrast, LinearModel } from '../../numerics/linear-model.js';
import { downdatedRoot, inverseRoot, MAX_DECOMPOSED, type Operator } from '../../numerics/matrix-root.js';
import { tableOf } from '../../numerics/table.js';
import { addScaled, crossProducts, dot, gatherNumbers, product, range } from '../../numerics/vectors.js';
import type { WithinDesign } from '../../numerics/within-design.js';
import { OPERATIONS_PER_MILLISECOND } from '../scheme.js';

const TYPICAL_STEPS = 12;
/** Multiplications in decomposing a cluster's cross-products, for each cube of their size. */
const DECOMPOSITION_COST = 8;

function quotient(a: Float64Array, b: Float64Array): Float64Array {
  const result = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) result[i] = a[i] / b[i];
  return result;
}

/** l, b, and c = U_g'W l. Two clusters' R'v then have the inner product l'l (if the same) - c'b - b'c + b'(U'W^2 U)b. */
function residualParts(
  design: WithinDesign,
  inverse: Symmetric,
  vector: Float64Array,
): Record<'l' | 'b' | 'c', Float64Array> {
  // M' = W M W^-1, and U'W = X'W M.
  const demeaned = design.demean(quotient(vector, design.weights));
  const l = product(design.weights, demeaned);
  return { l, b: times(inverse, design.transposeTimes(demeaned)), c: design.transposeTimes(design.demean(l.slice())) };
}

/** The sum of squares of the entries of X Y', for matrices given by their rows. */
function squaredNormOfProduct(xRows: readonly Float64Array[], yRows: readonly Float64Array[]): number {
  const width = xRows[0].length;
  if (xRows.length <= width)
    return xRows.reduce((total, x) => yRows.reduce((sum, y) => sum + dot(x, y) ** 2, total), 0);
  const [xx, yy] = [xRows, yRows].map((rows) =>
    crossProducts(Array.from({ length: width }, (_, column) => Float64Array.from(rows, (row) => row[column]))),
  );
  return xx.reduce((total, value, at) => total + (at % (width + 1) ? 2 : 1) * value * yy[at], 0);
}

/**
 * Gives each cluster's A_g when all weights are equal. Then R_g R_g' = M - V V', where V = U_g F sqrt(w) and F F' = G, so
 * one decomposition of the size of G serves every contrast.
 */
function evenAdjustments(inverse: Symmetric): (design: WithinDesign) => Operator {
  const rows = choleskyRows(tableOf(inverse).cells, inverse.length);
  const columns = rows.map((_, k) => Float64Array.from(rows, (row) => row[k]));
  return (design) => {
    const products = crossProductRows(design);
    const correct = downdatedRoot(columns.map((column) => times(columns, times(products, column))));
    return (vector) => {
      const demeaned = design.demean(vector.slice());
      const coefficients = times(rows, correct(times(columns, design.transposeTimes(demeaned))));
      return design.demean(design.addTimes(demeaned, coefficients));
    };
  };
}

export class Cr2 {
  /** w A e, which takes the place of w e in the sandwich. */
  readonly rowScores: Float64Array;
  private readonly inverse: Symmetric;
  private readonly squaredWeights: Symmetric;
  private readonly clusters: {
    rows: Int32Array;
    design: WithinDesign;
    adjust: Operator;
  }[];

  constructor(
    private readonly model: LinearModel,
    clusters: Grouping,
    nContrasts: number,
  ) {
    const hat = new HatMatrix(model, clusters);
    const nRows = model.residuals.length;
    const nProducts =
      nRows / clusters.size > MAX_DECOMPOSED
        ? clusters.size * TYPICAL_STEPS * nContrasts
        : nRows + 2 * clusters.size * nContrasts;
    const { size, weights } = hat.design;
    const perProduct = 3 * size ** 2 + (100 * nRows) / clusters.size;
    const [least, greatest] = range(weights);
    const ifDecomposed =
      least === greatest && size > 0
        ? clusters.size * (DECOMPOSITION_COST * size ** 3 + (nContrasts + 1) * perProduct)
        : Infinity;
    const nMultiplications = Math.min(ifDecomposed, nProducts * perProduct);
    if (!isAffordable('fit', nMultiplications / OPERATIONS_PER_MILLISECOND)) {
      const cause = `cr2 for ${counted(nContrasts, 'effect')} on ${counted(nRows, 'row')} in ${counted(clusters.size, 'cluster')} would take minutes`;
      throw new ToolError(
        'too_large',
        cause,
        'With many clusters, vcov "cr1" is as good. With few, collapse the rows or pool event times.',
      );
    }
    this.inverse = hat.inverse;
    this.squaredWeights = hat.squaredWeightProducts();
    const evenAdjustment = nMultiplications === ifDecomposed ? evenAdjustments(hat.inverse) : undefined;
    this.clusters = hat.byCluster(clusters).map(({ rows, design }) => ({
      rows,
      design,
      adjust:
        evenAdjustment?.(design) ?? inverseRoot((vector) => this.residualCovarianceTimes(design, vector), rows.length),
    }));
    this.rowScores = new Float64Array(nRows);
    for (const { rows, design, adjust } of this.clusters) {
      adjust(gatherNumbers(model.residuals, rows)).forEach(
        (value, i) => (this.rowScores[rows[i]] = design.weights[i] * value),
      );
    }
  }

  /** (trace P)^2 over the sum of P's squared entries, where P_gh = p_g'p_h and p_g = R_g' A_g W_g h_g. */
  degreesOfFreedom(contrast: Contrast): number {
    const loadings = this.model.rowLoadings(contrast);
    const [xRows, yRows]: Float64Array[][] = [[], []];
    let [trace, diagonalPart] = [0, 0];
    for (const { rows, design, adjust } of this.clusters) {
      const { l, b, c } = residualParts(
        design,
        this.inverse,
        adjust(product(design.weights, gatherNumbers(loadings, rows))),
      );
      // P is diag(l'l) + X Y', where a cluster's row of X is [b, c] and of Y is [(U'W^2 U)b - c, -b].
      const x = tableOf([b, c]).cells;
      const y = tableOf([
        times(this.squaredWeights, b).map((value, i) => value - c[i]),
        b.map((value) => -value),
      ]).cells;
      const own = dot(l, l);
      trace += own + dot(x, y);
      diagonalPart += own * (own + 2 * dot(x, y));
      xRows.push(x);
      yRows.push(y);
    }
    return trace ** 2 / (diagonalPart + squaredNormOfProduct(xRows, yRows));
  }

  /** R_g R_g' v = M (l - W U_g b) - U_g G (c - U'W^2 U b) */
  private residualCovarianceTimes(design: WithinDesign, vector: Float64Array): Float64Array {
    const { l, b, c } = residualParts(design, this.inverse, vector);
    addScaled(l, product(design.weights, design.times(b)), -1);
    addScaled(c, times(this.squaredWeights, b), -1);
    return design.demean(design.addTimes(l, times(this.inverse, c), -1));
  }
}
