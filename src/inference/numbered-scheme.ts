/** Any scheme as a fit's own, so that a fit from sums goes through the same steps as one from rows. */
import type { Label } from '../common/text.js';
import { type Numbered, type OwnSchemeFit, REFERENCE, type Target, type Targets } from './fit.js';
import type { VarianceScheme } from './scheme.js';

function mapTargets<From, To>(targets: Targets<From>, convert: (quantity: From) => To): Targets<To> {
  const one = (target: Target<From>): Target<To> =>
    target === null ? null : target === REFERENCE ? REFERENCE : convert(target);
  const table = <Keys>(rows?: (Keys & { target: Target<From> })[]): (Keys & { target: Target<To> })[] | undefined =>
    rows?.map((row) => ({ ...row, target: one(row.target) }));
  const { overall, eventStudy, byCohort, byPeriod, groupTime, averages, coefficients, others } = targets;
  return {
    overall: one(overall),
    eventStudy: table<{ eventTime: number }>(eventStudy),
    byCohort: table<{ cohort: Label }>(byCohort),
    byPeriod: table<{ period: Label }>(byPeriod),
    groupTime: table<{ cohort: Label; period: Label }>(groupTime),
    averages: averages && Object.fromEntries(Object.entries(averages).map(([name, target]) => [name, one(target)])),
    coefficients: table<{ term: string }>(coefficients),
    others: others?.map(one),
  };
}

/** `schemeOf` is called only for inference. Its scheme must measure by `deviations`, with one distribution for all effects. */
export function underOwnScheme<Quantity>(
  targets: Targets<Quantity>,
  valueOf: (quantity: Quantity) => number,
  schemeOf: () => VarianceScheme<Quantity>,
): Pick<OwnSchemeFit, 'kind' | 'targets' | 'scheme'> {
  const quantities: Quantity[] = [];
  return {
    kind: 'own_scheme',
    targets: mapTargets(targets, (quantity) => ({ value: valueOf(quantity), index: quantities.push(quantity) - 1 })),
    scheme(): VarianceScheme<Numbered> {
      const scheme = schemeOf();
      const { facts, notices, details, size, deviations } = scheme;
      return {
        facts,
        notices,
        details,
        size,
        value: ({ value }) => value,
        deviations: deviations && (({ index }, into) => deviations(quantities[index], into)),
        quickVariance: ({ index }) => scheme.quickVariance?.(quantities[index]),
        noiseLevel: ({ index }) => scheme.noiseLevel(quantities[index]),
      };
    },
  };
}
