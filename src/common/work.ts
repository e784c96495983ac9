/**
 * The one budget for work. A call is refused by an estimate of what it would take on a slow machine, and not by the
 * clock, so that the same call is refused everywhere or nowhere.
 */
import { ToolError } from './errors.js';

/** The milliseconds that each kind of job may take. */
const ALLOWED = {
  /** One fit, with its draws. */
  fit: 60_000,
  check: 90_000,
  /** A refit that a report makes without being asked. */
  report: 10_000,
  /** A variance that repeats the whole fit many times. */
  refits: 240_000,
  /** A screen of many outcomes, or a simulated study. */
  batch: 600_000,
};

export type Job = keyof typeof ALLOWED;

let onEstimate: ((milliseconds: number) => void) | undefined;

/** The listener is told every estimate, so that bench/work.mjs can hold it against the time that the work took. */
export function watchEstimates(listener: (milliseconds: number) => void): void {
  onEstimate = listener;
}

export function isAffordable(job: Job, milliseconds: number): boolean {
  onEstimate?.(milliseconds);
  return milliseconds <= ALLOWED[job];
}

/** How many steps of this cost the job has time for. */
export function affordableSteps(job: Job, millisecondsEach: number): number {
  onEstimate?.(millisecondsEach);
  return Math.floor(ALLOWED[job] / millisecondsEach);
}

/** `what` completes "... would take minutes". */
export function requireAffordable(job: Job, milliseconds: number, what: string, remedy: string): void {
  if (!isAffordable(job, milliseconds)) throw new ToolError('too_large', `${what} would take minutes`, remedy);
}
