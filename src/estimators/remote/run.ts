/** The way from a table in a database to a result. It is that of ../run.ts, with sums in place of rows. */
import type { ToolError } from '../../common/errors.js';
import type { OnProgress } from '../../common/progress.js';
import { refuseRemote } from '../../data/warehouse/refusal.js';
import type { RemoteTable } from '../../data/warehouse/remote-table.js';
import {
  explainRemoteRefusal,
  remoteDataAlerts,
  remoteImbalanceAlerts,
  remoteNoControlAlerts,
} from '../../panel/remote/alerts.js';
import { buildRemotePanel } from '../../panel/remote/build.js';
import { describeRemoteDesign } from '../../panel/remote/design.js';
import type { RemotePanel } from '../../panel/remote/panel.js';
import { isPanelRequest } from '../../panel/request.js';
import type { RemoteFit } from '../estimator.js';
import { describedResult, type FitRequest, type Result, withRequestedWindow } from '../run.js';
import { findEstimator } from '../table.js';
import { unsupportedRemotely } from './support.js';

/** The refusal that follows from the arguments alone, if any does. */
export function remoteObstacle(table: RemoteTable, request: FitRequest): ToolError | undefined {
  const unsupported = unsupportedRemotely(request);
  return unsupported ? refuseRemote(table, unsupported, request.roles) : undefined;
}

function requireSupported(table: RemoteTable, request: FitRequest): void {
  const obstacle = remoteObstacle(table, request);
  if (obstacle) throw obstacle;
}

/** The panel that the estimator is given. */
export function remotePanelFor(table: RemoteTable, request: FitRequest): RemotePanel {
  const { sample, name } = findEstimator(request.estimator);
  requireSupported(table, request);
  if (!isPanelRequest(sample)) throw new Error(`${name} has a remote fit, but takes no panel`);
  return buildRemotePanel(table, request.roles, sample.rulesFor(request));
}

/** The estimates alone, without the passes that a variance takes. `isRefit` where a check, and not the caller, chose the rows. */
export function fitRemotePanel(
  given: RemotePanel,
  request: FitRequest,
  isRefit = false,
  onProgress?: OnProgress,
): RemoteFit {
  const { remote, name } = findEstimator(request.estimator);
  requireSupported(given.table, request);
  if (!remote) throw new Error(`${name} has no remote fit`);
  const { panel, fit } = remote.fit(given, request.options, { ...request, onProgress });
  return { panel, fit: withRequestedWindow(fit, request, isRefit) };
}

/** `given` is what the estimator was given. */
export function remoteResultOf({ panel, fit }: RemoteFit, given: RemotePanel, request: FitRequest): Result {
  const result = describedResult(fit, request, () => ({
    drops: panel.drops,
    notices: panel.notices,
    design: describeRemoteDesign(panel, given),
    gaps: remoteImbalanceAlerts(given, fit.notices),
  }));
  return { ...result, isRemote: true };
}

export function runRemote(table: RemoteTable, request: FitRequest, onProgress?: OnProgress): Result {
  const { roles } = request;
  requireSupported(table, request);
  try {
    const given = remotePanelFor(table, request);
    const result = remoteResultOf(fitRemotePanel(given, request, false, onProgress), given, request);
    const mayLackControls = result.design.nControlUnits === 0;
    const alerts = [...remoteDataAlerts(given), ...(mayLackControls ? remoteNoControlAlerts(table, roles) : [])];
    return { ...result, warnings: [...alerts, ...result.warnings] };
  } catch (error) {
    throw explainRemoteRefusal(error, table, roles);
  }
}
