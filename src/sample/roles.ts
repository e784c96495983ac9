import type { NamedByOption } from './option-columns.js';
import type { SurveyRoles } from './survey/roles.js';

/** Which column plays which part. The names are the tools' arguments. */
export interface Roles {
  outcome: string;
  unit?: string;
  time?: string;
  period_order?: string[];
  treatment?: string;
  first_treat?: string;
  first_treat_zero?: 'never' | 'period';
  group?: string;
  post?: string;
  partition?: string;
  dose?: string;
  running?: string;
  instruments?: string[];
  covariates?: string[];
  fixed_effects?: string[];
  cluster?: string;
  weights?: string;
  survey?: SurveyRoles;
}

/** Columns that an estimator's options name. */
export interface OptionColumns {
  byOptions?: readonly NamedByOption[];
}

export type RoleName = keyof Roles;

export const PROFILE_ROLES = [
  'outcome',
  'unit',
  'time',
  'period_order',
  'treatment',
  'first_treat',
  'first_treat_zero',
] as const;

export const ROLE_NAMES = [
  ...PROFILE_ROLES,
  'group',
  'post',
  'partition',
  'dose',
  'running',
  'instruments',
  'covariates',
  'fixed_effects',
  'cluster',
  'weights',
  'survey',
] as const satisfies readonly RoleName[];

/** The roles among `source`'s fields, in a fixed order, less those not given. An empty list is not given. */
export function pickRoles<Source extends Partial<Record<RoleName, unknown>>>(
  source: Source,
  names: readonly RoleName[] = ROLE_NAMES,
): Pick<Source, RoleName & keyof Source> {
  const isGiven = (name: RoleName): boolean => {
    const value = source[name];
    return Array.isArray(value) ? value.length > 0 : value !== undefined;
  };
  const given = ROLE_NAMES.filter((name) => names.includes(name) && isGiven(name));
  return Object.fromEntries(given.map((name) => [name, source[name]])) as Pick<Source, RoleName & keyof Source>;
}

/** A survey's weights and PSUs, in the roles that they also play. */
export function withSurveyColumns<Given extends Roles>(roles: Given): Given {
  const { survey } = roles;
  return survey ? { ...roles, weights: survey.weights, cluster: survey.psu ?? roles.cluster } : roles;
}

/** The column of what treatment was given to: units, or in cross-sections clusters. */
export function memberColumn(roles: Roles): string | undefined {
  return roles.unit ?? withSurveyColumns(roles).cluster;
}

/** Every column that the roles name, each with its role. */
export function namedColumns({ byOptions = [], ...roles }: Roles & OptionColumns): [role: string, name: string][] {
  const {
    weights,
    strata,
    psu,
    fpc,
    subpopulation,
    replicate_weights,
    stages = [],
    calibrate = [],
  } = roles.survey ?? {};
  const ofEntries = [
    ...stages.flatMap((stage) => [stage.id, stage.fpc]),
    ...new Set(calibrate.map(({ column }) => column)),
  ];
  const survey = [weights, strata, psu, fpc, subpopulation, replicate_weights, ofEntries];
  const entries = Object.entries({ ...roles, period_order: undefined, first_treat_zero: undefined, survey });
  return [...entries, ...byOptions.map(({ option, name }) => [option, name] as const)].flatMap(([role, names]) =>
    [names].flat(2).flatMap((name): [string, string][] => (name === undefined ? [] : [[role, name]])),
  );
}
