/** The later outcome regressed on the group, the baseline and the covariates. */
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import type { Effect } from '../../inference/effects.js';
import type { FitSettings, RegressionFit } from '../../inference/fit.js';
import { infer } from '../../inference/infer.js';
import { overallOnly } from '../../inference/targets.js';
import { binnedMeans } from '../../numerics/binned-means.js';
import { dot, gatherNumbers, indicesWhere, product, range, sum } from '../../numerics/vectors.js';
import { expandCovariates, type NumericCovariate } from '../../sample/column-values.js';
import { afterDrops } from '../../sample/sample.js';
import { regressionOptions } from '../regression/options.js';
import { regress } from '../regression/regress.js';
import type { BaselineSample } from './sample.js';

export const ANCOVA_OPTIONS = regressionOptions.omit({ family: true, exposure: true }).extend({
  vcov: regressionOptions.shape.vcov.describe(
    'This chooses how standard errors are computed. The default is cr1 with a cluster, and otherwise hc1, since each unit is one row. cr2 and wild_bootstrap suit few clusters. conley lets units within cutoff_km of each other move together.',
  ),
  baseline: z
    .string()
    .min(1)
    .optional()
    .describe(
      'For data with one row a unit, this column holds the earlier outcome. By default the data is long, and needs unit and post.',
    ),
  slopes: z
    .enum(['common', 'separate'])
    .default('common')
    .describe(
      "Under separate each group has its own slopes on the baseline and the covariates, and the effect is that at the treated's means.",
    ),
});

export type AncovaOptions = z.output<typeof ANCOVA_OPTIONS>;

export type AncovaDetails = {
  baseline_slope: number;
  baseline_difference: number;
  change_score: Effect;
  /** The baseline difference with the covariates allowed for, from the change score's regression. */
  baseline_gap: Effect;
  /** Means by group and bin of baseline. `outcome` is at the treated's mean covariates, and `fitted` is the group's line. */
  baseline_bins: { group: number; baseline: number; outcome: number; fitted: number; n: number }[];
};

/** The terms, in order. Under separate slopes, the baseline's product with the group is the first covariate. */
const GROUP = 0;
const BASELINE = 1;
const BASELINE_IN_TREATED = 2;

function groupMean({ treatment, weights }: BaselineSample, group: number, values: Float64Array): number {
  const inGroup = weights.map((weight, row) => (treatment[row] === group ? weight : 0));
  return dot(inGroup, values) / sum(inGroup);
}

/** Lin (2013). With each column centred at the treated's mean, the group's coefficient is the effect there. */
function productsWithGroup(sample: BaselineSample, columns: readonly NumericCovariate[]): NumericCovariate[] {
  return columns.map(({ name, values }) => {
    const [least, greatest] = range(values.filter((_, row) => sample.treatment[row] === 1));
    // A mean's rounding error would pass for variation, in a column that has none among the treated.
    const centre = least === greatest ? least : groupMean(sample, 1, values);
    const centred = values.map((value) => value - centre);
    return { name: `${sample.roles.group ?? ''} x ${name}`, values: product(centred, sample.treatment) };
  });
}

function regressOnGroup(
  sample: BaselineSample,
  outcome: Float64Array,
  options: AncovaOptions,
  baseline?: Float64Array,
): RegressionFit {
  const own = expandCovariates(sample.covariates);
  const products = (columns: readonly NumericCovariate[]): NumericCovariate[] =>
    options.slopes === 'separate' ? productsWithGroup(sample, columns) : [];
  const covariates = [...products(baseline ? [{ name: 'baseline', values: baseline }] : []), ...own, ...products(own)];
  const columns = baseline ? [sample.treatment, baseline] : [sample.treatment];
  const vcov = options.vcov ?? ((sample.roles.cluster ?? options.second_cluster) === undefined ? 'hc1' : 'cr1');
  const { absorbedTerms, report } = regress(
    { ...sample, outcome, covariates },
    { effects: () => [], terms: () => ({ columns }) },
    { ...options, vcov },
  );
  if (absorbedTerms.includes(BASELINE)) {
    throw new ToolError(
      'not_identified',
      'the baseline does not vary within either group, so it is collinear with the group and has no slope',
      `${afterDrops(sample)}Check which values are the earlier outcome.`,
    );
  }
  return report({ overall: [[GROUP, 1]] });
}

function baselineBins(sample: BaselineSample, fit: RegressionFit, isSeparate: boolean): AncovaDetails['baseline_bins'] {
  const { coefficients, residuals } = fit.model;
  const treatedBaseline = groupMean(sample, 1, sample.baseline);
  const treatedOutcome = groupMean(sample, 1, sample.outcome);
  return [0, 1].flatMap((group) => {
    const rows = indicesWhere(sample.nRows, (row) => sample.treatment[row] === group);
    const baselines = gatherNumbers(sample.baseline, rows);
    const slope = coefficients[BASELINE] + (isSeparate ? group * coefficients[BASELINE_IN_TREATED] : 0);
    const level = treatedOutcome - (1 - group) * coefficients[GROUP];
    const bins = binnedMeans(baselines, gatherNumbers(sample.weights, rows), [
      baselines,
      gatherNumbers(residuals, rows),
    ]);
    return bins.map(({ means: [baseline, residual], n }) => {
      const fitted = level + slope * (baseline - treatedBaseline);
      return { group, baseline, outcome: fitted + residual, fitted, n };
    });
  });
}

export function fitAncova(sample: BaselineSample, options: AncovaOptions, settings: FitSettings): RegressionFit {
  const { outcome, baseline } = sample;
  const fit = regressOnGroup(sample, outcome, options, baseline);
  const groupEffectOn = (values: Float64Array): Effect =>
    infer(overallOnly(regressOnGroup(sample, values, options)), settings).tables.overall;
  const detailsFrom = (): AncovaDetails => ({
    baseline_slope: fit.model.coefficients[BASELINE],
    baseline_difference: groupMean(sample, 1, baseline) - groupMean(sample, 0, baseline),
    change_score: groupEffectOn(outcome.map((later, row) => later - baseline[row])),
    baseline_gap: groupEffectOn(baseline),
    baseline_bins: baselineBins(sample, fit, options.slopes === 'separate'),
  });
  return { ...fit, sample, details: {}, detailsFrom };
}
