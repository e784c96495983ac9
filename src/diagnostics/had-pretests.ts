import { z } from 'zod';
import { context, warn } from '../common/finding.js';
import { counted, formatPValue } from '../common/text.js';
import { isAffordable, requireAffordable } from '../common/work.js';
import { type AdoptionHorizon, adoptionHorizons } from '../estimators/dose/adoption-horizons.js';
import { quasiUntreated } from '../estimators/dose/quasi-untreated.js';
import { findEstimator } from '../estimators/table.js';
import { upperTail } from '../numerics/distributions.js';
import { createRandom, mammenMultiplier } from '../numerics/random.js';
import { dot, gatherNumbers, mean, sequence, sum } from '../numerics/vectors.js';
import { hasClustersAboveUnits } from '../panel/wide.js';
import { defineCheck } from './check.js';
import { UNIT_PANEL } from './samples.js';

/** What one row costs in one bootstrap draw, on a slow machine. */
const NANOSECONDS_A_ROW = 60;
const DEFAULT_DRAWS = 999;
/** Where the default would take over a tenth of the time that a check has, these fewer draws are suggested. */
const QUICK_DRAWS = 99;

function bootstrapMilliseconds(nDraws: number, nRows: number): number {
  return (nDraws * nRows * NANOSECONDS_A_ROW) / 1e6;
}

interface Test {
  statistic: number | null;
  p_value: number | null;
}

/** A horizon in order of dose. Effects are held against a line in the dose, and placebos against a constant. */
class DoseResiduals {
  readonly residuals: Float64Array;
  private readonly order: Int32Array;
  private readonly doses: Float64Array;
  private readonly spread: number;
  private readonly drawn: Float64Array;

  constructor(readonly horizon: AdoptionHorizon) {
    const centre = mean(horizon.doses);
    this.order = sequence(horizon.doses.length).sort((a, b) => horizon.doses[a] - horizon.doses[b]);
    this.doses = gatherNumbers(horizon.doses, this.order).map((dose) => dose - centre);
    this.spread = horizon.eventTime < 0 ? 0 : dot(this.doses, this.doses);
    this.residuals = this.residualise(gatherNumbers(horizon.changes, this.order));
    this.drawn = new Float64Array(this.doses.length);
  }

  /** Stute (1997): the squared cumulative residuals. `multipliers`, by unit, make a wild bootstrap draw. */
  stute(multipliers?: Float64Array): number {
    const { doses } = this;
    const residuals = multipliers ? this.draw(multipliers) : this.residuals;
    let cumulative = 0;
    let total = 0;
    let nCounted = 0;
    for (let at = 0; at < doses.length; at++) {
      cumulative += residuals[at];
      if (at + 1 < doses.length && doses[at + 1] === doses[at]) continue;
      total += (at + 1 - nCounted) * cumulative ** 2;
      nCounted = at + 1;
    }
    return total / doses.length ** 2;
  }

  /** Yatchew (1997), robust to heteroskedasticity. With tied doses the order is arbitrary, and there is no test. */
  yatchew(): Test & { sigma2_linear: number; sigma2_diff: number | null } {
    const { residuals, doses } = this;
    const changes = gatherNumbers(this.horizon.changes, this.order);
    const overPairs = (of: (at: number) => number): number => mean(doses.subarray(1).map((_, at) => of(at)));
    const sigma2_linear = dot(residuals, residuals) / (doses.length - 1);
    const sigma2_diff = overPairs((at) => (changes[at + 1] - changes[at]) ** 2) / 2;
    const statistic =
      (Math.sqrt(doses.length) * (sigma2_linear - sigma2_diff)) /
      Math.sqrt(overPairs((at) => (residuals[at] * residuals[at + 1]) ** 2));
    if (doses.some((dose, at) => dose === doses[at + 1]) || !Number.isFinite(statistic))
      return { statistic: null, p_value: null, sigma2_linear, sigma2_diff: null };
    return { statistic, p_value: upperTail(statistic, null), sigma2_linear, sigma2_diff };
  }

  /** The residuals of one draw, which the next draw overwrites. */
  private draw(multipliers: Float64Array): Float64Array {
    const { residuals, order, drawn } = this;
    for (let at = 0; at < drawn.length; at++) drawn[at] = residuals[at] * multipliers[order[at]];
    return this.residualise(drawn);
  }

  private residualise(values: Float64Array): Float64Array {
    const { doses, spread } = this;
    const centre = mean(values);
    const slope = spread === 0 ? 0 : dot(values, doses) / spread;
    for (let at = 0; at < values.length; at++) values[at] -= centre + slope * doses[at];
    return values;
  }
}

const TIED_DOSES = warn(
  'tied_doses',
  'Some doses are tied, so the statistics that need their order are null.',
  null,
  context('measured_error'),
);

/** The tests of de Chaisemartin, Ciccia, D'Haultfoeuille and Knau (2024). */
export const hadPretests = defineCheck({
  name: 'had_pretests',
  title: 'Doses and earlier trends',
  step: 'parallel_trends',
  takes: UNIT_PANEL,
  assumption: 'parallel_trends',
  question:
    'Were earlier changes unrelated to the dose, do doses reach down to zero, and is the response a straight line?',
  needs: 'A `heterogeneous_adoption` result.',
  verdicts:
    '`fail` if earlier changes depend on the dose; `warn` if either other test rejects, or there is no earlier period; else `pass`.',
  returns:
    '`qug`, `stute`, `yatchew`, `joint_linearity` and `joint_pre_trends`, each with a `statistic` and `p_value`; and the tests of all `horizons`.',
  concerns: {
    fail: 'Units that later got different doses were already on different paths, so the estimate may reflect that and not the treatment.',
  },
  options: z.strictObject({
    n_bootstrap: z
      .number()
      .int()
      .min(20)
      .max(1e5)
      .default(DEFAULT_DRAWS)
      .describe('The number of wild bootstrap draws from which the Stute tests get their p-values.'),
  }),
  needsRows: true,
  citations: ['dechaisemartin2024had'],
  obstacle: ({ request }) =>
    findEstimator(request.estimator).advice?.trendCheck === 'had_pretests'
      ? undefined
      : 'These tests are for a heterogeneous_adoption fit.',
  suggest: ({ design }) => ({
    priority: 'high',
    options: isAffordable('check', bootstrapMilliseconds(10 * DEFAULT_DRAWS, design.nRows))
      ? undefined
      : { n_bootstrap: QUICK_DRAWS },
  }),

  async run({ result: { request }, sample: panel, seed, progress }, { n_bootstrap }) {
    requireAffordable(
      'check',
      bootstrapMilliseconds(n_bootstrap, panel.nRows),
      counted(n_bootstrap, 'draw'),
      'Lower n_bootstrap.',
    );
    const { placebos, effects } = adoptionHorizons(panel, request.options.trends_linear === true);
    const byHorizon = [...placebos, ...effects].map((horizon) => new DoseResiduals(horizon));
    const observed = byHorizon.map((each) => each.stute());
    const random = createRandom(seed);
    const draws: number[][] = [];
    while (draws.length < n_bootstrap) {
      // Each unit has one multiplier, which all horizons share.
      const multipliers = effects[0].doses.map(() => mammenMultiplier(random.uniform()));
      draws.push(byHorizon.map((each) => each.stute(multipliers)));
      await progress(draws.length, n_bootstrap);
    }
    const stuteOver = (from: number, to: number): { statistic: number; p_value: number } => {
      const statistic = sum(observed.slice(from, to));
      return { statistic, p_value: mean(draws.map((draw) => Number(sum(draw.slice(from, to)) > statistic))) };
    };

    const first = placebos.length;
    const qug = quasiUntreated(effects[0].doses);
    const joint_linearity = stuteOver(first, byHorizon.length);
    const joint_pre_trends = first > 0 ? stuteOver(0, first) : null;
    const horizons = byHorizon.map((each, index) => {
      const stute = stuteOver(index, index + 1);
      const yatchew = each.yatchew();
      return {
        event_time: each.horizon.eventTime,
        stute_statistic: stute.statistic,
        stute_p_value: stute.p_value,
        yatchew_statistic: yatchew.statistic,
        yatchew_p_value: yatchew.p_value,
      };
    });
    const rejects = (test: Test | null): boolean => (test?.p_value ?? 1) < request.alpha;
    const describe = (test: Test, ifRejected: string, otherwise: string): string =>
      `${rejects(test) ? ifRejected : otherwise} (${formatPValue(test.p_value ?? 1)}).`;
    const hasTies = qug.statistic === null || horizons.some(({ yatchew_statistic }) => yatchew_statistic === null);
    const isPlain = request.roles.weights === undefined && !hasClustersAboveUnits(panel);
    return {
      status: rejects(joint_pre_trends)
        ? 'fail'
        : rejects(qug) || rejects(joint_linearity) || !joint_pre_trends
          ? 'warn'
          : 'pass',
      summary: [
        joint_pre_trends
          ? describe(
              joint_pre_trends,
              'Changes before the start already depended on the dose',
              'No link is found between the dose and changes before the start',
            )
          : 'There is no earlier period in which to test trends.',
        describe(qug, 'The positive doses do not reach down to zero', 'The doses may reach down to zero'),
        describe(
          joint_linearity,
          'The response is not a straight line in the dose, which would mislead a plain regression',
          'A straight-line response is not rejected',
        ),
        ...(isPlain ? [] : ['These tests use neither weights nor clusters.']),
      ].join(' '),
      details: {
        qug,
        stute: stuteOver(first, first + 1),
        yatchew: byHorizon[first].yatchew(),
        joint_linearity,
        joint_pre_trends,
        horizons,
      },
      warnings: hasTies ? [TIED_DOSES] : [],
    };
  },
});
