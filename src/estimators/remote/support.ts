/** What of a request cannot be worked out from sums. The arguments alone decide it, so asking costs no query. */
import { isFewClusterVcov } from '../../inference/few-clusters.js';
import type { RoleName } from '../../sample/roles.js';
import type { FitRequest } from '../run.js';
import { findEstimator } from '../table.js';

const ROLES_THAT_NEED_ROWS: readonly RoleName[] = ['covariates', 'fixed_effects', 'survey'];

/** Draws and refits need each cluster's rows, and a trend is a term for each unit. */
function sharedOptionsThatNeedRows({ n_bootstrap, vcov, trends_linear }: FitRequest['options']): string[] {
  const asked = { vcov: isFewClusterVcov(vcov), n_bootstrap, trends_linear };
  return Object.entries(asked).flatMap(([name, isAsked]) => (isAsked ? [name] : []));
}

/** The first such thing, in words such as "the role covariates"; undefined if there is none. */
export function unsupportedRemotely({ estimator, roles, options }: FitRequest): string | undefined {
  const { remote } = findEstimator(estimator);
  if (!remote) return `the estimator ${estimator}`;
  const role = ROLES_THAT_NEED_ROWS.find((name) => roles[name] !== undefined);
  if (role) return `the role ${role}`;
  const option = [...(remote.refusedOptions?.(options) ?? []), ...sharedOptionsThatNeedRows(options)].at(0);
  return option && `the option ${option} ${JSON.stringify(options[option])}`;
}
