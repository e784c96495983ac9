import type { OnProgress } from '../common/progress.js';
import type { ToolError } from '../common/errors.js';
import { refuseRemote } from '../data/warehouse/refusal.js';
import type { RemoteTable } from '../data/warehouse/remote-table.js';
import type { FitRequest, Result } from '../estimators/run.js';

export function remoteObstacle(table: RemoteTable, { estimator, roles }: FitRequest): ToolError | undefined {
  return refuseRemote(table, `the estimator ${estimator}`, roles);
}

export function runRemote(table: RemoteTable, request: FitRequest, _?: OnProgress): Result {
  throw remoteObstacle(table, request);
}
