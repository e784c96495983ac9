/** The samples of a balanced panel whose units keep their covariates and weights. Each is made of whole cohorts. */
import type { Estimate } from '../../inference/fit.js';
import type { Columns } from '../../numerics/small-regression.js';
import { addScaled, gatherNumbers, sum } from '../../numerics/vectors.js';
import { unitsByCohort } from '../../panel/cohort-columns.js';
import type { CohortPanel } from '../../panel/panel.js';
import type { Factor } from '../../sample/factor.js';
import type { CellSample, CellSamples } from './samples.js';

/** Where a cohort's units lie among the coordinates of the influence basis. */
interface Stretch {
  start: number;
  length: number;
}

function joined(parts: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(sum(parts.map(({ length }) => length)));
  let offset = 0;
  for (const part of parts) {
    all.set(part, offset);
    offset += part.length;
  }
  return all;
}

function addingAt(stretches: readonly Stretch[]): CellSample['addInfluence'] {
  return (into, influence, scale) => {
    let offset = 0;
    for (const { start, length } of stretches) {
      addScaled(into.subarray(start, start + length), influence.subarray(offset, offset + length), scale);
      offset += length;
    }
  };
}

function cohortSize(weights: Float64Array, stretch: Stretch): Estimate {
  const add = addingAt([stretch]);
  return { value: sum(weights), addInfluence: (into, scale) => add(into, weights, scale) };
}

/** Each unit's change from `base` to `period`. Reading the rows in place is quicker than first laying them out by period. */
function writeChanges(
  outcome: Float64Array,
  firstRows: Int32Array,
  period: number,
  base: number,
  into: Float64Array,
): void {
  for (let i = 0; i < firstRows.length; i++) into[i] = outcome[firstRows[i] + period] - outcome[firstRows[i] + base];
}

export function wholeCohortSamples(panel: CohortPanel, units: Factor, covariates: Columns): CellSamples {
  const members = unitsByCohort(panel, units);
  const firstRows = members.map((own) => own.map((unit) => unit * panel.periods.size));
  const byCohort = (values: Float64Array): Float64Array[] => firstRows.map((rows) => gatherNumbers(values, rows));
  const weightsByCohort = byCohort(panel.weights);
  const covariatesByCohort = covariates.map(byCohort);

  const order = new Int32Array(units.size);
  const stretches: Stretch[] = [];
  let start = 0;
  for (const own of members) {
    order.set(own, start);
    stretches.push({ start, length: own.length });
    start += own.length;
  }

  /** The first of the cohorts is the treated one. */
  function sampleOf(cohorts: readonly number[]): CellSample {
    const select = (values: readonly Float64Array[]): Float64Array => joined(cohorts.map((each) => values[each]));
    const weights = select(weightsByCohort);
    return {
      isTreated: new Float64Array(weights.length).fill(1, 0, members[cohorts[0]].length),
      weights,
      covariates: covariatesByCohort.map(select),
      addInfluence: addingAt(cohorts.map((each) => stretches[each])),
    };
  }

  let last: { key: string; sample: CellSample; outcome: Float64Array } | undefined;
  return {
    basis: { level: 'unit', order },
    sizes: weightsByCohort.map((weights, cohort) => cohortSize(weights, stretches[cohort])),
    observe({ cohort, controls, period, base }) {
      const cohorts = [cohort, ...controls];
      const key = cohorts.join();
      if (last?.key !== key) {
        const sample = sampleOf(cohorts);
        last = { key, sample, outcome: new Float64Array(sample.weights.length) };
      }
      let offset = 0;
      for (const each of cohorts) {
        writeChanges(panel.outcome, firstRows[each], period, base, last.outcome.subarray(offset));
        offset += members[each].length;
      }
      return last;
    },
  };
}
