import { z } from 'zod';
import { ToolError } from '../../common/errors.js';
import { quote } from '../../common/text.js';
import type { Vcov } from '../../inference/fit.js';
import type { Panel } from '../../panel/panel.js';
import type { RoleName } from '../../panel/roles.js';

export const REGRESSION_ROLES: readonly RoleName[] = ['unit', 'covariates', 'fixed_effects', 'cluster', 'weights'];

export const regressionOptions = z.strictObject({
  vcov: z
    .enum(['cr1', 'hc1', 'classical'])
    .optional()
    .describe('Variance: cr1 (clustered) given a cluster or unit, else hc1 (robust).'),
  rank_deficient: z
    .enum(['warn', 'error'])
    .default('warn')
    .describe('Drop a collinear covariate with a warning, or refuse.'),
});

export type RegressionOptions = z.output<typeof regressionOptions>;

export function chooseVcov({ roles, clusters }: Panel, { vcov }: RegressionOptions): Vcov {
  if (vcov && vcov !== 'cr1' && roles.cluster !== undefined) {
    throw new ToolError(
      'invalid_argument',
      `vcov ${quote(vcov)} does not cluster, so cluster ${quote(roles.cluster)} would have no effect`,
      'Leave cluster out, or use vcov "cr1".',
    );
  }
  return vcov ?? (clusters ? 'cr1' : 'hc1');
}
