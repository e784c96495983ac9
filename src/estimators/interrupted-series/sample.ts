/** A kind of sample: the rows of one series with one start, and of any untreated units beside it. */
import { ToolError } from '../../common/errors.js';
import { type Finding, info, minor, warn } from '../../common/finding.js';
import { type Label, quote } from '../../common/text.js';
import type { Column, Table } from '../../data/table.js';
import { countByGroup, sumByGroup } from '../../numerics/grouping.js';
import { gatherNumbers, sum } from '../../numerics/vectors.js';
import { unitPeriodOrder } from '../../panel/panel.js';
import { readTime, selectTimeline, type Timeline, type TimeReading } from '../../panel/time/periods.js';
import { type SeriesStep, type SeriesSteps, seriesSteps } from '../../panel/time/series-steps.js';
import { dropLevels } from '../../sample/drops.js';
import { describeSample, type SampleFacts } from '../../sample/facts.js';
import { dropIncompleteRows, type OwnFields, readRows } from '../../sample/read.js';
import type { SampleArguments, SampleRequest } from '../../sample/request.js';
import type { RoleColumns } from '../../sample/role-columns.js';
import type { Roles } from '../../sample/roles.js';
import { afterDrops, type Sample, type SampleKind, selectRows } from '../../sample/sample.js';
import { type Start, startOfFirstTreat, startOfOption, startOfTreatment } from './start.js';

export interface SeriesSample extends Sample {
  /** Their positions are whole steps since the start. */
  readonly periods: Timeline;
  readonly timeStep: SeriesStep;
  readonly treatment: Float64Array;
  /** 1 for the rows of the never treated. */
  readonly isControl: Float64Array;
}

export interface SeriesFacts extends SampleFacts {
  timeStep: SeriesStep;
  /** The first treated period that has a row. */
  start: Label;
  nPre: number;
  nPost: number;
  /** The treated's rows from the start on. */
  nTreatedRows: number;
  hasControl: boolean;
}

export const SERIES: SampleKind<SeriesSample, SeriesFacts> = {
  name: 'series',
  selectOwn: ({ periods, isControl }, rows) => ({
    periods: selectTimeline(periods, rows),
    isControl: gatherNumbers(isControl, rows),
  }),
  checkComparison(sample) {
    if (sample.treatment.includes(1)) return;
    throw new ToolError(
      'no_treated_units',
      'no period from the start on is left',
      `${afterDrops(sample)}Check the start, and that the data reaches past it.`,
    );
  },
  sides: ({ isControl }) => ({ codes: Int32Array.from(isControl, (value) => 1 - value), size: 2 }),
  sortKeys: ({ periods }) => [periods.codes],
  describe(sample) {
    const { periods, timeStep, isControl, treatment } = sample;
    const nPre = periods.positions.findIndex((step) => step >= 0);
    return {
      ...describeSample(sample),
      timeStep,
      start: periods.labels[nPre],
      nPre,
      nPost: periods.size - nPre,
      nTreatedRows: sum(treatment),
      hasControl: isControl.includes(1),
    };
  },
};

function readStart(columns: RoleColumns, time: TimeReading, roles: Roles, start?: Label): Start {
  if (columns.treatment) return startOfTreatment(columns.treatment, time, columns.unit);
  if (columns.first_treat) return startOfFirstTreat(columns.first_treat, time, roles);
  return startOfOption(start as Label, time);
}

function timeNotices({ periods, scale }: TimeReading, { step, isUneven }: SeriesSteps): Finding[] {
  const name = quote(periods.name);
  if (isUneven) {
    const message = `The periods of ${name} are not evenly spaced, so each counts as one step, whatever time lies between them. The trend, any season and event_time follow those steps.`;
    const reader = 'The {periods} are not evenly spaced, and the forecast takes them as if they were.';
    return [warn('uneven_periods', message, null, minor('model', reader))];
  }
  const message = `${name} is read as ${scale.reading}; event_time counts ${step}s.`;
  return scale.reading ? [info('time_interpreted', message, step)] : [];
}

function codeSeries(columns: RoleColumns, roles: Roles, givenStart?: Label): OwnFields<SeriesSample> {
  const time = readTime(columns.time as Column, roles.period_order);
  const steps = seriesSteps(time);
  const { position, isControl, notices } = readStart(columns, time, roles, givenStart);
  const startStep = steps.stepAt(position);
  const positions = time.periods.positions.map((each) => steps.stepAt(each) - startStep);
  return {
    kind: SERIES,
    periods: { ...time.periods, positions },
    timeStep: steps.step,
    isControl,
    treatment: isControl.map((value, row) => Number(value === 0 && positions[time.periods.codes[row]] >= 0)),
    notices: [...timeNotices(time, steps), ...notices],
  };
}

function checkOneStart({ roles, options }: SampleArguments): void {
  const ways = { treatment: roles.treatment, first_treat: roles.first_treat, 'the option start': options.start };
  const given = Object.entries(ways).flatMap(([name, value]) => (value === undefined ? [] : [name]));
  if (given.length !== 1) {
    throw new ToolError(
      'invalid_argument',
      given.length
        ? `the start is given more than once, by ${given.join(' and ')}`
        : 'nothing says when the treatment starts',
      'Give exactly one of treatment, first_treat and the option start, which is the first treated period.',
    );
  }
  if (roles.first_treat_zero && roles.first_treat === undefined)
    throw new ToolError('invalid_argument', 'first_treat_zero is given without first_treat', 'Leave it out.');
}

function checkUnitsKeepSides({ units, isControl, roles }: SeriesSample): void {
  if (!units) return;
  const row = units.codes.findIndex(
    (unit, at) => at > 0 && unit === units.codes[at - 1] && isControl[at] !== isControl[at - 1],
  );
  if (row < 0) return;
  throw new ToolError(
    'invalid_panel',
    `first_treat ${quote(roles.first_treat ?? '')} varies within unit ${quote(units.labels[units.codes[row]])}`,
    "Give each unit's first treated period in all its rows.",
  );
}

/** The control is a covariate, so a period needs rows of both sides. */
function withBothSides(sample: SeriesSample): SeriesSample {
  const { periods, isControl } = sample;
  if (!isControl.includes(1)) return sample;
  const nRows = countByGroup(periods);
  const nControls = sumByGroup(periods, isControl);
  const rule = {
    code: 'one_sided_periods_dropped',
    reason: 'in a period that lacks either the treated or the never treated',
  };
  return dropLevels(sample, rule, periods, (period) => nControls[period] === 0 || nControls[period] === nRows[period]);
}

function prepare(table: Table, call: SampleArguments, tracksRows: boolean): SeriesSample {
  checkOneStart(call);
  const start = call.options.start as Label | undefined;
  const { all, columns, domain } = readRows<SeriesSample>(
    table,
    call.roles,
    (found, roles) => codeSeries(found, roles, start),
    tracksRows,
  );
  const complete = dropIncompleteRows({ ...all, clusters: undefined }, columns, domain);
  const order = complete.units && unitPeriodOrder(complete.units, complete.periods);
  const sorted = order ? selectRows<SeriesSample>(complete, order) : complete;
  checkUnitsKeepSides(sorted);
  SERIES.checkComparison(sorted);
  return withBothSides(sorted);
}

export const seriesSample: SampleRequest<SeriesSample, SeriesFacts> = {
  kind: SERIES,
  roles: [
    'outcome',
    'unit',
    'time',
    'period_order',
    'treatment',
    'first_treat',
    'first_treat_zero',
    'covariates',
    'weights',
  ],
  missingRoles: (roles) => (['outcome', 'time'] as const).filter((role) => roles[role] === undefined),
  columnsOf: ({ roles }) => roles,
  prepare,
};
