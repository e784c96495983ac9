/** Which roles an estimator needs and takes. A role that it would not use is refused, never ignored. */
import { ToolError } from '../common/errors.js';
import { listSome } from '../common/text.js';
import { checkTreatmentRoles } from '../panel/role-columns.js';
import { ROLE_NAMES, type RoleName, type Roles } from '../panel/roles.js';
import type { Estimator } from './estimator.js';

const TWO_BY_TWO_ROLES: readonly RoleName[] = ['outcome', 'group', 'post'];
const TIMED_ROLES: readonly RoleName[] = [
  'outcome',
  'time',
  'period_order',
  'treatment',
  'first_treat',
  'first_treat_zero',
];

export function acceptedRoles({ layout, roles }: Estimator): RoleName[] {
  const layoutRoles = layout === 'two_by_two' ? TWO_BY_TWO_ROLES : TIMED_ROLES;
  return ROLE_NAMES.filter((role) => layoutRoles.includes(role) || roles.includes(role));
}

/** What a call with these roles still lacks, in words. */
export function missingRoles({ layout, roles: optional, needs = [] }: Estimator, roles: Partial<Roles>): string[] {
  const absent = (names: readonly RoleName[]): string[] => names.filter((name) => roles[name] === undefined);
  if (layout === 'two_by_two') return absent([...TWO_BY_TWO_ROLES, ...needs]);
  const missing = absent(ROLE_NAMES.filter((role) => role === 'outcome' || role === 'time' || needs.includes(role)));
  if (roles.first_treat !== undefined) return missing;
  if (roles.treatment === undefined) return [...missing, 'treatment or first_treat'];
  if (needs.includes('unit')) return missing;
  // A treatment column says nothing of who is treated later, unless something identifies units or groups over time.
  const hasGroups =
    layout === 'any_treatment' && optional.includes('fixed_effects') && roles.fixed_effects !== undefined;
  return roles.unit === undefined && !hasGroups ? [...missing, 'unit (or first_treat in place of treatment)'] : missing;
}

export function checkRoles(estimator: Estimator, roles: Roles): void {
  const accepted = acceptedRoles(estimator);
  const unused = ROLE_NAMES.filter((role) => roles[role] !== undefined && !accepted.includes(role));
  const missing = missingRoles(estimator, roles);
  const faults = [
    ...(unused.length ? [`does not use ${listSome(unused, Infinity)}`] : []),
    ...(missing.length ? [`needs ${listSome(missing, Infinity)}`] : []),
  ];
  if (faults.length) {
    throw new ToolError(
      'invalid_argument',
      `${estimator.name} ${faults.join(', and ')}`,
      `Its roles are ${listSome(accepted, Infinity)}.`,
    );
  }
  if (estimator.layout !== 'two_by_two') checkTreatmentRoles(roles);
}
