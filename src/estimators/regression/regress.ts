/** What the regressions share: absorbed effects, covariates, families, and the handling of collinear columns. */
import { ToolError } from '../../common/errors.js';
import { type Finding, major, minor, warn } from '../../common/finding.js';
import { counted, quoteSome } from '../../common/text.js';
import type { Fit, RegressionFit, Targets } from '../../inference/fit.js';
import { type Contrast, LinearModel, type LinearProblem } from '../../numerics/linear-model.js';
import type { Block } from '../../numerics/within-design.js';
import type { Panel, TimedPanel } from '../../panel/panel.js';
import { scoresByCells } from '../../panel/variance/cell-scores.js';
import { expandCovariates } from '../../sample/column-values.js';
import { dropSingletons } from '../../sample/drops.js';
import type { Factor } from '../../sample/factor.js';
import { checkExposure, exposureOffset } from './exposure.js';
import { type AnyFamily, checkOutcome, dropUninformativeRows } from './families.js';
import { chooseVariance, type RegressionOptions } from './options.js';
import { type FiniteFit, finiteTargets, fitWithoutSeparatedRows } from './separated-rows.js';
import { trendsNotice, unitTrend } from './trends.js';
import { needsOnlyUnitScores, scoresByGroups } from './unit-scores.js';

/** With fewer rows than this to a level, its estimated effect is noisy enough to bias a nonlinear model's slopes. */
const SHORT_LEVEL = 50;

/** Unit and period effects, and any further ones. In repeated cross-sections, cohorts stand in for units. */
export function twoWayEffects({ units, cohorts, periods, fixedEffects }: TimedPanel): Factor[] {
  const own = [units ?? cohorts, periods].filter((effect) => effect !== undefined);
  return [...own, ...fixedEffects.filter(({ name }) => !own.some((effect) => effect.name === name))];
}

/** The terms that carry the design: indicators, then columns. Covariates come after them. */
export interface DesignTerms {
  indicators?: Block[];
  columns?: Float64Array[];
  /** For indicators whose structure has a quicker solver. */
  solving?: Pick<LinearProblem, 'swept' | 'factor'>;
}

/** Functions of the panel, because rows are dropped between finding the effects and building the terms. */
export interface Specification<Kind extends Panel, Terms extends DesignTerms> {
  /** Under `trends_linear`, the units must come first. */
  effects: (panel: NoInfer<Kind>) => readonly Factor[];
  terms: (panel: NoInfer<Kind>) => Terms;
}

export interface Regression<Kind extends Panel, Terms extends DesignTerms, Reported extends Fit = RegressionFit> {
  panel: Kind;
  terms: Terms;
  /** The design's terms that the effects span. The estimator knows whether that is harmless. */
  absorbedTerms: number[];
  /** Completes the fit, given the estimator's own targets. */
  report: (targets: Targets<Contrast> & { overall: Contrast }) => Reported;
}

export function effectDetails(effects: readonly Pick<Factor, 'name' | 'size'>[]): Record<string, unknown> {
  return { fixed_effects: effects.map(({ name, size }) => ({ column: name, n_levels: size })) };
}

export function collinearityNotices(
  names: readonly string[],
  basis: string,
  onCollinear: 'warn' | 'error' = 'warn',
): Finding[] {
  if (names.length === 0) return [];
  if (onCollinear === 'error') {
    throw new ToolError(
      'collinear_columns',
      `${quoteSome(names, 10)} ${names.length > 1 ? 'are' : 'is'} collinear with ${basis}`,
      'Remove what is named from covariates, or set rank_deficient to "warn" to have it dropped.',
    );
  }
  const message = `Dropped ${counted(names.length, 'covariate')} that ${basis} already span: ${quoteSome(names, 10)}.`;
  return [
    warn(
      'collinear_columns_dropped',
      message,
      names.length,
      minor(
        'model',
        `The estimate could not allow for ${quoteSome(names)}, which the other terms of the model already account for.`,
      ),
    ),
  ];
}

/** The Poisson alone is spared the incidental parameters problem. */
function incidentalParameterNotices({ nRows }: Panel, effects: readonly Factor[], family: AnyFamily): Finding[] {
  const short =
    family === 'linear' || family === 'poisson' ? undefined : effects.find(({ size }) => nRows < SHORT_LEVEL * size);
  if (!short) return [];
  const rowsEach = Math.round(nRows / short.size);
  const message = `Each level of ${quoteSome([short.name])} has its own parameter and only about ${rowsEach} rows. In a ${family} model that biases the estimates, the more so the shorter the panel.`;
  return [
    warn(
      'incidental_parameters',
      message,
      rowsEach,
      major('model', 'This kind of model is biased when each {unit} is seen only a few times, as here.'),
    ),
  ];
}

export function regress<Kind extends Panel, Terms extends DesignTerms>(
  full: Kind,
  specification: Specification<Kind, Terms>,
  options: RegressionOptions,
): Regression<Kind, Terms> {
  const { family = 'linear', trends_linear: hasTrends } = options;
  checkExposure(full, family);
  if (family !== 'linear') checkOutcome(full, family);
  const sample =
    family === 'linear'
      ? dropSingletons(full, specification.effects(full))
      : dropUninformativeRows(full, specification.effects, family);
  const terms = specification.terms(sample);
  const { indicators, columns = [] } = terms;
  const covariates = expandCovariates(sample.covariates);
  const { outcome, weights } = sample;
  const problem = {
    outcome,
    weights,
    effects: specification.effects(sample),
    trend: hasTrends ? unitTrend(sample) : undefined,
    offset: exposureOffset(sample),
    ...terms.solving,
    indicators,
    columns: [...columns, ...covariates.map(({ values }) => values)],
  };
  // Checked before the fit, so that a wrong option is refused at once.
  const varianceOn = (rows: Kind): ReturnType<typeof chooseVariance> =>
    chooseVariance(rows, options, indicators !== undefined);
  const variance = varianceOn(sample);
  const { panel, model, theta, nuisance, unbounded }: FiniteFit<Kind> =
    family === 'linear'
      ? {
          panel: sample,
          model: new LinearModel({ ...problem, wantsGroupScores: needsOnlyUnitScores(sample, variance) }),
        }
      : fitWithoutSeparatedRows(sample, problem, specification.effects, family);
  const effects = specification.effects(panel);
  const collinear = model.droppedTerms.filter((term) => !unbounded?.terms.has(term));

  const firstCovariate = model.nIndicators + columns.length;
  const numbered = covariates.map(({ name }, index) => ({ name, term: firstCovariate + index }));
  const isDropped = ({ term }: { term: number }): boolean => collinear.includes(term);
  const droppedNames = numbered.filter(isDropped).map(({ name }) => name);
  const coefficients = numbered
    .filter((each) => !isDropped(each))
    .map(({ name, term }) => ({ term: name, target: [[term, 1]] as const }));
  return {
    panel,
    terms,
    absorbedTerms: collinear.filter((term) => term < firstCovariate),
    report(targets) {
      const finite = finiteTargets(
        { ...targets, coefficients: covariates.length ? coefficients : undefined },
        unbounded,
      );
      return {
        kind: 'regression',
        sample: panel,
        model,
        nuisance,
        quickScores: (fit, clusters) => scoresByGroups(fit, clusters) ?? scoresByCells(fit, clusters),
        ...(panel === sample ? variance : varianceOn(panel)),
        targets: finite.targets,
        details: {
          ...effectDetails(effects),
          ...(family !== 'linear' && { family, ratio: Math.exp(model.estimate(targets.overall)) }),
          ...(theta !== undefined && { theta }),
        },
        notices: [
          ...finite.notices,
          ...collinearityNotices(
            droppedNames,
            `the fixed effects, ${hasTrends ? 'the unit trends, ' : ''}the treatment terms and the earlier covariates`,
            options.rank_deficient,
          ),
          ...incidentalParameterNotices(panel, effects, family),
          ...(hasTrends ? [trendsNotice(panel)] : []),
        ],
      };
    },
  };
}
