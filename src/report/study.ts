/** A result, with what the server knows around it. Next steps and reports are functions of this alone. */
import type { CheckLog, CheckRun } from '../diagnostics/check-log.js';
import type { Evidence } from '../diagnostics/evidence.js';
import { type Verdict, verdictOf, type VerdictSettings } from '../diagnostics/verdict.js';
import type { Refit } from '../estimators/refits.js';
import { optionsBeyondDefaults } from '../estimators/result-facts.js';
import { DEFAULT_SETTINGS, type FitRequest, type Result } from '../estimators/run.js';

export type Activity = 'profile' | 'report';

export interface KnownResult {
  readonly id: string;
  readonly result: Result;
  /** The checks that it has had. */
  readonly checks: CheckLog;
}

export interface Study extends KnownResult {
  /** The `data` argument that reaches this result's rows; undefined when they are gone. */
  readonly data: string | undefined;
  readonly origin: {
    datasetId: string;
    sha256: string;
    /** What a table in a database held when the result was fitted. */
    reading?: { source: string; read_at: string; n_rows: number; checksum: string };
    loads: readonly { data?: string }[];
    tables?: readonly { name: string; datasetId: string; sha256: string }[];
  };
  /** The other fits of the same rows that would tell something about it. */
  readonly refits: readonly Refit[];
  hasDone(activity: Activity): boolean;
  hasPlotted(kind: string): boolean;
  /** For checks of this result, or of another on the same data. */
  evidence(result?: Result, seed?: number): Evidence;
  /** The result of a refit that is proposed for this one, if it has been fitted. */
  fitted(request: FitRequest): KnownResult | undefined;
  /** Whether another request on the same data would succeed. */
  canFit(request: FitRequest): boolean;
}

/** A trial fit makes passes over a remote table, so only one that is this small gets any. */
const MAX_REMOTE_TRIAL_ROWS = 10_000;

/** Whether one of the study's refits may be offered. Those that no database can run are not among them. */
export function canOffer(study: Study, { request }: Refit): boolean {
  const nRemoteRows = study.result.isRemote ? (study.origin.reading?.n_rows ?? 0) : 0;
  return nRemoteRows > MAX_REMOTE_TRIAL_ROWS || study.canFit(request);
}

export interface ToolCall {
  tool: string;
  arguments: Record<string, unknown>;
}

/** The shortest `fit_estimator` call for a request: what is a default is left out. */
export function fitCall(data: string, request: FitRequest): ToolCall {
  const { estimator, roles, alpha, seed } = request;
  const given = optionsBeyondDefaults(request);
  return {
    tool: 'fit_estimator',
    arguments: {
      data,
      estimator,
      ...roles,
      ...(Object.keys(given).length ? { options: given } : {}),
      ...(alpha === DEFAULT_SETTINGS.alpha ? {} : { alpha }),
      ...(seed === DEFAULT_SETTINGS.seed ? {} : { seed }),
    },
  };
}

export function checkCall(resultId: string, check: string, given: CheckRun['given'] = {}): ToolCall {
  return { tool: 'run_diagnostic', arguments: { result_id: resultId, check, ...given } };
}

/** The probes are run once for a result, and their runs are then read from its log. */
export function verdictOfStudy(study: Study, settings: Omit<VerdictSettings, 'hasRows'> = {}): Promise<Verdict> {
  return verdictOf(study.evidence(), study.checks, { ...settings, hasRows: study.data !== undefined });
}
