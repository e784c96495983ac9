/** What `describe_survey` is asked, and the combinations that mean something. */
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import type { SurveyRoles } from '../../sample/survey/roles.js';

export const STATISTICS = ['mean', 'total', 'ratio', 'proportion', 'quantile'] as const;

export type Statistic = (typeof STATISTICS)[number];

export const MEDIAN = 0.5;

export interface DescribeRequest {
  outcome: string;
  survey: SurveyRoles;
  statistic: Statistic;
  domains?: string[];
  denominator?: string;
  probability?: number;
  alpha: number;
}

export function checkRequest(request: DescribeRequest): void {
  const { statistic, denominator, domains = [] } = request;
  if (statistic === 'ratio' && denominator === undefined)
    throw new ToolError('invalid_argument', 'statistic "ratio" needs denominator', 'Name the column to divide by.');
  for (const [name, owner] of [
    ['denominator', 'ratio'],
    ['probability', 'quantile'],
  ] as const) {
    if (request[name] === undefined || statistic === owner) continue;
    const cause = `${name} has no effect under statistic ${quote(statistic)}`;
    throw new ToolError('invalid_argument', cause, `Leave it out, or use ${quote(owner)}.`);
  }
  const repeated = domains.find((name, index) => domains.indexOf(name) < index);
  if (repeated !== undefined)
    throw new ToolError('invalid_argument', `domains lists ${quote(repeated)} twice`, 'List each column once.');
}
