import { countDistinct } from '../../data/count-distinct.js';
import { mean, range } from '../../numerics/vectors.js';

export interface OutcomeFacts {
  outcome_is_binary: boolean;
  outcome_has_zeros: boolean;
  outcome_has_negatives: boolean;
  outcome_summary: { min: number | null; max: number | null; mean: number | null; std: number | null };
  outcome_shape: {
    n_distinct_values: number;
    pct_zeros: number;
    value_min: number;
    value_max: number;
    skewness: number | null;
    excess_kurtosis: number | null;
    is_integer_valued: boolean;
    is_count_like: boolean;
    is_bounded_unit: boolean;
  } | null;
}

/** Of the outcome's finite values. The moments are central, with divisor n. */
export interface OutcomeMoments {
  n: number;
  min: number;
  max: number;
  average: number;
  m2: number;
  m3: number;
  m4: number;
  nZeros: number;
  nDistinct: number;
  isIntegerValued: boolean;
}

/** A value this near to a whole number counts as one. */
export const WHOLE_WITHIN = 1e-12;

function momentsOf(values: Float64Array): OutcomeMoments {
  const n = values.length;
  const [min, max] = range(values);
  const average = min === max ? min : mean(values);
  let m2 = 0;
  let m3 = 0;
  let m4 = 0;
  let nZeros = 0;
  let isIntegerValued = true;
  for (let i = 0; i < n; i++) {
    const deviation = values[i] - average;
    const square = deviation * deviation;
    m2 += square / n;
    m3 += (square * deviation) / n;
    m4 += (square * square) / n;
    if (values[i] === 0) nZeros++;
    if (Math.abs(values[i] - Math.round(values[i])) > WHOLE_WITHIN) isIntegerValued = false;
  }
  return { n, min, max, average, m2, m3, m4, nZeros, nDistinct: countDistinct(values), isIntegerValued };
}

/** Facts about the outcome's finite values. */
export function describeOutcome(values: Float64Array): OutcomeFacts {
  return describeMoments(values.length ? momentsOf(values) : undefined);
}

/** Without moments, there is no finite value. */
export function describeMoments(moments: OutcomeMoments | undefined): OutcomeFacts {
  if (!moments) {
    const outcome_summary = { min: null, max: null, mean: null, std: null };
    return {
      outcome_is_binary: false,
      outcome_has_zeros: false,
      outcome_has_negatives: false,
      outcome_summary,
      outcome_shape: null,
    };
  }
  const { n, min, max, average, m2, m3, m4, nZeros, nDistinct, isIntegerValued } = moments;
  const skewness = nDistinct < 3 ? null : m3 / m2 ** 1.5;
  return {
    outcome_is_binary: nDistinct === 2 && min === 0 && max === 1,
    outcome_has_zeros: nZeros > 0,
    outcome_has_negatives: min < 0,
    outcome_summary: { min, max, mean: average, std: n > 1 ? Math.sqrt((m2 * n) / (n - 1)) : null },
    outcome_shape: {
      n_distinct_values: nDistinct,
      pct_zeros: nZeros / n,
      value_min: min,
      value_max: max,
      skewness,
      excess_kurtosis: nDistinct < 3 ? null : m4 / m2 ** 2 - 3,
      is_integer_valued: isIntegerValued,
      is_count_like: isIntegerValued && min === 0 && skewness !== null && skewness > 0.5,
      is_bounded_unit: min >= 0 && max <= 1,
    },
  };
}
