/** One cross-section: a row for each subject, who is in the treated arm or the untreated one. */
import { ToolError } from '../common/errors.js';
import { quote } from '../common/text.js';
import { type Column, isNumeric } from '../data/table.js';
import { binaryValues, finiteValues } from './column-values.js';
import { describeSample, type SampleFacts } from './facts.js';
import { dropIncompleteRows, type OwnFields, readRows } from './read.js';
import type { SampleRequest } from './request.js';
import type { RoleColumns } from './role-columns.js';
import { afterDrops, type Sample, type SampleKind } from './sample.js';

export interface CrossSection extends Sample {
  /** 1 for the treated, and else 0. */
  readonly treatment: Float64Array;
}

const CROSS_SECTION: SampleKind<CrossSection> = {
  name: 'two_arm_cross_section',
  selectOwn: () => ({}),
  checkComparison(sample) {
    const column = quote(sample.roles.treatment ?? '');
    const remedy = `${afterDrops(sample)}The comparison needs rows of both kinds.`;
    if (!sample.treatment.includes(1))
      throw new ToolError('no_treated_units', `no row is treated: ${column} is 0 in all that are left`, remedy);
    if (!sample.treatment.includes(0))
      throw new ToolError('no_control_units', `no row is untreated: ${column} is 1 in all that are left`, remedy);
  },
  sides: ({ treatment }) => ({ codes: Int32Array.from(treatment), size: 2 }),
  sortKeys: () => [],
  describe: (used) => describeSample(used),
};

export function isCrossSection(sample: Sample): sample is CrossSection {
  return sample.kind === CROSS_SECTION;
}

export function isCrossSectionDesign({ kind }: SampleFacts): boolean {
  return kind === CROSS_SECTION.name;
}

function treatmentValues(column: Column): Float64Array {
  const isDose = isNumeric(column) && finiteValues(column, 'treatment').some((value) => value > 0 && value !== 1);
  if (!isDose) return binaryValues(column, 'treatment');
  throw new ToolError(
    'invalid_column',
    `the treatment column ${quote(column.name)} must be binary (0/1, true/false or yes/no), but it runs from ${column.least} to ${column.greatest} with other values`,
    "Name another column, or recode it with load_data's sql.",
  );
}

function codeOwn({ treatment, covariates }: RoleColumns): OwnFields<CrossSection> {
  if (!treatment) throw new Error('a cross-section was read without its treatment');
  if (covariates.includes(treatment)) {
    const cause = `treatment and covariates both name ${quote(treatment.name)}`;
    throw new ToolError('invalid_argument', cause, 'Leave it out of covariates.');
  }
  return { kind: CROSS_SECTION, treatment: treatmentValues(treatment), notices: [] };
}

const NEEDED_ROLES = ['outcome', 'treatment', 'covariates'] as const;

/** For an estimator that compares rows with like covariates, and so needs some. */
export const crossSectionSample: SampleRequest<CrossSection> = {
  kind: CROSS_SECTION,
  roles: [...NEEDED_ROLES, 'cluster', 'weights'],
  missingRoles: (roles) => NEEDED_ROLES.filter((role) => roles[role] === undefined),
  columnsOf: ({ roles }) => roles,
  prepare(table, { roles }, tracksRows) {
    const { all, columns, domain } = readRows<CrossSection>(table, roles, codeOwn, tracksRows);
    const sample = dropIncompleteRows(all, columns, domain);
    CROSS_SECTION.checkComparison(sample);
    return sample;
  },
};
