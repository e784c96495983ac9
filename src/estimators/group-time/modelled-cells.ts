/** Cells that need the full 2x2 estimators: those with covariates, and those of cross-sections. */
import { ToolError } from '../../common/errors.js';
import type { Estimate } from '../../inference/fit.js';
import type { Columns } from '../../numerics/small-regression.js';
import { addScaled, gatherNumbers } from '../../numerics/vectors.js';
import type { Factor } from '../../panel/factor.js';
import type { CohortPanel } from '../../panel/panel.js';
import { CellIndex, type CellSpecification } from './cell-index.js';
import { type Comparison, type ComparisonSample, type Failure, type Method, prepareComparison } from './two-by-two.js';

/** Influence values kept over all cells: 3 GB, with their rows. */
const MAX_KEPT = 2.5e8;

/** A cell's observations: the rows that give their covariates and weights, and their outcomes. */
interface Observations {
  rows: Int32Array;
  outcome: Float64Array;
  nTreated: number;
  isLater?: Float64Array;
}

function concatenate(parts: readonly Int32Array[]): Int32Array {
  const whole = new Int32Array(parts.reduce((total, part) => total + part.length, 0));
  parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
  return whole;
}

function isSame(a: Float64Array | undefined, b: Float64Array | undefined): boolean {
  if (!a || !b || a.length !== b.length) return a === b;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

function isSameSample(a: ComparisonSample, b: ComparisonSample): boolean {
  const columnsOf = ({ isTreated, isLater, weights, covariates }: ComparisonSample): (Float64Array | undefined)[] => [
    isTreated,
    isLater,
    weights,
    ...covariates,
  ];
  const others = columnsOf(b);
  return columnsOf(a).every((column, index) => isSame(column, others[index]));
}

export class ModelledCells {
  /** How many cells had a propensity at the trimming level. */
  nExtreme = 0;
  private readonly index: CellIndex;
  private nKept = 0;
  /** A cohort's cells often have the same units, covariates and weights, and then share one logit. */
  private last?: { sample: ComparisonSample; comparison: Comparison | Failure };

  /** With `units`, cells follow each unit from one period to the other; without, they are cross-sections. */
  constructor(
    private readonly panel: CohortPanel,
    private readonly units: Factor | undefined,
    private readonly covariates: Columns,
    private readonly method: Method,
  ) {
    this.index = new CellIndex(panel);
  }

  estimate(cell: CellSpecification): Estimate | Failure {
    const { rows, outcome, nTreated, isLater } = this.units ? this.changes(cell, this.units) : this.crossSections(cell);
    const sample = {
      isTreated: new Float64Array(rows.length).fill(1, 0, nTreated),
      weights: gatherNumbers(this.panel.weights, rows),
      covariates: this.covariates.map((column) => gatherNumbers(column, rows)),
      isLater,
    };
    if (!this.last || !isSameSample(this.last.sample, sample))
      this.last = { sample, comparison: prepareComparison(sample, this.method) };
    const { comparison } = this.last;
    if (typeof comparison === 'string') return comparison;
    if (comparison.hasExtremePropensity) this.nExtreme++;
    if ((this.nKept += rows.length) > MAX_KEPT) {
      throw new ToolError(
        'too_large',
        'there are too many cohorts and periods for this many rows',
        'Use coarser periods, or fewer of them.',
      );
    }
    return storedEstimate(rows, comparison.estimate(outcome));
  }

  /** The units seen in both periods, treated first, described by their row in the earlier one. */
  private changes({ cohort, controls, period, base }: CellSpecification, { codes: unitOf }: Factor): Observations {
    const pairs = [cohort, ...controls].map((each) => {
      const [inBase, inPeriod] = [this.index.rowsOf(each, base).slice(), this.index.rowsOf(each, period).slice()];
      let nPairs = 0;
      for (let i = 0, j = 0; i < inBase.length && j < inPeriod.length;) {
        const order = unitOf[inBase[i]] - unitOf[inPeriod[j]];
        if (order === 0) {
          inBase[nPairs] = inBase[i];
          inPeriod[nPairs++] = inPeriod[j];
        }
        if (order <= 0) i++;
        if (order >= 0) j++;
      }
      return { inBase: inBase.subarray(0, nPairs), inPeriod: inPeriod.subarray(0, nPairs) };
    });
    const baseRows = concatenate(pairs.map(({ inBase }) => inBase));
    const periodRows = concatenate(pairs.map(({ inPeriod }) => inPeriod));
    const outcome = gatherNumbers(this.panel.outcome, periodRows);
    addScaled(outcome, gatherNumbers(this.panel.outcome, baseRows), -1);
    return { rows: period < base ? periodRows : baseRows, outcome, nTreated: pairs[0].inBase.length };
  }

  private crossSections({ cohort, controls, period, base }: CellSpecification): Observations {
    const parts = [cohort, ...controls].flatMap((each) => [
      this.index.rowsOf(each, base),
      this.index.rowsOf(each, period),
    ]);
    const rows = concatenate(parts);
    const isLater = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) isLater[i] = Number(this.panel.periods.codes[rows[i]] === period);
    return {
      rows,
      outcome: gatherNumbers(this.panel.outcome, rows),
      nTreated: parts[0].length + parts[1].length,
      isLater,
    };
  }
}

/** A function of its own, so that the estimate keeps alive only what it needs. */
function storedEstimate(rows: Int32Array, { value, influence }: { value: number; influence: Float64Array }): Estimate {
  return {
    value,
    addInfluence(totals, scale, { ofRow }) {
      for (let i = 0; i < rows.length; i++) totals[ofRow[rows[i]]] += scale * influence[i];
    },
  };
}
