import type { Table } from '../data/table.js';
import { DEFAULT_SETTINGS, panelFor, refitOptions, type Result } from '../estimators/run.js';
import { findEstimator } from '../estimators/table.js';
import type { Panel } from '../panel/panel.js';

/** Told how far a long job has come. It lets the server breathe, and throws when the caller has given up. */
export type Progress = (done: number, total: number) => Promise<void>;

/** What a check may look at. A result holds no rows, so they are prepared again, once, when first asked for. */
export class Evidence {
  private full?: Panel;
  private fitted?: Panel;

  /** `table` throws when the result's data is gone. */
  constructor(
    readonly result: Result,
    readonly table: () => Table,
    readonly seed: number = DEFAULT_SETTINGS.seed,
    readonly progress: Progress = () => Promise.resolve(),
  ) {}

  /** The panel that the estimator was given. */
  get panel(): Panel {
    return (this.full ??= panelFor(this.table(), this.result.request));
  }

  /** The rows that it used, after its own drops. */
  get rowsUsed(): Panel {
    const { request, sample } = this.result;
    const isWhole = this.panel.nRows === sample.n_obs;
    return (this.fitted ??= isWhole
      ? this.panel
      : findEstimator(request.estimator).fit(this.panel, refitOptions(this.result), request).panel);
  }
}
