/** Did units sort across the cutoff? The check gives the test as it is published, and the probe reads it for the verdict. */
import { formatNumber, formatPValue } from '../../common/text.js';
import { crossSections, type Points } from '../../estimators/discontinuity/points.js';
import { runningName } from '../../estimators/discontinuity/sample.js';
import { criticalValue } from '../../numerics/distributions.js';
import { defineCheck, notApplicable } from '../check.js';
import { SHOWN } from '../probes/probe.js';
import { type DensityDetails, testDensity, TOO_FEW_VALUES } from './density-test.js';
import { AT_A_CUTOFF, defineCutoffProbe, NO_OPTIONS } from './study.js';

const RETURNS =
  '`density_below`, `density_above`, the `se`, `statistic` and `p_value` of their difference, `bandwidth_below` and `bandwidth_above`.';
/** The p-value under which the probe objects. */
const SUSPECT = 0.05;

function describeDensities({ density_below, density_above, p_value }: DensityDetails): string {
  return `The density of running is ${formatNumber(density_below, 3)} just below the cutoff and ${formatNumber(density_above, 3)} just above it (${formatPValue(p_value)}).`;
}

/** The interval of the difference lies within half the mean of the two densities. */
function rulesOutLargeJump({ density_below, density_above, se }: DensityDetails, alpha: number): boolean {
  const largest = Math.abs(density_above - density_below) + criticalValue(alpha, null) * se;
  return largest <= (density_above + density_below) / 4;
}

export const density = defineCheck({
  name: 'density',
  takes: AT_A_CUTOFF,
  title: 'The density at the cutoff',
  step: 'assumptions',
  assumption: 'no_sorting',
  question: 'Did units sort across the cutoff, so that their density jumps there?',
  needs: 'A `regression_discontinuity` fit.',
  verdicts:
    "`fail` if p < alpha; `pass` if the difference's interval lies within half the mean of the two densities; else `warn`.",
  returns: RETURNS,
  concerns: {
    fail: 'More {units} lie just on one side of the cutoff than just on the other, as if some had chosen their side.',
    warn: 'The data is too thin near the cutoff to rule out that some {units} chose their side of it.',
  },
  options: NO_OPTIONS,
  needsRows: true,
  isCheap: true,
  citations: ['cattaneo2020'],
  obstacle: () => undefined,
  suggest: () => ({ priority: 'high' }),

  run({ result, sample }) {
    const periods = crossSections(sample);
    const details = testDensity(periods[periods.length - 1].running, sample.cutoff);
    if (!details) return notApplicable(TOO_FEW_VALUES);
    const { alpha } = result.request;
    const facts = describeDensities(details);
    if (details.p_value < alpha)
      return { status: 'fail', summary: `${facts} It jumps, as it would if units chose their side.`, details };
    if (rulesOutLargeJump(details, alpha))
      return { status: 'pass', summary: `${facts} A jump of half their mean is ruled out.`, details };
    return {
      status: 'warn',
      summary: `${facts} No jump is shown, but one of half their mean is not ruled out.`,
      details,
    };
  },
});

/** Rows that share their cluster's value of running are one draw of it, and counting each would show jumps everywhere. */
function independentValues({ running, clusters }: Points): Float64Array {
  if (!clusters) return running;
  const ofCluster = new Float64Array(clusters.size);
  clusters.codes.forEach((cluster, point) => (ofCluster[cluster] = running[point]));
  return clusters.codes.every((cluster, point) => ofCluster[cluster] === running[point]) ? ofCluster : running;
}

export const sorting = defineCutoffProbe<DensityDetails>({
  name: 'sorting',
  code: 'sorting_at_cutoff',
  isMain: true,
  title: 'Choosing a side of the cutoff',
  step: 'assumptions',
  assumption: 'no_sorting',
  question: 'Do units pile up on one side of the cutoff?',
  needs: 'A `regression_discontinuity` fit.',
  verdicts:
    'The test of `density`, on one value a cluster where `running` is constant within clusters: `warn` if p < 0.05, and `fail` if p < 0.01 in a fit without `post`.',
  returns: RETURNS,
  citations: ['cattaneo2020'],

  run({ periods, options, result: { request } }) {
    const details = testDensity(independentValues(periods[periods.length - 1]), options.cutoff);
    if (!details) return notApplicable(TOO_FEW_VALUES);
    const summary = describeDensities(details);
    if (details.p_value >= SUSPECT) {
      const reader = 'There is no sign that {units} pile up on one side of the cutoff.';
      const limit = rulesOutLargeJump(details, SUSPECT)
        ? undefined
        : 'Too few {units} lie near the cutoff to rule out that some chose their side of it.';
      return { status: 'pass', summary, reader, limit, details };
    }
    const [more, fewer] = details.statistic > 0 ? ['above', 'below'] : ['below', 'above'];
    const reader = `More {units} lie just ${more} the cutoff than just ${fewer} it, as if some had set ${runningName(request.roles)} to choose their side. Then the two sides differ in more than the treatment, and the estimate includes that difference.`;
    // A difference in discontinuities removes what the sorting did to the outcome's level, though not to its change.
    const isDecisive = details.p_value < SHOWN && request.roles.post === undefined;
    return { status: isDecisive ? 'fail' : 'warn', summary, reader, details };
  },
});
