/**
 * The probes' measurements on units that stay in a database. A sound balanced panel takes three passes: the cells' sums,
 * the sums of what is left once those are fitted, and the most influential units.
 */
import { once } from '../../../common/once.js';
import { remotePanelFor } from '../../../estimators/remote/run.js';
import type { PanelResult } from '../../../estimators/run.js';
import { gatherNumbers, indicesWhere, sum } from '../../../numerics/vectors.js';
import { hasFixedWeights, type RemotePanel } from '../../../panel/remote/panel.js';
import { unitTable } from '../../../panel/remote/unit-table.js';
import { type Comparison, comparisonOf } from '../comparison.js';
import { type EarlierGap, earlierGap, gapModels } from '../earlier-gap.js';
import type { Controls, Growth, ProbedStudy, Risks, Sources, TreatedEffects } from '../probed-study.js';
import type { Test } from '../untreated-model.js';
import { hasOutcomeUnder, oneRowAPeriod, repeatsPeriods } from './collapsed.js';
import { type Later, SharedPass } from './shared-pass.js';
import { controlsFromSums } from './unit-controls.js';
import { growthFromSums } from './unit-growth.js';
import { UnitRefits } from './unit-refits.js';
import { askForPresence, risksFromSums } from './unit-risks.js';
import { scoresOfClusters, type SummedOutcome, testFromSums } from './unit-scores.js';
import { sourcesFromSums } from './unit-sources.js';
import { CohortTiming, UnitTerms } from './unit-terms.js';
import { UnitLinks } from './untreated-fit.js';

export class UnitStudy implements ProbedStudy {
  readonly hasUnits = true;
  /** A 2x2 fit compares its groups' means, whichever units they hold. */
  readonly hasUnitEffects: boolean;
  /** The cells' means decide every estimate, as if each cohort were one unit. */
  readonly isPooled: boolean;
  readonly timing: CohortTiming;
  readonly terms: UnitTerms;
  readonly pass: SharedPass;
  readonly refits = new UnitRefits(this);
  readonly clusterScores = scoresOfClusters(this);
  readonly links: Later<UnitLinks>;
  readonly outcome: Later<SummedOutcome>;
  /** For each cohort, the units that have a negative outcome. */
  readonly nNegative: Later<Float64Array>;
  /** By cell, the units that are seen, and those of them that are not in the next period. */
  readonly presence: Record<'seen' | 'lost', Later<Float64Array>>;
  private readonly cellWeights: Later<Float64Array>;
  private readonly secondRoundOfControls: () => Controls;

  /** `timed` is the comparison of the panel's skeleton, which has no outcomes. */
  constructor(
    readonly result: PanelResult,
    readonly panel: RemotePanel,
    private readonly timed: Comparison,
  ) {
    const units = unitTable(oneRowAPeriod(panel));
    const timing = new CohortTiming(panel, timed);
    const terms = new UnitTerms(units, timing);
    const pass = new SharedPass(units);
    [this.timing, this.terms, this.pass] = [timing, terms, pass];
    this.hasUnitEffects = panel.skeleton.group === undefined;
    const sharesTreatment = panel.skeleton.cohorts !== undefined;
    this.isPooled = !this.hasUnitEffects || (sharesTreatment && hasFixedWeights(panel) && !repeatsPeriods(panel));

    const weights = pass.byCell(units.weight);
    const totals = pass.byCell((period) => `${units.weight(period)} * ${units.outcome(period)}`);
    const summed = this.isPooled ? undefined : this.askForLinks();
    this.cellWeights = weights;
    this.links = once(() => (summed ? new UnitLinks(timing, summed.links()) : UnitLinks.ofCells(timing, weights())));
    this.outcome = once(() => {
      const centred = totals().map((total, cell) => total / weights()[cell] || 0);
      const within = summed?.within() ?? this.links().within(centred);
      return { sql: units.outcome, within, means: centred.map((mean) => mean + panel.centre) };
    });
    this.nNegative = pass.sum(terms.fallsUnder(-panel.centre));
    this.presence = askForPresence(this);
    this.secondRoundOfControls = controlsFromSums(this, timed);
  }

  private askForLinks(): { links: Later<Float64Array[]>; within: Later<Float64Array> } {
    const { terms, pass } = this;
    const { units, periods, hasBaseline } = terms;
    const shares = periods.map((period) => terms.ratio(terms.untreatedWeight(period), terms.untreatedTotal));
    const mean = terms.untreatedMean(units.outcome);
    return {
      links: pass.products(periods.map(units.weight), shares),
      within: pass.byCell(
        (period) => `${hasBaseline} * ${units.weight(period)} * (${units.outcome(period)} - ${mean})`,
      ),
    };
  }

  /** The untreated rows' prediction, and by cell the weight and the weighted sum of what it leaves. */
  readonly standIn = once(() => this.fitStandIn(this.outcome().within));

  private fitStandIn(within: Float64Array): Record<'fitted' | 'weights' | 'residuals', Float64Array> {
    const links = this.links();
    const { fitted } = links.fit(within);
    const predicted = links.within(fitted);
    return { fitted, weights: links.weights, residuals: within.map((total, cell) => total - predicted[cell]) };
  }

  private readonly withMeans = once((): Comparison => {
    const { cells } = this.timing;
    const outcome = gatherNumbers(this.outcome().means, cells);
    const panel = { ...this.timed.fitted, outcome, weights: gatherNumbers(this.cellWeights(), cells) };
    return { ...this.timed, fitted: panel, panel };
  });

  /** Every probe asks for its sums before any reads them. */
  private readonly secondRound = once(() => {
    const models = gapModels(this.timed);
    const ask = (name: keyof typeof models): Later<Test | undefined> =>
      testFromSums(this, models[name], this.outcome());
    const asked = this.hasUnitEffects ? { slope: ask('slope'), dip: ask('dip') } : undefined;
    const test = (name: keyof typeof models): Test | undefined =>
      name === 'slope' || name === 'dip' ? asked?.[name]() : ask(name)();
    const gap = once(() => earlierGap(this.timed, models, test));
    return { gap, sources: sourcesFromSums(this), controls: this.secondRoundOfControls() };
  });

  get comparison(): Comparison {
    return this.withMeans();
  }

  get rowCounts(): Float64Array {
    return Float64Array.from(this.panel.cells, ({ nRows }) => nRows);
  }

  get earlierGap(): EarlierGap {
    return this.secondRound().gap();
  }

  get rowEffects(): TreatedEffects {
    return this.effectsOf(this.standIn());
  }

  effectsWithout(shape: Float64Array, size: number): TreatedEffects {
    const part = this.links().within(this.timing.onCells(shape));
    return this.effectsOf(this.fitStandIn(this.outcome().within.map((total, cell) => total - size * part[cell])));
  }

  private effectsOf({ weights, residuals }: Record<'weights' | 'residuals', Float64Array>): TreatedEffects {
    const { cells, signed, isLearnt, nPeriods } = this.timing;
    const rows = indicesWhere(cells.length, (row) => weights[cells[row]] > 0 && isLearnt[cells[row] % nPeriods] === 1);
    const each = (valueOf: (cell: number) => number): Float64Array =>
      Float64Array.from(rows, (row) => valueOf(cells[row]));
    return {
      rows,
      weights: each((cell) => weights[cell]),
      treatedWeights: each((cell) => signed[cell] * weights[cell]),
      residuals: each((cell) => residuals[cell] / weights[cell]),
    };
  }

  estimateWithout(shape: Float64Array, size: number): number | null {
    return this.refits.lessByCell(shape.map((value) => size * value));
  }

  memberSources(): Sources {
    return this.secondRound().sources.units();
  }

  periodSources(): Sources {
    return this.secondRound().sources.periods();
  }

  growth(): Growth | undefined {
    const hasNegative = repeatsPeriods(this.panel) ? hasOutcomeUnder(this.panel, 0) : sum(this.nNegative()) > 0;
    return hasNegative ? undefined : growthFromSums(this);
  }

  /** The rows that `anticipation` drops would pass for units that leave, so the panel is read without it. */
  risks(): Risks {
    const { result, panel } = this;
    if (!result.request.options.anticipation) return risksFromSums(this);
    const request = { ...result.request, options: { ...result.request.options, anticipation: 0 } };
    const observed = remotePanelFor(panel.table, request);
    const timed = comparisonOf(observed.skeleton, { ...result, request });
    return risksFromSums(timed ? new UnitStudy(result, observed, timed) : this);
  }

  controls(): Controls {
    return this.secondRound().controls;
  }
}
