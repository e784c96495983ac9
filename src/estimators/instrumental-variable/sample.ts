/** Rows with a treatment of any numbers, and the instruments that move it. */
import { ToolError } from '../../common/errors.js';
import { info } from '../../common/finding.js';
import { formatNumber, quote, quoteSome } from '../../common/text.js';
import { isNumeric, type Table } from '../../data/table.js';
import { type Grouping, orderByGroup, recode, sumByGroup } from '../../numerics/grouping.js';
import { gatherNumbers } from '../../numerics/vectors.js';
import { codedValueAlerts } from '../../sample/coded-values.js';
import { type Covariate, covariateOf, finiteValues } from '../../sample/column-values.js';
import { idFactorOf, selectFactor } from '../../sample/factor.js';
import { describeSample, type SampleFacts } from '../../sample/facts.js';
import { dropIncompleteRows, type OwnFields, readRows } from '../../sample/read.js';
import type { SampleArguments, SampleRequest } from '../../sample/request.js';
import type { RoleColumns } from '../../sample/role-columns.js';
import { afterDrops, type Sample, type SampleKind, selectRows } from '../../sample/sample.js';

/** Its `fixedEffects` begin with the units and the periods, each if given. */
export interface InstrumentedSample extends Sample {
  readonly treatment: Float64Array;
  readonly instruments: readonly Covariate[];
}

export interface InstrumentedFacts extends SampleFacts {
  hasBinaryTreatment: boolean;
}

function isBinary(values: Float64Array): boolean {
  return values.every((value) => value === 0 || value === 1);
}

/** A unit is on the treated side if any row of it is treated. An amount has no untreated side. */
function sides({ treatment, units, nRows }: InstrumentedSample): Grouping {
  if (!isBinary(treatment)) return { codes: new Int32Array(nRows).fill(1), size: 2 };
  if (!units) return { codes: new Int32Array(treatment), size: 2 };
  const isEverTreated = new Int32Array(sumByGroup(units, treatment).map(Math.sign));
  return { codes: recode(units.codes, isEverTreated), size: 2 };
}

export const INSTRUMENTED: SampleKind<InstrumentedSample, InstrumentedFacts> = {
  name: 'instrumented',
  selectOwn: ({ instruments }, rows) => ({
    instruments: instruments.map((instrument) =>
      'values' in instrument
        ? { name: instrument.name, values: gatherNumbers(instrument.values, rows) }
        : selectFactor(instrument, rows).factor,
    ),
  }),
  checkComparison(sample) {
    const { treatment, roles } = sample;
    if (treatment.some((value) => value !== treatment[0])) return;
    throw new ToolError(
      treatment[0] === 0 ? 'no_treated_units' : 'no_control_units',
      `the treatment ${quote(roles.treatment ?? '')} is ${formatNumber(treatment[0])} in every row, so no instrument can move it`,
      `${afterDrops(sample)}Check how the treatment is coded.`,
    );
  },
  sides,
  sortKeys: ({ instruments }) => instruments.map((each) => ('values' in each ? each.values : each.codes)),
  describe(used) {
    const hasBinaryTreatment = isBinary(used.treatment);
    const counts = hasBinaryTreatment ? {} : { nTreatedUnits: null, nControlUnits: null };
    return { ...describeSample(used), ...counts, hasBinaryTreatment };
  },
};

function checkOwnColumns({ instruments, covariates, treatment }: RoleColumns): void {
  const shared = instruments.find((column) => column === treatment || covariates.includes(column));
  if (shared) {
    throw new ToolError(
      'invalid_argument',
      `the instrument ${quote(shared.name)} is also ${shared === treatment ? 'the treatment' : 'a covariate'}`,
      'An instrument moves the treatment from outside, and has no effect of its own on the outcome. Give the column one role.',
    );
  }
  if (treatment && covariates.includes(treatment)) {
    const cause = `the treatment ${quote(treatment.name)} is also a covariate`;
    throw new ToolError('invalid_argument', cause, 'Remove it from covariates.');
  }
}

function codeOwn(columns: RoleColumns): OwnFields<InstrumentedSample> {
  if (!columns.treatment) throw new Error('the roles were not checked');
  checkOwnColumns(columns);
  const texts = columns.instruments.filter((column) => !isNumeric(column)).map(({ name }) => name);
  const message = `Text instruments enter as indicators of all their levels but the first: ${quoteSome(texts)}.`;
  return {
    kind: INSTRUMENTED,
    treatment: finiteValues(columns.treatment, 'treatment'),
    instruments: columns.instruments.map((column) =>
      isNumeric(column) ? { name: column.name, values: finiteValues(column, 'instrument') } : covariateOf(column),
    ),
    notices: [
      ...codedValueAlerts(columns.treatment, 'treatment'),
      ...columns.instruments.flatMap((column) => codedValueAlerts(column, 'instrument')),
      ...(texts.length ? [info('text_covariates_as_indicators', message, texts.length)] : []),
    ],
  };
}

function prepare(table: Table, { roles }: SampleArguments, tracksRows: boolean): InstrumentedSample {
  const { all, columns, domain } = readRows<InstrumentedSample>(table, roles, codeOwn, tracksRows);
  const own = [all.units, columns.time && idFactorOf(columns.time)].filter((effect) => effect !== undefined);
  const further = all.fixedEffects.filter(({ name }) => !own.some((effect) => effect.name === name));
  const sample = dropIncompleteRows({ ...all, fixedEffects: [...own, ...further] }, columns, domain);
  INSTRUMENTED.checkComparison(sample);
  return sample.units ? selectRows(sample, orderByGroup(sample.units)) : sample;
}

const NEEDED = ['outcome', 'treatment', 'instruments'] as const;

export const instrumentedSample: SampleRequest<InstrumentedSample, InstrumentedFacts> = {
  kind: INSTRUMENTED,
  roles: [...NEEDED, 'unit', 'time', 'covariates', 'fixed_effects', 'cluster', 'weights'],
  missingRoles: (roles) => NEEDED.filter((role) => roles[role] === undefined),
  columnsOf: ({ roles }) => roles,
  prepare,
};
