/** What the plots of a panel's own rows need, from a database's sums. */
import { refuseRemote } from '../../data/warehouse/refusal.js';
import type { Comparison } from '../../diagnostics/probes/comparison.js';
import { type AlignedMeans, alignedMeans, alignedMeansOf, type Timed } from '../../diagnostics/probes/paths.js';
import { oneRowAPeriod, repeatsPeriods, sumsOfCells } from '../../diagnostics/probes/sums/collapsed.js';
import { byFirstChange } from '../../diagnostics/probes/sums/regrouped.js';
import { SharedPass } from '../../diagnostics/probes/sums/shared-pass.js';
import { CohortTiming, UnitTerms } from '../../diagnostics/probes/sums/unit-terms.js';
import type { Panel } from '../../panel/panel.js';
import { hasFixedWeights, type RemotePanel } from '../../panel/remote/panel.js';
import { unitTable } from '../../panel/remote/unit-table.js';
import type { Plotted } from './raw-data.js';
import { byFirstTreated } from './remote-doses.js';

/** A change across missing periods is spread evenly over them. Its weight is that of the row at which it ends. */
function changesInto(terms: UnitTerms): { weight: string; change: string }[] {
  const { units, periods, dialect } = terms;
  const none = { outcome: terms.number(0), period: terms.number(-1), weight: terms.number(0) };
  // The nearest row on one side of each period, itself included.
  const nearest = (order: readonly number[]): (typeof none)[] => {
    const found: (typeof none)[] = [];
    order.forEach((period, at) => {
      const last = found[order[at - 1]] ?? none;
      const own = (value: string, otherwise: string): string =>
        units.define(dialect.when(`${units.seen(period)} > 0`, value, otherwise));
      found[period] = {
        outcome: own(units.outcome(period), last.outcome),
        period: own(terms.number(period), last.period),
        weight: own(units.weight(period), last.weight),
      };
    });
    return found;
  };
  const earlier = [none, ...nearest(periods)];
  const later = nearest(periods.toReversed());
  return periods.map((period) => {
    const [from, to] = [earlier[period], later[period]];
    return {
      weight: units.define(`${terms.flag(`${from.period} >= 0`)} * ${to.weight}`),
      change: terms.ratio(`${to.outcome} - ${from.outcome}`, `${to.period} - ${from.period}`),
    };
  });
}

function alignedFromSums(remote: RemotePanel, comparison: Comparison): AlignedMeans {
  if (!remote.hasUnits || hasFixedWeights(remote)) return alignedMeans(comparison);
  const timing = new CohortTiming(remote, comparison);
  const terms = new UnitTerms(unitTable(oneRowAPeriod(remote)), timing);
  const pass = new SharedPass(terms.units);
  const changes = changesInto(terms);
  const weights = pass.byCell((period) => changes[period].weight);
  const totals = pass.byCell((period) => `${changes[period].weight} * ${changes[period].change}`);

  const timed = (cohort: number, period: number, weight: number, level: number): Timed => ({
    period,
    start: timing.start[cohort],
    onset: timing.onset[cohort],
    weight,
    level,
  });
  const { weights: cellWeights, outcome } = comparison.panel;
  const cells = remote.cells.map(({ cohort, period }, row) => timed(cohort, period, cellWeights[row], outcome[row]));
  return alignedMeansOf(timing.nPeriods, cells, (visit) => {
    weights().forEach((weight, cell) => {
      const [cohort, period] = [Math.floor(cell / timing.nPeriods), cell % timing.nPeriods];
      if (weight > 0) visit(timed(cohort, period, weight, NaN), period, totals()[cell] / weight);
    });
  });
}

/** The skeleton with each cell's weight and mean outcome, and on request its mean treatment. */
function meansOfCells(remote: RemotePanel, withTreatment = false): Panel {
  const [weights, outcomes, treatments] = sumsOfCells(remote, [
    ({ weight }) => weight,
    ({ weight, outcome }) => `${weight} * ${outcome}`,
    ({ weight, treatment }) => (withTreatment ? `${weight} * ${treatment()}` : weight),
  ]);
  return {
    ...remote.skeleton,
    weights,
    outcome: outcomes.map((total, row) => remote.centre + total / weights[row]),
    ...(withTreatment && { treatment: treatments.map((total, row) => total / weights[row]) }),
  };
}

/** `compare` gives the comparison of a panel that has a row for each cell. */
export function plottedFromSums(remote: RemotePanel, compare: (cells: Panel) => Comparison | undefined): Plotted {
  const { skeleton, table, roles } = remote;
  const hasCohorts = skeleton.cohorts !== undefined || skeleton.group !== undefined;
  if (!hasCohorts && (!remote.hasUnits || repeatsPeriods(remote)))
    throw refuseRemote(table, 'a plot of a changing treatment without one row for each unit and period', roles);
  const { grouped, isHigher } = hasCohorts ? { grouped: remote, isHigher: undefined } : byFirstTreated(remote);
  const panel = meansOfCells(grouped, !hasCohorts);
  const followsUnits = remote.hasUnits && skeleton.periods !== undefined;
  return {
    panel,
    isHigher,
    counts: {
      rows: Float64Array.from(grouped.cells, ({ nRows }) => nRows),
      units: followsUnits ? grouped.cohortSizes.filter((size) => hasCohorts || size > 0) : undefined,
    },
    aligned() {
      const timed = hasCohorts ? remote : byFirstChange(remote);
      const comparison = compare(hasCohorts ? panel : meansOfCells(timed));
      return comparison && alignedFromSums(timed, comparison);
    },
  };
}
