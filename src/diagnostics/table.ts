/** The check table. Validation, schemas, guides and next steps all read it. */
import { ToolError } from '../common/errors.js';
import { suggestName } from '../common/nearest.js';
import { quote } from '../common/text.js';
import { parseFields } from '../common/validate.js';
import { refuseRemote } from '../data/warehouse/refusal.js';
import { DEFAULT_SETTINGS } from '../estimators/run.js';
import { baselineGap } from './ancova/baseline-gap.js';
import { baselineOverlap } from './ancova/baseline-overlap.js';
import { bacon } from './bacon.js';
import { type Check, needsFetchedRows } from './check.js';
import type { CheckRun } from './check-log.js';
import { designEffect } from './design-effect.js';
import { density, sorting } from './discontinuity/density.js';
import { covariateJump, placeboCutoffs } from './discontinuity/false-jumps.js';
import { halfBandwidth } from './discontinuity/narrower.js';
import { equivalence } from './equivalence.js';
import type { Evidence } from './evidence.js';
import { hadPretests } from './had-pretests.js';
import { hausman } from './hausman.js';
import { heterogeneity } from './heterogeneity.js';
import { honestDid } from './honest-did/honest-did.js';
import { instrumentAgreement } from './instruments/agreement.js';
import { instrumentStrength } from './instruments/strength.js';
import { overlap } from './overlap.js';
import { approximatePosterior } from './posterior.js';
import { preTrends } from './pre-trends.js';
import { pretrendsPower } from './pretrends-power.js';
import { attrition } from './probes/attrition.js';
import { controlsReact } from './probes/controls-react.js';
import { estimatorBias } from './probes/estimator-bias.js';
import { heldOutFit } from './probes/held-out.js';
import { coveringIntervalCheck } from './probes/interval.js';
import { scaleDependence } from './probes/scale.js';
import { onePeriod, oneUnit } from './probes/single-source.js';
import { dipBeforeStart, trendSlope } from './probes/trends.js';
import { commonSupport } from './propensity/common-support.js';
import { hiddenConfounder } from './propensity/hidden-confounder.js';
import { weightedBalance } from './propensity/weighted-balance.js';
import { compareEstimators } from './refitting/compare-estimators.js';
import { leaveOneOut } from './refitting/leave-one-out.js';
import { permutation } from './refitting/permutation.js';
import { placeboGroup, placeboTiming } from './refitting/placebos.js';
import { forecastModel } from './series/forecast-model.js';
import { oneSpike } from './series/one-spike.js';
import { placeboStarts } from './series/placebo-starts.js';
import { runUp } from './series/run-up.js';
import { subgroups } from './subgroups.js';
import { twfeWeights } from './twfe-weights.js';

export const CHECKS: readonly Check[] = [
  preTrends,
  equivalence,
  pretrendsPower,
  honestDid,
  bacon,
  twfeWeights,
  placeboTiming,
  placeboGroup,
  permutation,
  leaveOneOut,
  overlap,
  heterogeneity,
  subgroups,
  compareEstimators,
  hausman,
  hadPretests,
  designEffect,
  trendSlope,
  dipBeforeStart,
  heldOutFit,
  oneUnit,
  onePeriod,
  scaleDependence,
  attrition,
  controlsReact,
  estimatorBias,
  coveringIntervalCheck,
  baselineGap,
  baselineOverlap,
  instrumentAgreement,
  instrumentStrength,
  approximatePosterior,
  commonSupport,
  hiddenConfounder,
  weightedBalance,
  density,
  sorting,
  covariateJump,
  placeboCutoffs,
  halfBandwidth,
  forecastModel,
  oneSpike,
  placeboStarts,
  runUp,
];

export const CHECK_NAMES = CHECKS.map(({ name }) => name);

export function findCheck(name: string): Check {
  const check = CHECKS.find((candidate) => candidate.name === name);
  if (check) return check;
  throw new ToolError('unknown_check', `there is no check ${quote(name)}`, suggestName(name, CHECK_NAMES));
}

/** A bad option is refused even where the check does not apply. */
export async function runCheck(
  check: Check,
  evidence: Evidence,
  given: Record<string, unknown> = {},
): Promise<CheckRun> {
  const options = parseFields(check.options, given, 'option', check.name);
  const { result, remote } = evidence;
  if (remote && needsFetchedRows(check, result))
    throw refuseRemote(remote, `the check ${check.name}`, result.request.roles);
  const outcome = await check.run(evidence, options);
  const { seed } = evidence;
  return {
    ...outcome,
    check: check.name,
    given: {
      ...(Object.keys(given).length > 0 && { options: given }),
      ...(seed !== DEFAULT_SETTINGS.seed && { seed }),
    },
  };
}
