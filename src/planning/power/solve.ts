/** Power, the least detectable effect, or the sample size, from a design's variance. */
import type { Finding } from '../../common/finding.js';
import { formatCount, formatNumber } from '../../common/text.js';
import { parseFields } from '../../common/validate.js';
import { noncentralUpperTail, oneSidedCriticalValue } from '../../numerics/distributions.js';
import { bisect } from '../../numerics/search.js';
import { MAX_SIZE, refuse, roundUp } from './basics.js';
import type { CommonOptions, PowerDesign, Sampling } from './designs.js';

export const QUESTIONS = ['power', 'mde', 'sample_size', 'precision'] as const;
export type Question = (typeof QUESTIONS)[number];

const N_HALVINGS = 70;
const CURVE_STEPS = 20;

export interface PowerResult {
  effect: number | null;
  power: number;
  power_at_effect?: number;
  target_power: number;
  alpha: number;
  mde: number;
  se: number;
  df: number | null;
  n_treated: number;
  n_control: number | null;
  curve: { effect: number; power: number }[];
  warnings: Finding[];
}

class Test {
  private readonly isTwoSided: boolean;
  readonly critical: number;

  constructor(
    { alpha, alternative }: CommonOptions,
    readonly df: number | null,
  ) {
    this.isTwoSided = alternative === 'two_sided';
    this.critical = oneSidedCriticalValue(this.isTwoSided ? alpha / 2 : alpha, df);
  }

  /** The chance of rejecting, when the true effect is `shift` standard errors. */
  power(shift: number): number {
    const tail = (noncentrality: number): number => noncentralUpperTail(this.critical, this.df, noncentrality);
    return Math.min(1, tail(shift) + (this.isTwoSided ? tail(-shift) : 0));
  }

  /** The least effect with this power, in standard errors. For the normal it is the usual sum of quantiles, which leaves out the far tail. */
  detectable(power: number): number {
    if (this.df === null) return this.critical + oneSidedCriticalValue(1 - power, null);
    let enough = 1;
    while (this.power(enough) < power) enough *= 2;
    return bisect((shift) => this.power(shift) < power, 0, enough, N_HALVINGS);
  }
}

function standardError({ deff }: CommonOptions, sampling: Sampling, nTreated: number, nControl: number): number {
  return Math.sqrt(Math.max(0, deff * sampling.variance(nTreated, nControl)));
}

function solveForSize(options: CommonOptions, sampling: Sampling, effect: number): [number, number] {
  const { ratio = 1, power } = options;
  const [treatedLimit, controlLimit] = sampling.populations ?? [Infinity, Infinity];
  const powerAt = (nControl: number): number => {
    const df = sampling.df(ratio * nControl, nControl);
    if (df !== null && df < 1) return 0;
    return new Test(options, df).power(effect / standardError(options, sampling, ratio * nControl, nControl));
  };
  const most = Math.min(MAX_SIZE, Math.floor(treatedLimit) / ratio, Math.floor(controlLimit));
  if (!(powerAt(most) >= power)) {
    const reach = most < MAX_SIZE ? 'within the population' : 'of any size';
    refuse(
      `no sample ${reach} reaches power ${power}; the most is ${formatNumber(powerAt(most) || 0, 3)}`,
      'Plan for a larger effect or a lower power, or change ratio.',
    );
  }
  const nControl = Math.exp(
    bisect((log) => powerAt(Math.exp(log)) < power, Math.log(1e-7), Math.log(most), N_HALVINGS),
  );
  return [roundUp(ratio * nControl), roundUp(nControl)];
}

function sizesFor(question: Question, options: CommonOptions, sampling: Sampling, effect = 0): [number, number] {
  const { n_treated, n_control = n_treated, ratio } = options;
  if (question === 'sample_size') {
    if (n_control !== undefined)
      refuse('n_treated and n_control are what sample_size solves for', 'Leave them out; ratio sets their balance.');
    if (effect === 0) refuse('no sample detects an effect of 0', 'Give the least effect that would matter.');
    return solveForSize(options, sampling, effect);
  }
  if (ratio !== undefined) refuse('ratio is for solve_for "sample_size"', 'Give n_treated and n_control in its place.');
  if (n_treated === undefined || n_control === undefined)
    refuse(`solving for ${question} needs the option n_treated`, 'Add it.');
  [n_treated, n_control].forEach((n, arm) => {
    const population = sampling.populations?.[arm] ?? Infinity;
    if (n > population)
      refuse(
        `the ${arm ? 'control' : 'treated'} sample of ${formatCount(n)} is above its population of ${population}`,
        'Lower the sample, or correct the population.',
      );
  });
  return [n_treated, n_control];
}

export function solvePower(design: PowerDesign, question: Question, given: unknown): PowerResult {
  if (question === 'precision')
    refuse(
      `precision is for the designs of one survey, and ${design.name} tests an effect`,
      'Solve for power, mde or sample_size, or use simple_sample, cluster_sample or stratified_sample.',
    );
  const options = parseFields(design.options, given, 'option', design.name) as CommonOptions;
  const sampling = design.sampling(options);
  const { alpha, power: target } = options;
  const stated = options.effect ?? sampling.effect;
  const effect = stated === undefined ? undefined : Math.abs(stated);
  if (effect === undefined && question !== 'mde')
    refuse(
      `solving for ${question} needs the option effect`,
      "Give the least effect that would matter, in the outcome's units.",
    );
  if (target <= alpha)
    refuse(`power ${target} is no more than alpha, which a test has with no effect at all`, 'Raise power.');
  const checkedError = (nTreated: number, nControl: number): number => {
    const se = standardError(options, sampling, nTreated, nControl);
    if (se > 0 && se < Infinity) return se;
    refuse(
      'these options give a variance that is not a positive number',
      'Check sd, the correlations and the populations.',
    );
  };
  // Far below any population, only the correlations can make the variance vanish.
  checkedError(1e-3, 1e-3);

  const [nTreated, nControl] = sizesFor(question, options, sampling, effect);
  const se = checkedError(nTreated, nControl);
  const df = sampling.df(nTreated, nControl);
  if (df !== null && df < 1) refuse('so few units leave the t test no degrees of freedom', 'Raise n_treated.');
  const test = new Test(options, df);
  const mde = se * test.detectable(target);
  const powerAtEffect = effect === undefined ? undefined : test.power(effect / se);
  const reach = Math.max(1.6 * mde, 1.1 * (effect ?? 0));
  return {
    effect: effect ?? null,
    power: question === 'mde' || powerAtEffect === undefined ? target : powerAtEffect,
    power_at_effect: question === 'mde' ? powerAtEffect : undefined,
    target_power: target,
    alpha,
    mde,
    se,
    df,
    n_treated: nTreated,
    n_control: 'n_control' in design.options.shape ? nControl : null,
    curve: Array.from({ length: CURVE_STEPS + 1 }, (_, step) => (reach * step) / CURVE_STEPS).map((size) => ({
      effect: size,
      power: test.power(size / se),
    })),
    warnings: sampling.notices ?? [],
  };
}
