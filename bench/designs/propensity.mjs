// Cross-sections in which two covariates drive both the treatment and the outcome. The effect is 1 for everyone.
import { createRandom } from '../../dist/numerics/random.js';

/**
 * `selection` scales how far the covariates decide the treatment, and `curve` adds a square to both models. `hidden` is
 * the strength of a confounder that the rows lack, and `clinics` the number of clusters that share a shock.
 */
export function crossSection(seed, { n = 1000, selection = 0.5, curve = 0, hidden = 0, clinics, effect = 1 } = {}) {
  const { normal, uniform } = createRandom(`propensity ${seed}`);
  const shocks = Array.from({ length: clinics ?? 0 }, () => ({ ofOutcome: 0.5 * normal(), ofOdds: 0.5 * normal() }));
  return Array.from({ length: n }, (_, row) => {
    const [x1, x2, unseen] = [normal(), normal(), normal()];
    const clinic = row % (clinics ?? n);
    const { ofOutcome = 0, ofOdds = 0 } = shocks[clinic] ?? {};
    const unmodelled = curve * (x1 ** 2 - 1) + hidden * unseen;
    const logOdds = -0.5 + selection * (x1 + 0.5 * x2) + unmodelled + ofOdds;
    const d = Number(uniform() < 1 / (1 + Math.exp(-logOdds)));
    return { clinic, x1, x2, d, y: effect * d + x1 + 0.5 * x2 + unmodelled + ofOutcome + normal() };
  });
}

const ROLES = { estimator: 'propensity_weighting', outcome: 'y', treatment: 'd', covariates: ['x1', 'x2'] };

function caseOf(name, design, args) {
  return { name, draw: (seed) => crossSection(seed, design), args: { ...ROLES, ...args }, truth: 1 };
}

export const CASES = [
  caseOf('1,000 rows'),
  caseOf('200 rows', { n: 200 }),
  caseOf('ate by ipw', {}, { options: { estimand: 'ate', method: 'ipw' } }),
  caseOf('50 clusters', { clinics: 50 }, { cluster: 'clinic' }),
  caseOf('poor overlap', { selection: 3 }),
  caseOf('poor overlap, overlap weights', { selection: 3 }, { options: { estimand: 'overlap' } }),
];

export const BROKEN = [
  caseOf('a square left out of both models', { curve: 0.6 }),
  caseOf('a hidden confounder', { hidden: 0.6 }),
];
