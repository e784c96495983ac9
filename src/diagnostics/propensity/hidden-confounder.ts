/** No data can show that nothing was left out. This says how strong such a thing would have to be, beside what was measured. */
import { largest } from '../../common/row-ranks.js';
import { formatNumber, formatPercent, quote } from '../../common/text.js';
import { notApplicable } from '../check.js';
import { largestBias, measuredStrengths, multipleFor, robustnessValue, type Strength } from './omitted-variable.js';
import { defineWeightingProbe } from './probe.js';

/** A confounder that is weaker than this, beside the strongest covariate, is too easily overlooked. */
const WEAK_MULTIPLE = 0.2;
/** A covariate that a confounder must outdo by more than this is too weak to be a yardstick. */
const NO_YARDSTICK = 20;

interface ConfounderDetails extends Record<string, unknown> {
  robustness_value: number;
  robustness_value_interval: number;
  benchmark: string | null;
  multiple_to_erase: number | null;
  benchmarks: (Strength & { multiple_to_erase: number | null; largest_bias: number | null })[];
}

function describeStrength({ benchmark, multiple_to_erase: multiple, robustness_value }: ConfounderDetails): string {
  if (benchmark === null || multiple === null || multiple > NO_YARDSTICK)
    return `account for ${formatPercent(robustness_value, 2)} of what is unexplained both in who was treated and in the outcome, which is far more than anything measured does`;
  const times = multiple < 0.995 ? formatPercent(multiple, 2) : `${formatNumber(multiple, 2)} times`;
  return `matter ${times} as much as ${quote(benchmark)}, the strongest thing that was measured`;
}

export const hiddenConfounder = defineWeightingProbe<ConfounderDetails>({
  name: 'hidden_confounder',
  title: 'Room for an unmeasured cause',
  code: 'weak_confounder_suffices',
  assumption: 'no_unmeasured_confounding',
  question:
    'How strong would an unmeasured confounder have to be, beside the measured ones, to account for the estimate?',
  verdicts:
    '`warn` if the interval excludes 0, and a confounder under a fifth as strong as the strongest covariate could account for the whole estimate; else `pass`, which does not show that there is none.',
  returns:
    "`robustness_value`, the partial R² with both treatment and outcome that would erase the estimate, and `robustness_value_interval`, which would bring its interval to 0. `benchmarks` has each covariate's partial R², the `largest_bias` from a confounder as strong (null: no bound), and its `multiple_to_erase`; `benchmark` has the least. All are from linear regressions, and so approximate for this fit.",
  citations: ['cinelli2020'],
  rowRanks: { benchmarks: largest('largest_bias') },

  run({ model, estimate, result }) {
    const { strengths, biasScale } = measuredStrengths(model);
    const { se, ci_lower: lower, ci_upper: upper } = result.tables.overall;
    if (se === null || !(biasScale > 0 && Number.isFinite(biasScale)))
      return notApplicable('The fit has no interval, or leaves nothing of the outcome for a confounder to explain.');
    const bias = Math.abs(estimate) / biasScale;
    const distanceFromZero = Math.max(lower ?? 0, -(upper ?? 0), 0);
    const benchmarks = strengths.map((strength) => {
      const bound = biasScale * largestBias(strength, 1);
      return {
        ...strength,
        largest_bias: Number.isFinite(bound) ? bound : null,
        multiple_to_erase: multipleFor(strength, bias),
      };
    });
    const strongest = benchmarks
      .filter(({ multiple_to_erase }) => multiple_to_erase !== null)
      .toSorted((a, b) => Number(a.multiple_to_erase) - Number(b.multiple_to_erase))
      .at(0);
    const details = {
      robustness_value: robustnessValue(bias),
      robustness_value_interval: robustnessValue(distanceFromZero / biasScale),
      benchmark: strongest?.covariate ?? null,
      multiple_to_erase: strongest?.multiple_to_erase ?? null,
      benchmarks,
    };

    if (distanceFromZero === 0) {
      const reader = 'The interval already includes no effect. Something unmeasured could also be hiding a real one.';
      return { status: 'pass', summary: reader, reader, details };
    }
    const reader = `To account for the whole estimate, something unmeasured would have to ${describeStrength(details)}.`;
    const summary = `${reader} Its partial R² with both treatment and outcome would be about ${formatNumber(details.robustness_value, 2)}. The data cannot say whether there is such a thing.`;
    if ((details.multiple_to_erase ?? Infinity) >= WEAK_MULTIPLE)
      return { status: 'pass', summary, reader, limit: reader, details };
    return {
      status: 'warn',
      summary,
      reader: `A modest difference between the groups could have been overlooked. ${reader}`,
      details,
    };
  },
});
