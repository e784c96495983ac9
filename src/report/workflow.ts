/** The tour that `agent_workflow` gives: the order of the tools, with the caller's columns filled in. It reads no data. */
import { DESIGN_KINDS, type DesignKind } from '../estimators/design-kinds.js';
import { type Estimator, requiredOptions } from '../estimators/estimator.js';
import { OTHER_DESIGNS, SITUATIONS } from '../estimators/situations.js';
import { ESTIMATORS } from '../estimators/table.js';
import { isPanelRequest } from '../panel/request.js';
import { pickRoles, PROFILE_ROLES, type RoleName, type Roles } from '../sample/roles.js';
import type { ToolCall } from './study.js';

const RESULT_ID = '<result_id from fit_estimator>';

export interface WorkflowStep extends ToolCall {
  why: string;
}

export interface FitCandidate {
  estimator: string;
  summary: string;
  /** The designs that it takes without a caveat. */
  designs: string[];
  missing_roles: string[];
  unused_roles: string[];
}

function candidateOf(estimator: Estimator, roles: Partial<Roles>): FitCandidate {
  const kinds = Object.keys(DESIGN_KINDS) as DesignKind[];
  const situation = SITUATIONS[estimator.name];
  const designs = kinds.filter((kind) => estimator.supports[kind] === true).map((kind) => DESIGN_KINDS[kind]);
  return {
    estimator: estimator.name,
    summary: estimator.summary,
    designs: situation ? [situation] : designs,
    missing_roles: estimator.sample.missingRoles(roles),
    unused_roles: (Object.keys(roles) as RoleName[]).filter((role) => !estimator.sample.roles.includes(role)),
  };
}

const ROLES_OVER_TIME: readonly RoleName[] = ['unit', 'time', 'first_treat', 'group', 'post'];

/** Those for a panel, unless a role is of no use to any of them, or the roles are all that a cross-section needs. */
function likelyEstimators(roles: Partial<Roles>): Estimator[] {
  const forPanels = ESTIMATORS.filter(({ sample }) => isPanelRequest(sample));
  const given = Object.keys(roles) as RoleName[];
  const foreign = given.filter((role) => !forPanels.some(({ sample }) => sample.roles.includes(role)));
  const isOverTime = given.some((role) => ROLES_OVER_TIME.includes(role));
  const others = ESTIMATORS.filter(({ sample }) =>
    foreign.length
      ? foreign.some((role) => sample.roles.includes(role))
      : !isOverTime && sample.missingRoles(roles).length === 0,
  );
  return others.length ? others : forPanels;
}

/** The estimator whose call is shown: one that the roles fit, and among those one that runs whatever the timing. */
function illustration(roles: Partial<Roles>): Estimator {
  const misfit = (estimator: Estimator): number => {
    const { missing_roles, unused_roles } = candidateOf(estimator, roles);
    // A treatment column may be a dose, or switch off.
    const takesAnyPath = estimator.supports.reversible !== undefined && estimator.supports.dose !== undefined;
    const isSafe = roles.treatment === undefined ? estimator.supports.staggered === true : takesAnyPath;
    return missing_roles.length + unused_roles.length + (isSafe ? 0 : 0.5);
  };
  return likelyEstimators(roles).reduce((best, estimator) => (misfit(estimator) < misfit(best) ? estimator : best));
}

/** The roles, with a placeholder for each that is needed and not given. */
function withPlaceholders(roles: Partial<Roles>, needed: readonly RoleName[]): Partial<Roles> {
  const placeholders = Object.fromEntries(needed.map((role) => [role, `<${role} column>`]));
  return pickRoles({ ...placeholders, ...roles });
}

function timedRoles(roles: Partial<Roles>): Partial<Roles> {
  const hasTreatment = roles.treatment !== undefined || roles.first_treat !== undefined;
  const needed: RoleName[] = roles.first_treat === undefined ? ['outcome', 'time', 'unit'] : ['outcome', 'time'];
  const chosen = roles.first_treat === undefined ? roles : { ...roles, treatment: undefined };
  return withPlaceholders(chosen, hasTreatment ? needed : [...needed, 'treatment']);
}

function shownRoles({ sample }: Estimator, roles: Partial<Roles>): Partial<Roles> {
  if (!isPanelRequest(sample)) {
    const missing = sample.missingRoles(roles);
    return withPlaceholders(
      roles,
      sample.roles.filter((role) => missing.includes(role)),
    );
  }
  const isTwoByTwo = sample.roles.includes('post');
  return withPlaceholders(
    isTwoByTwo ? withPlaceholders(roles, ['outcome', 'group', 'post']) : timedRoles(roles),
    sample.needs,
  );
}

/** The roles and, for a design that is no panel, a placeholder for each option that has no default. */
function shownArguments(estimator: Estimator, roles: Partial<Roles>): Record<string, unknown> {
  const { sample } = estimator;
  const required = isPanelRequest(sample) ? [] : requiredOptions(estimator);
  return {
    ...pickRoles(shownRoles(estimator, roles), sample.roles),
    ...(required.length > 0 && { options: Object.fromEntries(required.map((name) => [name, `<${name}>`])) }),
  };
}

function loadStep(data: string): WorkflowStep {
  const why =
    "Look at the rows and each column's range first, for codes such as 9 or -999, totals and notes. A panel needs one row for each unit and period. " +
    'If the starts are in another file, join it with tables and sql. If this is a log, count it with sql and add the zeros with complete. ' +
    'Then pass the new dataset_id as data. get_llm_guide has recipes (variant full, section from_files_to_a_panel).';
  return { tool: 'load_data', arguments: { data }, why };
}

/** The profile and the plot need time and a treatment or first_treat column, which a 2x2 design may lack. */
function describeSteps(data: string, roles: Partial<Roles>, isTwoByTwo: boolean): WorkflowStep[] {
  const isTimed = roles.time !== undefined && (roles.treatment ?? roles.first_treat) !== undefined;
  if (isTwoByTwo && !isTimed) return [];
  const panel = { data, ...pickRoles(timedRoles(roles), PROFILE_ROLES) };
  return [
    {
      tool: 'profile_panel',
      arguments: panel,
      why: 'Learn the design: who is treated when, whether any unit never is, balance, and the kind of outcome.',
    },
    {
      tool: 'plot_result',
      arguments: { ...panel, kind: 'trends' },
      why: 'Look at the raw data before any fit: a wrong join, a stray code, a drift or a dip is often plain to see.',
    },
  ];
}

export function workflow(
  given: string | undefined,
  roles: Partial<Roles>,
): { steps: WorkflowStep[]; fit_candidates: FitCandidate[] } {
  const data = given ?? '<path, dataset_id or example:NAME>';
  const estimator = illustration(roles);
  const isOfPanel = isPanelRequest(estimator.sample);
  const isTwoByTwo = estimator.sample.roles.includes('post');
  const steps: WorkflowStep[] = [
    loadStep(data),
    ...(isOfPanel ? describeSteps(data, roles, isTwoByTwo) : []),
    {
      tool: 'get_llm_guide',
      arguments: { variant: 'autonomous' },
      why: `Hold what you found against the support matrix, and read the trade-offs for that kind of design.${isOfPanel ? ` ${OTHER_DESIGNS}` : ''}`,
    },
    {
      tool: 'fit_estimator',
      arguments: { data, estimator: estimator.name, ...shownArguments(estimator, roles) },
      why: 'Fit the estimator that you chose from fit_candidates. The one here only shows the shape of the call: no data has been read, and it may suit yours badly.',
    },
    {
      tool: 'plot_result',
      arguments: { result_id: RESULT_ID, ...(isOfPanel && { kind: 'trends' }) },
      why: `Look at ${isOfPanel ? 'the trends in ' : ''}the rows that the fit used, before any test.`,
    },
    {
      tool: 'practitioner_next_steps',
      arguments: { result_id: RESULT_ID },
      why: 'A fit is half a study. This gives the verdict, the calls that answer its reasons, and what else is left to check.',
    },
    {
      tool: 'business_report',
      arguments: { result_id: RESULT_ID, format: 'markdown' },
      why: 'Pass on its verdict before the number. Add outcome_label, outcome_unit, unit_label, and additive if the outcome adds up. The format brief is one page.',
    },
  ];
  return { steps, fit_candidates: ESTIMATORS.map((each) => candidateOf(each, roles)) };
}
