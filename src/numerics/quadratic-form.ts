import { EigenvalueDecomposition, Matrix } from 'ml-matrix';

/** The least eigenvalue of a correlation matrix, as a share of its largest, below which it counts as singular. */
const SINGULAR_SHARE = 1e-10;

/** The function x -> x' V^-1 x, or undefined when the covariance V is singular. */
export function inverseQuadraticForm(covariance: number[][]): ((x: readonly number[]) => number) | undefined {
  const spreads = covariance.map((row, i) => Math.sqrt(row[i]));
  if (!spreads.every((spread) => spread > 0)) return undefined;
  const correlation = new Matrix(covariance).divRowVector(spreads).divColumnVector(spreads);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(correlation, { assumeSymmetric: true });
  if (Math.min(...realEigenvalues) <= SINGULAR_SHARE * Math.max(...realEigenvalues)) return undefined;
  return (x) => {
    const rotated = Matrix.rowVector(x.map((value, i) => value / spreads[i])).mmul(eigenvectorMatrix);
    return realEigenvalues.reduce((total, eigenvalue, i) => total + rotated.get(0, i) ** 2 / eigenvalue, 0);
  };
}
