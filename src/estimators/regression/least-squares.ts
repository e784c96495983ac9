/** What the regressions share: absorbed effects, covariates, and the handling of collinear columns. */
import { ToolError } from '../../common/errors.js';
import { type Notice, warn } from '../../common/notice.js';
import { counted, quoteSome } from '../../common/text.js';
import type { RegressionFit, Targets } from '../../inference/fit.js';
import type { Grouping } from '../../numerics/grouping.js';
import { type Contrast, LinearModel } from '../../numerics/linear-model.js';
import { expandCovariates } from '../../panel/column-values.js';
import { dropSingletons } from '../../panel/drops.js';
import type { Factor } from '../../panel/factor.js';
import type { Panel, TimedPanel } from '../../panel/panel.js';
import { chooseVcov, type RegressionOptions } from './options.js';

/** Unit and period effects, and any further ones. In repeated cross-sections, cohorts stand in for units. */
export function twoWayEffects({ units, cohorts, periods, fixedEffects }: TimedPanel): Factor[] {
  const own = [units ?? cohorts, periods].filter((effect) => effect !== undefined);
  return [...own, ...fixedEffects.filter(({ name }) => !own.some((effect) => effect.name === name))];
}

/** The terms that carry the design: indicators, then columns. Covariates come after them. */
export interface DesignTerms {
  indicators?: Grouping;
  columns?: Float64Array[];
}

/** Functions of the panel, because singletons are dropped between finding the effects and building the terms. */
export interface Specification<Kind extends Panel, Terms extends DesignTerms> {
  effects: (panel: NoInfer<Kind>) => readonly Factor[];
  terms: (panel: NoInfer<Kind>) => Terms;
}

export interface LeastSquares<Kind extends Panel, Terms extends DesignTerms> {
  panel: Kind;
  terms: Terms;
  model: LinearModel;
  /** The design's terms that the effects span. The estimator knows whether that is harmless. */
  absorbedTerms: number[];
  /** Completes the fit, given the estimator's own targets. */
  report: (targets: Targets<Contrast>) => RegressionFit;
}

export function collinearityNotices(
  names: readonly string[],
  basis: string,
  onCollinear: 'warn' | 'error' = 'warn',
): Notice[] {
  if (names.length === 0) return [];
  if (onCollinear === 'error') {
    throw new ToolError(
      'collinear_columns',
      `${quoteSome(names, 10)} ${names.length > 1 ? 'are' : 'is'} collinear with ${basis}`,
      'Remove what is named from covariates, or set rank_deficient to "warn" to have it dropped.',
    );
  }
  const message = `Dropped ${counted(names.length, 'covariate')} that ${basis} already span: ${quoteSome(names, 10)}.`;
  return [warn('collinear_columns_dropped', message, names.length)];
}

export function leastSquares<Kind extends Panel, Terms extends DesignTerms>(
  full: Kind,
  specification: Specification<Kind, Terms>,
  options: RegressionOptions,
): LeastSquares<Kind, Terms> {
  const vcov = chooseVcov(full, options);
  const panel = dropSingletons(full, specification.effects(full));
  const effects = specification.effects(panel);
  const terms = specification.terms(panel);
  const { indicators, columns = [] } = terms;
  const covariates = expandCovariates(panel.covariates);
  const model = new LinearModel({
    outcome: panel.outcome,
    weights: panel.weights,
    effects,
    indicators,
    columns: [...columns, ...covariates.map(({ values }) => values)],
  });

  const firstCovariate = model.nIndicators + columns.length;
  const numbered = covariates.map(({ name }, index) => ({ name, term: firstCovariate + index }));
  const isDropped = ({ term }: { term: number }): boolean => model.droppedTerms.includes(term);
  const droppedNames = numbered.filter(isDropped).map(({ name }) => name);
  const coefficients = numbered
    .filter((each) => !isDropped(each))
    .map(({ name, term }) => ({ term: name, target: [[term, 1]] as const }));
  return {
    panel,
    terms,
    model,
    absorbedTerms: model.droppedTerms.filter((term) => term < firstCovariate),
    report: (targets) => ({
      kind: 'regression',
      panel,
      model,
      vcov,
      targets: { ...targets, coefficients: covariates.length ? coefficients : undefined },
      details: { fixed_effects: effects.map(({ name, size }) => ({ column: name, n_levels: size })) },
      notices: collinearityNotices(
        droppedNames,
        'the fixed effects, the treatment terms and the earlier covariates',
        options.rank_deficient,
      ),
    }),
  };
}
