/** Both placebos fit the same estimator to rows in which nothing happened. */
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import { counted, formatNumber, formatPValue, type Label, quote, quoteSome } from '../../common/text.js';
import { textOrNumber } from '../../common/validate.js';
import { weighsDonors } from '../../estimators/result-facts.js';
import type { PanelResult } from '../../estimators/run.js';
import type { Effect } from '../../inference/effects.js';
import { recode } from '../../numerics/grouping.js';
import { indicesWhere } from '../../numerics/vectors.js';
import { NEVER } from '../../panel/cohorts.js';
import { everTreated } from '../../panel/design.js';
import type { CohortPanel, Panel } from '../../panel/panel.js';
import { cleanPeriodCounts } from '../../panel/staggered-sample.js';
import { timelineOf } from '../../panel/time/periods.js';
import type { Factor } from '../../sample/factor.js';
import { memberColumn } from '../../sample/roles.js';
import { selectRows } from '../../sample/sample.js';
import { type CheckOutcome, defineCheck, notApplicable } from '../check.js';
import { ANY_PANEL, COHORT_PANEL, hasCohorts, NO_COHORTS } from '../samples.js';
import { randomPlacebos } from './placebo-members.js';
import { membersOf, NO_MEMBERS, obstacleToRefits, refitEffect, withCohorts, withGroup } from './refit.js';

const VERDICTS =
  '`fail` if the placebo is significant; `pass` if its interval is narrower, both ways, than the real estimate; else `warn`.';
const RETURNS =
  "The placebo's `estimate`, `se`, `p_value`, `ci_lower` and `ci_upper`, its `n_obs`, and `original_estimate`.";

type PlaceboDetails = Record<keyof Omit<Effect, 'df'> | 'n_obs' | 'original_estimate', number | null>;

function judge(result: PanelResult, placebo: Panel, setting: string): CheckOutcome<PlaceboDetails> {
  const refit = refitEffect(placebo, result);
  if (refit instanceof ToolError) return notApplicable(`${setting}, the estimator cannot be fitted: ${refit.reason}.`);
  const { estimate, se, p_value, ci_lower, ci_upper } = refit.overall;
  const original = result.tables.overall.estimate;
  const isSignificant = p_value !== null && p_value < result.request.alpha;
  const isTight = Math.max(-(ci_lower ?? -Infinity), ci_upper ?? Infinity) < Math.abs(original ?? 0);
  const verdict = isSignificant
    ? 'An effect appears where there can be none.'
    : isTight
      ? 'It is not significant, and is clearly smaller than the real estimate.'
      : 'It is not significant, but is measured too loosely to rule out one as large as the real estimate.';
  return {
    status: isSignificant ? 'fail' : isTight ? 'pass' : 'warn',
    summary: `${setting}, the estimate is ${formatNumber(estimate, 3)}${p_value === null ? '' : ` (${formatPValue(p_value)})`}, against ${formatNumber(original, 3)} for the real one. ${verdict}`,
    details: { estimate, se, p_value, ci_lower, ci_upper, n_obs: refit.nRows, original_estimate: original },
  };
}

/** The untreated rows, with each start moved `shift` periods earlier. Undefined if that leaves no cohort a period before it. */
export function withEarlierStarts(
  panel: CohortPanel,
  { request }: PanelResult,
  shift: number,
): CohortPanel | undefined {
  const { cohorts, periods } = panel;
  // Periods of anticipation may already show the real effect, so they go with the treated ones.
  const nClean = cleanPeriodCounts(panel, Number(request.options.anticipation ?? 0));
  const end = nClean[cohorts.positions.findLastIndex((start) => start !== NEVER)];
  const starts = cohorts.positions.map((start, cohort) =>
    start === NEVER ? NEVER : nClean[cohort] > shift ? periods.positions[nClean[cohort] - shift] : -Infinity,
  );
  if (!starts.some(Number.isFinite)) return undefined;
  const rows = indicesWhere(
    panel.nRows,
    (row) => starts[cohorts.codes[row]] > -Infinity && periods.codes[row] < Math.min(end, nClean[cohorts.codes[row]]),
  );
  return withCohorts(panel, timelineOf(cohorts, starts), rows);
}

export const placeboTiming = defineCheck({
  name: 'placebo_timing',
  title: 'A false start date',
  step: 'parallel_trends',
  takes: COHORT_PANEL,
  assumption: 'parallel_trends',
  question: 'Does the estimator find an effect when the start is moved to before anything happened?',
  needs: 'A binary treatment that stays on, and two periods or more before it.',
  verdicts: VERDICTS,
  returns: RETURNS,
  concerns: { fail: 'The same method finds an effect at a date when nothing had happened yet.' },
  options: z.strictObject({
    shift: z
      .number()
      .int()
      .min(1)
      .default(1)
      .describe("The number of periods by which each cohort's start is moved earlier."),
  }),
  needsRows: true,
  citations: ['bertrand2004'],
  obstacle(result) {
    const { cohorts } = result.design;
    return cohorts.some(({ nPrePeriods }) => nPrePeriods > 1)
      ? obstacleToRefits(result)
      : 'No cohort has two periods before its start.';
  },
  suggest(result) {
    const { eventStudy, design } = result;
    if (!weighsDonors(result)) return { priority: (eventStudy?.reference ?? null) === null ? 'medium' : 'low' };
    // Weights fitted to earlier periods are tested by holding some of them back.
    const shift = Math.floor(design.cohorts[0].nPrePeriods / 4);
    return { priority: 'high', options: shift > 1 ? { shift } : undefined };
  },

  run({ result, sample: panel }, { shift }) {
    const earlier = withEarlierStarts(panel, result, shift);
    if (!earlier)
      return notApplicable(
        `No cohort has a period left before its start once that is moved ${counted(shift, 'period')} earlier.`,
      );
    return judge(
      result,
      earlier,
      `With each start moved ${counted(shift, 'period')} earlier and only untreated rows kept`,
    );
  },
});

function listedMembers(members: Factor, isEverTreated: Uint8Array, listed: readonly string[]): number[] {
  const codeOf = new Map(members.labels.map((label, code) => [String(label), code]));
  const unknown = listed.filter((label) => !codeOf.has(label));
  const treated = listed.filter((label) => isEverTreated[codeOf.get(label) ?? -1]);
  if (unknown.length || treated.length) {
    const cause = unknown.length
      ? `units lists ${quoteSome(unknown)}, unknown in ${quote(members.name)}`
      : `units lists ${quoteSome(treated)}, really treated`;
    throw new ToolError('invalid_argument', cause, 'List only never-treated units of the data.');
  }
  return listed.map((label) => codeOf.get(label) ?? 0);
}

function placeboStart(
  { cohorts, periods }: CohortPanel,
  asked: string | undefined,
): { position: number; label: Label } {
  const earliest = cohorts.positions.find((start) => start > periods.positions[0]) ?? NEVER;
  const period =
    asked === undefined
      ? periods.positions.findIndex((position) => position >= earliest)
      : periods.labels.map(String).indexOf(asked);
  if (asked !== undefined && period < 1) {
    throw new ToolError(
      'invalid_argument',
      `first_treat ${quote(asked)} is not a period after the first`,
      `Choose among ${quoteSome(periods.labels.slice(1), 8)}.`,
    );
  }
  return { position: periods.positions[period] ?? NEVER, label: periods.labels[period] ?? '' };
}

export const placeboGroup = defineCheck({
  name: 'placebo_group',
  title: 'A false treated group',
  step: 'sensitivity',
  takes: ANY_PANEL,
  assumption: 'parallel_trends',
  question: 'Does the estimator find an effect among units that were never treated?',
  needs: 'Two or more never-treated units (in cross-sections, clusters).',
  verdicts: VERDICTS,
  returns: RETURNS,
  concerns: { fail: 'The same method finds an effect among units that were never treated.' },
  options: z.strictObject({
    units: z
      .array(textOrNumber)
      .min(1)
      .optional()
      .describe(
        'The never-treated units (in cross-sections, clusters) to take as treated. By default about half of them are chosen at random.',
      ),
    first_treat: textOrNumber
      .optional()
      .describe(
        'The period in which the false treatment starts. By default it is the earliest real start after the first period. A 2x2 design does not take it.',
      ),
  }),
  needsRows: true,
  citations: ['bertrand2004'],
  obstacle(result) {
    const {
      design,
      request: { roles },
    } = result;
    if (roles.dose !== undefined) return 'The never treated have no dose to be given falsely.';
    if (design.treatmentType !== 'binary_absorbing') return NO_COHORTS;
    if (memberColumn(roles) === undefined) return NO_MEMBERS;
    return design.hasNeverTreated && (design.nControlUnits ?? design.nControlClusters) > 1
      ? obstacleToRefits(result)
      : 'Fewer than two units are never treated.';
  },
  suggest: () => ({ priority: 'low' }),

  run({ result, sample: panel, seed }, { units, first_treat }) {
    const members = membersOf(panel);
    if (!members) return notApplicable(NO_MEMBERS);
    const sides = everTreated(panel, false).codes;
    const isEverTreated = new Uint8Array(members.size);
    members.codes.forEach((member, row) => (isEverTreated[member] |= sides[row]));
    const never = [...indicesWhere(members.size, (member) => !isEverTreated[member])];
    const chosen = units ? listedMembers(members, isEverTreated, units) : randomPlacebos(never, panel, result, seed);
    const isChosen = new Int32Array(members.size);
    for (const member of chosen) isChosen[member] = 1;
    const rows = indicesWhere(panel.nRows, (row) => !isEverTreated[members.codes[row]]);
    const setting = `With ${new Set(chosen).size} of the ${never.length} never treated taken as treated`;

    if (panel.group) {
      if (first_treat !== undefined)
        throw new ToolError('invalid_argument', 'first_treat cannot apply to a 2x2 design', 'Leave it out.');
      return judge(result, selectRows(withGroup(panel, members, isChosen), rows), setting);
    }
    if (!hasCohorts(panel)) return notApplicable(NO_COHORTS);
    const { position, label } = placeboStart(panel, first_treat);
    const cohorts = timelineOf(
      { name: 'placebo', codes: recode(members.codes, isChosen), size: 2, labels: ['never', label] },
      [NEVER, position],
    );
    return judge(result, withCohorts(panel, cohorts, rows), `${setting} from ${quote(label)}`);
  },
});
