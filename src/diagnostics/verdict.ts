/** One verdict for a study: a fold over its probes and the fit's own critical findings. docs/methods.md has the rule. */
import { critical, type Finding } from '../common/finding.js';
import { isKnownNotToCover } from '../estimators/covering-interval.js';
import { doubtsInterval } from '../estimators/interval-cautions.js';
import { presentationOf } from '../estimators/result-facts.js';
import type { Result } from '../estimators/run.js';
import { type ConfidenceSet, effectWithin, holdsZero, type Piece } from '../inference/confidence-set.js';
import { bareEffect, type Effect } from '../inference/effects.js';
import { type Check, detailsOf, notApplicable } from './check.js';
import type { CheckLog, CheckRun } from './check-log.js';
import type { Evidence } from './evidence.js';
import { hasInference } from './precision.js';
import { coveringIntervalCheck, NO_COVERING_INTERVAL } from './probes/interval.js';
import { scaleDependence } from './probes/scale.js';
import { runAsSuggested } from './reporting.js';
import { CHECKS } from './table.js';

export const VERDICT_LEVELS = [
  'negligible',
  'inconclusive',
  'not_credible',
  'fragile',
  'untested',
  'supported',
] as const;

export type VerdictLevel = (typeof VERDICT_LEVELS)[number];

/** Why the estimate may not be the effect. `message` is for the agent, and `reader` says what the estimate becomes. */
export type Reason = Finding & {
  reader: string;
  /** The probe that found it; absent for a finding of the fit itself. */
  check?: string;
  /** What the estimate becomes when it is allowed for, where that can be said. */
  adjustedEstimate: number | null;
  /** It is shown beyond chance, and accounts for most of the estimate. */
  isDecisive: boolean;
};

export interface Verdict {
  level: VerdictLevel;
  /** What the reader is told: the fit's overall effect, with an interval that covers or with none. */
  effect: Effect;
  /** Where the estimator gives a confidence set in place of its interval. `effect` then has only its outermost ends. */
  pieces?: readonly Piece[];
  /** For the reader: how that interval was found. Absent where it is the fit's own. */
  intervalNote?: string;
  /** Decisive ones first. */
  reasons: Reason[];
  /** Every probe's run, also of those that passed or did not apply. */
  probes: { definition: Check; run: CheckRun }[];
}

export interface VerdictSettings {
  /** The least effect that would matter, on the fit's scale. */
  smallestEffect?: number;
  /** The outcome is a logarithm, so equal changes in it are already equal growth in percent. */
  isOutcomeInLogs?: boolean;
  /** False once the data is gone, when only the runs in the log are left. */
  hasRows: boolean;
}

async function runProbe(probe: Check, evidence: Evidence, log: CheckLog, settings: VerdictSettings): Promise<CheckRun> {
  const skipped = (reason: string): CheckRun => ({ ...notApplicable(reason), check: probe.name, given: {} });
  if (settings.isOutcomeInLogs && probe.name === scaleDependence.name)
    return skipped('The outcome is already in logs.');
  if (!settings.hasRows && probe.obstacle(evidence) === undefined)
    return log.find(probe.name, {}) ?? skipped('Its data is no longer here.');
  return runAsSuggested(probe, evidence, log);
}

function reasonsOfProbe({ definition, run }: Verdict['probes'][number]): Reason[] {
  if (run.status !== 'warn' && run.status !== 'fail') return [];
  const reader = run.reader ?? run.summary;
  const adjusted = (run.details as Record<string, unknown>).adjusted_estimate;
  const adjustedEstimate = typeof adjusted === 'number' ? adjusted : null;
  return [
    {
      code: definition.code,
      severity: 'warn',
      message: run.summary,
      observed: adjustedEstimate,
      ...critical(definition.assumption, reader),
      reader,
      check: definition.name,
      adjustedEstimate,
      isDecisive: run.status === 'fail',
    } as Reason,
  ];
}

/** Too few clusters are answered by the interval's own probe. */
function reasonsOfFit(warnings: readonly Finding[]): Reason[] {
  return warnings.flatMap((finding) =>
    finding.weight === 'critical' && !doubtsInterval(finding)
      ? [{ ...finding, adjustedEstimate: null, isDecisive: false }]
      : [],
  );
}

function missingInterval(message: string, reader: string): Reason {
  const finding = { code: coveringIntervalCheck.code, severity: 'warn', message, observed: null } as const;
  return {
    ...finding,
    assumption: 'measured_error',
    weight: 'critical',
    reader,
    adjustedEstimate: null,
    isDecisive: false,
  };
}

/** A set with no effect in it refutes the model. One that reaches both ways does not give the effect's sign. */
function reasonsOfSet({ pieces }: ConfidenceSet, result: Result): Reason[] {
  if (pieces.length === 0) {
    const reader = "No size of effect fits all of the data, so one of the method's assumptions is probably false.";
    return [{ ...missingInterval('The confidence set is empty.', reader), isDecisive: true }];
  }
  if (isKnownNotToCover(result)) {
    const reader = 'With so few independent groups, even the range that is given may be too narrow.';
    return [missingInterval('The confidence set rests on too few clusters.', reader)];
  }
  const hasBothSigns = (pieces[0].lower ?? -Infinity) < 0 && (pieces[pieces.length - 1].upper ?? Infinity) > 0;
  if (!hasBothSigns || holdsZero(pieces)) return [];
  const reader = 'The data speaks against no effect at all, but allows both a rise and a fall.';
  return [missingInterval('The confidence set leaves out 0, but has effects of both signs.', reader)];
}

/** The verdict's own probes have tested the design's main assumption. */
export function isProbed({ probes }: Pick<Verdict, 'probes'>): boolean {
  return probes.some(({ definition, run }) => definition.probe?.isMain && run.status !== 'not_applicable');
}

/** The probes that the same rows in a file would have had. */
export function probesNotRun({ probes }: Pick<Verdict, 'probes'>): Check[] {
  return probes.flatMap(({ definition, run }) => (run.isNotRun ? [definition] : []));
}

/** Where the verdict had to replace the fit's interval, those of its parts are as unsound. */
export function keepsOwnInterval({ effect }: Verdict, { tables }: Result): boolean {
  return hasInference(effect) && effect.se === tables.overall.se;
}

function levelOf({ effect, pieces, reasons, probes }: Omit<Verdict, 'level'>, smallestEffect?: number): VerdictLevel {
  // A penalty can set an estimate to exactly 0, which is no finding of an effect, with or without an interval.
  if (effect.estimate === null || (effect.estimate === 0 && !hasInference(effect))) return 'inconclusive';
  const isWhole = probesNotRun({ probes }).length === 0;
  if (hasInference(effect)) {
    const lower = effect.ci_lower ?? -Infinity;
    const upper = effect.ci_upper ?? Infinity;
    if (smallestEffect !== undefined && reasons.length === 0 && isWhole && Math.max(-lower, upper) <= smallestEffect)
      return 'negligible';
    if (holdsZero(pieces ?? [{ lower, upper }])) return 'inconclusive';
  }
  if (reasons.some(({ isDecisive }) => isDecisive)) return 'not_credible';
  if (reasons.length) return 'fragile';
  return isProbed({ probes }) && isWhole ? 'supported' : 'untested';
}

/** It reads only the probes' own runs from the log, so no other check, and no other fit, can change it. */
export async function verdictOf(evidence: Evidence, log: CheckLog, settings: VerdictSettings): Promise<Verdict> {
  const { result } = evidence;
  const probes: Verdict['probes'] = [];
  for (const definition of CHECKS.filter((check) => check.probe && check.takes(result)))
    probes.push({ definition, run: await runProbe(definition, evidence, log, settings) });
  // A fault in the data comes first, since it may be the cause of whatever the probes see.
  const reasons = [...reasonsOfFit(result.warnings), ...probes.flatMap(reasonsOfProbe)];

  const { overall } = result.tables;
  const intervalRun = probes.find(({ run }) => run.check === coveringIntervalCheck.name)?.run;
  const covering = detailsOf(coveringIntervalCheck, intervalRun);
  const set = presentationOf(result).confidenceSet?.(result);
  let effect = overall;
  if (set && overall.estimate !== null) {
    effect = effectWithin(overall.estimate, set);
    reasons.push(...reasonsOfSet(set, result));
  } else if (covering) {
    const { estimate, se, p_value, ci_lower, ci_upper } = covering;
    effect = { estimate, se, p_value, ci_lower, ci_upper };
  } else if (overall.estimate !== null && !hasInference(overall)) {
    reasons.push(
      missingInterval('The fit has no standard error.', 'The data cannot measure how much of the estimate is chance.'),
    );
  } else if (overall.estimate !== null && isKnownNotToCover(result)) {
    effect = bareEffect(overall.estimate);
    reasons.push(missingInterval("The fit's interval is too narrow, and its data is gone.", NO_COVERING_INTERVAL));
  }

  reasons.sort((a, b) => Number(b.isDecisive) - Number(a.isDecisive));
  const intervalNote = set?.reader ?? (intervalRun?.status === 'pass' ? intervalRun.reader : undefined);
  const found = { effect, pieces: set?.pieces, intervalNote, reasons, probes };
  return { level: levelOf(found, settings.smallestEffect), ...found };
}
