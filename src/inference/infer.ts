/** From a fit to standard errors, intervals, the event study's covariance and uniform bands, for every estimator alike. */
import { ToolError } from '../common/errors.js';
import { type Finding, major, minor, warn } from '../common/finding.js';
import { counted, type Label } from '../common/text.js';
import { dot, sequence } from '../numerics/vectors.js';
import type { Sample } from '../sample/sample.js';
import { innerProducts } from './covariance.js';
import {
  bareEffect,
  type Effect,
  type EffectTables,
  type EventStudyCovariance,
  type EventStudyRow,
  type InferenceFacts,
  waldEffects,
} from './effects.js';
import {
  countTargets,
  type Fit,
  type InferenceSettings,
  type Inferred,
  REFERENCE,
  type Target,
  type Targets,
} from './fit.js';
import { influenceScheme } from './influence-scheme.js';
import {
  checkBootstrapSize,
  createMultiplierDraws,
  interquartileSe,
  rowsByContent,
  uniformCriticalValue,
} from './multiplier-bootstrap.js';
import { regressionScheme } from './regression/scheme.js';
import type { VarianceScheme } from './scheme.js';
import { supremumCriticalValue } from './survey/bands.js';
import { underDesign } from './survey/linearized.js';

const FEW_DRAWS = 100;

export interface Inference extends Inferred {
  tables: EffectTables;
  facts: InferenceFacts;
  /** Of the rows of `by_cohort` that have a standard error. */
  cohortCovariance?: number[][];
  details: Record<string, unknown>;
  notices: Finding[];
}

interface Measured {
  effect: Effect;
  draws?: Float64Array;
}

/** Turns targets into effects under one scheme, and keeps count of those whose error could not be measured. */
class EffectMaker<Quantity> {
  nWithoutVariance = 0;
  nUnbounded = 0;
  bandCriticalValue?: number;
  private readonly wald: (estimate: number, se: number) => Effect;
  private readonly scratch: Float64Array;

  constructor(
    private readonly scheme: VarianceScheme<Quantity>,
    private readonly alpha: number,
    private readonly draw?: (deviations: Float64Array) => Float64Array,
    private readonly bandFromCovariance?: (covariance: number[][]) => number,
  ) {
    this.wald = waldEffects(alpha, scheme.facts.df);
    this.scratch = new Float64Array(scheme.size);
  }

  effect(target: Target<Quantity>): Effect {
    return this.measure(target).effect;
  }

  /** The rows' effects, and the covariance of those that have a standard error. */
  together<Row extends { target: Target<Quantity> }>(
    rows: readonly Row[],
  ): { measured: (Row & Measured)[]; withSe: (Row & Measured)[]; matrix?: number[][] } {
    const { deviations, formula, size } = this.scheme;
    if (formula) {
      const measured = rows.map((row) => ({ ...row, ...this.measure(row.target) }));
      const withSe = measured.filter(({ effect }) => effect.se !== null);
      return { measured, withSe, matrix: formula.covariance(withSe.map(({ target }) => target as Quantity)) };
    }
    const estimated = rows.filter(({ target }) => target !== null && target !== REFERENCE && this.canMeasure(target));
    const products = innerProducts(estimated.length, size, (index, into) =>
      deviations?.(estimated[index].target as Quantity, into),
    );
    const measured = rows.map((row) => {
      const index = estimated.indexOf(row);
      return { ...row, index, ...this.measure(row.target, products[index]?.[index]) };
    });
    const withSe = measured.filter(({ effect }) => effect.se !== null);
    const indices = withSe.map(({ index }) => index);
    const isWhole = indices.length === products.length;
    return { measured, withSe, matrix: isWhole ? products : indices.map((i) => indices.map((j) => products[i][j])) };
  }

  eventStudy(rows: NonNullable<Targets<Quantity>['eventStudy']>): {
    table: EventStudyRow[];
    covariance?: EventStudyCovariance;
  } {
    const { measured, withSe, matrix } = this.together(rows);
    const drawn = withSe.flatMap(({ draws, effect }) => (draws && effect.se ? [{ draws, se: effect.se }] : []));
    const critical = drawn.length
      ? uniformCriticalValue(drawn, this.alpha)
      : matrix?.length
        ? this.bandFromCovariance?.(matrix)
        : undefined;
    this.bandCriticalValue = critical;
    const bandOf = ({ estimate, se, ci_lower, ci_upper }: Effect): Pick<EventStudyRow, 'band_lower' | 'band_upper'> => {
      if (critical === undefined) return {};
      if (estimate === null || se === null) return { band_lower: null, band_upper: null };
      // The draws know nothing of t's heavier tails, and a band for all rows cannot be narrower than one row's interval.
      return {
        band_lower: Math.min(estimate - critical * se, ci_lower ?? Infinity),
        band_upper: Math.max(estimate + critical * se, ci_upper ?? -Infinity),
      };
    };
    return {
      table: measured.map(({ eventTime, effect }) => ({ event_time: eventTime, ...effect, ...bandOf(effect) })),
      covariance: matrix && {
        eventTimes: withSe.map(({ eventTime }) => eventTime),
        estimates: withSe.map(({ effect }) => effect.estimate ?? 0),
        matrix,
      },
    };
  }

  private canMeasure(quantity: Quantity): boolean {
    const { deviations, formula, isMeasured } = this.scheme;
    return (deviations ?? formula) !== undefined && isMeasured?.(quantity) !== false;
  }

  private measure(target: Target<Quantity>, knownVariance?: number): Measured {
    if (target === null) return { effect: bareEffect(null) };
    if (target === REFERENCE) return { effect: bareEffect(0) };
    const { scheme, scratch } = this;
    const estimate = scheme.value(target);
    if (scheme.invertTest) {
      const effect = scheme.invertTest(target);
      this.nUnbounded += Number(effect.p_value !== null && (effect.ci_lower === null || effect.ci_upper === null));
      return { effect };
    }
    if (!this.canMeasure(target)) return { effect: bareEffect(estimate) };

    const known = knownVariance ?? (this.draw ? undefined : scheme.quickVariance?.(target));
    if (this.draw || known === undefined) scheme.deviations?.(target, scratch);
    const draws = this.draw?.(scratch);
    const variance = known ?? scheme.formula?.varianceOfMean([target]);
    const se = draws ? interquartileSe(draws) : Math.sqrt(variance ?? dot(scratch, scratch));
    if (!Number.isFinite(estimate + se)) {
      throw new ToolError(
        'invalid_column',
        'the values are so large that their squares overflow',
        'Rescale the outcome and the covariates.',
      );
    }
    if (se > scheme.noiseLevel(target)) {
      const effect = scheme.test?.(target, estimate, se) ?? this.wald(estimate, se);
      this.nUnbounded += Number(effect.ci_lower === null || effect.ci_upper === null);
      return { effect, draws };
    }
    this.nWithoutVariance++;
    return { effect: bareEffect(estimate) };
  }
}

/** There can be many thousands of these, and naming the fields takes a fraction of the time and memory of a spread. */
function cellRow(cohort: Label, period: Label, effect: Effect): { cohort: Label; period: Label } & Effect {
  const { estimate, se, p_value, ci_lower, ci_upper, df } = effect;
  const row = { cohort, period, estimate, se, p_value, ci_lower, ci_upper };
  return df === undefined ? row : { ...row, df };
}

function tabulate<Quantity>(
  maker: EffectMaker<Quantity>,
  targets: Targets<Quantity>,
): Pick<Inference, 'tables' | 'others' | 'eventStudyCovariance' | 'cohortCovariance'> {
  const table = <Keys>(rows?: (Keys & { target: Target<Quantity> })[]): (Omit<Keys, 'target'> & Effect)[] | undefined =>
    rows?.map(({ target, ...keys }) => ({ ...keys, ...maker.effect(target) }));
  const eventStudy = targets.eventStudy && maker.eventStudy(targets.eventStudy);
  const byCohort = targets.byCohort && maker.together(targets.byCohort);
  const averages =
    targets.averages && Object.entries(targets.averages).map(([name, target]) => [name, maker.effect(target)] as const);
  const tables = {
    overall: maker.effect(targets.overall),
    event_study: eventStudy?.table,
    by_cohort: byCohort?.measured.map(({ cohort, effect }) => ({ cohort, ...effect })),
    by_period: table(targets.byPeriod),
    group_time: targets.groupTime?.map(({ cohort, period, target }) => cellRow(cohort, period, maker.effect(target))),
    averages: averages && Object.fromEntries(averages),
    coefficients: table(targets.coefficients),
  };
  const others = targets.others?.map((target) => maker.effect(target)) ?? [];
  return { tables, others, eventStudyCovariance: eventStudy?.covariance, cohortCovariance: byCohort?.matrix };
}

/** It reads no rows. Without a `fit`, which says how to draw them, there are no bands. */
export function inferWith<Quantity>(
  scheme: VarianceScheme<Quantity>,
  targets: Targets<Quantity>,
  settings: InferenceSettings,
  fit?: Fit,
): Inference {
  const { alpha, seed } = settings;
  const nDraws = fit?.nBootstrap ?? 0;
  const notices = [...scheme.notices];
  let draw, band;
  if (nDraws > 0 && fit?.sample.survey) {
    // A design keeps its standard errors. The draws serve the bands alone.
    band = (covariance: number[][]): number =>
      supremumCriticalValue(covariance, scheme.facts.df ?? 1, nDraws, settings);
  } else if (nDraws > 0 && scheme.deviations) {
    checkBootstrapSize(scheme.size, nDraws, countTargets(targets));
    draw = createMultiplierDraws(scheme.rows ? rowsByContent(scheme.rows) : sequence(scheme.size), nDraws, seed);
  }
  if ((draw ?? band) && nDraws < FEW_DRAWS) {
    notices.push(
      warn(
        'few_bootstrap_draws',
        `With ${nDraws} draws, standard errors and bands vary much with the seed.`,
        nDraws,
        minor('measured_error', 'The interval comes from few distinct random draws, so its ends are rough.'),
      ),
    );
  }
  const maker = new EffectMaker(scheme, alpha, draw, band);
  const tabulated = tabulate(maker, targets);
  if (maker.nWithoutVariance) {
    const message = `The estimated variance of ${counted(maker.nWithoutVariance, 'effect')} is zero, as when the model fits exactly or each group is a single cluster. That measures no uncertainty, so se, p-value and interval are null there.`;
    notices.push(
      warn(
        'zero_variance',
        message,
        maker.nWithoutVariance,
        major(
          'measured_error',
          'For some effects the data cannot measure how much is chance, so they have no interval.',
        ),
      ),
    );
  }
  if (maker.nUnbounded) {
    const message = `For ${counted(maker.nUnbounded, 'effect')} the test rejects no value on one side, however far, so that end of the interval is null.`;
    notices.push(
      warn(
        'unbounded_interval',
        message,
        maker.nUnbounded,
        minor('measured_error', 'For some effects the data sets no limit to the interval on one side.'),
      ),
    );
  }
  return {
    ...tabulated,
    facts: draw ? { ...scheme.facts, method: 'multiplier_bootstrap' } : scheme.facts,
    details: {
      ...scheme.details,
      ...((draw ?? band) && { n_bootstrap: nDraws, band_critical_value: maker.bandCriticalValue ?? null }),
    },
    notices,
  };
}

export function infer(fit: Fit, settings: InferenceSettings): Inference {
  if (fit.kind === 'own_scheme') return inferWith(fit.scheme(), fit.targets, settings, fit);
  if (fit.kind === 'influence') {
    const scheme = underDesign((sample) => influenceScheme({ ...fit, sample }), fit.sample, fit.basis.level === 'unit');
    return inferWith(scheme, fit.targets, settings, fit);
  }
  const withRows = (rows: Sample): typeof fit => (fit.stacked ? { ...fit, stacked: rows } : { ...fit, sample: rows });
  const scheme = underDesign((rows) => regressionScheme(withRows(rows), settings), fit.stacked ?? fit.sample);
  return inferWith(scheme, fit.targets, settings, fit);
}
