/** One pass over a remote table's units, for its profile. */
import { indicator, sumOf } from '../../../data/warehouse/dialect.js';
import { range, sequence } from '../../../numerics/vectors.js';
import { NEVER } from '../../cohorts.js';
import { imbalanceAlerts } from '../../composition.js';
import type { Counts, ProfileReading } from '../../profile/profile.js';
import { CATEGORICAL, classifyTreatment, cohortFacts, type TreatmentFacts } from '../../profile/treatment.js';
import { isTreatedSql } from '../coding.js';
import { nameChangedStarts, nameDuplicates, nameUnitsWhere } from '../examples.js';
import type { Coding, PanelState } from '../panel.js';
import { dialectFor, unitSql, unitsSql } from '../relations.js';
import { selectNumbers, unitConditions } from '../tally.js';
import { describeRemoteSwitches } from './switches.js';
import { describeRemoteDose } from './values.js';

export type UnitCounts = Pick<Counts, 'nUnits' | 'duplicates' | 'firstTreatChanges' | 'treatment' | 'imbalanceAlerts'>;

type Surveyed = Pick<PanelState, 'coding' | 'selection' | 'starts'>;

const FIELDS = [
  'stratum',
  'units',
  'surplusRows',
  'incomplete',
  'changingStart',
  'never',
  'always',
  'varying',
  'switchingOff',
  'nPre',
  'nPost',
] as const;
type Stratum = Record<(typeof FIELDS)[number], number>;

/** `onsets` has each stratum's first treated period. */
function surveyStrata(state: Surveyed, onsets: readonly number[], nPeriods: number): Stratum[] {
  const { coding, selection } = state;
  const dialect = dialectFor(coding);
  const { countIf, when } = dialect;
  const { rowsIn, nRows } = unitSql(state);
  const { incomplete, changingStart } = unitConditions(state);
  const units = unitsSql(state, (q) => {
    const dose = when(dialect.isMissing(`${q}treatment`), 'NULL', `${q}treatment`);
    return {
      first_treated: `min(${when(`${dose} <> 0`, `${q}period`, String(nPeriods))})`,
      last_untreated: `max(${when(`${dose} = 0`, `${q}period`, '-1')})`,
      changes_dose: when(`min(${dose}) <> max(${dose})`, '1', '0'),
      onset: `min(${dialect.lookup(`${q}stratum`, onsets)})`,
    };
  });
  const nSeen = (test: (period: number) => string): string =>
    sumOf(
      dialect,
      selection.periods.map((period) => indicator(dialect, `${rowsIn(period)} > 0 AND ${test(period)}`)),
    );
  const [nPre, nPost] = [nSeen((period) => `onset > ${period}`), nSeen((period) => `onset <= ${period}`)];
  const sql: Record<keyof Stratum, string> = {
    stratum: 'stratum',
    units: 'count(*)',
    surplusRows: `sum(${nRows} - ${nPre} - ${nPost})`,
    incomplete: countIf(incomplete),
    changingStart: countIf(changingStart),
    never: countIf(`last_untreated >= 0 AND first_treated = ${nPeriods}`),
    always: countIf(`last_untreated < 0 AND first_treated < ${nPeriods}`),
    varying: countIf('changes_dose = 1'),
    switchingOff: countIf('last_untreated > first_treated'),
    nPre: `min(${nPre})`,
    nPost: `min(${nPost})`,
  };
  return selectNumbers(
    state,
    FIELDS.map((field) => sql[field]),
    `${units} GROUP BY stratum`,
  )
    .map((row) => Object.fromEntries(FIELDS.map((field, place) => [field, row[place]])) as Stratum)
    .sort((a, b) => a.stratum - b.stratum);
}

export function profileUnits(given: Coding, reading: ProfileReading): UnitCounts {
  const { allPeriods, allStarts, periods } = reading;
  const dialect = dialectFor(given);
  const hasTreatment = reading.treatment?.some((value) => !Number.isNaN(value)) === true;
  const read = hasTreatment ? given : { ...given, treatment: dialect.number(0) };
  const firstTreated = dialect.when(isTreatedSql(read), read.period, String(allPeriods.size));
  const coding = allStarts ? read : { ...read, isDerived: true, stratum: firstTreated };
  const starts = allStarts && { ...allStarts, codes: sequence(allStarts.size) };
  const { labels, positions } = allStarts ?? { ...allPeriods, positions: [...allPeriods.positions, NEVER] };
  const kept = periods.positions.map((position) => allPeriods.positions.indexOf(position));
  const selection = { periods: kept, strata: [...positions.keys()], holes: [], units: [], unitPeriods: [] };
  const state = { coding, selection, starts };

  const onsets = positions.map((start) => allPeriods.positions.filter((position) => position < start).length);
  const strata = surveyStrata(state, onsets, allPeriods.size);
  const total = (field: keyof Stratum): number => strata.reduce((sum, stratum) => sum + stratum[field], 0);
  const describeCohorts = (): Partial<TreatmentFacts> => {
    const treated = strata.filter(({ stratum }) => positions[stratum] <= periods.positions[periods.size - 1]);
    const [nPre, nPost] = (['nPre', 'nPost'] as const).map((field) => range(treated.map((each) => each[field]))[0]);
    return cohortFacts(
      treated.map(({ stratum, units }) => ({ label: labels[stratum], size: units })),
      nPre,
      nPost,
    );
  };
  const survey = {
    isBinary: reading.treatment?.every((value) => [0, 1, NaN].includes(value)) === true,
    hasNeverTreated: total('never') > 0,
    hasAlwaysTreated: total('always') > 0,
    variesWithinUnit: total('varying') > 0,
    switchesOff: total('switchingOff') > 0,
  };
  const conditions = unitConditions(state);
  const changing = nameUnitsWhere(state, [conditions.changingStart], total('changingStart'));
  const uneven = nameUnitsWhere(state, [conditions.incomplete], total('incomplete'));
  return {
    nUnits: total('units'),
    duplicates: total('surplusRows') ? nameDuplicates(coding, total('surplusRows')) : undefined,
    firstTreatChanges: starts && changing.count ? nameChangedStarts(state, starts, changing) : undefined,
    treatment: hasTreatment
      ? classifyTreatment({
          ...survey,
          dose: () => describeRemoteDose(coding),
          switches: () => describeRemoteSwitches(state),
          cohorts: describeCohorts,
        })
      : CATEGORICAL,
    imbalanceAlerts: imbalanceAlerts(() => ({ nUnits: total('units'), uneven, isTwoByTwo: false })),
  };
}
