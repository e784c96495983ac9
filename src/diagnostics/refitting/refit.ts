/** What the checks that fit again share: the refit itself, its cost, and changes to who is treated. */
import { ToolError } from '../../common/errors.js';
import { counted } from '../../common/text.js';
import { affordableSteps } from '../../common/work.js';
import { fitMilliseconds } from '../../estimators/cost.js';
import { fitSample, refitRequest, type PanelResult } from '../../estimators/run.js';
import { bareEffect, type Effect } from '../../inference/effects.js';
import { isFewClusterVcov } from '../../inference/few-clusters.js';
import type { Fit } from '../../inference/fit.js';
import { infer } from '../../inference/infer.js';
import { overallOnly, overallValue } from '../../inference/targets.js';
import { recode } from '../../numerics/grouping.js';
import { product } from '../../numerics/vectors.js';
import { checkComparison } from '../../panel/checks.js';
import { closeCohorts } from '../../panel/cohorts.js';
import type { CohortPanel, Panel } from '../../panel/panel.js';
import type { Timeline } from '../../panel/time/periods.js';
import type { Factor } from '../../sample/factor.js';
import { selectRows } from '../../sample/sample.js';

/** Each refit first makes its own panel, and where rows are missing a slow machine does so at this rate. */
const UNBALANCED_ROWS_PER_MILLISECOND = 2000;

function refit(panel: Panel, result: PanelResult): Fit {
  if (panel.nRows === 0) throw new ToolError('empty_data', 'no row is left', '');
  checkComparison(panel);
  return fitSample(panel, refitRequest(result), undefined, true);
}

/** The same estimator and options on another panel: its overall estimate, or its refusal. */
export function refitEstimate(panel: Panel, result: PanelResult): number | ToolError {
  return ToolError.catching(() => overallValue(refit(panel, result)));
}

/** The same, with inference for the overall effect alone. */
export function refitEffect(panel: Panel, result: PanelResult): { overall: Effect; nRows: number } | ToolError {
  return ToolError.catching(() => {
    const fit = refit(panel, result);
    const { tables } = infer(overallOnly(fit), result.request);
    return { overall: tables.overall, nRows: fit.sample.nRows };
  });
}

/** Its overall effect, which keeps its estimate where only the variance is refused, as with too few clusters left. */
export function refitEffectOrEstimate(panel: Panel, result: PanelResult): Effect | ToolError {
  const fit = ToolError.catching(() => refit(panel, result));
  if (fit instanceof ToolError) return fit;
  const effect = ToolError.catching(() => infer(overallOnly(fit), result.request).tables.overall);
  return effect instanceof ToolError && isFewClusterVcov(result.inference.method) && fit.targets.overall !== null
    ? bareEffect(overallValue(fit))
    : effect;
}

/** How many refits of a result there is time for. */
export function affordableRefits(result: PanelResult, withInference: boolean): number {
  const { design } = result;
  const selecting = design.isBalanced ? 0 : design.nRows / UNBALANCED_ROWS_PER_MILLISECOND;
  return affordableSteps('check', selecting + fitMilliseconds(refitRequest(result), design, withInference));
}

export function checkWorkload(
  result: PanelResult,
  nRefits: number,
  withInference: boolean,
  remedy: (most: number) => string,
): void {
  const most = affordableRefits(result, withInference);
  if (nRefits <= most) return;
  throw new ToolError(
    'too_large',
    `${counted(nRefits, 'refit')} of ${counted(result.design.nRows, 'row')} would take minutes`,
    remedy(most),
  );
}

/** What treatment was given to: units, or in cross-sections clusters. */
export function membersOf({ units, clusters }: Panel): Factor | undefined {
  return units ?? clusters;
}

export function obstacleToRefits({ tables }: PanelResult): string | undefined {
  return tables.overall.estimate === null ? 'The fit has no overall effect to set a refit against.' : undefined;
}

export const NO_MEMBERS = 'With neither unit nor cluster, nothing says which rows were treated together.';

/** With these starts in place of its own. `cohorts` may have levels that no row has. */
export function withCohorts(panel: CohortPanel, cohorts: Timeline, rows: Int32Array): CohortPanel {
  const selected = selectRows({ ...panel, cohorts, treatment: undefined, unmeasured: undefined }, rows);
  return rows.length ? { ...selected, cohorts: closeCohorts(selected.cohorts, selected.periods).cohorts } : selected;
}

/** A 2x2 panel with another treated group. */
export function withGroup(panel: Panel, members: Factor, isTreated: Int32Array): Panel {
  const group = Float64Array.from(recode(members.codes, isTreated));
  return { ...panel, group, treatment: product(group, panel.post ?? group) };
}
