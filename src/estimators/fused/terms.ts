/**
 * The regression's columns. Each stands for a difference of neighbouring coefficients, so that a penalty that sets it to 0
 * fuses them (Faletto 2025). A column is a pattern over groups and periods, times 1 or a covariate.
 */
import type { FusedOptions } from './options.js';
import type { Layout } from './sample.js';

/** For each group, a value in each period. */
export type Pattern = Float64Array[];

export interface Term {
  /** Its place among the patterns. */
  pattern: number;
  /** Its place among a unit's factors: 0 for no covariate. */
  factor: number;
  /** For each group, what is added to the unit's factor, which is centred there. */
  offsets: Float64Array;
}

export interface Terms {
  patterns: Pattern[];
  /** The intercept, and then the columns in the order in which they are swept. */
  terms: Term[];
  /** The places of the terms whose coefficients add up to a cohort's effect in a period. */
  effectTerms(cohort: number, period: number): number[];
}

/** Whether the column of the cell (h, f) is 1 for a treated row that is e periods into cohort g. */
const EFFECT_RULES: Record<FusedOptions['fusion'], (h: number, f: number, g: number, e: number) => boolean> = {
  cohort: (h, f, g, e) => (f === 0 ? g >= h : g === h && e >= f),
  event_time: (h, f, g, e) => (h === 0 ? e >= f : g >= h && e === f),
  none: (h, f, g, e) => g === h && e === f,
};

export function countTerms(nCohorts: number, nPeriods: number, nCells: number, nCovariates: number): number {
  return (nCohorts + nPeriods - 1 + nCells) * (1 + nCovariates) + nCovariates;
}

export function termsOf({ nPeriods, starts, centres }: Layout, fusion: FusedOptions['fusion']): Terms {
  const patterns: Pattern[] = [];
  const addPattern = (isOne: (group: number, period: number) => boolean): number =>
    patterns.push(centres.map((_, g) => new Float64Array(nPeriods).map((__, t) => Number(isOne(g, t))))) - 1;
  const isFused = fusion !== 'none';
  const isTreated = (group: number, period: number): boolean => group < starts.length && period >= starts[group];

  const constant = addPattern(() => true);
  const cohorts = starts.map((_, h) => addPattern((g) => (isFused ? g <= h : g === h)));
  const periods = Array.from({ length: nPeriods - 1 }, (_, s) =>
    addPattern((__, t) => (isFused ? t > 0 && t <= s + 1 : t === s + 1)),
  );
  const effects = starts.flatMap((start, h) =>
    Array.from({ length: nPeriods - start }, (_, f) =>
      addPattern((g, t) => isTreated(g, t) && EFFECT_RULES[fusion](h, f, g, t - starts[g])),
    ),
  );

  const noOffsets = new Float64Array(centres.length);
  const means = Array.from(centres[0], (_, factor) => Float64Array.from(centres, (centre) => centre[factor])).slice(1);
  const alone = (pattern: number): Term => ({ pattern, factor: 0, offsets: noOffsets });
  const interacted = (pattern: number): Term[] => means.map((offsets, k) => ({ pattern, factor: k + 1, offsets }));
  const untreated = [
    ...[constant, ...cohorts, ...periods].map(alone),
    ...[constant, ...cohorts, ...periods].flatMap(interacted),
  ];
  // Covariates are centred within the cohort here, so that the effects are those of its average unit.
  const moderators = effects.flatMap(interacted).map((term) => ({ ...term, offsets: noOffsets }));
  return {
    patterns,
    terms: [...untreated, ...effects.map(alone), ...moderators],
    effectTerms: (cohort, period) =>
      effects.flatMap((pattern, at) => (patterns[pattern][cohort][period] ? [untreated.length + at] : [])),
  };
}
