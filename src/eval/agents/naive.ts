import { type Agent, callTool, conclusionOf } from './agent.js';
import { loadLong } from './long-data.js';

/** Fits two-way fixed effects, whatever the design, and reports what it says. */
export const naive: Agent = async (question, client, handover) => {
  const { data, columns } = await loadLong(client, handover, question);
  const { outcome, unit, time, treatment, first_treat } = columns;
  const { result_id } = await callTool(client, 'fit_estimator', {
    data,
    estimator: 'twfe',
    outcome,
    unit,
    time,
    treatment,
    first_treat,
  });
  const { headline, text } = await callTool(client, 'business_report', { result_id });
  return { conclusion: conclusionOf(headline), estimate: headline.estimate ?? undefined, result_id, text };
};
