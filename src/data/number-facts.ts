/** What takes a reading of a whole numeric column. Either thread of a load may do it. */
import { countDecimals, type NumberSummary, sumPresent, summariseNumbers } from '../numerics/scans.js';
import { countDistinct } from './count-distinct.js';
import { codeIntegers, type IntegerCodes } from './integer-codes.js';

export interface NumberScan extends NumberSummary {
  coded?: IntegerCodes;
}

/** What every numeric column holds beside its values. */
export function scanNumbers(values: Float64Array): NumberScan {
  const summary = summariseNumbers(values);
  return { ...summary, coded: summary.isInteger ? codeIntegers(values, summary.least, summary.greatest) : undefined };
}

export interface Tallied {
  values: Float64Array;
  least: number;
  greatest: number;
  /** Where it is known already. */
  nDistinct?: number;
}

export interface Tally {
  nDistinct: number;
  total: number;
}

/** What only a description needs. */
export function tallyNumbers({ values, least, greatest, nDistinct }: Tallied): Tally {
  return {
    nDistinct: nDistinct ?? countDecimals(values, least, greatest) ?? countDistinct(values),
    total: sumPresent(values),
  };
}
