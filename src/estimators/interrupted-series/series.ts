/** From rows to one value a period. */
import type { Label } from '../../common/text.js';
import { sumByGroup } from '../../numerics/grouping.js';
import { product } from '../../numerics/vectors.js';
import type { SeriesStep } from '../../panel/time/series-steps.js';
import { expandCovariates, type NumericCovariate } from '../../sample/column-values.js';
import type { SeriesSample } from './sample.js';

/** Each array has a value for each period, earliest first. */
export interface Series {
  labels: readonly Label[];
  /** Whole steps since the start. */
  steps: readonly number[];
  timeStep: SeriesStep;
  outcome: Float64Array;
  /** The never treated's mean outcome is the last, under the name `control`. */
  covariates: NumericCovariate[];
  /** The number of periods before the start. */
  nPre: number;
}

export function seriesOf(sample: SeriesSample): Series {
  const { periods, weights, isControl, outcome, timeStep } = sample;
  const meansUnder = (rowWeights: Float64Array, values: Float64Array): Float64Array => {
    const totals = sumByGroup(periods, rowWeights);
    return sumByGroup(periods, rowWeights, values).map((total, period) => total / totals[period]);
  };
  const treatedWeights = Float64Array.from(weights, (weight, row) => weight * (1 - isControl[row]));
  const covariates = expandCovariates(sample.covariates).map(({ name, values }) => ({
    name,
    values: meansUnder(treatedWeights, values),
  }));
  if (isControl.includes(1))
    covariates.push({ name: 'control', values: meansUnder(product(weights, isControl), outcome) });
  return {
    labels: periods.labels,
    steps: periods.positions,
    timeStep,
    outcome: meansUnder(treatedWeights, outcome),
    covariates,
    nPre: periods.positions.findIndex((step) => step >= 0),
  };
}

/** The periods from `first` up to `end`, as if the treatment had started in the one at `start`. */
export function partOf(series: Series, first: number, start: number, end = series.steps.length): Series {
  return {
    ...series,
    labels: series.labels.slice(first, end),
    steps: series.steps.slice(first, end).map((step) => step - series.steps[start]),
    outcome: series.outcome.subarray(first, end),
    covariates: series.covariates.map(({ name, values }) => ({ name, values: values.subarray(first, end) })),
    nPre: start - first,
  };
}
