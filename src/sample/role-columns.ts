import { ToolError } from '../common/errors.js';
import { type Finding, info } from '../common/finding.js';
import { listSome, quote } from '../common/text.js';
import { type Column, findColumn, isNumeric, type Table } from '../data/table.js';
import { withSuppressionOnce } from '../data/typing/suppressed.js';
import { findEffectColumn } from './crossed-column.js';
import type { NamedByOption } from './option-columns.js';
import type { OptionColumns, Roles } from './roles.js';

const SINGLE_ROLES = [
  'unit',
  'time',
  'outcome',
  'treatment',
  'first_treat',
  'group',
  'post',
  'partition',
  'dose',
  'running',
  'cluster',
  'weights',
] as const;
const LIST_ROLES = ['instruments', 'covariates', 'fixed_effects'] as const;

/** One column in both of these roles cannot be meant. */
const CLASHES = [
  ['unit', 'time'],
  ['group', 'post'],
  ['group', 'partition'],
  ['post', 'partition'],
  ...['unit', 'time', 'treatment', 'first_treat', 'group', 'post', 'partition', 'dose', 'running', ...LIST_ROLES].map(
    (role) => ['outcome', role],
  ),
];

export type RoleColumns = { [Role in (typeof SINGLE_ROLES)[number]]?: Column } & {
  outcome: Column;
  instruments: Column[];
  covariates: Column[];
  fixed_effects: Column[];
  byOptions: { named: NamedByOption; column: Column }[];
  /** Each column once, with the first role that names it. */
  used: Map<Column, string>;
  /** How the table and the used columns were read. */
  notices: Finding[];
};

export function findRoleColumns(table: Table, roles: Roles & OptionColumns): RoleColumns {
  const byRole = new Map<string, Column[]>(
    [...SINGLE_ROLES, ...LIST_ROLES].map((role) => [
      role,
      [roles[role] ?? []]
        .flat()
        .map((name) => (role === 'fixed_effects' ? findEffectColumn(table, name) : findColumn(table, name, role))),
    ]),
  );
  const columnsOf = (role: string): Column[] => byRole.get(role) ?? [];
  for (const [first, second] of CLASHES) {
    const shared = columnsOf(first).find((column) => columnsOf(second).includes(column));
    if (!shared) continue;
    throw new ToolError(
      'invalid_argument',
      `${first} and ${second} both name ${quote(shared.name)}`,
      'Give each its own column.',
    );
  }
  const used = new Map<Column, string>();
  for (const [role, columns] of byRole) for (const column of columns) if (!used.has(column)) used.set(column, role);
  const byOptions = (roles.byOptions ?? []).map((named) => ({
    named,
    column: findColumn(table, named.name, named.option),
  }));
  for (const { named, column } of byOptions)
    if (named.readAs !== 'numbers_with_gaps' && !used.has(column)) used.set(column, named.option);
  const read = [...used.keys(), ...byOptions.map(({ column }) => column)];
  for (const column of read) {
    if (!isNumeric(column) && column.ambiguity)
      throw new ToolError('ambiguous_data', column.ambiguity.reason, column.ambiguity.remedy);
  }
  const respelt = [...byRole].flatMap(([role, columns]) => {
    const asked = [roles[role as (typeof SINGLE_ROLES | typeof LIST_ROLES)[number]] ?? []].flat();
    return columns.flatMap(({ name }, index) =>
      name === asked[index] ? [] : [`${quote(asked[index])} as ${quote(name)}`],
    );
  });
  const matched = respelt.length
    ? [info('column_matched_ignoring_case', `Took ${listSome(respelt)}.`, respelt.length)]
    : [];
  return {
    ...Object.fromEntries(SINGLE_ROLES.map((role) => [role, columnsOf(role).at(0)])),
    outcome: columnsOf('outcome')[0],
    instruments: columnsOf('instruments'),
    covariates: columnsOf('covariates'),
    fixed_effects: [...new Set(columnsOf('fixed_effects'))],
    byOptions,
    used,
    notices: withSuppressionOnce([
      ...new Set([...table.notices, ...matched, ...read.flatMap(({ notices }) => notices)]),
    ]),
  };
}

/** A treatment is given by one of two roles, and the options for reading `first_treat` need that one. */
export function checkTreatmentRoles(roles: Roles): void {
  if ((roles.treatment === undefined) === (roles.first_treat === undefined)) {
    throw new ToolError(
      'invalid_argument',
      roles.treatment === undefined
        ? 'neither treatment nor first_treat is given'
        : 'both treatment and first_treat are given',
      "Give exactly one: treatment is each row's status or dose, first_treat each unit's first treated period.",
    );
  }
  if (roles.first_treat_zero && roles.first_treat === undefined) {
    throw new ToolError('invalid_argument', 'first_treat_zero is given without first_treat', 'Leave it out.');
  }
}
