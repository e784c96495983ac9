// Scores that decide a treatment at 0. CASES meet the design's assumptions, and each of BROKEN breaks one.
import { createRandom } from '../../dist/numerics/random.js';

const N_ROWS = 1000;
const EFFECT = 1;
const ARGS = { estimator: 'regression_discontinuity', outcome: 'y', running: 'x', options: { cutoff: 0 } };

const above = (x) => Number(x >= 0);
const smooth = (x) => 0.8 * x + 0.3 * Math.sin(1.5 * x) - 0.1 * x * x;
const sharp = (x, random) => smooth(x) + EFFECT * above(x) + 0.5 * random.normal();

/** `rowsAt` gives the row, or the rows, of one draw of the score. */
function drawing(rowsAt, nDraws = N_ROWS) {
  return (seed) => {
    const random = createRandom(seed);
    return Array.from({ length: nDraws }, (_, id) => rowsAt(0.2 + random.normal(), random, id)).flat();
  };
}

function design(name, draw, { options, ...roles } = {}) {
  return { name, draw, args: { ...ARGS, ...roles, options: { ...ARGS.options, ...options } }, truth: EFFECT };
}

function withCovariate(jump) {
  return drawing((x, random) => {
    const z = 0.5 * x + jump * above(x) + random.normal();
    return { x, z, y: sharp(x, random) + 0.5 * z };
  });
}

function fuzzy(x, random) {
  const keenness = random.uniform();
  const took = Number(keenness > (x >= 0 ? 0.2 : 0.85));
  return { x, took, y: smooth(x) + EFFECT * took + keenness + 0.5 * random.normal() };
}

function wholeNumbers(score, random) {
  const x = Math.floor(15 * score);
  return { x, y: sharp(x / 15, random) };
}

function cluster(x, random, id) {
  const shock = 0.3 * random.normal();
  return Array.from({ length: 4 }, () => ({ id, x, y: sharp(x, random) + shock }));
}

/** Another rule makes a jump of 2 in both periods. */
function twoPeriods(x, random, id) {
  const level = smooth(x) + 2 * above(x) + random.normal();
  return [0, 1].map((post) => ({ id, post, x, y: level + post * sharp(x, random) }));
}

function eitherPeriod(x, random, id) {
  const post = id % 2;
  return { post, x, y: smooth(x) + (2 + EFFECT * post) * above(x) + 0.5 * random.normal() };
}

const kink = (x, random) => ({ x, y: smooth(x) + EFFECT * Math.max(x, 0) + 0.1 * random.normal() });

export const CASES = [
  design('sharp, with a covariate', withCovariate(0), { covariates: ['z'] }),
  design('fuzzy', drawing(fuzzy), { treatment: 'took' }),
  design('kink', drawing(kink), { options: { kink: true } }),
  design('whole-number scores', drawing(wholeNumbers)),
  design('300 clusters, each with one score', drawing(cluster, 300), { cluster: 'id' }),
  design('in differences, by unit', drawing(twoPeriods, 500), { unit: 'id', post: 'post' }),
  design('in differences, two cross-sections', drawing(eitherPeriod), { post: 'post' }),
];

/** The abler half of those just below the cutoff get themselves above it. */
function sorted(score, random) {
  const ability = random.normal();
  const x = score > -0.3 && score < 0 && ability > 0 ? -score : score;
  return { x, y: smooth(x) + ability + 0.3 * random.normal() };
}

const steps = (x, random) => ({ x, y: Math.floor(x / 0.3) * 0.3 + 0.1 * random.normal() });
const bend = (x, random) => ({ x, y: Math.tanh(3 * x) + 0.2 * random.normal() });

export const BROKEN = [
  design('sorting', drawing(sorted)),
  design('a covariate that jumps', withCovariate(0.8), { covariates: ['z'] }),
  design('an outcome that rises in steps', drawing(steps)),
  design('a bend, and too wide a bandwidth', drawing(bend), { options: { bandwidth: 2 } }),
];
