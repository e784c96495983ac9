/** When each unit's treatment starts, and which rows a start after the sample still reaches. */
import { type Finding, major, minor, warn } from '../common/finding.js';
import { counted, formatNumber, quote } from '../common/text.js';
import { gatherCodes, gatherNumbers, indicesWhere } from '../numerics/vectors.js';
import { dropRows } from '../sample/drops.js';
import { type Factor, quoteLevels, type SomeLevels, someLevels } from '../sample/factor.js';
import { perUnit, spreadOverRows } from '../sample/per-unit.js';
import { sourceRowsOf, withNotices } from '../sample/sample.js';
import { checkAbsorbing, checkConstantWithinUnits } from './checks.js';
import { closeCohorts, cohortsOfPaths, NEVER, switchesOff, type TreatmentPaths, treatmentPaths } from './cohorts.js';
import { type CohortPanel, type Panel, type TimedPanel, treatmentOf, type TreatmentRecord } from './panel.js';
import { isBeforeOnset } from './staggered-sample.js';
import type { Timeline } from './time/periods.js';
import { smallestGap } from './time/scale.js';

export const ONE_START_FOR_EACH_UNIT =
  "Put the unit's first treated period in all its rows, or pass a 0/1 column as treatment.";

/**
 * What `rows` of the table say of each unit's treatment. A row that lacks its outcome or a covariate still dates a
 * start, so this is read before any row is dropped. `coded` has every row of the table.
 */
export function recordTreatment({ units, periods, treatment }: Panel, rows: Int32Array): TreatmentRecord | undefined {
  if (!units || !periods || !treatment) return undefined;
  const placed = rows.filter((row) => units.codes[row] >= 0 && periods.codes[row] >= 0);
  const paths = treatmentPaths(
    gatherNumbers(treatment, placed),
    { ...units, codes: gatherCodes(units.codes, placed) },
    { ...periods, codes: gatherCodes(periods.codes, placed) },
  );
  return { units, periods, paths };
}

/** The paths of the units that are left, and the periods that they are counted in. */
function pathsOf(panel: TimedPanel, units: Factor): { paths: TreatmentPaths; periods: Timeline } {
  const record = panel.treatmentRecord;
  if (!record?.paths.isBinary)
    return { paths: treatmentPaths(treatmentOf(panel), units, panel.periods), periods: panel.periods };
  const unitsInTable = { codes: gatherCodes(record.units.codes, sourceRowsOf(panel)), size: record.units.size };
  const kept = perUnit(units, unitsInTable).codes;
  const paths = {
    isBinary: true,
    firstTreated: gatherCodes(record.paths.firstTreated, kept),
    lastUntreated: gatherCodes(record.paths.lastUntreated, kept),
  };
  return { paths, periods: record.periods };
}

function unobservedStarts(name: string, paths: TreatmentPaths, units: Factor, periods: Timeline): Finding[] {
  const { firstTreated, lastUntreated } = paths;
  const isUnsure = (unit: number): boolean =>
    firstTreated[unit] < periods.size && firstTreated[unit] > lastUntreated[unit] + 1;
  const unsure = Array.from(indicesWhere(units.size, isUnsure), (unit) => units.labels[unit]);
  return unobservedStartNotices(name, someLevels(unsure));
}

export function unobservedStartNotices(name: string, unsure: SomeLevels): Finding[] {
  const message = `For ${counted(unsure.count, 'treated unit')} (${quoteLevels(unsure)}) the period before the first 1 in ${quote(name)} has no value. That first 1 is taken as the start, though it may have been earlier; a first_treat column would settle it.`;
  return unsure.count
    ? [
        warn(
          'treatment_start_unobserved',
          message,
          unsure.count,
          minor(
            'no_anticipation',
            'Some {units} are not seen in the period before their first treated one, so they may have started earlier than assumed.',
          ),
        ),
      ]
    : [];
}

/** Cohorts from the treatment column, where it is 0/1 and stays on. */
function withDerivedCohorts(panel: TimedPanel, units: Factor, mustAbsorb: boolean): TimedPanel {
  const name = panel.roles.treatment ?? '';
  const { paths, periods } = pathsOf(panel, units);
  if (mustAbsorb) checkAbsorbing(name, paths, units, periods);
  if (!paths.isBinary || indicesWhere(units.size, (unit) => switchesOff(paths, unit)).length) return panel;
  const cohorts = spreadOverRows(units, cohortsOfPaths(name, paths, periods));
  return withNotices({ ...panel, cohorts }, mustAbsorb ? unobservedStarts(name, paths, units, periods) : []);
}

/** Units that start just after the sample count as never treated, but are no controls once they anticipate the start. */
function dropAnticipatingControls(panel: CohortPanel, starts: Timeline, anticipation: number): CohortPanel {
  const { cohorts, periods } = panel;
  const last = periods.positions[periods.size - 1];
  if (starts.positions.every((start) => start <= last || isBeforeOnset(last, start, anticipation))) return panel;
  const latestStart = starts.positions[starts.size - 1];
  const isReached = (row: number): boolean => {
    const position = periods.positions[periods.codes[row]];
    const isControl = cohorts.positions[cohorts.codes[row]] === NEVER;
    const hasNoControlsLeft = !isBeforeOnset(position, latestStart, anticipation);
    return (
      hasNoControlsLeft || (isControl && !isBeforeOnset(position, starts.positions[starts.codes[row]], anticipation))
    );
  };
  const alsoWholePeriods = isBeforeOnset(last, latestStart, anticipation)
    ? ''
    : ', and in the periods that this leaves without controls';
  const rule = {
    code: 'anticipating_controls_dropped',
    reason: `of units that start after the last period but already anticipate it${alsoWholePeriods}`,
  };
  return dropRows(panel, rule, isReached);
}

/** `anticipation` is in the units of event time, in which periods can lie far apart. */
function idleAnticipation({ cohorts, periods }: CohortPanel, anticipation: number): Finding[] {
  const isAnticipated = (start: number): boolean =>
    periods.positions.some((position) => position < start && !isBeforeOnset(position, start, anticipation));
  if (anticipation === 0 || cohorts.positions.some(isAnticipated)) return [];
  const gap = formatNumber(smallestGap(periods.positions));
  const message = `anticipation of ${anticipation} reaches no period, and so changes nothing. It counts in the units of event_time, in which the periods of ${quote(periods.name)} are at least ${gap} apart.`;
  return [
    warn(
      'anticipation_reaches_no_period',
      message,
      anticipation,
      major(
        'no_anticipation',
        'The time allowed for reactions before the start is shorter than the gap between periods, so in fact none was allowed for.',
      ),
    ),
  ];
}

/** Gives a sorted panel its cohorts, where it has any. A start after the last period becomes never. */
export function settleStarts(sorted: Panel, mustAbsorb: boolean, anticipation: number): Panel {
  const { units, periods } = sorted;
  if (!periods) return sorted;
  const isDerived = !sorted.cohorts && units !== undefined;
  const dated = isDerived ? withDerivedCohorts({ ...sorted, periods }, units, mustAbsorb) : { ...sorted, periods };
  const starts = dated.cohorts;
  if (!starts) return dated;
  // Starts that were read from these very rows cannot lie after them.
  const { cohorts, notices } =
    isDerived && !sorted.treatmentRecord ? { cohorts: starts, notices: [] } : closeCohorts(starts, periods);
  if (!isDerived) checkConstantWithinUnits(dated, cohorts, 'first_treat', ONE_START_FOR_EACH_UNIT);
  const idle = idleAnticipation({ ...dated, cohorts: starts }, anticipation);
  return dropAnticipatingControls(withNotices({ ...dated, cohorts }, [...notices, ...idle]), starts, anticipation);
}
