// The small-sample variances straight from their definitions, on the full design with every dummy written out.
import { EigenvalueDecomposition, inverse, Matrix } from 'ml-matrix';

/** For the first of `terms`. */
export function denseHat(rows, terms, weightOf, clusterOf) {
  const weights = rows.map(weightOf);
  const design = new Matrix(rows.map((row) => [...terms.map((term) => term(row)), 1]));
  const weighted = design.clone().mulColumnVector(weights);
  const bread = inverse(design.transpose().mmul(weighted));
  const solver = bread.mmul(weighted.transpose());
  const annihilator = Matrix.eye(rows.length).sub(design.mmul(solver));
  const residualsOf = (outcome) => annihilator.mmul(Matrix.columnVector(outcome)).getColumn(0);
  const outcome = rows.map(({ y }) => y);
  const [loadings, residuals] = [solver.getRow(0), residualsOf(outcome)];
  const clusters = [...new Set(rows.map(clusterOf))].map((label) =>
    rows.flatMap((row, i) => (clusterOf(row) === label ? [i] : [])),
  );
  const total = (indices, term) => indices.reduce((sum, i) => sum + term(i), 0);
  const everyRow = [...rows.keys()];

  const hc = (power) =>
    Math.sqrt(total(everyRow, (i) => (loadings[i] * residuals[i]) ** 2 / annihilator.get(i, i) ** power));

  function cr2() {
    const parts = clusters.map((own) => {
      const block = annihilator.subMatrixRow(own);
      const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(block.mmul(block.transpose()), {
        assumeSymmetric: true,
      });
      const root = Matrix.diag(realEigenvalues.map((value) => (value > 1e-10 ? value ** -0.5 : 0)));
      const u = Matrix.rowVector(own.map((i) => loadings[i]))
        .mmul(eigenvectorMatrix)
        .mmul(root)
        .mmul(eigenvectorMatrix.transpose());
      return { score: u.dot(own.map((i) => residuals[i])), p: u.mmul(block).getRow(0) };
    });
    const p = new Matrix(parts.map((part) => part.p));
    const products = p.mmul(p.transpose());
    return { se: Math.hypot(...parts.map(({ score }) => score)), df: products.trace() ** 2 / products.norm() ** 2 };
  }

  /** Refits under every pattern of signs, with the coefficient restricted to `value`. Constant factors cancel. */
  function wildPValue(value) {
    const tOf = (errors) => {
      const left = residualsOf(errors);
      return (
        total(everyRow, (i) => loadings[i] * errors[i]) /
        Math.hypot(...clusters.map((own) => total(own, (i) => loadings[i] * left[i])))
      );
    };
    const rest = design.subMatrix(0, rows.length - 1, 1, terms.length);
    const restWeighted = rest.clone().mulColumnVector(weights).transpose();
    const shifted = Matrix.columnVector(outcome.map((y, i) => y - value * design.get(i, 0)));
    const restricted = Matrix.sub(
      shifted,
      rest.mmul(inverse(restWeighted.mmul(rest)).mmul(restWeighted.mmul(shifted))),
    ).getColumn(0);
    const clusterAt = everyRow.map((i) => clusters.findIndex((own) => own.includes(i)));
    const draws = Array.from({ length: 2 ** clusters.length }, (_, signs) =>
      tOf(restricted.map((error, i) => ((signs >> clusterAt[i]) & 1 ? -error : error))),
    );
    return draws.filter((t) => Math.abs(t) > Math.abs(draws[0]) * (1 + 1e-9)).length / draws.length;
  }
  return { hc, cr2, wildPValue };
}
