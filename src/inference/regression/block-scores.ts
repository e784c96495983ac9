/**
 * The scores of a regression that was solved by blocks, which read the rows once for all its contrasts. A contrast's
 * scores are E r + F c. There r is its reduced side followed by its loadings on the covariates, c its entries on own
 * columns, and F is 0 outside their strata. With E'E at hand, one cell's variance needs no pass over the other strata.
 */
import { BlockSolver, type ReducedSide } from '../../numerics/block-solver.js';
import { enclosingGroups, type Grouping } from '../../numerics/grouping.js';
import type { Contrast, LinearModel } from '../../numerics/linear-model.js';
import {
  nonzeroPlaces,
  productOn,
  productWithEntries,
  sparseQuadraticForm,
  symmetricRows,
} from '../../numerics/sparse-products.js';
import { levelsAmong, type Stratum } from '../../numerics/stratum.js';
import { condensed, scoresOfClusters, scoresOfRows } from '../../numerics/stratum-scores.js';
import { addScaled, crossProducts, dot, gatherNumbers, product, sequence } from '../../numerics/vectors.js';
import { WithinDesign } from '../../numerics/within-design.js';
import { needsRealDraws, type RegressionFit } from '../fit.js';
import type { Scores } from './scores.js';
import { CANCELLED } from './summed-scheme.js';

export interface BlockScores extends Scores {
  /** The squared norm of what `fill` gives. Undefined where only `fill` gives it accurately. */
  squaredNorm(contrast: Contrast): number | undefined;
  unscaledVariance(contrast: Contrast): number;
}

/** The draws that a stratum has a part in, and for each its scores on the stratum's columns and then on the covariates. */
interface StratumDraws {
  members: Int32Array;
  totals: Float64Array[];
}

function withCovariates({ part: { design, rows } }: Stratum, { directions }: LinearModel): WithinDesign {
  if (directions.length === 0) return design;
  const codes = new Int32Array(rows.length);
  const columns = directions.map(({ values }) => ({ codes, size: 1, values: gatherNumbers(values, rows) }));
  return new WithinDesign(design.absorbed, [...design.blocks, ...columns], design.weights, design.trend);
}

function liesWithinStrata(clusters: Grouping, strata: readonly Stratum[]): boolean {
  const codes = new Int32Array(clusters.codes.length);
  strata.forEach(({ part }, stratum) => part.rows.forEach((row) => (codes[row] = stratum)));
  return enclosingGroups(clusters, { codes, size: strata.length }) !== undefined;
}

function drawsOf(
  model: LinearModel,
  { strata }: BlockSolver,
  scores: Float64Array,
  clusters: Grouping | undefined,
  keepsDraws: boolean,
): { size: number; byStratum: StratumDraws[] } {
  const keepsClusters = clusters && (keepsDraws || !liesWithinStrata(clusters, strata));
  let nDraws = 0;
  const inTurn = (totals: Float64Array[]): StratumDraws => {
    nDraws += totals.length;
    return { members: sequence(totals.length, nDraws - totals.length), totals };
  };
  const byStratum = strata.map((stratum) => {
    const design = withCovariates(stratum, model);
    const own = gatherNumbers(scores, stratum.part.rows);
    if (!clusters) return inTurn(scoresOfRows(design, own));
    const { grouping, kept } = levelsAmong(clusters, stratum.part.rows);
    const totals = scoresOfClusters(design, own, grouping);
    return keepsClusters ? { members: kept, totals } : inTurn(condensed(totals));
  });
  return { size: keepsClusters ? clusters.size : nDraws, byStratum };
}

/** The columns of E. Its row is S^-1 times a draw's scores on the shared columns net of the own ones. */
function commonColumns(
  { strata, shared, complement }: BlockSolver,
  { size, byStratum }: ReturnType<typeof drawsOf>,
  nCovariates: number,
): Float64Array[] {
  const columns = Array.from({ length: shared.length + nCovariates }, () => new Float64Array(size));
  const sides = Array.from({ length: size }, () => new Float64Array(shared.length));
  strata.forEach((stratum, index) => {
    const { members, totals } = byStratum[index];
    members.forEach((draw, at) => {
      stratum.addNetOfOwn(totals[at], sides[draw]);
      const onCovariates = totals[at].subarray(stratum.part.design.size);
      onCovariates.forEach((total, covariate) => (columns[shared.length + covariate][draw] += total));
    });
  });
  sides.forEach((side, draw) => complement.solve(side).forEach((value, place) => (columns[place][draw] = value)));
  return columns;
}

/**
 * A row's score is the product of its `factors`. Undefined for a model that was not solved by blocks, and where the
 * draws must be the rows themselves.
 */
export function scoresByBlocks(
  fit: RegressionFit,
  factors: readonly Float64Array[],
  clusters?: Grouping,
): BlockScores | undefined {
  const { model } = fit;
  const { solver, design, directions } = model;
  const keepsDraws = needsRealDraws(fit);
  if (!(solver instanceof BlockSolver) || fit.nuisance) return undefined;
  if (!clusters && (keepsDraws || design.trend)) return undefined;
  const rowScores = factors.reduce((a, b) => product(a, b));
  const draws = drawsOf(model, solver, rowScores, clusters, keepsDraws);
  const common = commonColumns(solver, draws, directions.length);
  const products = symmetricRows(crossProducts(common), common.length);
  const ownRows = solver.strata.map(({ solver: block, own }, stratum) =>
    draws.byStratum[stratum].totals.map((totals) => block.solve(gatherNumbers(totals, own))),
  );

  // A contrast's variance and its noise level are asked for in turn.
  let latest: { contrast: Contrast; side: ReducedSide; coefficients: Float64Array } | undefined;
  const partsOf = (contrast: Contrast): { side: ReducedSide; coefficients: Float64Array } => {
    if (latest?.contrast === contrast) return latest;
    const side = solver.reduce(onDesign(model, contrast));
    const loadings = directions.map(({ terms }) => model.estimate(contrast, terms));
    latest = { contrast, side, coefficients: loadings.length ? joined(side.shared, loadings) : side.shared };
    return latest;
  };
  return {
    size: draws.size,
    fill(contrast, into) {
      const { side, coefficients } = partsOf(contrast);
      into.fill(0);
      for (const place of nonzeroPlaces(coefficients)) addScaled(into, common[place], coefficients[place]);
      for (const [stratum, entries] of side.own) {
        const { members } = draws.byStratum[stratum];
        timesEntries(ownRows[stratum], entries).forEach((score, at) => (into[members[at]] += score));
      }
    },
    squaredNorm(contrast) {
      const { side, coefficients } = partsOf(contrast);
      if (side.own.size > 1) return undefined;
      const places = nonzeroPlaces(coefficients);
      let total = sparseQuadraticForm(products, coefficients, places);
      let parts = places.reduce((sum, place) => sum + coefficients[place] ** 2 * products[place][place], 0);
      for (const [stratum, entries] of side.own) {
        const { members } = draws.byStratum[stratum];
        const own = timesEntries(ownRows[stratum], entries);
        const squares = dot(own, own);
        for (const place of places) total += 2 * coefficients[place] * productOn(members, common[place], own);
        total += squares;
        parts += squares;
      }
      return total > CANCELLED * parts ? total : undefined;
    },
    unscaledVariance(contrast) {
      const { side, coefficients } = partsOf(contrast);
      const loadings = coefficients.subarray(side.shared.length);
      return loadings.reduce((total, loading) => total + loading ** 2, solver.inverseForm(side));
    },
  };
}

/** A contrast's weights on the indicators, by the design's columns. */
export function onDesign({ design, nIndicators }: LinearModel, contrast: Contrast): Contrast {
  const offset = design.size - nIndicators;
  return contrast.filter(([term]) => term < nIndicators).map(([term, weight]) => [offset + term, weight]);
}

function joined(first: Float64Array, rest: readonly number[]): Float64Array {
  const values = new Float64Array(first.length + rest.length);
  values.set(first);
  values.set(rest, first.length);
  return values;
}

function timesEntries(rows: readonly Float64Array[], entries: Contrast): Float64Array {
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = productWithEntries(rows[i], entries);
  return values;
}
