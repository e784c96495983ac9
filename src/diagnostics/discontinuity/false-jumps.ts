/** Probes that look for a jump where there should be none: in the covariates, and away from the cutoff. */
import { formatNumber, formatPValue, quote } from '../../common/text.js';
import type { Jump } from '../../estimators/discontinuity/jump.js';
import { type Points, selectPoints } from '../../estimators/discontinuity/points.js';
import { runningName } from '../../estimators/discontinuity/sample.js';
import { twoSidedPValue } from '../../numerics/distributions.js';
import { quantileOfSorted } from '../../numerics/vectors.js';
import { notApplicable } from '../check.js';
import { SHOWN } from '../probes/probe.js';
import { type CutoffStudy, defineCutoffProbe } from './study.js';

interface Tested {
  estimate: number;
  se: number;
  p_value: number;
}

function tested({ estimate, biasCorrected, variance }: Jump): Tested {
  const se = Math.sqrt(variance);
  return { estimate, se, p_value: twoSidedPValue(biasCorrected / se, null) };
}

/** The row of least p-value, with that multiplied by the number of rows (Bonferroni). */
function clearest<Row extends Tested>(rows: readonly Row[]): Row {
  const [row] = rows.toSorted((a, b) => a.p_value - b.p_value);
  return { ...row, p_value: Math.min(1, rows.length * row.p_value) };
}

const changeOf = ({ options }: CutoffStudy): string => (options.kink ? 'change in slope' : 'jump');

export const covariateJump = defineCutoffProbe({
  name: 'covariate_jump',
  code: 'covariate_jumps',
  title: 'Other differences at the cutoff',
  step: 'assumptions',
  assumption: 'continuity',
  question: 'Does a covariate jump at the cutoff, so that the two sides differ in more than the treatment?',
  needs: 'A `regression_discontinuity` fit with covariates, and not with both `unit` and `post`.',
  verdicts:
    "Each covariate takes the outcome's place, at the fit's bandwidths. `warn` if the least p-value, times their number, is under 0.01.",
  returns: '`covariates` (each `covariate` with its `estimate`, `se` and `p_value`), and the joint `p_value`.',
  citations: ['calonico2019'],
  obstacle({ request: { roles } }) {
    if (!roles.covariates?.length) return 'The fit has no covariates to compare across the cutoff.';
    const followsUnits = roles.post !== undefined && roles.unit !== undefined;
    return followsUnits
      ? "The fit compares each unit with itself, so it allows for the sides' lasting differences."
      : undefined;
  },

  run(study) {
    const covariates = study.periods[0].covariates.flatMap(({ name }, index) => {
      const asOutcome = (points: Points): Points => ({
        ...points,
        outcome: points.covariates[index].values,
        treatment: undefined,
        covariates: [],
      });
      const jump = study.refit({ points: asOutcome });
      return jump ? [{ covariate: name, ...tested(jump) }] : [];
    });
    if (covariates.length === 0) return notApplicable('No covariate varies by chance near the cutoff.');
    const { covariate, estimate, p_value } = clearest(covariates);
    const details = { covariates, p_value };
    const summary = `The clearest ${changeOf(study)} in a covariate is ${formatNumber(estimate, 3)}, in ${quote(covariate)} (${formatPValue(p_value)}, allowing for the number tested).`;
    if (p_value >= SHOWN)
      return {
        status: 'pass',
        summary,
        reader: `The other traits that were given show no ${changeOf(study)} at the cutoff.`,
        details,
      };
    const reader = `${quote(covariate)} also has a ${changeOf(study)} at the cutoff. Either the two sides differ in more than the treatment, or the treatment moves it, and allowing for it then hides part of the effect.`;
    return { status: 'warn', summary, reader, details };
  },
});

/** A side's own rows alone are used, so that the real jump stays out of the fit. */
function jumpAtMedian(study: CutoffStudy, isAbove: boolean): (Tested & { cutoff: number })[] {
  const isOnSide = (value: number): boolean => value >= study.options.cutoff === isAbove;
  const cutoff = quantileOfSorted(study.periods[0].running.filter(isOnSide).sort(), 0.5);
  const oneSide = (points: Points): Points =>
    selectPoints({ ...points, treatment: undefined }, (point) => isOnSide(points.running[point]));
  const jump = study.refit({ points: oneSide, cutoff });
  return jump ? [{ cutoff, ...tested(jump) }] : [];
}

export const placeboCutoffs = defineCutoffProbe({
  name: 'placebo_cutoffs',
  code: 'jumps_elsewhere',
  title: 'Jumps away from the cutoff',
  step: 'assumptions',
  assumption: 'continuity',
  question: 'Does the same method find an effect where the treatment does not change?',
  needs: 'A `regression_discontinuity` fit.',
  verdicts:
    "It fits a false cutoff at the median of each side, at the fit's bandwidths. `warn` if the least p-value, times their number, is under 0.01, and that jump is over half the outcome's at the real cutoff.",
  returns: '`placebos` (each `cutoff` with its `estimate`, `se` and `p_value`), and the joint `p_value`.',
  citations: ['calonico2014'],

  run(study) {
    const placebos = [false, true].flatMap((isAbove) => jumpAtMedian(study, isAbove));
    if (placebos.length === 0) return notApplicable('Neither side has enough distinct values for a false cutoff.');
    const { tables, details: own, request } = study.result;
    const real = (tables.overall.estimate ?? 0) * (own.first_stage?.estimate ?? 1);
    const { cutoff, estimate, p_value } = clearest(placebos);
    const details = { placebos, p_value };
    const change = changeOf(study);
    const summary = `The clearest ${change} at a false cutoff is ${formatNumber(estimate, 3)}, at ${formatNumber(cutoff)} (${formatPValue(p_value)}, allowing for the number tested). The outcome's at the real one is ${formatNumber(real, 3)}.`;
    if (p_value >= SHOWN || Math.abs(estimate) <= Math.abs(real) / 2)
      return {
        status: 'pass',
        summary,
        reader: `At false cutoffs, the same method finds no clear ${change} of a like size.`,
        details,
      };
    const reader = `The same method also finds a large ${change} where ${runningName(request.roles)} is ${formatNumber(cutoff)}, which is not the cutoff. So the one at the cutoff need not come from the treatment.`;
    return { status: 'warn', summary, reader, details };
  },
});
