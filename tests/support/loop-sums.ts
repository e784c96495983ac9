/** The summing half as plain loops over records { id, t, g, y, w, cluster }. Nothing but sums leaves it. */
import { NEVER } from '../../src/panel/cohorts.js';

const total = (items, valueOf) => items.reduce((sum, item) => sum + valueOf(item), 0);
const distinct = (values) => [...new Set(values)].sort((a, b) => a - b);
const axis = (positions) => ({ size: positions.length, labels: positions, positions });

export function loopSums(records, hasUnits) {
  const starts = distinct(records.map(({ g }) => g || NEVER));
  const times = distinct(records.map(({ t }) => t));
  const rows = records.map((row) => ({
    ...row,
    cohort: starts.indexOf(row.g || NEVER),
    period: times.indexOf(row.t),
  }));
  const unitRows = distinct(rows.map(({ id }) => id)).map((id) => rows.filter((row) => row.id === id));
  // A member is the rows of one unit, or one row alone.
  const members = hasUnits ? unitRows : rows.map((row) => [row]);
  const rowIn = (member, cohort, period) => member.find((row) => row.cohort === cohort && row.period === period);
  const grid = starts.flatMap((_, cohort) => times.map((_, period) => ({ cohort, period })));
  const rowsOf = ({ cohort, period }) => rows.filter((row) => row.cohort === cohort && row.period === period);
  const cells = grid.filter((cell) => rowsOf(cell).length);
  const totalsByCell = (valueOf) => Float64Array.from(cells, (cell) => total(rowsOf(cell), valueOf));

  /** Each column is a function of a member. */
  function basisOf(columns) {
    const values = columns.map((column) => members.map(column));
    const sums = {
      nColumns: columns.length,
      crossProducts: () => [
        {
          nColumns: columns.length,
          products: Float64Array.from(
            values.flatMap((left) => values.map((right) => left.reduce((sum, x, i) => sum + x * right[i], 0))),
          ),
        },
      ],
      clusterTotals() {
        const clusters = distinct(rows.map(({ cluster }) => cluster));
        const totalsOf = (column) =>
          Float64Array.from(clusters, (cluster) =>
            total(members, (member) => (member[0].cluster === cluster ? column(member) : 0)),
          );
        const block = { members: Int32Array.from(clusters.keys()), columns: columns.map(totalsOf) };
        return { nClusters: clusters.length, blocks: [block] };
      },
    };
    return { level: hasUnits ? 'unit' : 'row', sums };
  }

  /** `observe` gives a member's { w, x } in a cohort at a time, if it has one. */
  function meanSums(allTimes, observe) {
    const sizeColumns = starts.map(
      (_, cohort) => (member) => (member[0].cohort === cohort ? total(member, ({ w }) => w) / member.length : 0),
    );
    const columns = [...sizeColumns];
    const means = new Map();
    for (const cohort of starts.keys()) {
      for (const time of allTimes) {
        const seen = (member) => observe(member, cohort, time) ?? { w: 0, x: 0 };
        const weight = total(members, (member) => seen(member).w);
        const mean = weight && total(members, (member) => seen(member).w * seen(member).x) / weight;
        means.set(JSON.stringify([cohort, time]), { weight, mean, first: columns.length });
        columns.push(
          (member) => seen(member).w * (seen(member).x - mean),
          (member) => seen(member).w,
        );
      }
    }
    const meanOf = (cohort, time) => means.get(JSON.stringify([cohort, time]));
    return {
      basis: basisOf(columns),
      sizes: sizeColumns.map((column, cohort) => ({
        value: total(members, column),
        addInfluence: (into, scale) => (into[cohort] += scale),
      })),
      meanOf,
      addDeviations(into, cohort, time, centre, scale) {
        const { mean, first } = meanOf(cohort, time);
        into[first] += scale;
        into[first + 1] += scale * (mean - centre);
      },
    };
  }

  function residualSums(residualOf) {
    return {
      totals: () => totalsByCell((row) => row.w * residualOf(row)),
      meansBySquaredWeight() {
        const squaredWeights = totalsByCell(({ w }) => w * w);
        return totalsByCell((row) => row.w ** 2 * residualOf(row)).map((sum, cell) => sum / squaredWeights[cell]);
      },
      columns({ centres, withWeights }) {
        const score = (row, cell) => row.w * (residualOf(row) - (centres?.()[cells.indexOf(cell)] ?? 0));
        const features = withWeights ? [score, (row) => row.w] : [score];
        const columns = features.flatMap((feature) =>
          grid.map((cell) => (member) => {
            const row = rowIn(member, cell.cohort, cell.period);
            return row ? feature(row, cell) : 0;
          }),
        );
        return {
          basis: basisOf(columns),
          size: columns.length,
          at: (feature, cohort, period) => feature * grid.length + cohort * times.length + period,
        };
      },
    };
  }

  function within(isFitted) {
    const fittedPeers = (row) =>
      rows.filter((other) => (hasUnits ? other.id === row.id : other.cohort === row.cohort) && isFitted(other));
    const peers = new Map(rows.map((row) => [row, fittedPeers(row)]));
    const unitMean = (row, valueOf) =>
      total(peers.get(row), (peer) => peer.w * valueOf(peer)) / total(peers.get(row), ({ w }) => w);
    return {
      outcomeTotals: () =>
        Float64Array.from(times.keys(), (period) =>
          total(
            rows.filter((row) => row.period === period && isFitted(row)),
            (row) => row.w * (row.y - unitMean(row, ({ y }) => y)),
          ),
        ),
      sharedWeight: (cell, period) =>
        total(rowsOf(cell), (row) => row.w * unitMean(row, (peer) => Number(peer.period === period))),
      residuals(periodEffects) {
        const net = (row) => row.y - periodEffects[row.period];
        return residualSums((row) => net(row) - unitMean(row, net));
      },
    };
  }

  const pairs = [...times.keys()].flatMap((later) =>
    Array.from({ length: later }, (_, earlier) => ({ earlier, later })),
  );
  return {
    cohorts: axis(starts),
    periods: axis(times),
    hasUnits,
    cells: () => cells.map((cell) => ({ ...cell, weight: total(rowsOf(cell), ({ w }) => w) })),
    levels: () =>
      meanSums([...times.keys()], (member, cohort, period) => {
        const row = rowIn(member, cohort, period);
        return row && { w: row.w, x: row.y };
      }),
    changes: () =>
      meanSums(pairs, (member, cohort, { earlier, later }) => {
        const before = rowIn(member, cohort, earlier);
        const after = rowIn(member, cohort, later);
        return before && after && { w: before.w, x: after.y - before.y };
      }),
    within,
  };
}
