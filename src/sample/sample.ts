/** What every kind of sample has: checked rows, and how they were drawn. Inference knows no more than this. */
import type { Finding } from '../common/finding.js';
import type { Grouping } from '../numerics/grouping.js';
import { gatherCodes, gatherNumbers } from '../numerics/vectors.js';
import type { Covariate } from './column-values.js';
import { type Factor, selectFactor } from './factor.js';
import type { SampleFacts } from './facts.js';
import type { OptionColumn } from './option-columns.js';
import type { Roles } from './roles.js';
import type { SurveyDesign } from './survey/design.js';

/** Rows left out for one reason. */
export interface Drop {
  readonly reason: string;
  readonly nRows: number;
  /** The warning that tells of it. */
  readonly notice: Finding;
}

/** Checked data, as estimators get it: no value is missing, and every level of a factor has a row. */
export interface Sample {
  readonly kind: SampleKind;
  readonly roles: Roles;
  readonly nRows: number;
  readonly outcome: Float64Array;
  /** Positive, and all 1 when none were given. */
  readonly weights: Float64Array;
  /** The row's treatment or dose, where a column gives it. */
  readonly treatment?: Float64Array;
  /** What rows are repeated observations of. A unit's rows are next to each other. */
  readonly units?: Factor;
  readonly covariates: readonly Covariate[];
  readonly fixedEffects: readonly Factor[];
  readonly optionColumns: readonly OptionColumn[];
  /** The `cluster` column, else the units. */
  readonly clusters?: Factor;
  readonly survey?: SurveyDesign;
  /** Each row's place in the table. Kept under a survey design, once rows are dropped, or when asked for. */
  readonly sourceRows?: Int32Array;
  readonly drops: readonly Drop[];
  readonly notices: readonly Finding[];
}

/** A kind of sample, such as a panel or a time series: what code that serves all kinds must ask of it. */
export interface SampleKind<Rows extends Sample = Sample, Facts extends SampleFacts = SampleFacts> {
  readonly name: string;
  /** The fields that this kind adds, on some of the rows. */
  selectOwn(sample: Rows, rows: Int32Array): Partial<Rows>;
  /** Adds what it keeps as fields about how the rows lie. It is asked again whenever rows are selected. */
  withLayout?<Own extends Rows>(sample: Own): Own;
  /** Refuses rows that hold no comparison. It is asked again after every drop. */
  checkComparison(sample: Rows): void;
  /** For rows that only stand for others, which are kept elsewhere: it drops those, and counts and checks them there. */
  dropElsewhere?<Own extends Rows>(sample: Own, rule: { code: string; reason: string }, rows: Int32Array): Own;
  /** For each row, group 1 if it is on the treated side of the comparison, and else group 0. */
  sides(sample: Rows): Grouping;
  /** Columns of this kind's own that help to put rows in an order that does not depend on the file's. */
  sortKeys(sample: Rows): ArrayLike<number>[];
  /** `used` is what the estimator kept of `given`. */
  describe(used: Rows, given: Rows): Facts;
}

/** The sample on `rows`, in that order. Nothing is checked or recorded: see `dropRows`. */
export function selectRows<Rows extends Sample>(sample: Rows, rows: Int32Array): Rows {
  const numbers = (values: Float64Array): Float64Array => gatherNumbers(values, rows);
  const factor = (source: Factor): Factor => selectFactor(source, rows).factor;
  const units = sample.units && factor(sample.units);
  const unitsOr = (source: Factor): Factor => (units && source === sample.units ? units : factor(source));
  const selected = {
    ...sample,
    ...sample.kind.selectOwn(sample, rows),
    nRows: rows.length,
    outcome: numbers(sample.outcome),
    weights: numbers(sample.weights),
    treatment: sample.treatment && numbers(sample.treatment),
    units,
    covariates: sample.covariates.map((covariate) =>
      'values' in covariate ? { name: covariate.name, values: numbers(covariate.values) } : factor(covariate),
    ),
    fixedEffects: sample.fixedEffects.map(unitsOr),
    optionColumns: sample.optionColumns.map((column) =>
      'values' in column ? { ...column, values: numbers(column.values) } : { option: column.option, ...factor(column) },
    ),
    clusters: sample.clusters && unitsOr(sample.clusters),
    sourceRows: sample.sourceRows && gatherCodes(sample.sourceRows, rows),
  };
  return sample.kind.withLayout?.(selected) ?? selected;
}

export function withNotices<Rows extends Sample>(sample: Rows, notices: readonly Finding[]): Rows {
  return { ...sample, notices: [...sample.notices, ...notices] };
}

export function sourceRowsOf({ sourceRows }: Sample): Int32Array {
  if (!sourceRows) throw new Error('this sample does not track its rows');
  return sourceRows;
}

/** The drops so far, which are often the real cause of a refusal. Empty, or sentences with a space after them. */
export function afterDrops({ drops }: Pick<Sample, 'drops'>): string {
  const largest = drops.toSorted((a, b) => b.nRows - a.nRows).slice(0, 4);
  return largest.map(({ notice }) => `${notice.message} `).join('');
}
