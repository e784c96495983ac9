/** The regression of the treatment on the instruments, and the same regression of any other column. */
import { ToolError } from '../../common/errors.js';
import { type Finding, minor, warn } from '../../common/finding.js';
import { counted, quote, quoteSome } from '../../common/text.js';
import { requireAffordable } from '../../common/work.js';
import type { Vcov } from '../../inference/fit.js';
import { smallSampleFactor } from '../../inference/regression/scheme.js';
import { scoresByRows } from '../../inference/regression/scores.js';
import { requireClusters } from '../../inference/scheme.js';
import { COLLINEAR_SHARE, LinearModel } from '../../numerics/linear-model.js';
import { addScaled, weightedDot } from '../../numerics/vectors.js';
import { expandCovariates, type NumericCovariate } from '../../sample/column-values.js';
import type { Factor } from '../../sample/factor.js';
import { afterDrops } from '../../sample/sample.js';
import type { InstrumentedSample } from './sample.js';

/** For each row and pair of columns, on a slow machine: the fit and its three covariances make about a dozen passes. */
const MILLISECONDS_PER_PRODUCT = 1e-5;
/** For each row and column, which is checked, copied and demeaned. */
const MILLISECONDS_PER_VALUE = 1e-3;

/** A column's regression on the instruments, the covariates and the effects. */
export interface OnInstruments {
  /** The instruments' coefficients. */
  slopes: number[];
  residuals: Float64Array;
}

function notIdentified(sample: InstrumentedSample, cause: string, remedy: string): ToolError {
  return new ToolError('not_identified', cause, afterDrops(sample) + remedy);
}

export class FirstStage {
  /** Those that the covariates, the effects and the earlier instruments do not span. */
  readonly instruments: (NumericCovariate & { term: number })[];
  readonly ofTreatment: OnInstruments;
  /** What the instruments add to the treatment's fit: d-hat, net of the covariates and the effects. */
  readonly shift: Float64Array;
  /** Null where no residual is left to measure error with. */
  readonly df: number | null;
  readonly notices: Finding[];
  private readonly model: LinearModel;
  private readonly controls: LinearModel;
  private readonly clusters?: Factor;

  constructor(
    readonly sample: InstrumentedSample,
    private readonly vcov: Vcov,
  ) {
    const { treatment, weights, fixedEffects, nRows } = sample;
    this.clusters = vcov === 'cr1' ? requireClusters(sample, vcov) : undefined;
    const covariates = expandCovariates(sample.covariates).map(({ values }) => values);
    const given = expandCovariates(sample.instruments).map((each, at) => ({ ...each, term: covariates.length + at }));
    const nColumns = given.length + covariates.length;
    requireAffordable(
      'fit',
      nRows * nColumns * (MILLISECONDS_PER_VALUE + MILLISECONDS_PER_PRODUCT * given.length),
      `${counted(given.length, 'instrument')} among ${counted(nColumns, 'column')} on ${counted(nRows, 'row')}`,
      'Combine the instruments into fewer, or use fewer covariates.',
    );
    const problem = { outcome: treatment, weights, effects: fixedEffects, columns: covariates };
    this.controls = new LinearModel(problem);
    this.model = new LinearModel({ ...problem, columns: [...covariates, ...given.map(({ values }) => values)] });
    this.instruments = given.filter(({ term }) => !this.model.droppedTerms.includes(term));
    this.ofTreatment = this.regress(treatment);
    this.shift = this.controls.residuals.slice();
    addScaled(this.shift, this.model.residuals, -1);

    const dropped = given.filter((each) => !this.instruments.includes(each)).map(({ name }) => name);
    this.checkIdentified(dropped);
    this.notices = dropped.length ? [droppedInstruments(dropped)] : [];
    const factor = smallSampleFactor(this.model, this.clusters);
    // Without clusters the factor is n / (n - K).
    const df = this.clusters ? this.clusters.size - 1 : Math.round(nRows / factor);
    this.df = factor > 0 && factor < Infinity ? df : null;
  }

  /** A column, less what the covariates and the effects explain of it. */
  net(values: Float64Array): Float64Array {
    return this.controls.regress(values).residuals;
  }

  regress(values: Float64Array): OnInstruments {
    const { coefficients, residuals } = this.model.regress(values);
    return { slopes: this.instruments.map(({ term }) => coefficients[term]), residuals };
  }

  /** The covariance of one regression's slopes, by row, with another's, by column. */
  covariance(first: OnInstruments, second: OnInstruments): number[][] {
    const { weights } = this.sample;
    const isClassical = this.vcov === 'classical';
    const [rows, columns] = [first, second].map(({ residuals }) =>
      this.scores(isClassical ? [weights.map(Math.sqrt)] : [weights, residuals]),
    );
    const factor = isClassical
      ? weightedDot(first.residuals, second.residuals, weights) / (this.df ?? NaN)
      : smallSampleFactor(this.model, this.clusters);
    return rows.map((row) => columns.map((column) => factor * weightedDot(row, column)));
  }

  private scores(factors: readonly Float64Array[]): Float64Array[] {
    const scores = scoresByRows({ model: this.model }, factors, this.clusters);
    return this.instruments.map(({ term }) => {
      const totals = new Float64Array(scores.size);
      scores.fill([[term, 1]], totals);
      return totals;
    });
  }

  private checkIdentified(dropped: readonly string[]): void {
    const { sample, controls } = this;
    const treatment = quote(sample.roles.treatment ?? '');
    const isNothing = (values: Float64Array): boolean =>
      weightedDot(values, values, sample.weights) <= COLLINEAR_SHARE ** 2 * controls.outcomeSquares;
    if (this.instruments.length === 0) {
      throw notIdentified(
        sample,
        `no instrument is left: ${quoteSome(dropped)} ${dropped.length > 1 ? 'are' : 'is'} constant, or collinear with the covariates and the fixed effects`,
        'unit and time are absorbed, so an instrument must vary within each. Leave out the one that it is constant within, and give that column as cluster.',
      );
    }
    if (isNothing(controls.residuals)) {
      throw notIdentified(
        sample,
        `the treatment ${treatment} is collinear with the covariates and the fixed effects, so no row is a control for another`,
        'unit and time are absorbed. Leave out whatever the treatment does not vary within.',
      );
    }
    if (isNothing(this.shift)) {
      const cause = `the instruments do not move the treatment ${treatment} at all: their first-stage coefficients are 0`;
      throw notIdentified(sample, cause, 'Give an instrument that changes who is treated, or by how much.');
    }
  }
}

function droppedInstruments(names: readonly string[]): Finding {
  return warn(
    'collinear_columns_dropped',
    `Dropped ${counted(names.length, 'instrument')} that the fixed effects, the covariates and the earlier instruments already span: ${quoteSome(names, 10)}.`,
    names.length,
    minor('model', `The estimate could not use ${quoteSome(names)}, which the other terms already account for.`),
  );
}
