import { z } from 'zod';
import { counted, formatCount, formatNumber } from '../common/text.js';
import { findEstimator } from '../estimators/table.js';
import { overallInfluence } from '../inference/element-totals.js';
import { countByGroup, sumByGroup } from '../numerics/grouping.js';
import { dot, sum } from '../numerics/vectors.js';
import type { Sample } from '../sample/sample.js';
import { defineCheck, notApplicable } from './check.js';
import { ANY_SAMPLE } from './samples.js';

const LARGE_EFFECT = 2;
const FEW_DF = 10;

function elementWeights({ units, weights }: Sample): Float64Array {
  if (!units) return weights;
  const counts = countByGroup(units);
  return sumByGroup(units, weights).map((total, unit) => total / counts[unit]);
}

/** Kish (1965): the variance under the design, over that of a simple random sample, with replacement, of the same size. */
export const designEffect = defineCheck({
  name: 'design_effect',
  title: 'Cost of the sample design',
  step: 'estimation',
  takes: ANY_SAMPLE,
  assumption: 'measured_error',
  question: 'How much precision do the weights and the clustering cost, against a simple random sample?',
  needs: 'A fit with `survey` or `weights`.',
  verdicts: `\`warn\` if either design effect is over ${LARGE_EFFECT}, or the degrees of freedom are under ${FEW_DF}; else \`pass\`.`,
  returns:
    "`n` units or rows, `se`, `se_srs`, `deff` and `effective_n`; the weights' part alone as `kish_deff` and `kish_effective_n`; and `df`.",
  concerns: { warn: 'The sample carries much less information than its size suggests. The interval allows for that.' },
  options: z.strictObject({}),
  needsRows: true,
  citations: ['kish1965', 'lumley2004'],
  obstacle({ request, tables }) {
    if ((request.roles.survey ?? request.roles.weights) === undefined) return 'The fit has neither survey nor weights.';
    return tables.overall.se === null ? 'The overall effect has no standard error.' : undefined;
  },
  suggest: ({ request }) => ({ priority: request.roles.survey ? 'medium' : 'low' }),

  run({ result: { request, tables, inference }, sample }) {
    const { estimator, options } = request;
    const analytic = options.vcov === undefined && options.n_bootstrap ? { ...options, n_bootstrap: 0 } : options;
    const fit = findEstimator(estimator).fit(sample, analytic, request);
    const influence = overallInfluence(fit);
    if (!influence) return notApplicable('This fit gives no influence for each unit or row.');

    const weights = elementWeights(fit.sample);
    const n = weights.length;
    const se = tables.overall.se ?? 0;
    const { df } = inference;
    const se_srs = Math.sqrt((sum(weights) / (n - 1)) * sum(influence.map((z, i) => (z * z) / weights[i])));
    const deff = (se / se_srs) ** 2;
    const kish_deff = (n * dot(weights, weights)) / sum(weights) ** 2;
    const hasFewDf = df !== null && df < FEW_DF;
    return {
      status: deff > LARGE_EFFECT || kish_deff > LARGE_EFFECT || hasFewDf ? 'warn' : 'pass',
      summary: `The variance is ${formatNumber(deff, 3)} times that of a simple random sample, so ${counted(n, fit.sample.units ? 'unit' : 'row')} count as ${formatCount(Math.round(n / deff))}. Unequal weights alone would give ${formatNumber(kish_deff, 3)} times.${hasFewDf ? ` The variance rests on only ${formatNumber(df, 3)} degrees of freedom.` : ''}`,
      details: { n, se, se_srs, deff, effective_n: n / deff, kish_deff, kish_effective_n: n / kish_deff, df },
    };
  },
});
