/** What a nonlinear family asks of the data, and what it changes in a fit's meaning. */
import { ToolError } from '../../common/errors.js';
import { counted, listSome, quote } from '../../common/text.js';
import { sumByGroup } from '../../numerics/grouping.js';
import { type Family, fitLikelihood, type LikelihoodProblem, type LimitFit } from '../../numerics/likelihood.js';
import { summariseNumbers } from '../../numerics/scans.js';
import type { Panel } from '../../panel/panel.js';
import { applyUntilStable } from '../../panel/staggered-sample.js';
import { dropLevels, dropSingletons } from '../../sample/drops.js';
import type { Factor } from '../../sample/factor.js';
import type { FitContext, TargetParameter, Variation } from '../estimator.js';

export type AnyFamily = Family | 'linear';

export function checkOutcome({ outcome, roles }: Panel, family: Family, allowsFractions = false): void {
  if (family !== 'logit' && summariseNumbers(outcome).least >= 0) return;
  const [needs, isBad] =
    family !== 'logit'
      ? ['zero or more, not negative', (y: number): boolean => y < 0]
      : allowsFractions
        ? ['within [0, 1]', (y: number): boolean => y < 0 || y > 1]
        : ['binary (0 or 1)', (y: number): boolean => y !== 0 && y !== 1];
  const bad = outcome.find(isBad);
  if (bad === undefined) return;
  throw new ToolError(
    'invalid_column',
    `under the ${family} family the outcome ${quote(roles.outcome)} must be ${needs}, but it has ${bad}`,
    'Use another family or another outcome.',
  );
}

/** A level whose outcomes are all at a bound has an infinite effect, and says nothing of the slopes. */
export function dropUninformativeRows<Kind extends Panel>(
  full: Kind,
  effectsOf: (panel: Kind) => readonly Factor[],
  family: Family,
): Kind {
  const dropBounded = (index: number) => (panel: Kind) => {
    const effect = effectsOf(panel)[index];
    const totals = [panel.outcome, ...(family === 'logit' ? [panel.outcome.map((y) => 1 - y)] : [])].map((values) =>
      sumByGroup(effect, values),
    );
    const rule = {
      code: 'constant_outcome_dropped',
      reason: `in a level of ${quote(effect.name)} whose outcome is always ${family === 'logit' ? '0 or always 1' : '0'}`,
    };
    return dropLevels(panel, rule, effect, (level) => totals.some((total) => total[level] === 0));
  };
  return applyUntilStable(full, [
    ...effectsOf(full).map((_, index) => dropBounded(index)),
    (panel) => dropSingletons(panel, effectsOf(panel)),
  ]);
}

function describeRow({ units, periods, cohorts, group, post }: Panel, row: number): string {
  if (group && post) return `group ${group[row]} with post ${post[row]}`;
  const [noun, owner] = cohorts ? ['cohort', cohorts] : ['unit', units];
  const labelIn = (factor?: Factor): string => quote(factor?.labels[factor.codes[row]] ?? '');
  return owner ? `${noun} ${labelIn(owner)} in ${labelIn(periods)}` : `period ${labelIn(periods)}`;
}

/** Where some rows lie, by their cohorts and periods. */
export function describeRows(panel: Panel, rows: Int32Array): string {
  return listSome([...new Set(Array.from(rows, (row) => describeRow(panel, row)))], 3);
}

export function separationError(panel: Panel, family: Family, rows: Int32Array): ToolError {
  return new ToolError(
    'not_identified',
    `the ${family} model separates: its terms predict ${counted(rows.length, 'row')} exactly (${describeRows(panel, rows)}), so the effect has no finite estimate`,
    'Pool the periods or covariate levels whose outcome never varies, or use the linear family.',
  );
}

/** A fit that reached neither a maximum nor a limit is refused: its numbers would be wherever the iterations stopped. */
export function maximiseLikelihood(panel: Panel, problem: LikelihoodProblem, family: Family): LimitFit {
  const fit = fitLikelihood(problem, family);
  if (!('failure' in fit)) return fit;
  if (fit.failure === 'separated') throw separationError(panel, family, fit.rows);
  throw fit.failure === 'not_overdispersed'
    ? new ToolError(
        'not_converged',
        'theta does not converge, because the counts vary no more than Poisson counts do',
        'The limit of this model is family "poisson".',
      )
    : new ToolError(
        'not_converged',
        `the ${family} model did not converge`,
        'Use fewer covariates or fixed effects, or the linear family.',
      );
}

const SCALES = {
  poisson: {
    scale: 'log',
    of: 'the log of the mean outcome',
    parallel: 'growth rates',
    ratio: 'a ratio of ratios of means',
  },
  negative_binomial: {
    scale: 'log',
    of: 'the log of the mean outcome',
    parallel: 'growth rates',
    ratio: 'a ratio of ratios of means',
  },
  logit: {
    scale: 'log_odds',
    of: 'the log odds of the outcome',
    parallel: 'log odds',
    ratio: 'a ratio of odds ratios',
  },
} as const;

/** For `parallelTrends`: what is assumed to move alike. */
export function parallelScale(family: AnyFamily, exposure?: string): string | undefined {
  if (family === 'linear') return undefined;
  return exposure === undefined ? SCALES[family].parallel : `${SCALES[family].parallel} relative to ${quote(exposure)}`;
}

/** The target of a regression whose coefficient is on the index's scale (Wooldridge 2023; Puhani 2012). */
export function onIndexScale(target: TargetParameter, family: AnyFamily, exposure?: string): TargetParameter {
  if (family === 'linear') return target;
  const { name, definition } = target;
  const { scale, of, ratio } =
    exposure === undefined
      ? SCALES[family]
      : {
          ...SCALES[family],
          of: `${SCALES[family].of} per unit of ${quote(exposure)}`,
          ratio: 'a ratio of ratios of rates',
        };
  return {
    ...target,
    name: `${name} in ${scale.replace('_', ' ')}${scale === 'log' ? 's' : ''}`,
    definition: `${definition} It is measured in ${of}, so it is the log of ${ratio}, and parallel trends is assumed on that scale.`,
    scale,
  };
}

/** For counts and yes/no outcomes, the scale is an assumption worth varying. */
export function familyVariations({
  options,
  design,
}: FitContext<{ family: AnyFamily; exposure?: string }>): Variation<{ family: 'linear' | 'poisson' | 'logit' }>[] {
  // A linear fit takes no exposure, so it would be of the counts and not of the rates.
  if (options.exposure !== undefined) return [];
  const other =
    options.family !== 'linear'
      ? 'linear'
      : design.outcomeKind === 'count'
        ? 'poisson'
        : design.outcomeKind === 'binary'
          ? 'logit'
          : undefined;
  const why =
    'Trends cannot in general be parallel on two scales at once. A conclusion that holds on both does not rest on the choice.';
  return other ? [{ step: 'sensitivity', label: `Fit the ${other} family`, why, options: { family: other } }] : [];
}

export function nonlinearFamily({ family }: { family: AnyFamily }): string | undefined {
  return family === 'linear' ? undefined : family;
}
