/** What the checks of a discontinuity share: its kind of sample, and the fit as they read it. */
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import type { Bandwidths } from '../../estimators/discontinuity/bandwidths.js';
import type { DiscontinuityResult } from '../../estimators/discontinuity/details.js';
import { fitDiscontinuity, type Jump, netEffect } from '../../estimators/discontinuity/jump.js';
import { type DiscontinuityOptions, discontinuityOptions } from '../../estimators/discontinuity/options.js';
import { crossSections, type Points } from '../../estimators/discontinuity/points.js';
import {
  CUTOFF_KIND,
  type CutoffFacts,
  type CutoffSample,
  isCutoffSample,
} from '../../estimators/discontinuity/sample.js';
import type { Result } from '../../estimators/run.js';
import { type CheckDefinition, type CheckOutcome, type CheckRules, defineCheck } from '../check.js';
import type { CheckSample } from '../samples.js';

export const AT_A_CUTOFF: CheckSample<CutoffSample, CutoffFacts> = {
  description: 'a treatment that changes at a cutoff of a running variable',
  isOfKind: (result): result is Result<CutoffFacts> => result.design.kind === CUTOFF_KIND.name,
  hasShape: isCutoffSample,
};

export const NO_OPTIONS = z.strictObject({});

export class CutoffStudy {
  readonly options: DiscontinuityOptions;
  readonly periods: Points[];
  /** Those of the fit, for each period. */
  readonly bandwidths: Bandwidths[];

  constructor(
    readonly result: DiscontinuityResult,
    sample: CutoffSample,
  ) {
    const { details, request } = result;
    this.options = discontinuityOptions.parse(request.options);
    this.periods = crossSections(sample);
    this.bandwidths = (details.periods ?? [details]).map(({ bandwidth, bias_bandwidth }) => ({
      main: bandwidth ?? NaN,
      bias: bias_bandwidth ?? NaN,
    }));
  }

  /** The fit again, with something changed. Undefined where that is refused, or leaves no error to measure. */
  refit(changes: {
    points?: (points: Points) => Points;
    cutoff?: number;
    shareOfBandwidth?: number;
  }): Jump | undefined {
    const { points: change = (points): Points => points, cutoff = this.options.cutoff, shareOfBandwidth = 1 } = changes;
    const fitPeriod = (points: Points, period: number): ReturnType<typeof fitDiscontinuity> => {
      const { main, bias } = this.bandwidths[period];
      const bandwidths = { main: shareOfBandwidth * main, bias: shareOfBandwidth * bias };
      return fitDiscontinuity(change(points), { ...this.options, cutoff }, bandwidths);
    };
    const jump = ToolError.catching(() => netEffect(this.periods.map(fitPeriod)));
    return jump instanceof ToolError || Math.sqrt(jump.variance) <= jump.noise ? undefined : jump;
  }
}

type ProbeRules<Details> = Pick<
  CheckRules<typeof NO_OPTIONS, Details, CutoffSample, CutoffFacts>,
  'name' | 'code' | 'title' | 'step' | 'assumption' | 'question' | 'needs' | 'verdicts' | 'returns' | 'citations'
> & {
  isMain?: boolean;
  obstacle?(result: Result): string | undefined;
  run(study: CutoffStudy): CheckOutcome<Details>;
};

export function defineCutoffProbe<Details extends Record<string, unknown>>(
  rules: ProbeRules<Details>,
): CheckDefinition<typeof NO_OPTIONS, Details> {
  return defineCheck({
    ...rules,
    takes: AT_A_CUTOFF,
    probe: { isMain: rules.isMain === true },
    concerns: {},
    options: NO_OPTIONS,
    needsRows: true,
    isCheap: true,
    obstacle: (result) => rules.obstacle?.(result),
    // The verdict runs it, and next steps follow from what it found.
    suggest: () => undefined,
    run: ({ result, sample }) => rules.run(new CutoffStudy(result as DiscontinuityResult, sample)),
  });
}
