/** Does what the server's own guidance says, and knows nothing else: the profile, the support matrix, the next steps and the verdict. */
import type { Client } from '@modelcontextprotocol/sdk/client/index.js';
import type { ToolName, ToolOutput } from '../../tools/table.js';
import type { Columns } from '../scenarios/scenario.js';
import { type Agent, CallFailure, callTool, conclusionFrom } from './agent.js';
import { kindsOf, rankBySupport } from './choice.js';
import { loadLong } from './long-data.js';

type Fit = ToolOutput<'fit_estimator'>;

const MAX_ROUNDS = 4;

function rolesOf({ strata, psu, weights, ...roles }: Columns): object {
  return (strata ?? psu) === undefined ? { ...roles, weights } : { ...roles, survey: { weights, strata, psu } };
}

/** An error that names an option's value is taken at its word, once. Another refusal moves on to the next estimator. */
async function firstFit(client: Client, estimators: readonly string[], args: object, options: object): Promise<Fit> {
  let failure = new CallFailure('the support matrix has no estimator for this design');
  for (const estimator of estimators) {
    for (let attempt = 0, hinted = {}; attempt < 2; attempt++) {
      try {
        return await callTool(client, 'fit_estimator', { ...args, estimator, options: { ...options, ...hinted } });
      } catch (error) {
        if (!(error instanceof CallFailure)) throw error;
        const [, name, value] = /\b(?:With|Set) (\w+) (?:to )?"(\w+)"/.exec((failure = error).message) ?? [];
        if (!name) break;
        hinted = { [name]: value };
      }
    }
  }
  throw failure;
}

const doubtsItsInterval = ({ warnings }: Fit): boolean =>
  warnings.some(({ code, severity }) => code === 'few_clusters' && severity === 'warn');

/** Runs what is pressing, and one call for each step that has had none. A refit that mends the interval takes the fit's place. */
async function followSteps(client: Client, fit: Fit): Promise<Fit> {
  const [made, covered] = [new Set<string>(), new Set<string>()];
  for (let round = 0, nMade = -1; round < MAX_ROUNDS && made.size > nMade; round++) {
    nMade = made.size;
    const { next_steps } = await callTool(client, 'practitioner_next_steps', {
      result_id: fit.result_id,
      completed_steps: ['target_parameter', 'assumptions'],
    });
    for (const { call, priority, step } of next_steps) {
      if (
        !call ||
        call.tool === 'business_report' ||
        made.has(JSON.stringify(call)) ||
        (priority === 'low' && covered.has(step))
      )
        continue;
      made.add(JSON.stringify(call));
      covered.add(step);
      const reply = await callTool(client, call.tool as ToolName, call.arguments);
      if ('overall' in reply && doubtsItsInterval(fit) && !doubtsItsInterval(reply)) return followSteps(client, reply);
    }
  }
  return fit;
}

export const careful: Agent = async (question, client, handover) => {
  const { data, columns } = await loadLong(client, handover, question);
  const { outcome, unit, time, treatment, first_treat } = columns;
  const profile =
    time === undefined
      ? undefined
      : await callTool(client, 'profile_panel', { data, outcome, unit, time, treatment, first_treat });
  const { text: matrix } = await callTool(client, 'get_llm_guide', {
    variant: 'autonomous',
    section: 'support_matrix',
  });
  const args = { data, ...rolesOf(columns) };
  const { fit_candidates } = await callTool(client, 'agent_workflow', args);
  const takesRoles = (name: string): boolean =>
    fit_candidates.some(
      ({ estimator, missing_roles, unused_roles }) =>
        estimator === name && missing_roles.length + unused_roles.length === 0,
    );
  const kinds = kindsOf(profile, columns);
  const first = await firstFit(
    client,
    rankBySupport(matrix, kinds).filter(takesRoles),
    args,
    kinds.includes('counts') ? { family: 'poisson' } : {},
  );

  const { result_id } = await followSteps(client, first);
  const {
    verdict,
    target_parameter: target,
    assumptions,
    text,
  } = await callTool(client, 'business_report', { result_id });
  const assumed = assumptions.map(({ name, statement }) => `${name.replaceAll('_', ' ')}: ${statement}`);
  return {
    conclusion: conclusionFrom(verdict),
    estimate: verdict.effect.estimate ?? undefined,
    result_id,
    text: [text, `The target is the ${target.name}. ${target.definition}`, ...assumed].join('\n'),
  };
};
