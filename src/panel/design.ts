/** The few facts about a fitted panel that warnings, next steps and reports rest on. They outlive the panel. */
import type { Label } from '../common/text.js';
import { countByGroup, type Grouping } from '../numerics/grouping.js';
import { treatmentPaths } from './cohorts.js';
import { isBalanced, type Panel, perUnit } from './panel.js';
import type { TimeStep } from './time/scale.js';

export type TreatmentType = 'binary_absorbing' | 'binary_non_absorbing' | 'continuous' | 'categorical';

export interface Design {
  treatmentType: TreatmentType;
  nRows: number;
  /** Rows of the ever treated, before their start too. */
  nTreatedRows: number;
  /** The counts of units are null in repeated cross-sections. */
  nUnits: number | null;
  nTreatedUnits: number | null;
  nControlUnits: number | null;
  /** Clusters with some ever-treated row, and clusters with some never-treated row. Null without clusters. */
  nTreatedClusters: number | null;
  nControlClusters: number | null;
  nPeriods: number;
  periodRange: [Label, Label] | null;
  timeStep: TimeStep | null;
  isBalanced: boolean;
  hasNeverTreated: boolean;
  /** The treated cohorts, earliest first. `size` counts units, or rows when there are none. */
  cohorts: { label: Label; size: number; nPrePeriods: number }[];
  /** Those of the covariates that change within some unit. */
  timeVaryingCovariates: string[];
}

/** 1 for the rows of units, cohorts or groups that are treated at some time in the sample. */
function everTreatedRows({ nRows, treatment, units, periods, cohorts, group }: Panel): Uint8Array {
  const flags = new Uint8Array(nRows);
  if (cohorts && periods) {
    const last = periods.positions[periods.size - 1];
    const nTreatedCohorts = cohorts.positions.filter((start) => start <= last).length;
    for (let row = 0; row < nRows; row++) if (cohorts.codes[row] < nTreatedCohorts) flags[row] = 1;
  } else if (units && periods) {
    const { firstTreated } = treatmentPaths(treatment, units, periods);
    for (let row = 0; row < nRows; row++) if (firstTreated[units.codes[row]] < periods.size) flags[row] = 1;
  } else {
    for (let row = 0; row < nRows; row++) if ((group ?? treatment)[row] !== 0) flags[row] = 1;
  }
  return flags;
}

/** How many groups have some row flagged 0, and how many some row flagged 1. */
function countGroupsByFlag({ codes, size }: Grouping, flags: Uint8Array): [number, number] {
  const seen = new Uint8Array(2 * size);
  for (let row = 0; row < codes.length; row++) seen[2 * codes[row] + flags[row]] = 1;
  const counts: [number, number] = [0, 0];
  for (let i = 0; i < seen.length; i++) counts[i & 1] += seen[i];
  return counts;
}

function treatedCohorts({ units, periods, cohorts }: Panel): Design['cohorts'] {
  if (!cohorts || !periods) return [];
  const sizes = countByGroup(units ? perUnit(units, cohorts) : cohorts);
  return cohorts.positions.flatMap((start, cohort) => {
    const nPrePeriods = periods.positions.findIndex((position) => position >= start);
    return nPrePeriods < 0 ? [] : [{ label: cohorts.labels[cohort], size: sizes[cohort], nPrePeriods }];
  });
}

function treatmentTypeOf({ cohorts, group, treatment }: Panel): TreatmentType {
  if (cohorts || group) return 'binary_absorbing';
  return treatment.every((value) => value === 0 || value === 1) ? 'binary_non_absorbing' : 'continuous';
}

function variesWithin({ codes }: Grouping, values: Float64Array | Int32Array): boolean {
  for (let row = 1; row < codes.length; row++)
    if (codes[row] === codes[row - 1] && values[row] !== values[row - 1]) return true;
  return false;
}

export function describeDesign(panel: Panel): Design {
  const { units, periods, clusters } = panel;
  const flags = everTreatedRows(panel);
  let nTreatedRows = 0;
  for (let row = 0; row < flags.length; row++) nTreatedRows += flags[row];
  const unitCounts = units && countGroupsByFlag(units, flags);
  const clusterCounts = clusters === units ? unitCounts : clusters && countGroupsByFlag(clusters, flags);
  return {
    treatmentType: treatmentTypeOf(panel),
    nRows: panel.nRows,
    nTreatedRows,
    nUnits: units?.size ?? null,
    nTreatedUnits: unitCounts?.[1] ?? null,
    nControlUnits: unitCounts?.[0] ?? null,
    nTreatedClusters: clusterCounts?.[1] ?? null,
    nControlClusters: clusterCounts?.[0] ?? null,
    nPeriods: periods?.size ?? 2,
    periodRange: periods ? [periods.labels[0], periods.labels[periods.size - 1]] : null,
    timeStep: panel.timeStep ?? null,
    isBalanced: isBalanced(panel),
    hasNeverTreated: nTreatedRows < panel.nRows,
    cohorts: treatedCohorts(panel),
    timeVaryingCovariates: panel.covariates
      .filter((covariate) => units && variesWithin(units, 'values' in covariate ? covariate.values : covariate.codes))
      .map(({ name }) => name),
  };
}
