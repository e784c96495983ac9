/** From a table and its roles to coded rows, as far as that is the same for every kind of sample. */
import { type Finding, info } from '../common/finding.js';
import { quote, quoteSome } from '../common/text.js';
import { type Column, missingRows, type Table } from '../data/table.js';
import { indicesWhere, ones, sequence } from '../numerics/vectors.js';
import { type Covariate, covariateOf, finiteValues, relativeWeights, weightValues } from './column-values.js';
import { describeDrop, type DropRule, keepRows } from './drops.js';
import { type Factor, idFactorOf } from './factor.js';
import { readOptionColumn } from './option-columns.js';
import { findRoleColumns, type RoleColumns } from './role-columns.js';
import { type OptionColumns, type Roles, withSurveyColumns } from './roles.js';
import type { Drop, Sample } from './sample.js';
import { readSurvey, type Survey } from './survey/design.js';

/** What a kind of sample codes for itself. */
export type OwnFields<Rows extends Sample> = Omit<Rows, keyof Sample> & Pick<Rows, 'kind' | 'treatment' | 'notices'>;

export interface ReadRows<Rows extends Sample> {
  /** Every row of the table, with its missing values still in. */
  all: Rows;
  columns: RoleColumns;
  /** A survey's subpopulation. */
  domain: Survey['domain'];
}

function textCovariateNotices(covariates: readonly Covariate[]): Finding[] {
  const names = covariates.filter((covariate) => 'labels' in covariate).map(({ name }) => name);
  const message = `Text covariates enter as indicators of all their levels but the first: ${quoteSome(names)}.`;
  return names.length ? [info('text_covariates_as_indicators', message, names.length)] : [];
}

export function readRows<Rows extends Sample>(
  table: Table,
  given: Roles & OptionColumns,
  codeOwn: (columns: RoleColumns, roles: Roles) => OwnFields<Rows>,
  tracksRows = false,
): ReadRows<Rows> {
  const { nRows } = table;
  const roles = withSurveyColumns(given);
  const columns = findRoleColumns(table, roles);
  const units = columns.unit && idFactorOf(columns.unit);
  const unitsOr = (column: Column): Factor => (units && column === columns.unit ? units : idFactorOf(column));
  const own = codeOwn(columns, roles);
  const covariates = columns.covariates.map(covariateOf);
  const outcome = finiteValues(columns.outcome, 'outcome');
  const clusterColumn = columns.cluster ?? columns.unit;
  const clusters = clusterColumn && { column: clusterColumn, levels: unitsOr(clusterColumn) };
  const unitIds = columns.unit && units && { column: columns.unit, levels: units };
  const survey = roles.survey && readSurvey(table, roles.survey, clusters, unitIds);
  const plainWeights = (): Float64Array => (columns.weights ? weightValues(columns.weights) : ones(nRows));
  const common: Omit<Sample, 'kind'> = {
    roles,
    nRows,
    outcome,
    weights: survey ? relativeWeights(survey.design.weights) : plainWeights(),
    units,
    covariates,
    fixedEffects: columns.fixed_effects.map(unitsOr),
    optionColumns: columns.byOptions.map(({ named, column }) => readOptionColumn(named, column)),
    clusters: survey?.psus ?? clusters?.levels,
    survey: survey?.design,
    sourceRows: tracksRows || survey ? sequence(nRows) : undefined,
    drops: [],
    notices: [...columns.notices, ...own.notices, ...textCovariateNotices(covariates), ...(survey?.notices ?? [])],
  };
  return { all: { ...own, ...common } as Rows, columns, domain: survey?.domain };
}

/** The columns in which a row must have a value. An empty `first_treat` is no fault: it means never treated. */
export function requiredColumns(columns: RoleColumns): Column[] {
  const ofOptions = columns.byOptions.map(({ column }) => column);
  const others = [columns.cluster, columns.weights, ...columns.covariates, ...columns.fixed_effects, ...ofOptions];
  return [...columns.used.keys()].filter((column) => column !== columns.first_treat || others.includes(column));
}

export function missingRule({ name }: Column): DropRule {
  return { code: 'missing_values_dropped', reason: `missing ${quote(name)}` };
}

export function zeroWeightRule({ name }: Column): DropRule {
  return { code: 'zero_weights_dropped', reason: `zero weight in ${quote(name)}` };
}

/** A row with several faults counts under the first. */
export function dropIncompleteRows<Rows extends Sample>(
  sample: Rows,
  columns: RoleColumns,
  domain: Survey['domain'],
): Rows {
  const isKept = new Uint8Array(sample.nRows);
  const drops: Drop[] = [];
  const drop = (rule: DropRule, rows: readonly number[]): void => {
    if (rows.length && drops.length === 0) isKept.fill(1);
    const fresh = rows.filter((row) => isKept[row]);
    for (const row of fresh) isKept[row] = 0;
    if (fresh.length) drops.push(describeDrop(rule, fresh, isKept, sample.units));
  };
  if (domain) {
    const name = quote(domain.name);
    const where = (holds: (value: number) => boolean): number[] => [
      ...indicesWhere(sample.nRows, (row) => holds(domain.values[row])),
    ];
    drop(
      { code: 'outside_subpopulation_dropped', reason: `outside the subpopulation ${name}; they stay in the design` },
      where((value) => value === 0),
    );
    drop({ code: 'missing_values_dropped', reason: `missing ${name}` }, where(Number.isNaN));
  }
  for (const column of requiredColumns(columns)) drop(missingRule(column), missingRows(column));
  if (columns.weights) {
    const rows = indicesWhere(sample.nRows, (row) => sample.weights[row] === 0);
    drop(zeroWeightRule(columns.weights), [...rows]);
  }
  if (drops.length === 0) return sample;
  return keepRows({ ...sample, sourceRows: sample.sourceRows ?? sequence(sample.nRows) }, isKept, drops);
}
