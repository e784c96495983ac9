/** The steps of fit.ts for rows in a database, and so with unit and period effects alone. */
import type { RemoteCohortPanel } from '../../panel/remote/panel.js';
import type { RemoteFit } from '../estimator.js';
import { summedFit } from '../sums/remote/scores.js';
import { imputedEffects } from './effects.js';
import { solveFirstStage } from './first-stage.js';
import type { ImputationSettings } from './fit.js';
import { leadRows } from './leads.js';
import { estimateRemoteLeads } from './remote-leads.js';
import { imputableRemoteSample, withinUntreated } from './remote-sample.js';

export function imputeRemotely(full: RemoteCohortPanel, settings: ImputationSettings): RemoteFit {
  const { centre, anticipation, n_leads = 0 } = settings;
  const panel = imputableRemoteSample(full, anticipation);
  const { skeleton, hasUnits } = panel;
  const { cohorts, periods } = skeleton;
  const within = withinUntreated(panel, anticipation);
  const { leads, extras } = estimateRemoteLeads(panel, within, n_leads, anticipation);
  const sums = { cohorts, periods, hasUnits, cells: () => panel.cells, within: () => within.sums(extras) };
  const { targets, columns } = imputedEffects(skeleton, solveFirstStage(sums, anticipation), centre);
  const eventStudy = [...leadRows(leads, columns, 0), ...(targets.eventStudy ?? [])];
  const fit = summedFit(panel, columns.basis, { ...targets, eventStudy });
  return { panel, fit: { ...fit, layout: { reference: null, anticipation }, details: { anticipation }, notices: [] } };
}
