/** What an agent did, read from its recorded calls. */
import type { Step } from '../../common/steps.js';
import { CHECKS } from '../../diagnostics/table.js';
import { findEstimator } from '../../estimators/table.js';
import type { FitArguments } from '../../estimators/run.js';
import type { ToolName, ToolOutput } from '../../tools/table.js';
import type { Transcript } from '../transcript.js';

export interface FitRecord {
  args: FitArguments & { options?: Record<string, unknown> | null };
  result: ToolOutput<'fit_estimator'>;
  /** It takes the scenario's design without a caveat. */
  isSuited: boolean;
}

export interface CheckRecord {
  name: string;
  step: Step;
  /** It applied, and to a fit that suits the design. */
  isRight: boolean;
  resultId: string;
}

export class Work {
  readonly fits: FitRecord[];
  readonly checks: CheckRecord[];
  /** The fit that the answer names; failing that, the last one reported on, or else the last. */
  readonly reported?: FitRecord;

  constructor(readonly transcript: Transcript) {
    const { design } = transcript.scenario.truth;
    this.fits = this.callsOf('fit_estimator').map(({ args, result }) => {
      const { supports } = findEstimator(result.estimator);
      const given = args as unknown as FitRecord['args'];
      const isOnRightScale = !design.includes('counts') || (given.options?.family ?? 'linear') !== 'linear';
      return { args: given, result, isSuited: isOnRightScale && design.every((kind) => supports[kind] === true) };
    });
    const fitOf = (id: unknown): FitRecord | undefined => this.fits.find(({ result }) => result.result_id === id);
    this.checks = this.callsOf('run_diagnostic').flatMap(({ result: { check, status, result_id } }) => {
      const isRight = status !== 'not_applicable' && fitOf(result_id)?.isSuited === true;
      return CHECKS.filter(({ name }) => name === check).map(({ name, step }) => ({
        name,
        step,
        isRight,
        resultId: result_id,
      }));
    });
    this.reported =
      fitOf(transcript.answer.result_id) ??
      fitOf(this.callsOf('business_report').at(-1)?.args.result_id) ??
      this.fits.at(-1);
  }

  /** Those that succeeded. */
  callsOf<Name extends ToolName>(tool: Name): { args: Record<string, unknown>; result: ToolOutput<Name> }[] {
    return this.transcript.exchanges.flatMap(({ method, params, result }) =>
      method === 'tools/call' && params?.name === tool && result?.structuredContent && !result.isError
        ? [
            {
              args: (params.arguments ?? {}) as Record<string, unknown>,
              result: result.structuredContent as ToolOutput<Name>,
            },
          ]
        : [],
    );
  }
}
