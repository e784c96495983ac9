import type { Table } from '../../../data/table.js';
import { weighsDonors } from '../../../estimators/result-facts.js';
import { isPanelResult, type PanelResult, type Result } from '../../../estimators/run.js';
import { findEstimator } from '../../../estimators/table.js';
import { range } from '../../../numerics/vectors.js';
import { isPanel } from '../../../panel/kind.js';
import type { Panel } from '../../../panel/panel.js';
import type { Sample } from '../../../sample/sample.js';
import { membersOf } from '../../refitting/refit.js';
import { type Comparison, comparisonOf, outcomeWithout } from '../comparison.js';
import { type EarlierGap, earlierGap, gapModels } from '../earlier-gap.js';
import { estimateOn } from '../probe.js';
import type { Controls, Growth, ProbedStudy, Risks, Sources } from '../probed-study.js';
import { proportionalFit, RowEffects } from '../row-effects.js';
import { type Test, testOnUntreated } from '../untreated-model.js';
import { controlsOf } from './controls.js';
import { risksOf } from './risks.js';
import { sourcesAmong } from './sources.js';

/** The probes' measurements, on rows in memory. What they share is worked out once, when it is first asked for. */
export class RowStudy implements ProbedStudy {
  private knownGap?: EarlierGap;
  private knownRowEffects?: RowEffects;

  constructor(
    readonly result: PanelResult,
    readonly comparison: Comparison,
    readonly table: () => Table,
  ) {}

  get panel(): Panel {
    return this.comparison.fitted;
  }

  get rowCounts(): Float64Array {
    return new Float64Array(this.panel.nRows).fill(1);
  }

  get hasUnits(): boolean {
    return this.panel.units !== undefined;
  }

  get earlierGap(): EarlierGap {
    if (this.knownGap) return this.knownGap;
    const models = gapModels(this.comparison);
    this.knownGap = earlierGap(this.comparison, models, (name) => this.test(models[name]));
    return this.knownGap;
  }

  get rowEffects(): RowEffects {
    this.knownRowEffects ??= new RowEffects(this.comparison);
    return this.knownRowEffects;
  }

  protected test(terms: readonly Float64Array[], outcome?: Float64Array): Test | undefined {
    return testOnUntreated(this.comparison, terms, outcome);
  }

  effectsWithout(shape: Float64Array, size: number): RowEffects {
    const { comparison, panel } = this;
    return new RowEffects({ ...comparison, panel: { ...panel, outcome: outcomeWithout(comparison, shape, size) } });
  }

  estimateWithout(shape: Float64Array, size: number): number | null {
    const { result, panel, comparison } = this;
    const adjusted = { ...panel, outcome: outcomeWithout(comparison, shape, size) };
    if (comparison.isMultiplicative) return estimateOn(adjusted, result);
    const { request, tables } = result;
    if (!findEstimator(request.estimator).refits?.nonlinearFamily?.(request.options))
      return estimateOn(adjusted, result);
    // Nothing can be taken out of a logit's 0s and 1s, so its estimate loses the share that the linear fit's loses.
    const linear = { ...result, request: { ...request, options: { ...request.options, family: 'linear' } } };
    const before = estimateOn(panel, linear);
    const after = estimateOn(adjusted, linear);
    return before && after !== null ? ((tables.overall.estimate ?? 0) * after) / before : null;
  }

  memberSources(): Sources | undefined {
    const members = membersOf(this.panel);
    return members && sourcesAmong(this, members, !weighsDonors(this.result));
  }

  periodSources(): Sources {
    return sourcesAmong(this, this.comparison.periods, false);
  }

  growth(): Growth | undefined {
    const { result, panel, rowEffects } = this;
    if (range(panel.outcome)[0] < 0) return undefined;
    const proportional = proportionalFit(this.comparison).fitted;
    const outcome = panel.outcome.map((y, row) => y - proportional[row]);
    return {
      share: rowEffects.estimate(proportional) / rowEffects.estimate(),
      estimate: () => estimateOn({ ...panel, outcome }, result),
      slopeTest: () => this.test([this.earlierGap.slope.values], outcome),
    };
  }

  risks(): Risks | undefined {
    return risksOf(this);
  }

  controls(): Controls | undefined {
    const { units } = this.panel;
    return units && controlsOf(this, units);
  }
}

export function rowStudyOf(result: Result, sample: Sample, table: () => Table): RowStudy | null {
  if (!isPanelResult(result) || !isPanel(sample)) return null;
  const comparison = comparisonOf(sample, result);
  return comparison ? new RowStudy(result, comparison, table) : null;
}
