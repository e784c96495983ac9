/** Which units or periods the estimate comes from. It is the calculation of ../rows/sources.ts, in the database. */
import { once } from '../../../common/once.js';
import type { Label } from '../../../common/text.js';
import type { Value } from '../../../data/warehouse/remote-table.js';
import { findEstimator } from '../../../estimators/table.js';
import { product, sum } from '../../../numerics/vectors.js';
import { labelIn } from '../../../panel/remote/columns.js';
import { N_LISTED, type Sources } from '../probed-study.js';
import { rankedSources, shareRemoved } from '../rows/sources.js';
import type { UnitStudy } from './unit-study.js';
import type { ByPeriod } from './unit-terms.js';

/** The stand-in's residuals, and the same from the baseline that the fit itself uses. */
function residualsOf(study: UnitStudy): { plain: ByPeriod; asFitted: ByPeriod } {
  const { result, terms, timing, hasUnitEffects } = study;
  const { units } = terms;
  const { fitted, residuals, weights } = study.standIn();
  const usesAllPeriods = findEstimator(result.request.estimator).effects?.usesAllPeriods;
  if (!hasUnitEffects) {
    // Each group has one untreated period, or is never treated, so its residuals have no baseline to lose.
    const means = study.outcome().means;
    const predicted = means.map((mean, cell) => mean - study.panel.centre - (residuals[cell] / weights[cell] || 0));
    const plain = terms.residuals(units.outcome, predicted, false);
    return { plain, asFitted: plain };
  }
  const plain = terms.residuals(units.outcome, fitted);
  if (usesAllPeriods) return { plain, asFitted: plain };
  const isBase = timing.eachCell((cohort, period) =>
    Number(period === timing.onset[cohort] - 1 && period < timing.nPeriods - 1),
  );
  const base = terms.total(terms.times(isBase, (period) => `${units.seen(period)} * ${plain(period)}`));
  return { plain, asFitted: (period) => `(${plain(period)} - ${base})` };
}

/** It asks for its sums at once, so that they share a pass. */
export function sourcesFromSums(study: UnitStudy): Record<'units' | 'periods', () => Sources> {
  const { terms, timing, pass, comparison } = study;
  const { units } = terms;
  const { plain, asFitted } = residualsOf(study);
  const { weights } = study.standIn();
  const isCompared = study.hasUnitEffects ? terms.hasBaseline : terms.number(1);
  const treatedWeight = terms.times(timing.treated, (period) => `${isCompared} * ${units.weight(period)}`);
  const sign = terms.byCohort(timing.dose.map((dose) => (dose < 0 ? -1 : 1)));
  const own: ByPeriod = (period) => units.define(`${sign} * ${treatedWeight(period)} * ${asFitted(period)}`);
  const unitWeight = terms.total(treatedWeight);
  const ownByCell = pass.byCell(own);
  const nTreatedUnits = pass.sum(terms.flag(`${unitWeight} > 0`));
  const treatedByPeriod = timing.totalsByPeriod(product(weights, timing.treated));
  const totalWeight = sum(treatedByPeriod);

  const largestUnits = once(() => {
    const total = sum(ownByCell());
    const untreatedByPeriod = timing.totalsByPeriod(product(weights, timing.untreated));
    const signedByPeriod = timing.totalsByPeriod(product(weights, timing.signed));
    const pullIn = (period: number): string => terms.number(signedByPeriod[period] / untreatedByPeriod[period] || 0);
    const asControl = terms.total(
      (period) => `${pullIn(period)} * ${terms.untreatedWeight(period)} * ${plain(period)}`,
    );
    const part = units.define(`${terms.total(own)} - ${asControl}`);
    // The share, but for a positive factor. In this form a small part is not lost beside the total.
    const beyondMean = `${terms.number(Math.sign(total))} * (${part} - ${terms.number(total / totalWeight)} * ${unitWeight})`;
    const rank = terms.ratio(beyondMean, `${terms.number(totalWeight)} - ${unitWeight}`);
    return units
      .top(rank, N_LISTED, [part, unitWeight])
      .map(({ unit, values }) => ({ unit, share: shareRemoved(values[0], values[1], total, totalWeight) }));
  });

  const { unit: column } = study.panel.coding;
  const labelOf = (unit: Value): Label => (column ? labelIn(column, unit) : String(unit));
  return {
    units: () => ({
      size: study.panel.nUnits ?? 0,
      nTreated: sum(nTreatedUnits()),
      largest: () => largestUnits().map(({ unit, share }) => ({ left_out: labelOf(unit), share })),
      estimateWithoutLargest: () => study.refits.withoutUnit(largestUnits()[0].unit),
    }),
    periods() {
      const parts = timing.totalsByPeriod(ownByCell());
      return rankedSources(
        comparison.periods,
        treatedByPeriod.filter((weight) => weight > 0).length,
        () => parts.map((part, period) => shareRemoved(part, treatedByPeriod[period], sum(parts), totalWeight)),
        (period) => study.refits.withoutPeriod(period),
      );
    },
  };
}
