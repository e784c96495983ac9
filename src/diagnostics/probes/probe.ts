/**
 * A probe is a check that the verdict rests on. It reads the rows and not the estimator's tables, and it has no options,
 * so that it finds the same whichever estimator was fitted and whatever was run before.
 */
import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import { effectInUnits, info } from '../../common/finding.js';
import { unlessRefused } from '../../common/refusals.js';
import { formatNumber } from '../../common/text.js';
import type { PanelResult, Result } from '../../estimators/run.js';
import type { Design } from '../../panel/design.js';
import type { Panel } from '../../panel/panel.js';
import { type CheckDefinition, type CheckOutcome, type CheckRules, defineCheck, notApplicable } from '../check.js';
import { noiseOf } from '../precision.js';
import { obstacleToRefits, refitEstimate } from '../refitting/refit.js';
import { ANY_PANEL } from '../samples.js';
import { NotMeasured, type ProbedStudy } from './probed-study.js';

/** The p-values under which a pattern counts as suggested, and as shown. */
export const SUGGESTED = 0.1;
export const SHOWN = 0.01;
/** The estimator is refitted where the stand-in moves by this share, which leaves room for their difference. */
export const WORTH_A_REFIT = 0.25;

const NO_OPTIONS = z.strictObject({});

type ProbeRules<Details> = Pick<
  CheckRules<typeof NO_OPTIONS, Details, Panel, Design>,
  'name' | 'title' | 'step' | 'assumption' | 'question' | 'needs' | 'verdicts' | 'returns' | 'citations' | 'revise'
> & {
  /** The code of the reason that it can give. */
  code: string;
  /** It tests the design's main assumption. Where no such probe applies, a study is untested. */
  isMain?: boolean;
  obstacle?(result: PanelResult): string | undefined;
  run(study: ProbedStudy): CheckOutcome<Details>;
};

export function defineProbe<Details extends Record<string, unknown>>(
  rules: ProbeRules<Details>,
): CheckDefinition<typeof NO_OPTIONS, Details> {
  return defineCheck({
    ...rules,
    takes: ANY_PANEL,
    probe: { isMain: rules.isMain === true },
    concerns: {},
    options: NO_OPTIONS,
    needsRows: true,
    isCheap: true,
    obstacle: (result) => obstacleToRefits(result) ?? rules.obstacle?.(result),
    // The verdict runs it, and next steps follow from what it found.
    suggest: () => undefined,
    run(evidence) {
      const measure = (): CheckOutcome<Details> =>
        evidence.probed
          ? rules.run(evidence.probed)
          : notApplicable('Nothing says which rows belong to the same unit or group over time.');
      try {
        const outcome = unlessRefused(measure);
        return outcome instanceof ToolError ? notApplicable(`It could not be worked out: ${outcome.reason}.`) : outcome;
      } catch (error) {
        if (error instanceof NotMeasured) return notRun(error.message);
        throw error;
      }
    },
  });
}

function notRun(reason: string): CheckOutcome<never> {
  return { ...notApplicable(`It was not run, because the rows stay in the database, and ${reason}.`), isNotRun: true };
}

/** The fit's own estimate on changed rows; null where the estimator refuses them. */
export function estimateOn(panel: Panel, result: PanelResult): number | null {
  const estimate = refitEstimate(panel, result);
  return estimate instanceof ToolError ? null : estimate;
}

/** Half the estimate. Near 0 that would be any move at all, so it is never less than half the standard error. */
function largeMove({ tables: { overall } }: Result): number {
  return Math.max(Math.abs(overall.estimate ?? 0), noiseOf(overall)) / 2;
}

export function movesOverHalf(result: Result, adjusted: number | null): adjusted is number {
  return adjusted !== null && Math.abs((result.tables.overall.estimate ?? 0) - adjusted) > largeMove(result);
}

/** Towards 0, or past it. */
export function removesOverHalf(result: Result, adjusted: number | null): adjusted is number {
  const estimate = result.tables.overall.estimate ?? 0;
  return movesOverHalf(result, adjusted) && Math.sign(estimate - adjusted) === Math.sign(estimate);
}

/** "... the estimate goes from 3.1 to 0.2", for the agent and for the reader. */
export function describeMove(result: Result, adjusted: number): { agent: string; reader: string } {
  const estimate = result.tables.overall.estimate ?? 0;
  return {
    agent: `the estimate goes from ${formatNumber(estimate, 3)} to ${formatNumber(adjusted, 3)}`,
    reader: `the estimate goes from ${effectInUnits(estimate)} to ${effectInUnits(adjusted)}`,
  };
}

export const NOT_REFITTED = info(
  'not_refitted',
  'adjusted_estimate is null, because the probe found nothing that called for a refit, or the estimator refused one.',
);
