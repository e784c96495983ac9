/** The size of one survey for a given precision, or its precision for a given size or budget. */
import type { Finding } from '../../../common/finding.js';
import { formatCount, listSome, quote } from '../../../common/text.js';
import { parseFields } from '../../../common/validate.js';
import { criticalValue } from '../../../numerics/distributions.js';
import { MAX_SIZE, refuse } from '../basics.js';
import { clusterSample } from './cluster.js';
import { type Goal, type GoalName, type Plan, type PlanFields, type SamplingDesign } from './design.js';
import { simpleSample } from './simple.js';
import { stratifiedSample } from './stratified.js';

export const SAMPLING_DESIGNS: readonly SamplingDesign[] = [simpleSample, clusterSample, stratifiedSample];

/** For each question, the options of which it needs exactly one. */
const GOALS: Record<'sample_size' | 'precision', GoalName[]> = {
  sample_size: ['margin', 'cv'],
  precision: ['n', 'budget'],
};

const CURVE_STEPS = 20;
/** The curve runs from the plan's size over this to its size times this. */
const CURVE_REACH = 3;

type GoalOptions = Partial<Record<GoalName, number>> & { alpha: number };

export interface SurveyPlan extends PlanFields {
  alpha: number;
  margin: number;
  cv?: number;
  warnings: Finding[];
}

export interface PrecisionResult {
  plan: SurveyPlan;
  /** The margin of the same design at other sizes. */
  margins: { n: number; margin: number }[];
}

function goalOf(design: SamplingDesign, question: keyof typeof GOALS, options: GoalOptions): Goal {
  const wanted = GOALS[question].filter((name) => name in design.options.shape);
  const other = question === 'precision' ? 'sample_size' : 'precision';
  const idle = GOALS[other].find((name) => options[name] !== undefined);
  if (idle)
    refuse(`${idle} is for solve_for ${quote(other)}`, `Leave it out: ${question} takes ${wanted.join(' or ')}.`);
  const given = wanted.flatMap((name) => {
    const value = options[name];
    return value === undefined ? [] : [{ name, value }];
  });
  if (given.length === 0)
    refuse(`solving for ${question} needs a target: the option ${wanted.join(' or ')}`, 'Add it.');
  if (given.length > 1) refuse(`${listSome(wanted)} are two targets`, 'Give exactly one of them.');
  return { ...given[0], critical: criticalValue(options.alpha, null) };
}

function sizesAround({ fields: { n }, limits }: Plan): number[] {
  const from = Math.max(limits[0], n / CURVE_REACH);
  const to = Math.min(limits[1], n * CURVE_REACH);
  const sizes = Array.from({ length: CURVE_STEPS + 1 }, (_, step) => from * (to / from) ** (step / CURVE_STEPS));
  return [...new Set(sizes.map((size) => Math.min(Math.round(size), Math.floor(to))))];
}

export function solvePrecision(design: SamplingDesign, question: string, given: unknown): PrecisionResult {
  if (question !== 'sample_size' && question !== 'precision') {
    refuse(
      `${design.name} plans the precision of one mean and tests no effect, so it has no ${question}`,
      'Solve for sample_size or precision. For power or mde, use two_by_two, panel or paired.',
    );
  }
  const options = parseFields(design.options, given, 'option', design.name) as GoalOptions;
  const goal = goalOf(design, question, options);
  const plan = design.plan(options, goal);
  const { fields, mean, notices = [] } = plan;
  if (!(fields.n >= 1 && fields.n <= MAX_SIZE && Number.isFinite(fields.se))) {
    refuse(
      `these options give no sample of between 1 and ${formatCount(MAX_SIZE)}`,
      `Check the units of ${goal.name}, and of the outcome.`,
    );
  }
  const margin = goal.critical * fields.se;
  const cv = mean ? fields.se / Math.abs(mean) : undefined;
  return {
    plan: { ...fields, alpha: options.alpha, margin, cv, warnings: notices },
    margins: sizesAround(plan).map((n) => ({ n, margin: goal.critical * plan.seAt(n) })),
  };
}
