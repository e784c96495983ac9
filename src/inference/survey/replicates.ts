/** Replicate weights: the whole estimator is fitted again under each column. */
import { ToolError } from '../../common/errors.js';
import { type Finding, major, minor, warn } from '../../common/finding.js';
import type { OnProgress } from '../../common/progress.js';
import { counted, quote, quoteSome } from '../../common/text.js';
import { isAffordable } from '../../common/work.js';
import { gatherNumbers, indicesWhere } from '../../numerics/vectors.js';
import { relativeWeights } from '../../sample/column-values.js';
import { type Sample, selectRows, sourceRowsOf } from '../../sample/sample.js';
import type { ReplicateDesign } from '../../sample/survey/design.js';
import type { Fit, Numbered } from '../fit.js';
import { outcomeMagnitude, type VarianceScheme } from '../scheme.js';
import { numberTargets } from '../targets.js';
import { hasEnoughReplicates, replicateDeviations, replicateDf } from './deviations.js';

const ROUNDING = 1e-12;
/** Rows that a slow machine refits in a millisecond. */
const ROWS_PER_MILLISECOND = 1250;

function reweighted<Rows extends Sample>(sample: Rows, byTableRow: Float64Array): Rows {
  const weights = relativeWeights(gatherNumbers(byTableRow, sourceRowsOf(sample)));
  const rows = indicesWhere(sample.nRows, (row) => weights[row] > 0);
  if (rows.length === 0) throw new ToolError('empty_data', 'no row has weight', '');
  const rest = rows.length === sample.nRows ? { ...sample, weights } : selectRows({ ...sample, weights }, rows);
  rest.kind.checkComparison(rest);
  return rest;
}

type Draw = Map<string, number> | ToolError;

/** The first of `keys` is the overall effect's. */
function gapNotices({ replicates }: ReplicateDesign, draws: readonly Draw[], keys: readonly string[]): Finding[] {
  const lacks = (draw: Draw, key: string): boolean => draw instanceof ToolError || !draw.has(key);
  const names = replicates.flatMap(({ name }, index) => (keys.some((key) => lacks(draws[index], key)) ? [name] : []));
  if (names.length === 0) return [];
  const nEffects = keys.filter((key) => draws.some((draw) => lacks(draw, key))).length;
  const refusal = draws.find((draw) => draw instanceof ToolError);
  const isOverall = draws.some((draw) => lacks(draw, keys[0]));
  const message = `${counted(nEffects, 'effect')}${isOverall ? ', overall included,' : ''} cannot be estimated under ${names.length} of the ${replicates.length} replicate weights: ${quoteSome(names, 3)}${refusal ? ` (${refusal.reason})` : ''}. As in R, a replicate is left out of the variance of each effect that it lacks, so those standard errors may be much too small. With under two replicates left they are null.`;
  const concern = isOverall
    ? major(
        'measured_error',
        'The estimate rests on a small part of the survey, so its interval may be much too narrow.',
      )
    : minor('measured_error', 'Some effects rest on a small part of the survey, so their intervals may be too narrow.');
  return [warn('replicates_failed', message, nEffects, concern)];
}

function replicateScheme(
  design: ReplicateDesign,
  fitted: Sample,
  keys: readonly string[],
  draws: readonly Draw[],
): VarianceScheme<Numbered> {
  const { replicates, calibration } = design;
  const df = replicateDf(design, sourceRowsOf(fitted));
  const valuesOf = ({ index }: Numbered): number[] =>
    draws.map((draw) => (draw instanceof ToolError ? NaN : (draw.get(keys[index]) ?? NaN)));
  const deviations = (quantity: Numbered, into: Float64Array): void =>
    into.set(replicateDeviations(design, quantity.value, valuesOf(quantity)));
  const noDf = `The replicate weights, such as ${quote(replicates[0].name)}, are all proportional on these rows, so standard errors, p-values and intervals are null.`;
  const noise = ROUNDING * outcomeMagnitude(fitted);
  return {
    facts: { method: 'survey_replicate', cluster: null, n_clusters: null, df: df > 0 ? df : null },
    notices:
      df > 0
        ? gapNotices(design, draws, keys)
        : [
            warn(
              'no_residual_degrees_of_freedom',
              noDf,
              0,
              major('measured_error', 'The data has too few rows to measure how much of the estimate is chance.'),
            ),
          ],
    size: replicates.length,
    details: { n_replicates: replicates.length, ...(calibration && { calibration: calibration.factors }) },
    value: ({ value }) => value,
    isMeasured: (quantity) => hasEnoughReplicates(design, valuesOf(quantity)),
    deviations: df > 0 ? deviations : undefined,
    noiseLevel: () => noise,
  };
}

/** `fitOn(sample)`, which under replicate weights gets their variance. The refits wait until inference is wanted. */
export function withReplicates<Rows extends Sample>(
  sample: Rows,
  fitOn: (sample: Rows) => Fit,
  onProgress?: OnProgress,
): Fit {
  const { survey } = sample;
  if (survey?.kind !== 'replicate') return fitOn(sample);
  const { replicates } = survey;
  if (!isAffordable('refits', (sample.nRows * replicates.length) / ROWS_PER_MILLISECOND)) {
    throw new ToolError(
      'too_large',
      `${counted(replicates.length, 'refit')} of ${counted(sample.nRows, 'row')} would take many minutes`,
      'Use strata and psu if the survey has them, or sum the weights of rows that are otherwise alike.',
    );
  }
  const fit = fitOn(sample);
  const { targets, values } = numberTargets(fit);
  return {
    ...fit,
    kind: 'own_scheme',
    targets,
    scheme() {
      const draws = replicates.map(({ weights }, index) => {
        onProgress?.(index + 1, replicates.length);
        return ToolError.catching(() => numberTargets(fitOn(reweighted(sample, weights))).values);
      });
      return replicateScheme(survey, fit.sample, [...values.keys()], draws);
    },
  };
}
