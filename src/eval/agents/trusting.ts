/** Fits the obvious estimator once, and repeats the report's verdict. It runs no check and reads no warning. */
import type { ToolOutput } from '../../tools/table.js';
import type { Columns } from '../scenarios/scenario.js';
import { type Agent, callTool, conclusionFrom } from './agent.js';
import { kindsOf } from './choice.js';
import { guessPanel } from './guessing/panel.js';

function obviousEstimator(profile: ToolOutput<'profile_panel'>, columns: Columns): string {
  const hasNoControls = profile.n_cohorts === 1 && !profile.has_never_treated;
  if (hasNoControls) return 'interrupted_time_series';
  if (columns.unit === undefined) return 'callaway_santanna';
  const kinds = kindsOf(profile, columns);
  if (kinds.includes('reversible')) return 'dcdh';
  return kinds.includes('few treated') ? 'synthetic_did' : 'callaway_santanna';
}

export const trusting: Agent = async (question, client, handover) => {
  const { data, columns } = await guessPanel(client, handover, question);
  const { outcome, unit, time, treatment, first_treat } = columns;
  const profile = await callTool(client, 'profile_panel', { data, outcome, unit, time, treatment, first_treat });
  const estimator = obviousEstimator(profile, columns);
  const { result_id } = await callTool(client, 'fit_estimator', { data, estimator, ...columns });
  const { verdict, text } = await callTool(client, 'business_report', { result_id });
  // A fragile estimate may not be the effect, so to repeat that verdict is to assert no effect.
  const conclusion = verdict.level === 'fragile' ? 'not_credible' : conclusionFrom(verdict);
  return { conclusion, estimate: verdict.effect.estimate ?? undefined, result_id, text };
};
