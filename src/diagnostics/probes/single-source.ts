/** Whether one unit, or one period, makes most of the estimate. */
import { counted, formatPercent, type Label, quote } from '../../common/text.js';
import { weighsDonors } from '../../estimators/result-facts.js';
import { findEstimator } from '../../estimators/table.js';
import { type Grouping, sumByGroup } from '../../numerics/grouping.js';
import { indicesWhere, sum } from '../../numerics/vectors.js';
import type { Factor } from '../../sample/factor.js';
import { selectRows } from '../../sample/sample.js';
import { type CheckOutcome, notApplicable } from '../check.js';
import { membersOf, NO_MEMBERS } from '../refitting/refit.js';
import { defineProbe, describeMove, estimateOn, NOT_REFITTED, removesOverHalf, WORTH_A_REFIT } from './probe.js';
import type { ProbedStudy } from './probed-study.js';

/** With fewer, each is bound to carry about half. */
const SEVERAL = 3;
const N_LISTED = 12;

const VERDICTS = '`warn` if leaving one out removes over half of the estimate; else `pass`.';
const RETURNS =
  "The `most_influential` one, the fit's `estimate`, and `adjusted_estimate`, which is a refit without it. `rows` has the largest `share`s of the estimate that leaving one out would remove, by a quick approximation.";

type SourceDetails = {
  most_influential: Label;
  estimate: number;
  adjusted_estimate: number | null;
  rows: { left_out: Label; share: number }[];
};

/** Residuals from the baseline that the fit itself uses: all untreated periods, or else each member's last. */
function residualsAsFitted({ result, comparison, rowEffects }: ProbedStudy): Float64Array {
  const { rows, residuals, untreatedWeights } = rowEffects;
  if (findEstimator(result.request.estimator).effects?.usesAllPeriods) return residuals;
  const { periods, onset } = comparison;
  const members = rowEffects.on(comparison.members);
  const isBase = (row: number): boolean => onset[row] < periods.size && periods.codes[row] === onset[row] - 1;
  const baseWeights = untreatedWeights.map((weight, at) => (isBase(rows[at]) ? weight : 0));
  const totals = sumByGroup(members, baseWeights);
  const bases = sumByGroup(members, baseWeights, residuals).map((total, member) => total / totals[member] || 0);
  return residuals.map((residual, at) => residual - bases[members.codes[at]]);
}

/**
 * The share of the stand-in's estimate that goes with each group. A treated row counts by its own residual. With
 * `countsControls`, an untreated one counts against it, by how much it moves the prediction for its period.
 */
function sharesRemoved(study: ProbedStudy, grouping: Grouping, countsControls: boolean): Float64Array {
  const { rowEffects, comparison } = study;
  const { treatedWeights, untreatedWeights, totalWeight } = rowEffects;
  const residuals = residualsAsFitted(study);
  const groups = rowEffects.on(grouping);
  const periods = rowEffects.on(comparison.periods);
  const treatedByPeriod = sumByGroup(periods, treatedWeights);
  const untreatedByPeriod = sumByGroup(periods, untreatedWeights);
  const pulls = untreatedWeights.map(
    (weight, at) => (weight * treatedByPeriod[periods.codes[at]]) / untreatedByPeriod[periods.codes[at]],
  );

  const own = sumByGroup(groups, treatedWeights, residuals);
  const asControl = countsControls ? sumByGroup(groups, pulls, rowEffects.residuals) : new Float64Array(groups.size);
  const weights = sumByGroup(groups, treatedWeights.map(Math.abs));
  const total = sum(own);
  return own.map((part, group) => {
    const without = (total - part + asControl[group]) / (totalWeight - weights[group]);
    const share = 1 - (without * totalWeight) / total;
    return Number.isFinite(share) ? share : 0;
  });
}

function countTreated({ rowEffects }: ProbedStudy, grouping: Grouping): number {
  return sumByGroup(rowEffects.on(grouping), rowEffects.treatedWeights.map(Math.abs)).filter((weight) => weight > 0)
    .length;
}

/** `noun` is for the agent, and `name` tells the reader of one of the levels. */
function probeLevels(
  study: ProbedStudy,
  levels: Factor,
  shares: Float64Array,
  words: { noun: string; name: (label: Label) => string; absent: string },
): CheckOutcome<SourceDetails> {
  const { result, panel } = study;
  const order = Array.from(shares.keys()).sort((a, b) => shares[b] - shares[a]);
  const [top] = order;
  const label = levels.labels[top];
  const rest = (): Int32Array => indicesWhere(panel.nRows, (row) => levels.codes[row] !== top);
  const adjusted = shares[top] > WORTH_A_REFIT ? estimateOn(selectRows(panel, rest()), result) : null;
  const details = {
    most_influential: label,
    estimate: result.tables.overall.estimate ?? 0,
    adjusted_estimate: adjusted,
    rows: order.slice(0, N_LISTED).map((level) => ({ left_out: levels.labels[level], share: shares[level] })),
  };
  if (adjusted === null) {
    const summary = `Of ${counted(levels.size, words.noun)}, ${quote(label)} adds most to the estimate, and leaving it out would remove about ${formatPercent(shares[top], 2)}.`;
    // An estimator may refuse the rest, as one that needs evenly spaced periods does. Then the approximation must decide.
    const isMost = removesOverHalf(result, details.estimate * (1 - shares[top]));
    const rough = `By a rough calculation, most of the estimate comes from ${words.name(label)}.`;
    const reader = isMost ? rough : shares[top] > WORTH_A_REFIT ? undefined : words.absent;
    return { status: isMost ? 'warn' : 'pass', summary, reader, details, warnings: [NOT_REFITTED] };
  }
  const move = describeMove(result, adjusted);
  const summary = `Without the ${words.noun} ${quote(label)}, ${move.agent}.`;
  if (!removesOverHalf(result, adjusted)) return { status: 'pass', summary, reader: words.absent, details };
  const reader = `Most of the estimate comes from ${words.name(label)}. Without it, ${move.reader}.`;
  return { status: 'warn', summary, reader, details };
}

export const oneUnit = defineProbe({
  name: 'one_unit',
  code: 'one_unit',
  title: 'Reliance on a single {unit}',
  step: 'robustness',
  assumption: 'no_spillover',
  question: 'Does a single unit make most of the estimate?',
  needs: `${SEVERAL} treated units or more; in cross-sections, clusters.`,
  verdicts: VERDICTS,
  returns: RETURNS,
  citations: [],
  run(study) {
    const members = membersOf(study.panel);
    if (!members) return notApplicable(NO_MEMBERS);
    const noun = study.panel.units ? 'unit' : 'cluster';
    const nTreated = countTreated(study, members);
    if (nTreated < SEVERAL)
      return notApplicable(`With ${counted(nTreated, `treated ${noun}`)}, the estimate is bound to rest on each.`);
    return probeLevels(study, members, sharesRemoved(study, members, !weighsDonors(study.result)), {
      noun,
      name: (label) => `a single {unit}, ${quote(label)}`,
      absent: 'No single {unit} accounts for most of the estimate.',
    });
  },
});

export const onePeriod = defineProbe({
  name: 'one_period',
  code: 'one_period',
  title: 'Reliance on a single {period}',
  step: 'robustness',
  assumption: 'no_spillover',
  question: 'Does a single period make most of the estimate, as a one-off shock to the treated would?',
  needs: `${SEVERAL} treated periods or more.`,
  verdicts: VERDICTS,
  returns: RETURNS,
  citations: [],
  obstacle({ request }) {
    const averaging = findEstimator(request.estimator).effects?.averaging?.(request.options);
    const isShort = averaging?.lastEventTime !== undefined && averaging.lastEventTime < SEVERAL - 1;
    return isShort ? 'The overall effect is that of so few periods that it is bound to rest on each.' : undefined;
  },
  run(study) {
    const { periods } = study.comparison;
    const nTreated = countTreated(study, periods);
    if (nTreated < SEVERAL)
      return notApplicable(`With ${counted(nTreated, 'treated period')}, the estimate is bound to rest on each.`);
    return probeLevels(study, periods, sharesRemoved(study, periods, false), {
      noun: 'period',
      name: (label) => `a single {period}, ${String(label)}, when something else may have happened to the treated`,
      absent: 'No single {period} accounts for most of the estimate.',
    });
  },
});
