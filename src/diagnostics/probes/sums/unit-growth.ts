/** Equal growth in percent: each unit's level times each period's factor, by a Poisson regression on the untreated rows. */
import { factorSemidefinite } from '../../../numerics/cholesky.js';
import { dot, product } from '../../../numerics/vectors.js';
import { type Growth, NotMeasured } from '../probed-study.js';
import { proportionalFit } from '../row-effects.js';
import { testFromSums } from './unit-scores.js';
import type { UnitStudy } from './unit-study.js';
import type { ByPeriod, UnitTerms } from './unit-terms.js';

/** Each is a pass. From the cohorts' own factors, three or four are usual. */
const MAX_STEPS = 25;
/** The last step is taken too, which leaves the factors an error of about its square. */
const TOLERANCE = 1e-10;

/** Given the periods' factors, a unit's level matches its untreated total. */
function unitGrowth(
  terms: UnitTerms,
  centre: number,
  factors: Float64Array,
): { level: string; rest: ByPeriod; curvature: string } {
  const { units, untreatedWeight, hasBaseline } = terms;
  const outcome: ByPeriod = (period) => `(${units.outcome(period)} + ${terms.number(centre)})`;
  const observed = terms.total((period) => `${untreatedWeight(period)} * ${outcome(period)}`);
  const exposure = terms.total((period) => `${untreatedWeight(period)} * ${terms.number(factors[period])}`);
  const level = units.define(`${terms.ratio(observed, exposure)} + (1 - ${hasBaseline})`);
  return {
    level,
    rest: (period) => `(${outcome(period)} - ${level} * ${terms.number(factors[period])})`,
    curvature: terms.ratio(level, exposure),
  };
}

/** Newton's method on the factors' logarithms. `rests` has each cell's sum of w (y less its prediction). */
function fitFactors(study: UnitStudy, start: Float64Array): { factors: Float64Array; rests: Float64Array } {
  const { terms, timing, pass, panel } = study;
  const { nPeriods, untreated } = timing;
  const weights = terms.periods.map(terms.untreatedWeight);
  let factors = start;
  for (let count = 0; count < MAX_STEPS; count++) {
    const { rest, curvature } = unitGrowth(terms, panel.centre, factors);
    const rests = pass.byCell((period) => `${terms.hasBaseline} * ${terms.units.weight(period)} * ${rest(period)}`);
    const links = pass.products(
      weights.map((weight) => `${curvature} * ${weight}`),
      weights,
    );

    const hessian = new Float64Array(nPeriods * nPeriods);
    const norms = new Float64Array(nPeriods);
    for (const ofCohort of links()) {
      for (const [at, link] of ofCohort.entries()) {
        const [row, column] = [Math.floor(at / nPeriods), at % nPeriods];
        const entry = link * factors[row] * factors[column];
        hessian[at] -= entry;
        hessian[row * nPeriods + row] += entry;
        norms[row] += entry;
      }
    }
    const step = factorSemidefinite(hessian, norms).solve(timing.totalsByPeriod(product(rests(), untreated)));
    // A long step may overshoot.
    factors = factors.map((factor, period) => factor * Math.exp(Math.max(-1, Math.min(1, step[period]))));
    if (step.every((change) => Math.abs(change) < TOLERANCE)) return { factors, rests: rests() };
  }
  throw new NotMeasured('equal growth in percent could not be fitted in a few passes over the table');
}

export function growthFromSums(study: UnitStudy): Growth {
  const { terms, timing, comparison, panel, refits } = study;
  const { within, means } = study.outcome();
  const { weights, residuals } = study.standIn();
  const ofCohorts = proportionalFit(comparison);
  const byCell = timing.onCells(ofCohorts.fitted);
  const [, start] = ofCohorts.factors;
  const { factors, rests } = study.isPooled
    ? { factors: start, rests: weights.map((weight, cell) => weight * (means[cell] - byCell[cell])) }
    : fitFactors(study, start);

  // A unit's rests average 0 over its untreated rows, so they are already net of its effect.
  const links = study.links();
  const grown = within.map((total, cell) => total - rests[cell]);
  const predicted = links.within(links.fit(grown).fitted);
  const effects = grown.map((total, cell) => total - predicted[cell]);
  const rest = { within: rests, means: rests.map((total, cell) => total / weights[cell] || 0) };
  return {
    share: dot(timing.signed, effects) / dot(timing.signed, residuals),
    estimate: () =>
      study.isPooled
        ? refits.lessByCell(ofCohorts.fitted)
        : refits.lessProduct(unitGrowth(terms, panel.centre, factors).level, factors),
    slopeTest() {
      const sql = unitGrowth(terms, panel.centre, factors).rest;
      return testFromSums(study, [study.earlierGap.slope.values], { ...rest, sql })();
    },
  };
}
