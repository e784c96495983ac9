/**
 * Weights can even out the covariates' means and leave their spreads and combinations apart. Chance always leaves some
 * such gap, so the probe asks whether allowing for them all, by regression, moves the estimate.
 */
import { effectInUnits } from '../../common/finding.js';
import { formatNumber, formatPValue, quote } from '../../common/text.js';
import { affordableSteps } from '../../common/work.js';
import { armsOf } from '../../estimators/propensity-weighting/balance.js';
import { weightedEffect } from '../../estimators/propensity-weighting/effect.js';
import { fitMilliseconds, type Term, type TreatmentModel } from '../../estimators/propensity-weighting/model.js';
import { weightingOptions } from '../../estimators/propensity-weighting/options.js';
import { balanceOf } from '../../estimators/propensity-weighting/weights.js';
import { twoSidedPValue } from '../../numerics/distributions.js';
import { sumByGroup } from '../../numerics/grouping.js';
import { difference } from '../../numerics/row-products.js';
import { type Columns, invertOnSpan } from '../../numerics/small-regression.js';
import { dot, product } from '../../numerics/vectors.js';
import { countSoleControls } from '../../sample/facts.js';
import { noiseOf } from '../precision.js';
import { SHOWN } from '../probes/probe.js';
import { defineWeightingProbe, type WeightedStudy } from './probe.js';

const MAX_ADDED_TERMS = 40;
/** Each term of a regression should have this many rows of the smaller arm. */
const ROWS_PER_TERM = 5;
/** A move counts from this share of the estimate on, if its p-value is under `BEYOND_CHANCE`. */
const LARGE_MOVE = 0.25;
const BEYOND_CHANCE = 0.025;

/** Squares first, and then products, of the standardised covariates. */
function secondOrderTerms({ terms, groups }: TreatmentModel, most: number): Pick<Term, 'name' | 'values'>[] {
  const places = [...terms.keys()];
  const isIndicator = terms.map(({ values }) => values.every((value) => value === 0 || value === 1));
  const squares = places.filter((term) => !isIndicator[term]).map((term) => [term, term]);
  const products = places.flatMap((second) =>
    places
      .filter((first) => first < second && terms[first].source !== terms[second].source)
      .map((first) => [first, second]),
  );
  return [...squares, ...products].slice(0, most).map(([first, second]) => ({
    name: first === second ? `${terms[first].name} squared` : `${terms[first].name} x ${terms[second].name}`,
    values: product(groups.design[first + 1], groups.design[second + 1]),
  }));
}

function roomForTerms({ terms, sample }: TreatmentModel, nSmallerArm: number): number {
  const isQuick = affordableSteps('report', fitMilliseconds(sample.nRows, terms.length + MAX_ADDED_TERMS)) > 0;
  const room = Math.floor(nSmallerArm / ROWS_PER_TERM) - terms.length;
  return Math.max(0, Math.min(room, isQuick ? MAX_ADDED_TERMS : terms.length));
}

/** Less the columns that an arm with a regression cannot tell from the earlier ones. */
function estimableColumns({ model: { groups }, weights }: WeightedStudy, columns: Columns): Columns {
  const arms = weights.target === weights.treated ? [groups.controls] : [groups.controls, groups.treated];
  const redundant = arms.flatMap((arm) => invertOnSpan(columns, arm).redundant);
  return columns.filter((_, column) => !redundant.includes(column));
}

/** The doubly robust estimate with the further terms in its regressions, and the p-value of its gap from the fit's own. */
function allowingFor(study: WeightedStudy, added: Columns): { adjusted: number; pValue: number | null } {
  const { model, weights, result } = study;
  const own = weightedEffect(model, weights, weightingOptions.parse(result.request.options).method);
  const richer = weightedEffect(model, weights, 'dr', estimableColumns(study, [...model.groups.design, ...added]));
  const { clusters } = model.sample;
  const byRow = difference(richer.influence, own.influence);
  const byCluster = clusters ? sumByGroup(clusters, byRow) : byRow;
  const se = Math.sqrt(dot(byCluster, byCluster));
  const df = Math.min(result.design.nTreatedClusters, countSoleControls(result.design)) - 1;
  const isTestable = df > 0 && se > 1e-9 * noiseOf(result.tables.overall);
  return { adjusted: richer.value, pValue: isTestable ? twoSidedPValue((richer.value - own.value) / se, df) : null };
}

interface BalanceDetails extends Record<string, unknown> {
  worst_term: string | null;
  max_abs_std_difference_weighted: number;
  n_added_terms: number;
  estimate: number;
  adjusted_estimate: number;
  p_value: number | null;
}

export const weightedBalance = defineWeightingProbe<BalanceDetails>({
  name: 'weighted_balance',
  title: 'Likeness after weighting',
  code: 'imbalance_remains',
  assumption: 'model',
  question:
    'Do the weighted arms still differ, in the covariates or their squares and products, enough to move the estimate?',
  verdicts:
    '`warn` if allowing for those terms by regression moves the estimate by over a quarter, and over its standard error, with p < 0.025; `fail` if it removes over half, with p < 0.01; else `pass`.',
  returns:
    '`worst_term` and its `max_abs_std_difference_weighted`, `n_added_terms` (squares, then products, up to 40), `estimate`, `adjusted_estimate`, and the `p_value` of the move.',
  citations: ['imbens2015'],

  run(study) {
    const { model, weights, estimate, result } = study;
    const arms = armsOf(model.sample.treatment);
    const added = secondOrderTerms(model, roomForTerms(model, Math.min(arms.treated.length, arms.controls.length)));
    const gaps = [...model.terms, ...added].map((term) => ({
      name: term.name,
      size: Math.abs(balanceOf(term, model.sample.weights, arms, weights).std_difference_weighted ?? 0),
    }));
    const worst = gaps.toSorted((a, b) => b.size - a.size).at(0);
    const { adjusted, pValue } = allowingFor(
      study,
      added.map(({ values }) => values),
    );
    const details = {
      worst_term: worst?.name ?? null,
      max_abs_std_difference_weighted: worst?.size ?? 0,
      n_added_terms: added.length,
      estimate,
      adjusted_estimate: adjusted,
      p_value: pValue,
    };

    const gap = worst
      ? `After weighting the arms differ most in ${quote(worst.name)}, by ${formatNumber(worst.size, 2)} standard deviations. `
      : '';
    const test = pValue === null ? '' : ` (${formatPValue(pValue)})`;
    const summary = `${gap}Allowing for what remains, with ${added.length} squares and products, the estimate goes from ${formatNumber(estimate, 3)} to ${formatNumber(adjusted, 3)}${test}.`;
    const move = `the estimate goes from ${effectInUnits(estimate)} to ${effectInUnits(adjusted)}`;
    const isLarge =
      Math.abs(adjusted - estimate) > Math.max(LARGE_MOVE * Math.abs(estimate), noiseOf(result.tables.overall));
    if (!isLarge || pValue === null || pValue >= BEYOND_CHANCE) {
      return {
        status: 'pass',
        summary,
        reader: `Allowing for the measured differences that weighting left, ${move}, which is a small change or within chance.`,
        details,
      };
    }
    return {
      status: pValue < SHOWN && adjusted / estimate < 0.5 ? 'fail' : 'warn',
      summary: `${summary} Add such terms as covariates, with load_data's sql.`,
      reader: `Even after weighting, the two groups differ in what was measured, in ways that bear on the outcome. Allowing for that, ${move}.`,
      details,
    };
  },
});
