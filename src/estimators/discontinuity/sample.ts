/** The kind of sample in which a running variable decides the treatment, by its side of a cutoff. */
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import type { Table } from '../../data/table.js';
import { countByGroup, orderByGroup, sumByGroup } from '../../numerics/grouping.js';
import { gatherNumbers, range } from '../../numerics/vectors.js';
import { binaryValues, finiteValues } from '../../sample/column-values.js';
import { dropLevels } from '../../sample/drops.js';
import type { Factor } from '../../sample/factor.js';
import { describeSample, type SampleFacts } from '../../sample/facts.js';
import { dropIncompleteRows, type OwnFields, readRows } from '../../sample/read.js';
import type { SampleArguments, SampleRequest } from '../../sample/request.js';
import type { RoleColumns } from '../../sample/role-columns.js';
import type { Roles } from '../../sample/roles.js';
import { afterDrops, type Sample, type SampleKind, selectRows } from '../../sample/sample.js';
import { discontinuityOptions } from './options.js';

export interface CutoffSample extends Sample {
  readonly running: Float64Array;
  readonly cutoff: number;
  readonly isTreatedAbove: boolean;
  /** For a difference in discontinuities: 1 in the later period. */
  readonly post?: Float64Array;
}

export interface CutoffFacts extends SampleFacts {
  /** The treatment takes values other than 0 and 1. */
  hasDose: boolean;
}

/** For messages. */
export function runningName({ running = '' }: Roles): string {
  return quote(running);
}

function checkComparison(sample: CutoffSample): void {
  const { running, cutoff, post, roles } = sample;
  const [least, greatest] = range(running);
  if (!(least < cutoff && cutoff < greatest)) {
    throw new ToolError(
      'invalid_argument',
      `the cutoff ${cutoff} is not inside the range of ${runningName(roles)}, which runs from ${least} to ${greatest}`,
      `${afterDrops(sample)}Give the cutoff in the units of that column. There must be rows on both sides of it.`,
    );
  }
  if (post && !(post.includes(0) && post.includes(1))) {
    throw new ToolError(
      'not_identified',
      `the post column ${quote(roles.post ?? '')} is ${post[0]} in every row`,
      `${afterDrops(sample)}A difference in discontinuities needs both periods. Leave post out to fit this one.`,
    );
  }
}

export const CUTOFF_KIND: SampleKind<CutoffSample, CutoffFacts> = {
  name: 'cutoff',
  selectOwn: ({ running, post }, rows) => ({
    running: gatherNumbers(running, rows),
    post: post && gatherNumbers(post, rows),
  }),
  checkComparison,
  sides: ({ running, cutoff, isTreatedAbove }) => ({
    codes: new Int32Array(running.map((value) => Number(value >= cutoff === isTreatedAbove))),
    size: 2,
  }),
  sortKeys: ({ running, post }) => (post ? [running, post] : [running]),
  describe: (used) => ({
    ...describeSample(used),
    hasDose: used.treatment?.some((value) => value !== 0 && value !== 1) ?? false,
  }),
};

export function isCutoffSample(sample: Sample): sample is CutoffSample {
  return sample.kind.name === CUTOFF_KIND.name;
}

function checkRoles({ post, treatment, cluster, unit }: Roles): void {
  if (post === undefined) return;
  if (treatment !== undefined) {
    throw new ToolError(
      'invalid_argument',
      'post and treatment are both given, but a difference in discontinuities has no fuzzy form',
      'Leave treatment out for the effect of being on the treated side, or leave post out and fit the later rows.',
    );
  }
  if (cluster !== undefined && unit === undefined) {
    throw new ToolError(
      'invalid_argument',
      'post and cluster are given without unit, so the periods are fitted apart, and a cluster in both would count as two',
      'Give unit if the same units are seen in both periods, or leave cluster out.',
    );
  }
}

/** The rows must be in order of unit. */
function requireConstant(units: Factor, values: ArrayLike<number>, what: string, remedy: string): void {
  const { codes, labels } = units;
  const row = codes.findIndex((code, at) => at > 0 && code === codes[at - 1] && values[at] !== values[at - 1]);
  if (row >= 0)
    throw new ToolError('invalid_panel', `${what} varies within the unit ${quote(labels[codes[row]])}`, remedy);
}

/** Each unit will become one row, with its change from the earlier period to the later. */
function unitsInBothPeriods(sample: CutoffSample): CutoffSample {
  const { units, post, running, clusters, roles } = sample;
  if (!units || !post) return sample;
  requireConstant(
    units,
    running,
    `the running column ${runningName(roles)}`,
    'With post, a unit needs one value of running: use the one that decided its treatment. Or leave unit out, to fit each period on its own.',
  );
  if (clusters && clusters !== units)
    requireConstant(units, clusters.codes, `the cluster ${quote(clusters.name)}`, 'Cluster on whole units.');
  const nRows = countByGroup(units);
  const nLater = sumByGroup(units, post);
  const rule = { code: 'incomplete_units_dropped', reason: 'their unit is not seen both before and after' };
  return dropLevels(sample, rule, units, (unit) => nLater[unit] === 0 || nLater[unit] === nRows[unit]);
}

function prepare(table: Table, { roles, options }: SampleArguments, tracksRows: boolean): CutoffSample {
  const { cutoff, treated_side } = discontinuityOptions.parse(options);
  const codeOwn = ({ running, treatment, post }: RoleColumns): OwnFields<CutoffSample> => {
    if (!running) throw new Error('the roles were not checked');
    return {
      kind: CUTOFF_KIND,
      running: finiteValues(running, 'running'),
      cutoff,
      isTreatedAbove: treated_side === 'above',
      treatment: treatment && finiteValues(treatment, 'treatment'),
      post: post && binaryValues(post, 'post'),
      notices: [],
    };
  };
  const { all, columns, domain } = readRows<CutoffSample>(table, roles, codeOwn, tracksRows);
  const complete = dropIncompleteRows(all, columns, domain);
  checkComparison(complete);
  return complete.units ? unitsInBothPeriods(selectRows(complete, orderByGroup(complete.units))) : complete;
}

export const cutoffSample: SampleRequest<CutoffSample, CutoffFacts> = {
  kind: CUTOFF_KIND,
  roles: ['outcome', 'running', 'treatment', 'covariates', 'weights', 'cluster', 'unit', 'post'],
  missingRoles: (roles) => (['outcome', 'running'] as const).filter((role) => roles[role] === undefined),
  checkRoles,
  columnsOf: ({ roles }) => roles,
  prepare,
};
