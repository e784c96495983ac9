/** The size of an effect in the reader's terms: against a baseline, as a share of it, and summed over the treated rows. */
import { presentationOf } from '../estimators/result-facts.js';
import { isPanelResult, type Result } from '../estimators/run.js';
import type { Effect } from '../inference/effects.js';
import { dot, sum } from '../numerics/vectors.js';
import { isPanel } from '../panel/kind.js';
import type { Sample } from '../sample/sample.js';
import { populationWeights } from '../sample/survey/population.js';
import type { Evidence } from './evidence.js';
import { comparisonOf, isTreated } from './probes/comparison.js';

export type Span = Pick<Effect, 'estimate' | 'ci_lower' | 'ci_upper'>;

export interface Impact {
  /** The treated rows' mean outcome, had they not been treated. For an outcome in logs, it is of what was logged. */
  baseline: number;
  /** The effect as a share of the baseline; null unless that is positive. */
  relative: Span | null;
  total?: Span;
}

export interface ImpactSettings {
  isOutcomeInLogs: boolean;
  /** The outcome adds up over rows, as sales do and rates do not. */
  isAdditive: boolean;
}

/** The targets that average over all the treated rows, if not always with equal weights. */
const AVERAGES_OVER_TREATED = /^(ATT|TWFE coefficient|Mean event-time effect)\b/;

function hasImpact({ target }: Result): boolean {
  return AVERAGES_OVER_TREATED.test(target.name) && !target.isPerUnit && target.scale !== 'log_odds';
}

/** For each row that the fit used, its weight if it is treated, and else 0. */
function treatedWeights(result: Result, rows: Sample): Float64Array | undefined {
  const { treatment } = rows;
  const weights = populationWeights(rows);
  const byColumn = treatment && weights.map((weight, row) => (treatment[row] === 0 ? 0 : weight));
  if (!isPanelResult(result) || !isPanel(rows)) return byColumn;
  if (result.design.treatmentType === 'binary_non_absorbing') return byColumn;
  const comparison = comparisonOf(rows, result);
  return comparison ? weights.map((weight, row) => (isTreated(comparison, row) ? weight : 0)) : byColumn;
}

/** The outcomes that the effect averages over, with their weights, and how many observations those count. */
function affectedOf(
  evidence: Evidence,
  inLevels: boolean,
): { outcome: Float64Array; weights: Float64Array; size: number } | undefined {
  const { result } = evidence;
  const own = presentationOf(result).affectedOutcomes?.(result);
  if (own === null) return undefined;
  if (own) {
    const outcome = Float64Array.from(own.outcomes, (value) => (inLevels ? Math.exp(value) : value));
    return { outcome, weights: outcome.map(() => own.nRows / outcome.length), size: own.nRows };
  }
  if (!hasImpact(result)) return undefined;
  const rows = evidence.averagedRows(inLevels);
  const weights = treatedWeights(result, rows);
  // An untreated row's exponential may be infinite.
  return (
    weights && { outcome: rows.outcome.map((value, row) => (weights[row] ? value : 0)), weights, size: sum(weights) }
  );
}

function spanOf({ estimate, ci_lower, ci_upper }: Effect, convert: (effect: number) => number): Span {
  const at = (effect: number | null): number | null =>
    effect !== null && Number.isFinite(convert(effect)) ? convert(effect) : null;
  return { estimate: at(estimate), ci_lower: at(ci_lower), ci_upper: at(ci_upper) };
}

/**
 * The treated rows' outcomes are taken as fixed, so each interval is the effect's own, converted at its ends. Undefined
 * where the target is not an average over the treated.
 */
export function impactOf(evidence: Evidence, effect: Effect, settings: ImpactSettings): Impact | undefined {
  const { result } = evidence;
  const { estimate } = effect;
  const isLogFit = result.target.scale === 'log';
  const isRatio = isLogFit || settings.isOutcomeInLogs;
  const affected = estimate === null ? undefined : affectedOf(evidence, isRatio && !isLogFit);
  if (estimate === null || !affected) return undefined;

  const { outcome, weights, size } = affected;
  const { roles } = result.request;
  const observed = dot(weights, outcome);
  const mean = observed / size;
  const baseline = isRatio ? mean / Math.exp(estimate) : mean - estimate;
  if (!Number.isFinite(baseline)) return undefined;

  const share = (a: number): number => (isRatio ? Math.expm1(a) : mean > a ? a / (mean - a) : NaN);
  const summed = (a: number): number => (isRatio ? -observed * Math.expm1(-a) : a * size);
  // A survey's weights count the people that a row stands for. Other weights need count nothing.
  const hasTotal = settings.isAdditive && (roles.weights === undefined || roles.survey !== undefined);
  return {
    baseline,
    relative: baseline > 0 ? spanOf(effect, share) : null,
    ...(hasTotal && { total: spanOf(effect, summed) }),
  };
}
