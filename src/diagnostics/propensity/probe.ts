/** What the probes of a weighted cross-section share. None is main, since no data can test that nothing went unmeasured. */
import { z } from 'zod';
import { fitTreatmentModel, type TreatmentModel } from '../../estimators/propensity-weighting/model.js';
import { weightingOptions } from '../../estimators/propensity-weighting/options.js';
import { type BalancingWeights, balancingWeights } from '../../estimators/propensity-weighting/weights.js';
import type { Result } from '../../estimators/run.js';
import { type CrossSection, isCrossSection, isCrossSectionDesign } from '../../sample/cross-section.js';
import type { SampleFacts } from '../../sample/facts.js';
import { type CheckDefinition, type CheckOutcome, type CheckRules, defineCheck } from '../check.js';
import type { CheckSample } from '../samples.js';

const NO_OPTIONS = z.strictObject({});

const WEIGHTED_CROSS_SECTION: CheckSample<CrossSection, SampleFacts> = {
  description: 'one cross-section that is weighted by propensities',
  isOfKind: (result): result is Result => isCrossSectionDesign(result.design),
  hasShape: isCrossSection,
};

export interface WeightedStudy {
  result: Result;
  estimate: number;
  /** Of the rows that the fit kept. */
  model: TreatmentModel;
  weights: BalancingWeights;
}

/** The probes of one verdict share their rows, and so one logit. */
const models = new WeakMap<CrossSection, TreatmentModel>();

type WeightingProbeRules<Details> = Pick<
  CheckRules<typeof NO_OPTIONS, Details, CrossSection, SampleFacts>,
  'name' | 'title' | 'code' | 'assumption' | 'question' | 'verdicts' | 'returns' | 'citations' | 'rowRanks'
> & { run(study: WeightedStudy): CheckOutcome<Details> };

export function defineWeightingProbe<Details extends Record<string, unknown>>(
  rules: WeightingProbeRules<Details>,
): CheckDefinition<typeof NO_OPTIONS, Details> {
  return defineCheck({
    ...rules,
    step: 'assumptions',
    takes: WEIGHTED_CROSS_SECTION,
    needs: 'A `propensity_weighting` fit.',
    probe: { isMain: false },
    concerns: {},
    options: NO_OPTIONS,
    needsRows: true,
    isCheap: true,
    obstacle: () => undefined,
    // The verdict runs it, and next steps follow from what it found.
    suggest: () => undefined,
    run({ result, rowsUsed }) {
      const model = models.get(rowsUsed) ?? fitTreatmentModel(rowsUsed);
      models.set(rowsUsed, model);
      const weights = balancingWeights(model, weightingOptions.parse(result.request.options).estimand);
      return rules.run({ result, estimate: result.tables.overall.estimate ?? 0, model, weights });
    },
  });
}
