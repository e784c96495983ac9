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

/** The first `length` periods, as if the treatment had started after `nPre` of them. */
export function withEarlierStart(series: Series, nPre: number, length = series.steps.length): Series {
  return {
    ...series,
    labels: series.labels.slice(0, length),
    steps: series.steps.slice(0, length),
    outcome: series.outcome.subarray(0, length),
    covariates: series.covariates.map(({ name, values }) => ({ name, values: values.subarray(0, length) })),
    nPre,
  };
}
