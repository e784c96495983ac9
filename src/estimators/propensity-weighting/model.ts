/** The model of who is treated, and the refusals that name the covariates at fault. */
import { ToolError } from '../../common/errors.js';
import type { Finding } from '../../common/finding.js';
import { counted, quoteSome } from '../../common/text.js';
import { requireAffordable } from '../../common/work.js';
import { LinearModel } from '../../numerics/linear-model.js';
import { difference } from '../../numerics/row-products.js';
import { fitLogit, standardisedDesign } from '../../numerics/small-regression.js';
import { product } from '../../numerics/vectors.js';
import type { CrossSection } from '../../sample/cross-section.js';
import { afterDrops } from '../../sample/sample.js';
import { expandWithSources } from '../group-time/covariates.js';
import { ComparisonFailure, type Groups, PropensityScore } from '../group-time/working-models.js';
import { collinearityNotices } from '../regression/regress.js';

/** What one row and one pair of columns cost a whole fit, on a slow machine. */
const MILLISECONDS_PER_PRODUCT = 1.5e-5;

export interface Term {
  /** With the level, for a text covariate. */
  name: string;
  /** The covariate that it comes from. */
  source: string;
  values: Float64Array;
}

export interface TreatmentModel {
  sample: CrossSection;
  /** The design's columns after its intercept, in their own units. */
  terms: Term[];
  groups: Groups;
  propensity: PropensityScore;
  notices: Finding[];
}

export function fitMilliseconds(nRows: number, nColumns: number): number {
  return MILLISECONDS_PER_PRODUCT * nRows * (nColumns + 10) ** 2;
}

/** The covariates that on their own tell the arm of some rows for certain. */
function separatingAlone({ treatment, weights }: CrossSection, terms: readonly Term[], { design }: Groups): string[] {
  return [...new Set(terms.map(({ source }) => source))].filter((covariate) => {
    const own = design.filter((_, column) => column === 0 || terms[column - 1].source === covariate);
    return fitLogit(own, treatment, weights)?.isSeparated ?? true;
  });
}

function separationRefusal(sample: CrossSection, terms: readonly Term[], groups: Groups): ToolError {
  const alone = separatingAlone(sample, terms, groups);
  const culprits = alone.length
    ? `${quoteSome(alone, 10)} ${alone.length > 1 ? 'each tell' : 'tells'}`
    : `${quoteSome(sample.roles.covariates ?? [], 10)} together tell`;
  return new ToolError(
    'not_identified',
    `the logit of the treatment separates the arms: ${culprits} for certain whether some of the ${counted(sample.nRows, 'row')} are treated, so those have no overlap with the other arm`,
    `${afterDrops(sample)}With load_data's sql, merge rare categories, or keep only the kinds of row that both arms have. If a threshold decided the treatment, see regression_discontinuity.`,
  );
}

function unseparatedScore({ treatment, weights }: CrossSection, groups: Groups): PropensityScore | undefined {
  try {
    const propensity = new PropensityScore(groups, treatment, weights, 1);
    return propensity.isSeparated ? undefined : propensity;
  } catch (error) {
    if (error instanceof ComparisonFailure) return undefined;
    throw error;
  }
}

export function fitTreatmentModel(sample: CrossSection): TreatmentModel {
  const { treatment, weights, nRows } = sample;
  const expanded = expandWithSources(sample.covariates);
  requireAffordable(
    'fit',
    fitMilliseconds(nRows, expanded.length),
    `a logit of ${counted(nRows, 'row')} on ${counted(expanded.length, 'column')}`,
    'Use fewer covariates, or group the levels of the text ones.',
  );
  const columns = expanded.map(({ values }) => values);
  const { droppedTerms } = new LinearModel({ outcome: treatment, weights, effects: [], columns });
  const terms = expanded.filter((_, term) => !droppedTerms.includes(term));
  const dropped = droppedTerms.map((term) => expanded[term].name);

  const treated = product(weights, treatment);
  const kept = terms.map(({ values }) => values);
  const groups = { design: standardisedDesign(kept, nRows), treated, controls: difference(weights, treated) };
  const propensity = unseparatedScore(sample, groups);
  if (!propensity) throw separationRefusal(sample, terms, groups);
  const notices = collinearityNotices(dropped, 'the intercept and the earlier covariates');
  return { sample, terms, groups, propensity, notices };
}
