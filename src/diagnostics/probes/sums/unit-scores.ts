/** The test of a term on the untreated rows, from its clusters' scores. It is that of ../untreated-model.ts. */
import { once } from '../../../common/once.js';
import { dot, product, sum } from '../../../numerics/vectors.js';
import { type MeasuredTerm, type Test, testOf } from '../untreated-model.js';
import type { Later } from './shared-pass.js';
import type { UnitStudy } from './unit-study.js';
import type { ByPeriod } from './unit-terms.js';

/** An outcome in the three forms that a test needs. */
export interface SummedOutcome {
  sql: ByPeriod;
  /** By cell, the sum of w (y less its unit's untreated mean). */
  within: Float64Array;
  /** By cell, and not centred. */
  means: Float64Array;
}

interface Cluster {
  holdsTreated: boolean;
  holdsControl: boolean;
  totals: Float64Array;
}

type Scores = Pick<MeasuredTerm, 'nTreated' | 'nControl' | 'nOthers' | 'treatedSquares' | 'otherSquares'>;

/** The clusters with untreated rows. Where they are the units, `among` must leave only a few. */
function clustersOf({ terms, timing }: UnitStudy, doubles: readonly string[], among = '1 = 1'): Cluster[] {
  const clusters = new Map<unknown, Cluster>();
  const units = terms.units.where(`${terms.hasBaseline} > 0 AND ${among}`);
  for (const { cluster, cohort, totals } of units.clusterTotals(doubles)) {
    const known = clusters.get(cluster);
    clusters.set(cluster, {
      holdsTreated: timing.dose[cohort] !== 0 || known?.holdsTreated === true,
      holdsControl: timing.dose[cohort] === 0 || known?.holdsControl === true,
      totals: known ? totals.map((total, at) => total + known.totals[at]) : totals,
    });
  }
  return [...clusters.values()];
}

function scoresOfUnits({ pass, terms, timing }: UnitStudy, score: string): Later<Scores> {
  const counts = pass.sum(terms.hasBaseline);
  const squares = pass.sum(`${score} * ${score}`);
  const isControl = timing.dose.map((dose) => Number(dose === 0));
  const isTreated = isControl.map((flag) => 1 - flag);
  return () => ({
    nTreated: dot(isTreated, counts()),
    nControl: dot(isControl, counts()),
    nOthers: dot(isControl, counts()),
    treatedSquares: dot(isTreated, squares()),
    otherSquares: dot(isControl, squares()),
  });
}

/** The scores that are wanted by the time that one is read come in the same pass. */
export function scoresOfClusters(study: UnitStudy): (score: string) => Later<Scores> {
  function begin(): { wanted: string[]; fetch: Later<Cluster[]> } {
    const wanted: string[] = [];
    const fetch = once(() => {
      next = begin();
      return clustersOf(study, wanted);
    });
    return { wanted, fetch };
  }
  let next = begin();
  return (score) => {
    const { wanted, fetch } = next;
    const at = wanted.push(score) - 1;
    const squaresOf = (some: Cluster[]): number => sum(Float64Array.from(some, ({ totals }) => totals[at] ** 2));
    return once(() => {
      const treated = fetch().filter(({ holdsTreated }) => holdsTreated);
      const others = fetch().filter(({ holdsTreated }) => !holdsTreated);
      return {
        nTreated: treated.length,
        nControl: fetch().filter(({ holdsControl }) => holdsControl).length,
        nOthers: others.length,
        treatedSquares: squaresOf(treated),
        otherSquares: squaresOf(others),
      };
    });
  };
}

/** A treated cluster's weights over the periods, applied to each control's mean residuals (Conley and Taber 2011). */
function borrowedVariance(study: UnitStudy, loadings: Float64Array, residual: ByPeriod, nOthers: number): number {
  const { terms, timing, pass, panel } = study;
  const { periods, untreatedWeight, units } = terms;
  const loading = terms.residuals((period) => terms.byCell(loadings, period), new Float64Array(loadings.length));
  const weighted = (double: ByPeriod): string[] => periods.map((at) => `${untreatedWeight(at)} * ${double(at)}`);
  if (panel.clustering === 'column') {
    const clusters = clustersOf(study, [...weighted(loading), ...weighted(residual), ...periods.map(untreatedWeight)]);
    const part = ({ totals }: Cluster, at: number): Float64Array => timing.ofCohort(totals, at);
    const treated = clusters.filter(({ holdsTreated }) => holdsTreated).map((cluster) => part(cluster, 0));
    const controls = clusters
      .filter(({ holdsTreated }) => !holdsTreated)
      .map((cluster) => part(cluster, 1).map((total, period) => total / part(cluster, 2)[period] || 0));
    const squares = treated.flatMap((weights) => controls.map((path) => dot(weights, path) ** 2));
    return sum(Float64Array.from(squares)) / (nOthers - 1);
  }
  const squares = clustersOf(study, weighted(loading), `${terms.byCohort(timing.dose)} <> 0`).map(({ totals }) => {
    const applied = terms.total((at) => `${terms.number(totals[at])} * ${units.seen(at)} * ${residual(at)}`);
    return `${applied} * ${applied}`;
  });
  const byCohort = pass.sum(terms.total((at) => squares[at], [...squares.keys()]))();
  return sum(byCohort.filter((_, cohort) => timing.dose[cohort] === 0)) / (nOthers - 1);
}

/** Tests the last of `shapes`, which have a value for each of the comparison's rows. */
export function testFromSums(
  study: UnitStudy,
  shapes: readonly Float64Array[],
  outcome: SummedOutcome,
): Later<Test | undefined> {
  const { terms, timing, panel } = study;
  const links = study.links();
  const { fitted, last } = links.fit(
    outcome.within,
    shapes.map((shape) => timing.onCells(shape)),
  );
  if (!last) return () => undefined;
  const residual = terms.residuals(outcome.sql, fitted);
  const loading = terms.times(last.loadings, terms.untreatedWeight);
  const score = terms.total((period) => `${loading(period)} * ${residual(period)}`);
  const scores = panel.clustering === 'column' ? study.clusterScores(score) : scoresOfUnits(study, score);
  // This only sets the size of rounding error, beside which the spread within a cell does not count.
  const outcomeSquares = dot(product(links.weights, timing.untreated), product(outcome.means, outcome.means));
  return once(() =>
    testOf({
      ...scores(),
      estimate: last.estimate,
      scale: outcomeSquares * last.unscaledVariance,
      borrowedVariance: () => borrowedVariance(study, last.loadings, residual, scores().nOthers),
    }),
  );
}
