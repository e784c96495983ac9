/** When a series' treatment starts, and which rows are its control, from whichever argument says so. */
import { ToolError } from '../../common/errors.js';
import { type Finding, minor, warn } from '../../common/finding.js';
import { type Label, quote, quoteSome } from '../../common/text.js';
import { closeCohorts, NEVER, readFirstTreat, switchesOff, treatmentPaths } from '../../panel/cohorts.js';
import type { TimeReading } from '../../panel/time/periods.js';
import { binaryValues } from '../../sample/column-values.js';
import { type Factor, idFactorOf } from '../../sample/factor.js';
import type { Column } from '../../data/table.js';
import type { Roles } from '../../sample/roles.js';

export interface Start {
  /** On the time column's scale. */
  position: number;
  /** For each row of the table, 1 if it is of the never treated. */
  isControl: Float64Array;
  notices: Finding[];
}

function noStart(cause: string): ToolError {
  return new ToolError(
    'no_treated_units',
    `there is no period from the start on: ${cause}`,
    'Check the start, and that the data reaches past it.',
  );
}

function severalStarts(starts: readonly Label[]): ToolError {
  return new ToolError(
    'invalid_panel',
    `the treated start in different periods (${quoteSome(starts)}), and an interrupted time series has one start`,
    "Use an estimator for staggered starts, such as callaway_santanna, or keep the units of one start with load_data's sql.",
  );
}

export function startOfOption(start: Label, { periods, scale }: TimeReading): Start {
  const located = scale.locate(start);
  if (!located) {
    throw new ToolError(
      'invalid_argument',
      `start ${quote(start)} is not a period in the notation of the time column ${quote(periods.name)} (${quoteSome(periods.labels, 3)})`,
      'Write the first treated period as the time column does.',
    );
  }
  const first = periods.positions.findIndex((position) => position >= located.position);
  if (first < 0)
    throw noStart(`start is ${quote(start)}, and the last period is ${quote(periods.labels[periods.size - 1])}`);
  const moved = warn(
    'start_between_periods',
    `start ${quote(start)} is not written as a period, so the first treated period is ${quote(periods.labels[first])}. Any earlier one counts as untreated, even if it was partly treated.`,
    1,
    minor('no_anticipation', 'The start falls within a {period}, so one {period} may be only partly treated.'),
  );
  return {
    position: located.position,
    isControl: new Float64Array(periods.codes.length),
    notices: located.isMoved || located.isFraction ? [moved] : [],
  };
}

export function startOfFirstTreat(column: Column, time: TimeReading, roles: Roles): Start {
  const read = readFirstTreat(column, time, roles);
  const { cohorts, notices } = closeCohorts(read.cohorts, time.periods);
  const starts = cohorts.labels.filter((_, cohort) => cohorts.positions[cohort] !== NEVER);
  if (starts.length === 0) throw noStart(`${quote(column.name)} names no period up to the last`);
  if (starts.length > 1) throw severalStarts(starts);
  return {
    position: cohorts.positions[0],
    isControl: Float64Array.from(cohorts.codes, (cohort) => Number(cohorts.positions[cohort] === NEVER)),
    notices: [...read.notices, ...notices],
  };
}

export function startOfTreatment(column: Column, { periods }: TimeReading, unitColumn?: Column): Start {
  const nRows = periods.codes.length;
  const units: Factor = unitColumn
    ? idFactorOf(unitColumn)
    : { name: '', codes: new Int32Array(nRows), size: 1, labels: [''] };
  // A row that lacks an id is dropped later, and until then must say nothing of any unit or period.
  const treatment = binaryValues(column, 'treatment').map((value, row) =>
    units.codes[row] < 0 || periods.codes[row] < 0 ? NaN : value,
  );
  const known = <Ids extends Factor>(ids: Ids): Ids => ({ ...ids, codes: ids.codes.map((code) => Math.max(code, 0)) });
  const paths = treatmentPaths(treatment, known(units), known(periods));
  const { firstTreated, lastUntreated } = paths;
  const treated = [...firstTreated.keys()].filter((unit) => firstTreated[unit] < periods.size);
  if (treated.length === 0) throw noStart(`${quote(column.name)} is never 1`);
  const start = treated.reduce((earliest, unit) => Math.min(earliest, firstTreated[unit]), periods.size);

  const untreatedLater = treated.find((unit) => switchesOff(paths, unit) || lastUntreated[unit] === firstTreated[unit]);
  if (untreatedLater !== undefined) {
    const where = unitColumn ? ` for unit ${quote(units.labels[untreatedLater])}` : '';
    throw new ToolError(
      'invalid_panel',
      `the treatment ${quote(column.name)} switches off${where}: it is 1 in ${quote(periods.labels[firstTreated[untreatedLater]])} and 0 in ${quote(periods.labels[lastUntreated[untreatedLater]])}`,
      `${unitColumn ? '' : 'If the rows are of several units, give unit. '}If the treatment ended, keep the periods up to its end with load_data's sql.`,
    );
  }
  // A unit that only lacks a row at the start does not start later.
  const late = treated.filter((unit) => lastUntreated[unit] >= start).map((unit) => firstTreated[unit]);
  if (late.length)
    throw severalStarts([...new Set([start, ...late])].sort((a, b) => a - b).map((period) => periods.labels[period]));

  // Where nobody is seen untreated from the start on, a unit that left before it is no control.
  const hasControls = lastUntreated.some((period) => period >= start);
  return {
    position: periods.positions[start],
    isControl: Float64Array.from(units.codes, (unit) => Number(hasControls && firstTreated[unit] === periods.size)),
    notices: [],
  };
}
