import type { CheckOutcome, CheckStatus } from './check.js';

const FROM_BEST_TO_WORST: readonly CheckStatus[] = ['not_applicable', 'pass', 'warn', 'fail'];
const MAX_RUNS_OF_A_CHECK = 6;

export interface CheckRun extends CheckOutcome {
  check: string;
  /** The `run_diagnostic` arguments that it had, where they were not the defaults. */
  given: { options?: Record<string, unknown>; seed?: number };
}

export function isWorse(status: CheckStatus, than: CheckStatus): boolean {
  return FROM_BEST_TO_WORST.indexOf(status) > FROM_BEST_TO_WORST.indexOf(than);
}

/** The checks that a result has had. The worst run of each stays, so that trying other options cannot bury a failure. */
export class CheckLog {
  private readonly runs = new Map<string, CheckRun[]>();

  get names(): string[] {
    return [...this.runs.keys()];
  }

  add(run: CheckRun): CheckRun {
    const repeated = this.find(run.check, run.given);
    const runs = [...this.of(run.check).filter((each) => each !== repeated), run];
    this.runs.set(run.check, runs);
    if (runs.length > MAX_RUNS_OF_A_CHECK) runs.splice(Number(runs[0] === this.worst(run.check)), 1);
    return run;
  }

  /** Oldest first. */
  of(check: string): readonly CheckRun[] {
    return this.runs.get(check) ?? [];
  }

  find(check: string, given: CheckRun['given']): CheckRun | undefined {
    return this.of(check).find((run) => JSON.stringify(run.given) === JSON.stringify(given));
  }

  /** Among equals, the first. */
  worst(check: string): CheckRun | undefined {
    const runs = this.of(check);
    return runs.find((run) => !runs.some((other) => isWorse(other.status, run.status)));
  }
}
