/** One call's view of what its caller has: datasets, results, and what has been done with each. */
import { ToolError } from '../common/errors.js';
import type { OnProgress, Progress } from '../common/progress.js';
import { clip, quote } from '../common/text.js';
import type { Table } from '../data/table.js';
import type { RemoteTable } from '../data/warehouse/remote-table.js';
import { mayNeedRings } from '../diagnostics/answers.js';
import { Evidence } from '../diagnostics/evidence.js';
import { remoteObstacle, runRemote } from '../estimators/remote/run.js';
import { proposeRefits } from '../estimators/refits.js';
import { DEFAULT_SETTINGS, type FitRequest, fitTable, type Result, runEstimator } from '../estimators/run.js';
import type { PlanningPlot } from '../report/plots/planning.js';
import { fitCall, type KnownResult, type Study } from '../report/study.js';
import { type Dataset, Datasets, type DatasetSettings, type Origin } from './datasets.js';
import { History } from './history.js';
import { contentId, kindOfId, sha256 } from './ids.js';
import { SourceAccess } from './source-access.js';
import { type Staleness, stalenessOf, unreadableTable } from './staleness.js';
import { demand, type Entry, type EntryStorage, getIfWhole, jsonEntry, jsonOf } from './storage.js';
import { upgradeResult } from './store/upgrade.js';

/** Up to this size a suggested refit is tried before it is offered. Beyond, trying several would near a client's time limit. */
const MAX_TRIAL_CELLS = 5e6;
const REFIT = 'Call fit_estimator again, and pass the result_id that it returns; the same call gives the same id.';
const REPEAT = 'Repeat the call that gave it, which gives the same id.';
const REPORT = 'Call business_report with format "html" again.';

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
}

function howToRefit({ result, origin }: StoredResult): string {
  const [{ data, ...how }, ...later] = origin.loads;
  const isPlainFile = data !== undefined && later.length === 0 && Object.keys(how).length === 0;
  const call = fitCall(isPlainFile ? data : origin.datasetId, result.request);
  return `Call fit_estimator again with ${clip(JSON.stringify(call.arguments), 1000)}; that gives the same id.`;
}

function storedResultOf(entry: Entry): StoredResult {
  const stored = jsonOf<StoredResult>(entry);
  return { ...stored, result: upgradeResult(stored.result) };
}

/** A remote table keeps its id when it changes, so a fit of other rows gets an id, and a history, of its own. */
function resultId({ datasetId, reading }: Origin, request: FitRequest): string {
  return contentId('res', { datasetId, ...request, rows: reading && [reading.n_rows, reading.checksum] });
}

/** What a result's checks may read. `dataset` is undefined when the rows that it was fitted on are gone. */
interface RowsAtHand {
  dataset?: Dataset;
  table: () => Table;
  remote?: RemoteTable;
  staleness?: Staleness;
}

function succeeds(dataset: Dataset, request: FitRequest): boolean {
  const { remote } = dataset;
  if (remote && remoteObstacle(remote, request)) return false;
  const { nRows = Infinity } = remote ?? dataset.table;
  if (nRows * (2 + (request.roles.covariates?.length ?? 0)) > MAX_TRIAL_CELLS) return true;
  const fit = (): unknown => (remote ? runRemote(remote, request) : fitTable(dataset.table, request));
  return !(ToolError.catching(fit) instanceof ToolError);
}

function throwGone(): never {
  throw new ToolError(
    'unknown_dataset',
    "this result's data is gone, and cannot be read again unchanged",
    'Load the same data again; the result_id stays valid.',
  );
}

export class Workspace {
  readonly datasets: Datasets;
  private readonly histories = new Map<string, History>();

  constructor(
    private readonly storage: EntryStorage,
    settings: DatasetSettings,
    readonly sources = new SourceAccess(),
  ) {
    this.datasets = new Datasets(storage, settings, sources);
  }

  /** Always fits. A result that was here before keeps the record of its checks. */
  async fit(dataset: Dataset, request: FitRequest, onProgress?: OnProgress): Promise<StoredResult> {
    const { remote, watched } = dataset;
    const result = remote ? runRemote(remote, request, onProgress) : runEstimator(dataset.table, request, onProgress);
    const reading = watched?.reading();
    this.sources.checkReadings();
    const origin = {
      ...dataset.origin,
      ...(reading && { reading, sha256: sha256(`${reading.n_rows} ${reading.checksum}`) }),
    };
    const stored = { id: resultId(origin, request), result, origin };
    await this.storage.put(stored.id, jsonEntry(stored), howToRefit(stored));
    return stored;
  }

  async result(id: string): Promise<StoredResult> {
    const tool = (await this.analysis(id))?.tool;
    if (tool)
      throw new ToolError(
        'invalid_argument',
        `${quote(id)} is a result of ${tool}, and not a fit`,
        'Only plot_result takes it; fit_estimator gives a result to check and report.',
      );
    if (kindOfId(id) !== 'res') throw new ToolError('unknown_result', `${quote(id)} is not a result_id`, REFIT);
    return storedResultOf(await demand(this.storage, id, 'unknown_result', 'result', REFIT));
  }

  async keepAnalysis(analysis: Analysis): Promise<string> {
    const id = contentId('run', analysis);
    await this.storage.put(id, jsonEntry(analysis), REPEAT);
    return id;
  }

  /** Undefined for the id of anything else. */
  async analysis(id: string): Promise<Analysis | undefined> {
    return kindOfId(id) === 'run'
      ? jsonOf(await demand(this.storage, id, 'unknown_result', 'result', REPEAT))
      : undefined;
  }

  async table(id: string): Promise<string> {
    const csv = (await this.analysis(id))?.csv;
    if (csv !== undefined) return csv;
    throw new ToolError('unknown_result', `${quote(id)} has no table`, 'Pass a result_id from screen_outcomes.');
  }

  async keepPage(page: string): Promise<string> {
    const id = contentId('rep', { page });
    await this.storage.put(id, jsonEntry(page), REPORT);
    return id;
  }

  async page(id: string): Promise<string> {
    if (kindOfId(id) !== 'rep') throw new ToolError('unknown_result', `${quote(id)} is not the id of a report`, REPORT);
    return jsonOf(await demand(this.storage, id, 'unknown_result', 'report', REPORT));
  }

  async recordReport(id: string): Promise<void> {
    (await this.historyOf(id)).isReported = true;
  }

  async recordPlot(id: string, kind: string): Promise<void> {
    (await this.historyOf(id)).plots.add(kind);
  }

  async study(id: string, progress?: Progress): Promise<Study & { staleness?: Staleness }> {
    const { origin, result: fitted } = await this.result(id);
    const history = await this.historyOf(id);
    const { dataset, table, remote, staleness } = await this.rowsOf(origin);
    const result = staleness ? { ...fitted, warnings: [staleness.warning, ...fitted.warnings] } : fitted;
    const isProfiled = await this.datasets.isProfiled(origin, result.request.roles);
    const refits = proposeRefits(result, !remote && mayNeedRings(result, history.checks) ? dataset?.table : undefined);
    const others = await this.fittedAmong(refits.map(({ request }) => resultId(origin, request)));
    const results = [result, ...Array.from(others.values(), (known) => known.result)];
    const atHand = results.map((each) => new Evidence(each, table, undefined, progress, remote));
    return {
      id,
      result,
      origin,
      staleness,
      checks: history.checks,
      refits,
      evidence: (wanted = result, seed = DEFAULT_SETTINGS.seed) =>
        atHand.find((each) => each.result === wanted && each.seed === seed) ??
        new Evidence(wanted, table, seed, progress, remote),
      data: dataset && origin.datasetId,
      hasDone: (activity) => (activity === 'profile' ? isProfiled : history.isReported),
      hasPlotted: (kind) => history.plots.has(kind),
      fitted: (request) => others.get(resultId(origin, request)),
      canFit(request) {
        const other = resultId(origin, request);
        if (dataset && !history.trials.has(other)) history.trials.set(other, succeeds(dataset, request));
        return history.trials.get(other) === true;
      },
    };
  }

  /** Records what the call did with its results. A call that fails records nothing. */
  async commit(): Promise<void> {
    this.sources.checkReadings();
    for (const [id, { changes }] of this.histories)
      if (Object.keys(changes).length) await this.storage.annotate(id, changes);
  }

  private async rowsOf(origin: Origin): Promise<RowsAtHand> {
    const { reading } = origin;
    if (!reading) {
      const dataset = await this.datasets.recover(origin);
      return { dataset, table: () => dataset?.table ?? throwGone() };
    }
    const found = await this.datasets.remote.reopen(origin, reading.n_rows).catch((error: unknown) => {
      if (error instanceof ToolError) return error;
      throw error;
    });
    const staleness = stalenessOf(reading, found);
    if (staleness) {
      const table = (): never => {
        throw staleness.error;
      };
      return { table, remote: unreadableTable(reading, staleness), staleness };
    }
    const dataset = found as Dataset;
    return { dataset, table: () => dataset.table, remote: dataset.remote };
  }

  private async historyOf(id: string): Promise<History> {
    const history = this.histories.get(id) ?? new History(await this.storage.notes(id));
    this.histories.set(id, history);
    return history;
  }

  private async fittedAmong(ids: readonly string[]): Promise<Map<string, KnownResult>> {
    const found = await Promise.all([...new Set(ids)].map((id) => this.knownResult(id)));
    return new Map(found.flatMap((known) => (known ? [[known.id, known]] : [])));
  }

  private async knownResult(id: string): Promise<KnownResult | undefined> {
    const entry = await getIfWhole(this.storage, id);
    if (!entry) return undefined;
    const { checks } = await this.historyOf(id);
    return { id, result: storedResultOf(entry).result, checks };
  }
}
