/** The way from a table to a result: panel, estimator, inference, cautions. */
import type { Notice } from '../common/notice.js';
import { parseFields } from '../common/validate.js';
import type { Table } from '../data/table.js';
import type { EffectTables, EventStudyCovariance, InferenceFacts } from '../inference/effects.js';
import type { EventStudyLayout, Fit, FitSettings, InferenceSettings } from '../inference/fit.js';
import { infer } from '../inference/infer.js';
import { buildPanel } from '../panel/build.js';
import { describeDesign, type Design } from '../panel/design.js';
import type { Panel } from '../panel/panel.js';
import { pickRoles, type Roles } from '../panel/roles.js';
import { cautions } from './cautions.js';
import { panelRules, type TargetParameter } from './estimator.js';
import { checkRoles } from './role-rules.js';
import { findEstimator } from './table.js';

export const DEFAULT_SETTINGS: InferenceSettings = { alpha: 0.05, seed: 1 };

/** Everything but the data that decides a fit, with defaults filled in, so that equal requests are equal as JSON. */
export interface FitRequest extends InferenceSettings {
  estimator: string;
  roles: Roles;
  options: Record<string, unknown>;
}

export interface Sample {
  n_obs: number;
  n_units: number | null;
  n_treated_units: number | null;
  n_control_units: number | null;
  dropped: { reason: string; n_rows: number }[];
}

/** Plain data, with nothing as large as the panel in it. */
export interface Result {
  request: FitRequest;
  target: TargetParameter;
  tables: EffectTables;
  inference: InferenceFacts;
  sample: Sample;
  details: Record<string, unknown>;
  warnings: Notice[];
  design: Design;
  eventStudy?: EventStudyCovariance & EventStudyLayout;
  cohortCovariance?: number[][];
}

export function parseRequest(
  args: Roles & Partial<InferenceSettings> & { estimator: string; options?: unknown },
): FitRequest {
  const estimator = findEstimator(args.estimator);
  const options = parseFields(estimator.options, args.options, 'option', estimator.name);
  const roles = pickRoles(args);
  checkRoles(estimator, roles);
  const { alpha = DEFAULT_SETTINGS.alpha, seed = DEFAULT_SETTINGS.seed } = args;
  return { estimator: estimator.name, roles, options, alpha, seed };
}

export function panelFor(table: Table, { estimator: name, roles, options }: FitRequest): Panel {
  const estimator = findEstimator(name);
  return buildPanel(table, { ...roles, ...estimator.columnsFromOptions?.(options) }, panelRules(estimator));
}

/** The estimates alone, without the cost of inference. */
export function fitTable(table: Table, request: FitRequest): Fit {
  return findEstimator(request.estimator).fit(panelFor(table, request), request.options, request);
}

export function runEstimator(table: Table, request: FitRequest, onProgress?: FitSettings['onProgress']): Result {
  const estimator = findEstimator(request.estimator);
  const panel = panelFor(table, request);
  const fit = estimator.fit(panel, request.options, { ...request, onProgress });
  const inference = infer(fit, request);
  const { drops, notices } = fit.panel;
  const design = {
    ...describeDesign(fit.panel, panel),
    ...(estimator.comparesAmongTreated && { nControlClusters: 0 }),
  };
  const warnings = [
    ...inference.notices,
    ...cautions(estimator, design, inference.facts),
    ...fit.notices,
    ...drops.map(({ notice }) => notice),
    ...notices,
  ];
  return {
    request,
    target: estimator.target({ ...request, design }),
    tables: inference.tables,
    inference: inference.facts,
    sample: {
      n_obs: design.nRows,
      n_units: design.nUnits,
      n_treated_units: design.nTreatedUnits,
      n_control_units: design.nControlUnits,
      dropped: drops.map(({ reason, nRows }) => ({ reason, n_rows: nRows })),
    },
    details: { ...fit.details, ...fit.detailsFrom?.(inference), ...inference.details },
    warnings: warnings.toSorted((a, b) => Number(a.severity === 'info') - Number(b.severity === 'info')),
    design,
    cohortCovariance: inference.cohortCovariance,
    eventStudy: inference.eventStudyCovariance && {
      ...inference.eventStudyCovariance,
      reference: null,
      anticipation: 0,
      ...fit.layout,
    },
  };
}

/** The request's options, with what the fit chose for itself held fixed. */
export function refitOptions({ request, details }: Result): FitRequest['options'] {
  return { ...request.options, ...findEstimator(request.estimator).refitOptions?.(details) };
}
