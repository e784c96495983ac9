/** Row-by-row arithmetic on a design and long vectors, each in a single pass over the rows. */
import { type Address, Pass } from './kernels/pass.js';
import { type Columns, predictLane } from './small-regression.js';

/** In each row, `weights` times (`values` - `mean`), or `weights` times the design's prediction X b. */
export type RowProduct =
  | { weights: Float64Array; values: Float64Array; mean?: number }
  | { weights: Float64Array; coefficients: Float64Array };

/** Writes y - X b into `residuals`. */
export function writeResiduals(
  design: Columns,
  outcome: Float64Array,
  coefficients: Float64Array,
  residuals: Float64Array,
): void {
  const pass = new Pass(outcome.length);
  const columns = design.map((column) => pass.reads(column));
  const lane = pass.carries(outcome, residuals);
  pass.run((kernels, n) => {
    for (let k = 0; k < columns.length; k++) kernels.addScaled(n, lane, columns[k], -coefficients[k]);
  });
}

/** In each row, the sum of the products in `plus`, less the sum of those in `minus`. */
export function sumOfProducts(
  design: Columns,
  { plus, minus }: { plus: readonly RowProduct[]; minus: readonly RowProduct[] },
): Float64Array {
  const result = new Float64Array(design[0].length);
  const pass = new Pass(result.length);
  const products = [...plus, ...minus];
  const weightLanes = products.map(({ weights }) => pass.reads(weights));
  const valueLanes = products.map((each): Address[] =>
    'values' in each ? [pass.reads(each.values)] : design.map((column) => pass.reads(column)),
  );
  const total = pass.writes(result);
  const part = pass.scratch();
  pass.run((kernels, n) => {
    kernels.clear(n, total);
    for (let index = 0; index < products.length; index++) {
      const each = products[index];
      if ('values' in each) kernels.rescale(n, valueLanes[index][0], 1, -(each.mean ?? 0), part);
      else predictLane(kernels, n, valueLanes[index], each.coefficients, part);
      kernels.multiply(n, part, weightLanes[index], part);
      kernels.addScaled(n, total, part, index < plus.length ? 1 : -1);
    }
  });
  return result;
}

/** a - b, in a new array. */
export function difference(a: Float64Array, b: Float64Array): Float64Array {
  const result = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) result[i] = a[i] - b[i];
  return result;
}
