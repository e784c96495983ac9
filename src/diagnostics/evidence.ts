import type { Progress } from '../common/progress.js';
import type { Table } from '../data/table.js';
import type { RemoteTable } from '../data/warehouse/remote-table.js';
import { fitRemotePanel, remotePanelFor } from '../estimators/remote/run.js';
import { DEFAULT_SETTINGS, fitSample, isPanelResult, refitRequest, type Result, sampleFor } from '../estimators/run.js';
import type { RemotePanel } from '../panel/remote/panel.js';
import type { SampleFacts } from '../sample/facts.js';
import type { Sample } from '../sample/sample.js';
import { findLeads, type Leads } from './leads.js';
import type { ProbedStudy } from './probes/probed-study.js';
import { rowStudyOf } from './probes/rows/study.js';
import { hasOutcomeUnder, treatedMeans } from './probes/sums/collapsed.js';
import { summedStudyOf } from './probes/sums/study.js';

/** What a check may look at, in the types of the kind of sample that it takes. */
export interface TypedEvidence<Rows extends Sample, Facts extends SampleFacts> {
  readonly result: Result<Facts>;
  /** It throws when the result's data is gone. */
  readonly table: () => Table;
  /** Where the rows stay in a database. `table` then refuses, and so do `sample` and `rowsUsed`. */
  readonly remote?: RemoteTable;
  readonly seed: number;
  readonly progress: Progress;
  /** The sample that the estimator was given. */
  readonly sample: Rows;
  /** The rows that it used, after its own drops. */
  readonly rowsUsed: Rows;
  /** The event study's coefficients before treatment, or why there are none to test. */
  readonly leads: Leads | string;
  /** A panel as the probes read it; null for another kind of sample, or where no rows are followed over time. */
  readonly probed: ProbedStudy | null;
}

/** A result of any kind, with what follows from it. Each part is worked out once, when it is first asked for. */
export class Evidence implements TypedEvidence<Sample, SampleFacts> {
  private knownSample?: Sample;
  private knownRowsUsed?: Sample;
  private knownRemotePanel?: RemotePanel;
  private knownProbed?: ProbedStudy | null;
  private knownLeads?: Leads | string;

  constructor(
    readonly result: Result,
    readonly table: () => Table,
    readonly seed: number = DEFAULT_SETTINGS.seed,
    readonly progress: Progress = () => Promise.resolve(),
    readonly remote?: RemoteTable,
  ) {}

  /** A result holds no rows, so they are prepared again. */
  get sample(): Sample {
    this.knownSample ??= sampleFor(this.table(), this.result.request);
    return this.knownSample;
  }

  get rowsUsed(): Sample {
    if (this.sample.nRows === this.result.sample.n_obs) return this.sample;
    this.knownRowsUsed ??= fitSample(this.sample, refitRequest(this.result)).sample;
    return this.knownRowsUsed;
  }

  /** The panel that the estimator was given, where its rows stay in a database. */
  get remotePanel(): RemotePanel | undefined {
    this.knownRemotePanel ??= this.remote && remotePanelFor(this.remote, this.result.request);
    return this.knownRemotePanel;
  }

  /**
   * The rows used, or fewer that give the same weighted means over any cohorts and periods that are treated. With
   * `inLevels` the outcome is a logarithm, and is replaced by what was logged.
   */
  averagedRows(inLevels = false): Sample {
    const { result, remotePanel: given } = this;
    if (!given) return inLevels ? { ...this.rowsUsed, outcome: this.rowsUsed.outcome.map(Math.exp) } : this.rowsUsed;
    const used = given.nRows === result.sample.n_obs ? given : fitRemotePanel(given, refitRequest(result)).panel;
    // Without cohorts, the probes' cells mix treated rows with untreated ones.
    const hasWholeCells = given.skeleton.cohorts !== undefined || given.skeleton.group !== undefined;
    if (used === given && hasWholeCells && !inLevels && this.knownProbed) return this.knownProbed.comparison.fitted;
    return treatedMeans(used, inLevels);
  }

  hasOutcomeUnder(bound: number): boolean {
    const { remotePanel } = this;
    return remotePanel ? hasOutcomeUnder(remotePanel, bound) : this.sample.outcome.some((value) => value < bound);
  }

  get probed(): ProbedStudy | null {
    if (this.knownProbed !== undefined) return this.knownProbed;
    const { result, remotePanel, table } = this;
    this.knownProbed =
      remotePanel && isPanelResult(result)
        ? summedStudyOf(result, remotePanel, table)
        : rowStudyOf(result, this.sample, table);
    return this.knownProbed;
  }

  get leads(): Leads | string {
    this.knownLeads ??= findLeads(this.result);
    return this.knownLeads;
  }
}
