/** The way from a table to a result: sample, estimator, inference, cautions. */
import { ToolError } from '../common/errors.js';
import type { Finding } from '../common/finding.js';
import type { OnProgress } from '../common/progress.js';
import { parseFields } from '../common/validate.js';
import type { Table } from '../data/table.js';
import type { EffectTables, EventStudyCovariance, InferenceFacts } from '../inference/effects.js';
import { isFewClusterVcov } from '../inference/few-clusters.js';
import type { EventStudyLayout, Fit, InferenceSettings } from '../inference/fit.js';
import { infer } from '../inference/infer.js';
import { withReplicates } from '../inference/survey/replicates.js';
import { dataAlerts } from '../panel/alerts/data-alerts.js';
import { explainRefusal, noControlAlerts } from '../panel/alerts/no-controls.js';
import { imbalanceAlerts } from '../panel/composition.js';
import { type Design, isPanelDesign } from '../panel/design.js';
import { isPanel } from '../panel/kind.js';
import { isPanelRequest } from '../panel/request.js';
import type { SampleFacts } from '../sample/facts.js';
import { pickRoles, type Roles } from '../sample/roles.js';
import type { Sample } from '../sample/sample.js';
import { parseSurvey } from '../sample/survey/roles.js';
import { cautions } from './cautions.js';
import type { TargetParameter } from './estimator.js';
import { eventWindow, requireRowInWindow, withinWindow } from './event-window.js';
import { argumentObstacle, withFewClusterVariance } from './few-clusters.js';
import { checkRoles } from './role-rules.js';
import { findEstimator } from './table.js';

export const DEFAULT_SETTINGS: InferenceSettings = { alpha: 0.05, seed: 1 };

/** Everything but the data that decides a fit, with defaults filled in, so that equal requests are equal as JSON. */
export interface FitRequest extends InferenceSettings {
  estimator: string;
  roles: Roles;
  options: Record<string, unknown>;
}

export interface SampleCounts {
  n_obs: number;
  n_units: number | null;
  n_treated_units: number | null;
  n_control_units: number | null;
  dropped: { reason: string; n_rows: number }[];
}

/** Plain data, with nothing as large as the sample in it. */
export interface Result<Facts extends SampleFacts = SampleFacts> {
  request: FitRequest;
  target: TargetParameter;
  tables: EffectTables;
  inference: InferenceFacts;
  sample: SampleCounts;
  details: Record<string, unknown>;
  warnings: Finding[];
  design: Facts;
  eventStudy?: EventStudyCovariance & EventStudyLayout;
  cohortCovariance?: number[][];
  /** Its rows stayed in a database, so a refit must work from sums. */
  isRemote?: boolean;
}

export type PanelResult = Result<Design>;

export function isPanelResult(result: Result): result is PanelResult {
  return isPanelDesign(result.design);
}

/** `fit_estimator`'s arguments, less the data. */
export interface FitArguments extends Omit<Roles, 'survey'>, Partial<InferenceSettings> {
  estimator: string;
  survey?: unknown;
  options?: unknown;
}

export function parseRequest(args: FitArguments): FitRequest {
  const estimator = findEstimator(args.estimator);
  const options = parseFields(estimator.options, args.options, 'option', estimator.name);
  const roles = pickRoles({ ...args, survey: args.survey === undefined ? undefined : parseSurvey(args.survey, args) });
  checkRoles(estimator, roles);
  if (roles.survey && options.vcov !== undefined)
    throw new ToolError(
      'invalid_argument',
      'the option vcov is given beside survey, whose design sets the variance',
      'Leave vcov out.',
    );
  // Naming the default changes nothing, and so must not change the result's id.
  if (options.vcov === 'influence_function') delete options.vcov;
  const obstacle =
    isFewClusterVcov(options.vcov) && argumentObstacle(options.vcov, { estimator: estimator.name, roles, options });
  if (obstacle) throw obstacle;
  const { alpha = DEFAULT_SETTINGS.alpha, seed = DEFAULT_SETTINGS.seed } = args;
  return { estimator: estimator.name, roles, options, alpha, seed };
}

export function sampleFor(table: Table, request: FitRequest, tracksRows = false): Sample {
  return findEstimator(request.estimator).sample.prepare(table, request, tracksRows);
}

/** A refit on other rows may miss the window, and still has its overall effect. */
export function withRequestedWindow(fit: Fit, request: FitRequest, isRefit: boolean): Fit {
  const { shape } = findEstimator(request.estimator).options;
  const window = shape.window === eventWindow ? eventWindow.parse(request.options.window) : undefined;
  if (!window) return fit;
  if (!isRefit) requireRowInWindow(fit, window);
  return withinWindow(fit, window, request.alpha);
}

/** The estimates alone, without the cost of inference. `isRefit` where a check, and not the caller, chose the rows. */
export function fitSample(sample: Sample, request: FitRequest, onProgress?: OnProgress, isRefit = false): Fit {
  const estimator = findEstimator(request.estimator);
  const fitOn = (rows: Sample): Fit => {
    const fit = estimator.fit(rows, request.options, { ...request, onProgress });
    return withRequestedWindow(fit, request, isRefit || rows !== sample);
  };
  return sample.survey
    ? withReplicates(sample, fitOn, onProgress)
    : withFewClusterVariance(sample, request, fitOn, { onProgress, isRefit });
}

/** The estimates, if the whole request would run. */
export function fitTable(table: Table, request: FitRequest): Fit {
  const fit = fitSample(sampleFor(table, request), request);
  if (fit.kind === 'own_scheme') fit.checkScheme?.();
  return fit;
}

export function runEstimator(table: Table, request: FitRequest, onProgress?: OnProgress): Result {
  const { roles } = request;
  try {
    const sample = sampleFor(table, request);
    const result = resultOf(fitSample(sample, request, onProgress), sample, request);
    const mayLackControls = isPanel(sample) && result.design.nControlUnits === 0;
    const alerts = [...dataAlerts(table, roles), ...(mayLackControls ? noControlAlerts(table, roles) : [])];
    return { ...result, warnings: [...alerts, ...result.warnings] };
  } catch (error) {
    throw isPanelRequest(findEstimator(request.estimator).sample) ? explainRefusal(error, table, roles) : error;
  }
}

/** `sample` is what the estimator was given. */
export function resultOf(fit: Fit, sample: Sample, request: FitRequest): Result {
  return describedResult(fit, request, () => ({
    drops: fit.sample.drops,
    notices: fit.sample.notices,
    design: sample.kind.describe(fit.sample, sample),
    // The rows that an estimator itself leaves out, as outside its window, are no gaps in the data.
    gaps: isPanel(sample) ? imbalanceAlerts(sample, fit.notices) : [],
  }));
}

/** What a result says of the rows, wherever they are held. */
export interface RowsDescribed extends Pick<Sample, 'drops' | 'notices'> {
  design: SampleFacts;
  gaps: Finding[];
}

/** The rows are described only once inference has not refused them. */
export function describedResult(fit: Fit, request: FitRequest, describe: () => RowsDescribed): Result {
  const estimator = findEstimator(request.estimator);
  const inference = infer(fit, request);
  const { drops, notices, gaps, design: described } = describe();
  const design = { ...described, hasTreatedControls: fit.hasTreatedControls };
  const warnings = [
    ...inference.notices,
    ...cautions(estimator, design, inference.facts),
    ...fit.notices,
    ...gaps,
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

/** The request, with what the fit chose for itself held fixed. */
export function refitRequest({ request, details }: Result): FitRequest {
  return {
    ...request,
    options: { ...request.options, ...findEstimator(request.estimator).refits?.options?.(details) },
  };
}
