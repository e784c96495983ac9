import { readRecords } from '../../src/data/records.js';
import { fitTable, parseRequest } from '../../src/estimators/run.js';

const STEP = 1e-4;

function overallOf(rows, args) {
  const { model, targets } = fitTable(readRecords(rows), parseRequest(args));
  return targets.overall.value ?? model.estimate(targets.overall);
}

/** The root of the sum over states of the squared derivative of the estimate in the log of their weights: a sandwich, from estimates alone. */
export function seByDerivatives(rows, args) {
  const at = (state, step) =>
    overallOf(
      rows.map((row) => (row.state === state ? { ...row, [args.weights]: row[args.weights] * Math.exp(step) } : row)),
      args,
    );
  return Math.hypot(
    ...[...new Set(rows.map(({ state }) => state))].map((state) => (at(state, STEP) - at(state, -STEP)) / (2 * STEP)),
  );
}
