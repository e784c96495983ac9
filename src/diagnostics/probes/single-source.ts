/** Whether one unit, or one period, makes most of the estimate. */
import { counted, formatPercent, type Label, quote } from '../../common/text.js';
import { findEstimator } from '../../estimators/table.js';
import { type CheckOutcome, notApplicable } from '../check.js';
import { NO_MEMBERS } from '../refitting/refit.js';
import { defineProbe, describeMove, NOT_REFITTED, removesOverHalf, WORTH_A_REFIT } from './probe.js';
import type { ProbedStudy, Sources } from './probed-study.js';

/** With fewer, each is bound to carry about half. */
const SEVERAL = 3;

const VERDICTS = '`warn` if leaving one out removes over half of the estimate; else `pass`.';
const RETURNS =
  "The `most_influential` one, the fit's `estimate`, and `adjusted_estimate`, which is a refit without it. `rows` has the largest `share`s of the estimate that leaving one out would remove, by a quick approximation.";

type SourceDetails = {
  most_influential: Label;
  estimate: number;
  adjusted_estimate: number | null;
  rows: { left_out: Label; share: number }[];
};

/** `noun` is for the agent, and `name` tells the reader of one of the levels. */
function probeLevels(
  { result }: ProbedStudy,
  sources: Sources,
  words: { noun: string; name: (label: Label) => string; absent: string },
): CheckOutcome<SourceDetails> {
  const rows = sources.largest();
  const [{ left_out: label, share }] = rows;
  const adjusted = share > WORTH_A_REFIT ? sources.estimateWithoutLargest() : null;
  const details = {
    most_influential: label,
    estimate: result.tables.overall.estimate ?? 0,
    adjusted_estimate: adjusted,
    rows,
  };
  if (adjusted === null) {
    const summary = `Of ${counted(sources.size, words.noun)}, ${quote(label)} adds most to the estimate, and leaving it out would remove about ${formatPercent(share, 2)}.`;
    // An estimator may refuse the rest, as one that needs evenly spaced periods does. Then the approximation must decide.
    const isMost = removesOverHalf(result, details.estimate * (1 - share));
    const rough = `By a rough calculation, most of the estimate comes from ${words.name(label)}.`;
    const reader = isMost ? rough : share > WORTH_A_REFIT ? undefined : words.absent;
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
    const members = study.memberSources();
    if (!members) return notApplicable(NO_MEMBERS);
    const noun = study.hasUnits ? 'unit' : 'cluster';
    const { nTreated } = members;
    if (nTreated < SEVERAL)
      return notApplicable(`With ${counted(nTreated, `treated ${noun}`)}, the estimate is bound to rest on each.`);
    return probeLevels(study, members, {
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
    const periods = study.periodSources();
    const { nTreated } = periods;
    if (nTreated < SEVERAL)
      return notApplicable(`With ${counted(nTreated, 'treated period')}, the estimate is bound to rest on each.`);
    return probeLevels(study, periods, {
      noun: 'period',
      name: (label) => `a single {period}, ${String(label)}, when something else may have happened to the treated`,
      absent: 'No single {period} accounts for most of the estimate.',
    });
  },
});
