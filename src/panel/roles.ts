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
  covariates?: string[];
  fixed_effects?: string[];
  cluster?: string;
  weights?: string;
}

/** Columns that an estimator's options name. */
export interface OptionColumns {
  population?: string;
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
  'covariates',
  'fixed_effects',
  'cluster',
  'weights',
] as const satisfies readonly RoleName[];

/** The roles among `source`'s fields, in a fixed order, less those not given. An empty list is not given. */
export function pickRoles<Source extends Partial<Roles>>(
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
