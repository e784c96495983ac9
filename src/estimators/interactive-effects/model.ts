/** Each method's prediction of the untreated outcome, alpha_i + xi_t + x'beta + L_it, as gaps from the real one. */
import { factorSemidefinite } from '../../numerics/cholesky.js';
import { normalise, type Triple } from '../../numerics/low-rank.js';
import { addScaled, crossProducts, dot, gatherNumbers, ones } from '../../numerics/vectors.js';
import { isEverTreated } from '../trop/cells.js';
import { AdditivePart } from './additive-part.js';
import { fitFixedRank, fitPenalised, type Precision } from './factors.js';
import type { Method } from './options.js';
import { type Member, untreatedPeriods } from './sample.js';

/** A row with less than this left of its leverage is fitted by itself alone, and the others cannot predict it. */
const LEAST_SLACK = 1e-9;

export interface Model {
  method: Method;
  /** The number of factors, or the penalty. */
  value: number;
}

export interface ModelFit {
  members: readonly Member[];
  /** For each member and period, Y less its prediction. It is NaN where either is missing. */
  gaps: Float64Array[];
  /** NaN for a covariate that the other terms span. */
  slopes: Float64Array;
  triples: Triple[];
  /** Under gsynth, the treated units' errors in predicting each of their untreated rows from the others. */
  leaveOneOutErrors(): number[];
}

export function fittedMembers(members: readonly Member[], method: Method): readonly Member[] {
  return method === 'gsynth' ? members.filter((member) => !isEverTreated(member)) : members;
}

function lessCovariates(outcome: Float64Array, { covariates }: Member, slopes: Float64Array): Float64Array {
  return outcome.map((value, t) => covariates.reduce((rest, x, term) => rest - (x[t] || 0) * slopes[term], value));
}

/** Regresses a treated unit's untreated rows on the features, and takes the prediction out of all its rows (Xu 2017). */
function removeLoadings(gaps: Float64Array, member: Member, features: readonly Float64Array[]): () => number[] {
  const periods = Int32Array.from(untreatedPeriods(member).filter((period) => !Number.isNaN(gaps[period])));
  const columns = features.map((feature) => gatherNumbers(feature, periods));
  const solver = factorSemidefinite(
    crossProducts(columns),
    Float64Array.from(features, (feature) => dot(feature, feature)),
  );
  const known = gatherNumbers(gaps, periods);
  const loadings = solver.solve(Float64Array.from(columns, (column) => dot(column, known)));
  features.forEach((feature, k) => addScaled(gaps, feature, -loadings[k]));
  if (solver.redundant.length) gaps.fill(NaN);
  return () =>
    Array.from(periods, (period) => {
      const row = Float64Array.from(features, (feature) => feature[period]);
      const slack = 1 - dot(row, solver.solve(row));
      return slack > LEAST_SLACK ? gaps[period] / slack : NaN;
    });
}

/** A penalised fit's triples, with each unit's loadings at its place among other members. */
function carriedOver({ members: earlier, triples }: ModelFit, members: readonly Member[]): Triple[] {
  const placeOf = new Map(earlier.map(({ unit }, place) => [unit, place]));
  const places = Int32Array.from(members, ({ unit }) => placeOf.get(unit) ?? 0);
  return triples.map(({ size, left, right }) => {
    const loadings = gatherNumbers(left, places);
    return { size: size * normalise(loadings), left: loadings, right };
  });
}

/** `nearby` is a like fit, from which a penalised one starts. Undefined if it does not converge, or has no one answer. */
export function fitModel(
  members: readonly Member[],
  { method, value }: Model,
  precision: Precision,
  nearby?: ModelFit,
): ModelFit | undefined {
  const fitted = fittedMembers(members, method);
  if (fitted.length === 0) return undefined;
  const additive = new AdditivePart(fitted);
  if (!additive.isConnected) return undefined;
  const factors =
    method === 'matrix_completion'
      ? fitPenalised(additive, value, precision, nearby ? carriedOver(nearby, members) : [])
      : fitFixedRank(additive, value, precision);
  if (!factors) return undefined;

  const { residuals, triples } = factors;
  const { slopes, periodCounts, redundant } = additive;
  const whereKnown = (row: Float64Array, { outcome }: Member): Float64Array =>
    row.map((gap, period) => (periodCounts[period] > 0 && !Number.isNaN(outcome[period]) ? gap : NaN));
  const common = { members, triples, slopes: slopes.map((slope, term) => (redundant.includes(term) ? NaN : slope)) };
  if (method !== 'gsynth') {
    const gaps = members.map((member, i) => whereKnown(residuals[i], member));
    return { ...common, gaps, leaveOneOutErrors: () => [] };
  }

  // Any control's prediction stands in for xi, since the two differ by a constant and a mix of the factors.
  const prediction = fitted[0].outcome.map((outcome, period) => (outcome || 0) - residuals[0][period]);
  const periodEffects = lessCovariates(prediction, fitted[0], slopes);
  const features = [ones(periodCounts.length), ...triples.map(({ right }) => right)];
  const errorsOfEach: (() => number[])[] = [];
  let nControls = 0;
  const gaps = members.map((member) => {
    if (!isEverTreated(member)) return whereKnown(residuals[nControls++], member);
    const own = whereKnown(lessCovariates(member.outcome, member, slopes), member);
    addScaled(own, periodEffects, -1);
    errorsOfEach.push(removeLoadings(own, member, features));
    return own;
  });
  return { ...common, gaps, leaveOneOutErrors: () => errorsOfEach.flatMap((errors) => errors()) };
}
