/** From settings to who is treated when, and what that does. */
import { ToolError } from '../../common/errors.js';
import { counted } from '../../common/text.js';
import type { Random } from '../../numerics/random.js';
import type { Treatment } from '../simulate-panel.js';
import type { PlantedSettings } from './settings.js';

export interface TreatmentPlan {
  /** `start` counts periods from 0. The never treated come last, and may be none. */
  cohorts: { start: number | null; nUnits: number }[];
  treatment: Treatment;
  /** For each unit, counted from 1: its dose, or whether it is eligible; else 1. */
  intensityOf(unit: number): number;
}

/** Up to three, spread over the middle of the panel. */
function defaultStarts(nPeriods: number): number[] {
  return [
    ...new Set([0.4, 0.6, 0.8].map((share) => Math.max(2, Math.min(nPeriods, Math.floor(share * nPeriods) + 1)))),
  ];
}

export function planTreatment(
  settings: PlantedSettings,
  nUnits: number,
  nPeriods: number,
  random: Random,
): TreatmentPlan {
  const { cohorts: given = defaultStarts(nPeriods), treated_share, effect, effect_growth, effect_step } = settings;
  const starts = [...new Set(given)].sort((a, b) => a - b).map((period) => period - 1);
  const nTreated = Math.round(treated_share * nUnits);
  if (starts.length < given.length || starts.some((start) => start >= nPeriods))
    throw new ToolError(
      'invalid_argument',
      `cohorts must be distinct periods from 2 to ${nPeriods}`,
      'They count periods from 1, and are not dates.',
    );
  if (nTreated < starts.length)
    throw new ToolError(
      'invalid_argument',
      `treated_share gives ${counted(nTreated, 'treated unit')} for ${counted(starts.length, 'cohort')}`,
      'Raise it, or list fewer cohorts.',
    );
  const upTo = (cohort: number): number => Math.round((cohort * nTreated) / starts.length);
  const doses =
    settings.treatment === 'dose' ? Array.from({ length: nUnits }, () => 2 * (1 - random.uniform())) : undefined;
  const intensityOf = (unit: number): number => doses?.[unit - 1] ?? (settings.treatment === 'triple' ? unit % 2 : 1);
  return {
    cohorts: [
      ...starts.map((start, cohort) => ({ start, nUnits: upTo(cohort + 1) - upTo(cohort) })),
      { start: null, nUnits: nUnits - nTreated },
    ],
    intensityOf,
    treatment: {
      effect: (eventTime, start) => effect + effect_growth * eventTime + effect_step * starts.indexOf(start),
      exposure: (unit, eventTime) =>
        settings.treatment === 'temporary' ? Number(eventTime < 1 + (unit % 3)) : intensityOf(unit),
      cohortShock: settings.concurrent_effect,
      trendGap: settings.trend_gap,
    },
  };
}
