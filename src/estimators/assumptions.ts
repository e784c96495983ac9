/** What estimates rest on, in words that a decision maker can weigh. */
import { quoteSome } from '../common/text.js';
import type { Roles } from '../panel/roles.js';

export interface Assumption {
  name: string;
  statement: string;
}

export function parallelTrends(comparison: string, { covariates }: Roles): Assumption {
  const condition = covariates ? `, after allowing for ${quoteSome(covariates)}` : '';
  return {
    name: 'parallel_trends',
    statement: `Without the treatment, the treated would have changed by as much on average as ${comparison}${condition}.`,
  };
}

export function noAnticipation(nPeriods = 0): Assumption {
  const when = nPeriods > 0 ? `earlier than event time -${nPeriods}` : 'before it began';
  return { name: 'no_anticipation', statement: `The treatment had no effect ${when}.` };
}

export const NO_SPILLOVER: Assumption = {
  name: 'no_spillover',
  statement:
    'The treatment did not reach the comparison group, and nothing else changed for the treated alone at the same time.',
};

export const STABLE_COMPOSITION: Assumption = {
  name: 'stable_composition',
  statement: 'Who is observed in each group does not shift over time in a way that is related to the outcome.',
};

export const OVERLAP: Assumption = {
  name: 'overlap',
  statement: 'For every treated unit there are untreated ones with similar covariates.',
};
