/** What a server remembers between calls: datasets, results, and what has been done with each. */
import { ToolError } from '../common/errors.js';
import type { OnProgress, Progress } from '../common/progress.js';
import { clip, quote } from '../common/text.js';
import type { Table } from '../data/table.js';
import { CheckLog } from '../diagnostics/check-log.js';
import { Evidence } from '../diagnostics/evidence.js';
import { type FitRequest, fitPanel, panelFor, type Result, runEstimator } from '../estimators/run.js';
import { pickRoles, type Roles } from '../panel/roles.js';
import type { PlanningPlot } from '../report/plots/planning.js';
import { type Activity, fitCall, type Study } from '../report/study.js';
import { BoundedStore } from './bounded-store.js';
import { type Dataset, Datasets, type DatasetSettings, type Origin } from './datasets.js';
import { contentId } from './ids.js';

export interface WorkspaceSettings extends DatasetSettings {
  /** Memory for results. */
  maxResultBytes: number;
}

const DEFAULT_SETTINGS: WorkspaceSettings = {
  maxDatasetBytes: 2 * 2 ** 30,
  maxResultBytes: 128 * 2 ** 20,
  streamAboveBytes: 64 * 2 ** 20,
};

/** Up to this size a suggested refit is tried before it is offered. Beyond, trying several would near a client's time limit. */
const MAX_TRIAL_CELLS = 5e6;

const MAX_PAGE_BYTES = 32 * 2 ** 20;

/** What is kept of a screen, a power analysis or a simulated study. */
export interface Analysis {
  tool: string;
  plot: PlanningPlot;
  csv?: string;
}

export interface StoredResult {
  readonly id: string;
  readonly result: Result;
  readonly origin: Origin;
  readonly checks: CheckLog;
  readonly activities: Set<Activity>;
  /** Whether each suggested refit succeeded when tried, by its result id. */
  readonly trials: Map<string, boolean>;
}

function resultBytes({ result: { tables, eventStudy, details } }: StoredResult): number {
  return (
    20_000 + 200 * Object.values({ ...details, ...tables }).flat().length + 8 * (eventStudy?.matrix.length ?? 0) ** 2
  );
}

function howToRefit({ result, origin }: StoredResult): string {
  const [{ data, ...how }, ...later] = origin.loads;
  const isPlainFile = data !== undefined && later.length === 0 && Object.keys(how).length === 0;
  const call = fitCall(isPlainFile ? data : origin.datasetId, result.request);
  return `Call fit_estimator again with ${clip(JSON.stringify(call.arguments), 1000)}; that gives the same id.`;
}

function resultId(datasetId: string, request: FitRequest): string {
  return contentId('res', { datasetId, ...request });
}

function designId(roles: Roles): string {
  return JSON.stringify(pickRoles(roles, ['outcome', 'unit', 'time']));
}

function succeeds({ table }: Dataset, request: FitRequest): boolean {
  if (table.nRows * (2 + (request.roles.covariates?.length ?? 0)) > MAX_TRIAL_CELLS) return true;
  try {
    fitPanel(panelFor(table, request), request);
    return true;
  } catch (error) {
    if (error instanceof ToolError) return false;
    throw error;
  }
}

export class Workspace {
  readonly datasets: Datasets;
  private readonly results: BoundedStore<StoredResult>;
  private readonly pages = new BoundedStore<string>(
    MAX_PAGE_BYTES,
    (page) => 2 * page.length,
    () => '',
  );

  private readonly analyses = new BoundedStore<Analysis>(
    MAX_PAGE_BYTES,
    (analysis) => 2 * JSON.stringify(analysis).length,
    ({ tool }) => tool,
  );

  constructor(given: Partial<WorkspaceSettings> = {}) {
    const settings = { ...DEFAULT_SETTINGS, ...given };
    this.datasets = new Datasets(settings);
    this.results = new BoundedStore(settings.maxResultBytes, resultBytes, howToRefit);
  }

  /** Always fits. A result that was here before keeps the record of its checks. */
  fit({ table, datasetId, sha256, loads }: Dataset, request: FitRequest, onProgress?: OnProgress): StoredResult {
    const id = resultId(datasetId, request);
    const result = runEstimator(table, request, onProgress);
    const history = this.results.get(id) ?? {
      checks: new CheckLog(),
      activities: new Set<Activity>(),
      trials: new Map<string, boolean>(),
    };
    const stored = { ...history, id, result, origin: { datasetId, sha256, loads } };
    this.results.set(id, stored);
    return stored;
  }

  result(id: string): StoredResult {
    const stored = this.results.get(id);
    if (stored) return stored;
    const tool = this.analysis(id)?.tool;
    if (tool)
      throw new ToolError(
        'invalid_argument',
        `${quote(id)} is a result of ${tool}, and not a fit`,
        'Only plot_result takes it; fit_estimator gives a result to check and report.',
      );
    const remedy = this.results.remedy(id);
    throw new ToolError(
      'unknown_result',
      remedy
        ? `the result ${quote(id)} was evicted to free memory`
        : `this server has no result ${quote(id)}; ids do not outlive the server process`,
      remedy ?? 'Call fit_estimator again, and pass the result_id that it returns; the same call gives the same id.',
    );
  }

  keepAnalysis(analysis: Analysis): Promise<string> {
    const id = contentId('run', analysis);
    this.analyses.set(id, analysis);
    return Promise.resolve(id);
  }

  /** Undefined for the id of anything else. */
  analysis(id: string): Analysis | undefined {
    const analysis = this.analyses.get(id);
    if (analysis || !id.startsWith('run_')) return analysis;
    throw new ToolError(
      'unknown_result',
      `this server has no result ${quote(id)}`,
      'Repeat the call that gave it, which gives the same id.',
    );
  }

  table(id: string): string {
    const csv = this.analysis(id)?.csv;
    if (csv !== undefined) return csv;
    throw new ToolError('unknown_result', `${quote(id)} has no table`, 'Pass a result_id from screen_outcomes.');
  }

  keepPage(page: string): string {
    const id = contentId('rep', { page });
    this.pages.set(id, page);
    return id;
  }

  page(id: string): string {
    const page = this.pages.get(id);
    if (page !== undefined) return page;
    throw new ToolError(
      'unknown_result',
      `this server has no report ${quote(id)}`,
      'Call business_report with format "html" again.',
    );
  }

  recordProfile(dataset: Dataset, roles: Roles): void {
    dataset.profiled.add(designId(roles));
  }

  async study(stored: StoredResult, progress?: Progress): Promise<Study> {
    const { origin, result, activities, trials } = stored;
    const dataset = await this.datasets.recover(origin);
    const table = (): Table => {
      if (dataset) return dataset.table;
      throw new ToolError(
        'unknown_dataset',
        "this result's data was evicted, and cannot be read again unchanged",
        'Load the same data again; the result_id stays valid.',
      );
    };
    const own = new Evidence(result, table, undefined, progress);
    return {
      ...stored,
      evidence: (other = result, seed = own.seed) =>
        other === result && seed === own.seed ? own : new Evidence(other, table, seed, progress),
      data: dataset?.datasetId,
      hasDone: (activity) =>
        activity === 'profile'
          ? dataset?.profiled.has(designId(result.request.roles)) === true
          : activities.has(activity),
      fitted: (request) => this.results.get(resultId(origin.datasetId, request)),
      canFit(request) {
        const id = resultId(origin.datasetId, request);
        if (dataset && !trials.has(id)) trials.set(id, succeeds(dataset, request));
        return trials.get(id) === true;
      },
    };
  }
}
