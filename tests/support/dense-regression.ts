// Least squares as the textbook has it, with every dummy written out: slow, and independent of the engine.
import { inverse, Matrix } from 'ml-matrix';

export function dummies(rows, keyOf) {
  return [...new Set(rows.map(keyOf))].slice(1).map((level) => (row) => Number(keyOf(row) === level));
}

/** `terms` are functions of a row; an intercept comes after them. `sandwich` has no small-sample factor. */
export function denseRegression(rows, terms, weightOf = () => 1) {
  const design = new Matrix(rows.map((row) => [...terms.map((term) => term(row)), 1]));
  const weighted = design.clone().mulColumnVector(rows.map(weightOf));
  const bread = inverse(design.transpose().mmul(weighted));
  const outcome = Matrix.columnVector(rows.map(({ y }) => y));
  const beta = bread.mmul(weighted.transpose().mmul(outcome));
  const residuals = Matrix.sub(outcome, design.mmul(beta)).getColumn(0);
  const loadings = weighted.mmul(bread);

  function sandwich(term, clusterOf) {
    const totals = new Map();
    rows.forEach((row, i) =>
      totals.set(clusterOf(row), (totals.get(clusterOf(row)) ?? 0) + loadings.get(i, term) * residuals[i]),
    );
    return [...totals.values()].reduce((sum, total) => sum + total ** 2, 0);
  }
  return { beta: beta.getColumn(0), bread, residuals, sandwich, nParameters: design.columns };
}
