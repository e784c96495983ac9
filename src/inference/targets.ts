/** A fit's estimates as plain numbers, whatever its kind. */
import {
  type Estimate,
  type Fit,
  type Numbered,
  REFERENCE,
  type RegressionFit,
  type RegressionTarget,
  type Target,
  type Targets,
} from './fit.js';

type Quantity = Estimate | RegressionTarget | Numbered;

function valueOf(fit: Fit, quantity: Quantity): number {
  return 'value' in quantity ? quantity.value : (fit as RegressionFit).model.estimate(quantity);
}

/** The overall estimate, without inference. The fit must have one. */
export function overallValue(fit: Fit): number {
  return valueOf(fit, fit.targets.overall as Quantity);
}

/** The fit, for inference on its overall effect alone. */
export function overallOnly(fit: Fit): Fit {
  return { ...fit, targets: { overall: fit.targets.overall }, detailsFrom: undefined } as Fit;
}

/** Numbers the estimates in the order of `values`, whose keys name the same effect in any fit of the same model. */
export function numberTargets(fit: Fit): { targets: Targets<Numbered>; values: Map<string, number> } {
  const values = new Map<string, number>();
  const numbered = (target: Target<Quantity>, ...key: unknown[]): Target<Numbered> => {
    if (target === null || target === REFERENCE) return target;
    const value = valueOf(fit, target);
    return { value, index: values.set(JSON.stringify(key), value).size - 1 };
  };
  const table = <Row extends { target: Target<Quantity> }>(
    name: string,
    rows?: Row[],
  ): (Omit<Row, 'target'> & { target: Target<Numbered> })[] | undefined =>
    rows?.map(({ target, ...keys }) => ({ ...keys, target: numbered(target, name, keys) }));
  const { overall, eventStudy, byCohort, byPeriod, groupTime, averages, coefficients, others } =
    fit.targets as Targets<Quantity>;
  const targets = {
    overall: numbered(overall, 'overall'),
    eventStudy: table('event', eventStudy),
    byCohort: table('cohort', byCohort),
    byPeriod: table('period', byPeriod),
    groupTime: table('cell', groupTime),
    averages:
      averages &&
      Object.fromEntries(Object.entries(averages).map(([name, target]) => [name, numbered(target, 'mean', name)])),
    // With a term fewer, or a path more, the others mean something else.
    coefficients: table(`one of ${coefficients?.length} terms`, coefficients),
    others: others?.map((target, index) => numbered(target, index, others.length)),
  };
  return { targets, values };
}
