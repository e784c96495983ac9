/** The check table. Validation, schemas, guides and next steps all read it. */
import { ToolError } from '../common/errors.js';
import { suggestName } from '../common/nearest.js';
import { quote } from '../common/text.js';
import type { Check } from './check.js';
import { preTrends } from './pre-trends.js';

export const CHECKS: readonly Check[] = [preTrends];

export const CHECK_NAMES = CHECKS.map(({ name }) => name);

export function findCheck(name: string): Check {
  const check = CHECKS.find((candidate) => candidate.name === name);
  if (check) return check;
  throw new ToolError('unknown_check', `there is no check ${quote(name)}`, suggestName(name, CHECK_NAMES));
}
