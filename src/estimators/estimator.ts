/** What an entry of the estimator table holds. */
import type { z } from 'zod';
import type { CitationKey } from '../common/citations.js';
import type { Step } from '../common/steps.js';
import type { Fit } from '../inference/fit.js';
import type { PanelRules } from '../panel/build.js';
import type { Design } from '../panel/design.js';
import type { CohortPanel, Panel, TimedPanel } from '../panel/panel.js';
import type { OptionColumns, RoleName, Roles } from '../panel/roles.js';
import type { Assumption } from './assumptions.js';
import type { Support } from './design-kinds.js';

/** The ways in which a treatment is described, and the panel that each yields. */
interface PanelByLayout {
  /** `group` and `post`. */
  two_by_two: Panel;
  /** `time`, with any `treatment` or with `first_treat`. */
  any_treatment: TimedPanel;
  /** `time`, with a 0/1 `treatment` that stays on or with `first_treat`. */
  absorbing: CohortPanel;
}

export type Layout = keyof PanelByLayout;

export interface TargetParameter {
  name: string;
  definition: string;
  /** Present when effects are not in the outcome's units. */
  scale?: 'log' | 'log_odds';
}

/** A fit as it was asked for and as its data turned out. */
export interface FitContext<Options> {
  roles: Roles;
  options: Options;
  design: Design;
}

/** The same estimator with other options, as a next step worth taking for this fit. */
export interface Variation<Options> {
  step: Step;
  label: string;
  why: string;
  options: Partial<Options>;
  /** It answers a doubt that the result itself raises. */
  isUrgent?: boolean;
}

export interface EstimatorDefinition<Schema extends z.ZodObject, Kind extends Layout> {
  name: string;
  /** For a reader who is not an econometrician; it follows "estimated by". */
  title: string;
  /** What it does, in a sentence for the agent. */
  summary: string;
  layout: Kind;
  /** The roles that it takes beside its layout's. */
  roles: readonly RoleName[];
  /** It has no form for repeated cross-sections. */
  needsUnit?: boolean;
  /** Each unit must lie in one cluster. */
  nestedClusters?: boolean;
  supports: Support;
  hasEventStudy: boolean;
  /** Effects are measured against all untreated periods, not just the last. The two kinds make a telling comparison. */
  usesAllPeriods?: boolean;
  options: Schema;
  /** The columns that its options name. */
  columnsFromOptions?(options: z.output<Schema>): OptionColumns;
  /** Options without which it refuses this design. */
  optionsFor?(design: Design): Partial<z.output<Schema>>;
  variations?(context: FitContext<z.output<Schema>>): Variation<z.output<Schema>>[];
  target(context: FitContext<z.output<Schema>>): TargetParameter;
  assumptions(context: FitContext<z.output<Schema>>): Assumption[];
  citations: readonly CitationKey[];
  fit(panel: PanelByLayout[Kind], options: z.output<Schema>): Fit;
}

/** An entry, with its own option and panel types erased. `runEstimator` upholds them. */
export type Estimator = EstimatorDefinition<z.ZodObject, Layout>;

export function defineEstimator<Schema extends z.ZodObject, Kind extends Layout>(
  definition: EstimatorDefinition<Schema, Kind>,
): Estimator {
  return definition;
}

export function panelRules({ layout, nestedClusters = false }: Estimator): PanelRules {
  return { absorbing: layout === 'absorbing', nestedClusters };
}
