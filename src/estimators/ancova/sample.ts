/** One row a unit, with its outcome before and after: read as it stands, or averaged from long data. */
import { ToolError } from '../../common/errors.js';
import { counted, quote } from '../../common/text.js';
import type { Table } from '../../data/table.js';
import { orderByGroup } from '../../numerics/grouping.js';
import { gatherNumbers, sum } from '../../numerics/vectors.js';
import { codedValueAlerts } from '../../sample/coded-values.js';
import { binaryValues } from '../../sample/column-values.js';
import { describeSample } from '../../sample/facts.js';
import { namedByOptions, numbersOfOption } from '../../sample/option-columns.js';
import { dropIncompleteRows, type OwnFields, readRows } from '../../sample/read.js';
import type { SampleArguments, SampleRequest } from '../../sample/request.js';
import type { RoleColumns } from '../../sample/role-columns.js';
import type { OptionColumns, Roles } from '../../sample/roles.js';
import { afterDrops, type Sample, type SampleKind, selectRows } from '../../sample/sample.js';
import { REGRESSION_COLUMN_OPTIONS } from '../regression/options.js';
import { averageOverUnits } from './long-form.js';

/** Its `treatment` is the group, and its `outcome` the later value. */
export interface BaselineSample extends Sample {
  readonly treatment: Float64Array;
  readonly baseline: Float64Array;
}

/** Rows as they are read, before each has a baseline. */
export interface GroupedRows extends Sample {
  readonly treatment: Float64Array;
  readonly baseline?: Float64Array;
  readonly post?: Float64Array;
}

export const BASELINES: SampleKind<GroupedRows> = {
  name: 'baselines',
  selectOwn: ({ baseline, post }, rows) => ({
    baseline: baseline && gatherNumbers(baseline, rows),
    post: post && gatherNumbers(post, rows),
  }),
  checkComparison(sample) {
    const empty = [1, 0].find((group) => !sample.treatment.includes(group));
    if (empty === undefined) return;
    throw new ToolError(
      empty ? 'no_treated_units' : 'no_control_units',
      `the ${empty ? 'treated' : 'control'} group (${quote(sample.roles.group ?? '')} = ${empty}) has no unit`,
      `${afterDrops(sample)}group marks the treated with 1 and the others with 0, before the treatment as well as after.`,
    );
  },
  sides: ({ treatment }) => ({ codes: new Int32Array(treatment), size: 2 }),
  sortKeys: ({ baseline }) => (baseline ? [baseline] : []),
  // Each row is a unit, whether or not a column names them.
  describe(used) {
    const nTreatedUnits = sum(used.treatment);
    return { ...describeSample(used), nUnits: used.nRows, nTreatedUnits, nControlUnits: used.nRows - nTreatedUnits };
  },
};

function checkForm({ roles, options }: SampleArguments): void {
  const isWide = options.baseline !== undefined;
  if (isWide ? roles.post === undefined : roles.post !== undefined && roles.unit !== undefined) return;
  throw new ToolError(
    'invalid_argument',
    isWide ? 'ancova is given both post and the option baseline' : 'ancova needs unit and post, or the option baseline',
    'For long data give unit and post. For one row a unit, name the earlier outcome in the option baseline, and the later one as outcome.',
  );
}

function codeOwn({ group, post, outcome, byOptions }: RoleColumns): OwnFields<GroupedRows> {
  if (!group) throw new Error('the roles were not checked');
  const baseline = byOptions.find(({ named }) => named.option === 'baseline')?.column;
  if (baseline === outcome) {
    const cause = `outcome and baseline both name ${quote(outcome.name)}`;
    throw new ToolError('invalid_argument', cause, 'Give the later value as outcome, and the earlier as baseline.');
  }
  return {
    kind: BASELINES,
    treatment: binaryValues(group, 'group'),
    post: post && binaryValues(post, 'post'),
    notices: baseline ? codedValueAlerts(baseline, 'baseline') : [],
  };
}

function asWide(rows: GroupedRows): BaselineSample {
  const { units, nRows } = rows;
  if (units && units.size < nRows) {
    throw new ToolError(
      'invalid_panel',
      `the option baseline is for one row a unit, but ${counted(units.size, 'value')} of ${quote(units.name)} share ${counted(nRows, 'row')}`,
      'For long data give post in place of baseline. For people within groups, give the group as cluster and not as unit.',
    );
  }
  return { ...rows, baseline: numbersOfOption(rows, 'baseline')[0].values };
}

function columnsOf({ roles, options }: SampleArguments): Roles & OptionColumns {
  return { ...roles, byOptions: namedByOptions({ ...REGRESSION_COLUMN_OPTIONS, baseline: 'numbers' }, options) };
}

function prepare(table: Table, call: SampleArguments, tracksRows: boolean): BaselineSample {
  checkForm(call);
  const { all, columns, domain } = readRows<GroupedRows>(table, columnsOf(call), codeOwn, tracksRows);
  const complete = dropIncompleteRows(all, columns, domain);
  BASELINES.checkComparison(complete);
  const rows = complete.units ? selectRows(complete, orderByGroup(complete.units)) : complete;
  return rows.post ? averageOverUnits(rows) : asWide(rows);
}

const NEEDED = ['outcome', 'group'] as const;

export const baselineSample: SampleRequest<BaselineSample> = {
  kind: BASELINES,
  roles: [...NEEDED, 'unit', 'post', 'covariates', 'cluster', 'weights'],
  missingRoles: (roles) => NEEDED.filter((role) => roles[role] === undefined),
  columnsOf,
  prepare,
};
