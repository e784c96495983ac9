/** Whether who is observed depends on the treatment. */
import { counted, formatPercent, formatPValue } from '../../common/text.js';
import { twoSidedPValue } from '../../numerics/distributions.js';
import { sumByGroup } from '../../numerics/grouping.js';
import { dot, product, sum } from '../../numerics/vectors.js';
import { notApplicable } from '../check.js';
import { defineProbe, describeMove, NOT_REFITTED, SHOWN } from './probe.js';
import type { Risks } from './probed-study.js';

/** A difference of fewer losses than this, for each treated unit or row, is too small to matter, however sure. */
const MATERIAL_SHARE = 0.01;

/** The log-rank test of the losses on one side against those expected at each period's common rate. */
function logRank(
  { periods, nAtRisk, nLost, clusters }: Risks,
  isOnSide: Float64Array,
): { excess: number; pValue: number } {
  const counts = sumByGroup(periods, nAtRisk);
  const periodShare = (values: Float64Array): Float64Array => {
    const totals = sumByGroup(periods, values);
    return values.map((_, at) => totals[periods.codes[at]] / counts[periods.codes[at]]);
  };
  const side = periodShare(product(isOnSide, nAtRisk)).map((share, at) => isOnSide[at] - share);
  const rates = periodShare(nLost);
  const surprise = nLost.map((lost, at) => lost - nAtRisk[at] * rates[at]);
  const excess = dot(side, surprise);
  const binomial = sum(side.map((gap, at) => nAtRisk[at] * gap ** 2 * rates[at] * (1 - rates[at])));
  // Losses within a cluster may come together. Rare ones are better measured by the binomial variance.
  const variance = Math.max(binomial, clusters?.squares(side, rates) ?? 0);
  const df = clusters && clusters.size > 1 ? clusters.size - 1 : null;
  return { excess, pValue: variance > 0 ? twoSidedPValue(excess / Math.sqrt(variance), df) : 1 };
}

export const attrition = defineProbe({
  name: 'attrition',
  code: 'attrition',
  title: 'Who stayed in the data',
  step: 'assumptions',
  assumption: 'stable_composition',
  question:
    'Do units leave, or outcomes go missing, at rates that differ between the groups or change with the treatment?',
  needs: 'Units that are followed over time, or cross-sections in which some outcomes are missing.',
  verdicts:
    '`warn` if the rates differ with p under 0.01, by at least one loss for every hundred treated units or rows; else `pass`.',
  returns:
    "The rates of loss in a period among the `treated_rate` and `untreated_rate` rows, `n_lost`, the log-rank `p_value`, both rates in `rows` by period, the fit's `estimate`, and `adjusted_estimate`, which is a refit on the units that never left.",
  citations: [],

  run(study) {
    const { result, hasUnits } = study;
    const risks = study.risks();
    if (!risks) return notApplicable('No unit is followed over time, and no outcome is missing.');
    const { comparison, rows, periods, nAtRisk, nLost: losses } = risks;
    const isEverTreated = Float64Array.from(rows, (row) => Number(comparison.dose[row] !== 0));
    const isTreatedThen = Float64Array.from(rows, (row, at) => Number(periods.codes[at] >= comparison.start[row]));
    const [test] = [isTreatedThen, isEverTreated]
      .map((isOnSide) => ({ isOnSide, ...logRank(risks, isOnSide) }))
      .sort((a, b) => a.pValue - b.pValue);
    // Two tests were tried.
    const pValue = Math.min(1, 2 * test.pValue);
    const nTreated = hasUnits ? (result.design.nTreatedUnits ?? 0) : dot(test.isOnSide, nAtRisk);
    const differs = pValue < SHOWN && Math.abs(test.excess) >= MATERIAL_SHARE * nTreated;

    const isOther = test.isOnSide.map((flag) => 1 - flag);
    const rateOf = (isOnSide: Float64Array): number => dot(isOnSide, losses) / dot(isOnSide, nAtRisk) || 0;
    const ratesByPeriod = (isOnSide: Float64Array): (number | null)[] => {
      const counts = sumByGroup(periods, isOnSide, nAtRisk);
      return Array.from(sumByGroup(periods, isOnSide, losses), (total, period) =>
        counts[period] ? total / counts[period] : null,
      );
    };
    const treatedRates = ratesByPeriod(test.isOnSide);
    const otherRates = ratesByPeriod(isOther);
    const nLost = sum(losses);
    const adjusted = differs ? (risks.estimateOnCompleteUnits?.() ?? null) : null;
    const details = {
      treated_rate: rateOf(test.isOnSide),
      untreated_rate: rateOf(isOther),
      n_lost: nLost,
      p_value: pValue,
      estimate: result.tables.overall.estimate ?? 0,
      adjusted_estimate: adjusted,
      rows: comparison.periods.labels
        .map((period, at) => ({ period, treated_rate: treatedRates[at], untreated_rate: otherRates[at] }))
        .filter((row) => nLost > 0 && (row.treated_rate ?? row.untreated_rate) !== null),
    };
    const warnings = adjusted === null ? [NOT_REFITTED] : [];
    if (nLost === 0)
      return {
        status: 'pass',
        summary: 'No unit left the data.',
        reader: 'No {unit} dropped out of the data.',
        details,
        warnings,
      };

    const rates = `${formatPercent(details.treated_rate, 2)} of the treated, against ${formatPercent(details.untreated_rate, 2)} of the others`;
    const loss = hasUnits ? 'dropped out of the data in a typical {period}' : 'have no recorded outcome';
    const summary = `${hasUnits ? 'In a typical period, units left' : 'The outcome is missing'} at the rate of ${rates} (${counted(nLost, 'loss', 'losses')}, ${formatPValue(pValue)}).`;
    if (!differs)
      return {
        status: 'pass',
        summary,
        reader: 'The data has gaps, but they do not differ much between the groups.',
        details,
        warnings,
      };
    const move = adjusted === null ? undefined : describeMove(result, adjusted);
    const reader = `Who is counted depends on the treatment: ${rates}, ${loss}. If those who are missing differ from the rest, that alone can look like an effect.${move ? ` Among the {units} that stayed throughout, ${move.reader}, but they are no random part either.` : ''}`;
    return {
      status: 'warn',
      summary: move ? `${summary} Among the units that never left, ${move.agent}.` : summary,
      reader,
      details,
      warnings,
    };
  },
});
