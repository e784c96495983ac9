/**
 * Two-way fixed effects in a database, for a treatment that is not constant within cohort-period cells, or for rows that
 * repeat a unit and period. The effects are taken out of both the treatment and the outcome (Frisch, Waugh and Lovell).
 */
import { allOf, ratio, sumOf } from '../../data/warehouse/dialect.js';
import type { SummedModel, SummedVcov } from '../../inference/regression/summed-scheme.js';
import { productsOfLinks } from '../../numerics/cohort-block.js';
import { factorSemidefinite } from '../../numerics/cholesky.js';
import { COLLINEAR_SHARE } from '../../numerics/linear-model.js';
import { addScaled, dot, sequence } from '../../numerics/vectors.js';
import type { RemotePanel } from '../../panel/remote/panel.js';
import { plainRows } from '../../panel/remote/relations.js';
import type { RowSql } from '../../panel/remote/row-sql.js';
import { unitTable } from '../../panel/remote/unit-table.js';
import { countedEffects, regressionCounts } from './regression-counts.js';
import { linkColumns } from './regression-sums.js';
import { RowTable } from './row-table.js';

/** A model whose every contrast is its one coefficient. `scoreSquares` gives the sum of the squared `scores`. */
export function oneCoefficient(
  value: number,
  unscaledVariance: number,
  scoreSquares: (vcov: SummedVcov) => number,
): Pick<SummedModel, 'estimate' | 'unscaledVariance' | 'scores'> {
  return {
    estimate: () => value,
    unscaledVariance: () => unscaledVariance,
    scores(vcov) {
      const norm = Math.sqrt(Math.max(scoreSquares(vcov), 0));
      return { size: 1, fill: (_, into) => into.fill(norm) };
    },
  };
}

interface PeriodEffects {
  ofTreatment: Float64Array;
  ofOutcome: Float64Array;
  /** The treatment's weighted sum of squares. */
  squares: number;
  /** From the normal equations, which lose digits where the effects leave little of the treatment. */
  roughSlope: number;
}

function periodEffects(rows: RowSql): PeriodEffects {
  const { nPeriods, treatment: x, outcome: y } = rows;
  if (x === undefined) throw new Error('these rows have no treatment');
  const units = unitTable(rows);
  const { dialect } = units;
  const total = (factors: readonly string[], period?: number): string => {
    const double = [rows.weight ?? dialect.number(1), ...factors].map((factor) => `(${factor})`).join(' * ');
    const conditions = [rows.isKept, period === undefined ? undefined : `(${rows.period}) = ${period}`];
    return units.aggregate(
      dialect.sumIf(dialect.present(double), allOf(conditions.filter((each) => each !== undefined))),
    );
  };
  const periods = [...sequence(nPeriods)];
  const weights = periods.map((period) => total([], period));
  const [meanX, meanY] = [x, y].map((double) =>
    units.define(ratio(dialect, total([double]), units.define(sumOf(dialect, weights)))),
  );
  const links = linkColumns(units, weights);
  const [{ sums, products }] = units.withCohort('0').summarise({
    sums: [
      ...weights,
      ...periods.map((period) => `${total([x], period)} - ${weights[period]} * ${meanX}`),
      ...periods.map((period) => `${total([y], period)} - ${weights[period]} * ${meanY}`),
      total([x, x]),
      `${total([x, x])} - ${total([x])} * ${meanX}`,
      `${total([x, y])} - ${total([x])} * ${meanY}`,
    ],
    products: [{ left: links, right: links }],
  });
  const [norms, totalsOfX, totalsOfY] = [0, 1, 2].map((part) => sums.slice(part * nPeriods, (part + 1) * nPeriods));
  const [squares, xx, xy] = sums.subarray(3 * nPeriods);
  const solver = factorSemidefinite(productsOfLinks(products[0], nPeriods), norms);
  const [ofTreatment, ofOutcome] = [solver.solve(totalsOfX), solver.solve(totalsOfY)];
  const left = xx - dot(totalsOfX, ofTreatment);
  return { ofTreatment, ofOutcome, squares, roughSlope: left > 0 ? (xy - dot(totalsOfX, ofOutcome)) / left : 0 };
}

/** The panel must have units. Undefined where the effects span the treatment. */
export function fitSlope(panel: RemotePanel, vcov: SummedVcov): SummedModel | undefined {
  const source = plainRows(panel);
  const { ofTreatment, ofOutcome, squares, roughSlope } = periodEffects(source);
  const ofResidual = ofOutcome.slice();
  addScaled(ofResidual, ofTreatment, -roughSlope);

  const rows = new RowTable(source);
  const { dialect, weight: w, treatment, period } = rows;
  const { table, deviations } = rows.demeaned([
    `${treatment} - ${dialect.lookup(period, ofTreatment)}`,
    `${rows.outcome} - ${dialect.number(roughSlope)} * ${treatment} - ${dialect.lookup(period, ofResidual)}`,
  ]);
  const [x, e] = deviations;
  const [xe, xx, ee, ...scoreProducts] = table.sumsOverDraws(
    vcov === 'cr1',
    [`${w} * ${x} * ${e}`, `${w} * ${x} * ${x}`, `${w} * ${e} * ${e}`],
    ([a, b, c]) => [a, b, c, `${a} * ${a}`, `${a} * ${b}`, `${b} * ${b}`],
  );
  if (xx <= COLLINEAR_SHARE ** 2 * squares) return undefined;

  // The same pass mends the rough slope: the true residuals are e less this step times x.
  const step = xe / xx;
  const [aa, ab, bb] = scoreProducts;
  const scoreSquares = vcov === 'classical' ? (ee - step * xe) / xx : (aa - 2 * step * ab + step ** 2 * bb) / xx ** 2;
  return {
    ...oneCoefficient(roughSlope + step, 1 / xx, () => scoreSquares),
    nSlopes: 1,
    counts: regressionCounts(panel),
    countedEffects: (isClustered) => countedEffects(panel, isClustered),
  };
}
