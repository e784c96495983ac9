/** Cells with covariates, by the full 2x2 estimators. */
import { ToolError } from '../../common/errors.js';
import { type Notice, warn } from '../../common/notice.js';
import { counted } from '../../common/text.js';
import type { Estimate, InfluenceBasis } from '../../inference/fit.js';
import type { Columns } from '../../numerics/small-regression.js';
import { gatherCodes, gatherNumbers } from '../../numerics/vectors.js';
import type { CohortPanel } from '../../panel/panel.js';
import { CellIndex, elementBasis } from './cell-index.js';
import type { CellSource, CellSpecification } from './cell-source.js';
import { type Comparison, type Failure, type Method, prepareComparison, TRIMMED_PROPENSITY } from './two-by-two.js';

/** Influence values kept over all cells: at most 3 GB, with their coordinates. */
const MAX_KEPT = 2.5e8;

/** A cell's observations, treated first: the slots that give their covariates and weights, and their outcomes. */
interface Observations {
  slots: Int32Array;
  outcome: Float64Array;
  nTreated: number;
  isLater?: Float64Array;
}

interface Prepared extends Observations {
  coordinates: Int32Array;
  comparison: Comparison | Failure;
}

function agreeAt(values: Float64Array | Int32Array, slots: Int32Array, others: Int32Array): boolean {
  for (let i = 0; i < slots.length; i++)
    if (slots[i] !== others[i] && values[slots[i]] !== values[others[i]]) return false;
  return true;
}

/** A function of its own, so that the estimate keeps alive only what it needs. */
function storedEstimate(
  coordinates: Int32Array,
  { value, influence }: { value: number; influence: Float64Array },
): Estimate {
  return {
    value,
    addInfluence(into, scale) {
      for (let i = 0; i < coordinates.length; i++) into[coordinates[i]] += scale * influence[i];
    },
  };
}

export class ModelledCells implements CellSource {
  readonly basis: InfluenceBasis;
  readonly sizes: readonly Estimate[];
  /** How many cells had a propensity at the trimming level. */
  private nExtreme = 0;
  private readonly index: CellIndex;
  private readonly coordinates: Int32Array;
  private readonly covariates: Columns;
  private nKept = 0;
  private last?: Prepared;

  /** With `followsUnits`, a cell takes each unit's change from one period to the other; else it takes cross-sections. */
  constructor(
    panel: CohortPanel,
    private readonly followsUnits: boolean,
    covariates: Columns,
    private readonly method: Method,
  ) {
    this.index = new CellIndex(panel);
    ({ basis: this.basis, coordinates: this.coordinates, sizes: this.sizes } = elementBasis(panel, this.index));
    this.covariates = covariates.map((column) => gatherNumbers(column, this.index.rows));
  }

  get notices(): Notice[] {
    const message = `In ${counted(this.nExtreme, 'comparison')} some propensity score is ${TRIMMED_PROPENSITY} or more: few controls resemble those treated units, and controls with such a score get no weight.`;
    return this.nExtreme ? [warn('extreme_propensity', message, this.nExtreme)] : [];
  }

  estimate(cell: CellSpecification): Estimate | Failure {
    const observations = this.followsUnits ? this.changes(cell) : this.crossSections(cell);
    const { comparison, coordinates } = (this.last = this.reusable(observations) ?? this.prepare(observations));
    if (typeof comparison === 'string') return comparison;
    if (comparison.hasExtremePropensity) this.nExtreme++;
    if ((this.nKept += coordinates.length) > MAX_KEPT) {
      throw new ToolError(
        'too_large',
        'there are too many cohorts and periods for this many rows',
        'Use coarser periods, or no covariates.',
      );
    }
    return storedEstimate(coordinates, comparison.estimate(observations.outcome));
  }

  /** A cohort's cells often have the same units, covariates and weights, and then share one logit. */
  private reusable({ slots, nTreated }: Observations): Prepared | undefined {
    const { last } = this;
    if (!last || !this.followsUnits || last.nTreated !== nTreated || last.slots.length !== slots.length)
      return undefined;
    return [this.coordinates, this.index.weights, ...this.covariates].every((values) =>
      agreeAt(values, slots, last.slots),
    )
      ? last
      : undefined;
  }

  private prepare(observations: Observations): Prepared {
    const { slots, nTreated, isLater } = observations;
    const sample = {
      isTreated: new Float64Array(slots.length).fill(1, 0, nTreated),
      weights: gatherNumbers(this.index.weights, slots),
      covariates: this.covariates.map((column) => gatherNumbers(column, slots)),
      isLater,
    };
    return {
      ...observations,
      coordinates: gatherCodes(this.coordinates, slots),
      comparison: prepareComparison(sample, this.method),
    };
  }

  private countSlots(cohorts: readonly number[], periods: readonly number[]): number {
    const stretches = cohorts.flatMap((cohort) => periods.map((period) => this.index.slots(cohort, period)));
    return stretches.reduce((total, [start, end]) => total + end - start, 0);
  }

  /** The units seen in both periods, described by their row in the earlier one. */
  private changes({ cohort, controls, period, base }: CellSpecification): Observations {
    const { index, coordinates: units } = this;
    const slots = new Int32Array(this.countSlots([cohort, ...controls], [base]));
    const outcome = new Float64Array(slots.length);
    let [count, nTreated] = [0, 0];
    for (const each of [cohort, ...controls]) {
      const [[baseStart, baseEnd], [periodStart, periodEnd]] = [index.slots(each, base), index.slots(each, period)];
      for (let i = baseStart, j = periodStart; i < baseEnd && j < periodEnd;) {
        if (units[i] === units[j]) {
          slots[count] = period < base ? j : i;
          outcome[count++] = index.outcome[j++] - index.outcome[i++];
        } else if (units[i] < units[j]) i++;
        else j++;
      }
      if (each === cohort) nTreated = count;
    }
    return { slots: slots.subarray(0, count), outcome: outcome.subarray(0, count), nTreated };
  }

  private crossSections({ cohort, controls, period, base }: CellSpecification): Observations {
    const slots = new Int32Array(this.countSlots([cohort, ...controls], [base, period]));
    const isLater = new Float64Array(slots.length);
    let count = 0;
    for (const each of [cohort, ...controls]) {
      for (const when of [base, period]) {
        const [start, end] = this.index.slots(each, when);
        isLater.fill(Number(when === period), count, count + end - start);
        for (let slot = start; slot < end; slot++) slots[count++] = slot;
      }
    }
    return {
      slots,
      outcome: gatherNumbers(this.index.outcome, slots),
      nTreated: this.countSlots([cohort], [base, period]),
      isLater,
    };
  }
}
