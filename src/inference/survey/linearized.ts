/** The variance of a stratified cluster sample, from the total influence of what each stage drew (Binder 1983). */
import { ToolError } from '../../common/errors.js';
import { major, warn } from '../../common/finding.js';
import { counted, quote } from '../../common/text.js';
import { enclosingGroups } from '../../numerics/grouping.js';
import { type Factor, selectFactor } from '../../sample/factor.js';
import { type Sample, sourceRowsOf } from '../../sample/sample.js';
import type { StratifiedDesign } from '../../sample/survey/design.js';
import type { VarianceScheme } from '../scheme.js';
import { countDraws, linearizedDeviations } from './deviations.js';

/** The sample, with the design's elements as its clusters where they are finer than the PSUs. */
function clusteredByElement(sample: Sample, { elements, stages }: StratifiedDesign, isByUnit: boolean): Sample {
  if (elements.size === stages[0].drawn.size) return sample;
  const clusters = selectFactor(elements, sourceRowsOf(sample)).factor;
  if (isByUnit && sample.units && !enclosingGroups(sample.units, clusters)) {
    throw new ToolError(
      'invalid_panel',
      `the survey's stage ${quote(elements.name)} varies within a unit, and this estimator takes each unit as a whole`,
      'End survey.stages at the stage that drew the units, or leave unit out.',
    );
  }
  return { ...sample, clusters };
}

function rowOfEachCluster(clusters: Factor, sourceRows: Int32Array): Int32Array {
  const rows = new Int32Array(clusters.size);
  clusters.codes.forEach((cluster, row) => (rows[cluster] = sourceRows[row]));
  return rows;
}

/**
 * `totalsOver` gives plain totals by a sample's clusters, or by row. Without a survey that is the scheme.
 * `isByUnit` where a unit's influence cannot be split among its rows.
 */
export function underDesign<Quantity>(
  totalsOver: (sample: Sample) => VarianceScheme<Quantity>,
  sample: Sample,
  isByUnit = false,
): VarianceScheme<Quantity> {
  const { survey } = sample;
  if (!survey) return totalsOver(sample);
  if (survey.kind === 'replicate') throw new Error('replicate weights need refits');
  const clustered = clusteredByElement(sample, survey, isByUnit);
  const totals = totalsOver(clustered);
  const rows = clustered.clusters ? rowOfEachCluster(clustered.clusters, sourceRowsOf(sample)) : sourceRowsOf(sample);
  const { nPsus, df } = countDraws(survey, rows);
  const ofDesign = linearizedDeviations(survey, rows);
  const influence = new Float64Array(totals.size);
  const deviations = (quantity: Quantity, into: Float64Array): void => {
    totals.deviations?.(quantity, influence);
    ofDesign.fill(influence, into);
  };
  const noDf = `The fit has ${counted(nPsus, 'PSU')} in as many strata, so the design has no degrees of freedom: standard errors, p-values and intervals are null.`;
  return {
    ...totals,
    facts: { method: 'survey_linearized', cluster: sample.clusters?.name ?? null, n_clusters: nPsus, df: df || null },
    notices: df
      ? totals.notices
      : [
          ...totals.notices,
          warn(
            'no_residual_degrees_of_freedom',
            noDf,
            0,
            major('measured_error', 'The data has too few rows to measure how much of the estimate is chance.'),
          ),
        ],
    size: ofDesign.size,
    details: { n_strata: nPsus - df, ...(survey.calibration && { calibration: survey.calibration.factors }) },
    // That of the plain totals is not the design's.
    quickVariance: undefined,
    deviations: df && totals.deviations ? deviations : undefined,
  };
}
